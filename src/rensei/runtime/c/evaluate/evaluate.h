/* The expression evaluator. */
#ifndef RENSEI_EVALUATE_H
#define RENSEI_EVALUATE_H

#include "program/program.h"

/* The straight piece of a table that was last read; a hint that changes no result. */
typedef struct {
    double from, to, origin, value, slope;
    double shift, end; /* of the table's repeat that it is in */
    Index next;        /* knot */
} Segment;

typedef struct {
    const Program *program;
    double *registers;
    Segment *cursors; /* one for each table */
    int width;        /* of the processor's vectors */
    double window;  /* s: a series gives its mean over the time plus and minus this */
    bool from_left; /* whether a series that jumps right now still has its old value */
} Evaluator;

void evaluate(Evaluator *evaluator, Routine routine);

/* Does each task for many samples, on registers that each hold that many. */
#define SAMPLES 16
typedef struct { Index code, bundled; Operation fields; } Instruction;
void evaluate_samples(const Evaluator *evaluator, const Instruction *instructions, Index count);

double table_value(const Program *program, Index table, Segment *segment, double at, bool from_left);
/* Follows a table through some `times`, as the evaluator's window says. */
void table_series(const Evaluator *evaluator, Index table, const double *times, int count, double *values);

#endif
