/* step_host LIBRARY RESOURCES GUID STEP COUNT INPUT INPUT OUTPUT OUTPUT
 *
 * For each of COUNT pairs of doubles in inputs.bin, it sets two inputs of an FMU, takes a step and
 * gets two outputs. Those go to outputs.bin. It prints the wall-clock and CPU seconds of the loop. */
#include "fmi2FunctionTypes.h"

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define FMI(name) ((fmi2##name##TYPE *)dlsym(library, "fmi2" #name))
#define REQUIRE(condition) \
    if (!(condition)) fprintf(stderr, "not so: %s\n", #condition), _exit(1)

static void tell(fmi2ComponentEnvironment environment, fmi2String name, fmi2Status status,
                 fmi2String category, fmi2String message, ...)
{
    fprintf(stderr, "%s\n", message);
}

static double seconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

int main(int given, char **arguments)
{
    REQUIRE(given == 10);
    void *library = dlopen(arguments[1], RTLD_NOW);
    REQUIRE(library);
    const double step = atof(arguments[4]);
    const size_t count = (size_t)atol(arguments[5]);
    fmi2ValueReference references[4];
    for (int i = 0; i < 4; i++) references[i] = (fmi2ValueReference)atol(arguments[6 + i]);

    double(*pairs)[2] = malloc(count * sizeof *pairs); /* the inputs, and then the outputs */
    FILE *inputs = fopen("inputs.bin", "rb"), *outputs = fopen("outputs.bin", "wb");
    REQUIRE(pairs && inputs && outputs && fread(pairs, sizeof *pairs, count, inputs) == count);

    const fmi2CallbackFunctions callbacks = {tell, calloc, free, NULL, NULL};
    fmi2Component wall =
        FMI(Instantiate)("wall", fmi2CoSimulation, arguments[3], arguments[2], &callbacks, 0, 0);
    REQUIRE(wall && FMI(SetupExperiment)(wall, 0, 0, 0, 0, 0) == fmi2OK);
    REQUIRE(FMI(EnterInitializationMode)(wall) == fmi2OK);
    REQUIRE(FMI(ExitInitializationMode)(wall) == fmi2OK);
    fmi2SetRealTYPE *set = FMI(SetReal);
    fmi2DoStepTYPE *advance = FMI(DoStep);
    fmi2GetRealTYPE *get = FMI(GetReal);

    const double began = seconds(CLOCK_MONOTONIC), used = seconds(CLOCK_PROCESS_CPUTIME_ID);
    for (size_t i = 0; i < count; i++) {
        REQUIRE(set(wall, references, 2, pairs[i]) == fmi2OK);
        REQUIRE(advance(wall, (double)i * step, step, 1) == fmi2OK);
        REQUIRE(get(wall, references + 2, 2, pairs[i]) == fmi2OK);
    }
    printf("%.9f %.9f\n", seconds(CLOCK_MONOTONIC) - began, seconds(CLOCK_PROCESS_CPUTIME_ID) - used);

    REQUIRE(fwrite(pairs, sizeof *pairs, count, outputs) == count && fflush(NULL) == 0);
    _exit(0); /* with numpy loaded, pythonfmu aborts in an ordinary exit */
}
