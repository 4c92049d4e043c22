/* The time events of Model Exchange. Discrete states change at the points of the grid, and a series
 * jumps wherever its table does. */
#include "fmi/fmi.h"

#include <math.h>

/* The index of the first knot that is greater than `place`. */
static Index knot_after(const double *knots, Index count, double place)
{
    Index low = 0, high = count;
    while (low < high) {
        const Index middle = low + (high - low) / 2;
        if (knots[middle] <= place) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* The time at which a table next jumps or repeats, or `latest` if that is earlier. */
static double next_jump(const Program *program, const Table *table, double time, double latest)
{
    const double *knots = program->numbers + table->knots, *values = program->numbers + table->values;
    const double span = program->numbers[table->periods + (time < knots[0])];
    const double shift = span > 0 ? span * floor((time - knots[0]) / span) : 0;
    if (span > 0) latest = fmin(latest, shift + knots[0] + span);
    for (Index i = knot_after(knots, table->count, time - shift);
         i + 1 < table->count && shift + knots[i] < latest; i++)
        if (knots[i] == knots[i + 1] && values[i] != values[i + 1]) return shift + knots[i];
    return latest;
}

static double next_event(const Instance *instance)
{
    const Program *program = instance->program;
    const double time = fmax(instance->fmi.time, instance->simulation->state->time);
    const double beyond = time + 1e-12 * (fabs(time) + 1); /* skips a jump that is now, within rounding */
    double next = program->count.discrete_states ? rensei_next_grid_time(instance->simulation) : INFINITY;
    if (!program->header->has_events) return next;
    EACH_RECORD(OperationGroup, group, program, operation_groups)
        for (Index i = group->members.first; group->code == OPERATION_series && i < group->members.end; i++)
            next = next_jump(program, &program->tables[program->operations[i].third], beyond, next);
    return next;
}

/* Updates the discrete states, and finds the next event. A host with a fixed step may have passed a
 * point of the grid; the update is then made late. */
bool fmi_handle_event(Instance *instance)
{
    Simulation *simulation = instance->simulation;
    FmiState *fmi = &instance->fmi;
    if (!rensei_set_time(simulation, fmi->time, false)) return false;
    const double passed = rensei_next_grid_time(simulation) - simulation->parameters[SETTING_STEP];
    if (passed > fmi->last_event && !rensei_set_time(simulation, passed, false)) return false;
    if (!rensei_switch(simulation) || !rensei_set_time(simulation, fmi->time, false)) return false;
    fmi->last_event = fmi->time;
    fmi->next_event = next_event(instance);
    return true;
}
