/* Directional derivatives and the outputs' rates of change, by central differences. */
#include "fmi.h"

#include <math.h>
#include <string.h>

/* The most that a variable x is moved, as a share of |x| + 1. */
#define NARROW 1e-4
#define WIDE 1e-1
#define AGREEMENT 1e-6
#define TIME_SHARE 1e-4 /* of the internal step */

/* Each array has a place for every variable, in the model's own units. */
typedef struct {
    Simulation *simulation;
    Index variables;
    const fmi2ValueReference *unknowns;
    size_t count;
    double *direction, *origin, *ahead, *behind, *slope, *wide_slope;
} Difference;

static Difference begin_difference(Instance *instance, const fmi2ValueReference *unknowns, size_t count)
{
    const size_t size = (size_t)instance->program->count.variables;
    double *work = memset(instance->work, 0, WORK_ROWS * size * sizeof(double));
    rensei_save(instance->simulation, instance->spare);
    return (Difference){instance->simulation, (Index)size, unknowns, count, work, work + size,
                        work + 2 * size, work + 3 * size, work + 4 * size, work + 5 * size};
}

static fmi2Status end_difference(Instance *instance, const Difference *difference, bool found, double *values)
{
    rensei_restore(instance->simulation, instance->spare, rensei_state_size(instance->simulation));
    for (size_t i = 0; i < difference->count; i++) {
        const fmi2ValueReference unknown = difference->unknowns[i];
        values[i] = instance->program->ranges[unknown].factor * difference->slope[unknown];
    }
    return fmi_outcome(instance, found);
}

/* Reads the unknowns at a distance along the direction. */
static bool read_at(const Difference *difference, double distance, double *values)
{
    for (Index i = 0; i < difference->variables; i++)
        if (difference->direction[i] != 0 &&
            !rensei_set(difference->simulation, i, difference->origin[i] + distance * difference->direction[i]))
            return false;
    for (size_t i = 0; i < difference->count; i++) {
        const int32_t unknown = (int32_t)difference->unknowns[i];
        if (!rensei_get(difference->simulation, &unknown, 1, &values[unknown])) return false;
    }
    return true;
}

/* At the edge of a variable's range, or of a function's domain, the difference is one-sided. */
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

/* A narrow difference follows a curve, and a wide one loses less to rounding. Where they agree
 * the unknown is straight, and the wide one is taken. */
static bool differentiate(const Difference *difference)
{
    double speed = 0;
    for (Index i = 0; i < difference->variables; i++) {
        if (difference->direction[i] == 0) continue;
        if (!rensei_get(difference->simulation, &i, 1, &difference->origin[i])) return false;
        speed = fmax(speed, fabs(difference->direction[i]) / (fabs(difference->origin[i]) + 1));
    }
    if (speed < 1e-300) return true;
    const bool has_wide = quotient(difference, WIDE / speed, difference->wide_slope);
    if (!quotient(difference, NARROW / speed, difference->slope)) return false;
    for (size_t i = 0; has_wide && i < difference->count; i++) {
        const fmi2ValueReference unknown = difference->unknowns[i];
        const double wide = difference->wide_slope[unknown];
        if (fabs(wide - difference->slope[unknown]) <= AGREEMENT * fabs(wide)) difference->slope[unknown] = wide;
    }
    return true;
}

static bool are_knowns(const Instance *instance, const fmi2ValueReference *knowns, const double *seeds, size_t count)
{
    if (!fmi_known(instance, knowns, count) || !fmi_given(instance, seeds, count)) return false;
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
    if (!fmi_known(instance, unknowns, count) || !fmi_given(instance, values, count) ||
        !are_knowns(instance, knowns, seeds, known_count))
        return fmi2Error;
    if (!fmi_begin_trial(instance)) return fmi_outcome(instance, false);
    const Difference difference = begin_difference(instance, unknowns, count);
    for (size_t i = 0; i < known_count; i++)
        difference.direction[knowns[i]] += seeds[i] / instance->program->ranges[knowns[i]].factor;
    return end_difference(instance, &difference, differentiate(&difference), values);
}

/* The direction in which the states and the inputs are moving. */
static bool follow_motion(const Instance *instance, const Difference *difference)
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

/* What weather and schedules add. It looks ahead only, since they often bend right now. */
static bool add_time(const Instance *instance, const Difference *difference)
{
    const double time = instance->course.time;
    const double later = time + TIME_SHARE * instance->simulation->parameters[PARAMETER_STEP];
    if (!rensei_set_time(instance->simulation, time, false) || !read_at(difference, 0, difference->behind) ||
        !rensei_set_time(instance->simulation, later, false) || !read_at(difference, 0, difference->ahead))
        return false;
    for (Index i = 0; i < difference->variables; i++)
        if (difference->ahead[i] != difference->behind[i])
            difference->slope[i] += (difference->ahead[i] - difference->behind[i]) / (later - time);
    return true;
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component component, const fmi2ValueReference references[],
                                        size_t count, const fmi2Integer orders[], fmi2Real values[])
{
    ENTER(ONLY_COSIMULATION | MODE_STEP | MODE_TERMINATED | MODE_ERROR);
    if (!fmi_known(instance, references, count) || !fmi_given(instance, orders, count) ||
        !fmi_given(instance, values, count))
        return fmi2Error;
    for (size_t i = 0; i < count; i++)
        if (orders[i] != 1)
            return fmi_report(instance, fmi2Error, "%s has no derivative of order %d. Ask for order 1.",
                              fmi_name(instance, (int32_t)references[i]), orders[i]);
    const Difference difference = begin_difference(instance, references, count);
    const bool found = follow_motion(instance, &difference) && differentiate(&difference) &&
                       add_time(instance, &difference);
    return end_difference(instance, &difference, found, values);
}
