/* One pass over a step. It computes the nodes' values at its end, and their means over it, with the
 * coefficients that are now in the registers. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define EACH_BALANCE                                                                                            \
    for (const Balance *balance = program->balances + balances.first, *last = program->balances + balances.end; \
         balance < last; balance++)
#define SOLVE_ARRAYS simulation->residual, simulation->substep_ramp, simulation->change, simulation->mean_change

/* Computes C x + f at the start of a substep, and the change of f over it. The registers hold the
 * drivers' means over the whole step. The substep's length is the fraction `share` of the step, and
 * it begins at the fraction `offset` from the step's middle. */
static void assemble_right_side(Simulation *simulation, Span balances, double offset, double share)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers, *ramp = simulation->ramp;
    double *residual = simulation->residual, *substep_ramp = simulation->substep_ramp;
    EACH_BALANCE {
        const Index row = balance->row;
        residual[row] = sum_of(program->terms, balance->terms, registers) + offset * ramp[row];
        substep_ramp[row] = share * ramp[row];
    }
}

/* Adds a substep's changes to `end` and `mean`. Returns false if a node has diverged or is NaN. */
static bool apply_changes(Simulation *simulation, Span balances, bool first, double share)
{
    const Program *program = &simulation->program;
    const double *nodes = simulation->node_registers;
    const double *change = simulation->change, *mean_change = simulation->mean_change;
    double *mean = simulation->mean, *end = simulation->end;
    bool bounded = true;
    EACH_BALANCE {
        const Index row = balance->row;
        const double start = nodes[row], part = share * (start + mean_change[row]);
        mean[row] = first ? part : mean[row] + part;
        bounded &= fabs(end[row] = start + change[row]) < 1e100;
    }
    return bounded;
}

static bool check_and_load_means(Simulation *simulation, bool bounded)
{
    if (!bounded) {
        load_nodes(simulation, simulation->guess); /* to trace a NaN among the values that caused it */
        if (!check_nodes(simulation, simulation->end)) return false;
    }
    load_nodes(simulation, simulation->mean);
    return true;
}

/* The number of a step length that recurs, or else -1. Those are the model's own step, and the two
 * parts into which the jump of a set point cuts it. */
static int recurring_length(const Simulation *simulation, double step)
{
    const double whole = simulation->parameters[SETTING_STEP], brief = holds_catch_up_time(simulation);
    if (step == whole) return 0;
    return !simulation->program.count.holds ? -1 : step == brief ? 1 : step == whole - brief ? 2 : -1;
}

/* Leaves the results in `end` and `mean`, and the means also in the node registers. */
bool integrate(Simulation *simulation, const Rule *rule, double step, int substeps)
{
    const Program *program = &simulation->program;
    const double share = 1.0 / substeps;
    holds_set_penalties(simulation, true);
    if (!find_factors(simulation, &simulation->step_solver, rule, step * share)) return false;

    const bool estimates = program->count.paths || program->count.varying_streams || simulation->checks_division;
    simulation->step_solver.nodes = estimates ? simulation->node_registers : NULL;
    simulation->step_solver.error = 0;
    memset(simulation->ramp, 0, (size_t)program->count.rows * sizeof(double));
    EACH_RECORD(Ramp, ramp, program, ramps)
        simulation->ramp[ramp->row] +=
            simulation->registers[ramp->coefficient] * simulation->driver_changes[ramp->driver];

    /* The condensed matrices hold only for an undivided step of a length that recurs. In a nonlinear
     * model no pass reads a condensed subsystem's interior, so it is solved once, after the last. */
    const int length = recurring_length(simulation, step);
    const bool condensed = rule->lanes > 1 && substeps == 1 && length >= 0;
    const bool defer = condensed && program->header->nonlinear, is_repeat = defer && simulation->interiors_deferred;
    const Span all = {0, program->count.balances}, sparse = {0, program->header->sparse_rows};
    bool bounded = true;
    for (int substep = 0; substep < substeps; substep++) {
        load_nodes(simulation, substep ? simulation->end : simulation->nodes);
        assemble_right_side(simulation, is_repeat ? sparse : all, substep * share - 0.5, share);
        holds_add_forcing(simulation, substeps);
        if (condensed) condensed_solve(&simulation->condensed, length, is_repeat, SOLVE_ARRAYS);
        else solver_solve(&simulation->step_solver, SOLVE_ARRAYS);
        if (condensed && !defer) condensed_substitute(&simulation->condensed, SOLVE_ARRAYS);
        bounded &= apply_changes(simulation, defer ? sparse : all, !substep, share);
    }
    simulation->interiors_deferred = defer;
    simulation->state->statistics.passes++;
    simulation->state->statistics.divisions += substeps;
    return check_and_load_means(simulation, bounded);
}

/* Solves the condensed subsystems that the passes have deferred. Call it after the last pass. */
bool finish_interiors(Simulation *simulation)
{
    const Program *program = &simulation->program;
    if (!simulation->interiors_deferred) return true;
    condensed_substitute(&simulation->condensed, SOLVE_ARRAYS);
    load_nodes(simulation, simulation->nodes);
    const Span interiors = {program->header->sparse_rows, program->count.balances};
    return check_and_load_means(simulation, apply_changes(simulation, interiors, true, 1));
}
