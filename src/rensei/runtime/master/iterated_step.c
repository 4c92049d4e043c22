/* Iterated stepping: repeat one step until the program and the slaves agree on their signals.
 *
 * Each signal is computed at the middle and the end of the step. Its reader gets an input ramp: two
 * straight lines through the start, the middle and the end. The mean correction shifts them so that
 * they have the mean of the parabola through those points. Its size is also the error estimate. */
#include "iterated_step.h"

#include <math.h>
#include <string.h>

#define CONVERGED 0.1 /* a pass that changes less than this share of the allowed error is the last */
#define HELD_FACTOR 100 /* an input that is held constant may deviate by so many allowed errors */
#define MAX_PASSES 8
#define SWITCH_DELAY (1. / 1200) /* the share of the internal step by which a switch may be late */

double allowed_at(const SignalArrays *signals, int i, double value)
{
    if (signals->is_temperature[i]) return signals->tolerance[i] * signals->least[i];
    const double range = fmax(signals->highest[i], value) - fmin(signals->lowest[i], value);
    return signals->tolerance[i] * fmax(fmax(range, 0.01 * fabs(value)), signals->least[i]);
}

/* The parabola's mean less the ramp's. It is limited, so that a jump does not overshoot. */
static double mean_correction(double first, double middle, double last, double allowed)
{
    return fmin(fmax((middle - (first + last) / 2) / 6, -allowed), allowed);
}

/* A stepwise signal is held, so its error is its jump. */
static double error_of(const SignalArrays *signals, const double *rows, int i)
{
    const double first = signals->values[i], middle = rows[i], last = rows[signals->count + i];
    if (signals->stepwise[i]) return fmax(fabs(middle - first), fabs(last - first));
    return fabs(middle - (first + last) / 2) / 6;
}

static double middle_time(const MasterLoop *master) { return master->end - (master->end - master->time) / 2; }
static size_t output_bytes(const MasterLoop *master) { return 3 * (size_t)master->outputs.count * sizeof(double); }

static void return_to(Adapter *program, const void *state, double time)
{
    program->recall(program->simulation, state);
    program->time = time;
}

void return_to_start(MasterLoop *master) { return_to(&master->program, master->program.at_start, master->time); }

/* Puts the model's own inputs on their ramps. The caller then sets the slaves' outputs. */
static void ramp_own_inputs(Adapter *program)
{
    for (int i = 0; i < program->input_count; i++) {
        program->slopes[i] = program->input_slopes[i];
        program->levels[i] = program->slopes[i] * (program->time - program->since) + program->start_values[i];
    }
}

static Outcome run_program(MasterLoop *master, double until, int count, double *inputs)
{
    Adapter *program = &master->program;
    if (!program->run(program->simulation, 1, &until, program->levels, program->slopes, program->reads,
                      (size_t)count, inputs))
        return master->program_refused();
    program->time = until;
    return DONE;
}

/* The slaves' inputs at the present time, if these are their outputs. */
static Outcome read_inputs(MasterLoop *master, const double *outputs, double *inputs)
{
    Adapter *program = &master->program;
    ramp_own_inputs(program);
    for (int i = 0; i < master->outputs.count; i++) program->levels[program->supplied[i]] = outputs[i];
    return run_program(master, program->time, master->inputs.count, inputs);
}

/* Steps the program under these rows of outputs, which gives the rows of inputs. */
static Outcome advance_program(MasterLoop *master, const double *rows)
{
    Adapter *program = &master->program;
    const SignalArrays *outputs = &master->outputs;
    const int count = outputs->count;
    return_to_start(master);
    program->defer_switches(program->simulation, true);
    for (int half = 0; half < 2; half++) {
        const double *first = half ? rows : outputs->values, *second = rows + half * count;
        ramp_own_inputs(program);
        for (int i = 0; i < count; i++) {
            const double change = outputs->stepwise[i] ? 0 : second[i] - first[i];
            const double level = outputs->stepwise[i] ? outputs->values[i] : first[i] + rows[2 * count + i];
            /* The program holds a linear slave's matrix through a step. Its offsets must be held
             * too, or they would no longer balance the matrix's terms. */
            const double ramp = master->is_linear[i] ? 0 : change;
            program->levels[program->supplied[i]] = level + (change - ramp) / 2;
            program->slopes[program->supplied[i]] = ramp / ((master->end - master->time) / 2);
        }
        TRY(run_program(master, half ? master->end : middle_time(master), 0, master->input_rows));
        program->mark(program->simulation, half ? program->at_end : program->at_middle);
        TRY(read_inputs(master, second, master->input_rows + half * master->inputs.count));
    }
    memcpy(master->advanced_with, rows, output_bytes(master));
    master->crossing = program->defer_switches(program->simulation, true);
    return DONE;
}

/* The slaves' inputs under new outputs, by feedthrough alone: no step is taken. */
static Outcome reread_inputs(MasterLoop *master)
{
    Adapter *program = &master->program;
    for (int k = 0; k < master->slave_count; k++) master->slaves[k].has_changed = false;
    return_to(program, program->at_middle, middle_time(master));
    TRY(read_inputs(master, master->output_rows, master->input_rows));
    return_to(program, program->at_end, master->end);
    return read_inputs(master, master->output_rows + master->outputs.count, master->input_rows + master->inputs.count);
}

/* Steps one slave, unless its inputs are those of the last pass. */
static Outcome step_slave(MasterLoop *master, int index)
{
    SlaveEntry *slave = &master->slaves[index];
    const SignalArrays *inputs = &master->inputs;
    const Ramp all = master->ramp;
    const int in = slave->first_input, out = slave->first_output;
    bool is_same = slave->has_result;
    for (int i = in; i < in + slave->input_count; i++) {
        const double middle = master->input_rows[i], last = master->input_rows[inputs->count + i];
        is_same &= master->stepped_with[i] == middle && master->stepped_with[inputs->count + i] == last;
        master->stepped_with[i] = middle;
        master->stepped_with[inputs->count + i] = last;
        all.first[i] = inputs->values[i];
        all.middle[i] = inputs->stepwise[i] ? all.first[i] : middle;
        all.last[i] = inputs->stepwise[i] ? all.first[i] : last;
        all.correction[i] = mean_correction(all.first[i], all.middle[i], all.last[i], allowed_at(inputs, i, last));
    }
    if (is_same) return DONE;
    const Ramp ramp = {all.first + in, all.middle + in, all.last + in, all.correction + in};
    const Result result = {master->result.middle + out, master->result.last + out, master->result.means + out};
    /* A slave that was linear has further outputs, which are 0 now that it is integrated. */
    for (int i = 0; i < slave->output_count; i++) result.middle[i] = result.last[i] = result.means[i] = 0;
    slave->has_result = false;
    TRY(slave->integrator ? integrator_try(slave->integrator, master->time, master->end - master->time, ramp,
                                           master->slack, result, &master->event_time)
                          : master->try_step(index));
    slave->has_result = true;
    for (int i = in; i < in + slave->input_count; i++) master->last_inputs[i] = all.last[i];
    return DONE;
}

Outcome rensei_master_sweep(MasterLoop *master)
{
    const SignalArrays *outputs = &master->outputs;
    double *middle = master->output_rows, *last = middle + outputs->count, *correction = last + outputs->count;
    TRY(advance_program(master, master->guess));
    memcpy(master->output_rows, master->guess, output_bytes(master));
    for (int k = 0; k < master->slave_count; k++) master->slaves[k].has_changed = false;
    for (int k = 0; k < master->slave_count; k++) {
        SlaveEntry *slave = &master->slaves[k];
        if (slave->is_ordered) continue;
        for (int other = 0; other < k && slave->is_watching; other++)
            if (slave->upstream[other] && master->slaves[other].has_changed) TRY(reread_inputs(master));
        TRY(step_slave(master, k));
        for (int i = slave->first_output; i < slave->first_output + slave->output_count; i++) {
            const double first = outputs->values[i], mean = master->result.means[i];
            slave->has_changed |= middle[i] != master->result.middle[i] || last[i] != master->result.last[i];
            middle[i] = master->result.middle[i];
            last[i] = master->result.last[i];
            correction[i] = isnan(mean) ? mean_correction(first, middle[i], last[i], allowed_at(outputs, i, last[i]))
                                        : mean - (first + 2 * middle[i] + last[i]) / 4;
        }
    }
    return DONE;
}

/* Outputs are extrapolated, except those of ordered slaves, which have already stepped. */
static void guess_outputs(MasterLoop *master)
{
    const SignalArrays *outputs = &master->outputs;
    for (int i = 0; i < outputs->count; i++) {
        for (int row = 0; row < 2; row++) {
            const double time = row ? master->end : middle_time(master), ahead = time - master->time;
            master->guess[row * outputs->count + i] = master->repeatable[i]
                ? outputs->values[i] + ahead * (outputs->trend[i] + ahead * outputs->bend[i])
                : master->ordered_first[i] + (time - master->ordered_since[i]) * master->ordered_slopes[i];
        }
        master->guess[2 * outputs->count + i] = master->repeatable[i] ? 0 : master->ordered_corrections[i];
    }
}

/* Repeats the pass until no output changes. If an algebraic loop converges slowly or not at all,
 * Python solves for its outputs between the passes. */
static Outcome iterate(MasterLoop *master)
{
    const SignalArrays *outputs = &master->outputs;
    const int count = outputs->count;
    double last_widest = INFINITY;
    bool is_slow = false;
    for (int pass = 0;; pass++) {
        TRY(rensei_master_sweep(master));
        double widest = 0; /* the largest change within a loop */
        bool has_converged = true;
        for (int i = 0; i < count; i++) {
            const double allowed = allowed_at(outputs, i, master->output_rows[count + i]);
            double gap = 0;
            master->converged[i] = master->driving[i] ? CONVERGED * allowed : INFINITY;
            for (int at = i; at < 3 * count; at += count)
                gap = fmax(gap, fabs(master->output_rows[at] - master->guess[at]) / master->converged[i]);
            master->unconverged[i] = gap > 1;
            has_converged &= !master->unconverged[i];
            if (master->looped[i] && master->repeatable[i] && !outputs->stepwise[i]) widest = fmax(widest, gap);
        }
        if (has_converged || pass == MAX_PASSES - 1) return DONE;
        is_slow |= pass > 1 && widest > fmax(1, 0.3 * last_widest);
        last_widest = widest;
        memcpy(master->guess, master->output_rows, output_bytes(master));
        if (is_slow) TRY(master->solve_loops());
    }
}

Outcome attempt_step(MasterLoop *master, double *ratio)
{
    const SignalArrays *inputs = &master->inputs, *outputs = &master->outputs;
    const double delay = SWITCH_DELAY * master->program.step;
    for (int k = 0; k < master->slave_count; k++) master->slaves[k].has_result = false;
    guess_outputs(master);
    TRY(iterate(master));
    if (master->end - master->crossing > fmax(master->slack, delay))
        return master->event_time = master->crossing + delay / 2, EVENT_AHEAD;

    *ratio = 0;
    for (int i = 0; i < inputs->count; i++) {
        const double last = master->input_rows[inputs->count + i];
        /* An input that is held through each half step is off by up to a quarter of its change. */
        const double held = master->watched[i] && master->is_held[i] ? fabs(last - inputs->values[i]) / 4 : 0;
        master->input_errors[i] = master->watched[i] ? error_of(inputs, master->input_rows, i) : 0;
        *ratio = fmax(*ratio, fmax(master->input_errors[i], held / HELD_FACTOR) / allowed_at(inputs, i, last));
    }
    for (int i = 0; i < outputs->count; i++) {
        const bool counts = master->driving[i] && master->repeatable[i] && !master->is_linear[i];
        master->output_errors[i] = counts ? error_of(outputs, master->output_rows, i) : 0;
        *ratio = fmax(*ratio, master->output_errors[i] / allowed_at(outputs, i, master->output_rows[outputs->count + i]));
    }
    return DONE;
}

Outcome finish_step(MasterLoop *master)
{
    if (memcmp(master->advanced_with, master->output_rows, output_bytes(master)))
        TRY(advance_program(master, master->output_rows));
    return_to(&master->program, master->program.at_end, master->end);
    return read_inputs(master, master->output_rows + master->outputs.count, master->input_rows);
}
