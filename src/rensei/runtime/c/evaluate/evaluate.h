/* The evaluator, which executes a program's routines on its registers, and looks up its tables. */
#ifndef RENSEI_EVALUATE_H
#define RENSEI_EVALUATE_H

#include "program/program.h"

/* The linear segment of a table that was last read. It saves a search, and changes no result. */
typedef struct {
    double from, to, origin, value, slope; /* on [from, to), the table is value + slope (x - origin) */
    double shift, end; /* the offset and the end of the period that it lies in */
    Index next; /* the index of the knot at its end */
} Segment;

typedef struct {
    const Program *program;
    double *registers;
    Segment *cursors; /* one for each table */
    int width; /* how many doubles the processor's vectors hold */
    double window; /* s: a series gives its mean from time - window to time + window */
    bool from_left; /* whether a series that jumps right now still has its old value */
} Evaluator;

void evaluate(Evaluator *evaluator, Routine routine);

/* For the lookahead: executes each instruction for SAMPLES times at once. Each of the evaluator's
 * registers then holds that many values. */
#define SAMPLES 16
typedef struct { Index code, bundled; Operation fields; } Instruction;
void evaluate_samples(const Evaluator *evaluator, const Instruction *instructions, Index count);

/* A table's value at a point. At a jump, `from_left` chooses the value before it. */
double table_value(const Program *program, Index table, Segment *segment, double at, bool from_left);
/* The same values at SAMPLES points, which may lie far apart. */
void table_samples(const Evaluator *evaluator, Index table, const double *at, double *values);
/* The first time after `time` at which a table jumps or repeats, or `latest` if that is earlier. */
double table_next_jump(const Program *program, const Table *table, double time, double latest);
/* A table's mean over the evaluator's window around each of the `times`. */
void table_series(const Evaluator *evaluator, Index table, const double *times, int count, double *values);

#endif
