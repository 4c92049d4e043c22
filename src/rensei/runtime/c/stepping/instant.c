/* The model at one instant: balancing its massless nodes, and computing its outputs and
 * derivatives. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define MAX_PASSES 200
#define MASSLESS_TOLERANCE 1e-11 /* K */
#define NOTICEABLE_GAP 1e-3 /* K: rounding and the airflow's own tolerance may leave a smaller gap */

/* Sets the registers of the time, the inputs and the discrete states. `window` is as in Evaluator. */
void load_time(Simulation *simulation, double time, double window, bool from_left)
{
    const Program *program = &simulation->program;
    simulation->registers[REGISTER_TIME] = time;
    simulation->evaluator.window = window;
    simulation->evaluator.from_left = from_left;
    for (Index i = 0; i < program->header->inputs; i++)
        simulation->input_registers[i] =
            simulation->inputs[i] + simulation->slopes[i] * (time - simulation->input_time);
    memcpy(simulation->discrete_registers, simulation->discrete_states,
           (size_t)program->count.discrete_states * sizeof(double));
}

void load_nodes(Simulation *simulation, const double *values)
{
    memcpy(simulation->node_registers, values, (size_t)simulation->program.count.rows * sizeof(double));
}

/* One step of Aitken's relaxation: moves the guess towards the result that it gave. Returns their
 * largest difference in K. For a node that is no temperature, 10 % of its value counts as 1 K. */
double relax(Simulation *simulation, Relaxation *relaxation, double *guess, const double *result)
{
    const Program *program = &simulation->program;
    double along = 0, square = 0, alignment = 0, film_gap = 0, *gap = relaxation->gap;
    memset(gap, 0, sizeof relaxation->gap);
    EACH_INFLUENCE(program) {
        const Index i = influence->row;
        double error = result[i] - guess[i];
        if (!influence->is_heat) error /= 0.05 * (fabs(result[i]) + fabs(guess[i])) + 1e-9;
        const double difference = error - simulation->last_error[i];
        along += simulation->last_error[i] * difference;
        alignment += simulation->last_error[i] * error;
        square += difference * difference;
        simulation->last_error[i] = error;
        /* Most are films. Their gap stays in a local variable, which needs no branch. */
        if (influence->kind == INFLUENCE_FILM) film_gap = fabs(error) > film_gap ? fabs(error) : film_gap;
        else if (fabs(error) > gap[influence->kind]) gap[influence->kind] = fabs(error);
    }
    gap[INFLUENCE_FILM] = film_gap;
    double largest_gap = 0, share = 1;
    for (int influence = 0; influence < INFLUENCE_COUNT; influence++)
        largest_gap = gap[influence] > largest_gap ? gap[influence] : largest_gap;
    if (!relaxation->pass++) relaxation->max_move = INFINITY;
    else if (square > 0) {
        share = -relaxation->factor * along / square;
        share = share > 2 ? 2 : share > 0 ? share : 1;
        /* Across a kink the secant estimate misleads. Halving the longest move whenever the error
         * changes sign turns the iteration into a bisection. */
        if (alignment < 0 && largest_gap > relaxation->largest_gap / 2)
            relaxation->max_move = relaxation->factor * relaxation->largest_gap / 2;
        else if (alignment > 0) relaxation->max_move *= 1.2;
        if (share * largest_gap > relaxation->max_move) share = relaxation->max_move / largest_gap;
    }
    relaxation->factor = share;
    relaxation->largest_gap = largest_gap;
    EACH_INFLUENCE(program) guess[influence->row] += share * (result[influence->row] - guess[influence->row]);
    return largest_gap;
}

static double output_flow_tolerance(const Simulation *simulation)
{
    return fmin(sqrt(simulation->parameters[SETTING_TOLERANCE]) / 3, STEP_FLOW_TOLERANCE / 3);
}

/* The gap (K) that may remain at a node on which only surface films depend. A step leaves a far
 * larger error there, but a host that takes differences needs values that are smooth. */
static double film_tolerance(const Simulation *simulation)
{
    if (simulation->is_differentiated || !(simulation->state->trend_step > 0)) return 0;
    return NONLINEAR_ERROR_FACTOR * simulation->parameters[SETTING_TOLERANCE];
}

/* Keeps the node that the last pass left furthest from its balance, for a notice. */
static void record_imbalance(Simulation *simulation)
{
    if (simulation->imbalance.gap > 0) return;
    EACH_INFLUENCE(&simulation->program) {
        const double gap = fabs(simulation->last_error[influence->row]);
        if (gap > fmax(NOTICEABLE_GAP, simulation->imbalance.gap))
            simulation->imbalance = (Imbalance){simulation->state->time, gap, influence->row};
    }
}

/* Solves for the massless nodes in the registers, with the others fixed. `tolerance` is in K. If
 * they do not converge, the run goes on with a notice. */
bool balance_massless(Simulation *simulation, double tolerance)
{
    const Program *program = &simulation->program;
    Relaxation relaxation = {0};
    const Span steps = program->plans[PLAN_MASSLESS].steps;
    const SolveStep *first = program->solve_steps + steps.first, *end = program->solve_steps + steps.end;
    double *nodes = simulation->node_registers, *result = simulation->change;
    const double *gap = relaxation.gap;
    if (!find_coefficients(simulation, output_flow_tolerance(simulation))) return false;
    if (first == end) return true;
    memcpy(result, nodes, (size_t)program->count.rows * sizeof(double));
    for (int pass = 0; pass < MAX_PASSES; pass++) {
        if (pass && !program->header->airflow_reads_massless) evaluate(&simulation->evaluator, ROUTINE_MASSLESS);
        else if (pass && !find_coefficients(simulation, output_flow_tolerance(simulation))) return false;
        for (const SolveStep *item = first; item < end; item++)
            simulation->residual[item->node] = row_residual(simulation, item->node);
        if (!find_factors(simulation, &simulation->massless_solver, &simulation->backward, 1)) return false;
        solver_solve(&simulation->massless_solver, simulation->residual, NULL, result, NULL);
        bool bounded = true;
        for (const SolveStep *item = first; item < end; item++) {
            const Index i = item->node;
            bounded &= fabs(result[i] += nodes[i]) < 1e100;
            if (!program->rows[i].influence) nodes[i] = result[i];
        }
        if (!bounded) return check_nodes(simulation, result);
        relax(simulation, &relaxation, nodes, result);
        if (gap[INFLUENCE_FILM] <= fmax(tolerance, film_tolerance(simulation)) &&
            gap[INFLUENCE_GENTLE] <= tolerance && gap[INFLUENCE_MASSLESS] <= tolerance)
            return true;
    }
    record_imbalance(simulation);
    return true;
}

/* Solves M dx/dt = C x + f for the rates dx/dt, with the values that are now in the registers. */
bool find_rates(Simulation *simulation)
{
    const Program *program = &simulation->program;
    for (Index i = 0; i < program->count.rows; i++) simulation->residual[i] = row_residual(simulation, i);
    for (Index i = 0; i < program->count.holds; i++)
        simulation->residual[program->holds[i].row] += simulation->registers[program->holds[i].heat];
    if (!find_factors(simulation, &simulation->capacity_solver, &simulation->backward, 1)) return false;
    solver_solve(&simulation->capacity_solver, simulation->residual, NULL, simulation->rates, NULL);
    return check_nodes(simulation, simulation->rates);
}

/* Computes the registers up to the `wanted` stage, unless that has been done. The state is
 * untouched. */
bool evaluate_instant(Simulation *simulation, Stage wanted)
{
    if (simulation->stage >= wanted) return true;
    if (!update_parameters(simulation)) return false;
    if (wanted == STAGE_DIRECT_OUTPUTS) {
        load_nodes(simulation, simulation->nodes);
        load_time(simulation, simulation->state->time, 0, simulation->state->from_left != 0);
        evaluate(&simulation->evaluator, ROUTINE_DIRECT_OUTPUTS);
    } else if (simulation->stage < STAGE_OUTPUTS) {
        load_nodes(simulation, simulation->nodes);
        copy_airflow(simulation, simulation->airflow, simulation->last_airflow);
        if (!holds_read_limits(simulation, simulation->state->time, true) || !drivers_at_instant(simulation) ||
            !balance_massless(simulation, MASSLESS_TOLERANCE))
            return false;
        holds_at_instant(simulation);
        evaluate(&simulation->evaluator, ROUTINE_OUTPUTS);
    }
    if (wanted == STAGE_RATES && !find_rates(simulation)) return false;
    simulation->stage = wanted;
    return true;
}
