/* The pressure network: Newton's method for the pressures at which every junction's mass balances.
 *
 * Each flow rises with its pressure drop, so the Jacobian is the matrix of a resistor network,
 * whose weights are the paths' slopes. It is eliminated with no subtraction. Openings of very
 * unequal size then lose no digits, and a sealed group of junctions shows as a pivot of exactly 0.
 *
 * Where a flow goes as the square root of its drop, plain Newton oscillates around a drop of 0.
 * Okuyama (7.5.3) halves every correction. Here the damping acts only where it is needed: a path
 * whose flow has just reversed takes the slope of its secant, and a correction that has overshot is
 * shortened. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define MAX_ITERATIONS 300
#define LENIENT_ITERATIONS 30 /* after these, even a slight overshoot is damped */
#define ROUNDING 2e-15 /* the relative rounding error of a pressure */
#define SMALL_FLOW 1e-3 /* of the largest flow: the tolerance is relative down to this size */

/* A path's linearisation at the last iterate, in Pa, kg/s and kg/(s Pa). `change` is what the
 * correction of the pressures adds to its drop. */
typedef struct { double drop, flow, slope, change; } Tangent;

static Tangent *tangents_of(const Simulation *simulation)
{
    return (Tangent *)(simulation->airflow + simulation->program.count.junctions + 1);
}

static double drop_of(const Simulation *simulation, const Path *path)
{
    const double *pressures = simulation->airflow; /* the last is the open air's, and stays 0 */
    return pressures[path->first] - pressures[path->second] + simulation->registers[path->drive];
}

/* Computes each path's flow and slope at the present pressures. With `guarded`, a path whose flow
 * has reversed takes its secant's slope if that is steeper. */
static bool evaluate_paths(Simulation *simulation, bool guarded)
{
    const Program *program = &simulation->program;
    double *registers = simulation->registers;
    for (Index i = 0; i < program->count.paths; i++)
        registers[program->paths[i].drop] = drop_of(simulation, &program->paths[i]);
    evaluate(&simulation->evaluator, ROUTINE_PATH_FLOWS);
    for (Index i = 0; i < program->count.paths; i++) {
        const Path *path = &program->paths[i];
        Tangent *tangent = &tangents_of(simulation)[i];
        const double drop = registers[path->drop], flow = registers[path->law];
        double slope = registers[path->slope];
        if (!isfinite(drop + flow + slope))
            return fail_not_finite(simulation,
                                   !isfinite(drop) ? path->drive : !isfinite(flow) ? path->law : path->slope);
        if (guarded && flow * tangent->flow < 0 && drop != tangent->drop) {
            const double chord = (flow - tangent->flow) / (drop - tangent->drop);
            slope = chord > slope ? chord : slope;
        }
        *tangent = (Tangent){drop, flow, slope > 0 ? slope : 0, tangent->change};
    }
    return true;
}

/* Sums each junction's net inflow, and the matrix. `weights` has each junction's weight to the open
 * air, one unused entry, and then the weights of the edges between junctions. */
static void assemble(Simulation *simulation)
{
    const Program *program = &simulation->program;
    const Index count = program->count.junctions;
    double *excess = simulation->excess;
    for (Index i = 0; i < count; i++) excess[i] = simulation->registers[program->junctions[i].supply];
    excess[count] = 0;
    memset(simulation->weights, 0, ((size_t)count + 1 + (size_t)program->count.edges) * sizeof(double));
    for (Index i = 0; i < program->count.paths; i++) {
        const Path *path = &program->paths[i];
        const Tangent *tangent = &tangents_of(simulation)[i];
        excess[path->first] -= tangent->flow;
        excess[path->second] += tangent->flow;
        simulation->weights[path->weight] += tangent->slope;
    }
}

/* Gaussian elimination, as star-mesh transformations. The inverse of a zero pivot is stored as 0. */
static void eliminate(Simulation *simulation)
{
    const Program *program = &simulation->program;
    const Index count = program->count.junctions, *edges = program->edges, *update = program->edge_updates;
    double *to_open_air = simulation->weights, *weights = to_open_air + count + 1, *excess = simulation->excess;
    for (Index k = 0; k < count; k++) {
        const Span span = program->junctions[k].edges;
        double sum = to_open_air[k];
        for (Index i = span.first; i < span.end; i++) sum += weights[i];
        const double inverse = simulation->inverses[k] = sum > 1e-200 ? 1 / sum : 0;
        for (Index i = span.first; i < span.end; i++) {
            const double share = weights[i] * inverse;
            to_open_air[edges[i]] += share * to_open_air[k];
            excess[edges[i]] += share * excess[k];
            for (Index j = i + 1; j < span.end; j++) weights[*update++] += share * weights[j];
        }
    }
}

/* Back substitution, which gives the corrections. A sealed group keeps its pressure level. If
 * `raised` is not -1, it marks the sealed group of that junction instead: those get 1, the rest 0. */
static void substitute(Simulation *simulation, Index raised)
{
    const Program *program = &simulation->program;
    const double *weights = simulation->weights + program->count.junctions + 1;
    double *corrections = simulation->corrections;
    for (Index k = program->count.junctions; k--;) {
        const Span span = program->junctions[k].edges;
        double sum = raised < 0 ? simulation->excess[k] : 0;
        for (Index i = span.first; i < span.end; i++) sum += weights[i] * corrections[program->edges[i]];
        corrections[k] = k == raised ? 1 : sum * simulation->inverses[k];
    }
}

/* The flows that are forced into a sealed group must add up to 0. `largest` is the largest flow. */
static bool check_sealed(Simulation *simulation, double largest)
{
    const Program *program = &simulation->program;
    for (Index k = 0; k < program->count.junctions; k++) {
        if (simulation->inverses[k] != 0 || fabs(simulation->excess[k]) <= 1e-10 * largest + 1e-13) continue;
        const double excess = simulation->excess[k];
        double most = 0;
        Index culprit = k;
        substitute(simulation, k);
        for (Index i = 0; i <= k; i++) {
            const double supply = excess * simulation->registers[program->junctions[i].supply];
            if (simulation->corrections[i] > 0.5 && supply > most) most = supply, culprit = i;
        }
        return fail(simulation, "%s is sealed, but %g kg/s of air is forced %s it at time %.10g s. "
                    "Give the air a way %s, such as a crack, or stop the flow.",
                    program_name(program, program->junctions[culprit].name), fabs(excess),
                    excess > 0 ? "into" : "out of", simulation->state->time, excess > 0 ? "out" : "in");
    }
    return true;
}

static void apply_correction(Simulation *simulation, double share)
{
    for (Index k = 0; k < simulation->program.count.junctions; k++)
        simulation->airflow[k] += share * simulation->corrections[k];
}

/* The dot product of the net inflows with the correction. It is positive before the correction is
 * applied, 0 at the best point along it, and negative after an overshoot. */
static double excess_along_correction(const Simulation *simulation)
{
    double sum = 0;
    for (Index k = 0; k < simulation->program.count.junctions; k++)
        sum += simulation->corrections[k] * simulation->excess[k];
    return sum;
}

/* Predicts the pressures from the last solution's linearisation. With no last solution, they stay. */
static void predict(Simulation *simulation)
{
    for (Index i = 0; i < simulation->program.count.paths; i++) {
        Tangent *tangent = &tangents_of(simulation)[i];
        tangent->flow += tangent->slope * (drop_of(simulation, &simulation->program.paths[i]) - tangent->drop);
    }
    assemble(simulation);
    eliminate(simulation);
    substitute(simulation, -1);
    apply_correction(simulation, 1);
}

/* Stores the correction's effect on each path, and returns whether it is within the tolerance for
 * all. `before` becomes the value of excess_along_correction before the correction. */
static bool has_converged(Simulation *simulation, double tolerance, double largest, double *before)
{
    const double *pressures = simulation->airflow, *corrections = simulation->corrections;
    bool small = true;
    *before = 0;
    for (Index i = 0; i < simulation->program.count.paths; i++) {
        const Path *path = &simulation->program.paths[i];
        Tangent *tangent = &tangents_of(simulation)[i];
        const double change = tangent->change = corrections[path->first] - corrections[path->second];
        const double noise = ROUNDING * (fabs(pressures[path->first]) + fabs(pressures[path->second]));
        *before += tangent->slope * change * change;
        small &= tangent->slope * (fabs(change) - noise) <=
                 tolerance * (fabs(tangent->flow) + SMALL_FLOW * largest) + 1e-14;
    }
    return small;
}

/* Applies the last correction to the flows directly, so that they balance despite the rounding of
 * the pressures. */
static void store_flows(Simulation *simulation)
{
    for (Index i = 0; i < simulation->program.count.paths; i++) {
        const Path *path = &simulation->program.paths[i];
        Tangent *tangent = &tangents_of(simulation)[i];
        simulation->registers[path->flow] = tangent->flow += tangent->slope * tangent->change;
        simulation->registers[path->drop] = tangent->drop += tangent->change;
    }
}

static bool solve_pressures(Simulation *simulation, double tolerance)
{
    const Program *program = &simulation->program;
    double before = 0;
    evaluate(&simulation->evaluator, ROUTINE_PATH_PROPERTIES);
    for (Index k = 0; k < program->count.junctions; k++)
        if (!isfinite(simulation->registers[program->junctions[k].supply]))
            return fail_not_finite(simulation, program->junctions[k].supply);
    predict(simulation);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        simulation->state->statistics.iterations += tolerance == STEP_FLOW_TOLERANCE;
        if (!evaluate_paths(simulation, iteration > 0)) return false;
        assemble(simulation);
        const double after = before > 0 ? excess_along_correction(simulation) : 0;
        /* After an overshoot, go back to where the dot product is estimated to be 0. */
        if (after < (iteration < LENIENT_ITERATIONS ? -0.7 : -1e-3) * before) {
            const double damping = fmax(before / (before - after), 0.05);
            apply_correction(simulation, damping - 1);
            for (Index k = 0; k < program->count.junctions; k++) simulation->corrections[k] *= damping;
            before *= damping;
            continue;
        }
        double largest = 0;
        for (Index i = 0; i < program->count.paths; i++) {
            const double size = fabs(tangents_of(simulation)[i].flow);
            largest = size > largest ? size : largest;
        }
        eliminate(simulation);
        if (!check_sealed(simulation, largest)) return false;
        substitute(simulation, -1);
        apply_correction(simulation, 1);
        if (has_converged(simulation, tolerance, largest, &before)) {
            store_flows(simulation);
            return true;
        }
    }
    Index worst = 0;
    for (Index k = 0; k < program->count.junctions; k++)
        if (fabs(simulation->corrections[k]) > fabs(simulation->corrections[worst])) worst = k;
    return fail(simulation, "The pressure of %s does not settle at time %.10g s. Make each path's flow "
                "rise steadily with its pressure drop.",
                program->count.junctions ? program_name(program, program->junctions[worst].name) : "the air",
                simulation->state->time);
}

void copy_airflow(const Simulation *simulation, double *to, const double *from)
{
    memcpy(to, from, AIRFLOW_SIZE(&simulation->program) * sizeof(double));
    to[simulation->program.count.junctions] = 0;
}

/* Solves the pressure network, if any, and computes the coefficients for the nodes in the
 * registers. */
bool find_coefficients(Simulation *simulation, double tolerance)
{
    if (simulation->program.count.paths && !solve_pressures(simulation, tolerance)) return false;
    evaluate(&simulation->evaluator, ROUTINE_COEFFICIENTS);
    return true;
}
