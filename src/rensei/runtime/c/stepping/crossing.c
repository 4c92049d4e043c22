/* A step of a model with switches, which ends early if a switch's condition comes to hold.
 *
 * The whole step is taken first. If a switch is then ready to change, the step is taken back and
 * repeated with other lengths, until it ends at the zero of that switch's indicator. The lengths
 * come from rational interpolation within a bracket, with bisection as a safeguard. Two or three
 * repeats are usual. */
#include "stepping/simulation.h"

#include <math.h>

#define MAX_REPEATS 64
/* A nonlinear model may miss a crossing by this much, since holding its coefficients causes larger
 * errors. Beyond the indicator's tolerance, the time must be 20 times as close. */
#define TIME_TOLERANCE 4.0 /* s, but at most these shares: */
#define SHARE_OF_STEP (1.0 / 150) /* of the setting `step` */
#define SHARE_OF_LENGTH 0.05 /* of the step that is being cut */
#define INDICATOR_TOLERANCE 0.02 /* K, or the unit of whatever is compared */
/* Its trials end on a subgrid of this many parts of the step. Differences of rounding, as between a
 * run and an FMU, then cannot shift the times of its switches and so grow. */
#define SUBGRID 16384
/* A gentle link, such as the mixing in a tank, may begin to act late in a step and so be missed in
 * it. Its nodes are then off until the next step. A switch that reads one of them therefore reaches
 * its crossing by a separate, short step. */
#define APPROACH 60.0 /* s */

/* What is known of one switch while its crossing is sought. */
typedef struct {
    double start, low, high, third; /* its indicator at 0 and at the three lengths of the Bracket */
    double ready; /* whether it is ready at `high` */
    double unlock; /* s from the step's start */
} Crossing;

/* Lengths of the step (s). No switch is ready at `low`, and one is at `high`. `third` is the end
 * that was replaced last. */
typedef struct { double low, high, third; } Bracket;

/* The length at which a switch is estimated to change. */
static double estimate(const Crossing *crossing, const Bracket *bracket)
{
    const double low = bracket->low, high = bracket->high, at_low = crossing->low, at_high = crossing->high;
    if (!(at_low < 0)) return fmax(at_high > 0 ? low : (low + high) / 2, crossing->unlock);
    /* The zero of the hyperbola through all three points, or else that of the secant. */
    const double slope = (at_high - at_low) / (high - low);
    const double other_slope = (at_high - crossing->third) / (high - bracket->third);
    double zero = high - at_high * (crossing->third - at_low) / (crossing->third * slope - at_low * other_slope);
    if (!(zero >= low && zero <= high)) zero = high - at_high / slope;
    return fmax(zero, crossing->unlock);
}

/* Takes in the trial of that `length`, which the registers describe. */
static void narrow_bracket(Simulation *simulation, Bracket *bracket, double length)
{
    const bool passed = any_switch_ready(simulation);
    Crossing *crossing = (Crossing *)simulation->crossings;
    EACH_RECORD(Switch, item, &simulation->program, switches) {
        double *end = passed ? &crossing->high : &crossing->low;
        crossing->third = *end;
        *end = simulation->registers[item->indicator];
        if (passed) crossing->ready = simulation->registers[item->ready];
        crossing++;
    }
    double *end = passed ? &bracket->high : &bracket->low;
    bracket->third = *end;
    *end = length;
}

/* Gives the first bracket its third point: the middle of the parabola that has the indicator's mean
 * over the step. It is kept between the ends, so that the hyperbola has no pole there. */
static void add_middle(Simulation *simulation, Bracket *bracket, double start)
{
    bracket->third = bracket->high / 2;
    invalidate(simulation);
    load_nodes(simulation, simulation->mean);
    load_time(simulation, start + bracket->third, 0, false);
    evaluate(&simulation->evaluator, ROUTINE_SWITCHES);
    Crossing *crossing = (Crossing *)simulation->crossings;
    EACH_RECORD(Switch, item, &simulation->program, switches) {
        const double rise = crossing->high - crossing->low;
        const double share = 1.5 * (simulation->registers[item->indicator] - crossing->low) / rise - 0.25;
        crossing->third = crossing->low + rise * fmax(0.03, fmin(0.97, share));
        crossing++;
    }
}

/* Whether a trial of that `length` is near enough to the crossing, which is `miss` (s) away. */
static bool is_near(const Simulation *simulation, double length, double miss, double indicator)
{
    const Program *program = &simulation->program;
    const double step = simulation->parameters[SETTING_STEP];
    if (!program->header->nonlinear) /* the steps are exact, so the times should be too */
        return miss <= 0.01 * simulation->parameters[SETTING_TOLERANCE] * step + 1e-15 * fabs(simulation->state->time);
    const double tolerance = fmin(fmin(TIME_TOLERANCE, SHARE_OF_STEP * step), SHARE_OF_LENGTH * length);
    return miss <= fmax(step / SUBGRID, fabs(indicator) <= INDICATOR_TOLERANCE ? tolerance : tolerance / 20);
}

/* The length that ends at the next time of the subgrid, in a nonlinear model. */
static double on_subgrid(const Simulation *simulation, double start, double length)
{
    const double part = simulation->parameters[SETTING_STEP] / SUBGRID;
    return simulation->program.header->nonlinear ? part * ceil((start + length) / part) - start : length;
}

/* Predicts the means of a trial that is `ratio` times as long as the last. That often spares a pass. */
static void guess_from_last_trial(Simulation *simulation, double ratio)
{
    simulation->has_guess = ratio <= 2;
    EACH_INFLUENCE(&simulation->program) {
        const Index i = influence->row;
        if (influence->has_capacity) simulation->guess[i] += (ratio - 1) * (simulation->guess[i] - simulation->nodes[i]);
    }
}

void defer_crossing(Simulation *simulation, double time)
{
    if (!simulation->has_crossed) simulation->crossing_time = time;
    simulation->has_crossed = true;
}

double rensei_defer_switches(Simulation *simulation, bool defer)
{
    const double time = simulation->has_crossed ? simulation->crossing_time : INFINITY;
    simulation->has_crossed = false;
    simulation->defers_switches = defer;
    return time;
}

static bool try_step(Simulation *simulation, double length, double end, bool from_left)
{
    const bool taken = take_step(simulation, length, 0);
    simulation->has_guess = false;
    if (!taken) return false;
    simulation->state->time = end;
    simulation->state->from_left = from_left;
    const bool done = evaluate_switches(simulation);
    simulation->state->from_left = false;
    if (from_left) invalidate(simulation);
    return done;
}

/* The search for the first crossing within one step. */
typedef struct {
    double start, step, end; /* s: the step's start, length and end */
    bool jumps; /* whether a schedule jumps at `end` */
    double shortest; /* s, the least length that counts as a step */
    Bracket bracket;
    double length; /* s, of the last trial */
    double moves[2]; /* s, the last two changes of that length */
    Index first; /* the switch that is estimated to change first */
    double estimated; /* s, the length at which it does */
} Search;

static void estimate_first(const Simulation *simulation, Search *search)
{
    const Crossing *crossings = (const Crossing *)simulation->crossings;
    search->first = 0;
    search->estimated = INFINITY;
    for (Index i = 0; i < simulation->program.count.switches; i++) {
        const double length = crossings[i].ready ? estimate(&crossings[i], &search->bracket) : INFINITY;
        if (length < search->estimated) search->first = i, search->estimated = length;
    }
}

/* Whether the last trial has passed the crossing by so little that it can stand. */
static bool is_just_past(const Simulation *simulation, const Search *search, const Crossing *crossing)
{
    return is_near(simulation, search->length, search->length - search->estimated, crossing->high) ||
           search->length <= search->shortest || search->estimated >= search->step - search->shortest;
}

/* Whether it ended so little before the crossing that the switch can be changed at once. An indicator
 * that has hardly moved may be about to jump instead, and then the estimate means nothing. */
static bool is_just_short(const Simulation *simulation, const Search *search, const Crossing *crossing)
{
    return search->length >= crossing->unlock && fabs(crossing->low) <= 0.1 * fabs(crossing->start) &&
           is_near(simulation, search->length, search->estimated - search->length, crossing->low);
}

/* The next trial's length: the estimate, or the bracket's middle if the estimates converge slowly. */
static double next_length(const Simulation *simulation, const Search *search, const Crossing *crossing, bool last)
{
    const double low = search->bracket.low, high = search->bracket.high;
    double next = search->estimated;
    if (!(fabs(next - search->length) < search->moves[0] / 2) || next <= low) next = (low + high) / 2;
    if (last || is_near(simulation, high, high - low, 0)) next = high;
    if (next != crossing->unlock) next = on_subgrid(simulation, search->start, next);
    if (next >= search->step - search->shortest) next = search->step;
    return fmin(fmax(next, search->shortest), high);
}

/* Takes the last trial back, and makes one of another `length`. */
static bool repeat_trial(Simulation *simulation, Search *search, double length)
{
    const bool reads_gentle = simulation->program.switches[search->first].reads_gentle;
    const bool is_whole = length == search->step;
    const double lead = reads_gentle && length > 2 * APPROACH ? length - APPROACH : 0;
    roll_back(simulation, simulation->before_step);
    if (!reads_gentle) guess_from_last_trial(simulation, length / search->length);
    search->moves[0] = search->moves[1];
    search->moves[1] = fabs(length - search->length);
    search->length = length;
    if (lead && !take_step(simulation, lead, 0)) return false;
    simulation->state->time = search->start + lead;
    return try_step(simulation, length - lead, is_whole ? search->end : search->start + length, search->jumps && is_whole);
}

/* Repeats a step, at whose end a switch is ready, until it ends at the first crossing. */
static bool find_crossing(Simulation *simulation, Search *search)
{
    narrow_bracket(simulation, &search->bracket, search->step);
    add_middle(simulation, &search->bracket, search->start);
    for (int repeat = 0;; repeat++) {
        estimate_first(simulation, search);
        const Crossing *crossing = (const Crossing *)simulation->crossings + search->first;
        const bool passed = search->length == search->bracket.high, last = repeat >= MAX_REPEATS;
        if (passed && (last || is_just_past(simulation, search, crossing)))
            return repeat || evaluate_switches(simulation); /* add_middle has changed the registers */
        if (!passed && is_just_short(simulation, search, crossing)) {
            if (!simulation->defers_switches)
                return update_discrete_states(simulation, &simulation->program.switches[search->first], true);
            defer_crossing(simulation, search->start + search->estimated);
            return true;
        }
        if (!repeat_trial(simulation, search, next_length(simulation, search, crossing, last))) return false;
        if (search->length == search->bracket.high) return true;
        narrow_bracket(simulation, &search->bracket, search->length);
    }
}

/* Steps by `step` (s) to the time `end`, or to the first crossing before it. The switches' registers
 * must be those of the present state. With `jumps`, a schedule jumps at `end`. Afterwards the
 * registers are again those of the state, except after such a jump. */
bool step_to_crossing(Simulation *simulation, double step, double end, bool jumps)
{
    const Program *program = &simulation->program;
    const double start = simulation->state->time;
    Crossing *const crossings = (Crossing *)simulation->crossings;
    for (Index i = 0; i < program->count.switches; i++) {
        crossings[i].start = crossings[i].low = simulation->registers[program->switches[i].indicator];
        crossings[i].unlock = simulation->registers[program->switches[i].unlock] - start;
    }
    rensei_mark(simulation, simulation->before_step);
    if (!try_step(simulation, step, end, jumps)) return false;
    if (!any_switch_ready(simulation)) return true;
    Search search = {.start = start, .step = step, .end = end, .jumps = jumps, .shortest = 2 * time_tolerance(simulation, end),
                     .bracket = {0, step, 0}, .length = step, .moves = {INFINITY, INFINITY}};
    return find_crossing(simulation, &search);
}
