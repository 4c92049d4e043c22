/* The time events of Model Exchange: sampled values change at the points of the grid, and a
 * series jumps wherever its table says. */
#include "fmi/fmi.h"

#include <math.h>

/* The first knot beyond a place. */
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

/* When a table next jumps or begins anew, if that is before `latest`; see table.c. */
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
    const double beyond = time + 1e-12 * (fabs(time) + 1); /* a jump right now, but for rounding */
    double next = program->count.discrete_states ? rensei_next_grid_time(instance->simulation) : INFINITY;
    if (!program->header->has_events) return next;
    for (const OperationGroup *group = program->operation_groups; group < program->operation_groups + program->count.operation_groups; group++)
        for (Index i = group->members.first; group->code == OPERATION_series && i < group->members.end; i++)
            next = next_jump(program, &program->tables[program->operations[i].third], beyond, next);
    return next;
}

/* A host with a fixed step may have passed a point of the grid. The switches then act late, but
 * they act. */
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
