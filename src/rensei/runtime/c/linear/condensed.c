/* Computing the matrices of condensed subsystems, and solving with them; see condensed.h. */
#include "linear/condensed.h"

#include <stdlib.h>
#include <string.h>

/* The size of the elimination matrix, in doubles. It has one complex entry with all lanes for each
 * port and input. The substitution matrix follows it, stored in strips of eight outputs. */
static size_t elimination_size(const CondensedGroup *group, int lanes)
{
    return (size_t)(group->ports * condensed_inputs(group) * 2 * lanes);
}

static int substitution_inputs(const CondensedGroup *group, int lanes)
{
    return condensed_inputs(group) + group->ports * 2 * lanes;
}

static size_t matrices_size(const CondensedGroup *group, int lanes)
{
    return elimination_size(group, lanes) + (size_t)(condensed_outputs(group) * substitution_inputs(group, lanes));
}

/* The size of the group's contributions to its ports, in doubles for each lane. */
static size_t sums_size(const CondensedGroup *group)
{
    return (size_t)(span_size(group->nodes) / condensed_size(group)) * (size_t)group->ports * 2;
}

bool condensed_create(Condensed *condensed, Solver *solver)
{
    const Program *program = solver->program;
    const size_t alignment = 64;
    size_t narrow = 0, wide = 0, sums = 0;
    EACH_RECORD(CondensedGroup, group, program, condensed_groups)
        narrow += matrices_size(group, 4), wide += matrices_size(group, MAX_LANES), sums += MAX_LANES * sums_size(group);
    const size_t size = CONDENSED_LENGTHS * (narrow + wide) + sums + 2 * (size_t)program->count.rows + alignment;
    char *memory = allocate_zeros(size, sizeof(double));
    *condensed = (Condensed){.solver = solver, .memory = memory};
    if (!memory) return false;
    double *next = (double *)(memory + -(uintptr_t)memory % alignment);
    for (int length = 0; length < CONDENSED_LENGTHS; length++, next += narrow + wide)
        condensed->matrices[length][0] = next, condensed->matrices[length][1] = next + narrow;
    condensed->sums = next;
    condensed->scratch = next + sums;
    return true;
}

void condensed_free(Condensed *condensed) { free(condensed->memory); }

void condensed_clear_cache(Condensed *condensed) { memset(condensed->made, 0, sizeof condensed->made); }

/* Computes one column of each matrix: the sparse solve of the group's first subsystem, with one
 * input set to 1 and the others to 0. */
static void compute_column(const Condensed *condensed, const CondensedGroup *group, int input, double *matrix,
                           double *change, double *mean_change)
{
    const Solver *solver = condensed->solver;
    const Index *nodes = solver->program->condensed_nodes + group->nodes.first, *ports = nodes + group->interior;
    const int width = 2 * solver->rule->lanes, inputs = condensed_inputs(group);
    double *residual = condensed->scratch, *ramp = residual + solver->program->count.rows;
#define LANES_OF(port) (solver->vector + (size_t)width * (size_t)ports[port])
    double *unit = NULL;
    if (input < inputs)
        unit = input < group->interior ? residual + nodes[input] : ramp + nodes[input + group->ports];
    if (unit) *unit = 1;
    solver->kernel->load(solver, group->steps, residual, ramp);
    if (unit) *unit = 0;
    for (int port = 0; port < group->ports; port++) memset(LANES_OF(port), 0, (size_t)width * sizeof(double));
    solver->kernel->eliminate(solver, group->steps);
    for (int port = 0; input < inputs && port < group->ports; port++) {
        memcpy(matrix + (port * inputs + input) * width, LANES_OF(port), (size_t)width * sizeof(double));
        memset(LANES_OF(port), 0, (size_t)width * sizeof(double));
    }
    if (input >= inputs) LANES_OF((input - inputs) / width)[(input - inputs) % width] = 1;
#undef LANES_OF
    solver->kernel->substitute(solver, group->steps, change, mean_change);

    double *column = matrix + elimination_size(group, solver->rule->lanes) + 8 * input;
    const Index *averaged = nodes + group->ports + group->forced; /* its entries begin at the index `interior` */
    for (int output = 0; output < group->interior + group->averaged; output++)
        column[output / 8 * 8 * substitution_inputs(group, solver->rule->lanes) + output % 8] =
            output < group->interior ? change[nodes[output]] : mean_change[averaged[output]];
}

#define EACH_GROUP                                                                    \
    for (const CondensedGroup *group = solver->program->condensed_groups,             \
                              *end = group + solver->program->count.condensed_groups; \
         group < end; matrix += matrices_size(group++, solver->rule->lanes))

void condensed_solve(Condensed *condensed, int length, bool is_repeat, const double *residual, const double *ramp,
                     double *change, double *mean_change)
{
    Solver *solver = condensed->solver;
    const Span steps = solver->program->header->sparse_steps;
    const bool wide = solver->rule->lanes == MAX_LANES;
    double *matrix = condensed->matrices[length][wide];
    if (!condensed->made[length][wide]) EACH_GROUP
        for (int input = 0; input < substitution_inputs(group, solver->rule->lanes); input++)
            compute_column(condensed, group, input, matrix, change, mean_change);
    condensed->made[length][wide] = true;

    solver->kernel->load(solver, steps, residual, ramp);
    matrix = condensed->matrices[length][wide];
    const bool sums_stand = is_repeat && matrix == condensed->in_use;
    condensed->in_use = matrix;
    double *sums = condensed->sums;
    EACH_GROUP {
        solver->kernel->eliminate_condensed(solver, group, sums_stand ? NULL : matrix, residual, ramp, sums);
        sums += (size_t)solver->rule->lanes * sums_size(group);
    }
    solver_sweep(solver, steps, change, mean_change);
}

void condensed_substitute(const Condensed *condensed, const double *residual, const double *ramp,
                          double *change, double *mean_change)
{
    const Solver *solver = condensed->solver;
    const double *matrix = condensed->in_use;
    EACH_GROUP
        solver->kernel->substitute_condensed(solver, group, matrix + elimination_size(group, solver->rule->lanes),
                                             residual, ramp, change, mean_change);
}
