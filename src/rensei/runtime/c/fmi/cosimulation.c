/* FMI Co-Simulation, in which the runtime takes the steps. */
#include "fmi/fmi.h"

#include <math.h>
#include <string.h>

/* How far (s) a master's clock may be off through rounding. */
static double drift(double time, double step) { return 1e-9 * (fabs(time) + 1) + 1e-6 * step; }

static size_t slopes_size(const Instance *instance)
{
    return (size_t)instance->program->header->inputs * sizeof(double);
}

/* The inputs' slopes hold for one step. They are only cleared before the next, since the outputs'
 * derivatives need them in between. */
static void drop_used_slopes(Instance *instance)
{
    if (instance->fmi.slopes_are_used) memset(instance->simulation->slopes, 0, slopes_size(instance));
    instance->fmi.slopes_are_used = false;
}

static bool advance(Instance *instance, double until)
{
    drop_used_slopes(instance);
    memcpy(instance->backup, instance->simulation->slopes, slopes_size(instance));
    if (!rensei_advance(instance->simulation, until)) return false;
    memcpy(instance->simulation->slopes, instance->backup, slopes_size(instance));
    instance->fmi.slopes_are_used = true;
    instance->fmi.time = until;
    return true;
}

fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real step, fmi2Boolean is_final)
{
    (void)is_final;
    ENTER(ONLY_COSIMULATION | MODE_STEP);
    if (!(step >= 0) || !isfinite(step))
        return fmi_report(instance, fmi2Error, "The step is %g s, but must be finite and not negative.", step);
    if (!(fabs(time - instance->fmi.time) <= drift(instance->fmi.time, step)))
        return fmi_report(instance, fmi2Error, "The step begins at %.15g s, but the model is at %.15g s. "
                          "Begin where the last step ended, or restore a saved state.", time,
                          instance->fmi.time);
    if (time + step > instance->stop_time + drift(time, step))
        return fmi_report(instance, fmi2Error, "The step ends at %.15g s, after the stop time of %.15g s. "
                          "Give fmi2SetupExperiment a later stop time, or none.", time + step,
                          instance->stop_time);
    if (step == 0) return fmi2OK;
    return advance(instance, fmax(time + step, instance->fmi.time)) ? fmi_log_notices(instance) : fmi_abort(instance);
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component component, const fmi2ValueReference references[],
                                       size_t count, const fmi2Integer orders[], const fmi2Real values[])
{
    ENTER(ONLY_COSIMULATION | MODES_UNSTARTED | MODE_STEP);
    if (!fmi_check_references(instance, references, count) || !fmi_check_pointer(instance, orders, count) ||
        !fmi_check_pointer(instance, values, count))
        return fmi2Error;
    fmi_undo_early_start(instance);
    drop_used_slopes(instance);
    for (size_t i = 0; i < count; i++) {
        const int32_t variable = (int32_t)references[i];
        if (orders[i] > 1 && values[i] == 0) continue;
        if (orders[i] != 1)
            return fmi_report(instance, fmi2Error, "%s is given a derivative of order %d, but inputs "
                              "follow straight lines. Give order 1.", fmi_name(instance, variable), orders[i]);
        if (!rensei_set_slope(instance->simulation, variable, values[i] / instance->program->ranges[variable].factor))
            return fmi_status(instance, false);
    }
    return fmi2OK;
}

fmi2Status fmi2CancelStep(fmi2Component component)
{
    ENTER(ONLY_COSIMULATION | MODES_ANY);
    return fmi_report(instance, fmi2Error, "No step is pending: fmi2DoStep always finishes before it returns.");
}

/* The standard's answer for a status that is not available is fmi2Discard. */
#define MODES_WITH_STATUS (ONLY_COSIMULATION | MODE_STEP | MODE_TERMINATED | MODE_ERROR)

fmi2Status fmi2GetRealStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Real *value)
{
    ENTER(MODES_WITH_STATUS);
    if (!fmi_check_pointer(instance, value, 1)) return fmi2Error;
    *value = instance->fmi.time;
    return kind == fmi2LastSuccessfulTime ? fmi2OK : fmi2Discard;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Boolean *value)
{
    ENTER(MODES_WITH_STATUS);
    if (!fmi_check_pointer(instance, value, 1)) return fmi2Error;
    *value = fmi2False;
    return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

#define NO_SUCH_STATUS(function, type)                                                   \
    fmi2Status function(fmi2Component component, const fmi2StatusKind kind, type *value) \
    {                                                                                    \
        (void)kind, (void)value;                                                         \
        ENTER(MODES_WITH_STATUS);                                                        \
        return fmi2Discard;                                                              \
    }

NO_SUCH_STATUS(fmi2GetStatus, fmi2Status)
NO_SUCH_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_SUCH_STATUS(fmi2GetStringStatus, fmi2String)
