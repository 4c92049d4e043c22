/* One step. Coefficients are held at their value for the nodes' means, which are predicted and
 * then corrected; prescribed values and sources are straight ramps. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define MAX_PASSES 20
#define MAX_HALVINGS 5 /* of a step whose coefficients do not settle */
#define MIN_REMAINING 0.6     /* the least share of an amount that a whole step may leave */
#define STRONG_TOLERANCE 0.02  /* K: a pass that moves the means by more is followed by another */
#define GENTLE_TOLERANCE 0.5   /* K: the same, for nodes with only a gentle influence */
/* Flows that pressure drives are never the same twice, so no trial of the division would serve
 * again. Such a step estimates its own error. Holding them costs far more than this, in K for
 * each unit of the tolerance. */
#define AIRFLOW_ERROR_FACTOR 3e4

/* The values for which the coefficients should be held: the means, but nearer the end for a node
 * that settles within the step. Its end remembers only the last part, and would overshoot. */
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

/* Whether the coefficients were made for means close enough to those that came of them. */
static bool has_converged(const double *gap, int pass, double step, bool steady)
{
    const double strong = pass && !steady ? STRONG_TOLERANCE : 0;
    /* No capacity makes a massless node's gap shrink with the step, so its limit must. */
    const double shrink = fmin(1, step * step / (3600.0 * 3600.0));
    return gap[INFLUENCE_FILM] <= (steady ? NEGLIGIBLE_CHANGE : GENTLE_TOLERANCE * fmax(1, fmin(step, 3600) / 900)) &&
           gap[INFLUENCE_GENTLE] <= (steady ? NEGLIGIBLE_CHANGE : GENTLE_TOLERANCE) &&
           gap[INFLUENCE_STRONG] <= fmax(NEGLIGIBLE_CHANGE, strong) &&
           gap[INFLUENCE_MASSLESS] <= fmax(NEGLIGIBLE_CHANGE, strong * shrink);
}

/* Repeats the step until coefficients and set points agree with its result. With no `forced` rule
 * it takes the model's method. */
bool solve_step(Simulation *simulation, double step, const Rule *forced, StepOutcome *outcome)
{
    const Program *program = &simulation->program;
    Relaxation relaxation = {0};
    const Rule *rule = forced;
    int substeps = 1, pass = 0, refinements = 0;
    const double allowed = AIRFLOW_ERROR_FACTOR * simulation->parameters[SETTING_TOLERANCE];
    /* A trend says little of a step that is much longer than the one that it is from. */
    const double ahead = forced ? 0 : fmin(step, 2 * simulation->state->trend_step);
    for (Index i = 0; i < program->count.rows; i++)
        simulation->guess[i] = simulation->nodes[i] + ahead * simulation->trend[i];
    simulation->interiors_deferred = false;
    const int max_passes = forced ? 3 * MAX_PASSES : MAX_PASSES;
    for (; pass < max_passes; pass++) {
        load_nodes(simulation, simulation->guess);
        if (!find_coefficients(simulation, forced ? STEADY_FLOW_TOLERANCE : STEP_FLOW_TOLERANCE)) return false;
        if (!forced && !choose_division(simulation, step, &rule, &substeps)) return false;
        for (int i = 0; i < refinements; i++) refine_division(simulation, &rule, &substeps);
        for (;; refinements++) {
            if (!integrate(simulation, rule, step, substeps)) return false;
            if (simulation->step_solver.error <= allowed || !refine_division(simulation, &rule, &substeps)) break;
        }
        outcome->ramp_share = 0.5 + (rule->ramp_share - 0.5) / substeps;

        const bool switched = holds_update_modes(simulation, step, outcome->ramp_share);
        if (switched) relaxation.pass = 0;
        if (program->header->nonlinear)
            relax(simulation, &relaxation, simulation->guess, coefficient_values(simulation));
        if (!switched && has_converged(relaxation.gap, pass, step, forced)) break;
    }
    outcome->converged = pass < max_passes;
    outcome->gap = relaxation.largest_gap;
    outcome->fell_back = rule == &simulation->backward;
    return finish_interiors(simulation);
}

/* Adds the step's energies to the totals, and makes its end the present state. */
static bool commit(Simulation *simulation, double step)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    evaluate(&simulation->evaluator, ROUTINE_MEANS);
    for (Index i = 0; i < program->count.totals; i++)
        if (!isfinite(registers[program->totals[i]]))
            return fail_not_finite(simulation, program->totals[i]);
    for (Index i = 0; i < program->count.totals; i++)
        simulation->totals[i] += step * registers[program->totals[i]];

    double stored = 0;
    for (const Mass *mass = program->heat_masses; mass < program->heat_masses + program->count.heat_masses; mass++)
        stored += registers[mass->coefficient] * (simulation->end[mass->column] - simulation->nodes[mass->column]);
    simulation->state->statistics.stored += stored;
    simulation->state->statistics.steps++;
    const double last_step = simulation->state->trend_step;
    const double per_step = 1 / step, onwards = step / (step + last_step);
    EACH_INFLUENCE(program) {
        const Index i = influence->row;
        const double mean = simulation->mean[i];
        /* A massless node's end lags its coefficients, or rings. Its means do neither. */
        if (influence->kind == INFLUENCE_MASSLESS) simulation->end[i] = mean;
        /* A strong influence is corrected anyway, and its start is a guess within bounds. */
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

/* Whether the step takes most of an amount, such as water, on which coefficients depend. Those
 * held for its mean would go on taking when little is left. */
static bool drains(const Simulation *simulation)
{
    const Program *program = &simulation->program;
    if (program->header->method == METHOD_FORWARD) return false;
    EACH_INFLUENCE(program) {
        if (influence->is_heat || influence->kind != INFLUENCE_STRONG) continue;
        const double start = simulation->nodes[influence->row];
        if (start > 0 && simulation->end[influence->row] < MIN_REMAINING * start) return true;
    }
    return false;
}

bool take_step(Simulation *simulation, double step, int halvings)
{
    StepOutcome outcome = {.converged = true};
    invalidate(simulation);
    load_nodes(simulation, simulation->nodes);
    copy_airflow(simulation, simulation->airflow, simulation->last_airflow);
    if (!holds_read_limits(simulation, simulation->state->time + step, true) || !drivers_over_step(simulation, step))
        return false;
    if (simulation->program.header->method == METHOD_FORWARD) {
        interpolate_drivers(simulation, 0);
        if (!step_forward(simulation, step)) return false;
    } else if (!solve_step(simulation, step, NULL, &outcome))
        return false;
    if (halvings < MAX_HALVINGS && (!outcome.converged || drains(simulation))) {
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
