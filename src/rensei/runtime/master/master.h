/* The co-simulation master's inner loop: iterated steps, and the integration of Model Exchange.
 *
 * This is a library of its own, so exported FMUs do not carry it. It reaches the runtime, the FMUs
 * and Python through function pointers. runtime/master_library.py reads the structs and the enums
 * from this file, so a field must be a pointer, an int, a double, a bool or an earlier struct.
 * Python owns every array. Times are in seconds, and signals in the model's units. */
#ifndef MASTER_H
#define MASTER_H

#include "api/rensei.h"
#include "fmi2FunctionTypes.h"

/* After REFUSED and FAILED, Python holds the exception. A refused step may be tried shorter. */
typedef enum { DONE, EVENT_AHEAD, REFUSED, FAILED, NOT_LINEAR, UNSOLVED_LOOP } Outcome;
typedef enum { REAL_OUTPUT, INTEGER_OUTPUT, BOOLEAN_OUTPUT } OutputType;
typedef enum { BAD_STATUS, BAD_OUTPUT, BAD_DERIVATIVE, NO_PROGRESS, NO_MEMORY } Problem;

#define TRY(call) do { const Outcome outcome_ = (call); if (outcome_) return outcome_; } while (0)

/* `number` is the status that `function` returned, or the index of an output that is not finite. */
typedef Outcome Report(Problem problem, const char *function, int number);

/* Continuous variables of an FMU, for one call. */
typedef struct {
    int count;
    const fmi2ValueReference *references;
    const int *places; /* among the FMU's inputs or outputs */
    const double *factors, *offsets; /* from the FMU's units to the model's */
    double *buffer;
} Reals;

/* A Model Exchange FMU under integration. */
typedef struct {
    void *component;
    fmi2SetTimeTYPE *SetTime;
    fmi2SetRealTYPE *SetReal;
    fmi2SetContinuousStatesTYPE *SetContinuousStates;
    fmi2GetRealTYPE *GetReal;
    fmi2GetIntegerTYPE *GetInteger;
    fmi2GetBooleanTYPE *GetBoolean;
    fmi2GetDerivativesTYPE *GetDerivatives;
    fmi2GetEventIndicatorsTYPE *GetEventIndicators;
    fmi2CompletedIntegratorStepTYPE *CompletedIntegratorStep; /* NULL if it is not needed */
    Report *report;

    int state_count, indicator_count, input_count, output_count;
    Reals smooth_inputs, real_outputs, whole_outputs, powers; /* the powers are also integrated */
    const int *output_types;
    const bool *is_stepwise; /* of each input */
    double accuracy; /* relative */

    /* The end of the last accepted step. */
    double time, next_event, first_step; /* `first_step` is 0 if it is not known */
    double *states, *nominals, *held_inputs;
    bool *signs; /* which event indicators are above 0 */
    bool is_stiff, wants_event, has_ended;

    double *attempted; /* the states at the end of the last step that was tried */
    double loaded_time;
    double *indicators, *inputs;

    /* The integration methods' own memory. The library allocates it, and frees it on request. */
    double *vectors, *matrices;
    int *pivots;
    bool has_jacobian;
    double factorised_step;
} Integrator;

/* A slave's inputs through a step, as `InputRamp` in network/external/slaves.py. */
typedef struct {
    double *first, *middle, *last, *correction;
} Ramp;

/* A slave's outputs in a step. A mean is NaN if it is not known. */
typedef struct {
    double *middle, *last, *means;
} Result;

/* The arrays of `Signals` in simulation/master/signals.py. */
typedef struct {
    int count;
    const bool *stepwise, *is_temperature;
    const double *tolerance, *least;
    double *values, *trend, *bend, *errors, *lowest, *highest, *allowed;
} SignalArrays;

typedef struct {
    int first_input, input_count, first_output, output_count;
    const bool *upstream; /* for each slave, whether this one reads its outputs */
    Integrator *integrator; /* NULL if Python steps it */
    bool is_ordered, is_linear, is_watching, is_due;
    bool has_result, has_changed; /* in this attempt; since the inputs were last read */
} SlaveEntry;

typedef size_t Run(Simulation *, size_t, const double *, const double *, const double *,
                   const int32_t *, size_t, double *);
typedef void Mark(const Simulation *, void *);
typedef void Recall(Simulation *, const void *);
typedef double Defer(Simulation *, bool);

/* The program, as `ProgramAdapter` in simulation/master/program_adapter.py. */
typedef struct {
    Simulation *simulation;
    Run *run;
    Mark *mark;
    Recall *recall;
    Defer *defer_switches;
    void *at_start, *at_middle, *at_end; /* its state at these points of the step */
    int input_count;
    const int *supplied; /* the program's input for each slave output */
    const int32_t *reads;
    const double *start_values, *input_slopes; /* of its inputs, at the time `since` */
    double *levels, *slopes;
    double time, since, step;
} Adapter;

typedef Outcome SlaveCall(int slave);
typedef Outcome MasterCall(void);

/* An array with "rows" holds the signals in the middle of the step, then those at its end, and for
 * outputs then the mean corrections. */
typedef struct {
    Adapter program;
    SignalArrays inputs, outputs;
    int slave_count;
    SlaveEntry *slaves;
    const bool *watched, *is_held; /* of each input: whether a repeatable slave needs it, holds it */
    const bool *driving, *looped, *repeatable, *is_linear; /* of each output */
    const double *ordered_since, *ordered_first, *ordered_slopes, *ordered_corrections;
    double *last_inputs;

    SlaveCall *try_step; /* from `ramp` to `result`, or to `event_time` */
    SlaveCall *accept_step; /* sets the slave's `is_due` */
    MasterCall *check_linear; /* at `input_rows`' first row */
    MasterCall *solve_loops; /* improves `guess`, with `rensei_master_sweep` */
    MasterCall *program_refused;

    int halvings, max_halvings;
    double shortest; /* step, as a share of the internal one */
    double missed, relaxed_until;
    bool has_crossed; /* whether a switch of the program is due after the last step */

    /* The step that is being attempted. */
    double time, end, slack, event_time, crossing;
    Ramp ramp;
    Result result;
    double *guess, *output_rows, *advanced_with, *input_rows, *stepped_with;
    double *input_errors, *output_errors, *converged; /* the last is the change that a pass may make */
    bool *unconverged;
} MasterLoop;

/* Takes steps towards `end`. Returns early after a step that leaves an event or a switch due, and
 * if the rest is too short for a step. Unless DONE, the program is at the start of the last step. */
RENSEI_API Outcome rensei_master_advance(MasterLoop *master, double end);
/* One Gauss-Seidel pass, from `guess` to `output_rows`. */
RENSEI_API Outcome rensei_master_sweep(MasterLoop *master);

/* As the methods of `Slave` in network/external/slaves.py. */
Outcome integrator_try(Integrator *fmu, double time, double size, Ramp ramp, double slack,
                       Result result, double *event_time);
RENSEI_API Outcome rensei_integrator_accept(Integrator *fmu, double time, const double *inputs, bool *is_due);
/* Whether an event is due, in an FMU that has been given its time, its states and these inputs. */
RENSEI_API Outcome rensei_integrator_is_at_event(Integrator *fmu, const double *inputs, bool *is_due);
RENSEI_API void rensei_integrator_free(Integrator *fmu);

#endif
