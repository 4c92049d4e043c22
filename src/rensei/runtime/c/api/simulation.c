/* Creating, resetting and freeing a simulation, and setting and reading its variables. */
#include "stepping/simulation.h"

#include "evaluate/vectors.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* One block holds the state, the working arrays, three copies of the state, and the
 * registers. */
static bool allocate(Simulation *simulation)
{
    const Program *program = &simulation->program;
    size_t state = sizeof(StateHeader) / sizeof(double), work = (size_t)program->count.registers;
#define X(name, count) state += (size_t)(count);
    STATE_ARRAYS(X)
#undef X
#define X(name, count) work += (size_t)(count);
    WORK_ARRAYS(X)
#undef X
    double *next = allocate_zeros(4 * state + work, sizeof(double));
    simulation->state = (StateHeader *)next;
    simulation->evaluator.cursors = calloc((size_t)program->count.tables + 1, sizeof(Segment));
    if (!next || !simulation->evaluator.cursors) return false;

    simulation->state_size = state * sizeof(double);
    next += sizeof(StateHeader) / sizeof(double);
#define X(name, count) simulation->name = next, next += (count);
    STATE_ARRAYS(X)
    WORK_ARRAYS(X)
#undef X
    simulation->before_warm_up = next;
    simulation->after_warm_up = next + state;
    simulation->before_step = next + 2 * state;
    simulation->evaluator.program = program;
    simulation->evaluator.width = vector_width();
    simulation->evaluator.registers = simulation->registers = next + 3 * state;
    simulation->node_registers = simulation->registers + REGISTER_NODES;
    simulation->input_registers = simulation->node_registers + program->count.rows;
    simulation->discrete_registers = simulation->input_registers + program->header->inputs;
    simulation->parameter_registers = simulation->discrete_registers + program->count.discrete_states;
    return lookahead_create(&simulation->lookahead, program);
}

static bool create_solvers(Simulation *simulation)
{
    const Program *program = &simulation->program;
    const Header *header = program->header;
    const QuadraturePoint backward = {{1, 0}, {1, 0}, {0, 0}};
    const int general = span_size(header->general_rule), narrow = span_size(header->narrow_rule);
    const int lanes = general > narrow ? general : narrow;
    rule_prepare(&simulation->general, program->points + header->general_rule.first, general);
    rule_prepare(&simulation->narrow, program->points + header->narrow_rule.first, narrow);
    rule_prepare(&simulation->backward, &backward, 1);
    /* Memory that is never touched costs nothing, such as the trial solver's in a symmetric model. */
    return solver_create(&simulation->step_solver, program, PLAN_STEP, lanes) &&
           condensed_create(&simulation->condensed, &simulation->step_solver) &&
           solver_create(&simulation->trial_solver, program, PLAN_STEP, lanes) &&
           solver_create(&simulation->massless_solver, program, PLAN_MASSLESS, 1) &&
           solver_create(&simulation->capacity_solver, program, PLAN_CAPACITY, 1);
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
    EACH_INFLUENCE(&simulation->program) simulation->has_films |= influence->kind == INFLUENCE_FILM;
    rensei_reset(simulation);
    return simulation;
}

void rensei_free(Simulation *simulation)
{
    if (!simulation) return;
    solver_free(&simulation->step_solver);
    condensed_free(&simulation->condensed);
    solver_free(&simulation->trial_solver);
    solver_free(&simulation->massless_solver);
    solver_free(&simulation->capacity_solver);
    lookahead_free(&simulation->lookahead);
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
    simulation->imbalance = (Imbalance){0};
    simulation->stage = STAGE_NOTHING;
}

/* Call it when the state has changed: outputs and rates must then be computed again. */
void invalidate(Simulation *simulation)
{
    if (simulation->stage > STAGE_PARAMETERS) simulation->stage = STAGE_PARAMETERS;
}

/* If a parameter has changed, computes what depends on parameters alone, and clears the caches.
 * Before the start, that includes the start values. */
bool update_parameters(Simulation *simulation)
{
    const Program *program = &simulation->program;
    if (simulation->stage >= STAGE_PARAMETERS) return true;
    memcpy(simulation->parameter_registers, simulation->parameters,
           (size_t)program->header->parameters * sizeof(double));
    evaluate(&simulation->evaluator, ROUTINE_PARAMETERS);
    simulation->lookahead.filled = false;
    solver_clear_cache(&simulation->step_solver);
    condensed_clear_cache(&simulation->condensed);
    solver_clear_cache(&simulation->trial_solver);
    solver_clear_cache(&simulation->massless_solver);
    solver_clear_cache(&simulation->capacity_solver);
    if (!check_requirements(simulation, true)) return false;
    if (!simulation->state->started) {
        for (Index i = 0; i < program->count.rows; i++)
            if (!simulation->start_was_set[i])
                simulation->nodes[i] = simulation->registers[program->rows[i].start];
        for (Index i = 0; i < program->count.discrete_states; i++)
            simulation->discrete_states[i] = simulation->registers[program->discrete_states[i].start];
    }
    simulation->stage = STAGE_PARAMETERS;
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
    invalidate(simulation);
    switch (variable->kind) {
    case KIND_INPUT: simulation->inputs[index] = value; return true;
    case KIND_TOTAL: simulation->totals[index] = value; return true;
    case KIND_NODE:
        simulation->nodes[index] = value;
        simulation->start_was_set[index] = 1;
        return true;
    case KIND_PARAMETER:
        if (simulation->parameters[index] == value) return true;
        simulation->parameters[index] = value;
        memset(simulation->trials, 0,
               CACHED_TRIALS * (2 + (size_t)program->count.division_coefficients) * sizeof(double));
        simulation->stage = STAGE_NOTHING;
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
    if (!variable || !isfinite(value) || (variable->kind != KIND_DISCRETE && variable->kind != KIND_BALANCE))
        return variable && rensei_set(simulation, number, value);
    (variable->kind == KIND_DISCRETE ? simulation->discrete_states : simulation->totals)[variable->index] = value;
    invalidate(simulation);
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
    case KIND_DISCRETE:
        if (!update_parameters(simulation)) return false;
        *value = simulation->discrete_states[index];
        return true;
    case KIND_NODE:
        if (span_size(simulation->program.rows[index].masses)) {
            if (!update_parameters(simulation)) return false;
            *value = simulation->nodes[index];
            return true;
        }
        if (!evaluate_instant(simulation, STAGE_OUTPUTS)) return false;
        *value = simulation->node_registers[index];
        return true;
    case KIND_RATE:
        if (!evaluate_instant(simulation, STAGE_RATES)) return false;
        *value = simulation->rates[index];
        return true;
    default:
        if (!evaluate_instant(simulation, variable->kind == KIND_DIRECT_OUTPUT ? STAGE_DIRECT_OUTPUTS : STAGE_OUTPUTS))
            return false;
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
    statistics->factorisations = simulation->step_solver.factorisations;
}
