/* What the runtime's files share. */
#ifndef RENSEI_SIMULATION_H
#define RENSEI_SIMULATION_H

#include "linear/condensed.h"
#include "evaluate/lookahead.h"
#include "api/rensei.h"

#define CACHED_TRIALS 32
#define NEGLIGIBLE_CHANGE 1e-10 /* K: a change that counts as none */
#define LATEST_TIME 1e12 /* s */
/* The last Newton correction of a flow, as a share of it. What is left is about its square. */
#define STEP_FLOW_TOLERANCE 3e-2
#define STEADY_FLOW_TOLERANCE 1e-6
#define AIRFLOW_SIZE(program) ((size_t)(program)->count.junctions + 1 + 4 * (size_t)(program)->count.paths)

/* The state is one array of doubles: these, then the arrays of STATE_ARRAYS. */
typedef struct {
    double time, started, from_left;
    double switched; /* the time at which the sampled values were last updated */
    double trend_step;
    double last_trial, next_trial; /* which of the kept trials last served, and which goes next */
    Statistics statistics;
} StateHeader;

#define STATE_ARRAYS(X)                         \
    X(parameters, program->header->parameters)  \
    X(inputs, program->header->inputs)          \
    X(slopes, program->header->inputs)          \
    X(nodes, program->count.rows)               \
    X(trend, program->count.rows) /* from the last step's mean to its end, per second of it */ \
    X(start_was_set, program->count.rows) /* whether a node's start was set from outside */ \
    X(discrete_states, program->count.discrete_states)        \
    X(totals, program->count.totals)            \
    X(modes, program->count.holds)              \
    X(last_airflow, AIRFLOW_SIZE(program))      \
    X(trials, CACHED_TRIALS * (2 + (size_t)program->count.division_coefficients)) /* step, pieces, probes */

#define WORK_ARRAYS(X)                          \
    X(first_halves, program->count.drivers)            \
    X(driver_means, program->count.drivers)          \
    X(driver_changes, program->count.drivers) /* over the step */ \
    X(limits, 4 * (size_t)program->count.holds) \
    X(airflow, AIRFLOW_SIZE(program)) /* the pressures, then each path's tangent */ \
    X(excess, program->count.junctions + 1)     \
    X(corrections, program->count.junctions + 1) \
    X(inverses, program->count.junctions)       \
    X(weights, program->count.junctions + 1 + program->count.edges) \
    X(releases, program->count.holds)           \
    X(next_discrete_states, program->count.discrete_states)   \
    X(residual, program->count.rows)            \
    X(ramp, program->count.rows)                \
    X(substep_ramp, program->count.rows)          \
    X(change, program->count.rows)              \
    X(mean_change, program->count.rows)         \
    X(end, program->count.rows)                 \
    X(mean, program->count.rows)                \
    X(guess, program->count.rows)               \
    X(last_error, program->count.rows)          \
    X(rates, program->count.rows)               \
    X(reference, program->count.rows)           \
    X(trial, program->count.rows)               \
    X(amplitude, program->count.rows)

/* How much of the present instant has been worked out. */
typedef enum { STAGE_NOTHING, STAGE_PARAMETERS, STAGE_DIRECT_OUTPUTS, STAGE_OUTPUTS, STAGE_RATES } Stage;

struct Simulation {
    Program program;
    Evaluator evaluator;
    Lookahead lookahead;
    double *registers, *node_registers, *input_registers, *discrete_registers, *parameter_registers;
    Solver step_solver, trial_solver, massless_solver, capacity_solver;
    Condensed condensed; /* of the stepper */
    bool interiors_deferred; /* whether the last pass left the condensed subsystems to be recovered */
    Rule general, narrow, backward;
    Stage stage;
    volatile int interrupted; /* set from any thread */
    double input_time; /* the time at which the inputs have their stated values */

    StateHeader *state;
    size_t state_size;   /* in bytes */
    void *before_warm_up, *after_warm_up;   /* the state before and after the last warm-up */
#define X(name, count) double *name;
    STATE_ARRAYS(X)
    WORK_ARRAYS(X)
#undef X
    char message[1024];
};

/* Aitken's relaxation of a fixed-point iteration on the watched nodes. */
typedef struct {
    int pass;
    double factor, largest_gap; /* the share of the last gap that was taken, and that gap */
    double max_move;         /* the longest move allowed */
    double gap[INFLUENCE_COUNT]; /* between the last guess and its result, by influence */
} Relaxation;

#define EACH_INFLUENCE(program)                                                                       \
    for (const NodeInfluence *influence = (program)->influences, *last = influence + (program)->count.influences; \
         influence < last; influence++)

static inline double sum_of(const Term *terms, Span span, const double *registers)
{
    double sum = 0;
    for (const Term *term = terms + span.first; term < terms + span.end; term++)
        sum += registers[term->coefficient] * registers[term->value];
    return sum;
}

/* One row of C x + f, with the values now in the registers. */
static inline double row_residual(const Simulation *simulation, Index row)
{
    return sum_of(simulation->program.terms, simulation->program.rows[row].terms, simulation->registers);
}

/* fault.c */
#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((format(printf, 2, 3)))
#endif
bool fail(Simulation *simulation, const char *format, ...);
bool fail_not_finite(Simulation *simulation, Index place);
bool check_nodes(Simulation *simulation, const double *values);
bool check_requirements(Simulation *simulation, bool of_parameters);
bool find_factors(Simulation *simulation, Solver *solver, const Rule *rule, double step);

/* simulation.c */
bool update_parameters(Simulation *simulation);
void invalidate(Simulation *simulation);

/* instant.c */
void load_time(Simulation *simulation, double time, double window, bool from_left);
void load_nodes(Simulation *simulation, const double *values);
double relax(Simulation *simulation, Relaxation *relaxation, double *guess, const double *result);
bool balance_massless(Simulation *simulation, double tolerance);
bool find_rates(Simulation *simulation);
bool evaluate_instant(Simulation *simulation, Stage wanted);

/* drive.c */
bool drivers_at_instant(Simulation *simulation);
bool drivers_over_step(Simulation *simulation, double step);
void interpolate_drivers(Simulation *simulation, double share);

/* pressure.c */
void copy_airflow(const Simulation *simulation, double *to, const double *from);
bool find_coefficients(Simulation *simulation, double tolerance);

/* integrate.c */
bool integrate(Simulation *simulation, const Rule *rule, double step, int substeps);
bool finish_interiors(Simulation *simulation);

/* step.c */
typedef struct {
    double ramp_share; /* of the drivers' ramps, that counted */
    double gap;        /* K, from the values that the coefficients were made for to the result */
    bool converged, fell_back;
} StepOutcome;
bool solve_step(Simulation *simulation, double step, const Rule *forced, StepOutcome *outcome);
bool take_step(Simulation *simulation, double step, int halvings);

/* division.c */
bool choose_division(Simulation *simulation, double step, const Rule **rule, int *substeps);
bool refine_division(const Simulation *simulation, const Rule **rule, int *substeps);

/* forward.c */
bool step_forward(Simulation *simulation, double step);

/* hold.c */
bool holds_read_limits(Simulation *simulation, double time, bool from_left);
void holds_set_penalties(Simulation *simulation, bool pinned);
void holds_add_forcing(Simulation *simulation, int substeps);
bool holds_update_modes(Simulation *simulation, double step, double ramp_share);
void holds_at_instant(Simulation *simulation);

#endif
