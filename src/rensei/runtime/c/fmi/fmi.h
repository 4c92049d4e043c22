/* The FMI 2.0 layer, which puts the standard's functions on top of api/rensei.h. This header has
 * what its files share.
 *
 * A value reference is a variable's index in the program. The host's values are in SI. */
#ifndef RENSEI_FMI_H
#define RENSEI_FMI_H

#include "fmi2Functions.h"
#include "stepping/simulation.h"

#define NOMINAL_TOTAL 3.6e6 /* J, as in fmi/exporting/description.py */
#define WORK_ROWS 8 /* arrays that derivatives.c needs */

/* The states of the standard's two state machines, one bit each. */
typedef enum {
    MODE_INSTANTIATED = 1,
    MODE_INITIALIZATION = 2,
    MODE_EVENT = 4,      /* Model Exchange */
    MODE_CONTINUOUS = 8, /* Model Exchange */
    MODE_STEP = 16,      /* Co-Simulation */
    MODE_TERMINATED = 32,
    MODE_ERROR = 64,

    MODES_UNSTARTED = MODE_INSTANTIATED | MODE_INITIALIZATION,
    MODES_RUNNING = MODE_EVENT | MODE_CONTINUOUS | MODE_STEP,
    MODES_ANY = MODES_UNSTARTED | MODES_RUNNING | MODE_TERMINATED | MODE_ERROR,
    MODES_READABLE = MODES_ANY - MODE_INSTANTIATED,

    /* Added to a set of modes, for a function that only one of the two interfaces has. */
    ONLY_EXCHANGE = 128,
    ONLY_COSIMULATION = 256
} Mode;

/* This layer's part of a saved state. It is serialized as it is, and has no padding. */
typedef struct {
    double time; /* s, as the host gave it */
    double last_event; /* s */
    double next_event; /* s; infinite if there is none */
    uint32_t type, mode;
    uint64_t slopes_are_used; /* whether the inputs' slopes are those of the last step */
} FmiState;

typedef struct {
    Simulation *simulation;
    const Program *program;
    fmi2CallbackFunctions callbacks;
    char *name;
    const char *function; /* the one that the host has called */
    FmiState fmi;
    double stop_time; /* s; infinite if there is none */

    int32_t *states; /* the continuous states' variables; the variable after each is its derivative */
    size_t state_count;
    double *declared; /* each state's start value in the model description, by variable */

    bool *told; /* the notices that have been logged; restoring a state does not repeat them */

    bool started_early; /* whether the run was started early, to answer a read during initialization */
    bool may_restart; /* whether parameters are still accepted, though initialization has ended */
    bool had_event; /* whether the host has updated the discrete states since then */
    void *unstarted; /* the state before the run was started */
    void *saved_state; /* room for a state, within one call */
    double *backup; /* keeps the slopes and the totals across a call that clears them */
    double *work; /* WORK_ROWS arrays, each with an entry for every variable */
} Instance;

/* calls.c */
Instance *fmi_enter(fmi2Component component, const char *function, unsigned modes);
/* Begins an FMI function: declares `instance`, and refuses the call unless it is in one of the
 * modes. */
#define ENTER(modes)                                            \
    Instance *instance = fmi_enter(component, __func__, modes); \
    if (!instance) return fmi2Error
#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((format(printf, 3, 4)))
#endif
fmi2Status fmi_report(const Instance *instance, fmi2Status status, const char *format, ...);
fmi2Status fmi_status(const Instance *instance, bool succeeded);
fmi2Status fmi_abort(Instance *instance);
fmi2Status fmi_log_notices(Instance *instance);
bool fmi_check_pointer(const Instance *instance, const void *pointer, size_t count);

/* resources.c */
void *fmi_read_program(const char *location, size_t *size);

/* initialization.c */
bool fmi_start_run(Instance *instance);
bool fmi_start_early(Instance *instance);
void fmi_undo_early_start(Instance *instance);
void fmi_undo_start(Instance *instance);
fmi2Status fmi_restart(Instance *instance);

/* variables.c */
bool fmi_check_references(const Instance *instance, const fmi2ValueReference *references, size_t count);
bool fmi_is_state(const Instance *instance, int32_t variable);
const char *fmi_name(const Instance *instance, int32_t variable);
fmi2Status fmi_get(Instance *instance, int32_t variable, double *value);
fmi2Status fmi_set(Instance *instance, int32_t variable, double value);

/* events.c */
bool fmi_handle_event(Instance *instance);

#endif
