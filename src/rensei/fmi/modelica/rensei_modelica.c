/* The external functions of Rensei.mo. A Modelica tool compiles this file into its simulation.
 *
 * It loads the runtime when the simulation starts, so the tool links nothing, and then drives one
 * program through FMI 2.0. Every function is static, since a tool may include the file twice. */
#ifndef RENSEI_MODELICA_C
#define RENSEI_MODELICA_C

#include "ModelicaUtilities.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define RENSEI_BINARY "win64/rensei.dll"
#define RENSEI_SYMBOL(library, name) GetProcAddress((HMODULE)(library), name)
#define RENSEI_UNLOAD(library) FreeLibrary((HMODULE)(library))

/* Tools pass a path in UTF-8, or in the local code page. */
static void *rensei_load_library(const char *path)
{
    wchar_t wide[4096];
    HMODULE library = MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, 4096) ? LoadLibraryW(wide) : NULL;
    return library ? library : LoadLibraryA(path);
}
#else
#include <dlfcn.h>
#ifdef __APPLE__
#define RENSEI_BINARY "darwin64/rensei.dylib"
#else
#define RENSEI_BINARY "linux64/rensei.so"
#endif
#define RENSEI_SYMBOL(library, name) dlsym(library, name)
#define RENSEI_UNLOAD(library) dlclose(library)

static void *rensei_load_library(const char *path) { return dlopen(path, RTLD_NOW | RTLD_LOCAL); }
#endif

/* From FMI 2.0, whose own headers would collide with those of a tool that exports an FMU. */
enum { RENSEI_WARNING = 1 };
typedef struct {
    void (*logger)(void *, const char *, int, const char *, const char *, ...);
    void *allocate, *release, *step_finished, *environment;
} RenseiCallbacks;
typedef struct {
    int needs_more, must_end, nominals_changed, states_changed, has_next_time;
    double next_time;
} RenseiEvent;

#define RENSEI_FMI_FUNCTIONS(EACH)                                                                             \
    EACH(void *, Instantiate, (const char *, int, const char *, const char *, const RenseiCallbacks *, int, int)) \
    EACH(void, FreeInstance, (void *))                                                                         \
    EACH(int, SetupExperiment, (void *, int, double, double, int, double))                                     \
    EACH(int, EnterInitializationMode, (void *))                                                               \
    EACH(int, ExitInitializationMode, (void *))                                                                \
    EACH(int, Reset, (void *))                                                                                 \
    EACH(int, GetReal, (void *, const int *, size_t, double *))                                                \
    EACH(int, SetReal, (void *, const int *, size_t, const double *))                                          \
    EACH(int, SetTime, (void *, double))                                                                       \
    EACH(int, GetDerivatives, (void *, double *, size_t))                                                      \
    EACH(int, GetEventIndicators, (void *, double *, size_t))                                                  \
    EACH(int, EnterEventMode, (void *))                                                                        \
    EACH(int, NewDiscreteStates, (void *, RenseiEvent *))                                                      \
    EACH(int, EnterContinuousTimeMode, (void *))                                                               \
    EACH(int, CompletedIntegratorStep, (void *, int, int *, int *))                                            \
    EACH(int, DoStep, (void *, double, double, int))

typedef struct {
#define RENSEI_DECLARE(result, name, arguments) result(*name) arguments;
    RENSEI_FMI_FUNCTIONS(RENSEI_DECLARE)
    void *library, *fmu;
    int is_sampled;    /* whether the runtime takes the steps, and not the tool */
    double time;       /* s, as the tool last gave it */
    double next_event; /* s */
    char name[256], message[2048];
} RenseiInstance;

static void rensei_log(void *environment, const char *name, int status, const char *category, const char *format, ...)
{
    RenseiInstance *self = (RenseiInstance *)environment;
    char text[sizeof self->message], *to = self->message;
    const char *from;
    va_list arguments;
    (void)name, (void)category;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    from = strstr(text, ": "); /* skips the name of the FMI function */
    for (from = from ? from + 2 : text; *from; from++) {
        from += from[0] == '#' && from[1] == '#';
        *to++ = *from;
    }
    *to = 0;
    if (status == RENSEI_WARNING) ModelicaFormatWarning("%s: %s", self->name, self->message);
}

/* ModelicaFormatError does not return. Within a step, the tool then tries a shorter one. */
static void rensei_require(const RenseiInstance *self, int status)
{
    if (status > RENSEI_WARNING) ModelicaFormatError("%s: %s", self->name, self->message);
}

static void rensei_close(void *object)
{
    RenseiInstance *self = (RenseiInstance *)object;
    if (!self) return;
    if (self->fmu) self->FreeInstance(self->fmu);
    if (self->library) RENSEI_UNLOAD(self->library);
    free(self);
}

static void rensei_fail_to_open(RenseiInstance *self, const char *name, const char *path)
{
    rensei_close(self);
    ModelicaFormatError("%s: %s is missing, or does not belong to this Rensei.mo or this machine. Keep the folder "
                        "Resources beside Rensei.mo, or run `rensei catalogue` again.", name, path);
}

/* The path of a resource. By default the folder is the one above this file's. Unlike loadResource,
 * that also works with the ModelicaServices that come with the standard library's sources. */
static void rensei_locate(char *path, size_t size, const char *resources, const char *kind, const char *name)
{
    const char *file = __FILE__;
    const int length = (int)(strlen(file) - strlen("rensei_modelica.c"));
    if (*resources) snprintf(path, size, "%s/%s/%s", resources, kind, name);
    else snprintf(path, size, "%.*s../%s/%s", length, file, kind, name);
}

static void *rensei_open(const char *name, const char *resources, const char *program, const char *guid, int is_sampled)
{
    RenseiInstance *self = (RenseiInstance *)calloc(1, sizeof *self);
    RenseiCallbacks callbacks = {rensei_log, NULL, NULL, NULL, NULL};
    char path[4096];
    if (!self) ModelicaFormatError("%s: there is not enough memory.", name);
    snprintf(self->name, sizeof self->name, "%s", name);
    rensei_locate(path, sizeof path, resources, "Library", RENSEI_BINARY);
    if (!(self->library = rensei_load_library(path))) rensei_fail_to_open(self, name, path);
#define RENSEI_FIND(result, function, arguments)                                                    \
    if (!(self->function = (result(*) arguments)RENSEI_SYMBOL(self->library, "fmi2" #function))) \
        rensei_fail_to_open(self, name, path);
    RENSEI_FMI_FUNCTIONS(RENSEI_FIND)
    rensei_locate(path, sizeof path, resources, "Programs", program);
    callbacks.environment = self;
    self->is_sampled = is_sampled != 0;
    self->fmu = self->Instantiate(name, self->is_sampled, guid, path, &callbacks, 0, 0);
    if (!self->fmu) rensei_fail_to_open(self, name, path);
    return self;
}

static void rensei_set_values(RenseiInstance *self, const int *references, const double *values, size_t count)
{
    rensei_require(self, self->SetReal(self->fmu, references, count, values));
}

/* Sets the parameters and the inputs, and warms the model up. A tool may do this repeatedly. */
static double rensei_begin(void *object, double time, const int *references, const double *values, size_t count)
{
    RenseiInstance *self = (RenseiInstance *)object;
    rensei_require(self, self->Reset(self->fmu));
    rensei_set_values(self, references, values, count);
    rensei_require(self, self->SetupExperiment(self->fmu, 0, 0, time, 0, 0));
    rensei_require(self, self->EnterInitializationMode(self->fmu));
    rensei_require(self, self->ExitInitializationMode(self->fmu));
    if (!self->is_sampled) rensei_require(self, self->EnterContinuousTimeMode(self->fmu));
    self->next_event = HUGE_VAL;
    return self->time = time;
}

/* A solver steps past a time event before it finds it. The program must not see the jump yet. */
static double rensei_set_state(void *object, double time, const int *references, const double *values, size_t count)
{
    RenseiInstance *self = (RenseiInstance *)object;
    rensei_require(self, self->SetTime(self->fmu, time < self->next_event ? time : self->next_event));
    rensei_set_values(self, references, values, count);
    return self->time = time;
}

static void rensei_get_values(void *object, const int *references, double *values, size_t count)
{
    RenseiInstance *self = (RenseiInstance *)object;
    rensei_require(self, self->GetReal(self->fmu, references, count, values));
}

static double rensei_get_output(void *object, int reference, const int *inputs, const double *values, size_t count)
{
    double value = 0;
    rensei_set_values((RenseiInstance *)object, inputs, values, count);
    rensei_get_values(object, &reference, &value, 1);
    return value;
}

static void rensei_get_derivatives(void *object, const int *inputs, const double *values, size_t count,
                                   double *derivatives, size_t states)
{
    RenseiInstance *self = (RenseiInstance *)object;
    rensei_set_values(self, inputs, values, count);
    rensei_require(self, self->GetDerivatives(self->fmu, derivatives, states));
}

static void rensei_get_indicators(void *object, const int *inputs, const double *values, size_t count,
                                  double *indicators, size_t switches)
{
    RenseiInstance *self = (RenseiInstance *)object;
    rensei_set_values(self, inputs, values, count);
    rensei_require(self, self->GetEventIndicators(self->fmu, indicators, switches));
}

/* Updates the discrete states. Returns the time of the next time event. */
static double rensei_handle_event(void *object, const int *inputs, const double *values, size_t count)
{
    RenseiInstance *self = (RenseiInstance *)object;
    RenseiEvent event;
    rensei_set_values(self, inputs, values, count);
    rensei_require(self, self->SetTime(self->fmu, self->time));
    rensei_require(self, self->EnterEventMode(self->fmu));
    rensei_require(self, self->NewDiscreteStates(self->fmu, &event));
    rensei_require(self, self->EnterContinuousTimeMode(self->fmu));
    return self->next_event = event.has_next_time ? event.next_time : 1e60;
}

/* Checks the model's requirements, and logs its notices. */
static double rensei_check(void *object, const int *inputs, const double *values, size_t count)
{
    RenseiInstance *self = (RenseiInstance *)object;
    int needs_event, must_end;
    rensei_set_values(self, inputs, values, count);
    rensei_require(self, self->CompletedIntegratorStep(self->fmu, 1, &needs_event, &must_end));
    return self->time;
}

/* Steps a sampled model up to `time`, with constant inputs. */
static double rensei_step(void *object, double time, const int *inputs, const double *values, size_t count)
{
    RenseiInstance *self = (RenseiInstance *)object;
    if (time > self->time) {
        rensei_set_values(self, inputs, values, count);
        rensei_require(self, self->DoStep(self->fmu, self->time, time - self->time, 1));
        self->time = time;
    }
    return self->time;
}

#endif
