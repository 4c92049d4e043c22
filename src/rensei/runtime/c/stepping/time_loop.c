/* The time loop: the grid of steps, the switches on it, warm-up, and whole runs. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define DAY 86400.0
#define MOST_STEPS 1e9 /* in one advance */

static double internal_step(const Simulation *simulation) { return simulation->parameters[PARAMETER_STEP]; }

/* Times this close are one and the same: a master's clock drifts by rounding. */
static double slack(const Simulation *simulation, double time)
{
    return fmin(1e-9 * (fabs(time) + internal_step(simulation)), 1e-6 * internal_step(simulation));
}

static double snapped(const Simulation *simulation, double time)
{
    const double step = internal_step(simulation), nearest = step * round(time / step);
    return fabs(time - nearest) <= slack(simulation, time) ? nearest : time;
}

static bool is_on_grid(const Simulation *simulation, double time)
{
    return snapped(simulation, time) == internal_step(simulation) * round(time / internal_step(simulation));
}

static bool check_time(Simulation *simulation, double time)
{
    const double step = internal_step(simulation);
    if (!(step > 0)) return fail(simulation, "The step is %g s, but must be above 0.", step);
    const double latest = fmin(LATEST_TIME, 1e14 * step);
    return fabs(time) <= latest ||
           fail(simulation, "The time %g s is out of reach. Keep it within %g s of zero.", time, latest);
}

double rensei_next_grid_time(const Simulation *simulation)
{
    const double step = internal_step(simulation), time = simulation->state->time;
    return step * ((is_on_grid(simulation, time) ? round(time / step) : floor(time / step)) + 1);
}

bool rensei_set_time(Simulation *simulation, double time, bool from_left)
{
    if (!check_time(simulation, time)) return false;
    simulation->input_time = simulation->state->time = snapped(simulation, time);
    simulation->state->from_left = from_left;
    touch(simulation);
    return true;
}

bool rensei_switch(Simulation *simulation)
{
    const Program *program = &simulation->program;
    const double time = simulation->state->time;
    if (!program->count.memories || simulation->state->switched == time || !is_on_grid(simulation, time))
        return true;
    if (!prepare(simulation)) return false;
    if (!program->header->switches_settle) load_nodes(simulation, simulation->nodes);
    else if (!observe(simulation, KNOWN_OUTPUTS)) return false;
    touch(simulation);
    load_time(simulation, time, 0, false);
    evaluate(&simulation->evaluator, ROUTINE_SWITCHES);
    for (Index i = 0; i < program->count.memories; i++)
        if (!isfinite(simulation->next_memories[i] = simulation->registers[program->memories[i].next]))
            return fail_not_finite(simulation, program->memories[i].next);
    memcpy(simulation->memories, simulation->next_memories,
           (size_t)program->count.memories * sizeof(double));
    simulation->state->switched = time;
    return true;
}

static bool step_until(Simulation *simulation, double until)
{
    Scalars *state = simulation->state;
    const double step = internal_step(simulation);
    if (until < state->time - slack(simulation, until) || until - state->time > MOST_STEPS * step)
        return fail(simulation, "Cannot step from %.10g s to %.10g s. Go forwards, by at most %g steps.",
                    state->time, until, MOST_STEPS);
    while (until - state->time > slack(simulation, until)) {
        if (simulation->interrupted) {
            simulation->interrupted = 0;
            return fail(simulation, "The run was stopped at time %.10g s.", state->time);
        }
        const double grid = rensei_next_grid_time(simulation), next = fmin(grid, until);
        const bool whole = next == grid && is_on_grid(simulation, state->time);
        if (!rensei_switch(simulation) || !take_step(simulation, whole ? step : next - state->time, 0))
            return false;
        state->time = next;
    }
    return true;
}

bool rensei_advance(Simulation *simulation, double until)
{
    if (!simulation->state->started) return fail(simulation, "The run has not been started.");
    if (!check_time(simulation, until) || !prepare(simulation)) return false;
    simulation->state->from_left = false;
    const bool done = step_until(simulation, snapped(simulation, until));
    for (Index i = 0; i < simulation->program.header->inputs; i++) {
        simulation->inputs[i] += simulation->slopes[i] * (simulation->state->time - simulation->input_time);
        simulation->slopes[i] = 0;
    }
    simulation->input_time = simulation->state->time;
    touch(simulation);
    return done;
}

void rensei_interrupt(Simulation *simulation) { simulation->interrupted = 1; }

void rensei_clear_totals(Simulation *simulation)
{
    memset(simulation->totals, 0, (size_t)simulation->program.count.totals * sizeof(double));
    simulation->state->statistics = (Statistics){0};
}

/* Runs up to the present from earlier, or recalls having done so from this very state. */
static bool warm_up(Simulation *simulation, double duration)
{
    Scalars *state = simulation->state;
    const double time = state->time, step = internal_step(simulation);
    if (memcmp(simulation->cold, state, simulation->state_size)) {
        memcpy(simulation->cold, state, simulation->state_size);
        if (!rensei_set_time(simulation, step * floor((time - duration) / step), false) ||
            !rensei_advance(simulation, time)) {
            memset(simulation->cold, 0, simulation->state_size);
            return false;
        }
        rensei_clear_totals(simulation);
        memcpy(simulation->warm, state, simulation->state_size);
    }
    memcpy(state, simulation->warm, simulation->state_size);
    return true;
}

bool rensei_start(Simulation *simulation, double time)
{
    const Program *program = &simulation->program;
    const double duration = program->header->has_weather ? DAY * simulation->parameters[PARAMETER_WARM_UP] : 0;
    if (simulation->state->started) return fail(simulation, "The run has started already. Reset it first.");
    if (!rensei_set_time(simulation, time, false) || !prepare(simulation)) return false;
    simulation->state->started = true;
    memset(simulation->slopes, 0, (size_t)program->header->inputs * sizeof(double));
    if (duration > 0 && !warm_up(simulation, duration)) return false;
    if (!observe(simulation, KNOWN_OUTPUTS)) return false;
    if (duration <= 0) /* the first prediction starts from massless nodes that are in balance */
        memcpy(simulation->nodes, simulation->node_registers, (size_t)program->count.rows * sizeof(double));
    return check_requirements(simulation, false);
}

size_t rensei_run(Simulation *simulation, size_t rows, const double *times, const double *inputs,
                  const double *slopes, const int32_t *variables, size_t count, double *values)
{
    const size_t width = (size_t)simulation->program.header->inputs;
    for (size_t row = 0; row < rows; row++) {
        if (inputs) memcpy(simulation->inputs, inputs + row * width, width * sizeof(double));
        if (slopes) memcpy(simulation->slopes, slopes + row * width, width * sizeof(double));
        touch(simulation);
        if (!rensei_advance(simulation, times[row]) ||
            !rensei_get(simulation, variables, count, values + row * count))
            return row;
    }
    return rows;
}
