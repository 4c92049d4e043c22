/* Detecting a failed step, tracing its cause, and wording the message for the user. */
#include "stepping/simulation.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool fail(Simulation *simulation, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(simulation->message, sizeof simulation->message, format, arguments);
    va_end(arguments);
    return false;
}

/* Finds the instruction that writes a register, and its code. A node, input or constant has none. */
static bool find_writer(const Program *program, Index place, Operation *operation, Index *code)
{
    EACH_RECORD(OperationGroup, group, program, operation_groups)
        for (Index i = group->members.first; i < group->members.end; i++)
            for (int lane = 0; lane < (group->bundled ? BUNDLE_SIZE : 1); lane++) {
                *operation = operation_of(program, group, i, lane);
                if (operation->result != place) continue;
                *code = group->code;
                return true;
            }
    return false;
}

/* Follows a NaN or an infinity back to the operation that made it from finite numbers. */
bool fail_not_finite(Simulation *simulation, Index place)
{
#define X(name, operands) {#name, operands},
    static const struct { const char *name; int operands; } operations[] = {OPERATIONS(X)};
#undef X
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    char call[96] = "a value";
    Operation operation;
    Index code = 0;
    for (int depth = 0; depth < 1000 && find_writer(program, place, &operation, &code); depth++) {
        const double first = registers[operation.first];
        Index other = operation.second;
        if (code == OPERATION_where ? first == 0 : operations[code].operands == 3 && isfinite(registers[other]))
            other = operation.third;
        if (isfinite(first) && isfinite(registers[other])) {
            const char *name = operations[code].name;
            if (operations[code].operands == 1) snprintf(call, sizeof call, "%s(%g)", name, first);
            else snprintf(call, sizeof call, "%s(%g, %g)", name, first, registers[other]);
            break;
        }
        place = isfinite(first) ? other : operation.first;
    }
    return fail(simulation, "%s: %s is %s at time %.10g s. Keep the arguments within the "
                "function's domain, for instance with abs, maximum or clip.",
                program_name(program, program->owners[place]), call,
                isnan(registers[place]) ? "NaN" : "infinite", simulation->state->time);
}

/* Fails if a node's value is NaN or has diverged. A coefficient that is not finite is blamed first. */
bool check_nodes(Simulation *simulation, const double *values)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    Index row = 0;
    while (row < program->count.rows && fabs(values[row]) < 1e100) row++;
    if (row == program->count.rows) return true;
    for (Index i = 0; i < program->count.terms; i++)
        if (!isfinite(registers[program->terms[i].coefficient]))
            return fail_not_finite(simulation, program->terms[i].coefficient);
    for (Index i = 0; i < program->count.masses; i++)
        if (!isfinite(registers[program->masses[i].coefficient]))
            return fail_not_finite(simulation, program->masses[i].coefficient);
    return fail(simulation, "%s has run away to %g at time %.10g s. Look for feedback of the wrong "
                "sign, or a negative conductance.", program_name(program, program->rows[row].name),
                values[row], simulation->state->time);
}

/* Checks the requirements that depend on parameters alone, or else all the others. If they hold,
 * the notices of the same kind are recorded. */
bool check_requirements(Simulation *simulation, bool of_parameters)
{
    const Program *program = &simulation->program;
    if (!of_parameters) evaluate(&simulation->evaluator, ROUTINE_REQUIREMENTS);
    for (Index i = 0; i < program->count.requirements; i++) {
        const Requirement *requirement = &program->requirements[i];
        const double condition = simulation->registers[requirement->condition];
        if (condition > 0 || !requirement->of_parameters == of_parameters) continue;
        if (isnan(condition)) return fail_not_finite(simulation, requirement->condition);

        const char *text = program_name(program, requirement->message), *gap = strstr(text, "{}");
        char value[32] = "", when[48] = "";
        if (gap) snprintf(value, sizeof value, "%g", simulation->registers[requirement->value]);
        if (!of_parameters) snprintf(when, sizeof when, " (At time %.10g s.)", simulation->state->time);
        return fail(simulation, "%.*s%s%s%s", (int)(gap ? (size_t)(gap - text) : strlen(text)), text,
                    value, gap ? gap + 2 : "", when);
    }
    record_notices(simulation, of_parameters);
    return true;
}

/* As solver_factor, with a message if the matrix is singular. */
bool find_factors(Simulation *simulation, Solver *solver, const Rule *rule, double step)
{
    const Index node = solver_factor(solver, simulation->registers, rule, step);
    if (node < 0) return true;
    const Row *row = &simulation->program.rows[node];
    if (simulation->registers[row->capacity] != 0 || simulation->registers[row->conductance] != 0)
        return fail(simulation, "%s is tied only to nodes whose balances cancel its own, at time %.10g s. "
                    "Give one of them a capacity, or another equation.",
                    program_name(&simulation->program, row->name), simulation->state->time);
    return fail(simulation, "%s is tied to nothing at time %.10g s: its capacity and conductances "
                "come to 0. Give it a capacity, or a link that is never 0.",
                program_name(&simulation->program, simulation->program.rows[node].name),
                simulation->state->time);
}
