/* Stepping for a controller's test: key figures that are integrated during the run, mean powers
 * over a control interval, and many simulations in one call.
 *
 * runtime/batch.py mirrors these types, and owns their memory. */
#ifndef RENSEI_BATCH_H
#define RENSEI_BATCH_H

#include "api/rensei.h"
#include "program/program.h"

#define TARIFFS 3
#define CARRIERS 5

/* A variable that should stay between two tables of time; `lower` may be -1 for none. Its excess
 * over them adds to Figures.excess[figure]. */
typedef struct { int32_t variable, lower, upper, figure; } Band;
/* A power that is paid for, with its running total. */
typedef struct { int32_t power, total, carrier; } Meter;
/* An energy carrier's prices and emission factor, as tables of time. A carrier that no meter uses
 * has -1 for its emissions. */
typedef struct { int32_t prices[TARIFFS], emissions; } Carrier;
/* What to read: a variable or, unless `total` is -1, the mean rate of Scoring.totals[total] since
 * the interval began. */
typedef struct { int32_t variable, total; } Reading;

typedef struct {
    const Table *tables;
    const double *numbers;
    const Band *bands;
    const Meter *meters;
    const Carrier *carriers;
    const int32_t *totals; /* the variables of the totals whose mean powers and flows can be read */
    const double *seconds; /* in which each grows by 1 at a rate of 1: 3600 for m3 and m3/h */
    const int32_t *actuators; /* the variables whose starts and travel are counted */
    const double *ranges; /* of each, from its lowest to its highest value */
    int32_t band_count, meter_count, total_count, actuator_count;
} Scoring;

/* The key figures: integrals over time, each carrier's peak power (W), and the actuators' counts. */
typedef struct { double excess[2], energy, emissions, costs[TARIFFS], peaks[CARRIERS], starts, travel; } Figures;
/* A carrier's last total (J) and power (W). A peak is the highest mean over a bin of time: then
 * come the present bin's number, its sum and count of samples, and the highest mean of earlier
 * bins. */
typedef struct { double total, power, bin, sum, count, highest; } Use;

/* One simulation's running figures. It holds only doubles, so that it can be saved as an array. */
typedef struct {
    Figures figures;
    double origin, time, interval_start; /* s: when counting began, its last update, and the interval's start */
    Use uses[CARRIERS];
    double values[]; /* each band's and each actuator's last value, then each total at the interval's start */
} Tally;

/* One simulation of a batch. They need not have the same program. */
typedef struct {
    Simulation *simulation;
    Tally *tally;
    const Scoring *scoring;
    const int32_t *inputs;
    const Reading *readings;
    const double *weights; /* one for each of the figures */
} Run;

typedef struct {
    const Run *runs;
    const double *actions; /* a row of inputs for each simulation */
    double *values; /* a row of readings for each simulation */
    double *gains; /* each simulation's increase in the weighted sum of the figures */
    double interval;
    int32_t input_count, reading_count;
} Batch;

/* Counts the figures from now on. `afresh` says that the tally holds nothing from earlier in this
 * run, so that the powers are read and an interval begins. */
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
