/* The drivers: values that depend only on time, inputs and discrete states. A step treats each as
 * linear in time, with a mean and a change that come from two samples. */
#include "stepping/simulation.h"

#include <math.h>

/* Copies the drivers from their registers, beginning with the `first`, and checks that they are
 * finite. An indirect driver need not be, since a `where` that reads it may choose another value. */
static bool collect(Simulation *simulation, Index first, double *values)
{
    const Program *program = &simulation->program;
    for (Index i = first; i < program->count.drivers; i++)
        if (!isfinite(values[i] = simulation->registers[program->drivers[i]]) &&
            i >= program->header->indirect_drivers)
            return fail_not_finite(simulation, program->drivers[i]);
    return true;
}

/* Computes the drivers at the present time, into their registers. */
bool drivers_at_instant(Simulation *simulation)
{
    load_time(simulation, simulation->state->time, 0, simulation->state->from_left != 0);
    evaluate(&simulation->evaluator, ROUTINE_TIME_ONLY);
    evaluate(&simulation->evaluator, ROUTINE_DRIVERS);
    return collect(simulation, 0, simulation->first_halves);
}

/* Takes the time-only drivers' samples from the lookahead, and returns how many drivers that is. It
 * returns 0 for a step off the grid, and also if a sample is not finite, since the cause can only
 * be traced in the program's own registers. The second samples go into `driver_means` for now. */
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

/* Computes each driver's mean and change over the step, and leaves the mean in its register. */
bool drivers_over_step(Simulation *simulation, double step)
{
    const Index *drivers = simulation->program.drivers, count = simulation->program.count.drivers;
    const Index time_only = take_lookahead(simulation, step);
    double *registers = simulation->registers;
    double *driver_means = simulation->driver_means, *driver_changes = simulation->driver_changes;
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

/* Sets the drivers' registers to their values at a fraction of the step: 0 is its start, 1 its end. */
void interpolate_drivers(Simulation *simulation, double share)
{
    for (Index i = 0; i < simulation->program.count.drivers; i++)
        simulation->registers[simulation->program.drivers[i]] =
            simulation->driver_means[i] + (share - 0.5) * simulation->driver_changes[i];
}
