/* The implicit Runge-Kutta method Radau IIA of order 5, for stiff equations.
 *
 * Newton's iteration for the three stages is transformed into one real and one complex system
 * (Hairer and Wanner II, section IV.8). The complex one is solved as a real one of twice the size.
 * The Jacobian comes from finite differences, and is kept until the iteration converges slowly. */
#include "ode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ROOT6 2.449489742783178
#define MAX_ITERATIONS 7
#define SLOW_RATE 0.03 /* of convergence; beyond it, the next step gets a new Jacobian */

static const double NODES[3] = {(4 - ROOT6) / 10, (4 + ROOT6) / 10, 1};
static const double ERROR_WEIGHTS[3] = {(-13 - 7 * ROOT6) / 3, (-13 + 7 * ROOT6) / 3, -1. / 3};
/* The eigenvalues of the inverse of the method's matrix: GAMMA, and ALPHA +- i BETA. */
static const double GAMMA = 3.637834252744496, ALPHA = 2.6810828736277523, BETA = -3.050430199247411;
static const double FROM_EIGEN[3][3] = {
    {0.09443876248897524, -0.14125529502095421, 0.03002919410514742},
    {0.25021312296533332, 0.20412935229379994, -0.38294211275726192},
    {1, 1, 0}};
static const double TO_EIGEN[3][3] = {
    {4.17871859155190428, 0.32768282076106237, 0.52337644549944951},
    {-4.17871859155190428, -0.32768282076106237, 0.47662355450055044},
    {0.50287263494578682, -2.57192694985560522, 0.59603920482822492}};

/* LU factorisation in place, with partial pivoting. A singular matrix gives NaN later. */
static void factorise(double *matrix, int *pivots, size_t n)
{
    for (size_t k = 0; k < n; k++) {
        size_t best = k;
        for (size_t i = k + 1; i < n; i++)
            if (fabs(matrix[i * n + k]) > fabs(matrix[best * n + k])) best = i;
        pivots[k] = (int)best;
        for (size_t j = 0; j < n && best != k; j++) {
            const double kept = matrix[k * n + j];
            matrix[k * n + j] = matrix[best * n + j];
            matrix[best * n + j] = kept;
        }
        for (size_t i = k + 1; i < n; i++) {
            if (matrix[i * n + k] == 0) continue;
            const double factor = matrix[i * n + k] /= matrix[k * n + k];
            for (size_t j = k + 1; j < n; j++) matrix[i * n + j] -= factor * matrix[k * n + j];
        }
    }
}

static void solve(const double *matrix, const int *pivots, size_t n, double *vector)
{
    for (size_t i = 0; i < n; i++) {
        double sum = vector[pivots[i]];
        vector[pivots[i]] = vector[i];
        for (size_t j = 0; j < i; j++) sum -= matrix[i * n + j] * vector[j];
        vector[i] = sum;
    }
    for (size_t i = n; i--;) {
        double sum = vector[i];
        for (size_t j = i + 1; j < n; j++) sum -= matrix[i * n + j] * vector[j];
        vector[i] = sum / matrix[i * n + i];
    }
}

/* `matrices` holds the Jacobian, then the real system, and then the complex one. */
static Outcome read_jacobian(Ode *ode)
{
    Integrator *fmu = ode->fmu;
    const size_t n = (size_t)ode->count;
    if (!fmu->matrices) fmu->matrices = calloc(6 * n * n, sizeof(double));
    if (!fmu->pivots) fmu->pivots = calloc(3 * n, sizeof(int));
    if (!fmu->matrices || !fmu->pivots) return fmu->report(NO_MEMORY, "", 0);
    memcpy(ode->trial, ode->values, n * sizeof(double));
    for (size_t j = 0; j < (size_t)fmu->state_count; j++) {
        ode->trial[j] += 1.5e-8 * fmax(fabs(ode->values[j]), 1e-3 * ode->scales[j]);
        const double change = ode->trial[j] - ode->values[j];
        TRY(ode_rates(ode, ode->time, ode->trial, ode->work));
        for (size_t i = 0; i < n; i++) fmu->matrices[i * n + j] = (ode->work[i] - ode->rates[i]) / change;
        ode->trial[j] = ode->values[j];
    }
    fmu->has_jacobian = true;
    fmu->factorised_step = 0;
    return DONE;
}

static void factorise_for(Integrator *fmu, size_t n, double step)
{
    if (fmu->factorised_step == step) return;
    double *real = fmu->matrices + n * n, *paired = real + n * n;
    for (size_t i = 0; i < n; i++) {
        double *upper = paired + 4 * n * i, *lower = upper + 2 * n;
        for (size_t j = 0; j < n; j++) {
            const double entry = fmu->matrices[i * n + j], diagonal = i == j ? 1 / step : 0;
            real[i * n + j] = GAMMA * diagonal - entry;
            upper[2 * j] = lower[2 * j + 1] = ALPHA * diagonal - entry;
            upper[2 * j + 1] = -BETA * diagonal;
            lower[2 * j] = BETA * diagonal;
        }
    }
    factorise(real, fmu->pivots, n);
    factorise(paired, fmu->pivots + n, 2 * n);
    fmu->factorised_step = step;
}

static double row_times(const double *row, double *const *vectors, size_t i)
{
    return row[0] * vectors[0][i] + row[1] * vectors[1][i] + row[2] * vectors[2][i];
}

/* Solves for the stages' changes from the step's start, which are the first three of `stages`.
 * `rate` is the factor by which the last iteration shrank the error; 1 or more if it diverged. */
static Outcome iterate_stages(Ode *ode, double step, double *rate)
{
    const Integrator *fmu = ode->fmu;
    const size_t n = (size_t)ode->count;
    double *const *changes = ode->stages, *const *rates = ode->stages + 3;
    double *real = ode->stages[6], *paired = ode->work; /* `error` follows `work`, and extends it */
    double last = 0;
    *rate = 0;
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        for (int stage = 0; stage < 3; stage++) {
            for (size_t i = 0; i < n; i++) ode->trial[i] = ode->values[i] + changes[stage][i];
            TRY(ode_rates(ode, ode->time + NODES[stage] * step, ode->trial, rates[stage]));
        }
        for (size_t i = 0; i < n; i++) {
            const double a = row_times(TO_EIGEN[1], changes, i), b = row_times(TO_EIGEN[2], changes, i);
            real[i] = row_times(TO_EIGEN[0], rates, i) - GAMMA / step * row_times(TO_EIGEN[0], changes, i);
            paired[2 * i] = row_times(TO_EIGEN[1], rates, i) - (ALPHA * a - BETA * b) / step;
            paired[2 * i + 1] = row_times(TO_EIGEN[2], rates, i) - (BETA * a + ALPHA * b) / step;
        }
        solve(fmu->matrices + n * n, fmu->pivots, n, real);
        solve(fmu->matrices + 2 * n * n, fmu->pivots + n, 2 * n, paired);
        double size = 0;
        for (int stage = 0; stage < 3; stage++) {
            const double *row = FROM_EIGEN[stage];
            for (size_t i = 0; i < n; i++) {
                ode->trial[i] = row[0] * real[i] + row[1] * paired[2 * i] + row[2] * paired[2 * i + 1];
                changes[stage][i] += ode->trial[i];
            }
            size += ode_norm(ode, ode->trial, fmu->accuracy) / 3;
        }
        if (iteration) *rate = size / last;
        if (size < 0.01) return *rate = fmin(*rate, SLOW_RATE), DONE;
        if (!(*rate < 1) || !isfinite(size)) break;
        if (iteration && size * *rate / (1 - *rate) < 0.3) return DONE;
        last = size;
    }
    *rate = 1;
    return DONE;
}

/* The last step's polynomial, continued, is the first guess. */
static void guess_stages(Ode *ode, double step)
{
    for (int stage = 0; stage < 3; stage++) {
        double *change = ode->stages[stage];
        if (ode->step > 0) ode_interpolate(ode, 1 + NODES[stage] * step / ode->step, change);
        for (int i = 0; i < ode->count; i++) change[i] = ode->step > 0 ? change[i] - ode->values[i] : 0;
    }
}

/* The estimate is of order 3, so it is given a wider tolerance, as in Hairer's RADAU5. */
static double estimate_error(Ode *ode, double step, const double *rates)
{
    const size_t n = (size_t)ode->count;
    for (size_t i = 0; i < n; i++) ode->error[i] = rates[i] + row_times(ERROR_WEIGHTS, ode->stages, i) / step;
    solve(ode->fmu->matrices + n * n, ode->fmu->pivots, n, ode->error);
    return ode_norm(ode, ode->error, 0.1 * pow(ode->fmu->accuracy, 2. / 3));
}

Outcome radau(Ode *ode, double step, double *error)
{
    Integrator *fmu = ode->fmu;
    double rate = 1;
    for (bool is_fresh = false; rate >= 1 && !is_fresh;) {
        is_fresh = !fmu->has_jacobian;
        if (is_fresh) TRY(read_jacobian(ode));
        factorise_for(fmu, (size_t)ode->count, step);
        guess_stages(ode, step);
        TRY(iterate_stages(ode, step, &rate));
        if (rate > SLOW_RATE && !is_fresh) fmu->has_jacobian = false;
    }
    *error = rate < 1 ? estimate_error(ode, step, ode->rates) : INFINITY;
    if (!(*error <= 1)) return DONE;

    for (int i = 0; i < ode->count; i++) { /* the cubic through the start and the three stages */
        const double change = ode->stages[2][i];
        double bulge[2];
        for (int stage = 0; stage < 2; stage++)
            bulge[stage] = (ode->stages[stage][i] / NODES[stage] - change) / (1 - NODES[stage]);
        ode->trial[i] = ode->values[i] + change;
        ode->dense[0][i] = change;
        ode->dense[2][i] = (bulge[1] - bulge[0]) / (NODES[1] - NODES[0]);
        ode->dense[1][i] = bulge[0] - NODES[0] * ode->dense[2][i];
        ode->dense[3][i] = 0;
    }
    const bool is_last = ode->time + step >= ode->size * (1 - 1e-12);
    return is_last ? DONE : ode_rates(ode, ode->time + step, ode->trial, ode->work);
}
