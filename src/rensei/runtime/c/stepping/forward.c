/* The method `forward`: explicit Euler, with a check of its stability limit. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

/* A cheap sufficient test: M is diagonal, C is diagonally dominant, and the step is no longer than
 * any node's time constant. */
static bool surely_stable(const Simulation *simulation, double step)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    EACH_RECORD(Row, row, program, rows) {
        double row_sum = 0;
        for (Index i = row->terms.first; i < row->terms.end; i++) {
            const Index node = program->terms[i].value - REGISTER_NODES;
            if (node >= 0 && node < program->count.rows)
                row_sum += fabs(registers[program->terms[i].coefficient]);
        }
        const double own = -registers[row->conductance];
        if (span_size(row->masses) > 1 || row_sum > 2.000001 * own ||
            (span_size(row->masses) && step * own > registers[row->capacity]))
            return false;
    }
    return true;
}

/* Computes the rates at the given nodes, with the coefficients unchanged and the massless nodes in
 * balance. Unless `raised` is -1, that node is first raised by 1. */
static bool rates_at(Simulation *simulation, const double *nodes, Index raised)
{
    const Program *program = &simulation->program;
    load_nodes(simulation, nodes);
    if (raised >= 0) simulation->node_registers[raised] += 1;
    for (Index i = 0; i < program->count.rows; i++) {
        simulation->residual[i] = row_residual(simulation, i);
        simulation->change[i] = 0;
    }
    if (!find_factors(simulation, &simulation->massless_solver, &simulation->backward, 1)) return false;
    solver_solve(&simulation->massless_solver, simulation->residual, NULL, simulation->change, NULL);
    for (Index i = 0; i < program->count.rows; i++) simulation->node_registers[i] += simulation->change[i];
    return find_rates(simulation);
}

/* The full test. With dx/dt = A x, a step h is stable if no 1 + h a_ii is negative (Okuyama's eq.
 * 7.31). Where the rest of a row outweighs a_ii, as with finite elements, Gershgorin's circle sets
 * the limit instead. A is found column by column, by raising each node in turn. */
static bool check_stability(Simulation *simulation, double step)
{
    const Program *program = &simulation->program;
    const Index count = program->count.rows;
    double *base = simulation->reference, *own = simulation->trial, *others = simulation->amplitude;
    if (!rates_at(simulation, simulation->mean, -1)) return false;
    memcpy(base, simulation->rates, (size_t)count * sizeof(double));
    memset(others, 0, (size_t)count * sizeof(double));
    for (Index column = 0; column < count; column++) {
        if (!span_size(program->rows[column].masses)) continue;
        if (!rates_at(simulation, simulation->mean, column)) return false;
        own[column] = base[column] - simulation->rates[column];
        for (Index i = 0; i < count; i++)
            if (i != column) others[i] += fabs(simulation->rates[i] - base[i]);
    }
    double longest = INFINITY;
    Index node = 0;
    for (Index i = 0; i < count; i++) {
        if (!span_size(program->rows[i].masses)) continue;
        const double limit = 2 / (fabs(own[i]) + fmax(fabs(own[i]), others[i]));
        if (limit < longest) longest = limit, node = i;
    }
    if (step <= longest * (1 + 1e-9)) return true;
    const double digit = pow(10, floor(log10(longest)) - 3);
    return fail(simulation, "A step of %g s is unstable under `forward` at %s (time %.10g s). The "
                "largest stable step is %g s. Take that, or an implicit method such as `exact`.",
                step, program_name(program, program->rows[node].name), simulation->state->time,
                digit * floor(longest / digit * (1 + 1e-10)));
}

bool step_forward(Simulation *simulation, double step)
{
    const Index count = simulation->program.count.rows;
    if (!balance_massless(simulation, 1e-9)) return false;
    memcpy(simulation->mean, simulation->node_registers, (size_t)count * sizeof(double));
    if (!surely_stable(simulation, step) && !check_stability(simulation, step)) return false;
    if (!rates_at(simulation, simulation->mean, -1)) return false;
    for (Index i = 0; i < count; i++)
        simulation->end[i] = simulation->node_registers[i] + step * simulation->rates[i];
    return check_nodes(simulation, simulation->end);
}
