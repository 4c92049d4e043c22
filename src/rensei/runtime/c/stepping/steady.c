/* The steady state. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define FIRST_STEP 60.0 /* s */
#define STEADY_STEP 1e9 /* s */
/* Long steps find even a state that the model would circle, so they are tried first. After that,
 * one whose coefficients were made for values more than ASTRAY (K) off is taken again, shorter. */
#define UNGUARDED_ROUNDS 200
#define MAX_GAP 1e-5
#define NOISE 1e-5 /* K: by then this counts as rest, since faint draughts magnify rounding */

/* Backward steps that grow to decades. Unlike a solve with C alone, they suit a part that is
 * insulated, and keep coefficients that depend on the nodes within sensible bounds. */
bool rensei_steady(Simulation *simulation)
{
    const Program *program = &simulation->program;
    StepOutcome outcome;
    Index moving = 0;
    if (program->header->method == METHOD_COMPOSED)
        return fail(simulation, "`composed` cannot find a steady state. Use another method.");
    if (!update_parameters(simulation)) return false;
    invalidate(simulation);
    copy_airflow(simulation, simulation->airflow, simulation->last_airflow);
    memset(simulation->driver_changes, 0, (size_t)program->count.drivers * sizeof(double));
    double step = program->header->nonlinear ? FIRST_STEP : STEADY_STEP;
    for (int round = 0; round < 3 * UNGUARDED_ROUNDS; round++) {
        load_nodes(simulation, simulation->nodes);
        if (!holds_read_limits(simulation, simulation->state->time, false) || !drivers_at_instant(simulation) ||
            !solve_step(simulation, step, &simulation->backward, &outcome))
            return false;
        double largest = 0;
        for (Index i = 0; i < program->count.rows; i++) {
            double change = fabs(simulation->end[i] - simulation->nodes[i]);
            change /= 1 + 0.1 * fabs(simulation->end[i]);
            if (change > largest) largest = change, moving = i;
        }
        const bool inconsistent = outcome.gap > MAX_GAP, unguarded = round < UNGUARDED_ROUNDS;
        if (inconsistent && !unguarded && step > FIRST_STEP) {
            step /= 10;
            continue;
        }
        memcpy(simulation->nodes, simulation->end, (size_t)program->count.rows * sizeof(double));
        if (!inconsistent && step == STEADY_STEP && largest <= (unguarded ? 10 * NEGLIGIBLE_CHANGE : NOISE))
            return check_requirements(simulation, false);
        step = fmin(STEADY_STEP, 3 * step);
    }
    return fail(simulation, "There is no steady state: %s has reached %g and is still moving. Give "
                "%s that enters there a way out.",
                program_name(program, program->rows[moving].name), simulation->nodes[moving],
                program->rows[moving].is_heat ? "the heat" : "all");
}
