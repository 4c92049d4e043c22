/* Loading a program. Every index in it is checked here, so that the rest of the runtime need not.
 *
 * The checks of single fields are generated into format_checks.h. Those in this file involve
 * several fields. */
#include "program/format_checks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define PREAMBLE_SIZE 16 /* bytes: the magic, the version and the checksum */

static bool header_fits(const Program *program)
{
    if (program->count.text == 0 || program->text[program->count.text - 1] != 0) return false;
    const Header *header = program->header;
    const Index sizes[] = {span_size(header->general_rule), span_size(header->narrow_rule)};
    for (int rule = 0; rule < 2; rule++)
        if (sizes[rule] != 1 && sizes[rule] != 4 && sizes[rule] != MAX_LANES) return false;
    int64_t leading = (int64_t)REGISTER_NODES + program->count.rows + header->inputs +
                      program->count.discrete_states + header->parameters;
    return header->parameters >= SETTING_COUNT && leading <= program->count.registers;
}

static bool tables_fit(const Program *program)
{
    for (Index i = 0; i < program->count.numbers; i++)
        if (!isfinite(program->numbers[i])) return false;
    for (Index i = 0; i < program->count.tables; i++) {
        const Table *table = &program->tables[i];
        int64_t room = (int64_t)program->count.numbers - table->count;
        if (table->count < 1 || table->knots > room || table->values > room ||
            table->periods > program->count.numbers - 2)
            return false;
    }
    return true;
}

static bool bundles_fit(const Program *program)
{
    const Index *field = (const Index *)program->bundles;
    for (const Index *end = (const Index *)(program->bundles + program->count.bundles); field < end; field++)
        if (*field < 0 ? ~*field > program->count.scattered - BUNDLE_SIZE
                       : *field > program->count.registers - BUNDLE_SIZE)
            return false;
    return true;
}

static bool operation_groups_fit(const Program *program)
{
    EACH_RECORD(OperationGroup, group, program, operation_groups) {
        const bool has_table = reads_table(group->code);
        const Index limit = has_table ? program->count.tables : program->count.registers;
        if (span_size(group->members) < 1 || (group->bundled && has_table) ||
            group->members.end > (group->bundled ? program->count.bundles : program->count.operations))
            return false;
        for (Index k = group->members.first; !group->bundled && k < group->members.end; k++)
            if (program->operations[k].third >= limit) return false;
    }
    return true;
}

/* How many slots follow a pivot's diagonal: its row and, unless symmetric, its column. */
static int64_t off_diagonal_slots(bool symmetric, int64_t degree) { return symmetric ? degree : 2 * degree; }

/* The tail of a block, or NULL. */
static const Tail *tail_of(const Program *program, const SolvePlan *plan, const Block *block)
{
    const bool is_last = block == &program->blocks[plan->blocks.end - 1];
    return program->count.tails && plan == &program->plans[PLAN_STEP] && is_last ? program->tails : NULL;
}

static bool block_fits(const Program *program, const SolvePlan *plan, const Block *block)
{
    const Block *schur = &program->blocks[plan->blocks.end - 1];
    const Tail *tail = tail_of(program, plan, block);
    int64_t slots = span_size(block->schur_slots) + (tail ? program->count.mirrors : 0);
    if (tail && (tail->pivot < block->pivots.first || tail->pivot >= block->pivots.end ||
                 tail->slot != program->pivots[tail->pivot].slot))
        return false;
    for (const Mirror *mirror = program->mirrors; tail && mirror < program->mirrors + program->count.mirrors; mirror++)
        if (mirror->slot >= block->slots || mirror->upper >= block->slots || mirror->lower >= block->slots)
            return false;
    for (Index i = block->pivots.first; i < block->pivots.end; i++) {
        const Pivot *pivot = &program->pivots[i];
        const bool symmetric = plan->symmetric && !(tail && i >= tail->pivot);
        const int64_t degree = pivot->degree, updates = symmetric ? degree * (degree + 1) / 2 : degree * degree;
        slots += 1 + off_diagonal_slots(symmetric, degree);
        if (pivot->slot + off_diagonal_slots(symmetric, degree) >= block->slots ||
            pivot->updates + updates > program->count.updates)
            return false;
        for (int64_t k = 0; k < updates; k++)
            if (program->updates[pivot->updates + k] >= block->slots) return false;
    }
    for (Index i = block->penalties.first; i < block->penalties.end; i++)
        if (program->penalties[i].slot >= block->slots) return false;
    for (Index i = block->schur_slots.first; i < block->schur_slots.end; i++)
        if (program->schur_slots[i] >= schur->slots) return false;
    if (block->cache_size < 1) return false;
    return block->shared_factor ? slots <= block->slots : slots == block->slots && slots == span_size(block->entries);
}

static bool solve_steps_fit(const Program *program, const SolvePlan *plan, Span steps)
{
    const Block *blocks = program->blocks + plan->blocks.first;
    for (const SolveStep *step = program->solve_steps + steps.first; step < program->solve_steps + steps.end; step++) {
        if (step->block >= span_size(plan->blocks)) return false;
        const Tail *tail = tail_of(program, plan, &blocks[step->block]);
        const bool symmetric = plan->symmetric && !(tail && step->slot >= tail->slot);
        if (step->slot + off_diagonal_slots(symmetric, span_size(step->neighbours)) >= blocks[step->block].slots)
            return false;
    }
    return true;
}

static bool plans_fit(const Program *program)
{
    for (const SolvePlan *plan = program->plans; plan < program->plans + PLAN_COUNT; plan++) {
        const Block *blocks = program->blocks + plan->blocks.first;
        const Index count = span_size(plan->blocks);
        if (count < 1 || blocks[count - 1].shared_factor) return false;
        for (Index k = 0; k < count; k++)
            if (blocks[k].shared_factor > k || blocks[k - blocks[k].shared_factor].slots != blocks[k].slots ||
                !block_fits(program, plan, &blocks[k]))
                return false;
        if (!solve_steps_fit(program, plan, plan->steps)) return false;
    }
    return true;
}

static bool condensed_groups_fit(const Program *program)
{
    const SolvePlan *plan = &program->plans[PLAN_STEP];
    EACH_RECORD(CondensedGroup, group, program, condensed_groups)
        if (group->interior < 1 || group->forced > group->interior || group->averaged > group->interior ||
            !span_size(group->nodes) || span_size(group->nodes) % condensed_size(group) ||
            !solve_steps_fit(program, plan, group->steps))
            return false;
    return solve_steps_fit(program, plan, program->header->sparse_steps);
}

/* Eliminating a junction updates one edge for each pair of its own edges. */
static bool edge_updates_fit(const Program *program)
{
    int64_t left = program->count.edge_updates;
    for (Index i = 0; i < program->count.junctions && left >= 0; i++) {
        const int64_t degree = span_size(program->junctions[i].edges);
        left -= degree * (degree - 1) / 2;
    }
    return left == 0;
}

/* A variable's index counts among those of its kind, or else is the register that holds its value. */
static bool variables_fit(const Program *program)
{
    const Index rows = program->count.rows, totals = program->count.totals, registers = program->count.registers;
    const Index limits[] = {
        [KIND_TIME] = 1, [KIND_DISCRETE] = program->count.discrete_states,
        [KIND_PARAMETER] = program->header->parameters, [KIND_INPUT] = program->header->inputs,
        [KIND_NODE] = rows, [KIND_RATE] = rows, [KIND_TOTAL] = totals, [KIND_BALANCE] = totals,
        [KIND_FIXED] = registers, [KIND_OUTPUT] = registers, [KIND_POWER] = registers, [KIND_DIRECT_OUTPUT] = registers
    };
    EACH_RECORD(Variable, variable, program, variables)
        if ((size_t)variable->kind >= sizeof limits / sizeof *limits || variable->index >= limits[variable->kind])
            return false;
    return true;
}

/* Moves `at` past one section, and returns its records. A section that would begin at the end of
 * the file is empty. If the section is cut off, `at` becomes NULL. */
static const void *read_section(const char **at, const char *end, size_t record, Index *count)
{
    uint64_t size;
    if (*at == end) return end;
    if (!*at || end - *at < (ptrdiff_t)sizeof size) return *at = NULL;
    memcpy(&size, *at, sizeof size);
    const char *records = *at + sizeof size;
    if (size > (uint64_t)(end - records) || size % record || size / record >= INT32_MAX / 4)
        return *at = NULL;
    *count = (Index)(size / record);
    *at = records + (size + 7) / 8 * 8;
    return records;
}

const char *program_load(Program *program, const void *bytes, size_t size)
{
    uint32_t format;
    memset(program, 0, sizeof *program);
    if (size < PREAMBLE_SIZE || memcmp(bytes, PROGRAM_MAGIC, 8)) return "it is not a Rensei program";
    memcpy(&format, (const char *)bytes + 8, sizeof format);
    memcpy(&program->checksum, (const char *)bytes + 12, sizeof program->checksum);
    if (format != PROGRAM_VERSION) return "it is in the format of another version";
    if (size % 8 || checksum((const char *)bytes + PREAMBLE_SIZE, size - PREAMBLE_SIZE) != program->checksum)
        return "it is cut off or damaged";
    if (!(program->bytes = allocate_zeros(size, 1))) return "there is not enough memory";
    memcpy(program->bytes, bytes, size);

    const char *at = (char *)program->bytes + PREAMBLE_SIZE, *end = (char *)program->bytes + size;
#define X(type, name) program->name = read_section(&at, end, sizeof(type), &program->count.name);
    SECTIONS(X)
#undef X
    const bool valid = at == end && fields_fit(program) && header_fits(program) && tables_fit(program) &&
                       bundles_fit(program) && operation_groups_fit(program) && plans_fit(program) &&
                       condensed_groups_fit(program) && edge_updates_fit(program) && variables_fit(program);
    return valid ? NULL : "its parts do not fit together";
}

void program_free(Program *program)
{
    free(program->bytes);
    program->bytes = NULL;
}
