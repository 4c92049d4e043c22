/* The events of Model Exchange. A switch's crossing is a state event, which the host finds from the
 * indicators. A clock's tick, the end of a switch's least time and a jump of a series are time
 * events. */
#include "fmi/fmi.h"

#include <math.h>

static double next_event(const Instance *instance)
{
    const Program *program = instance->program;
    const double time = fmax(instance->fmi.time, instance->simulation->state->time);
    const double beyond = time + 1e-12 * (fabs(time) + 1); /* skips a jump that is now, within rounding */
    double next = fmin(next_tick(instance->simulation), next_unlock(instance->simulation));
    if (!program->header->has_events) return next;
    EACH_RECORD(OperationGroup, group, program, operation_groups)
        for (Index i = group->members.first; group->code == OPERATION_series && i < group->members.end; i++)
            next = table_next_jump(program, &program->tables[program->operations[i].third], beyond, next);
    return next;
}

/* Updates the discrete states, and finds the next time event. A host with a fixed step may have
 * passed an event; the update is then made late. */
bool fmi_handle_event(Instance *instance)
{
    FmiState *fmi = &instance->fmi;
    if (!rensei_set_time(instance->simulation, fmi->time, false) || !rensei_switch(instance->simulation)) return false;
    instance->had_event = true;
    fmi->last_event = fmi->time;
    fmi->next_event = next_event(instance);
    return true;
}
