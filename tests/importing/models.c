/* Small FMI 2.0 models in one library, chosen by the GUID. kit.py describes them.
 *
 * Every variable of any type is a place in `v`. The states come first, at 0 and 1. A call that the
 * standard forbids in the present mode fails, so that the tests also check the importer's calls. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"

enum { X, X2, DX, DX2, U, U2, U3, Y, Y2, A, B, C, FAULT, FAULT_TIME, LONGEST, ONLY_STEP, COUNT };
enum { NONE, DISCARD, ERROR, FATAL, NOT_A_NUMBER, WARN, END, FORGETFUL, NO_RAMPS, STALE, COUNTS, PRINTS };
typedef enum { FRESH, INITIALIZING, EVENT, CONTINUOUS, STEPPING } Mode;

typedef struct {
    double v[COUNT], slopes[COUNT], time, stop, next_event;
    Mode mode;
} State;

typedef struct {
    State s;
    char model[32], name[64], text[64];
    int is_slave, was_set, has_ended; /* `was_set`: since the last step */
    fmi2CallbackFunctions host;
} Model;

#define M Model *m = c; double *v = m->s.v; (void)v
#define IS(name) (!strcmp(m->model, name))
#define REQUIRE(condition) if (!(condition)) return say(m, fmi2Error, "broken rule: " #condition)

#ifndef STRICT
#define STRICT 1 /* 0 allows a get after a set with no step between, as the release made them */
#endif

static int instances; /* of this copy of the library */

static fmi2Status say(Model *m, fmi2Status status, const char *text)
{
    m->host.logger(m->host.componentEnvironment, m->name, status, "log", "%s at 100%%", text);
    return status;
}

static int suffers(Model *m, int fault) { return m->s.v[FAULT] == fault && m->s.time >= m->s.v[FAULT_TIME]; }

static void evaluate(Model *m)
{
    double *v = m->s.v, time = m->s.time;
    if (IS("lag")) v[DX] = (v[U] - v[X]) / v[A], v[Y] = v[X], v[Y2] = v[B] * (v[U] - v[X]);
    if (IS("gain")) v[Y] = fmin(fmax(v[A] * v[U] + v[B], -v[C]), v[C]);
    if (IS("square")) v[DX] = (v[U] * v[U] - v[X]) / v[A], v[Y] = v[X];
    if (IS("pulse")) v[DX] = (v[B] < time && time < v[C]) * sin(M_PI * (time - v[B]) / (v[C] - v[B])), v[Y] = v[X];
    if (IS("spill")) v[DX] = v[U] - fmax(v[X] - v[B], 0) / v[A], v[Y] = v[X];
    if (IS("stiff")) v[DX] = -1e5 * (v[X] - v[X2]), v[DX2] = -v[X] * v[X2], v[Y] = v[X];
    if (IS("ball")) v[DX] = v[X2], v[DX2] = -9.81, v[Y] = v[X];
    if (IS("mass")) v[DX] = v[U] / v[A], v[Y] = v[X];
    if (IS("film")) v[Y] = v[A] * (v[U] - v[B]);
    if (IS("tank")) v[DX] = (4186 * v[U2] * (v[U] - v[X]) + v[B]) / v[A], v[Y] = v[X];
    if (IS("switch")) v[Y] = v[A] * v[Y2];
    if (IS("logic")) v[Y] = v[U2] ? v[U3] * v[A] + strlen(m->text) : -1, v[Y2] = v[U] > v[B];
    if (IS("single")) v[Y] = instances;
    if (suffers(m, PRINTS) && v[U] < 0) printf("assertion: u is negative\n");
    if (suffers(m, NOT_A_NUMBER)) v[Y] = NAN;
}

static double indicator(Model *m)
{
    double *v = m->s.v;
    return IS("ball") ? v[X] : v[U] - v[B] - (v[Y2] ? v[C] : -v[C]);
}

static void event(Model *m)
{
    double *v = m->s.v;
    if (IS("ball") && v[X] <= 0 && v[X2] < 0) v[X2] *= -v[A], v[X] = 1e-300, v[Y2]++;
    if (IS("switch")) v[Y2] = indicator(m) <= 0;
    if (IS("counter") && m->s.time >= m->s.next_event) v[Y]++, m->s.next_event += v[A];
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String location,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logs)
{
    Model *m = calloc(1, sizeof *m);
    m->host = *host, m->is_slave = type == fmi2CoSimulation;
    strncpy(m->name, name, sizeof m->name - 1);
    char *rest = strchr(guid, ' '); /* the model, then all the start values */
    if (!rest) return say(m, fmi2Error, "wrong GUID"), free(m), NULL;
    memcpy(m->model, guid, rest - guid);
    for (int i = 0; i < COUNT; i++) m->s.v[i] = strtod(rest, &rest);
    instances++;
    return m;
}

void fmi2FreeInstance(fmi2Component c) { instances--, free(c); }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean a, fmi2Real b, fmi2Real start, fmi2Boolean stops, fmi2Real stop)
{ M; m->s.time = start, m->s.stop = stops ? stop : INFINITY; return fmi2OK; }

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { M; REQUIRE(m->s.mode == FRESH); m->s.mode = INITIALIZING; return fmi2OK; }

static void initialize(Model *m)
{
    if (m->s.mode == INITIALIZING && IS("lag") && m->s.v[C]) m->s.v[X] = m->s.v[U]; /* at rest */
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c)
{
    M; REQUIRE(m->s.mode == INITIALIZING);
    initialize(m), evaluate(m);
    m->s.mode = m->is_slave ? STEPPING : EVENT, m->s.next_event = m->s.time + v[A];
    return fmi2OK;
}

static fmi2Status get(Model *m)
{
    REQUIRE(m->s.mode != FRESH && !m->was_set);
    if (!m->is_slave && suffers(m, ERROR)) return say(m, fmi2Error, "the pump is broken");
    initialize(m);
    if (!suffers(m, STALE)) evaluate(m);
    return fmi2OK;
}

#define ACCESS(Type, type, is_discrete)                                                            \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference r[], size_t n, type x[])    \
    { M; fmi2Status status = get(m); while (n--) x[n] = v[r[n]]; return status; }                  \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference r[], size_t n, const type x[]) \
    {                                                                                              \
        M; REQUIRE(!is_discrete || m->s.mode != CONTINUOUS);                                       \
        m->was_set = STRICT && m->s.mode == STEPPING;                                               \
        while (n--) { REQUIRE(m->s.mode == FRESH || (U <= r[n] && r[n] <= U3)); v[r[n]] = x[n]; }  \
        return fmi2OK;                                                                             \
    }
ACCESS(Real, fmi2Real, 0)
ACCESS(Integer, fmi2Integer, 1)
ACCESS(Boolean, fmi2Boolean, 1)

fmi2Status fmi2SetString(fmi2Component c, const fmi2ValueReference r[], size_t n, const fmi2String x[])
{ M; strncpy(m->text, x[0], sizeof m->text - 1); return fmi2OK; }

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state)
{ M; *state = memcpy(malloc(sizeof m->s), &m->s, sizeof m->s); return fmi2OK; }

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state)
{
    M; double x = v[X];
    m->s = *(State *)state, m->was_set = m->has_ended = 0;
    if (v[FAULT] == FORGETFUL) v[X] = x;
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) { free(*state), *state = NULL; return fmi2OK; }
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate s, size_t *size) { *size = sizeof(State); return fmi2OK; }
fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate s, fmi2Byte to[], size_t n) { memcpy(to, s, n); return fmi2OK; }
fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte from[], size_t n, fmi2FMUstate *s) { *s = memcpy(malloc(n), from, n); return fmi2OK; }

fmi2Status fmi2EnterEventMode(fmi2Component c) { M; REQUIRE(m->s.mode == CONTINUOUS); m->s.mode = EVENT; return fmi2OK; }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { M; REQUIRE(m->s.mode == EVENT); m->s.mode = CONTINUOUS; return fmi2OK; }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info)
{
    M; REQUIRE(m->s.mode == EVENT);
    event(m);
    *info = (fmi2EventInfo){0, suffers(m, END), 0, IS("ball"), IS("counter"), m->s.next_event};
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean last, fmi2Boolean *wants, fmi2Boolean *ends)
{ M; REQUIRE(m->s.mode == CONTINUOUS); *wants = *ends = 0; return fmi2OK; }

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { M; REQUIRE(time <= m->s.stop); m->s.time = time; return fmi2OK; }
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) { M; while (n--) v[n] = x[n]; return fmi2OK; }
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { M; while (n--) x[n] = v[n]; return fmi2OK; }
fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { while (n--) x[n] = 1; return fmi2OK; }
fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real z[], size_t n) { z[0] = indicator(c); return fmi2OK; }

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real x[], size_t n)
{ M; fmi2Status status = get(m); while (n--) x[n] = v[DX + n]; return status; }

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference r[], size_t n, const fmi2Integer order[], const fmi2Real x[])
{ M; REQUIRE(v[FAULT] != NO_RAMPS); while (n--) m->s.slopes[r[n]] = x[n]; return fmi2OK; }

static void move(Model *m, double x, double duration)
{
    m->s.v[X] = x, m->s.time += duration;
    for (int i = U; i <= U3; i++) m->s.v[i] += duration * m->s.slopes[i];
    evaluate(m);
}

/* The first state, by 200 steps of Heun's method. */
fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean last)
{
    M; REQUIRE(m->s.mode == STEPPING && step > 0 && time + step <= m->s.stop);
    REQUIRE(fabs(time - m->s.time) <= 1e-9 * (1 + fabs(time)));
    REQUIRE(!m->has_ended);
    m->was_set = 0;
    if (v[FAULT] == COUNTS) v[B]++;
    if (v[FAULT] == END && time + step >= v[FAULT_TIME]) m->has_ended = 1, step = v[FAULT_TIME] - time;
    REQUIRE(!v[ONLY_STEP] || step == v[ONLY_STEP]);
    if (suffers(m, DISCARD) || (v[LONGEST] && step > v[LONGEST])) return say(m, fmi2Discard, "too hard");
    if (suffers(m, ERROR)) return say(m, fmi2Error, "the pump is broken");
    if (suffers(m, FATAL)) return say(m, fmi2Fatal, "all is lost");
    evaluate(m);
    for (int i = 0; i < 200; i++) {
        double x = v[X], rate = v[DX], h = step / 200;
        move(m, x + h * rate, h);
        move(m, x + h * (rate + v[DX]) / 2, 0);
    }
    m->s.time = time + step;
    event(m), evaluate(m);
    if (m->has_ended) return fmi2Discard;
    return suffers(m, WARN) ? say(m, fmi2Warning, "it is getting hot") : fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, fmi2StatusKind kind, fmi2Boolean *value)
{ M; REQUIRE(kind == fmi2Terminated); *value = m->has_ended; return fmi2OK; }

fmi2Status fmi2GetRealStatus(fmi2Component c, fmi2StatusKind kind, fmi2Real *value)
{ M; REQUIRE(kind == fmi2LastSuccessfulTime); *value = m->s.time; return fmi2OK; }

fmi2Status fmi2Terminate(fmi2Component c) { return fmi2OK; }
