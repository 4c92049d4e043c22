/* The steady state. */
#include "simulation.h"

#include <math.h>
#include <string.h>

#define STEADY_STEP 1e9 /* s */

/* Backward steps that grow to decades. Unlike a solve with C alone, they suit a part that is
 * insulated, and keep coefficients that depend on the nodes within sensible bounds. */
bool rensei_steady(Simulation *simulation)
{
    const Program *program = &simulation->program;
    Outcome outcome;
    Index moving = 0;
    if (program->header->method == METHOD_COMPOSED)
        return fail(simulation, "`composed` cannot find a steady state. Use another method.");
    if (!prepare(simulation)) return false;
    touch(simulation);
    copy_airflow(simulation, simulation->airflow, simulation->last_airflow);
    memset(simulation->changes, 0, (size_t)program->count.drivers * sizeof(double));
    for (int round = 0; round < 200; round++) {
        const double step = program->header->nonlinear ? fmin(STEADY_STEP, 60 * pow(3, round)) : STEADY_STEP;
        load_nodes(simulation, simulation->nodes);
        if (!holds_aim(simulation, simulation->state->time, false) || !drive_instant(simulation) ||
            !solve_step(simulation, step, &simulation->backward, &outcome))
            return false;
        double largest = 0;
        for (Index i = 0; i < program->count.rows; i++) {
            double change = fabs(simulation->end[i] - simulation->nodes[i]);
            change /= 1 + 0.1 * fabs(simulation->end[i]);
            if (change > largest) largest = change, moving = i;
            simulation->nodes[i] = simulation->end[i];
        }
        if (step == STEADY_STEP && largest <= 10 * STEADY) return check_requirements(simulation, false);
    }
    return fail(simulation, "There is no steady state: %s has reached %g and is still moving. Give "
                "the heat that enters there a way out.",
                program_name(program, program->rows[moving].name), simulation->nodes[moving]);
}
