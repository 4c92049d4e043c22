/* What depends on time alone, such as the sun on each face, is worked out for several steps at a
 * time, with the steps in a vector's lanes. That gives the same bits as one step at a time. */
#ifndef RENSEI_LOOKAHEAD_H
#define RENSEI_LOOKAHEAD_H

#include "evaluate/evaluate.h"

typedef struct {
    const Program *program;
    Instruction *instructions;    /* the operations of ROUTINE_FORESEEN, on slots */
    Index *sources; /* the register of each slot; the foreseen drivers' come first */
    Index instruction_count, slot_count, time_slot;
    Segment *cursors; /* one for each table */
    double *samples;  /* SAMPLES for each slot */
    double first;     /* the number of the first step that they are for */
    bool filled;
} Lookahead;

bool lookahead_create(Lookahead *lookahead, const Program *program);
void lookahead_free(Lookahead *lookahead);

/* A step is sampled at the middle of each half, where a series gives that half's mean. So no jump
 * at the step's ends matters. */
static inline double sample_time(double start, double step, int half) { return start + (0.25 + 0.5 * half) * step; }

/* The first driver's two samples for the step of that `number` on the grid. Each further driver's
 * come SAMPLES later. Clear `filled` when a parameter has changed. */
const double *lookahead_at(Lookahead *lookahead, const Evaluator *evaluator, double number, double step);

#endif
