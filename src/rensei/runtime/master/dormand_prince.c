/* The explicit Runge-Kutta pair of Dormand and Prince, of orders 5 and 4. */
#include "ode.h"

#include <string.h>

static const double NODES[STAGES] = {0, 1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1};
static const double WEIGHTS[STAGES][STAGES - 1] = {
    {0},
    {1. / 5},
    {3. / 40, 9. / 40},
    {44. / 45, -56. / 15, 32. / 9},
    {19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
    {9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
    {35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
};
static const double ERROR_WEIGHTS[STAGES] = {
    71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40};
static const double DENSE_WEIGHTS[STAGES] = {
    -12715105075. / 11282082432, 0, 87487479700. / 32700410799, -10690763975. / 1880347072,
    701980252875. / 199316789632, -1453857185. / 822651844, 69997945. / 29380423};

static double combined(const Ode *ode, const double *weights, int count, int unknown)
{
    double sum = 0;
    for (int stage = 0; stage < count; stage++) sum += weights[stage] * ode->stages[stage][unknown];
    return sum;
}

Outcome dormand_prince(Ode *ode, double step, double *error)
{
    const size_t bytes = (size_t)ode->count * sizeof(double);
    memcpy(ode->stages[0], ode->rates, bytes);
    for (int stage = 1; stage < STAGES; stage++) {
        for (int i = 0; i < ode->count; i++)
            ode->trial[i] = ode->values[i] + step * combined(ode, WEIGHTS[stage], stage, i);
        TRY(ode_rates(ode, ode->time + NODES[stage] * step, ode->trial, ode->stages[stage]));
    }
    for (int i = 0; i < ode->count; i++) ode->error[i] = step * combined(ode, ERROR_WEIGHTS, STAGES, i);
    *error = ode_norm(ode, ode->error, ode->fmu->accuracy);
    if (!(*error <= 1)) return DONE;

    memcpy(ode->work, ode->stages[STAGES - 1], bytes);
    for (int i = 0; i < ode->count; i++) {
        const double change = ode->trial[i] - ode->values[i];
        ode->dense[0][i] = change;
        ode->dense[1][i] = step * ode->rates[i] - change;
        ode->dense[2][i] = change - step * ode->work[i] - ode->dense[1][i];
        ode->dense[3][i] = step * combined(ode, DENSE_WEIGHTS, STAGES, i);
    }
    return DONE;
}
