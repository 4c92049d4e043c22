/* Finding the steady state, by backward Euler steps that grow to decades.
 *
 * Unlike one solve with C alone, this also works for a part that is perfectly insulated, and it
 * keeps coefficients that depend on the nodes within sensible bounds. */
#include "stepping/simulation.h"

#include <math.h>
#include <string.h>

#define FIRST_STEP 60.0 /* s */
#define STEADY_STEP 1e9 /* s */
/* In the first rounds every step is accepted, since long steps find even a steady state around
 * which the model would oscillate. Later, a step is repeated with a shorter length if its
 * coefficients were computed for values more than MAX_GAP (K) from its result. */
#define UNGUARDED_ROUNDS 200
#define MAX_GAP 1e-5
#define NOISE 1e-5 /* K: in the later rounds this counts as no change, since tiny airflows amplify rounding */

/* The drivers and the discrete states stay as they are at the present time. */
bool rensei_steady(Simulation *simulation)
{
    const Program *program = &simulation->program;
    StepOutcome outcome;
    Index moving = 0;
    if (program->header->method == METHOD_COMPOSED)
        return fail(simulation, "`composed` cannot find a steady state. Use another method.");
    if (!update_parameters(simulation)) return false;
    invalidate(simulation);
    forget_notices(simulation, false); /* the way to a steady state does not affect it */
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
