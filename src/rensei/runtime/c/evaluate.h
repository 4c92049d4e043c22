/* The expression evaluator. */
#ifndef RENSEI_EVALUATE_H
#define RENSEI_EVALUATE_H

#include "program.h"

typedef struct {
    const Program *program;
    double *registers;
    Index *cursors; /* where each table was last read; a hint that changes no result */
    double window;  /* s: a series gives its mean over the time plus and minus this */
    bool from_left; /* whether a series that jumps right now still has its old value */
} Evaluator;

void evaluate(Evaluator *evaluator, Routine routine);

double table_value(const Program *program, Index table, Index *cursor, double at, bool from_left);
double table_mean(const Program *program, Index table, Index *cursor, double from, double to);

#endif
