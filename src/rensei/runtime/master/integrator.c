/* A Model Exchange FMU through one step of the master: the FMI calls, and the search for events.
 *
 * A trial step never passes an event, so it changes nothing in the FMU but the time, the inputs and
 * the continuous states. Outputs are always read first: once an OpenModelica FMU has been asked for
 * derivatives or event indicators, it skips computing its outputs. */
#include "ode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_STEPS 200000
#define INDICATOR_CHECKS 4 /* the least number of times that a step checks the event indicators */
#define TYPICAL_POWER 1e4 /* W, for the absolute tolerance of a power's integral */

#define CALL(function, ...) do { \
        const fmi2Status status = fmu->function(fmu->component, __VA_ARGS__); \
        if (status) TRY(fmu->report(BAD_STATUS, "fmi2" #function, (int)status)); \
    } while (0)

static Outcome load(Integrator *fmu, double time, const double *states, const double *inputs)
{
    const Reals *smooth = &fmu->smooth_inputs;
    fmu->loaded_time = fmax(time, fmu->time);
    CALL(SetTime, fmu->loaded_time);
    for (int i = 0; i < smooth->count; i++)
        smooth->buffer[i] = (inputs[smooth->places[i]] - smooth->offsets[i]) / smooth->factors[i];
    if (smooth->count) CALL(SetReal, smooth->references, (size_t)smooth->count, smooth->buffer);
    if (fmu->state_count) CALL(SetContinuousStates, states, (size_t)fmu->state_count);
    return DONE;
}

/* Within the step, the inputs follow the parabola that has the ramp's mean. */
static Outcome load_within(Ode *ode, double time, const double *states)
{
    const Ramp ramp = ode->ramp;
    const double share = time / ode->size;
    for (int i = 0; i < ode->fmu->input_count; i++)
        ode->fmu->inputs[i] = ramp.first[i] +
            share * (ramp.last[i] - ramp.first[i] + 24 * ramp.correction[i] * (1 - share));
    return load(ode->fmu, ode->start + time, states, ode->fmu->inputs);
}

/* Leaves the values in the buffer, in the model's units. */
static Outcome read_reals(Integrator *fmu, const Reals *reals)
{
    if (reals->count) CALL(GetReal, reals->references, (size_t)reals->count, reals->buffer);
    for (int i = 0; i < reals->count; i++) {
        reals->buffer[i] = reals->factors[i] * reals->buffer[i] + reals->offsets[i];
        if (!isfinite(reals->buffer[i]))
            return fmu->report(BAD_OUTPUT, isnan(reals->buffer[i]) ? "NaN" : "infinite", reals->places[i]);
    }
    return DONE;
}

static Outcome read_outputs(Integrator *fmu, double *outputs)
{
    const Reals *reals = &fmu->real_outputs, *whole = &fmu->whole_outputs;
    TRY(read_reals(fmu, reals));
    for (int i = 0; i < reals->count; i++) outputs[reals->places[i]] = reals->buffer[i];
    for (int i = 0; i < whole->count; i++) {
        const bool is_boolean = fmu->output_types[whole->places[i]] == BOOLEAN_OUTPUT;
        int value = 0;
        if (is_boolean) CALL(GetBoolean, &whole->references[i], 1, &value);
        else CALL(GetInteger, &whole->references[i], 1, &value);
        outputs[whole->places[i]] = whole->factors[i] * (is_boolean ? value != 0 : value) + whole->offsets[i];
    }
    return DONE;
}

static Outcome signs_differ(Integrator *fmu, bool *differ)
{
    *differ = false;
    if (fmu->indicator_count) CALL(GetEventIndicators, fmu->indicators, (size_t)fmu->indicator_count);
    for (int i = 0; i < fmu->indicator_count; i++) *differ |= (fmu->indicators[i] > 0) != fmu->signs[i];
    return DONE;
}

Outcome ode_rates(Ode *ode, double time, const double *values, double *rates)
{
    Integrator *fmu = ode->fmu;
    TRY(load_within(ode, time, values));
    TRY(read_reals(fmu, &fmu->powers));
    for (int i = 0; i < fmu->powers.count; i++) rates[fmu->state_count + i] = fmu->powers.buffer[i];
    if (fmu->state_count) CALL(GetDerivatives, rates, (size_t)fmu->state_count);
    for (int i = 0; i < fmu->state_count; i++)
        if (!isfinite(rates[i])) return fmu->report(BAD_DERIVATIVE, "", i);
    return DONE;
}

double ode_norm(const Ode *ode, const double *vector, double tolerance)
{
    double sum = 0;
    for (int i = 0; i < ode->count; i++) {
        const double scaled = vector[i] / (ode->scales[i] + fabs(ode->values[i]));
        sum += scaled * scaled;
    }
    return sqrt(sum / ode->count) / tolerance;
}

void ode_interpolate(const Ode *ode, double share, double *values)
{
    double *const *dense = ode->dense;
    for (int i = 0; i < ode->count; i++)
        values[i] = ode->before[i] + share * (dense[0][i] + (1 - share) *
            (dense[1][i] + share * (dense[2][i] + (1 - share) * dense[3][i])));
}

static void interpolate_at(const Ode *ode, double time, double *values)
{
    ode_interpolate(ode, 1 - (ode->time - time) / ode->step, values);
}

/* A cautious first step, from the rates and their change (Hairer and Wanner I, section II.4). */
static Outcome choose_first_step(Ode *ode)
{
    const double accuracy = ode->fmu->accuracy, speed = ode_norm(ode, ode->rates, accuracy);
    const double probe = fmin(1e-3 * ode->size, 1e-4 / (accuracy * speed + 1e-300));
    for (int i = 0; i < ode->count; i++) ode->trial[i] = ode->values[i] + probe * ode->rates[i];
    TRY(ode_rates(ode, probe, ode->trial, ode->work));
    for (int i = 0; i < ode->count; i++) ode->work[i] -= ode->rates[i];
    const double change = fmax(speed, ode_norm(ode, ode->work, accuracy) / probe);
    ode->next_step = fmin(100 * probe, pow(0.01 / (change + 1e-300), 0.2));
    return DONE;
}

static Outcome begin(Ode *ode)
{
    Integrator *fmu = ode->fmu;
    const size_t n = (size_t)ode->count;
    if (!fmu->vectors) fmu->vectors = calloc(ODE_VECTORS * n + 1, sizeof(double));
    if (!fmu->vectors) return fmu->report(NO_MEMORY, "", 0);
    double **named[] = {&ode->before, &ode->values, &ode->rates, &ode->scales, &ode->trial, &ode->work,
                        &ode->error, &ode->middle, ode->dense, ode->dense + 1, ode->dense + 2, ode->dense + 3};
    for (size_t i = 0; i < ODE_VECTORS; i++)
        *(i < STAGES ? &ode->stages[i] : named[i - STAGES]) = fmu->vectors + i * n;
    for (int i = 0; i < ode->count; i++) {
        ode->values[i] = i < fmu->state_count ? fmu->states[i] : 0;
        ode->scales[i] = i < fmu->state_count ? fmu->nominals[i] : TYPICAL_POWER * ode->size;
    }
    ode->next_step = fmu->first_step;
    fmu->first_step = 0;
    if (!n) return DONE;
    TRY(ode_rates(ode, 0, ode->values, ode->rates));
    return ode->next_step > 0 ? DONE : choose_first_step(ode);
}

/* One step within the tolerance. `tries` counts the steps, with those that are rejected. */
static Outcome take_step(Ode *ode, int *tries)
{
    Integrator *fmu = ode->fmu;
    const size_t bytes = (size_t)ode->count * sizeof(double);
    /* Beyond so many explicit steps, a Jacobian and its factorisation cost less. */
    const double most_explicit = 6 + ode->count / 6. + (double)ode->count * ode->count / 50;
    const double left = ode->size - ode->time;
    double step = left, error = 0, growth = 10;
    while (ode->count) {
        step = left / fmax(1, ceil(left / ode->next_step - 0.05)); /* equal, so none is left tiny */
        if (++*tries > MAX_STEPS || !(step > 1e-15 * ode->time && step > 0))
            return fmu->report(NO_PROGRESS, "", 0);
        fmu->is_stiff |= *tries > most_explicit && left > most_explicit / 2 * step && fmu->state_count;
        TRY((fmu->is_stiff ? radau : dormand_prince)(ode, step, &error));
        const double factor = 0.9 * pow(error + 1e-300, fmu->is_stiff ? -0.25 : -0.2);
        ode->next_step = step * fmin(growth, fmax(factor, 0.2));
        if (error <= 1) break;
        growth = 1;
    }
    if (ode->time == 0) fmu->first_step = ode->next_step;
    memcpy(ode->before, ode->values, bytes);
    memcpy(ode->values, ode->trial, bytes);
    memcpy(ode->rates, ode->work, bytes);
    ode->step = step;
    ode->time = step == left ? ode->size : ode->time + step;
    return DONE;
}

static Outcome has_crossed_at(Ode *ode, double time, bool *has_crossed)
{
    interpolate_at(ode, time, ode->trial);
    TRY(load_within(ode, time, ode->trial));
    return signs_differ(ode->fmu, has_crossed);
}

/* The time just after an indicator changes its sign in the last step, to within `gap`; or infinity. */
static Outcome find_crossing(Ode *ode, double gap, double *crossing)
{
    const int checks = (int)ceil(INDICATOR_CHECKS * ode->step / ode->size);
    double low = ode->time - ode->step, high = low;
    bool has_crossed = false;
    for (int left = checks - 1; left >= 0 && !has_crossed; left--) {
        low = high;
        high = ode->time - ode->step * left / checks;
        TRY(has_crossed_at(ode, high, &has_crossed));
    }
    *crossing = INFINITY;
    if (!has_crossed) return DONE;
    while (high - low > gap) {
        const double middle = (low + high) / 2;
        TRY(has_crossed_at(ode, middle, &has_crossed));
        *(has_crossed ? &high : &low) = middle;
    }
    *crossing = high;
    return DONE;
}

Outcome integrator_try(Integrator *fmu, double time, double size, Ramp ramp, double slack,
                       Result result, double *event_time)
{
    if (time + size > fmu->next_event + slack) return *event_time = fmu->next_event, EVENT_AHEAD;
    Ode ode = {.fmu = fmu, .ramp = ramp, .start = time, .size = size,
               .count = fmu->state_count + fmu->powers.count};
    TRY(begin(&ode));
    for (int tries = 0; ode.time < size;) {
        const double before = ode.time;
        double crossing = INFINITY;
        TRY(take_step(&ode, &tries));
        if (fmu->indicator_count && isfinite(slack)) TRY(find_crossing(&ode, slack / 4, &crossing));
        if (size - crossing > slack) return *event_time = time + crossing + slack / 4, EVENT_AHEAD;
        if (before < size / 2 && size / 2 <= ode.time) interpolate_at(&ode, size / 2, ode.middle);
    }
    TRY(load(fmu, time + size / 2, ode.middle, ramp.middle));
    TRY(read_outputs(fmu, result.middle));
    for (int i = 0; i < fmu->state_count; i++) fmu->attempted[i] = ode.values[i];
    TRY(load(fmu, time + size, fmu->attempted, ramp.last));
    for (int i = 0; i < fmu->output_count; i++) result.means[i] = NAN;
    for (int i = 0; i < fmu->powers.count; i++)
        result.means[fmu->powers.places[i]] = ode.values[fmu->state_count + i] / size;
    return read_outputs(fmu, result.last);
}

Outcome rensei_integrator_is_at_event(Integrator *fmu, const double *inputs, bool *is_due)
{
    *is_due = fmu->wants_event || fmu->time >= fmu->next_event - 1e-13 * fabs(fmu->time);
    for (int i = 0; i < fmu->input_count; i++)
        *is_due |= fmu->is_stepwise[i] && inputs[i] != fmu->held_inputs[i];
    return *is_due ? DONE : signs_differ(fmu, is_due);
}

Outcome rensei_integrator_accept(Integrator *fmu, double time, const double *inputs, bool *is_due)
{
    fmi2Boolean wants_event = false, ends = false;
    fmu->time = fmax(time, fmu->time);
    for (int i = 0; i < fmu->state_count; i++) fmu->states[i] = fmu->attempted[i];
    TRY(load(fmu, fmu->time, fmu->states, inputs));
    if (fmu->CompletedIntegratorStep) CALL(CompletedIntegratorStep, false, &wants_event, &ends);
    fmu->wants_event = wants_event || ends;
    fmu->has_ended |= ends != 0;
    return rensei_integrator_is_at_event(fmu, inputs, is_due);
}

void rensei_integrator_free(Integrator *fmu)
{
    free(fmu->vectors);
    free(fmu->matrices);
    free(fmu->pivots);
}
