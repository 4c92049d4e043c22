/* The key figures of a controller's test, and stepping many simulations at once; see batch.h.
 *
 * The figures are trapezoid sums over samples about 30 s apart. Within a step, a band's variable is
 * taken as linear in time, and a power as constant at its mean. control/server/history.py gives out
 * the same samples. */
#include "api/batch.h"

#include "stepping/simulation.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define SPACING 30.0 /* s */
#define MAX_SAMPLES 1000
#define BIN 900.0 /* s, over which a peak is averaged */
#define FIGURES (sizeof(Figures) / sizeof(double))

typedef struct {
    Program tables;
    double start, length;
    int parts;
} Samples;

static double time_at(const Samples *samples, int k) { return samples->start + samples->length * k / samples->parts; }

static double weight_at(const Samples *samples, int k)
{
    return (k && k < samples->parts ? 1 : 0.5) * samples->length / samples->parts;
}

static double look_up(const Samples *samples, Index table, Segment *segment, double time)
{
    return table_value(&samples->tables, table, segment, time, false);
}

/* The integral over a step of how far a variable lies outside its band. */
static double excess(const Samples *samples, const Band *band, double first, double last)
{
    Segment lower = {0}, upper = {0};
    double sum = 0;
    for (int k = 0; k <= samples->parts; k++) {
        const double time = time_at(samples, k), value = first + (last - first) * k / samples->parts;
        const double above = value - look_up(samples, band->upper, &upper, time);
        const double below = band->lower < 0 ? 0 : look_up(samples, band->lower, &lower, time) - value;
        if (above > 0) sum += weight_at(samples, k) * above;
        if (below > 0) sum += weight_at(samples, k) * below;
    }
    return sum;
}

/* The integral of a table times a power, which is `before` at the first sample and then `power`. */
static double weighted(const Samples *samples, Index table, double before, double power)
{
    Segment segment = {0};
    const double first = look_up(samples, table, &segment, samples->start), half = weight_at(samples, 0);
    double rest = 0;
    if (segment.slope == 0 && segment.to > samples->start + samples->length) rest = first * (samples->length - half);
    else
        for (int k = 1; k <= samples->parts; k++)
            rest += weight_at(samples, k) * look_up(samples, table, &segment, time_at(samples, k));
    return half * first * before + rest * power;
}

/* Adds a carrier's energy, emissions, costs and peak over a step. `total` (J) is that at its end. */
static void add_use(const Samples *samples, const Carrier *carrier, Tally *tally, int index, double total)
{
    Use *use = &tally->uses[index];
    Figures *figures = &tally->figures;
    const double power = (total - use->total) / samples->length, half = weight_at(samples, 0);
    figures->energy += half * use->power + (samples->length - half) * power;
    figures->emissions += weighted(samples, carrier->emissions, use->power, power);
    for (int tariff = 0; tariff < TARIFFS; tariff++)
        figures->costs[tariff] += weighted(samples, carrier->prices[tariff], use->power, power);
    for (int k = 1; k <= samples->parts; k++) {
        const double since = time_at(samples, k) - tally->origin;
        if (since >= BIN * (use->bin + 1)) {
            use->highest = fmax(use->highest, use->sum / use->count);
            use->bin = floor(since / BIN);
            use->sum = use->count = 0;
        }
        use->sum += power;
        use->count++;
    }
    figures->peaks[index] = fmax(use->highest, use->sum / use->count);
    use->total = total;
    use->power = power;
}

/* Each carrier's sum of its meters' totals, or of their powers at this instant. */
static bool read_meters(Simulation *simulation, const Scoring *scoring, bool totals, double sums[CARRIERS])
{
    memset(sums, 0, CARRIERS * sizeof(double));
    for (const Meter *meter = scoring->meters; meter < scoring->meters + scoring->meter_count; meter++) {
        double value;
        if (!rensei_get(simulation, totals ? &meter->total : &meter->power, 1, &value)) return false;
        sums[meter->carrier] += value;
    }
    return true;
}

/* Where a tally's values hold the totals as they were when the interval began. */
static size_t first_mark(const Scoring *scoring) { return (size_t)scoring->band_count + (size_t)scoring->actuator_count; }

/* Adds the actuators' moves since the last step. One that leaves zero has started. */
static bool add_moves(Simulation *simulation, const Scoring *scoring, Tally *tally)
{
    double value, *last = tally->values + scoring->band_count;
    for (int32_t i = 0; i < scoring->actuator_count; i++) {
        if (!rensei_get(simulation, &scoring->actuators[i], 1, &value)) return false;
        tally->figures.starts += last[i] == 0 && value != 0;
        tally->figures.travel += fabs(value - last[i]) / scoring->ranges[i];
        last[i] = value;
    }
    return true;
}

bool rensei_open_tally(Simulation *simulation, const Scoring *scoring, Tally *tally, bool afresh)
{
    double totals[CARRIERS], powers[CARRIERS];
    if (!read_meters(simulation, scoring, true, totals) || !read_meters(simulation, scoring, false, powers))
        return false;
    memset(&tally->figures, 0, sizeof tally->figures);
    tally->origin = tally->time = simulation->state->time;
    for (int i = 0; i < CARRIERS; i++) {
        const double power = tally->figures.peaks[i] = afresh ? powers[i] : tally->uses[i].power;
        tally->uses[i] = (Use){.total = totals[i], .power = power, .sum = power, .count = 1, .highest = -DBL_MAX};
    }
    for (int32_t i = 0; i < scoring->band_count; i++)
        if (!rensei_get(simulation, &scoring->bands[i].variable, 1, &tally->values[i])) return false;
    if (!rensei_get(simulation, scoring->actuators, (size_t)scoring->actuator_count, tally->values + scoring->band_count))
        return false;
    return !afresh || rensei_begin_interval(simulation, scoring, tally);
}

bool rensei_score(Simulation *simulation, const Scoring *scoring, Tally *tally)
{
    const double length = simulation->state->time - tally->time;
    if (!(length > 0)) return true;
    const Samples samples = {.tables = {.tables = scoring->tables, .numbers = scoring->numbers},
                             .start = tally->time,
                             .length = length,
                             .parts = (int)fmax(1, fmin(floor(length / SPACING), MAX_SAMPLES))};
    double value, totals[CARRIERS];
    for (int32_t i = 0; i < scoring->band_count; i++) {
        const Band *band = &scoring->bands[i];
        if (!rensei_get(simulation, &band->variable, 1, &value)) return false;
        tally->figures.excess[band->figure] += excess(&samples, band, tally->values[i], value);
        tally->values[i] = value;
    }
    if (!add_moves(simulation, scoring, tally) || !read_meters(simulation, scoring, true, totals)) return false;
    for (int i = 0; i < CARRIERS; i++)
        if (scoring->carriers[i].emissions >= 0) add_use(&samples, &scoring->carriers[i], tally, i, totals[i]);
    tally->time = simulation->state->time;
    return true;
}

bool rensei_advance_scoring(Simulation *simulation, const Scoring *scoring, Tally *tally, double until)
{
    for (;;) {
        const double grid = rensei_next_grid_time(simulation);
        if (!rensei_advance(simulation, grid < until ? grid : until) || !rensei_score(simulation, scoring, tally))
            return false;
        if (!(grid < until)) return true;
    }
}

bool rensei_begin_interval(Simulation *simulation, const Scoring *scoring, Tally *tally)
{
    tally->interval_start = simulation->state->time;
    return rensei_get(simulation, scoring->totals, (size_t)scoring->total_count, tally->values + first_mark(scoring));
}

bool rensei_read(Simulation *simulation, const Scoring *scoring, const Tally *tally, const Reading *readings,
                 int32_t count, double *values)
{
    const double elapsed = simulation->state->time - tally->interval_start;
    for (int32_t i = 0; i < count; i++) {
        const int32_t total = elapsed > 0 ? readings[i].total : -1;
        if (!rensei_get(simulation, total < 0 ? &readings[i].variable : &scoring->totals[total], 1, &values[i]))
            return false;
        if (total >= 0)
            values[i] = (values[i] - tally->values[first_mark(scoring) + (size_t)total]) / elapsed * scoring->seconds[total];
    }
    return true;
}

static bool step_one(const Batch *batch, size_t index)
{
    const Run *run = &batch->runs[index];
    Simulation *simulation = run->simulation;
    Tally *tally = run->tally;
    const double *actions = batch->actions + index * (size_t)batch->input_count;
    double before[FIGURES], after[FIGURES], gain = 0;
    memcpy(before, &tally->figures, sizeof before);
    for (int32_t i = 0; i < batch->input_count; i++)
        if (!rensei_set(simulation, run->inputs[i], actions[i])) return false;
    if (!rensei_begin_interval(simulation, run->scoring, tally) ||
        !rensei_advance_scoring(simulation, run->scoring, tally, simulation->state->time + batch->interval))
        return false;
    memcpy(after, &tally->figures, sizeof after);
    for (size_t i = 0; i < FIGURES; i++) gain += run->weights[i] * (after[i] - before[i]);
    batch->gains[index] = gain;
    return rensei_read(simulation, run->scoring, tally, run->readings, batch->reading_count,
                       batch->values + index * (size_t)batch->reading_count);
}

int32_t rensei_step_batch(const Batch *batch, int32_t first, int32_t end)
{
    while (first < end && step_one(batch, (size_t)first)) first++;
    return first;
}
