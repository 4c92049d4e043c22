/* libFuzzer's target for the program and state loaders; fuzz.py builds and runs it.
 *
 * An input is the size of a program (32 bits), the program, and a serialized state, which may be
 * empty. Their checksums are made right first, so that damage reaches the checks behind them.
 * Whatever is accepted is then run through the FMI functions. */
#include "fmi/fmi.h"

#include <stdio.h>
#include <string.h>

#define DAY 86400.0
#define MAX_READS 400

static unsigned char *program;
static size_t program_size;
static bool has_logged;

/* Stands in for fmi/resources.c. */
void *fmi_read_program(const char *location, size_t *size)
{
    (void)location;
    *size = program_size;
    return memcpy(malloc(program_size), program, program_size);
}

static void note(fmi2ComponentEnvironment environment, fmi2String name, fmi2Status status,
                 fmi2String category, fmi2String message, ...)
{
    (void)environment, (void)name, (void)status, (void)category;
    has_logged = strlen(message) > 0;
}

/* A call that fails must say why. */
#define CALL(call) (has_logged = false, (call) == fmi2OK || (has_logged ? false : (abort(), false)))

/* Stores at `place` the checksum of the bytes from `first` to `end`. */
static uint32_t fix_checksum(unsigned char *bytes, size_t size, size_t place, size_t first, size_t end)
{
    if (first > end || end > size) return 0;
    const uint32_t sum = checksum(bytes + first, end - first);
    memcpy(bytes + place, &sum, sizeof sum);
    return sum;
}

/* The layouts are those of fmi/state.c and api/state.c. */
static void restore(Instance *instance, const uint8_t *data, size_t size)
{
    const size_t fmi = 16, inner = fmi + sizeof(FmiState), body = inner + 16;
    unsigned char *bytes = memcpy(malloc(size), data, size);
    fix_checksum(bytes, size, fmi - 4, fmi, inner);
    if (size >= body) memcpy(bytes + inner + 8, &instance->program->checksum, 4);
    fix_checksum(bytes, size, body - 4, body, size);
    fmi2FMUstate state = NULL;
    if (CALL(fmi2DeSerializeFMUstate(instance, (fmi2Byte *)bytes, size, &state)) &&
        !CALL(fmi2SetFMUstate(instance, state)))
        abort();
    fmi2FreeFMUstate(instance, &state);
    free(bytes);
}

static void read_all(Instance *instance)
{
    const fmi2ValueReference count = (fmi2ValueReference)instance->program->count.variables;
    double value;
    for (fmi2ValueReference i = 0; i < count; i += 1 + count / MAX_READS)
        if (!CALL(fmi2GetReal(instance, &i, 1, &value))) return;
    if (!instance->state_count) return;
    const fmi2ValueReference state = (fmi2ValueReference)instance->states[instance->state_count - 1];
    const fmi2ValueReference rate = state + 1;
    const double seed = 1;
    (void)CALL(fmi2GetDirectionalDerivative(instance, &rate, 1, &state, 1, &seed, &value));
}

/* A run may rightly be long, so it is kept to a few steps, whatever the step has become. */
static void run(Instance *instance)
{
    double *settings = instance->simulation->parameters, value;
    const double step = settings[SETTING_STEP];
    if (instance->fmi.mode & MODES_UNSTARTED) settings[SETTING_WARM_UP] = 2 * step / DAY;
    if (instance->fmi.mode == MODE_INSTANTIATED) fmi2EnterInitializationMode(instance);
    if (instance->fmi.mode == MODE_INITIALIZATION && !CALL(fmi2ExitInitializationMode(instance))) return;
    read_all(instance);
    if (instance->fmi.type == fmi2CoSimulation) {
        const fmi2ValueReference last = (fmi2ValueReference)instance->program->count.variables - 1;
        const fmi2Integer order = 1;
        if (!(instance->fmi.time - instance->simulation->state->time < 10 * step)) return;
        (void)CALL(fmi2DoStep(instance, instance->fmi.time, 2.5 * step, fmi2True));
        (void)CALL(fmi2GetRealOutputDerivatives(instance, &last, 1, &order, &value));
    } else {
        fmi2EventInfo event;
        fmi2Boolean needs_event, must_end;
        (void)CALL(fmi2NewDiscreteStates(instance, &event));
        (void)CALL(fmi2EnterContinuousTimeMode(instance));
        (void)CALL(fmi2SetTime(instance, instance->fmi.time + step));
        (void)CALL(fmi2CompletedIntegratorStep(instance, fmi2True, &needs_event, &must_end));
    }
    read_all(instance);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const fmi2CallbackFunctions callbacks = {note, NULL, NULL, NULL, NULL};
    uint32_t stated;
    if (size < sizeof stated) return 0;
    memcpy(&stated, data, sizeof stated);
    data += sizeof stated, size -= sizeof stated;
    program_size = stated < size ? stated : size;
    program = memcpy(malloc(program_size), data, program_size);
    char guid[16];
    snprintf(guid, sizeof guid, "{%08x-", fix_checksum(program, program_size, 12, 16, program_size));
    for (fmi2Type type = fmi2ModelExchange; type <= fmi2CoSimulation; type++) {
        has_logged = false;
        Instance *instance = fmi2Instantiate("fuzz", type, guid, "", &callbacks, fmi2False, fmi2False);
        if (!instance && !has_logged) abort();
        if (!instance) continue;
        if (size > program_size) restore(instance, data + program_size, size - program_size);
        run(instance);
        fmi2FreeInstance(instance);
    }
    free(program);
    return 0;
}

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most);

/* Most changes of length are refused at once, so most mutations keep it and alter one word. */
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most, unsigned seed)
{
    static const double numbers[] = {0, -1, 1, 0.5, 1e-300, 1e300, -1e300, 3e9, 1.0 / 0.0, 0.0 / 0.0};
    uint32_t word;
    if (size < 16 || rand_r(&seed) % 8 == 0) return LLVMFuzzerMutate(data, size, most);
    memcpy(&word, data, sizeof word);
    const size_t first = word < size - 16 && rand_r(&seed) % 2 ? 4 + word : 4; /* the state, or all */
    uint8_t *place = data + first + (size_t)rand_r(&seed) % ((size - first) / 8) * 8;
    const int kind = rand_r(&seed) % 4;
    if (kind == 0) memcpy(place, &numbers[rand_r(&seed) % (sizeof numbers / sizeof *numbers)], 8);
    else if (kind == 1) LLVMFuzzerMutate(place, 8, 8);
    else {
        place += 4 * (rand_r(&seed) % 2);
        memcpy(&word, place, sizeof word);
        word = kind == 2 ? word + (uint32_t)(rand_r(&seed) % 9 - 4) : (uint32_t)rand_r(&seed) >> rand_r(&seed) % 32;
        memcpy(place, &word, sizeof word);
    }
    return size;
}
