/* Holds: ideal loads, which keep a node between two set points with whatever heat that takes.
 *
 * A node at a set point is made to follow a ramp to it by a huge conductance (the penalty method).
 * Its heat is what its own balance then lacks. Which holds are at a set point is found by repeating
 * the pass (an active-set method), so the solve costs the same for any number of them. */
#include "stepping/simulation.h"

#include <math.h>

#define PENALTY 1e40 /* W/K: so large that the rest of the node's row is lost in rounding */
#define SLACK 1e-9 /* K by which a node must pass a set point before its mode changes */
#define JUMP 0.01 /* K: a node this far beyond a set point has been left behind by a jump */
#define CATCH_UP_SHARE (1.0 / 600) /* of the step, and at most 1 s: the time in which it follows */
#define MAX_LAG 300.0 /* K s: the largest distance to a set point, times the step, that a ramp may cover */
#define READ_TOLERANCE 0.01 /* of a heat that coefficients read */

typedef enum { FREE, AT_LOW, AT_HIGH, FULL_HEATING, FULL_COOLING } Mode;
typedef struct { double low, high, max_heating, max_cooling; } Limits;

static const Limits *limits_of(const Simulation *simulation, Index hold)
{
    return (const Limits *)simulation->limits + hold;
}

static Mode mode_of(const Simulation *simulation, Index hold)
{
    const double mode = simulation->modes[hold];
    return mode >= AT_LOW && mode <= FULL_COOLING ? (Mode)mode : FREE;
}

static bool at_set_point(Mode mode) { return mode == AT_LOW || mode == AT_HIGH; }

static double fixed_heat(Mode mode, const Limits *limits)
{
    return mode == FULL_HEATING ? limits->max_heating : mode == FULL_COOLING ? -limits->max_cooling : 0;
}

/* Computes each hold's set points and greatest powers at a time, and checks them. */
bool holds_read_limits(Simulation *simulation, double time, bool from_left)
{
    const Program *program = &simulation->program;
    if (!program->count.holds) return true;
    for (Index i = 0; i < program->count.holds; i++) simulation->registers[program->holds[i].heat] = 0;
    load_time(simulation, time, 0, from_left);
    evaluate(&simulation->evaluator, ROUTINE_LIMITS);
    for (Index i = 0; i < program->count.holds; i++) {
        const Hold *hold = &program->holds[i];
        const Index places[] = {hold->low, hold->high, hold->max_heating, hold->max_cooling};
        for (int k = 0; k < 4; k++)
            if (!isfinite(simulation->limits[4 * i + k] = simulation->registers[places[k]]))
                return fail_not_finite(simulation, places[k]);
        const Limits *limits = limits_of(simulation, i);
        if (limits->low > limits->high && limits->max_heating > 0 && limits->max_cooling > 0)
            return fail(simulation, "%s is to be heated to %g and cooled to %g at time %.10g s. Keep "
                        "the heating set point at or below the cooling one.",
                        program_name(program, program->rows[hold->row].name), limits->low,
                        limits->high, time);
        simulation->releases[i] = 0;
    }
    return true;
}

double holds_catch_up_time(const Simulation *simulation)
{
    return fmin(1, CATCH_UP_SHARE * simulation->parameters[SETTING_STEP]);
}

/* After a jump in a set point, a ramp over a whole step would reach it late. If a hold has to follow
 * one now, `length` (s) is that of a short step for it. Otherwise it is infinite. */
bool holds_catch_up(Simulation *simulation, double *length)
{
    const Program *program = &simulation->program;
    const double brief = holds_catch_up_time(simulation);
    *length = INFINITY;
    if (!program->count.holds || fabs(simulation->state->trend_step - brief) < 0.01 * brief) return true;
    invalidate(simulation);
    if (!program->count.switches || !program->header->switches_need_solve) load_nodes(simulation, simulation->nodes);
    if (!holds_read_limits(simulation, simulation->state->time, false)) return false;
    for (Index i = 0; i < program->count.holds; i++) {
        const Limits *limits = limits_of(simulation, i);
        const Mode mode = mode_of(simulation, i);
        const double node = simulation->nodes[program->holds[i].row];
        if ((node < limits->low - JUMP && limits->max_heating > 0 && mode != FULL_HEATING) ||
            (node > limits->high + JUMP && limits->max_cooling > 0 && mode != FULL_COOLING))
            *length = brief;
    }
    return true;
}

/* Switches on the penalty of each hold that is at a set point, or all off if not `enabled`. */
void holds_set_penalties(Simulation *simulation, bool enabled)
{
    for (Index i = 0; i < simulation->program.count.holds; i++)
        simulation->registers[simulation->program.holds[i].penalty] =
            enabled && at_set_point(mode_of(simulation, i)) ? -PENALTY : 0;
}

/* Adds the holds to the right-hand side of a substep. `substeps` is how many the step has. */
void holds_add_forcing(Simulation *simulation, int substeps)
{
    for (Index i = 0; i < simulation->program.count.holds; i++) {
        const Index row = simulation->program.holds[i].row;
        const Limits *limits = limits_of(simulation, i);
        const Mode mode = mode_of(simulation, i);
        const double target = mode == AT_LOW ? limits->low : limits->high;
        if (at_set_point(mode)) simulation->substep_ramp[row] += PENALTY * (target - simulation->nodes[row]) / substeps;
        else simulation->residual[row] += fixed_heat(mode, limits);
    }
}

/* The mean heat (W) that a node at a set point took over the step. The registers hold the nodes'
 * means. */
static double heat_taken(const Simulation *simulation, Index row, double step, double ramp_share)
{
    const Program *program = &simulation->program;
    double stored = 0;
    for (Index i = program->rows[row].masses.first; i < program->rows[row].masses.end; i++) {
        const Mass *mass = &program->masses[i];
        stored += simulation->registers[mass->coefficient] *
                  (simulation->end[mass->column] - simulation->nodes[mass->column]);
    }
    return stored / step - row_residual(simulation, row) - (ramp_share - 0.5) * simulation->ramp[row];
}

static double heat_of(const Simulation *simulation, Index hold, double step, double ramp_share)
{
    const Mode mode = mode_of(simulation, hold);
    return at_set_point(mode) ? heat_taken(simulation, simulation->program.holds[hold].row, step, ramp_share)
                              : fixed_heat(mode, limits_of(simulation, hold));
}

static Mode next_mode(Mode mode, const Limits *limits, double end, double heat)
{
    switch (mode) {
    case AT_LOW: return heat < 0 ? FREE : heat > limits->max_heating ? FULL_HEATING : mode;
    case AT_HIGH: return heat > 0 ? FREE : -heat > limits->max_cooling ? FULL_COOLING : mode;
    case FULL_HEATING: return limits->max_heating <= 0 ? FREE : end > limits->low + SLACK ? AT_LOW : mode;
    case FULL_COOLING: return limits->max_cooling <= 0 ? FREE : end < limits->high - SLACK ? AT_HIGH : mode;
    default:
        if (end < limits->low - SLACK && limits->max_heating > 0) return AT_LOW;
        return end > limits->high + SLACK && limits->max_cooling > 0 ? AT_HIGH : FREE;
    }
}

/* After a pass: whether a hold's heat is far from the value that a coefficient has read. That is the
 * heat of the pass before, or 0 in the first. */
bool holds_were_misread(const Simulation *simulation, double step, double ramp_share)
{
    const Program *program = &simulation->program;
    for (Index i = 0; i < program->count.read_holds; i++) {
        const double heat = heat_of(simulation, program->read_holds[i], step, ramp_share);
        const double read = simulation->registers[program->holds[program->read_holds[i]].heat];
        if (fabs(heat - read) > READ_TOLERANCE * fabs(heat)) return true;
    }
    return false;
}

/* After a pass: stores each hold's heat and updates its mode. Returns whether any mode has changed. */
bool holds_update_modes(Simulation *simulation, double step, double ramp_share)
{
    bool switched = false;
    for (Index i = 0; i < simulation->program.count.holds; i++) {
        const Hold *hold = &simulation->program.holds[i];
        const Limits *limits = limits_of(simulation, i);
        const Mode mode = mode_of(simulation, i);
        const double heat = heat_of(simulation, i, step, ramp_share);
        const Mode next = next_mode(mode, limits, simulation->end[hold->row], heat);
        simulation->registers[hold->heat] = heat;
        /* At the boundary between two modes, each can call for the other. To end such a cycle, a
         * hold that has left its set point twice in this step does not return to it. */
        if (next == mode || (at_set_point(next) && simulation->releases[i] >= 2)) continue;
        simulation->releases[i] += at_set_point(mode);
        simulation->modes[i] = next;
        switched = true;
    }
    return switched;
}

/* Whether a hold that was at full power has reached its set point from far away. It then arrives
 * only at the step's end, by a ramp, although full power would have brought it there sooner. */
bool holds_arrive_late(const Simulation *simulation, double step)
{
    for (Index i = 0; i < simulation->program.count.holds; i++) {
        const Index row = simulation->program.holds[i].row;
        const double before = simulation->start_modes[i];
        if ((before == FULL_HEATING || before == FULL_COOLING) && at_set_point(mode_of(simulation, i)) &&
            fabs(simulation->end[row] - simulation->nodes[row]) * step > MAX_LAG)
            return true;
    }
    return false;
}

/* Stores each hold's heat at this instant: what would keep a node that is at a set point there. */
void holds_at_instant(Simulation *simulation)
{
    for (Index i = 0; i < simulation->program.count.holds; i++) {
        const Hold *hold = &simulation->program.holds[i];
        const Limits *limits = limits_of(simulation, i);
        const Mode mode = mode_of(simulation, i);
        const double node = simulation->nodes[hold->row];
        const double most = node <= limits->low + 1e-6 ? limits->max_heating : 0;
        const double least = node >= limits->high - 1e-6 ? -limits->max_cooling : 0;
        simulation->registers[hold->heat] =
            mode == FULL_HEATING || mode == FULL_COOLING
                ? fixed_heat(mode, limits)
                : fmax(least, fmin(most, -row_residual(simulation, hold->row)));
    }
}
