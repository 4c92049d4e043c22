/* Directional derivatives and the outputs' rates of change, by central differences. */
#include "fmi/fmi.h"

#include <math.h>
#include <string.h>

/* The sizes of the differences that are tried in turn, as fractions of a variable's scale. */
static const double SHARES[] = {1e-1, 1e-3, 1e-5, 1e-7};
#define AGREEMENT 1e-7 /* the relative difference at which two quotients confirm each other */
#define TIME_SHARE 1e-4 /* of the internal step */

/* One finite-difference calculation. Each array has an entry for every variable, in the model's
 * units. */
typedef struct {
    Instance *instance;
    const fmi2ValueReference *unknowns;
    size_t count;
    bool warms_up; /* whether the unknowns are read after a warm-up of their own */
    double *direction, *origin, *ahead, *behind, *slope, *uncertainty, *quotients[2];
} Difference;

static Difference begin_difference(Instance *instance, const fmi2ValueReference *unknowns, size_t count)
{
    const size_t size = (size_t)instance->program->count.variables;
    double *work = memset(instance->work, 0, WORK_ROWS * size * sizeof(double));
    rensei_save(instance->simulation, instance->saved_state);
    instance->simulation->is_differentiated = true;
    invalidate(instance->simulation);
    return (Difference){instance, unknowns, count, false, work, work + size, work + 2 * size, work + 3 * size,
                        work + 4 * size, work + 5 * size, {work + 6 * size, work + 7 * size}};
}

static fmi2Status end_difference(const Difference *difference, bool found, double *values)
{
    const Instance *instance = difference->instance;
    instance->simulation->is_differentiated = instance->fmi.type == fmi2ModelExchange;
    rensei_restore(instance->simulation, instance->saved_state, rensei_state_size(instance->simulation));
    for (size_t i = 0; i < difference->count; i++) {
        const fmi2ValueReference unknown = difference->unknowns[i];
        values[i] = instance->program->ranges[unknown].factor * difference->slope[unknown];
    }
    return fmi_status(instance, found);
}

/* Reads the unknowns at a distance along the direction. */
static bool read_at(const Difference *difference, double distance, double *values)
{
    Instance *instance = difference->instance;
    Simulation *simulation = instance->simulation;
    if (difference->warms_up) rensei_restore(simulation, instance->unstarted, rensei_state_size(simulation));
    for (Index i = 0; i < instance->program->count.variables; i++)
        if (difference->direction[i] != 0 &&
            !rensei_set(simulation, i, difference->origin[i] + distance * difference->direction[i]))
            return false;
    if (difference->warms_up && !fmi_start_run(instance)) return false;
    for (size_t i = 0; i < difference->count; i++) {
        const int32_t unknown = (int32_t)difference->unknowns[i];
        if (!rensei_get(simulation, &unknown, 1, &values[unknown])) return false;
    }
    return true;
}

/* The difference quotients at one distance. At the edge of a variable's range, or of a function's
 * domain, they are one-sided. */
static bool quotient(const Difference *difference, double distance, double *slope)
{
    double ahead = distance, behind = -distance;
    if (!read_at(difference, ahead, difference->ahead) && !read_at(difference, ahead = 0, difference->ahead))
        return false;
    if (!read_at(difference, behind, difference->behind) &&
        (ahead == 0 || !read_at(difference, behind = 0, difference->behind)))
        return false;
    for (size_t i = 0; i < difference->count; i++) {
        const fmi2ValueReference unknown = difference->unknowns[i];
        slope[unknown] = (difference->ahead[unknown] - difference->behind[unknown]) / (ahead - behind);
    }
    return true;
}

/* The size of a change that is large for a variable. */
static double scale(const Program *program, Index variable, double value)
{
    const Index kind = program->variables[variable].kind;
    if (kind == KIND_PARAMETER && value != 0 && program->ranges[variable].offset == 0) return fabs(value);
    return fabs(value) + (kind == KIND_TOTAL ? NOMINAL_TOTAL : 1);
}

/* Stores the present values as the origin. `speed` becomes the largest component of the direction,
 * relative to its variable's scale. */
static bool find_origin(const Difference *difference, double *speed)
{
    const Program *program = difference->instance->program;
    for (Index i = 0; i < program->count.variables; i++) {
        double *origin = &difference->origin[i];
        if (difference->direction[i] == 0) continue;
        if (!rensei_get(difference->instance->simulation, &i, 1, origin)) return false;
        /* An input that has ramped to its limit may be past it by rounding. */
        *origin = fmin(fmax(*origin, program->ranges[i].minimum), program->ranges[i].maximum);
        *speed = fmax(*speed, fabs(difference->direction[i]) / scale(program, i, *origin));
    }
    return true;
}

/* Compares the quotients of two distances. Each unknown keeps the quotient that differed least from
 * the next narrower one. Returns whether all agree within AGREEMENT. */
static bool compare(const Difference *difference, const double *wide, const double *narrow)
{
    bool confirmed = true;
    for (size_t i = 0; i < difference->count; i++) {
        const fmi2ValueReference unknown = difference->unknowns[i];
        const double uncertainty = wide ? fabs(wide[unknown] - narrow[unknown]) : INFINITY;
        if (!wide || uncertainty < difference->uncertainty[unknown]) {
            difference->uncertainty[unknown] = uncertainty;
            difference->slope[unknown] = (wide ? wide : narrow)[unknown];
        }
        confirmed = confirmed && difference->uncertainty[unknown] <= AGREEMENT * fabs(difference->slope[unknown]);
    }
    return confirmed;
}

/* Tries ever smaller distances: a small one has less truncation error, and a large one less
 * rounding error. A linear model needs only the first two, and keeps the first. */
static bool differentiate(const Difference *difference)
{
    double speed = 0;
    if (!find_origin(difference, &speed)) return false;
    if (speed < 1e-300) return true;
    const double *wide = NULL;
    for (size_t i = 0; i < sizeof SHARES / sizeof *SHARES; i++) {
        double *narrow = difference->quotients[wide == difference->quotients[0]];
        if (!quotient(difference, SHARES[i] / speed, narrow)) continue;
        if (compare(difference, wide, narrow)) return true;
        wide = narrow;
    }
    return wide != NULL;
}

static bool check_knowns(const Instance *instance, const fmi2ValueReference *knowns, const double *seeds, size_t count)
{
    if (!fmi_check_references(instance, knowns, count) || !fmi_check_pointer(instance, seeds, count)) return false;
    for (size_t i = 0; i < count; i++) {
        const int32_t variable = (int32_t)knowns[i];
        const Index kind = instance->program->variables[variable].kind;
        if (isfinite(seeds[i]) && (kind == KIND_INPUT || kind == KIND_PARAMETER || fmi_is_state(instance, variable)))
            continue;
        fmi_report(instance, fmi2Error, "Cannot differentiate along %s with the seed %g. Give finite "
                   "seeds for inputs, states or parameters.", fmi_name(instance, variable), seeds[i]);
        return false;
    }
    return true;
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component component, const fmi2ValueReference unknowns[],
                                        size_t count, const fmi2ValueReference knowns[], size_t known_count,
                                        const fmi2Real seeds[], fmi2Real values[])
{
    ENTER(MODES_READABLE);
    if (!fmi_check_references(instance, unknowns, count) || !fmi_check_pointer(instance, values, count) ||
        !check_knowns(instance, knowns, seeds, known_count))
        return fmi2Error;
    if (!fmi_start_early(instance)) return fmi_status(instance, false);
    Difference difference = begin_difference(instance, unknowns, count);
    difference.warms_up = instance->started_early; /* unless a known is a state, which the warm-up would overwrite */
    for (size_t i = 0; i < known_count; i++) {
        difference.direction[knowns[i]] += seeds[i] / instance->program->ranges[knowns[i]].factor;
        if (fmi_is_state(instance, (int32_t)knowns[i])) difference.warms_up = false;
    }
    return end_difference(&difference, differentiate(&difference), values);
}

/* Sets the direction to the time derivatives of the states and the inputs. */
static bool set_direction_to_rates(const Instance *instance, const Difference *difference)
{
    const Program *program = instance->program;
    for (Index i = 0; i < program->count.variables; i++) {
        const int32_t derivative = i + 1;
        if (program->variables[i].kind == KIND_INPUT)
            difference->direction[i] = instance->simulation->slopes[program->variables[i].index];
        else if (fmi_is_state(instance, i) &&
                 !rensei_get(instance->simulation, &derivative, 1, &difference->direction[i]))
            return false;
    }
    return true;
}

/* Adds the explicit dependence on time, from weather and schedules. The difference is forward,
 * since these often have a kink at the present time. */
static bool add_time_derivative(const Instance *instance, const Difference *difference)
{
    const double time = instance->fmi.time;
    const double later = time + TIME_SHARE * instance->simulation->parameters[SETTING_STEP];
    if (!rensei_set_time(instance->simulation, time, false) || !read_at(difference, 0, difference->behind) ||
        !rensei_set_time(instance->simulation, later, false) || !read_at(difference, 0, difference->ahead))
        return false;
    for (Index i = 0; i < instance->program->count.variables; i++)
        if (difference->ahead[i] != difference->behind[i])
            difference->slope[i] += (difference->ahead[i] - difference->behind[i]) / (later - time);
    return true;
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component component, const fmi2ValueReference references[],
                                        size_t count, const fmi2Integer orders[], fmi2Real values[])
{
    ENTER(ONLY_COSIMULATION | MODE_STEP | MODE_TERMINATED | MODE_ERROR);
    if (!fmi_check_references(instance, references, count) || !fmi_check_pointer(instance, orders, count) ||
        !fmi_check_pointer(instance, values, count))
        return fmi2Error;
    for (size_t i = 0; i < count; i++)
        if (orders[i] != 1)
            return fmi_report(instance, fmi2Error, "%s has no derivative of order %d. Ask for order 1.",
                              fmi_name(instance, (int32_t)references[i]), orders[i]);
    const Difference difference = begin_difference(instance, references, count);
    const bool found = set_direction_to_rates(instance, &difference) && differentiate(&difference) &&
                       add_time_derivative(instance, &difference);
    return end_difference(&difference, found, values);
}
