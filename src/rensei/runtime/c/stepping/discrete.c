/* Updating the discrete states, and the times at which that is next due.
 *
 * The program computes every next value, in ROUTINE_SWITCHES. A sampled state changes only while
 * its clock's flag is set. A switch changes when it is ready: its condition holds, and its least
 * time has passed. crossing.c finds the moment at which that happens. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

/* Released programs have no clocks, and sample all their discrete states on the grid. */
static bool samples_on_grid(const Program *program)
{
    return program->count.discrete_states && !program->count.clocks && !program->count.switches;
}

/* The first multiple of the period (s) after a time. */
double next_multiple(const Simulation *simulation, double period, double time)
{
    return period * (floor((time + time_tolerance(simulation, time)) / period) + 1);
}

double next_tick(const Simulation *simulation)
{
    double next = samples_on_grid(&simulation->program) ? rensei_next_grid_time(simulation) : INFINITY;
    EACH_RECORD(Clock, clock, &simulation->program, clocks)
        next = fmin(next, next_multiple(simulation, simulation->registers[clock->period], simulation->state->time));
    return next;
}

/* Whether a clock has ticked since the last update or, before the first, ticks right now. */
static bool has_ticked(const Simulation *simulation, double period)
{
    const double time = simulation->state->time, tolerance = time_tolerance(simulation, time);
    const double last = simulation->state->switched;
    return next_multiple(simulation, period, last < -LATEST_TIME ? time - 2 * tolerance : last) <= time + tolerance;
}

/* When the first switch that wants to change may do so. It follows an update. */
double next_unlock(const Simulation *simulation)
{
    const double *registers = simulation->registers;
    double next = INFINITY;
    EACH_RECORD(Switch, item, &simulation->program, switches)
        if (registers[item->wanted] && registers[item->unlock] > simulation->state->time)
            next = fmin(next, registers[item->unlock]);
    return next;
}

bool any_switch_ready(const Simulation *simulation)
{
    EACH_RECORD(Switch, item, &simulation->program, switches)
        if (simulation->registers[item->ready]) return true;
    return false;
}

/* Computes the next values and the switches' registers for the present state, and stores nothing. */
bool evaluate_switches(Simulation *simulation)
{
    const Program *program = &simulation->program;
    if (!update_parameters(simulation)) return false;
    if (!program->header->switches_need_solve) {
        invalidate(simulation);
        load_nodes(simulation, simulation->nodes);
    } else if (!evaluate_instant(simulation, STAGE_OUTPUTS))
        return false;
    load_time(simulation, simulation->state->time, 0, simulation->state->from_left != 0);
    evaluate(&simulation->evaluator, ROUTINE_SWITCHES);
    EACH_RECORD(Switch, item, program, switches)
        if (!isfinite(simulation->registers[item->indicator])) return fail_not_finite(simulation, item->indicator);
    return true;
}

/* All next values are computed from the old ones, before any is stored. */
static bool store_next_values(Simulation *simulation, bool *changed)
{
    const Program *program = &simulation->program;
    *changed = false;
    for (Index i = 0; i < program->count.discrete_states; i++) {
        const double next = simulation->registers[program->discrete_states[i].next];
        if (!isfinite(next)) return fail_not_finite(simulation, program->discrete_states[i].next);
        *changed |= (simulation->next_discrete_states[i] = next) != simulation->discrete_states[i];
    }
    memcpy(simulation->discrete_states, simulation->next_discrete_states,
           (size_t)program->count.discrete_states * sizeof(double));
    return true;
}

/* Updates whatever is due at the present time. The `forced` switch, if any, changes in any case.
 * `evaluated` says that the switches' registers are already those of the present state; afterwards
 * they are. */
bool update_discrete_states(Simulation *simulation, const Switch *forced, bool evaluated)
{
    const Program *program = &simulation->program;
    double *registers = simulation->registers;
    if (!program->count.discrete_states) return true;
    bool due = samples_on_grid(program) && has_ticked(simulation, simulation->parameters[SETTING_STEP]);
    EACH_RECORD(Clock, clock, program, clocks)
        if (has_ticked(simulation, registers[clock->period])) registers[clock->due] = due = true;
    if (forced) registers[forced->forced] = 1;
    due |= forced || (evaluated ? any_switch_ready(simulation) : program->count.switches > 0);

    /* One change may make another switch ready. Each changes at most once at an instant. */
    bool done = true;
    for (Index pass = 0; due && done && pass <= program->count.switches + 1; pass++) {
        done = evaluate_switches(simulation) && store_next_values(simulation, &due);
        if (due) invalidate(simulation);
        due &= program->count.switches > 0;
        EACH_RECORD(Clock, clock, program, clocks) registers[clock->due] = 0;
        if (forced) registers[forced->forced] = 0;
    }
    if (done) simulation->state->switched = simulation->state->time;
    return done;
}

bool rensei_switch(Simulation *simulation)
{
    return update_parameters(simulation) && update_discrete_states(simulation, NULL, false);
}
