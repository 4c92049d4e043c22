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

#define NARROW_TURN 0.1       /* rad a step, up to which the narrow contour serves */
#define NARROW_TOLERANCE 5e-8 /* its error */
#define SAFE_TURN 1.0         /* rad a step, up to which the wide contour needs no trial */
#define DRIFT 0.2
#define MARGIN 1.25 /* the trial's step is this much longer, to cover that drift */
#define DAMPING_DRIFT 2.5 /* the factor by which the symmetric rest of a row may change */
#define MOST_DIVISIONS 1024
#define MOST_HALVINGS 24
#define MOST_TRIAL_STEPS 8192
#define LASTING 300 /* an error that does not die away counts this many times */
#define FALLBACK_PIECES 16

/* Advances the disturbance in the node registers, with no forcing. */
static bool propagate(Simulation *simulation, const double *from, double step, int count)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    const Index rows = program->count.rows;
    if (!find_factors(simulation, &simulation->prober, &simulation->general, step)) return false;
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
        solver_solve(&simulation->prober, simulation->rates, NULL, simulation->change, NULL);
        for (Index i = 0; i < rows; i++) simulation->node_registers[i] += simulation->change[i];
    }
    return true;
}

/* The largest difference from the node registers, relative to how far each node has swung. */
static double distance(const Simulation *simulation, const double *other)
{
    double largest = 0;
    for (Index i = 0; i < simulation->program.count.rows; i++) {
        const double gap = fabs(simulation->node_registers[i] - (other ? other[i] : 0)) / simulation->reach[i];
        if (!(gap <= largest)) largest = isnan(gap) ? INFINITY : gap;
    }
    return largest;
}

static void keep(Simulation *simulation, double *copy)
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
static bool follow(Simulation *simulation, double step, double turn, double tolerance, bool *done)
{
    int halvings = 1;
    while (halvings < MOST_HALVINGS && turn > SAFE_TURN * (1 << halvings)) halvings++;
    disturb(simulation, simulation->reference);
    for (Index i = 0; i < simulation->program.count.rows; i++) simulation->reach[i] = 1;

    int32_t left = 1 << halvings; /* pieces of the present length still to go */
    for (int taken = 0; left && taken < MOST_TRIAL_STEPS; taken += 2) {
        const double piece = step / (1 << halvings);
        /* The step can double only where an even number of longer pieces would be left. */
        const bool may_double = left % 4 == 2 && left > 2;
        if (may_double) {
            if (!propagate(simulation, simulation->reference, 2 * piece, 1)) return false;
            keep(simulation, simulation->trial);
        }
        if (!propagate(simulation, simulation->reference, piece, 2)) return false;
        keep(simulation, simulation->reference);
        for (Index i = 0; i < simulation->program.count.rows; i++)
            simulation->reach[i] = fmax(simulation->reach[i], fabs(simulation->reference[i]));
        left -= 2;
        const double allowed = fmax(tolerance / LASTING, 1e-11);
        if (may_double && distance(simulation, simulation->trial) <= allowed) left /= 2, halvings--;
    }
    *done = !left;
    return true;
}

/* Gives the fewest pieces that keep the tolerance, or 0 if there are none. */
static bool try_divisions(Simulation *simulation, double step, double turn, int *pieces)
{
    const double tolerance = simulation->parameters[PARAMETER_TOLERANCE];
    bool done;
    if (!follow(simulation, step, turn, tolerance, &done)) return false;
    for (*pieces = 1; done && *pieces <= MOST_DIVISIONS; *pieces *= 2) {
        if (turn <= SAFE_TURN * *pieces) return true;
        disturb(simulation, simulation->node_registers);
        if (!propagate(simulation, NULL, step / *pieces, *pieces)) return false;
        const double error = distance(simulation, simulation->reference);
        if (error * LASTING <= tolerance) return true;
        if (error > tolerance) continue;
        for (Index i = 0; i < simulation->program.count.rows; i++)
            simulation->node_registers[i] -= simulation->reference[i];
        if (!propagate(simulation, NULL, step / *pieces, 2 * *pieces)) return false;
        if (distance(simulation, NULL) * LASTING <= fmax(tolerance, 1e-9)) return true;
    }
    *pieces = 0;
    return true;
}

typedef struct {
    double step, pieces, probes[];
} Trial;

static Trial *kept_trial(const Simulation *simulation, double index)
{
    const size_t size = 2 + (size_t)simulation->program.count.probes;
    return (Trial *)(simulation->trials + (index > 0 && index < KEPT_TRIALS ? (size_t)index : 0) * size);
}

static bool serves(const Simulation *simulation, const Trial *trial, double step)
{
    const Program *program = &simulation->program;
    const double *registers = simulation->registers;
    if (!(fabs(step - trial->step) <= 0.04 * step)) return false;
    for (Index i = 0; i < program->count.probes; i++) {
        const Probe *probe = &program->probes[i];
        const Row *row = &program->rows[probe->row];
        const double then = trial->probes[i], now = registers[probe->value];
        const double slight = 0.1 * registers[row->capacity] / step + 1e-3 * fabs(registers[row->conductance]);
        const double allowed = probe->role == PROBE_DRIVES ? DRIFT * fabs(then)
                                                           : (DAMPING_DRIFT - 1) * fmin(fabs(then), fabs(now));
        /* More mixing along a stream only blurs its front, so a sharper front's division serves. */
        if (probe->role == PROBE_BLURS && now >= then) continue;
        if (!(fabs(now - then) <= allowed + slight)) return false;
    }
    return true;
}

/* A trial for the present coefficients: a kept one, or else a new one in place of the oldest. */
static const Trial *find_trial(Simulation *simulation, double step, double turn)
{
    const Program *program = &simulation->program;
    Scalars *state = simulation->state;
    for (int tried = 0; tried < KEPT_TRIALS; tried++) {
        const Trial *trial = kept_trial(simulation, state->last_trial);
        if (serves(simulation, trial, step)) return trial;
        state->last_trial = fmod(state->last_trial + 1, KEPT_TRIALS);
    }
    int pieces;
    holds_pin(simulation, false);
    if (!try_divisions(simulation, MARGIN * step, MARGIN * turn, &pieces)) return NULL;
    Trial *trial = kept_trial(simulation, state->last_trial = state->next_trial);
    state->next_trial = fmod(state->next_trial + 1, KEPT_TRIALS);
    trial->step = step;
    trial->pieces = pieces;
    for (Index i = 0; i < program->count.probes; i++)
        trial->probes[i] = simulation->registers[program->probes[i].value];
    return trial;
}

bool choose_division(Simulation *simulation, double step, const Rule **rule, int *pieces)
{
    const Program *program = &simulation->program;
    const double turn = simulation->registers[program->header->speed] * step;
    const bool narrow =
        turn <= NARROW_TURN && simulation->parameters[PARAMETER_TOLERANCE] >= NARROW_TOLERANCE;
    *rule = narrow ? &simulation->narrow : &simulation->general;
    *pieces = 1;
    if (program->header->method != METHOD_EXACT || !(turn > SAFE_TURN)) return true;

    const Trial *trial = find_trial(simulation, step, turn);
    if (!trial) return false;
    if (trial->pieces >= 1 && trial->pieces <= MOST_DIVISIONS) *pieces = (int)trial->pieces;
    else *rule = &simulation->backward, *pieces = FALLBACK_PIECES; /* it cannot overshoot */
    return true;
}

/* The next more careful way to take a step, if there is one. */
bool refine_division(const Simulation *simulation, const Rule **rule, int *pieces)
{
    if (simulation->program.header->method != METHOD_EXACT || *rule == &simulation->backward) return false;
    if (*rule == &simulation->narrow) *rule = &simulation->general;
    else if (*pieces < MOST_DIVISIONS) *pieces *= 2;
    else *rule = &simulation->backward, *pieces = FALLBACK_PIECES;
    return true;
}
