/* One pass over a step: the nodes' ends and means, with the coefficients now in the registers. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define EACH_BALANCE                                                                                            \
    for (const Balance *balance = program->balances + balances.first, *last = program->balances + balances.end; \
         balance < last; balance++)
#define SOLVE simulation->residual, simulation->piece_ramp, simulation->change, simulation->mean_change

/* The right-hand side of some balances, for a piece that is that `share` of the step and begins
 * at `offset` from its middle. */
static void force(Simulation *simulation, Span balances, double offset, double share)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers, *ramp = simulation->ramp;
    double *residual = simulation->residual, *piece_ramp = simulation->piece_ramp;
    EACH_BALANCE {
        const Index row = balance->row;
        residual[row] = sum_of(program->terms, balance->terms, registers) + offset * ramp[row];
        piece_ramp[row] = share * ramp[row];
    }
}

/* Adds a piece's changes to the nodes in the registers. Returns whether the ends are in bounds. */
static bool move(Simulation *simulation, Span balances, bool first, double share)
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

static bool conclude(Simulation *simulation, bool bounded)
{
    if (!bounded) {
        load_nodes(simulation, simulation->guess); /* a NaN is traced among the values that made it */
        if (!check_nodes(simulation, simulation->end)) return false;
    }
    load_nodes(simulation, simulation->mean);
    return true;
}

bool integrate(Simulation *simulation, const Rule *rule, double step, int pieces)
{
    const Program *program = &simulation->program;
    const double share = 1.0 / pieces;
    holds_pin(simulation, true);
    if (!find_factors(simulation, &simulation->stepper, rule, step * share)) return false;

    simulation->stepper.nodes = program->count.paths ? simulation->node_registers : NULL;
    simulation->stepper.error = 0;
    memset(simulation->ramp, 0, (size_t)program->count.rows * sizeof(double));
    for (const Ramp *ramp = program->ramps; ramp < program->ramps + program->count.ramps; ramp++)
        simulation->ramp[ramp->row] +=
            simulation->registers[ramp->coefficient] * simulation->changes[ramp->driver];

    /* In a nonlinear model nothing that repeats a step reads a condensed subsystem, so it can wait. */
    const bool condensed = rule->lanes > 1 && pieces == 1 && step == simulation->parameters[PARAMETER_STEP];
    const bool wait = condensed && program->header->nonlinear;
    const Span all = {0, program->count.balances}, sparse = {0, program->header->sparse_rows};
    bool bounded = true;
    for (int piece = 0; piece < pieces; piece++) {
        load_nodes(simulation, piece ? simulation->end : simulation->nodes);
        force(simulation, wait && simulation->interiors_wait ? sparse : all, piece * share - 0.5, share);
        holds_force(simulation, pieces);
        if (condensed) condensed_solve(&simulation->condensed, SOLVE);
        else solver_solve(&simulation->stepper, SOLVE);
        if (condensed && !wait) condensed_recover(&simulation->condensed, SOLVE);
        bounded &= move(simulation, wait ? sparse : all, !piece, share);
    }
    simulation->interiors_wait = wait;
    simulation->state->statistics.passes++;
    simulation->state->statistics.divisions += pieces;
    return conclude(simulation, bounded);
}

/* Follows a step's last pass. */
bool finish_interiors(Simulation *simulation)
{
    const Program *program = &simulation->program;
    if (!simulation->interiors_wait) return true;
    condensed_recover(&simulation->condensed, SOLVE);
    load_nodes(simulation, simulation->nodes);
    const Span interiors = {program->header->sparse_rows, program->count.balances};
    return conclude(simulation, move(simulation, interiors, true, 1));
}
