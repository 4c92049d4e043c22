/* Into how many pieces the exact method must cut a step.
 *
 * The contour is exact for modes near the negative real axis. Fast streams and control loops
 * bring others. No bound on them is both safe and tight, so the step is tried on a disturbance of
 * every node. That is first followed with care, from a step that is surely short enough, doubling
 * the step whenever that changes nothing. The coarsest division that ends at the same place is
 * the answer. A mode that dies within the step, as in a tiny duct node, so costs nothing later.
 * The answer is kept, and serves whenever the one-way terms are again within a fifth of these. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define NARROW_ANGLE 0.1       /* rad a step, up to which the narrow contour serves */
#define NARROW_TOLERANCE 5e-8 /* its error */
#define SAFE_ANGLE 1.0         /* rad a step, up to which the wide contour needs no trial */
#define DRIFT 0.2
#define MARGIN 1.25 /* the trial's step is this much longer, to cover that drift */
#define DAMPING_DRIFT 2.5 /* the factor by which the symmetric rest of a row may change */
#define MAX_SUBSTEPS 1024
#define MAX_HALVINGS 24
#define MAX_TRIAL_STEPS 8192
#define ACCUMULATION 300 /* an error that does not die away counts this many times */
#define FALLBACK_SUBSTEPS 16

/* Advances the disturbance in the node registers, with no forcing. */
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

/* The largest difference from the node registers, relative to how far each node has swung. */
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

/* The same irregular disturbance of up to one unit every time. */
static void disturb(Simulation *simulation, double *values)
{
    uint32_t seed = 1;
    for (Index i = 0; i < simulation->program.count.rows; i++) {
        seed = seed * 1664525u + 1013904223u;
        values[i] = (seed >> 8) / 8388608.0 - 1;
    }
}

/* Follows the disturbance through the step into `reference`; `done` is false if that takes too long. */
static bool solve_reference(Simulation *simulation, double step, double angle, double tolerance, bool *done)
{
    int halvings = 1;
    while (halvings < MAX_HALVINGS && angle > SAFE_ANGLE * (1 << halvings)) halvings++;
    disturb(simulation, simulation->reference);
    for (Index i = 0; i < simulation->program.count.rows; i++) simulation->amplitude[i] = 1;

    int32_t left = 1 << halvings; /* pieces of the present length still to go */
    for (int taken = 0; left && taken < MAX_TRIAL_STEPS; taken += 2) {
        const double substep = step / (1 << halvings);
        /* The step can double only where an even number of longer pieces would be left. */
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

/* Gives the fewest pieces that keep the tolerance, or 0 if there are none. */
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
        if (error * ACCUMULATION <= tolerance) return true;
        if (error > tolerance) continue;
        for (Index i = 0; i < simulation->program.count.rows; i++)
            simulation->node_registers[i] -= simulation->reference[i];
        if (!propagate(simulation, NULL, step / *substeps, 2 * *substeps)) return false;
        if (distance(simulation, NULL) * ACCUMULATION <= fmax(tolerance, 1e-9)) return true;
    }
    *substeps = 0;
    return true;
}

typedef struct {
    double step, substeps, coefficients[];
} Trial;

static Trial *cached_trial(const Simulation *simulation, double index)
{
    const size_t size = 2 + (size_t)simulation->program.count.division_coefficients;
    return (Trial *)(simulation->trials + (index > 0 && index < CACHED_TRIALS ? (size_t)index : 0) * size);
}

static bool trial_applies(const Simulation *simulation, const Trial *trial, double step)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    if (!(fabs(step - trial->step) <= 0.04 * step)) return false;
    for (Index i = 0; i < program->count.division_coefficients; i++) {
        const DivisionCoefficient *coefficient = &program->division_coefficients[i];
        const Row *row = &program->rows[coefficient->row];
        const double then = trial->coefficients[i], now = registers[coefficient->value];
        const double negligible = 0.1 * registers[row->capacity] / step + 1e-3 * fabs(registers[row->conductance]);
        const double allowed = coefficient->role == ROLE_ONE_WAY ? DRIFT * fabs(then)
                                                           : (DAMPING_DRIFT - 1) * fmin(fabs(then), fabs(now));
        /* More mixing along a stream only blurs its front, so a sharper front's division serves. */
        if (coefficient->role == ROLE_MIXING && now >= then) continue;
        if (!(fabs(now - then) <= allowed + negligible)) return false;
    }
    return true;
}

/* A trial for the present coefficients: a kept one, or else a new one in place of the oldest. */
static const Trial *find_trial(Simulation *simulation, double step, double angle)
{
    const Program *program = &simulation->program;
    StateHeader *state = simulation->state;
    for (int tried = 0; tried < CACHED_TRIALS; tried++) {
        const Trial *trial = cached_trial(simulation, state->last_trial);
        if (trial_applies(simulation, trial, step)) return trial;
        state->last_trial = fmod(state->last_trial + 1, CACHED_TRIALS);
    }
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

bool choose_division(Simulation *simulation, double step, const Rule **rule, int *substeps)
{
    const Program *program = &simulation->program;
    const double angle = simulation->registers[program->header->mode_speed] * step;
    const bool narrow =
        angle <= NARROW_ANGLE && simulation->parameters[SETTING_TOLERANCE] >= NARROW_TOLERANCE;
    *rule = narrow ? &simulation->narrow : &simulation->general;
    *substeps = 1;
    if (program->header->method != METHOD_EXACT || !(angle > SAFE_ANGLE)) return true;

    const Trial *trial = find_trial(simulation, step, angle);
    if (!trial) return false;
    if (trial->substeps >= 1 && trial->substeps <= MAX_SUBSTEPS) *substeps = (int)trial->substeps;
    else *rule = &simulation->backward, *substeps = FALLBACK_SUBSTEPS; /* it cannot overshoot */
    return true;
}

/* The next more careful way to take a step, if there is one. */
bool refine_division(const Simulation *simulation, const Rule **rule, int *substeps)
{
    if (simulation->program.header->method != METHOD_EXACT || *rule == &simulation->backward) return false;
    if (*rule == &simulation->narrow) *rule = &simulation->general;
    else if (*substeps < MAX_SUBSTEPS) *substeps *= 2;
    else *rule = &simulation->backward, *substeps = FALLBACK_SUBSTEPS;
    return true;
}
