/* What the runtime's files share. */
#ifndef RENSEI_SIMULATION_H
#define RENSEI_SIMULATION_H

#include "linear/condensed.h"
#include "evaluate/lookahead.h"
#include "api/rensei.h"

#define KEPT_TRIALS 32
#define STEADY 1e-10 /* K: a change that counts as none */
#define LATEST_TIME 1e12 /* s */
/* The last Newton correction of a flow, as a share of it. What is left is about its square. */
#define FLOWS_FOR_A_STEP 3e-2
#define FLOWS_EXACTLY 1e-6
#define AIRFLOW_SIZE(program) ((size_t)(program)->count.junctions + 1 + 4 * (size_t)(program)->count.paths)

/* The state is one array of doubles: these, then the arrays of STATE_ARRAYS. */
typedef struct {
    double time, started, from_left;
    double switched; /* the time at which the sampled values were last updated */
    double trend_step;
    double last_trial, next_trial; /* which of the kept trials last served, and which goes next */
    Statistics statistics;
} Scalars;

#define STATE_ARRAYS(X)                         \
    X(parameters, program->header->parameters)  \
    X(inputs, program->header->inputs)          \
    X(slopes, program->header->inputs)          \
    X(nodes, program->count.rows)               \
    X(trend, program->count.rows) /* from the last step's mean to its end, per second of it */ \
    X(given, program->count.rows) /* whether a node's start was set from outside */ \
    X(memories, program->count.memories)        \
    X(totals, program->count.totals)            \
    X(modes, program->count.holds)              \
    X(last_airflow, AIRFLOW_SIZE(program))      \
    X(trials, KEPT_TRIALS * (2 + (size_t)program->count.probes)) /* step, pieces, probes */

#define WORK_ARRAYS(X)                          \
    X(early, program->count.drivers)            \
    X(middles, program->count.drivers)          \
    X(changes, program->count.drivers) /* over the step */ \
    X(limits, 4 * (size_t)program->count.holds) \
    X(airflow, AIRFLOW_SIZE(program)) /* the pressures, then each path's tangent */ \
    X(excess, program->count.junctions + 1)     \
    X(corrections, program->count.junctions + 1) \
    X(inverses, program->count.junctions)       \
    X(weights, program->count.junctions + 1 + program->count.links) \
    X(releases, program->count.holds)           \
    X(next_memories, program->count.memories)   \
    X(residual, program->count.rows)            \
    X(ramp, program->count.rows)                \
    X(piece_ramp, program->count.rows)          \
    X(change, program->count.rows)              \
    X(mean_change, program->count.rows)         \
    X(end, program->count.rows)                 \
    X(mean, program->count.rows)                \
    X(guess, program->count.rows)               \
    X(last_error, program->count.rows)          \
    X(rates, program->count.rows)               \
    X(reference, program->count.rows)           \
    X(trial, program->count.rows)               \
    X(reach, program->count.rows)

/* How much of the present instant has been worked out. */
typedef enum { KNOWN_NOTHING, KNOWN_PARAMETERS, KNOWN_READINGS, KNOWN_OUTPUTS, KNOWN_RATES } Known;

struct Simulation {
    Program program;
    Evaluator evaluator;
    Outlook outlook;
    double *registers, *node_registers, *input_registers, *memory_registers, *parameter_registers;
    Solver stepper, prober, settler, rater;
    Condensed condensed; /* of the stepper */
    bool interiors_wait; /* whether the last pass left the condensed subsystems to be recovered */
    Rule general, narrow, backward;
    Known known;
    volatile int interrupted; /* set from any thread */
    double input_time; /* the time at which the inputs have their stated values */

    Scalars *state;
    size_t state_size;   /* in bytes */
    void *cold, *warm;   /* the state before and after the last warm-up */
#define X(name, count) double *name;
    STATE_ARRAYS(X)
    WORK_ARRAYS(X)
#undef X
    char message[1024];
};

/* Aitken's relaxation of a fixed-point iteration on the watched nodes. */
typedef struct {
    int pass;
    double factor, widest; /* the share of the last gap that was taken, and that gap */
    double reach;          /* the longest move allowed */
    double gap[INFLUENCE_COUNT]; /* between the last guess and its result, by influence */
} Relaxation;

#define EACH_INFLUENCE(program)                                                                       \
    for (const Influence *influence = (program)->influences, *last = influence + (program)->count.influences; \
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
bool prepare(Simulation *simulation);
void touch(Simulation *simulation);

/* instant.c */
void load_time(Simulation *simulation, double time, double window, bool from_left);
void load_nodes(Simulation *simulation, const double *values);
double relax(Simulation *simulation, Relaxation *relaxation, double *guess, const double *result);
bool settle(Simulation *simulation, double tolerance);
bool find_rates(Simulation *simulation);
bool observe(Simulation *simulation, Known wanted);

/* drive.c */
bool drive_instant(Simulation *simulation);
bool drive(Simulation *simulation, double step);
void place_drivers(Simulation *simulation, double share);

/* pressure.c */
void copy_airflow(const Simulation *simulation, double *to, const double *from);
bool find_coefficients(Simulation *simulation, double tolerance);

/* integrate.c */
bool integrate(Simulation *simulation, const Rule *rule, double step, int pieces);
bool finish_interiors(Simulation *simulation);

/* step.c */
typedef struct {
    double ramp_share; /* of the drivers' ramps, that counted */
    double gap;        /* K, from the values that the coefficients were made for to the result */
    bool settled, fell_back;
} Outcome;
bool solve_step(Simulation *simulation, double step, const Rule *forced, Outcome *outcome);
bool take_step(Simulation *simulation, double step, int halvings);

/* division.c */
bool choose_division(Simulation *simulation, double step, const Rule **rule, int *pieces);
bool refine_division(const Simulation *simulation, const Rule **rule, int *pieces);

/* forward.c */
bool step_forward(Simulation *simulation, double step);

/* hold.c */
bool holds_aim(Simulation *simulation, double time, bool from_left);
void holds_pin(Simulation *simulation, bool pinned);
void holds_force(Simulation *simulation, int pieces);
bool holds_review(Simulation *simulation, double step, double ramp_share);
void holds_observe(Simulation *simulation);

#endif
