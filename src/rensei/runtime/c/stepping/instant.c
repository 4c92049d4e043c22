/* The model at one instant: its massless nodes, outputs and derivatives. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define MOST_PASSES 200
#define SETTLED 1e-11 /* K */

void load_time(Simulation *simulation, double time, double window, bool from_left)
{
    const Program *program = &simulation->program;
    simulation->registers[REGISTER_TIME] = time;
    simulation->evaluator.window = window;
    simulation->evaluator.from_left = from_left;
    for (Index i = 0; i < program->header->inputs; i++)
        simulation->input_registers[i] =
            simulation->inputs[i] + simulation->slopes[i] * (time - simulation->input_time);
    memcpy(simulation->memory_registers, simulation->memories,
           (size_t)program->count.memories * sizeof(double));
}

void load_nodes(Simulation *simulation, const double *values)
{
    memcpy(simulation->node_registers, values, (size_t)simulation->program.count.rows * sizeof(double));
}

/* Moves the guess towards the result that it gave. Returns how far apart they were, in kelvin
 * for temperatures and in tenths of the value for other nodes. */
double relax(Simulation *simulation, Relaxation *relaxation, double *guess, const double *result)
{
    const Program *program = &simulation->program;
    double along = 0, square = 0, turn = 0, *gap = relaxation->gap;
    memset(gap, 0, sizeof relaxation->gap);
    EACH_INFLUENCE(program) {
        const Index i = influence->row;
        double error = result[i] - guess[i];
        if (!influence->is_heat) error /= 0.05 * (fabs(result[i]) + fabs(guess[i])) + 1e-9;
        const double difference = error - simulation->last_error[i];
        along += simulation->last_error[i] * difference;
        turn += simulation->last_error[i] * error;
        square += difference * difference;
        simulation->last_error[i] = error;
        double *largest = &gap[influence->kind];
        if (fabs(error) > *largest) *largest = fabs(error);
    }
    double widest = 0, share = 1;
    for (int influence = 0; influence < INFLUENCE_COUNT; influence++)
        widest = gap[influence] > widest ? gap[influence] : widest;
    if (!relaxation->pass++) relaxation->reach = INFINITY;
    else if (square > 0) {
        share = -relaxation->factor * along / square;
        share = share > 2 ? 2 : share > 0 ? share : 1;
        /* Across a kink the secant misleads. Halving the reach at each turn is then a bisection. */
        if (turn < 0 && widest > relaxation->widest / 2) relaxation->reach = relaxation->factor * relaxation->widest / 2;
        else if (turn > 0) relaxation->reach *= 1.2;
        if (share * widest > relaxation->reach) share = relaxation->reach / widest;
    }
    relaxation->factor = share;
    relaxation->widest = widest;
    EACH_INFLUENCE(program) guess[influence->row] += share * (result[influence->row] - guess[influence->row]);
    return widest;
}

static double flows_for_reading(const Simulation *simulation)
{
    return fmin(sqrt(simulation->parameters[PARAMETER_TOLERANCE]) / 3, FLOWS_FOR_A_STEP / 3);
}

/* Brings the massless nodes in the registers into balance with the others. */
bool settle(Simulation *simulation, double tolerance)
{
    const Program *program = &simulation->program;
    Relaxation relaxation = {0};
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        bool any = false;
        if (pass && !program->header->airflow_settles) evaluate(&simulation->evaluator, ROUTINE_SETTLING);
        else if (!find_coefficients(simulation, flows_for_reading(simulation))) return false;
        for (Index i = 0; i < program->count.rows; i++) {
            simulation->change[i] = 0;
            if (span_size(program->rows[i].masses)) continue;
            simulation->residual[i] = row_residual(simulation, i);
            any = true;
        }
        if (!any) break;
        if (!find_factors(simulation, &simulation->settler, &simulation->backward, 1)) return false;
        solver_solve(&simulation->settler, simulation->residual, NULL, simulation->change, NULL);
        for (Index i = 0; i < program->count.rows; i++) {
            simulation->change[i] += simulation->node_registers[i];
            if (!program->rows[i].influence) simulation->node_registers[i] = simulation->change[i];
        }
        if (!check_nodes(simulation, simulation->change)) return false;
        if (relax(simulation, &relaxation, simulation->node_registers, simulation->change) <= tolerance)
            break;
    }
    return true;
}

/* Solves M dx/dt = C x + f with the values now in the registers. */
bool find_rates(Simulation *simulation)
{
    const Program *program = &simulation->program;
    for (Index i = 0; i < program->count.rows; i++) simulation->residual[i] = row_residual(simulation, i);
    for (Index i = 0; i < program->count.holds; i++)
        simulation->residual[program->holds[i].row] += simulation->registers[program->holds[i].heat];
    if (!find_factors(simulation, &simulation->rater, &simulation->backward, 1)) return false;
    solver_solve(&simulation->rater, simulation->residual, NULL, simulation->rates, NULL);
    return check_nodes(simulation, simulation->rates);
}

bool observe(Simulation *simulation, Known wanted)
{
    if (simulation->known >= wanted) return true;
    if (!prepare(simulation)) return false;
    if (wanted == KNOWN_READINGS) {
        load_nodes(simulation, simulation->nodes);
        load_time(simulation, simulation->state->time, 0, simulation->state->from_left != 0);
        evaluate(&simulation->evaluator, ROUTINE_READINGS);
    } else if (simulation->known < KNOWN_OUTPUTS) {
        load_nodes(simulation, simulation->nodes);
        copy_airflow(simulation, simulation->airflow, simulation->last_airflow);
        if (!holds_aim(simulation, simulation->state->time, true) || !drive_instant(simulation) ||
            !settle(simulation, SETTLED))
            return false;
        holds_observe(simulation);
        evaluate(&simulation->evaluator, ROUTINE_OUTPUTS);
    }
    if (wanted == KNOWN_RATES && !find_rates(simulation)) return false;
    simulation->known = wanted;
    return true;
}
