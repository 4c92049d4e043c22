/* The lookahead. Values that depend on time alone, such as the sun on each wall, are computed for
 * several steps at once, with the different times in the lanes of a vector. That gives the same
 * bits as computing them step by step.
 *
 * It has compact registers of its own, called slots here, each of which holds SAMPLES values. */
#ifndef RENSEI_LOOKAHEAD_H
#define RENSEI_LOOKAHEAD_H

#include "evaluate/evaluate.h"

typedef struct {
    const Program *program;
    Instruction *instructions; /* those of ROUTINE_TIME_ONLY, with slots as their operands */
    Index *sources; /* each slot's register in the program; the time-only drivers come first */
    Index instruction_count, slot_count, time_slot;
    Segment *cursors; /* one for each table */
    double *samples; /* SAMPLES values for each slot: two for each step */
    double first; /* the number on the grid of the first step that is sampled */
    bool filled;
} Lookahead;

bool lookahead_create(Lookahead *lookahead, const Program *program);
void lookahead_free(Lookahead *lookahead);

/* A step is sampled in the middle of each of its halves, where a series gives its mean over that
 * half. A jump at either end of the step therefore does not disturb the samples. */
static inline double sample_time(double start, double step, int half) { return start + (0.25 + 0.5 * half) * step; }

/* Points to the first driver's two samples for the step that begins at `number` * `step`. Each
 * further driver's pair lies SAMPLES further on. Clear `filled` when a parameter has changed. */
const double *lookahead_at(Lookahead *lookahead, const Evaluator *evaluator, double number, double step);

#endif
