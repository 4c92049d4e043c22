/* The master's control of its step: the internal step, halved as often as the tolerance needs, and
 * cut short at events. */
#include "iterated_step.h"

#include <math.h>

#define MAX_APPROACHES 4 /* times that a step is shortened to end at an event */
/* Early in a warm-up, the tolerance is so many times wider, and errors cause only so many halvings. */
#define RELAXED_FACTOR 100
#define RELAXED_HALVINGS 2

static double shortest_step(const MasterLoop *master) { return master->shortest * master->program.step; }

/* The next multiple of the present step size, or `end` if that comes first. */
static double next_stop(const MasterLoop *master, double end)
{
    const double size = ldexp(master->program.step, -master->halvings);
    const double stop = size * (floor((master->time + shortest_step(master)) / size) + 1);
    return stop > end - shortest_step(master) ? end : stop;
}

/* An iterated step to the master's `end`, or to the first event before it. */
static Outcome up_to_events(MasterLoop *master, double *ratio)
{
    for (int approach = 0;; approach++) {
        master->slack = approach < MAX_APPROACHES ? shortest_step(master) : INFINITY;
        const Outcome outcome = attempt_step(master, ratio);
        if (outcome != EVENT_AHEAD) return outcome;
        master->end = fmin(master->end, fmax(master->event_time, master->time + shortest_step(master)));
    }
}

/* The error ratio to act on. It is lowered early in a warm-up, and raised if the passes diverged. */
static double judged(const MasterLoop *master, double ratio)
{
    if (master->time < master->relaxed_until)
        ratio = fmin(ratio / RELAXED_FACTOR, master->halvings >= RELAXED_HALVINGS ? 1 : 4);
    for (int i = 0; i < master->outputs.count; i++)
        if (master->unconverged[i]) return fmax(ratio, 4);
    return ratio;
}

/* Iterates a step, halving it until its error is allowed. */
static Outcome step_to_tolerance(MasterLoop *master, double end, double *ratio)
{
    for (;;) {
        const bool is_last_resort = master->halvings >= master->max_halvings;
        double stop = master->end = next_stop(master, end);
        const Outcome outcome = up_to_events(master, ratio);
        if (outcome == REFUSED && !is_last_resort) {
            *ratio = 16;
        } else {
            TRY(outcome);
            *ratio = judged(master, *ratio);
            if (*ratio <= 1 || is_last_resort) break;
            stop = master->end;
        }
        /* The error is of second order, so each halving divides it by 4. */
        const double taken = round(log2(master->program.step / (stop - master->time)));
        const double more = fmin(3, ceil(log2(*ratio) / 2));
        master->halvings = (int)fmin(master->max_halvings, fmax(master->halvings, taken) + more);
        for (int i = 0; i < master->outputs.count; i++) master->outputs.bend[i] = 0;
    }
    for (int i = 0; i < master->outputs.count; i++)
        if (master->unconverged[i] && master->looped[i]) return UNSOLVED_LOOP;
    TRY(finish_step(master));
    for (int k = 0; k < master->slave_count; k++)
        if (master->slaves[k].is_linear) return master->check_linear();
    return DONE;
}

/* Takes the signals' new values, and widens their ranges. `errors` count only if they were allowed. */
static void record(SignalArrays *signals, const double *values, const double *errors, bool was_allowed)
{
    for (int i = 0; i < signals->count; i++) {
        signals->values[i] = values[i];
        signals->allowed[i] = allowed_at(signals, i, values[i]);
        signals->lowest[i] = fmin(signals->lowest[i], values[i]);
        signals->highest[i] = fmax(signals->highest[i], values[i]);
        if (was_allowed && !signals->stepwise[i]) signals->errors[i] = fmax(signals->errors[i], errors[i]);
    }
}

/* Records a step that stands, with its trends. If its error is small, lengthens the next. */
static void record_step(MasterLoop *master, double ratio)
{
    SignalArrays *outputs = &master->outputs;
    const double *middle = master->output_rows, *last = middle + outputs->count;
    const double size = master->end - master->time;
    const bool is_telling = ratio <= 1 && size > ldexp(master->program.step, -master->halvings - 3);
    for (int i = 0; i < outputs->count; i++) {
        const bool is_smooth = is_telling && master->repeatable[i] && master->driving[i] && !outputs->stepwise[i];
        const double first = outputs->values[i];
        if (master->repeatable[i]) outputs->trend[i] = is_smooth ? (first - 4 * middle[i] + 3 * last[i]) / size : 0;
        outputs->bend[i] = is_smooth ? 2 * (first - 2 * middle[i] + last[i]) / (size * size) : 0;
    }
    record(&master->inputs, master->input_rows, master->input_errors, ratio <= 1);
    record(outputs, last, master->output_errors, ratio <= 1);
    if (ratio > 1) master->missed += size;
    if (ratio < 0.2) master->halvings -= ratio < 0.01 ? 2 : 1;
    if (master->halvings < 0) master->halvings = 0;
    master->has_crossed = master->crossing < INFINITY;
}

static Outcome accept_step(MasterLoop *master, bool *has_event)
{
    for (int k = 0; k < master->slave_count; k++) {
        SlaveEntry *slave = &master->slaves[k];
        const double *inputs = master->inputs.values + slave->first_input;
        if (slave->is_ordered) continue;
        TRY(slave->integrator ? rensei_integrator_accept(slave->integrator, master->end, inputs, &slave->is_due)
                              : master->accept_step(k));
        *has_event |= slave->is_due && !slave->is_linear;
    }
    return DONE;
}

Outcome rensei_master_advance(MasterLoop *master, double end)
{
    Adapter *program = &master->program;
    bool has_event = master->has_crossed = false;
    /* A saved state holds no Jacobian, so none may last from one call to the next. */
    for (int k = 0; k < master->slave_count; k++)
        if (master->slaves[k].integrator) master->slaves[k].integrator->has_jacobian = false;
    while (!has_event && !master->has_crossed && end - program->time >= shortest_step(master) / 2) {
        double ratio = 0;
        master->time = program->time;
        program->mark(program->simulation, program->at_start);
        program->defer_switches(program->simulation, true); /* the slaves must see a switch at once too */
        Outcome outcome = step_to_tolerance(master, end, &ratio);
        program->defer_switches(program->simulation, false);
        if (!outcome) {
            record_step(master, ratio);
            outcome = accept_step(master, &has_event);
        }
        if (outcome) return return_to_start(master), outcome;
    }
    return DONE;
}
