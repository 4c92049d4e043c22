/* What step_control.c needs of iterated_step.c. */
#ifndef ITERATED_STEP_H
#define ITERATED_STEP_H

#include "master.h"

/* The error that a signal may have, if its range included this value. */
double allowed_at(const SignalArrays *signals, int index, double value);

/* Iterates the step from `time` to `end`. `ratio` is its largest error divided by the allowed one. */
Outcome attempt_step(MasterLoop *master, double *ratio);
/* Leaves the program at the step's end under the slaves' final outputs, and the slaves' inputs
 * there in the first of `input_rows`. */
Outcome finish_step(MasterLoop *master);
void return_to_start(MasterLoop *master);

#endif
