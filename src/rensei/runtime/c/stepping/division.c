/* Step division: into how many equal substeps the exact method must cut a step.
 *
 * The method's quadrature rule gives the matrix exponential accurately for modes near the negative
 * real axis, which only decay. Fast streams and control loops add modes that oscillate or grow. The
 * program bounds their speed, and that bound times the step is called the angle here. Up to
 * SAFE_ANGLE no division is needed. Beyond it the bound is too pessimistic to use: a mode that dies
 * out within the step, as in a tiny duct node, does no harm. So a trial decides:
 *
 * 1. Give every node a pseudo-random disturbance.
 * 2. Compute accurately what is left of it after the step. This reference solution begins with
 *    substeps that are surely short enough, and doubles them whenever that changes nothing.
 * 3. Take the step with 1, 2, 4, ... substeps, until the result matches the reference.
 *
 * The number is cached with the coefficients for which it was found, and is used again whenever
 * they are similar. If even MAX_SUBSTEPS fail, the step is taken by backward Euler.
 *
 * A step that an event has cut has a length that will not recur, so a trial would not pay. If a few
 * substeps bring its angle down to SAFE_ANGLE, it takes those. Otherwise, in a nonlinear model, it
 * estimates its own error and is refined, as a step with a pressure network is.
 *
 * A trial provides for any disturbance, but most steps have none: a water loop that runs steadily
 * carries no front. So a model with surface films, whose steps are not exact anyway, first makes an
 * undivided pass with the cheaper rule, and keeps it if its estimated error is small. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define NARROW_ANGLE 0.1 /* rad: up to this angle the cheaper rule of 4 points is enough */
#define NARROW_TOLERANCE 5e-8 /* the error of that rule; a smaller tolerance rules it out */
#define SAFE_ANGLE 1.0 /* rad: up to this angle the general rule needs no trial */
#define DRIFT 0.2 /* a trial still applies when a one-way term has changed by this fraction */
#define MARGIN 1.25 /* a trial uses a step that is longer by this factor, to cover that drift */
#define DAMPING_DRIFT 2.5 /* the factor by which the other conductances of such a row may change */
#define UNDIVIDED_SHARE 0.1 /* of the allowed error, for a pass that takes the place of a trial */
#define FEW_SUBSTEPS 4
#define MAX_SUBSTEPS 1024
#define MAX_HALVINGS 24 /* of the step, for the reference solution's first substep */
#define MAX_TRIAL_STEPS 8192 /* substeps of the reference solution */
#define ACCUMULATION 300 /* an error that does not decay is assumed to add up over so many steps */
#define FALLBACK_SUBSTEPS 16 /* of backward Euler */

/* Takes `count` steps of M dx/dt = C x, with no forcing, in the node registers. It starts at
 * `from`, or at the registers' present values if that is NULL. */
static bool propagate(Simulation *simulation, const double *from, double step, int count)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    const Index rows = program->count.rows;
    if (!find_factors(simulation, &simulation->trial_solver, &simulation->general, step)) return false;
    if (from) load_nodes(simulation, from);
    while (count--) {
        for (Index row = 0; row < rows; row++) {
            double sum = 0;
            for (Index i = program->rows[row].terms.first; i < program->rows[row].terms.end; i++) {
                const Term term = program->terms[i];
                if (term.value >= REGISTER_NODES && term.value < REGISTER_NODES + rows)
                    sum += registers[term.coefficient] * registers[term.value];
            }
            simulation->rates[row] = sum;
        }
        solver_solve(&simulation->trial_solver, simulation->rates, NULL, simulation->change, NULL);
        for (Index i = 0; i < rows; i++) simulation->node_registers[i] += simulation->change[i];
    }
    return true;
}

/* The largest difference between the node registers and `other` (or zero, if that is NULL). Each
 * node's is relative to the largest amplitude that it has had in the reference solution. */
static double distance(const Simulation *simulation, const double *other)
{
    double largest = 0;
    for (Index i = 0; i < simulation->program.count.rows; i++) {
        const double gap = fabs(simulation->node_registers[i] - (other ? other[i] : 0)) / simulation->amplitude[i];
        if (!(gap <= largest)) largest = isnan(gap) ? INFINITY : gap;
    }
    return largest;
}

static void copy_nodes(Simulation *simulation, double *copy)
{
    memcpy(copy, simulation->node_registers, (size_t)simulation->program.count.rows * sizeof(double));
}

/* Pseudo-random values between -1 and 1, the same at every call. */
static void disturb(Simulation *simulation, double *values)
{
    uint32_t seed = 1;
    for (Index i = 0; i < simulation->program.count.rows; i++) {
        seed = seed * 1664525u + 1013904223u;
        values[i] = (seed >> 8) / 8388608.0 - 1;
    }
}

/* Computes the disturbance after the step, into `reference`. `done` is false if that takes more
 * than MAX_TRIAL_STEPS. */
static bool solve_reference(Simulation *simulation, double step, double angle, double tolerance, bool *done)
{
    int halvings = 1;
    while (halvings < MAX_HALVINGS && angle > SAFE_ANGLE * (1 << halvings)) halvings++;
    disturb(simulation, simulation->reference);
    for (Index i = 0; i < simulation->program.count.rows; i++) simulation->amplitude[i] = 1;

    int32_t left = 1 << halvings; /* substeps of the present length that remain */
    for (int taken = 0; left && taken < MAX_TRIAL_STEPS; taken += 2) {
        const double substep = step / (1 << halvings);
        /* Compare two substeps with one of twice the length. Do so only where an even number of the
         * longer ones would remain, since they are taken in pairs. */
        const bool may_double = left % 4 == 2 && left > 2;
        if (may_double) {
            if (!propagate(simulation, simulation->reference, 2 * substep, 1)) return false;
            copy_nodes(simulation, simulation->trial);
        }
        if (!propagate(simulation, simulation->reference, substep, 2)) return false;
        copy_nodes(simulation, simulation->reference);
        for (Index i = 0; i < simulation->program.count.rows; i++)
            simulation->amplitude[i] = fmax(simulation->amplitude[i], fabs(simulation->reference[i]));
        left -= 2;
        const double allowed = fmax(tolerance / ACCUMULATION, 1e-11);
        if (may_double && distance(simulation, simulation->trial) <= allowed) left /= 2, halvings--;
    }
    *done = !left;
    return true;
}

/* The trial. It finds the fewest substeps, a power of 2, that meet the tolerance; 0 if none do. */
static bool find_substeps(Simulation *simulation, double step, double angle, int *substeps)
{
    const double tolerance = simulation->parameters[SETTING_TOLERANCE];
    bool done;
    if (!solve_reference(simulation, step, angle, tolerance, &done)) return false;
    for (*substeps = 1; done && *substeps <= MAX_SUBSTEPS; *substeps *= 2) {
        if (angle <= SAFE_ANGLE * *substeps) return true;
        disturb(simulation, simulation->node_registers);
        if (!propagate(simulation, NULL, step / *substeps, *substeps)) return false;
        const double error = distance(simulation, simulation->reference);
        /* Accept an error that is within the tolerance even if it adds up. */
        if (error * ACCUMULATION <= tolerance) return true;
        /* Accept a larger one, up to the tolerance, only if it decays within two more steps. */
        if (error > tolerance) continue;
        for (Index i = 0; i < simulation->program.count.rows; i++)
            simulation->node_registers[i] -= simulation->reference[i];
        if (!propagate(simulation, NULL, step / *substeps, 2 * *substeps)) return false;
        if (distance(simulation, NULL) * ACCUMULATION <= fmax(tolerance, 1e-9)) return true;
    }
    *substeps = 0;
    return true;
}

/* A cached trial: the step (s), the answer, and the program's division coefficients at the time. */
typedef struct {
    double step, substeps, coefficients[];
} Trial;

static Trial *cached_trial(const Simulation *simulation, double index)
{
    const size_t size = 2 + (size_t)simulation->program.count.division_coefficients;
    return (Trial *)(simulation->trials + (index > 0 && index < CACHED_TRIALS ? (size_t)index : 0) * size);
}

/* Whether the step and the coefficients are still close to those of a trial. */
static bool trial_applies(const Simulation *simulation, const Trial *trial, double step)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    if (!(fabs(step - trial->step) <= 0.04 * step)) return false;
    for (Index i = 0; i < program->count.division_coefficients; i++) {
        const DivisionCoefficient *coefficient = &program->division_coefficients[i];
        const Row *row = &program->rows[coefficient->row];
        const double then = trial->coefficients[i], now = registers[coefficient->value];
        /* A change does not count if it is small beside the row's capacity or its total
         * conductance. */
        const double negligible = 0.1 * registers[row->capacity] / step + 1e-3 * fabs(registers[row->conductance]);
        const double allowed = coefficient->role == ROLE_ONE_WAY ? DRIFT * fabs(then)
                                                                 : (DAMPING_DRIFT - 1) * fmin(fabs(then), fabs(now));
        /* More mixing along a stream only smooths its front, so a trial with less mixing still
         * holds. */
        if (coefficient->role == ROLE_MIXING && now >= then) continue;
        if (!(fabs(now - then) <= allowed + negligible)) return false;
    }
    return true;
}

/* A cached trial for the present coefficients, or NULL. */
static const Trial *find_trial(Simulation *simulation, double step)
{
    StateHeader *state = simulation->state;
    for (int tried = 0; tried < CACHED_TRIALS; tried++) {
        const Trial *trial = cached_trial(simulation, state->last_trial);
        if (trial_applies(simulation, trial, step)) return trial;
        state->last_trial = fmod(state->last_trial + 1, CACHED_TRIALS);
    }
    return NULL;
}

/* Makes a trial for the present coefficients, which replaces the oldest in the cache. */
static const Trial *make_trial(Simulation *simulation, double step, double angle)
{
    const Program *program = &simulation->program;
    StateHeader *state = simulation->state;
    int substeps;
    holds_set_penalties(simulation, false);
    if (!find_substeps(simulation, MARGIN * step, MARGIN * angle, &substeps)) return NULL;
    Trial *trial = cached_trial(simulation, state->last_trial = state->next_trial);
    state->next_trial = fmod(state->next_trial + 1, CACHED_TRIALS);
    trial->step = step;
    trial->substeps = substeps;
    for (Index i = 0; i < program->count.division_coefficients; i++)
        trial->coefficients[i] = simulation->registers[program->division_coefficients[i].value];
    return trial;
}

/* Chooses the rule and the number of substeps for a pass, from the coefficients in the registers. */
static bool choose_division(Simulation *simulation, double step, const Rule **rule, int *substeps)
{
    const Program *program = &simulation->program;
    const double angle = simulation->registers[program->header->mode_speed] * step;
    const bool narrow =
        angle <= NARROW_ANGLE && simulation->parameters[SETTING_TOLERANCE] >= NARROW_TOLERANCE;
    *rule = narrow ? &simulation->narrow : &simulation->general;
    *substeps = 1;
    simulation->checks_division = false;
    if (program->header->method != METHOD_EXACT || !(angle > SAFE_ANGLE)) return true;

    const Trial *trial = find_trial(simulation, step);
    const bool recurs = step == simulation->parameters[SETTING_STEP] ||
                        fabs(step - simulation->state->trend_step) <= 1e-6 * step;
    if (!trial && !recurs && angle <= FEW_SUBSTEPS * SAFE_ANGLE) {
        *substeps = (int)ceil(angle / SAFE_ANGLE);
        return true;
    }
    if (!trial && !recurs && program->header->nonlinear) return simulation->checks_division = true;
    if (!trial && !(trial = make_trial(simulation, step, angle))) return false;
    if (trial->substeps >= 1 && trial->substeps <= MAX_SUBSTEPS) *substeps = (int)trial->substeps;
    else *rule = &simulation->backward, *substeps = FALLBACK_SUBSTEPS; /* it never overshoots */
    return true;
}

/* Moves to the next more accurate choice, after a pass has estimated too large an error: the
 * general rule, then twice the substeps, and at last backward Euler. Returns false if there is
 * none. */
static bool refine_division(const Simulation *simulation, const Rule **rule, int *substeps)
{
    if (simulation->program.header->method != METHOD_EXACT || *rule == &simulation->backward) return false;
    if (*rule == &simulation->narrow) *rule = &simulation->general;
    else if (*substeps < MAX_SUBSTEPS) *substeps *= 2;
    else *rule = &simulation->backward, *substeps = FALLBACK_SUBSTEPS;
    return true;
}

/* Whether to try a pass with the cheaper rule and no division, although modes may oscillate. */
static bool tries_undivided(const Simulation *simulation, double step)
{
    const Header *header = simulation->program.header;
    return simulation->has_films && header->method == METHOD_EXACT &&
           simulation->parameters[SETTING_TOLERANCE] >= NARROW_TOLERANCE &&
           simulation->registers[header->mode_speed] * step > NARROW_ANGLE;
}

/* Makes a pass, divided as far as it needs. `division` carries the earlier passes' findings. */
bool integrate_divided(Simulation *simulation, double step, Division *division)
{
    const double allowed = NONLINEAR_ERROR_FACTOR * simulation->parameters[SETTING_TOLERANCE];
    if (!division->is_rough && tries_undivided(simulation, step)) {
        simulation->checks_division = true;
        if (!integrate(simulation, division->rule = &simulation->narrow, step, division->substeps = 1)) return false;
        division->is_rough = !(simulation->step_solver.error <= UNDIVIDED_SHARE * allowed);
        if (!division->is_rough) return true;
    }
    if (!choose_division(simulation, step, &division->rule, &division->substeps)) return false;
    for (int i = 0; i < division->refinements; i++) refine_division(simulation, &division->rule, &division->substeps);
    for (;; division->refinements++) {
        if (!integrate(simulation, division->rule, step, division->substeps)) return false;
        if (simulation->step_solver.error <= allowed ||
            !refine_division(simulation, &division->rule, &division->substeps))
            return true;
    }
}
