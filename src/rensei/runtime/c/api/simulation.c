/* A simulation's life, and its variables. */
#include "stepping/simulation.h"

#include "evaluate/vectors.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool allocate(Simulation *simulation)
{
    const Program *program = &simulation->program;
    size_t state = sizeof(Scalars) / sizeof(double), work = (size_t)program->count.registers;
#define X(name, count) state += (size_t)(count);
    STATE_ARRAYS(X)
#undef X
#define X(name, count) work += (size_t)(count);
    WORK_ARRAYS(X)
#undef X
    double *next = allocate_zeros(3 * state + work, sizeof(double));
    simulation->state = (Scalars *)next;
    simulation->evaluator.cursors = calloc((size_t)program->count.tables + 1, sizeof(Stretch));
    if (!next || !simulation->evaluator.cursors) return false;

    simulation->state_size = state * sizeof(double);
    next += sizeof(Scalars) / sizeof(double);
#define X(name, count) simulation->name = next, next += (count);
    STATE_ARRAYS(X)
    WORK_ARRAYS(X)
#undef X
    simulation->cold = next;
    simulation->warm = next + state;
    simulation->evaluator.program = program;
    simulation->evaluator.width = vector_width();
    simulation->evaluator.registers = simulation->registers = next + 2 * state;
    simulation->node_registers = simulation->registers + REGISTER_NODES;
    simulation->input_registers = simulation->node_registers + program->count.rows;
    simulation->memory_registers = simulation->input_registers + program->header->inputs;
    simulation->parameter_registers = simulation->memory_registers + program->count.memories;
    return outlook_create(&simulation->outlook, program);
}

static bool create_solvers(Simulation *simulation)
{
    const Program *program = &simulation->program;
    const Header *header = program->header;
    const Point backward = {{1, 0}, {1, 0}, {0, 0}};
    const int general = span_size(header->general), narrow = span_size(header->narrow);
    const int lanes = general > narrow ? general : narrow;
    rule_prepare(&simulation->general, program->points + header->general.first, general);
    rule_prepare(&simulation->narrow, program->points + header->narrow.first, narrow);
    rule_prepare(&simulation->backward, &backward, 1);
    /* Memory that is never touched, such as the prober's in a symmetric model, costs nothing. */
    return solver_create(&simulation->stepper, program, PLAN_STEP, lanes) &&
           condensed_create(&simulation->condensed, &simulation->stepper) &&
           solver_create(&simulation->prober, program, PLAN_STEP, lanes) &&
           solver_create(&simulation->settler, program, PLAN_MASSLESS, 1) &&
           solver_create(&simulation->rater, program, PLAN_CAPACITY, 1);
}

Simulation *rensei_create(const void *program, size_t size, const char **problem)
{
    const char *const no_memory = "there is not enough memory";
    Simulation *simulation = calloc(1, sizeof *simulation);
    *problem = simulation ? program_load(&simulation->program, program, size) : no_memory;
    if (!*problem && !(allocate(simulation) && create_solvers(simulation))) *problem = no_memory;
    if (*problem) {
        rensei_free(simulation);
        return NULL;
    }
    rensei_reset(simulation);
    return simulation;
}

void rensei_free(Simulation *simulation)
{
    if (!simulation) return;
    solver_free(&simulation->stepper);
    condensed_free(&simulation->condensed);
    solver_free(&simulation->prober);
    solver_free(&simulation->settler);
    solver_free(&simulation->rater);
    outlook_free(&simulation->outlook);
    program_free(&simulation->program);
    free(simulation->evaluator.cursors);
    free(simulation->state);
    free(simulation);
}

const char *rensei_message(const Simulation *simulation) { return simulation->message; }

void rensei_reset(Simulation *simulation)
{
    const Program *program = &simulation->program;
    memset(simulation->state, 0, simulation->state_size);
    memcpy(simulation->registers, program->registers,
           (size_t)program->count.registers * sizeof(double));
    memcpy(simulation->inputs, simulation->input_registers,
           (size_t)program->header->inputs * sizeof(double));
    memcpy(simulation->parameters, simulation->parameter_registers,
           (size_t)program->header->parameters * sizeof(double));
    simulation->state->switched = -2 * LATEST_TIME;
    simulation->input_time = 0;
    simulation->known = KNOWN_NOTHING;
}

void touch(Simulation *simulation)
{
    if (simulation->known > KNOWN_PARAMETERS) simulation->known = KNOWN_PARAMETERS;
}

/* Works out what depends on the parameters alone, if they have changed. */
bool prepare(Simulation *simulation)
{
    const Program *program = &simulation->program;
    if (simulation->known >= KNOWN_PARAMETERS) return true;
    memcpy(simulation->parameter_registers, simulation->parameters,
           (size_t)program->header->parameters * sizeof(double));
    evaluate(&simulation->evaluator, ROUTINE_PARAMETERS);
    simulation->outlook.filled = false;
    solver_forget(&simulation->stepper);
    condensed_forget(&simulation->condensed);
    solver_forget(&simulation->prober);
    solver_forget(&simulation->settler);
    solver_forget(&simulation->rater);
    if (!check_requirements(simulation, true)) return false;
    if (!simulation->state->started) {
        for (Index i = 0; i < program->count.rows; i++)
            if (!simulation->given[i])
                simulation->nodes[i] = simulation->registers[program->rows[i].start];
        for (Index i = 0; i < program->count.memories; i++)
            simulation->memories[i] = simulation->registers[program->memories[i].start];
    }
    simulation->known = KNOWN_PARAMETERS;
    return true;
}

static const Variable *find(Simulation *simulation, int32_t number)
{
    const Index count = simulation->program.count.variables;
    if (number >= 0 && number < count) return &simulation->program.variables[number];
    fail(simulation, "There is no variable number %ld. They go from 0 to %ld.", (long)number,
         (long)count - 1);
    return NULL;
}

bool rensei_set(Simulation *simulation, int32_t number, double value)
{
    const Program *program = &simulation->program;
    const Variable *variable = find(simulation, number);
    if (!variable) return false;
    const Range *range = &program->ranges[number];
    const char *name = program_name(program, variable->name);
    const Index index = variable->index;
    if (!isfinite(value) || value < range->minimum || value > range->maximum)
        return fail(simulation, "%s is set to %g, but must be %s.", name, value,
                    program_name(program, variable->valid_range));
    touch(simulation);
    switch (variable->kind) {
    case KIND_INPUT: simulation->inputs[index] = value; return true;
    case KIND_TOTAL: simulation->totals[index] = value; return true;
    case KIND_NODE:
        simulation->nodes[index] = value;
        simulation->given[index] = 1;
        return true;
    case KIND_PARAMETER:
        if (simulation->parameters[index] == value) return true;
        simulation->parameters[index] = value;
        memset(simulation->trials, 0, KEPT_TRIALS * (2 + (size_t)program->count.probes) * sizeof(double));
        simulation->known = KNOWN_NOTHING;
        return true;
    case KIND_FIXED:
        if (fabs(value - program->registers[index]) <= 1e-12 * (1 + fabs(value))) return true;
        return fail(simulation, "%s was fixed at %g when the model was built, and cannot be %g. "
                    "Build or export the model again with the new value.", name,
                    program->registers[index], value);
    default: return fail(simulation, "%s is calculated, and cannot be set to %g.", name, value);
    }
}

bool rensei_adopt(Simulation *simulation, int32_t number, double value)
{
    const Variable *variable = find(simulation, number);
    if (!variable || !isfinite(value) || (variable->kind != KIND_MEMORY && variable->kind != KIND_BALANCE))
        return variable && rensei_set(simulation, number, value);
    (variable->kind == KIND_MEMORY ? simulation->memories : simulation->totals)[variable->index] = value;
    touch(simulation);
    return true;
}

bool rensei_set_slope(Simulation *simulation, int32_t number, double slope)
{
    const Variable *variable = find(simulation, number);
    if (!variable) return false;
    if (variable->kind != KIND_INPUT || !isfinite(slope))
        return fail(simulation, "%s cannot change by %g a second. Give a finite slope to an input.",
                    program_name(&simulation->program, variable->name), slope);
    simulation->slopes[variable->index] = slope;
    return true;
}

static bool read_variable(Simulation *simulation, const Variable *variable, double *value)
{
    const Index index = variable->index;
    switch (variable->kind) {
    case KIND_TIME: *value = simulation->state->time; return true;
    case KIND_PARAMETER: *value = simulation->parameters[index]; return true;
    case KIND_FIXED: *value = simulation->program.registers[index]; return true;
    case KIND_INPUT: *value = simulation->inputs[index]; return true;
    case KIND_TOTAL:
    case KIND_BALANCE: *value = simulation->totals[index]; return true;
    case KIND_MEMORY:
        if (!prepare(simulation)) return false;
        *value = simulation->memories[index];
        return true;
    case KIND_NODE:
        if (span_size(simulation->program.rows[index].masses)) {
            if (!prepare(simulation)) return false;
            *value = simulation->nodes[index];
            return true;
        }
        if (!observe(simulation, KNOWN_OUTPUTS)) return false;
        *value = simulation->node_registers[index];
        return true;
    case KIND_RATE:
        if (!observe(simulation, KNOWN_RATES)) return false;
        *value = simulation->rates[index];
        return true;
    default:
        if (!observe(simulation, variable->kind == KIND_READING ? KNOWN_READINGS : KNOWN_OUTPUTS)) return false;
        *value = simulation->registers[index];
        return isfinite(*value) || fail_not_finite(simulation, index);
    }
}

bool rensei_get(Simulation *simulation, const int32_t *variables, size_t count, double *values)
{
    for (size_t i = 0; i < count; i++) {
        const Variable *variable = find(simulation, variables[i]);
        if (!variable || !read_variable(simulation, variable, &values[i])) return false;
    }
    return true;
}

void rensei_statistics(const Simulation *simulation, Statistics *statistics)
{
    *statistics = simulation->state->statistics;
    statistics->factorisations = simulation->stepper.factorisations;
}
