/* One time step.
 *
 * Within a step the coefficients are constant, and prescribed values and sources are linear in
 * time. Coefficients that depend on nodes are computed for those nodes' means over the step, which
 * are not known beforehand. So the means are predicted from the last step, and the step is solved
 * in passes until prediction and result agree. If they do not, the step is replaced by two halves.
 *
 * That halving is for nonlinearity. The substeps of division.c are another matter: they lie within
 * one pass, and share its coefficients. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define MAX_PASSES 20
#define MAX_HALVINGS 5 /* of a step that does not converge */
#define MIN_REMAINING 0.6 /* a step is halved if it leaves less than this fraction of an amount */
#define STRONG_TOLERANCE 0.02 /* K: another pass follows if the means were off by more */
#define GENTLE_TOLERANCE 0.5 /* K: the same, for nodes with only a gentle influence */

/* The node values for which the coefficients should have been computed. These are the means, but
 * nearer the end for a node that reaches its equilibrium within the step. Such a node's end depends
 * only on the last part of the step, and would overshoot with coefficients for the mean. */
static const double *coefficient_values(Simulation *simulation)
{
    EACH_INFLUENCE(&simulation->program) {
        const Index i = influence->row;
        const double mean = simulation->mean[i], end = simulation->end[i];
        double shift = 0;
        if (influence->kind == INFLUENCE_STRONG) {
            shift = mean - (simulation->nodes[i] + end) / 2;
            if (shift * (end - mean) < 0) shift = 0;
            else if (fabs(shift) > fabs(end - mean)) shift = end - mean;
        }
        simulation->change[i] = mean + shift;
    }
    return simulation->change;
}

/* Whether the guess was close enough to the result. `gap` is their difference (K) for each
 * Influence. A strong influence always gets a second pass, unless nothing has changed or its gate is
 * shut. */
static bool has_converged(const Simulation *simulation, const double *gap, int pass, double step, bool steady)
{
    const Program *program = &simulation->program;
    const bool is_gated = program->count.strong_gates && simulation->registers[program->strong_gates[0]] == 0;
    const double strong = steady ? 0 : is_gated ? GENTLE_TOLERANCE : pass ? STRONG_TOLERANCE : 0;
    /* A massless node's gap does not shrink with the step, so its tolerance must, to keep second
     * order. */
    const double shrink = fmin(1, step * step / (3600.0 * 3600.0));
    return gap[INFLUENCE_FILM] <= (steady ? NEGLIGIBLE_CHANGE : GENTLE_TOLERANCE * fmax(1, fmin(step, 3600) / 900)) &&
           gap[INFLUENCE_GENTLE] <= (steady ? NEGLIGIBLE_CHANGE : GENTLE_TOLERANCE) &&
           gap[INFLUENCE_STRONG] <= fmax(NEGLIGIBLE_CHANGE, strong) &&
           gap[INFLUENCE_MASSLESS] <= fmax(NEGLIGIBLE_CHANGE, strong * shrink);
}

/* Solves a step in passes, until the coefficients and the holds' modes agree with its result. The
 * state does not change: the result is in `end` and `mean`. Only the search for a steady state
 * gives a `forced` rule; otherwise the model's method is used. */
bool solve_step(Simulation *simulation, double step, const Rule *forced, StepOutcome *outcome)
{
    const Program *program = &simulation->program;
    Relaxation relaxation = {0};
    Division division = {.rule = forced, .substeps = 1};
    int pass = 0;
    /* Predict the means. The last step's trend is extrapolated to at most twice that step's length. */
    const double ahead = forced ? 0 : fmin(step, 2 * simulation->state->trend_step);
    const bool had_guess = simulation->has_guess;
    simulation->has_guess = false;
    for (Index i = 0; i < program->count.rows && !had_guess; i++)
        simulation->guess[i] = simulation->nodes[i] + ahead * simulation->trend[i];
    simulation->interiors_deferred = simulation->checks_division = false;
    const int max_passes = forced ? 3 * MAX_PASSES : MAX_PASSES;
    for (; pass < max_passes; pass++) {
        load_nodes(simulation, simulation->guess);
        if (!find_coefficients(simulation, forced ? STEADY_FLOW_TOLERANCE : STEP_FLOW_TOLERANCE)) return false;
        if (!(forced ? integrate(simulation, forced, step, 1) : integrate_divided(simulation, step, &division)))
            return false;
        outcome->ramp_share = 0.5 + (division.rule->ramp_share - 0.5) / division.substeps;

        const bool misread = pass < MAX_PASSES / 2 && holds_were_misread(simulation, step, outcome->ramp_share);
        const bool switched = holds_update_modes(simulation, step, outcome->ramp_share);
        if (switched) relaxation.pass = 0;
        if (program->header->nonlinear)
            relax(simulation, &relaxation, simulation->guess, coefficient_values(simulation));
        if (switched) relaxation.pass = 0; /* this pass's gap says nothing of the next, in other modes */
        else if (!misread && has_converged(simulation, relaxation.gap, pass + had_guess, step, forced)) break;
    }
    outcome->converged = pass < max_passes;
    outcome->gap = relaxation.largest_gap;
    outcome->fell_back = division.rule == &simulation->backward;
    return finish_interiors(simulation);
}

/* Adds the step's energies to the totals, and makes its end the present state. */
static bool commit(Simulation *simulation, double step)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    evaluate(&simulation->evaluator, ROUTINE_MEANS);
    /* Check every rate before any total changes. */
    for (Index i = 0; i < program->count.totals; i++)
        if (!isfinite(registers[program->totals[i]]))
            return fail_not_finite(simulation, program->totals[i]);
    for (Index i = 0; i < program->count.totals; i++)
        simulation->totals[i] += step * registers[program->totals[i]];

    EACH_RECORD(Store, store, program, stores)
        simulation->totals[store->total] +=
            registers[store->coefficient] * (simulation->end[store->column] - simulation->nodes[store->column]);
    double stored = 0;
    EACH_RECORD(Mass, mass, program, heat_masses)
        stored += registers[mass->coefficient] * (simulation->end[mass->column] - simulation->nodes[mass->column]);
    simulation->state->statistics.stored += stored;
    simulation->state->statistics.steps++;
    /* Prepare the prediction of the next step's means. */
    const double last_step = simulation->state->trend_step;
    const double per_step = 1 / step, onwards = step / (step + last_step);
    EACH_INFLUENCE(program) {
        const Index i = influence->row;
        const double mean = simulation->mean[i];
        /* A massless node's end value lags behind its coefficients, or oscillates. Its mean does
         * not. */
        if (influence->kind == INFLUENCE_MASSLESS) simulation->end[i] = mean;
        /* A strong influence needs no trend. It is corrected anyway, and its start is a safe guess. */
        if (influence->kind > INFLUENCE_GENTLE) continue;
        if (!influence->has_capacity) {
            const double last_mean = simulation->nodes[i] - last_step * simulation->trend[i];
            simulation->end[i] = mean + (mean - last_mean) * onwards;
        }
        simulation->trend[i] = (simulation->end[i] - mean) * per_step;
    }
    memcpy(simulation->nodes, simulation->end, (size_t)program->count.rows * sizeof(double));
    simulation->state->trend_step = step;
    copy_airflow(simulation, simulation->last_airflow, simulation->airflow);
    return true;
}

/* Whether the step removes much of an amount, such as water, on which coefficients depend. Held
 * constant, they would go on removing it when little is left, and could make it negative. */
static bool drains(const Simulation *simulation)
{
    const Program *program = &simulation->program;
    if (program->header->method == METHOD_FORWARD) return false;
    Index next_signed = 0; /* both lists are in the order of the rows */
    EACH_INFLUENCE(program) {
        if (influence->is_heat || influence->kind != INFLUENCE_STRONG) continue;
        if (next_signed < program->count.signed_nodes && program->signed_nodes[next_signed] == influence->row) {
            next_signed++;
            continue;
        }
        const double start = simulation->nodes[influence->row];
        if (start > 0 && simulation->end[influence->row] < MIN_REMAINING * start) return true;
    }
    return false;
}

/* Advances the state by `step` (s); the caller then sets the time. `halvings` is the depth of
 * recursion, and begins at 0. */
bool take_step(Simulation *simulation, double step, int halvings)
{
    StepOutcome outcome = {.converged = true};
    const size_t modes_size = (size_t)simulation->program.count.holds * sizeof(double);
    memcpy(simulation->start_modes, simulation->modes, modes_size);
    invalidate(simulation);
    load_nodes(simulation, simulation->nodes);
    if (!simulation->has_guess) copy_airflow(simulation, simulation->airflow, simulation->last_airflow);
    if (!holds_read_limits(simulation, simulation->state->time + step, true) || !drivers_over_step(simulation, step))
        return false;
    if (simulation->program.header->method == METHOD_FORWARD) {
        interpolate_drivers(simulation, 0);
        if (!step_forward(simulation, step)) return false;
    } else if (!solve_step(simulation, step, NULL, &outcome))
        return false;
    if (halvings < MAX_HALVINGS && (!outcome.converged || drains(simulation) || holds_arrive_late(simulation, step))) {
        memcpy(simulation->modes, simulation->start_modes, modes_size);
        const double middle = simulation->state->time + step / 2;
        if (!take_step(simulation, step / 2, halvings + 1)) return false;
        simulation->state->time = middle;
        return take_step(simulation, step / 2, halvings + 1);
    }
    simulation->state->statistics.unconverged += !outcome.converged;
    simulation->state->statistics.fallbacks += outcome.fell_back;
    if (!check_requirements(simulation, false)) return false;
    interpolate_drivers(simulation, outcome.ramp_share);
    return commit(simulation, step);
}
