/* Checking that a call is allowed in the present mode, and logging errors to the host.
 *
 * A refused call leaves the instance usable. Only a failure of the run itself ends it. */
#include "fmi/fmi.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const char *category(fmi2Status status)
{
    return status == fmi2Warning   ? "logStatusWarning"
           : status == fmi2Discard ? "logStatusDiscard"
                                   : "logStatusError";
}

/* The logger takes its message as a format in which % and # are special. Doubling them, and not
 * passing the text as an argument, also serves the hosts that ignore the arguments. */
static void log_escaped(const Instance *instance, fmi2Status status, const char *text, char *escaped)
{
    char *end = escaped + snprintf(escaped, strlen(instance->function) + 3, "%s: ", instance->function);
    for (; *text; text++) {
        if (*text == '%' || *text == '#') *end++ = *text;
        *end++ = *text;
    }
    *end = 0;
    instance->callbacks.logger(instance->callbacks.componentEnvironment,
                               instance->name ? instance->name : "", status, category(status), escaped);
}

fmi2Status fmi_report(const Instance *instance, fmi2Status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (length < 0 || !instance->callbacks.logger) return status;
    const size_t size = (size_t)length + 1;
    char *text = malloc(3 * size + strlen(instance->function) + 2); /* and its escaped copy */
    if (!text) return status;
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    log_escaped(instance, status, text, text + size);
    free(text);
    return status;
}

/* fmi2OK, or else fmi2Error after logging the runtime's message. */
fmi2Status fmi_status(const Instance *instance, bool succeeded)
{
    return succeeded ? fmi2OK : fmi_report(instance, fmi2Error, "%s", rensei_message(instance->simulation));
}

/* Logs the new notices as warnings. Returns fmi2OK, since some hosts stop at any other status. */
fmi2Status fmi_log_notices(Instance *instance)
{
    for (const char *text; (text = rensei_next_notice(instance->simulation, instance->told));)
        fmi_report(instance, fmi2Warning, "%s", text);
    return fmi2OK;
}

/* Logs the runtime's message, and ends the run. */
fmi2Status fmi_abort(Instance *instance)
{
    instance->fmi.mode = MODE_ERROR;
    return fmi_status(instance, false);
}

bool fmi_check_pointer(const Instance *instance, const void *pointer, size_t count)
{
    if (!pointer && count) fmi_report(instance, fmi2Error, "An argument is a null pointer.");
    return pointer || !count;
}

static const char *describe_mode(uint32_t mode)
{
    switch (mode) {
    case MODE_INSTANTIATED: return "before initialization. Call fmi2EnterInitializationMode first";
    case MODE_INITIALIZATION: return "in Initialization Mode. Call fmi2ExitInitializationMode first";
    case MODE_EVENT: return "in Event Mode. Call fmi2EnterContinuousTimeMode or fmi2Reset first";
    case MODE_CONTINUOUS: return "in Continuous-Time Mode. Call fmi2EnterEventMode or fmi2Reset first";
    case MODE_STEP: return "after initialization. Call fmi2Reset first";
    case MODE_TERMINATED: return "after fmi2Terminate. Call fmi2Reset first";
    default: return "after the run has failed. Call fmi2Reset, or restore a saved state";
    }
}

/* The instance, if it is in one of `modes`. */
Instance *fmi_enter(fmi2Component component, const char *function, unsigned modes)
{
    Instance *instance = component;
    if (!instance) return NULL;
    instance->function = function;
    const bool exchange = instance->fmi.type == fmi2ModelExchange;
    if (modes & (exchange ? ONLY_COSIMULATION : ONLY_EXCHANGE))
        fmi_report(instance, fmi2Error, "This call is not allowed in an instance for %s.",
                   exchange ? "Model Exchange" : "Co-Simulation");
    else if (!(modes & instance->fmi.mode))
        fmi_report(instance, fmi2Error, "This call is not allowed %s.", describe_mode(instance->fmi.mode));
    else
        return instance;
    return NULL;
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

/* Errors and warnings are always logged, and nothing else ever is. */
fmi2Status fmi2SetDebugLogging(fmi2Component component, fmi2Boolean on, size_t count,
                               const fmi2String categories[])
{
    (void)on, (void)count, (void)categories;
    ENTER(MODES_ANY);
    return fmi2OK;
}
