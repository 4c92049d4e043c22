/* Saving and restoring a simulation's state.
 *
 * A saved state is a Preamble, followed by the array of doubles that stepping/simulation.h lays
 * out. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define STATE_FORMAT 1

typedef struct {
    char magic[4];
    uint32_t format, program, checksum; /* the program's checksum, and that of what follows */
} Preamble;

size_t rensei_state_size(const Simulation *simulation) { return sizeof(Preamble) + simulation->state_size; }

void rensei_save(const Simulation *simulation, void *bytes)
{
    const Preamble preamble = {{'R', 'E', 'N', 'S'}, STATE_FORMAT, simulation->program.checksum,
                               checksum(simulation->state, simulation->state_size)};
    memcpy(bytes, &preamble, sizeof preamble);
    memcpy((char *)bytes + sizeof preamble, simulation->state, simulation->state_size);
}

/* A quick copy leaves out the cached trials of step division, which come last in the state. */
static size_t quick_copy_size(const Simulation *simulation)
{
    return (size_t)((char *)simulation->trials - (char *)simulation->state);
}

void rensei_mark(const Simulation *simulation, void *bytes)
{
    memcpy(bytes, simulation->state, quick_copy_size(simulation));
}

/* As rensei_recall, but within an advance, so the inputs stay on their ramps. */
void roll_back(Simulation *simulation, const void *bytes)
{
    const double next_trial = simulation->state->next_trial;
    memcpy(simulation->state, bytes, quick_copy_size(simulation));
    simulation->state->next_trial = next_trial;
    invalidate(simulation);
}

void rensei_recall(Simulation *simulation, const void *bytes)
{
    roll_back(simulation, bytes);
    simulation->input_time = simulation->state->time;
}

static double number_at(const char *body, size_t offset)
{
    double value;
    memcpy(&value, body + offset, sizeof value);
    return value;
}

/* Whether every number is finite, and the time and the parameters are within their ranges. */
static bool is_plausible(const Simulation *simulation, const char *body, size_t parameters)
{
    const Program *program = &simulation->program;
    for (size_t offset = 0; offset < simulation->state_size; offset += sizeof(double))
        if (!isfinite(number_at(body, offset))) return false;
    for (Index i = 0; i < program->count.variables; i++) {
        if (program->variables[i].kind != KIND_PARAMETER) continue;
        const double value = number_at(body, parameters + (size_t)program->variables[i].index * sizeof(double));
        if (value < program->ranges[i].minimum || value > program->ranges[i].maximum) return false;
    }
    return fabs(number_at(body, offsetof(StateHeader, time))) <= LATEST_TIME;
}

bool rensei_restore(Simulation *simulation, const void *bytes, size_t size)
{
    Preamble preamble;
    if (size < sizeof preamble || memcmp(bytes, "RENS", sizeof preamble.magic))
        return fail(simulation, "These %lu bytes are not a saved state.", (unsigned long)size);
    memcpy(&preamble, bytes, sizeof preamble);
    if (preamble.format != STATE_FORMAT || preamble.program != simulation->program.checksum)
        return fail(simulation, "The state was saved by another model. Restore it into that one.");

    const char *body = (const char *)bytes + sizeof preamble;
    const size_t parameters = (size_t)((char *)simulation->parameters - (char *)simulation->state);
    if (size != rensei_state_size(simulation) ||
        checksum(body, simulation->state_size) != preamble.checksum ||
        !is_plausible(simulation, body, parameters))
        return fail(simulation, "The saved state is cut off or damaged. Use another copy.");

    invalidate(simulation);
    const double started = simulation->state->started;
    if (memcmp(simulation->parameters, body + parameters,
               (size_t)simulation->program.header->parameters * sizeof(double)))
        simulation->stage = STAGE_NOTHING;
    memcpy(simulation->state, body, simulation->state_size);
    if (!started || !simulation->state->started) simulation->stage = STAGE_NOTHING;
    simulation->input_time = simulation->state->time;
    return true;
}
