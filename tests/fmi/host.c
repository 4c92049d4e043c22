/* A plain host: host LIBRARY RESOURCES GUID HOURS CYCLES REFERENCE...
 *
 * It co-simulates, and prints a row of the variables each hour. Then it calls the rest of the
 * interface, rightly and wrongly, and instantiates and frees so many times. Remarks begin with #. */
#include "fmi2FunctionTypes.h"

#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) LoadLibraryA(path)
#define FIND(name) GetProcAddress(library, name)
#define CLOSE() FreeLibrary(library)
#define HEAP_IN_USE() 0
#else
#include <dlfcn.h>
#include <malloc.h>
#define OPEN(path) dlopen(path, RTLD_NOW)
#define FIND(name) dlsym(library, name)
#define CLOSE() dlclose(library)
#define HEAP_IN_USE() (long)(mallinfo2().uordblks + mallinfo2().hblkhd)
#endif

#define FMI(name) ((fmi2##name##TYPE *)FIND("fmi2" #name))
#define EXPECT(status, call) \
    if ((call) != (status)) printf("# failed: %s\n", #call), exit(1)
#define OK(call) EXPECT(fmi2OK, call)
#define HOUR 3600.0
#define MOST 256

static void *library;
static const char *resources, *guid;
static fmi2ValueReference references[MOST];
static size_t count;

static void print(fmi2ComponentEnvironment environment, fmi2String name, fmi2Status status,
                  fmi2String category, fmi2String message, ...)
{
    va_list arguments;
    va_start(arguments, message);
    printf("# %s: ", name);
    vprintf(message, arguments);
    puts("");
    va_end(arguments);
}

static fmi2Component instantiate(fmi2Type type)
{
    static const fmi2CallbackFunctions callbacks = {print, calloc, free, NULL, NULL};
    fmi2Component instance = FMI(Instantiate)("host", type, guid, resources, &callbacks, 0, 0);
    if (!instance) exit(1);
    return instance;
}

static fmi2Component start(fmi2Type type)
{
    fmi2Component instance = instantiate(type);
    OK(FMI(SetupExperiment)(instance, 0, 0, 0, 0, 0));
    OK(FMI(EnterInitializationMode)(instance));
    OK(FMI(ExitInitializationMode)(instance));
    return instance;
}

static void replay(fmi2Component instance, double time)
{
    double first[MOST], second[MOST];
    fmi2FMUstate state = NULL;
    size_t size;
    OK(FMI(GetFMUstate)(instance, &state));
    OK(FMI(GetFMUstate)(instance, &state));
    OK(FMI(SerializedFMUstateSize)(instance, state, &size));
    fmi2Byte *bytes = malloc(size);
    OK(FMI(SerializeFMUstate)(instance, state, bytes, size));
    OK(FMI(FreeFMUstate)(instance, &state));
    OK(FMI(DoStep)(instance, time, HOUR, 0));
    OK(FMI(GetReal)(instance, references, count, first));

    EXPECT(fmi2Error, FMI(DeSerializeFMUstate)(instance, bytes, size - 1, &state));
    OK(FMI(DeSerializeFMUstate)(instance, bytes, size, &state));
    OK(FMI(SetFMUstate)(instance, state));
    OK(FMI(FreeFMUstate)(instance, &state));
    OK(FMI(DoStep)(instance, time, HOUR, 0));
    OK(FMI(GetReal)(instance, references, count, second));
    EXPECT(0, memcmp(first, second, count * sizeof *first));
    free(bytes);
}

static void cosimulate(int hours)
{
    const fmi2Integer order = 1;
    double values[MOST];
    fmi2Component instance = start(fmi2CoSimulation);
    for (int hour = 0; hour <= hours; hour++) {
        if (hour) OK(FMI(DoStep)(instance, (hour - 1) * HOUR, HOUR, 1));
        OK(FMI(GetReal)(instance, references, count, values));
        for (size_t i = 0; i < count; i++) printf("%.17g%c", values[i], i + 1 < count ? ' ' : '\n');
    }
    replay(instance, hours * HOUR);
    OK(FMI(GetRealOutputDerivatives)(instance, references, 1, &order, values));
    EXPECT(fmi2Error, FMI(DoStep)(instance, 0, -0.5, 1));
    OK(FMI(Terminate)(instance));
    OK(FMI(Reset)(instance));
    FMI(FreeInstance)(instance);
}

static void exchange(void)
{
    fmi2EventInfo event;
    fmi2Boolean needs_event, must_end;
    double values[MOST];
    fmi2Component instance = start(fmi2ModelExchange);
    OK(FMI(NewDiscreteStates)(instance, &event));
    OK(FMI(EnterContinuousTimeMode)(instance));
    OK(FMI(SetTime)(instance, 1));
    OK(FMI(GetReal)(instance, references, count, values));
    OK(FMI(CompletedIntegratorStep)(instance, 1, &needs_event, &must_end));
    FMI(FreeInstance)(instance);
}

int main(int given, char **arguments)
{
    setlocale(LC_ALL, "");
    if (given < 7 || given > MOST || !(library = OPEN(arguments[1]))) return 2;
    resources = arguments[2], guid = arguments[3];
    for (int i = 6; i < given; i++) references[count++] = (fmi2ValueReference)atoi(arguments[i]);
    cosimulate(atoi(arguments[4]));
    exchange();

    long used = 0;
    const int cycles = atoi(arguments[5]);
    for (int cycle = -20; cycles && cycle <= cycles; cycle++) { /* the first fill malloc's caches */
        if (cycle == 0) used = HEAP_IN_USE();
        if (cycle == cycles) printf("# grown by %ld bytes\n", HEAP_IN_USE() - used);
        FMI(FreeInstance)(start(cycle % 2 ? fmi2ModelExchange : fmi2CoSimulation));
    }
    CLOSE();
    return 0;
}
