/* FMI Model Exchange, in which the host integrates. The continuous states are the nodes that have a
 * capacity, and the totals. */
#include "fmi/fmi.h"

#include <math.h>

/* A host may stop exactly at an indicator's zero. This puts that zero where the condition holds. */
#define INDICATOR_OFFSET 1e-9

static bool fits(const Instance *instance, const void *values, size_t count)
{
    if (count == instance->state_count) return fmi_check_pointer(instance, values, count);
    fmi_report(instance, fmi2Error, "The vector has %lu entries, but there are %lu states.",
               (unsigned long)count, (unsigned long)instance->state_count);
    return false;
}

/* Until the host has handled the event at a jump, a schedule keeps its old value. */
fmi2Status fmi2SetTime(fmi2Component component, fmi2Real time)
{
    ENTER(ONLY_EXCHANGE | MODE_EVENT | MODE_CONTINUOUS);
    FmiState *fmi = &instance->fmi;
    const bool from_left = fabs(time - fmi->next_event) < fabs(time - fmi->last_event);
    if (!rensei_set_time(instance->simulation, time, from_left)) return fmi_status(instance, false);
    fmi->time = time;
    instance->may_restart = false;
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component component, const fmi2Real values[], size_t count)
{
    ENTER(ONLY_EXCHANGE | MODE_EVENT | MODE_CONTINUOUS);
    fmi2Status status = fits(instance, values, count) ? fmi2OK : fmi2Error;
    for (size_t i = 0; i < count && status == fmi2OK; i++)
        status = fmi_set(instance, instance->states[i], values[i]);
    return status;
}

static fmi2Status get_vector(Instance *instance, int32_t order, fmi2Real values[], size_t count)
{
    fmi2Status status = fits(instance, values, count) ? fmi2OK : fmi2Error;
    for (size_t i = 0; i < count && status == fmi2OK; i++)
        status = fmi_get(instance, instance->states[i] + order, &values[i]);
    return status;
}

fmi2Status fmi2GetContinuousStates(fmi2Component component, fmi2Real values[], size_t count)
{
    ENTER(ONLY_EXCHANGE | MODES_READABLE);
    return get_vector(instance, 0, values, count);
}

fmi2Status fmi2GetDerivatives(fmi2Component component, fmi2Real values[], size_t count)
{
    ENTER(ONLY_EXCHANGE | MODES_READABLE);
    return get_vector(instance, 1, values, count);
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component component, fmi2Real values[], size_t count)
{
    ENTER(ONLY_EXCHANGE | MODES_ANY);
    if (!fits(instance, values, count)) return fmi2Error;
    for (size_t i = 0; i < count; i++)
        values[i] = instance->program->variables[instance->states[i]].kind == KIND_TOTAL ? NOMINAL_TOTAL : 1;
    return fmi2OK;
}

fmi2Status fmi2GetEventIndicators(fmi2Component component, fmi2Real values[], size_t count)
{
    ENTER(ONLY_EXCHANGE | MODES_READABLE);
    const Program *program = instance->program;
    if (count != (size_t)program->count.switches)
        return fmi_report(instance, fmi2Error, "The vector has %lu entries, but there are %ld event indicators.",
                          (unsigned long)count, (long)program->count.switches);
    if (!fmi_check_pointer(instance, values, count)) return fmi2Error;
    if (count && !evaluate_switches(instance->simulation)) return fmi_status(instance, false);
    for (size_t i = 0; i < count; i++)
        values[i] = instance->simulation->registers[program->switches[i].indicator] - INDICATOR_OFFSET;
    return fmi2OK;
}

fmi2Status fmi2EnterEventMode(fmi2Component component)
{
    ENTER(ONLY_EXCHANGE | MODE_EVENT | MODE_CONTINUOUS);
    instance->fmi.mode = MODE_EVENT;
    return fmi2OK;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component component, fmi2EventInfo *event)
{
    ENTER(ONLY_EXCHANGE | MODE_EVENT);
    if (!fmi_check_pointer(instance, event, 1)) return fmi2Error;
    if (!fmi_handle_event(instance)) return fmi_abort(instance);
    const bool is_due = isfinite(instance->fmi.next_event);
    *event = (fmi2EventInfo){.nextEventTimeDefined = is_due,
                             .nextEventTime = is_due ? instance->fmi.next_event : 0};
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component component)
{
    ENTER(ONLY_EXCHANGE | MODE_EVENT);
    instance->fmi.mode = MODE_CONTINUOUS;
    return fmi2OK;
}

/* The model's requirements and notices are checked only here, since a step that the host rejects
 * may violate them. */
fmi2Status fmi2CompletedIntegratorStep(fmi2Component component, fmi2Boolean is_final,
                                       fmi2Boolean *needs_event, fmi2Boolean *must_end)
{
    (void)is_final;
    ENTER(ONLY_EXCHANGE | MODE_CONTINUOUS);
    if (!fmi_check_pointer(instance, needs_event, 1) || !fmi_check_pointer(instance, must_end, 1)) return fmi2Error;
    if (instance->program->count.switches && !evaluate_switches(instance->simulation)) return fmi_abort(instance);
    /* A host may have passed a time event, or missed a crossing whose indicator started at 0. */
    *needs_event = instance->fmi.time > instance->fmi.next_event || any_switch_ready(instance->simulation);
    *must_end = fmi2False;
    if (!evaluate_instant(instance->simulation, STAGE_OUTPUTS) || !check_requirements(instance->simulation, false))
        return fmi_abort(instance);
    return fmi_log_notices(instance);
}
