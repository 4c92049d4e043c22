/* Initialization, with the warm-up. */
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
    if (!rensei_set_time(instance->simulation, start, false)) return fmi_outcome(instance, false);
    instance->course.time = instance->course.last_event = start;
    instance->stop_time = has_stop ? stop : INFINITY;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component component)
{
    ENTER(MODE_INSTANTIATED);
    instance->course.mode = MODE_INITIALIZATION;
    return fmi2OK;
}

/* The slopes and totals that the host has given are for the run, and not for the warm-up. */
bool fmi_start_run(Instance *instance)
{
    Simulation *simulation = instance->simulation;
    const size_t inputs = (size_t)instance->program->header->inputs;
    const size_t totals = (size_t)instance->program->count.totals;
    memcpy(instance->carried, simulation->slopes, inputs * sizeof(double));
    memcpy(instance->carried + inputs, simulation->totals, totals * sizeof(double));
    if (!rensei_start(simulation, instance->course.time)) return false;
    memcpy(simulation->slopes, instance->carried, inputs * sizeof(double));
    memcpy(simulation->totals, instance->carried + inputs, totals * sizeof(double));
    return true;
}

/* What the host reads during initialization must be what the run starts from, so a model that
 * warms up does so for the read, and takes it back if anything is set afterwards. */
bool fmi_begin_trial(Instance *instance)
{
    if (instance->course.mode != MODE_INITIALIZATION || instance->on_trial ||
        !instance->program->header->has_weather)
        return true;
    rensei_save(instance->simulation, instance->unstarted);
    instance->on_trial = true;
    if (fmi_start_run(instance)) return true;
    fmi_end_trial(instance);
    return false;
}

void fmi_end_trial(Instance *instance)
{
    if (instance->on_trial)
        rensei_restore(instance->simulation, instance->unstarted, rensei_state_size(instance->simulation));
    instance->on_trial = false;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component component)
{
    ENTER(MODE_INITIALIZATION);
    if (!instance->on_trial && !fmi_start_run(instance)) return fmi_abort(instance);
    instance->on_trial = false;
    instance->course.mode = instance->course.type == fmi2ModelExchange ? MODE_EVENT : MODE_STEP;
    return fmi2OK;
}
