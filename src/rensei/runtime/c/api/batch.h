/* Stepping for a controller: figures that are kept up as the run goes, means over a control step,
 * and many simulations in one call. runtime/batch.py mirrors these types, and owns their memory. */
#ifndef RENSEI_BATCH_H
#define RENSEI_BATCH_H

#include "program/program.h"
#include "api/rensei.h"

#define TARIFFS 3
#define CARRIERS 5

/* A variable that should stay between two tables of time; `lower` may be -1 for none. */
typedef struct { int32_t variable, lower, upper, figure; } Band;
/* A power that is paid for, with its running total. */
typedef struct { int32_t power, total, carrier; } Meter;
/* Tables of time. A carrier with no meter has -1 for its emissions. */
typedef struct { int32_t prices[TARIFFS], emissions; } Carrier;
/* A variable, or if `mark` is not -1 the mean of a power since that total was marked. */
typedef struct { int32_t variable, total; } Reading;

typedef struct {
    const Table *tables;
    const double *numbers;
    const Band *bands;
    const Meter *meters;
    const Carrier *carriers;
    const int32_t *totals; /* those that are marked */
    int32_t band_count, meter_count, total_count;
} Scoring;

/* Integrals over time, and the peaks of power. */
typedef struct { double excess[2], energy, emissions, costs[TARIFFS], peaks[CARRIERS]; } Figures;
/* A carrier's last total and power, the open bin of its peak, and the highest closed one. */
typedef struct { double total, power, bin, sum, count, highest; } Use;

/* Doubles only, so that it is saved as an array. */
typedef struct {
    Figures figures;
    double origin, time, interval_start; /* when the figures began, were last kept up, and the last mark */
    Use uses[CARRIERS];
    double values[]; /* each band's last value, then each total at the mark */
} Tally;

typedef struct {
    Simulation *const *simulations;
    Tally *const *tallies;
    const Scoring *scoring;
    const int32_t *inputs;
    const Reading *readings;
    const double *weights; /* one for each of the figures */
    const double *actions; /* this and the next have a row for each simulation */
    double *values;
    double *gains; /* in the weighted sum of the figures */
    double interval;
    int32_t input_count, reading_count;
} Batch;

/* Counts the figures from now. With `afresh` the tally is of no earlier part of this run. */
RENSEI_API bool rensei_open_tally(Simulation *simulation, const Scoring *scoring, Tally *tally, bool afresh);
/* Adds the one step, or part of a step, that has been taken since the last call. */
RENSEI_API bool rensei_score(Simulation *simulation, const Scoring *scoring, Tally *tally);
/* As rensei_advance, scoring each step. */
RENSEI_API bool rensei_advance_scoring(Simulation *simulation, const Scoring *scoring, Tally *tally, double until);
/* Begins the interval over which powers are averaged. */
RENSEI_API bool rensei_begin_interval(Simulation *simulation, const Scoring *scoring, Tally *tally);
RENSEI_API bool rensei_read(Simulation *simulation, const Scoring *scoring, const Tally *tally,
                            const Reading *readings, int32_t count, double *values);
/* Sets, advances and reads the simulations from `first` up to `end`. Returns `end`, or the one
 * that failed. Calls for ranges that do not overlap may run on different threads. */
RENSEI_API int32_t rensei_step_batch(const Batch *batch, int32_t first, int32_t end);

#endif
