/* The time loop: starting a run, warming it up, and advancing it from step to step.
 *
 * Steps end on a grid, the multiples of the setting `step`, whatever times the caller asks for. An
 * advance that begins or ends between two points of the grid takes a shorter step there. An event
 * also ends a step: the tick of a sampled controller, the jump of a schedule, or the crossing of a
 * switch. The discrete states are updated before the step that begins at the event. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define DAY 86400.0 /* s */
#define MAX_STEPS 1e9 /* in one advance */
#define LONGEST_WITH_SWITCHES 900.0 /* s: a condition that comes and goes within a step is missed */

static double internal_step(const Simulation *simulation) { return simulation->parameters[SETTING_STEP]; }

/* Times that differ by less than this (s) count as equal, since a caller's clock drifts by
 * rounding. */
double time_tolerance(const Simulation *simulation, double time)
{
    return fmin(1e-9 * (fabs(time) + internal_step(simulation)), 1e-6 * internal_step(simulation));
}

/* The nearest point of the grid if the time is within the tolerance of it, and else the time
 * itself. */
static double snap_to_grid(const Simulation *simulation, double time)
{
    const double step = internal_step(simulation), nearest = step * round(time / step);
    return fabs(time - nearest) <= time_tolerance(simulation, time) ? nearest : time;
}

static bool is_on_grid(const Simulation *simulation, double time)
{
    return snap_to_grid(simulation, time) == internal_step(simulation) * round(time / internal_step(simulation));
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
    simulation->input_time = simulation->state->time = snap_to_grid(simulation, time);
    simulation->state->from_left = from_left;
    invalidate(simulation);
    return true;
}

/* The next jump of a schedule. It is sought again only when the time has left the stretch before it. */
static double next_jump(Simulation *simulation)
{
    const Program *program = &simulation->program;
    const double time = simulation->state->time + time_tolerance(simulation, simulation->state->time);
    if (!(time >= simulation->jump_sought && time < simulation->jump)) {
        simulation->jump_sought = time;
        simulation->jump = INFINITY;
        for (Index i = 0; i < program->count.schedules; i++)
            simulation->jump = table_next_jump(program, &program->tables[program->schedules[i]], time, simulation->jump);
    }
    return simulation->jump;
}

/* `event` if it lies between the present time and `end`, and clear of both. Otherwise `end`. */
static double cut_at(const Simulation *simulation, double end, double event)
{
    const double tolerance = time_tolerance(simulation, end);
    return event < end - tolerance && event > simulation->state->time + tolerance / 2 ? event : end;
}

double rensei_next_stop(Simulation *simulation)
{
    const double step = internal_step(simulation);
    double end = rensei_next_grid_time(simulation);
    if (simulation->program.count.switches && step > LONGEST_WITH_SWITCHES) {
        const double part = step / ceil(step / LONGEST_WITH_SWITCHES);
        end = cut_at(simulation, end, next_multiple(simulation, part, simulation->state->time));
    }
    return cut_at(simulation, cut_at(simulation, end, next_tick(simulation)), next_jump(simulation));
}

/* The loop itself. Each round steps to the next point of the grid, event or `until`. */
static bool step_until(Simulation *simulation, double until)
{
    StateHeader *state = simulation->state;
    const double step = internal_step(simulation);
    if (until < state->time - time_tolerance(simulation, until) || until - state->time > MAX_STEPS * step)
        return fail(simulation, "Cannot step from %.10g s to %.10g s. Go forwards, by at most %g steps.",
                    state->time, until, MAX_STEPS);
    bool evaluated = false; /* whether the switches' registers are those of the present state */
    while (until - state->time > time_tolerance(simulation, until)) {
        if (simulation->interrupted) {
            simulation->interrupted = 0;
            return fail(simulation, "The run was stopped at time %.10g s.", state->time);
        }
        if (!simulation->defers_switches) {
            if (!update_discrete_states(simulation, NULL, evaluated)) return false;
        } else if (simulation->program.count.switches && !simulation->has_crossed) {
            if (!evaluate_switches(simulation)) return false;
            if (any_switch_ready(simulation)) defer_crossing(simulation, state->time);
        }
        const double grid = rensei_next_grid_time(simulation), stop = rensei_next_stop(simulation);
        double next = cut_at(simulation, cut_at(simulation, stop, until), next_unlock(simulation)), catch_up;
        if (!holds_catch_up(simulation, &catch_up)) return false;
        next = cut_at(simulation, next, state->time + catch_up);
        /* A whole step gets exactly the nominal length, so that cached factorisations apply. */
        const bool whole = next == grid && is_on_grid(simulation, state->time);
        const double length = whole ? step : next - state->time;
        if (simulation->program.count.switches && !simulation->has_crossed) {
            const bool jumps = simulation->jump <= next + time_tolerance(simulation, next);
            if (!step_to_crossing(simulation, length, next, jumps)) return false;
            if (simulation->defers_switches && any_switch_ready(simulation)) defer_crossing(simulation, state->time);
            evaluated = !jumps;
        } else {
            if (!take_step(simulation, length, 0)) return false;
            state->time = next;
        }
    }
    return true;
}

bool rensei_advance(Simulation *simulation, double until)
{
    if (!simulation->state->started) return fail(simulation, "The run has not been started.");
    if (!check_time(simulation, until) || !update_parameters(simulation)) return false;
    simulation->state->from_left = false;
    const bool done = step_until(simulation, snap_to_grid(simulation, until));
    /* The inputs keep the values that their ramps have reached. A slope serves one advance. */
    for (Index i = 0; i < simulation->program.header->inputs; i++) {
        simulation->inputs[i] += simulation->slopes[i] * (simulation->state->time - simulation->input_time);
        simulation->slopes[i] = 0;
    }
    simulation->input_time = simulation->state->time;
    invalidate(simulation);
    return done;
}

void rensei_interrupt(Simulation *simulation) { simulation->interrupted = 1; }

void rensei_clear_totals(Simulation *simulation)
{
    memset(simulation->totals, 0, (size_t)simulation->program.count.totals * sizeof(double));
    simulation->state->statistics = (Statistics){0};
    end_warm_up_notices(simulation);
}

/* Simulates `duration` (s) up to the present time. If the last warm-up began from exactly this
 * state, its result is reused. */
static bool warm_up(Simulation *simulation, double duration)
{
    StateHeader *state = simulation->state;
    const double time = state->time, step = internal_step(simulation);
    if (memcmp(simulation->before_warm_up, state, simulation->state_size)) {
        memcpy(simulation->before_warm_up, state, simulation->state_size);
        if (!rensei_set_time(simulation, step * floor((time - duration) / step), false) ||
            !rensei_advance(simulation, time)) {
            memset(simulation->before_warm_up, 0, simulation->state_size);
            return false;
        }
        rensei_clear_totals(simulation);
        memcpy(simulation->after_warm_up, state, simulation->state_size);
    }
    memcpy(state, simulation->after_warm_up, simulation->state_size);
    return true;
}

bool rensei_start(Simulation *simulation, double time)
{
    const Program *program = &simulation->program;
    const double duration = program->header->has_weather ? DAY * simulation->parameters[SETTING_WARM_UP] : 0;
    if (simulation->state->started) return fail(simulation, "The run has started already. Reset it first.");
    if (!rensei_set_time(simulation, time, false) || !update_parameters(simulation)) return false;
    simulation->state->started = true;
    memset(simulation->slopes, 0, (size_t)program->header->inputs * sizeof(double));
    if (duration > 0 && !warm_up(simulation, duration)) return false;
    if (!evaluate_instant(simulation, STAGE_OUTPUTS)) return false;
    if (duration <= 0) /* so that the first step begins with its massless nodes in balance */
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
        invalidate(simulation);
        if (!rensei_advance(simulation, times[row]) ||
            !rensei_get(simulation, variables, count, values + row * count))
            return row;
    }
    return rows;
}
