/* Computing the time-only drivers of the next few steps; see lookahead.h. */
#include "evaluate/lookahead.h"

#include <stdlib.h>

/* `slots` maps each register of the program to its slot plus 1. */
static Index add_slot(Lookahead *lookahead, Index *slots, Index source)
{
    lookahead->sources[lookahead->slot_count] = source;
    slots[source] = ++lookahead->slot_count; /* 0 stands for none */
    return slots[source] - 1;
}

static Index slot_of(Lookahead *lookahead, Index *slots, Index source)
{
    return slots[source] ? slots[source] - 1 : add_slot(lookahead, slots, source);
}

static void add_instructions(Lookahead *lookahead, Index *slots, const OperationGroup *group)
{
    for (Index member = group->members.first; member < group->members.end; member++)
        for (int lane = 0; lane < (group->bundled ? BUNDLE_SIZE : 1); lane++) {
            Operation fields = operation_of(lookahead->program, group, member, lane);
            fields.result = slot_of(lookahead, slots, fields.result);
            fields.first = slot_of(lookahead, slots, fields.first);
            fields.second = slot_of(lookahead, slots, fields.second);
            if (!reads_table(group->code)) fields.third = slot_of(lookahead, slots, fields.third);
            lookahead->instructions[lookahead->instruction_count++] =
                (Instruction){group->code, group->bundled, fields};
        }
}

bool lookahead_create(Lookahead *lookahead, const Program *program)
{
    const Span span = program->routines[ROUTINE_TIME_ONLY];
    const OperationGroup *first = program->operation_groups + span.first, *end = program->operation_groups + span.end;
    const size_t drivers = (size_t)program->header->time_only_drivers;
    size_t instructions = 1;
    for (const OperationGroup *group = first; group < end; group++)
        instructions += (size_t)span_size(group->members) * (group->bundled ? BUNDLE_SIZE : 1);
    Index *slots = calloc((size_t)program->count.registers, sizeof *slots);
    *lookahead = (Lookahead){.program = program,
                         .instructions = calloc(instructions, sizeof(Instruction)),
                         .sources = calloc(drivers + 4 * instructions, sizeof(Index)),
                         .cursors = calloc((size_t)program->count.tables + 1, sizeof(Segment))};
    if (slots && lookahead->instructions && lookahead->sources && lookahead->cursors) {
        for (size_t i = 0; i < drivers; i++) add_slot(lookahead, slots, program->drivers[i]);
        slot_of(lookahead, slots, REGISTER_TIME);
        for (const OperationGroup *group = first; group < end; group++) add_instructions(lookahead, slots, group);
        lookahead->time_slot = slots[REGISTER_TIME] - 1;
        lookahead->samples = calloc((size_t)lookahead->slot_count * SAMPLES, sizeof(double));
    }
    free(slots);
    return lookahead->samples;
}

void lookahead_free(Lookahead *lookahead)
{
    free(lookahead->instructions);
    free(lookahead->sources);
    free(lookahead->cursors);
    free(lookahead->samples);
}

const double *lookahead_at(Lookahead *lookahead, const Evaluator *evaluator, double number, double step)
{
    if (!lookahead->filled) /* load constants and parameters; the other slots are overwritten below */
        for (size_t i = 0; i < (size_t)lookahead->slot_count * SAMPLES; i++)
            lookahead->samples[i] = evaluator->registers[lookahead->sources[i / SAMPLES]];
    if (!(lookahead->filled && number >= lookahead->first && number < lookahead->first + SAMPLES / 2)) {
        double *times = lookahead->samples + (size_t)lookahead->time_slot * SAMPLES;
        for (int i = 0; i < SAMPLES; i++) times[i] = sample_time(step * (number + i / 2), step, i % 2);
        const Evaluator ahead = {.program = lookahead->program, .registers = lookahead->samples,
                                 .cursors = lookahead->cursors, .width = evaluator->width, .window = step / 4};
        evaluate_samples(&ahead, lookahead->instructions, lookahead->instruction_count);
        lookahead->first = number;
        lookahead->filled = true;
    }
    return lookahead->samples + 2 * (int)(number - lookahead->first);
}
