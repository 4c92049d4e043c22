/* An instance's life: instantiation, initialization, termination and reset. */
#include "fmi.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* Each returns what is wrong, or NULL. */
static const char *load_program(Instance *instance, const char *location)
{
    const char *problem = "program.bin cannot be read. Give the URI of the unpacked FMU's resources";
    size_t size = 0;
    void *bytes = fmi_read_program(location, &size);
    if (!bytes) return problem;
    instance->simulation = rensei_create(bytes, size, &problem);
    free(bytes);
    if (instance->simulation) instance->program = &instance->simulation->program;
    return problem;
}

/* The GUID begins with the program's checksum. */
static const char *check_request(const Instance *instance, const char *guid)
{
    char lead[16];
    snprintf(lead, sizeof lead, "{%08lx-", (unsigned long)instance->program->checksum);
    if (!guid || strncmp(guid, lead, strlen(lead)))
        return "the GUID is that of another FMU. Unpack this one into a folder of its own";
    if (instance->course.type != fmi2ModelExchange && instance->course.type != fmi2CoSimulation)
        return "the type is neither Model Exchange nor Co-Simulation";
    if (instance->course.type == fmi2ModelExchange && instance->program->count.holds)
        return "ideal heating and cooling have no continuous form. Use Co-Simulation";
    return NULL;
}

static const char *equip(Instance *instance)
{
    const size_t count = (size_t)instance->program->count.variables + 1;
    instance->states = calloc(count, sizeof *instance->states);
    instance->declared = calloc(count, sizeof *instance->declared);
    instance->work = calloc(WORK_ROWS * count, sizeof *instance->work);
    instance->unstarted = malloc(rensei_state_size(instance->simulation));
    instance->spare = malloc(rensei_state_size(instance->simulation));
    if (!instance->states || !instance->declared || !instance->work || !instance->unstarted || !instance->spare)
        return "there is not enough memory";
    for (int32_t variable = 0; variable < instance->program->count.variables; variable++) {
        if (!fmi_is_state(instance, variable)) continue;
        instance->states[instance->state_count++] = variable;
        if (!rensei_get(instance->simulation, &variable, 1, &instance->declared[variable]))
            return rensei_message(instance->simulation);
    }
    return NULL;
}

static void begin(Instance *instance)
{
    rensei_reset(instance->simulation);
    instance->course = (Course){0, 0, INFINITY, instance->course.type, MODE_INSTANTIATED};
    instance->stop_time = INFINITY;
    instance->on_trial = false;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String location,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging)
{
    (void)visible, (void)logging;
    Instance *instance = calloc(1, sizeof *instance);
    if (!instance) return NULL;
    if (callbacks) memcpy(&instance->callbacks, callbacks, sizeof *callbacks);
    if (name && (instance->name = malloc(strlen(name) + 1))) strcpy(instance->name, name);
    if (!location) location = "";
    instance->function = __func__;
    instance->course.type = (uint32_t)type;

    const char *problem = load_program(instance, location);
    if (!problem) problem = check_request(instance, guid);
    if (!problem) problem = equip(instance);
    if (problem) {
        fmi_report(instance, fmi2Error, "Cannot use the program in \"%.1000s\": %s.", location, problem);
        fmi2FreeInstance(instance);
        return NULL;
    }
    begin(instance);
    return instance;
}

void fmi2FreeInstance(fmi2Component component)
{
    Instance *instance = component;
    if (!instance) return;
    rensei_free(instance->simulation);
    free(instance->name);
    free(instance->states);
    free(instance->declared);
    free(instance->work);
    free(instance->unstarted);
    free(instance->spare);
    free(instance);
}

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

/* The warm-up holds the inputs still; slopes that the host has given are for the first step. */
static bool start_run(Instance *instance)
{
    Simulation *simulation = instance->simulation;
    const Program *program = instance->program;
    for (Index i = 0; i < program->count.variables; i++)
        if (program->variables[i].kind == KIND_INPUT)
            instance->work[i] = simulation->slopes[program->variables[i].index];
    bool started = rensei_start(simulation, instance->course.time);
    for (Index i = 0; started && i < program->count.variables; i++)
        if (program->variables[i].kind == KIND_INPUT) started = rensei_set_slope(simulation, i, instance->work[i]);
    return started;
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
    if (start_run(instance)) return true;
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
    if (!instance->on_trial && !start_run(instance)) return fmi_abort(instance);
    instance->on_trial = false;
    instance->course.mode = instance->course.type == fmi2ModelExchange ? MODE_EVENT : MODE_STEP;
    return fmi2OK;
}

fmi2Status fmi2Terminate(fmi2Component component)
{
    ENTER(MODES_RUNNING);
    Statistics statistics;
    rensei_statistics(instance->simulation, &statistics);
    if (statistics.fallbacks > 0 || statistics.unconverged > 0)
        fmi_report(instance, fmi2Warning, "Of %.0f steps, %.0f were too fast to divide and were taken "
                   "by the backward method, and %.0f did not converge. Lower the parameter `step`.",
                   statistics.steps, statistics.fallbacks, statistics.unconverged);
    instance->course.mode = MODE_TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component component)
{
    ENTER(MODES_ANY);
    begin(instance);
    return fmi2OK;
}
