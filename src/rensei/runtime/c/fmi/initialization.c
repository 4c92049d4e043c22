/* An FMU's initialization, which starts the run and warms it up. */
#include "fmi/fmi.h"

#include <math.h>
#include <string.h>

/* The host's tolerance is not used, so that a result does not depend on who drives the model. */
fmi2Status fmi2SetupExperiment(fmi2Component component, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop)
{
    (void)has_tolerance, (void)tolerance;
    ENTER(MODE_INSTANTIATED);
    if (has_stop && !(stop >= start))
        return fmi_report(instance, fmi2Error, "The stop time is %g s, but must not be before the "
                          "start time of %g s.", stop, start);
    if (!rensei_set_time(instance->simulation, start, false)) return fmi_status(instance, false);
    instance->fmi.time = instance->fmi.last_event = start;
    instance->stop_time = has_stop ? stop : INFINITY;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component component)
{
    ENTER(MODE_INSTANTIATED);
    instance->fmi.mode = MODE_INITIALIZATION;
    return fmi2OK;
}

/* Starts the run. Slopes and totals that the host has set apply after the warm-up, not during it. */
bool fmi_start_run(Instance *instance)
{
    Simulation *simulation = instance->simulation;
    const size_t inputs = (size_t)instance->program->header->inputs;
    const size_t totals = (size_t)instance->program->count.totals;
    memcpy(instance->backup, simulation->slopes, inputs * sizeof(double));
    memcpy(instance->backup + inputs, simulation->totals, totals * sizeof(double));
    if (!rensei_start(simulation, instance->fmi.time)) return false;
    memcpy(simulation->slopes, instance->backup, inputs * sizeof(double));
    memcpy(simulation->totals, instance->backup + inputs, totals * sizeof(double));
    return true;
}

/* What the host reads during initialization must be what the run starts from. So a model with a
 * warm-up is started at the first read, and that is undone if the host then sets anything. */
bool fmi_start_early(Instance *instance)
{
    if (instance->fmi.mode != MODE_INITIALIZATION || instance->started_early ||
        !instance->program->header->has_weather)
        return true;
    rensei_save(instance->simulation, instance->unstarted);
    instance->started_early = true;
    if (fmi_start_run(instance)) return true;
    fmi_undo_early_start(instance);
    return false;
}

void fmi_undo_early_start(Instance *instance)
{
    if (instance->started_early)
        rensei_restore(instance->simulation, instance->unstarted, rensei_state_size(instance->simulation));
    instance->started_early = false;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component component)
{
    ENTER(MODE_INITIALIZATION);
    if (!instance->started_early) {
        rensei_save(instance->simulation, instance->unstarted);
        if (!fmi_start_run(instance)) return fmi_abort(instance);
    }
    instance->started_early = instance->had_event = false;
    instance->may_restart = instance->fmi.type == fmi2ModelExchange;
    instance->fmi.mode = instance->fmi.type == fmi2ModelExchange ? MODE_EVENT : MODE_STEP;
    return fmi_log_notices(instance);
}

/* OpenModelica's importer sets the parameters just after initialization, against the standard. So
 * Model Exchange accepts them until the host sets a time or a state. The start is undone for that,
 * keeping the present inputs, and fmi_restart then repeats it. */
void fmi_undo_start(Instance *instance)
{
    Simulation *simulation = instance->simulation;
    const size_t size = (size_t)instance->program->header->inputs * sizeof(double);
    memcpy(instance->backup, simulation->inputs, size);
    rensei_restore(simulation, instance->unstarted, rensei_state_size(simulation));
    memcpy(simulation->inputs, instance->backup, size);
}

fmi2Status fmi_restart(Instance *instance)
{
    rensei_save(instance->simulation, instance->unstarted);
    if (!fmi_start_run(instance) || (instance->had_event && !fmi_handle_event(instance))) return fmi_abort(instance);
    return fmi_log_notices(instance);
}
