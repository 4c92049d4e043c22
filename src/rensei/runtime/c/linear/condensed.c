/* Making the matrices of condensed subsystems, and solving with them. */
#include "linear/condensed.h"

#include <stdlib.h>
#include <string.h>

/* In doubles. The first matrix has a row of lanes for each port; the second lies in strips of
 * eight outputs. */
static size_t first_size(const Family *family, int lanes)
{
    return (size_t)(family->ports * family_inputs(family) * 2 * lanes);
}

static int second_inputs(const Family *family, int lanes)
{
    return family_inputs(family) + family->ports * 2 * lanes;
}

static size_t size_of(const Family *family, int lanes)
{
    return first_size(family, lanes) + (size_t)(family_outputs(family) * second_inputs(family, lanes));
}

bool condensed_create(Condensed *condensed, Solver *solver)
{
    const Program *program = solver->program;
    const size_t alignment = 64;
    size_t narrow = 0, wide = 0;
    for (const Family *family = program->families; family < program->families + program->count.families; family++)
        narrow += size_of(family, 4), wide += size_of(family, MOST_LANES);
    char *memory = allocate_zeros(narrow + wide + 2 * (size_t)program->count.rows + alignment, sizeof(double));
    *condensed = (Condensed){.solver = solver, .memory = memory};
    if (!memory) return false;
    condensed->matrices[0] = (double *)(memory + -(uintptr_t)memory % alignment);
    condensed->matrices[1] = condensed->matrices[0] + narrow;
    condensed->scratch = condensed->matrices[1] + wide;
    return true;
}

void condensed_free(Condensed *condensed) { free(condensed->memory); }

void condensed_forget(Condensed *condensed) { condensed->made[0] = condensed->made[1] = false; }

/* Finds one column of each matrix, by a sparse solve of the first member with that input at 1. */
static void probe(const Condensed *condensed, const Family *family, int input, double *matrix, double *change,
                  double *mean_change)
{
    const Solver *solver = condensed->solver;
    const Index *nodes = solver->program->members + family->members.first, *ports = nodes + family->interior;
    const int width = 2 * solver->rule->lanes, inputs = family_inputs(family);
    double *residual = condensed->scratch, *ramp = residual + solver->program->count.rows;
#define LANES_OF(port) (solver->vector + (size_t)width * (size_t)ports[port])
    double *unit = NULL;
    if (input < inputs)
        unit = input < family->interior ? residual + nodes[input] : ramp + nodes[input + family->ports];
    if (unit) *unit = 1;
    solver->kernel->load(solver, family->turns, residual, ramp);
    if (unit) *unit = 0;
    for (int port = 0; port < family->ports; port++) memset(LANES_OF(port), 0, (size_t)width * sizeof(double));
    solver->kernel->reduce(solver, family->turns);
    for (int port = 0; input < inputs && port < family->ports; port++) {
        memcpy(matrix + (port * inputs + input) * width, LANES_OF(port), (size_t)width * sizeof(double));
        memset(LANES_OF(port), 0, (size_t)width * sizeof(double));
    }
    if (input >= inputs) LANES_OF((input - inputs) / width)[(input - inputs) % width] = 1;
#undef LANES_OF
    solver->kernel->recover(solver, family->turns, change, mean_change);

    double *column = matrix + first_size(family, solver->rule->lanes) + 8 * input;
    const Index *averaged = nodes + family->ports + family->forced; /* from the `interior`-th on */
    for (int output = 0; output < family->interior + family->averaged; output++)
        column[output / 8 * 8 * second_inputs(family, solver->rule->lanes) + output % 8] =
            output < family->interior ? change[nodes[output]] : mean_change[averaged[output]];
}

#define EACH_FAMILY                                                                                         \
    for (const Family *family = solver->program->families, *end = family + solver->program->count.families; \
         family < end; matrix += size_of(family++, solver->rule->lanes))

void condensed_solve(Condensed *condensed, const double *residual, const double *ramp, double *change,
                     double *mean_change)
{
    Solver *solver = condensed->solver;
    const Span turns = solver->program->header->sparse_turns;
    const bool wide = solver->rule->lanes == MOST_LANES;
    double *matrix = condensed->matrices[wide];
    if (!condensed->made[wide]) EACH_FAMILY
        for (int input = 0; input < second_inputs(family, solver->rule->lanes); input++)
            probe(condensed, family, input, matrix, change, mean_change);
    condensed->made[wide] = true;

    solver->kernel->load(solver, turns, residual, ramp);
    matrix = condensed->matrices[wide];
    EACH_FAMILY solver->kernel->reduce_family(solver, family, matrix, residual, ramp);
    solver_sweep(solver, turns, change, mean_change);
}

void condensed_recover(const Condensed *condensed, const double *residual, const double *ramp,
                       double *change, double *mean_change)
{
    const Solver *solver = condensed->solver;
    const double *matrix = condensed->matrices[solver->rule->lanes == MOST_LANES];
    EACH_FAMILY solver->kernel->recover_family(solver, family, matrix + first_size(family, solver->rule->lanes),
                                               residual, ramp, change, mean_change);
}
