/* Working out the drivers of the next few steps. */
#include "evaluate/lookahead.h"

#include <stdlib.h>

static Index add_slot(Outlook *outlook, Index *slots, Index place)
{
    outlook->sources[outlook->slot_count] = place;
    slots[place] = ++outlook->slot_count; /* 0 stands for none */
    return slots[place] - 1;
}

static Index slot_of(Outlook *outlook, Index *slots, Index place)
{
    return slots[place] ? slots[place] - 1 : add_slot(outlook, slots, place);
}

static void add_tasks(Outlook *outlook, Index *slots, const Run *run)
{
    for (Index member = run->members.first; member < run->members.end; member++)
        for (int lane = 0; lane < (run->bundled ? BUNDLE : 1); lane++) {
            Operation places = operation_of(outlook->program, run, member, lane);
            places.result = slot_of(outlook, slots, places.result);
            places.first = slot_of(outlook, slots, places.first);
            places.second = slot_of(outlook, slots, places.second);
            if (!reads_table(run->code)) places.third = slot_of(outlook, slots, places.third);
            outlook->tasks[outlook->task_count++] = (Task){run->code, run->bundled, places};
        }
}

bool outlook_create(Outlook *outlook, const Program *program)
{
    const Span span = program->routines[ROUTINE_FORESEEN];
    const Run *first = program->runs + span.first, *end = program->runs + span.end;
    const size_t drivers = (size_t)program->header->foreseen_drivers;
    size_t tasks = 1;
    for (const Run *run = first; run < end; run++)
        tasks += (size_t)span_size(run->members) * (run->bundled ? BUNDLE : 1);
    Index *slots = calloc((size_t)program->count.registers, sizeof *slots);
    *outlook = (Outlook){.program = program,
                         .tasks = calloc(tasks, sizeof(Task)),
                         .sources = calloc(drivers + 4 * tasks, sizeof(Index)),
                         .cursors = calloc((size_t)program->count.tables + 1, sizeof(Stretch))};
    if (slots && outlook->tasks && outlook->sources && outlook->cursors) {
        for (size_t i = 0; i < drivers; i++) add_slot(outlook, slots, program->drivers[i]);
        slot_of(outlook, slots, REGISTER_TIME);
        for (const Run *run = first; run < end; run++) add_tasks(outlook, slots, run);
        outlook->time_slot = slots[REGISTER_TIME] - 1;
        outlook->samples = calloc((size_t)outlook->slot_count * SAMPLES, sizeof(double));
    }
    free(slots);
    return outlook->samples;
}

void outlook_free(Outlook *outlook)
{
    free(outlook->tasks);
    free(outlook->sources);
    free(outlook->cursors);
    free(outlook->samples);
}

const double *outlook_at(Outlook *outlook, const Evaluator *evaluator, double number, double step)
{
    if (!outlook->filled) /* with the constants; the rest is overwritten */
        for (size_t i = 0; i < (size_t)outlook->slot_count * SAMPLES; i++)
            outlook->samples[i] = evaluator->registers[outlook->sources[i / SAMPLES]];
    if (!(outlook->filled && number >= outlook->first && number < outlook->first + SAMPLES / 2)) {
        double *times = outlook->samples + (size_t)outlook->time_slot * SAMPLES;
        for (int i = 0; i < SAMPLES; i++) times[i] = sample_time(step * (number + i / 2), step, i % 2);
        const Evaluator ahead = {.program = outlook->program, .registers = outlook->samples,
                                 .cursors = outlook->cursors, .width = evaluator->width, .window = step / 4};
        evaluate_samples(&ahead, outlook->tasks, outlook->task_count);
        outlook->first = number;
        outlook->filled = true;
    }
    return outlook->samples + 2 * (int)(number - outlook->first);
}
