/* Reading and setting an FMU's variables, with the conversion to and from SI. All of them are
 * reals. */
#include "fmi/fmi.h"

#include <float.h>
#include <math.h>

#define AS_PRINTED 1e-12 /* relative; a host may have passed a start value through text */

const char *fmi_name(const Instance *instance, int32_t variable)
{
    return program_name(instance->program, instance->program->variables[variable].name);
}

bool fmi_is_state(const Instance *instance, int32_t variable)
{
    if (variable + 1 >= instance->program->count.variables) return false;
    const Variable *own = &instance->program->variables[variable], *next = own + 1;
    return (own->kind == KIND_NODE && next->kind == KIND_RATE) ||
           (own->kind == KIND_TOTAL && next->kind == KIND_POWER);
}

bool fmi_check_references(const Instance *instance, const fmi2ValueReference *references, size_t count)
{
    if (!fmi_check_pointer(instance, references, count)) return false;
    for (size_t i = 0; i < count; i++)
        if (references[i] >= (fmi2ValueReference)instance->program->count.variables) {
            fmi_report(instance, fmi2Error, "There is no variable with the value reference %u. "
                       "See modelDescription.xml for those that there are.", references[i]);
            return false;
        }
    return true;
}

static bool is_si(const Range *range) { return range->factor == 1 && range->offset == 0; }

static double to_si(const Range *range, double value) { return range->factor * value + range->offset; }

/* Converts from SI, and removes the rounding error of doing so. 293.15 K becomes exactly 20 degC,
 * so that a threshold acts as it does in Python. A value that is within its range in SI stays
 * within it. */
static double from_si(const Range *range, double value)
{
    const double own = (value - range->offset) / range->factor, plain = round(own * 1e9) / 1e9;
    if (fabs(to_si(range, plain) - value) <= DBL_EPSILON * fabs(value) && !is_si(range)) return plain;
    if (own > range->maximum && value <= to_si(range, range->maximum)) return range->maximum;
    if (own < range->minimum && value > to_si(range, range->minimum)) return range->minimum;
    return own;
}

static bool is_same(double first, double second) { return fabs(first - second) <= AS_PRINTED * fabs(second); }

/* In Continuous-Time Mode a failure is fmi2Discard, since the host can try a shorter step. */
static fmi2Status failure_status(const Instance *instance)
{
    return instance->fmi.mode == MODE_CONTINUOUS ? fmi2Discard : fmi2Error;
}

fmi2Status fmi_get(Instance *instance, int32_t variable, double *value)
{
    const Index kind = instance->program->variables[variable].kind;
    const bool is_stated = kind == KIND_TIME || kind == KIND_PARAMETER || kind == KIND_FIXED || kind == KIND_INPUT;
    if (instance->fmi.mode == MODE_INSTANTIATED && !is_stated && !fmi_is_state(instance, variable))
        return fmi_report(instance, fmi2Error, "%s is not known before initialization. Call "
                          "fmi2EnterInitializationMode first.", fmi_name(instance, variable));
    if ((!is_stated && !fmi_start_early(instance)) || !rensei_get(instance->simulation, &variable, 1, value))
        return fmi_report(instance, failure_status(instance), "%s", rensei_message(instance->simulation));
    *value = to_si(&instance->program->ranges[variable], *value);
    return fmi2OK;
}

/* Many hosts write back every start value, and that must change nothing. It could do so through the
 * rounding of a conversion, or by overriding the parameter from which a node takes its start. */
static bool changes_nothing(Instance *instance, int32_t variable, double value)
{
    const Variable *entry = &instance->program->variables[variable];
    const Range *range = &instance->program->ranges[variable];
    double present;
    switch (entry->kind) {
    case KIND_NODE:
        return instance->fmi.mode & MODES_UNSTARTED && fmi_is_state(instance, variable) &&
               !instance->simulation->start_was_set[entry->index] &&
               is_same(value, to_si(range, instance->declared[variable]));
    case KIND_PARAMETER:
    case KIND_FIXED:
    case KIND_INPUT:
        return rensei_get(instance->simulation, &variable, 1, &present) && value == to_si(range, present);
    default: return false;
    }
}

/* Why the variable cannot be set in the present mode, or NULL. */
static const char *why_not_settable(const Instance *instance, int32_t variable)
{
    const uint32_t mode = instance->fmi.mode;
    switch (instance->program->variables[variable].kind) {
    case KIND_INPUT:
    case KIND_FIXED: return NULL;
    case KIND_PARAMETER:
        if (mode & MODES_UNSTARTED || !instance->simulation->state->started) return NULL;
        return "is a parameter, and cannot change after initialization. Call fmi2Reset first";
    default:
        if (!fmi_is_state(instance, variable)) return "is calculated, and cannot be set";
        return mode == MODE_STEP ? "is a state, and cannot be set after initialization. Call fmi2Reset "
                                   "first, or restore a saved state" : NULL;
    }
}

fmi2Status fmi_set(Instance *instance, int32_t variable, double value)
{
    const Range *range = &instance->program->ranges[variable];
    if (changes_nothing(instance, variable, value)) return fmi2OK;
    const char *reason = why_not_settable(instance, variable);
    if (reason) return fmi_report(instance, fmi2Error, "%s %s.", fmi_name(instance, variable), reason);
    fmi_undo_early_start(instance);
    if (fmi_is_state(instance, variable)) instance->may_restart = false;
    if (rensei_set(instance->simulation, variable, from_si(range, value))) return fmi2OK;
    const bool is_input = instance->program->variables[variable].kind == KIND_INPUT;
    const fmi2Status status = is_input && isfinite(value) ? failure_status(instance) : fmi2Error;
    const char *message = rensei_message(instance->simulation);
    return is_si(range) ? fmi_report(instance, status, "%s", message)
                        : fmi_report(instance, status, "%s (In the FMU's SI unit, the value was %g.)",
                                     message, value);
}

fmi2Status fmi2GetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                       fmi2Real values[])
{
    ENTER(MODES_ANY);
    if (!fmi_check_references(instance, references, count) || !fmi_check_pointer(instance, values, count))
        return fmi2Error;
    fmi2Status status = fmi2OK;
    for (size_t i = 0; i < count && status == fmi2OK; i++)
        status = fmi_get(instance, (int32_t)references[i], &values[i]);
    return status;
}

static bool changes_parameter(Instance *instance, const fmi2ValueReference references[], size_t count,
                              const fmi2Real values[])
{
    for (size_t i = 0; i < count; i++)
        if (instance->program->variables[references[i]].kind == KIND_PARAMETER &&
            !changes_nothing(instance, (int32_t)references[i], values[i]))
            return true;
    return false;
}

fmi2Status fmi2SetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                       const fmi2Real values[])
{
    ENTER(MODES_UNSTARTED | MODES_RUNNING);
    if (!fmi_check_references(instance, references, count) || !fmi_check_pointer(instance, values, count))
        return fmi2Error;
    const bool restarts = instance->may_restart && changes_parameter(instance, references, count, values);
    if (restarts) fmi_undo_start(instance);
    fmi2Status status = fmi2OK;
    for (size_t i = 0; i < count && status == fmi2OK; i++)
        status = fmi_set(instance, (int32_t)references[i], values[i]);
    return restarts && fmi_restart(instance) != fmi2OK ? fmi2Error : status;
}

#define NO_SUCH_VARIABLES(function, type)                                                                 \
    fmi2Status function(fmi2Component component, const fmi2ValueReference references[], size_t count,     \
                        type values[])                                                                    \
    {                                                                                                     \
        (void)references, (void)values;                                                                   \
        ENTER(MODES_ANY);                                                                                 \
        return count ? fmi_report(instance, fmi2Error, "Every variable of this FMU is a Real.") : fmi2OK; \
    }

NO_SUCH_VARIABLES(fmi2GetInteger, fmi2Integer)
NO_SUCH_VARIABLES(fmi2GetBoolean, fmi2Boolean)
NO_SUCH_VARIABLES(fmi2GetString, fmi2String)
NO_SUCH_VARIABLES(fmi2SetInteger, const fmi2Integer)
NO_SUCH_VARIABLES(fmi2SetBoolean, const fmi2Boolean)
NO_SUCH_VARIABLES(fmi2SetString, const fmi2String)
