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
            i >= program->header->relayed_drivers)
            return fail_not_finite(simulation, program->drivers[i]);
    return true;
}

bool drive_instant(Simulation *simulation)
{
    load_time(simulation, simulation->state->time, 0, simulation->state->from_left != 0);
    evaluate(&simulation->evaluator, ROUTINE_FORESEEN);
    evaluate(&simulation->evaluator, ROUTINE_DRIVERS);
    return collect(simulation, 0, simulation->early);
}

/* Takes the foreseen drivers' samples from the outlook, and returns how many those are. A step off
 * the grid has none. Nor has one with a NaN, which must be traced in the registers. */
static Index foresee(Simulation *simulation, double step)
{
    const Index count = simulation->program.header->foreseen_drivers;
    const double time = simulation->state->time;
    if (!count || step != simulation->parameters[PARAMETER_STEP]) return 0;
    const double number = (double)(int64_t)(time / step + (time < 0 ? -0.5 : 0.5));
    if (step * number != time) return 0;
    const double *pair = outlook_at(&simulation->outlook, &simulation->evaluator, number, step);
    double *early = simulation->early, *late = simulation->middles;
    bool finite = true;
    for (Index i = 0; i < count; i++, pair += SAMPLES) {
        early[i] = pair[0], late[i] = pair[1];
        finite &= isfinite(pair[0] + pair[1]) != 0;
    }
    return finite ? count : 0;
}

/* Gives each driver its mean over the step, and notes its change. */
bool drive(Simulation *simulation, double step)
{
    const Index *drivers = simulation->program.drivers, count = simulation->program.count.drivers;
    const Index foreseen = foresee(simulation, step);
    double *registers = simulation->registers, *middles = simulation->middles, *changes = simulation->changes;
    for (int half = 0; half < 2 && foreseen < count; half++) {
        double *values = half ? middles : simulation->early;
        load_time(simulation, sample_time(simulation->state->time, step, half), step / 4, false);
        for (Index i = 0; i < foreseen; i++) registers[drivers[i]] = values[i];
        if (!foreseen) evaluate(&simulation->evaluator, ROUTINE_FORESEEN);
        evaluate(&simulation->evaluator, ROUTINE_DRIVERS);
        if (!collect(simulation, foreseen, values)) return false;
    }
    for (Index i = 0; i < count; i++) {
        const double early = simulation->early[i], late = middles[i];
        changes[i] = 2 * (late - early);
        registers[drivers[i]] = middles[i] = (early + late) / 2;
    }
    return true;
}

/* Moves the drivers along their ramps, from 0 at the step's start to 1 at its end. */
void place_drivers(Simulation *simulation, double share)
{
    for (Index i = 0; i < simulation->program.count.drivers; i++)
        simulation->registers[simulation->program.drivers[i]] =
            simulation->middles[i] + (share - 0.5) * simulation->changes[i];
}
