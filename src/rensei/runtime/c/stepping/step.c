/* One step. Coefficients are held at their value for the nodes' means, which are predicted and
 * then corrected; prescribed values and sources are straight ramps. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define MOST_PASSES 20
#define MOST_HALVINGS 5 /* of a step whose coefficients do not settle */
#define DRAINED 0.6     /* the least share of an amount that a whole step may leave */
#define CORRECTED 0.02  /* K: a pass that moves the means by more is followed by another */
#define PREDICTED 0.5   /* K: the same, for nodes with only a gentle influence */
/* Flows that pressure drives are never the same twice, so no trial of the division would serve
 * again. Such a step estimates its own error. Holding them costs far more than this, in K for
 * each unit of the tolerance. */
#define DRIVEN_SLACK 3e4

/* The values for which the coefficients should be held: the means, but nearer the end for a node
 * that settles within the step. Its end remembers only the last part, and would overshoot. */
static const double *representatives(Simulation *simulation)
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
static bool agrees(const double *gap, int pass, double step, bool steady)
{
    const double corrected = pass && !steady ? CORRECTED : 0;
    /* No capacity makes a massless node's gap shrink with the step, so its limit must. */
    const double squeeze = fmin(1, step * step / (3600.0 * 3600.0));
    return gap[INFLUENCE_FILM] <= (steady ? STEADY : PREDICTED * fmax(1, fmin(step, 3600) / 900)) &&
           gap[INFLUENCE_GENTLE] <= (steady ? STEADY : PREDICTED) &&
           gap[INFLUENCE_STRONG] <= fmax(STEADY, corrected) &&
           gap[INFLUENCE_INSTANT] <= fmax(STEADY, corrected * squeeze);
}

/* Repeats the step until coefficients and set points agree with its result. With no `forced` rule
 * it takes the model's method. */
bool solve_step(Simulation *simulation, double step, const Rule *forced, Outcome *outcome)
{
    const Program *program = &simulation->program;
    Relaxation relaxation = {0};
    const Rule *rule = forced;
    int pieces = 1, pass = 0, refinements = 0;
    const double allowed = DRIVEN_SLACK * simulation->parameters[PARAMETER_TOLERANCE];
    /* A trend says little of a step that is much longer than the one that it is from. */
    const double ahead = forced ? 0 : fmin(step, 2 * simulation->state->trend_step);
    for (Index i = 0; i < program->count.rows; i++)
        simulation->guess[i] = simulation->nodes[i] + ahead * simulation->trend[i];
    simulation->interiors_wait = false;
    const int most = forced ? 3 * MOST_PASSES : MOST_PASSES;
    for (; pass < most; pass++) {
        load_nodes(simulation, simulation->guess);
        if (!find_coefficients(simulation, forced ? FLOWS_EXACTLY : FLOWS_FOR_A_STEP)) return false;
        if (!forced && !choose_division(simulation, step, &rule, &pieces)) return false;
        for (int i = 0; i < refinements; i++) refine_division(simulation, &rule, &pieces);
        for (;; refinements++) {
            if (!integrate(simulation, rule, step, pieces)) return false;
            if (simulation->stepper.error <= allowed || !refine_division(simulation, &rule, &pieces)) break;
        }
        outcome->ramp_share = 0.5 + (rule->ramp_share - 0.5) / pieces;

        const bool switched = holds_review(simulation, step, outcome->ramp_share);
        if (switched) relaxation.pass = 0;
        if (program->header->nonlinear)
            relax(simulation, &relaxation, simulation->guess, representatives(simulation));
        if (!switched && agrees(relaxation.gap, pass, step, forced)) break;
    }
    outcome->settled = pass < most;
    outcome->gap = relaxation.widest;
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
    for (const Mass *mass = program->stores; mass < program->stores + program->count.stores; mass++)
        stored += registers[mass->coefficient] * (simulation->end[mass->column] - simulation->nodes[mass->column]);
    simulation->state->statistics.stored += stored;
    simulation->state->statistics.steps++;
    const double last_step = simulation->state->trend_step;
    const double per_step = 1 / step, onwards = step / (step + last_step);
    EACH_INFLUENCE(program) {
        const Index i = influence->row;
        const double mean = simulation->mean[i];
        /* A massless node's end lags its coefficients, or rings. Its means do neither. */
        if (influence->kind == INFLUENCE_INSTANT) simulation->end[i] = mean;
        /* A strong influence is corrected anyway, and its start is a guess within bounds. */
        if (influence->kind > INFLUENCE_GENTLE) continue;
        if (!influence->stores) {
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
        if (start > 0 && simulation->end[influence->row] < DRAINED * start) return true;
    }
    return false;
}

bool take_step(Simulation *simulation, double step, int halvings)
{
    Outcome outcome = {.settled = true};
    touch(simulation);
    load_nodes(simulation, simulation->nodes);
    copy_airflow(simulation, simulation->airflow, simulation->last_airflow);
    if (!holds_aim(simulation, simulation->state->time + step, true) || !drive(simulation, step))
        return false;
    if (simulation->program.header->method == METHOD_FORWARD) {
        place_drivers(simulation, 0);
        if (!step_forward(simulation, step)) return false;
    } else if (!solve_step(simulation, step, NULL, &outcome))
        return false;
    if (halvings < MOST_HALVINGS && (!outcome.settled || drains(simulation))) {
        const double middle = simulation->state->time + step / 2;
        if (!take_step(simulation, step / 2, halvings + 1)) return false;
        simulation->state->time = middle;
        return take_step(simulation, step / 2, halvings + 1);
    }
    simulation->state->statistics.unconverged += !outcome.settled;
    simulation->state->statistics.fallbacks += outcome.fell_back;
    if (!check_requirements(simulation, false)) return false;
    place_drivers(simulation, outcome.ramp_share);
    return commit(simulation, step);
}
