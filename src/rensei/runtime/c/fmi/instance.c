/* An instance's life: instantiation, termination and reset. */
#include "fmi/fmi.h"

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
    const Program *program = instance->program;
    const size_t count = (size_t)program->count.variables + 1;
    instance->states = calloc(count, sizeof *instance->states);
    instance->declared = calloc(count, sizeof *instance->declared);
    instance->work = calloc(WORK_ROWS * count, sizeof *instance->work);
    instance->carried = calloc((size_t)program->header->inputs + (size_t)program->count.totals + 1,
                               sizeof *instance->carried);
    instance->unstarted = malloc(rensei_state_size(instance->simulation));
    instance->spare = malloc(rensei_state_size(instance->simulation));
    if (!instance->states || !instance->declared || !instance->work || !instance->carried ||
        !instance->unstarted || !instance->spare)
        return "there is not enough memory";
    for (int32_t variable = 0; variable < program->count.variables; variable++) {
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
    instance->course = (Course){.next_event = INFINITY, .type = instance->course.type, .mode = MODE_INSTANTIATED};
    instance->stop_time = INFINITY;
    instance->on_trial = false;
}

static void release(Instance *instance)
{
    rensei_free(instance->simulation);
    free(instance->name);
    free(instance->states);
    free(instance->declared);
    free(instance->work);
    free(instance->carried);
    free(instance->unstarted);
    free(instance->spare);
    free(instance);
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
        fmi_report(instance, fmi2Error, "Cannot use the program in \"%s\": %s.", location, problem);
        release(instance); /* an fmi2 name might be bound to another FMU in this process */
        return NULL;
    }
    begin(instance);
    return instance;
}

void fmi2FreeInstance(fmi2Component component)
{
    if (component) release(component);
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
