/* A simulation's data, and the functions that the stepping code shares.
 *
 * The model is M dx/dt = C x + f, with the nodes x. A step goes through these files:
 *
 *   time_loop.c  walks the grid of steps, and ends a step at each event;
 *   discrete.c   updates the sampled states and the switches;
 *   crossing.c   finds the moment within a step at which a switch changes;
 *   step.c       takes one step, in passes, until its coefficients agree with its result;
 *   division.c   chooses the quadrature rule and the number of substeps for a pass;
 *   integrate.c  makes the pass, with the solver in linear/.
 *
 * Beside them, drivers.c samples what depends on time, pressure.c solves the airflow, hold.c finds
 * the ideal loads, and instant.c computes the outputs between steps. */
#ifndef RENSEI_SIMULATION_H
#define RENSEI_SIMULATION_H

#include "api/rensei.h"
#include "evaluate/lookahead.h"
#include "linear/condensed.h"

#define CACHED_TRIALS 32 /* results of step division that are remembered; see division.c */
#define NEGLIGIBLE_CHANGE 1e-10 /* K: a change that counts as none */
/* This factor times the tolerance is the error (K) that is allowed where flows or surface films follow
 * the nodes. Holding those constant through a step causes a far larger one. */
#define NONLINEAR_ERROR_FACTOR 3e4
#define LATEST_TIME 1e12 /* s */
/* The pressure iteration ends when it corrects each flow by less than this fraction. The error that
 * remains is about the square of it. */
#define STEP_FLOW_TOLERANCE 3e-2
#define STEADY_FLOW_TOLERANCE 1e-6
#define AIRFLOW_SIZE(program) ((size_t)(program)->count.junctions + 1 + 4 * (size_t)(program)->count.paths)

/* The state is one array of doubles: this header, and then the arrays of STATE_ARRAYS. A saved
 * state is a copy of it, so their order and sizes must not change. */
typedef struct {
    double time, started, from_left; /* s; and two flags, the second as in rensei_set_time */
    double switched; /* s, the time at which the discrete states were last updated */
    double trend_step; /* s, the length of the last step */
    double last_trial, next_trial; /* the cached trial that was used last, and the next to be replaced */
    Statistics statistics;
} StateHeader;

#define STATE_ARRAYS(X) \
    X(parameters, program->header->parameters) \
    X(inputs, program->header->inputs) \
    X(slopes, program->header->inputs) /* of the inputs, per second */ \
    X(nodes, program->count.rows) \
    X(trend, program->count.rows) /* (end - mean) / length of the last step; it predicts the next mean */ \
    X(start_was_set, program->count.rows) /* by the caller */ \
    X(discrete_states, program->count.discrete_states) \
    X(totals, program->count.totals) \
    X(modes, program->count.holds) /* of the holds */ \
    X(last_airflow, AIRFLOW_SIZE(program)) /* `airflow` after the last step */ \
    X(occurrences, 3 * (size_t)program->count.notices) /* see Occurrence in notices.c */ \
    X(trials, CACHED_TRIALS * (2 + (size_t)program->count.division_coefficients)) /* see Trial in division.c */

/* Working memory, which is not saved. */
#define WORK_ARRAYS(X) \
    X(first_halves, program->count.drivers) /* each driver's mean over the first half of the step */ \
    X(driver_means, program->count.drivers) /* over the whole step */ \
    X(driver_changes, program->count.drivers) /* over the step */ \
    X(limits, 4 * (size_t)program->count.holds) /* each hold's set points and greatest powers */ \
    X(airflow, AIRFLOW_SIZE(program)) /* the junctions' pressures, then each path's Tangent */ \
    X(excess, program->count.junctions + 1) /* kg/s, each junction's net inflow */ \
    X(corrections, program->count.junctions + 1) /* Pa, Newton's step */ \
    X(inverses, program->count.junctions) /* of the pressure network's pivots */ \
    X(weights, program->count.junctions + 1 + program->count.edges) /* its matrix */ \
    X(start_modes, program->count.holds) /* the holds' modes at the step's start */ \
    X(releases, program->count.holds) /* how often each hold left a set point in this step */ \
    X(next_discrete_states, program->count.discrete_states) \
    X(crossings, 6 * (size_t)program->count.switches) /* see Crossing in crossing.c */ \
    X(residual, program->count.rows) /* C x + f */ \
    X(ramp, program->count.rows) /* the change of f over the step */ \
    X(substep_ramp, program->count.rows) \
    X(change, program->count.rows) /* of the nodes over a substep */ \
    X(mean_change, program->count.rows) /* their means over it, less their starts */ \
    X(end, program->count.rows) /* the nodes at the step's end */ \
    X(mean, program->count.rows) /* their means over the step */ \
    X(guess, program->count.rows) /* the values for which the coefficients are computed */ \
    X(last_error, program->count.rows) /* result - guess in the last pass */ \
    X(rates, program->count.rows) /* dx/dt */ \
    X(reference, program->count.rows) /* these three serve division.c and forward.c */ \
    X(trial, program->count.rows) \
    X(amplitude, program->count.rows)

/* How much has been computed for the present state. It spares repeated work between reads. */
typedef enum { STAGE_NOTHING, STAGE_PARAMETERS, STAGE_DIRECT_OUTPUTS, STAGE_OUTPUTS, STAGE_RATES } Stage;

/* The first time (s) at which the massless nodes did not converge, and the one that was furthest
 * off (K). Reading may find it, so it is no part of the state. */
typedef struct {
    double time, gap;
    Index row;
} Imbalance;

struct Simulation {
    Program program;
    Evaluator evaluator;
    Lookahead lookahead;
    double *registers, *node_registers, *input_registers, *discrete_registers, *parameter_registers;
    /* For a step, for the trials of step division, for the massless nodes, and for dx/dt. */
    Solver step_solver, trial_solver, massless_solver, capacity_solver;
    Condensed condensed; /* belongs to the step's solver */
    bool interiors_deferred; /* whether the condensed subsystems have yet to be solved; see integrate.c */
    Rule general, narrow, backward;
    Stage stage;
    volatile int interrupted; /* set from any thread */
    double input_time; /* s, the time at which the inputs have their stated values */

    double jump, jump_sought; /* s: the next jump of a schedule, and the time from which it was sought */
    bool defers_switches; /* see rensei_defer_switches */
    bool has_crossed; /* whether a switch has been deferred, */
    double crossing_time; /* and from when (s) */
    bool has_guess; /* whether `guess` and `airflow` come from a trial of nearly the same step */
    bool checks_division; /* whether this pass must estimate its own error; see division.c */
    bool has_films; /* whether surface films depend on nodes */
    bool is_differentiated; /* whether a host integrates or differentiates what it reads; see instant.c */

    StateHeader *state;
    size_t state_size; /* in bytes */
    void *before_warm_up, *after_warm_up; /* the state around the last warm-up, to spare a repeat */
    void *before_step; /* the state before a step that may be taken back */
#define X(name, count) double *name;
    STATE_ARRAYS(X)
    WORK_ARRAYS(X)
#undef X
    Imbalance imbalance;
    char message[1024], notice[4096];
};

/* Aitken's relaxation of the fixed-point iteration on the nodes that coefficients depend on. */
typedef struct {
    int pass;
    double factor, largest_gap; /* the last relaxation factor, and the largest of `gap` */
    double max_move; /* K, a limit on the next change of the guess */
    double gap[INFLUENCE_COUNT]; /* K, the largest difference between guess and result, for each Influence */
} Relaxation;

#define EACH_INFLUENCE(program) EACH_RECORD(NodeInfluence, influence, program, influences)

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

/* errors.c. Each returns false after it has set the message. */
#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((format(printf, 2, 3)))
#endif
bool fail(Simulation *simulation, const char *format, ...);
bool fail_not_finite(Simulation *simulation, Index place);
bool check_nodes(Simulation *simulation, const double *values);
bool check_requirements(Simulation *simulation, bool of_parameters);
bool find_factors(Simulation *simulation, Solver *solver, const Rule *rule, double step);

/* notices.c */
void record_notices(Simulation *simulation, bool of_parameters);
void forget_notices(Simulation *simulation, bool of_parameters);
void end_warm_up_notices(Simulation *simulation);

/* api/simulation.c */
bool update_parameters(Simulation *simulation);
void invalidate(Simulation *simulation);

/* api/state.c */
void roll_back(Simulation *simulation, const void *bytes);

/* time_loop.c */
double time_tolerance(const Simulation *simulation, double time);

/* discrete.c */
double next_multiple(const Simulation *simulation, double period, double time);
double next_tick(const Simulation *simulation);
double next_unlock(const Simulation *simulation);
bool any_switch_ready(const Simulation *simulation);
bool evaluate_switches(Simulation *simulation);
bool update_discrete_states(Simulation *simulation, const Switch *forced, bool evaluated);

/* crossing.c */
void defer_crossing(Simulation *simulation, double time);
bool step_to_crossing(Simulation *simulation, double step, double end, bool jumps);

/* instant.c */
void load_time(Simulation *simulation, double time, double window, bool from_left);
void load_nodes(Simulation *simulation, const double *values);
double relax(Simulation *simulation, Relaxation *relaxation, double *guess, const double *result);
bool balance_massless(Simulation *simulation, double tolerance);
bool find_rates(Simulation *simulation);
bool evaluate_instant(Simulation *simulation, Stage wanted);

/* drivers.c */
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
    double ramp_share; /* as in Rule, for the step with its substeps */
    double gap; /* K, between the result and the values that the coefficients were computed for */
    bool converged, fell_back;
} StepOutcome;
bool solve_step(Simulation *simulation, double step, const Rule *forced, StepOutcome *outcome);
bool take_step(Simulation *simulation, double step, int halvings);

/* division.c */
typedef struct {
    const Rule *rule;
    int substeps, refinements; /* the latter are those that the error estimate has called for */
    bool is_rough; /* whether an undivided pass has been tried, and was too inexact */
} Division;
bool integrate_divided(Simulation *simulation, double step, Division *division);

/* forward.c */
bool step_forward(Simulation *simulation, double step);

/* hold.c */
bool holds_read_limits(Simulation *simulation, double time, bool from_left);
double holds_catch_up_time(const Simulation *simulation);
bool holds_catch_up(Simulation *simulation, double *length);
void holds_set_penalties(Simulation *simulation, bool enabled);
void holds_add_forcing(Simulation *simulation, int substeps);
bool holds_were_misread(const Simulation *simulation, double step, double ramp_share);
bool holds_update_modes(Simulation *simulation, double step, double ramp_share);
bool holds_arrive_late(const Simulation *simulation, double step);
void holds_at_instant(Simulation *simulation);

#endif
