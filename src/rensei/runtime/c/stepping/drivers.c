/* The drivers: all that depends on time, inputs and memories alone. */
#include "stepping/simulation.h"

#include <math.h>

/* Checks the drivers that are in the registers, from the `first` on, and copies them.
 * A relayed one need not be finite, since its reader may choose another value. */
static bool collect(Simulation *simulation, Index first, double *values)
{
    const Program *program = &simulation->program;
    for (Index i = first; i < program->count.drivers; i++)
        if (!isfinite(values[i] = simulation->registers[program->drivers[i]]) &&
            i >= program->header->indirect_drivers)
            return fail_not_finite(simulation, program->drivers[i]);
    return true;
}

bool drivers_at_instant(Simulation *simulation)
{
    load_time(simulation, simulation->state->time, 0, simulation->state->from_left != 0);
    evaluate(&simulation->evaluator, ROUTINE_TIME_ONLY);
    evaluate(&simulation->evaluator, ROUTINE_DRIVERS);
    return collect(simulation, 0, simulation->first_halves);
}

/* Takes the foreseen drivers' samples from the outlook, and returns how many those are. A step off
 * the grid has none. Nor has one with a NaN, which must be traced in the registers. */
static Index take_lookahead(Simulation *simulation, double step)
{
    const Index count = simulation->program.header->time_only_drivers;
    const double time = simulation->state->time;
    if (!count || step != simulation->parameters[SETTING_STEP]) return 0;
    const double number = (double)(int64_t)(time / step + (time < 0 ? -0.5 : 0.5));
    if (step * number != time) return 0;
    const double *pair = lookahead_at(&simulation->lookahead, &simulation->evaluator, number, step);
    double *first_halves = simulation->first_halves, *second_halves = simulation->driver_means;
    bool finite = true;
    for (Index i = 0; i < count; i++, pair += SAMPLES) {
        first_halves[i] = pair[0], second_halves[i] = pair[1];
        finite &= isfinite(pair[0] + pair[1]) != 0;
    }
    return finite ? count : 0;
}

/* Gives each driver its mean over the step, and notes its change. */
bool drivers_over_step(Simulation *simulation, double step)
{
    const Index *drivers = simulation->program.drivers, count = simulation->program.count.drivers;
    const Index time_only = take_lookahead(simulation, step);
    double *registers = simulation->registers, *driver_means = simulation->driver_means, *driver_changes = simulation->driver_changes;
    for (int half = 0; half < 2 && time_only < count; half++) {
        double *values = half ? driver_means : simulation->first_halves;
        load_time(simulation, sample_time(simulation->state->time, step, half), step / 4, false);
        for (Index i = 0; i < time_only; i++) registers[drivers[i]] = values[i];
        if (!time_only) evaluate(&simulation->evaluator, ROUTINE_TIME_ONLY);
        evaluate(&simulation->evaluator, ROUTINE_DRIVERS);
        if (!collect(simulation, time_only, values)) return false;
    }
    for (Index i = 0; i < count; i++) {
        const double first_half = simulation->first_halves[i], second_half = driver_means[i];
        driver_changes[i] = 2 * (second_half - first_half);
        registers[drivers[i]] = driver_means[i] = (first_half + second_half) / 2;
    }
    return true;
}

/* Moves the drivers along their ramps, from 0 at the step's start to 1 at its end. */
void interpolate_drivers(Simulation *simulation, double share)
{
    for (Index i = 0; i < simulation->program.count.drivers; i++)
        simulation->registers[simulation->program.drivers[i]] =
            simulation->driver_means[i] + (share - 0.5) * simulation->driver_changes[i];
}
