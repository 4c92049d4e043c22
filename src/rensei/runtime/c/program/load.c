/* Loading a program. Every index in it is checked here, so that nothing else has to. */
#include "program/program.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_KEPT 16
#define PREAMBLE 16

/* A lower-case letter is an index below this limit. Two capitals are a span that ends within it. */
static Index limit(const Program *program, char field)
{
    switch (field) {
    case 'c': return program->count.text;
    case 'd': return program->count.drivers;
    case 'e': return program->count.junctions + 1; /* an end: a junction, or the open air */
    case 'j': return program->count.junctions;
    case 'l':
    case 'L': return program->count.links;
    case 'w': return program->count.junctions + 1 + program->count.links;
    case 'i': return INFLUENCE_COUNT;
    case 'n': return program->count.rows;
    case 'r': return program->count.registers;
    case 't': return program->count.names;
    case 'B': return program->count.blocks;
    case 'E': return program->count.entries;
    case 'F': return program->count.members;
    case 'I': return program->count.pins;
    case 'G': return program->count.merges;
    case 'M': return program->count.masses;
    case 'N': return program->count.neighbours;
    case 'P': return program->count.pivots;
    case 'S': return program->count.turns;
    case 'T': return program->count.terms;
    case 'U': return program->count.runs;
    case 'W': return program->count.watches;
    case 'Z': return program->count.points;
    default: return INT32_MAX;
    }
}

static bool fields_fit(const Program *program, const void *records, Index count, const char *fields)
{
    const Index *value = records;
    for (Index record = 0; record < count && *fields; record++)
        for (const char *field = fields; *field; field++, value++) {
            Index most = limit(program, *field);
            if (*value < 0) return false;
            if (*field >= 'A' && *field <= 'Z') {
                if (value[0] > value[1] || value[1] > most) return false;
                field++, value++;
            } else if (*value >= most)
                return false;
        }
    return true;
}

static bool header_fits(const Program *program)
{
    if (program->count.header != 1 || program->count.routines != ROUTINE_COUNT ||
        program->count.plans != PLAN_COUNT || program->count.owners != program->count.registers ||
        program->count.ranges != program->count.variables || program->count.text == 0 ||
        program->text[program->count.text - 1] != 0)
        return false;
    const Header *header = program->header;
    const Index sizes[] = {span_size(header->general), span_size(header->narrow)};
    for (int rule = 0; rule < 2; rule++)
        if (sizes[rule] != 1 && sizes[rule] != 4 && sizes[rule] != MOST_LANES) return false;
    int64_t leading = (int64_t)REGISTER_NODES + program->count.rows + header->inputs +
                      program->count.memories + header->parameters;
    return header->parameters >= SETTING_COUNT && header->method <= METHOD_COMPOSED &&
           leading <= program->count.registers && header->foreseen_drivers <= program->count.drivers;
}

static bool tables_fit(const Program *program)
{
    for (Index i = 0; i < program->count.numbers; i++)
        if (!isfinite(program->numbers[i])) return false;
    for (Index i = 0; i < program->count.tables; i++) {
        const Table *table = &program->tables[i];
        int64_t room = (int64_t)program->count.numbers - table->count;
        if (table->count < 1 || table->knots > room || table->values > room ||
            table->spans > program->count.numbers - 2)
            return false;
    }
    return true;
}

static bool bundles_fit(const Program *program)
{
    const Index *field = (const Index *)program->bundles;
    for (const Index *end = (const Index *)(program->bundles + program->count.bundles); field < end; field++)
        if (*field < 0 ? ~*field > program->count.scattered - BUNDLE : *field > program->count.registers - BUNDLE)
            return false;
    return true;
}

static bool runs_fit(const Program *program)
{
    for (const Run *run = program->runs; run < program->runs + program->count.runs; run++) {
        const bool tabled = reads_table(run->code);
        const Index most = tabled ? program->count.tables : program->count.registers;
        if (run->code >= OPERATION_COUNT || span_size(run->members) < 1 || (run->bundled && tabled) ||
            run->members.end > (run->bundled ? program->count.bundles : program->count.operations))
            return false;
        for (Index k = run->members.first; !run->bundled && k < run->members.end; k++)
            if (program->operations[k].third >= most) return false;
    }
    return true;
}

/* The slots of a pivot that follow its diagonal. */
static int64_t wings(const Plan *plan, int64_t degree) { return plan->symmetric ? degree : 2 * degree; }

static bool block_fits(const Program *program, const Plan *plan, const Block *block)
{
    const Block *manager = &program->blocks[plan->blocks.end - 1];
    int64_t slots = span_size(block->merges);
    for (Index i = block->pivots.first; i < block->pivots.end; i++) {
        const Pivot *pivot = &program->pivots[i];
        const int64_t degree = pivot->degree, updates = plan->symmetric ? degree * (degree + 1) / 2 : degree * degree;
        slots += 1 + wings(plan, degree);
        if (pivot->slot + wings(plan, degree) >= block->slots || pivot->updates + updates > program->count.updates)
            return false;
        for (int64_t k = 0; k < updates; k++)
            if (program->updates[pivot->updates + k] >= block->slots) return false;
    }
    for (Index i = block->pins.first; i < block->pins.end; i++)
        if (program->pins[i].slot >= block->slots) return false;
    for (Index i = block->merges.first; i < block->merges.end; i++)
        if (program->merges[i] >= manager->slots) return false;
    return (block->twin ? slots <= block->slots : slots == block->slots && slots == span_size(block->entries)) &&
           block->kept >= 1 && block->kept <= MOST_KEPT;
}

static bool turns_fit(const Program *program, const Plan *plan, Span turns)
{
    const Block *blocks = program->blocks + plan->blocks.first;
    for (const Turn *turn = program->turns + turns.first; turn < program->turns + turns.end; turn++)
        if (turn->block >= span_size(plan->blocks) ||
            turn->slot + wings(plan, span_size(turn->neighbours)) >= blocks[turn->block].slots)
            return false;
    return true;
}

static bool plans_fit(const Program *program)
{
    for (const Plan *plan = program->plans; plan < program->plans + PLAN_COUNT; plan++) {
        const Block *blocks = program->blocks + plan->blocks.first;
        const Index count = span_size(plan->blocks);
        if (count < 1 || blocks[count - 1].twin) return false;
        for (Index k = 0; k < count; k++)
            if (blocks[k].twin > k || blocks[k - blocks[k].twin].slots != blocks[k].slots ||
                !block_fits(program, plan, &blocks[k]))
                return false;
        if (!turns_fit(program, plan, plan->turns)) return false;
    }
    return true;
}

static bool families_fit(const Program *program)
{
    const Plan *plan = &program->plans[PLAN_STEP];
    for (const Family *family = program->families; family < program->families + program->count.families; family++)
        if (family->interior < 1 || family->interior > MOST_INTERIOR || family->ports > MOST_PORTS ||
            family->forced > family->interior || family->averaged > family->interior || !span_size(family->members) ||
            span_size(family->members) % family_size(family) || !turns_fit(program, plan, family->turns))
            return false;
    return program->header->sparse_rows <= program->count.balances &&
           turns_fit(program, plan, program->header->sparse_turns);
}

static bool fills_fit(const Program *program)
{
    int64_t left = program->count.fills;
    for (Index i = 0; i < program->count.junctions && left >= 0; i++) {
        const int64_t degree = span_size(program->junctions[i].links);
        left -= degree * (degree - 1) / 2;
    }
    return left == 0;
}

static Index count_of_kind(const Program *program, Index kind)
{
    switch (kind) {
    case KIND_TIME: return 1;
    case KIND_PARAMETER: return program->header->parameters;
    case KIND_INPUT: return program->header->inputs;
    case KIND_MEMORY: return program->count.memories;
    case KIND_TOTAL:
    case KIND_BALANCE: return program->count.totals;
    case KIND_NODE:
    case KIND_RATE: return program->count.rows;
    case KIND_FIXED:
    case KIND_OUTPUT:
    case KIND_READING:
    case KIND_POWER: return program->count.registers;
    default: return 0;
    }
}

static bool variables_fit(const Program *program)
{
    for (Index i = 0; i < program->count.variables; i++)
        if (program->variables[i].index >= count_of_kind(program, program->variables[i].kind))
            return false;
    return true;
}

/* Steps over one section, and returns its records, or NULL if the file ends first. */
static const void *section(const char **at, const char *end, size_t record, Index *count)
{
    uint64_t size;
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
    if (size < PREAMBLE || memcmp(bytes, "RENSEI\r\n", 8)) return "it is not a Rensei program";
    memcpy(&format, (const char *)bytes + 8, sizeof format);
    memcpy(&program->checksum, (const char *)bytes + 12, sizeof program->checksum);
    if (format != PROGRAM_FORMAT) return "it is in the format of another version";
    if (size % 8 || checksum((const char *)bytes + PREAMBLE, size - PREAMBLE) != program->checksum)
        return "it is cut off or damaged";
    if (!(program->bytes = allocate_zeros(size, 1))) return "there is not enough memory";
    memcpy(program->bytes, bytes, size);

    const char *at = (char *)program->bytes + PREAMBLE, *end = (char *)program->bytes + size;
#define X(type, name, fields) program->name = section(&at, end, sizeof(type), &program->count.name);
    PROGRAM_SECTIONS(X)
#undef X
    bool sound = at == end;
#define X(type, name, fields) \
    sound = sound && fields_fit(program, program->name, program->count.name, fields);
    PROGRAM_SECTIONS(X)
#undef X
    sound = sound && header_fits(program) && tables_fit(program) && bundles_fit(program) &&
            runs_fit(program) && plans_fit(program) && families_fit(program) && fills_fit(program) &&
            variables_fit(program);
    return sound ? NULL : "its parts do not fit together";
}

void program_free(Program *program)
{
    free(program->bytes);
    program->bytes = NULL;
}
