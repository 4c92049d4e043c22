/* Creating, terminating, resetting and freeing an FMU instance. */
#include "fmi/fmi.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* This function and the next two return what is wrong, or NULL. */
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
    char prefix[16];
    snprintf(prefix, sizeof prefix, "{%08lx-", (unsigned long)instance->program->checksum);
    if (!guid || strncmp(guid, prefix, strlen(prefix)))
        return "the GUID is that of another FMU. Unpack this one into a folder of its own";
    if (instance->fmi.type != fmi2ModelExchange && instance->fmi.type != fmi2CoSimulation)
        return "the type is neither Model Exchange nor Co-Simulation";
    if (instance->fmi.type == fmi2ModelExchange && instance->program->count.holds)
        return "ideal heating and cooling have no continuous form. Use Co-Simulation";
    return NULL;
}

static const char *allocate_buffers(Instance *instance)
{
    const Program *program = instance->program;
    const size_t count = (size_t)program->count.variables + 1;
    instance->states = calloc(count, sizeof *instance->states);
    instance->declared = calloc(count, sizeof *instance->declared);
    instance->work = calloc(WORK_ROWS * count, sizeof *instance->work);
    instance->backup = calloc((size_t)program->header->inputs + (size_t)program->count.totals + 1,
                              sizeof *instance->backup);
    instance->unstarted = malloc(rensei_state_size(instance->simulation));
    instance->saved_state = malloc(rensei_state_size(instance->simulation));
    instance->told = calloc(rensei_notice_count(instance->simulation), sizeof *instance->told);
    if (!instance->states || !instance->declared || !instance->work || !instance->backup ||
        !instance->unstarted || !instance->saved_state || !instance->told)
        return "there is not enough memory";
    for (int32_t variable = 0; variable < program->count.variables; variable++) {
        if (!fmi_is_state(instance, variable)) continue;
        instance->states[instance->state_count++] = variable;
        if (!rensei_get(instance->simulation, &variable, 1, &instance->declared[variable]))
            return rensei_message(instance->simulation);
    }
    return NULL;
}

static void reset(Instance *instance)
{
    rensei_reset(instance->simulation);
    instance->fmi = (FmiState){.next_event = INFINITY, .type = instance->fmi.type, .mode = MODE_INSTANTIATED};
    instance->simulation->is_differentiated = instance->fmi.type == fmi2ModelExchange;
    instance->stop_time = INFINITY;
    instance->started_early = instance->may_restart = false;
    memset(instance->told, 0, rensei_notice_count(instance->simulation) * sizeof *instance->told);
}

static void release(Instance *instance)
{
    rensei_free(instance->simulation);
    free(instance->name);
    free(instance->states);
    free(instance->declared);
    free(instance->work);
    free(instance->backup);
    free(instance->unstarted);
    free(instance->saved_state);
    free(instance->told);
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
    instance->fmi.type = (uint32_t)type;

    const char *problem = load_program(instance, location);
    if (!problem) problem = check_request(instance, guid);
    if (!problem) problem = allocate_buffers(instance);
    if (problem) {
        fmi_report(instance, fmi2Error, "Cannot use the program in \"%s\": %s.", location, problem);
        release(instance); /* not fmi2FreeInstance, which the linker might bind to another FMU's */
        return NULL;
    }
    reset(instance);
    return instance;
}

void fmi2FreeInstance(fmi2Component component)
{
    if (component) release(component);
}

fmi2Status fmi2Terminate(fmi2Component component)
{
    ENTER(MODES_RUNNING);
    fmi_log_notices(instance);
    instance->fmi.mode = MODE_TERMINATED;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component component)
{
    ENTER(MODES_ANY);
    reset(instance);
    return fmi2OK;
}
