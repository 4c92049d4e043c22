/* Condensed subsystems. A small subsystem with constant coefficients, such as a wall's interior, is
 * stepped with two precomputed real matrices in place of the sparse solve.
 *
 * The elimination matrix maps the subsystem's residuals and ramps to its contribution to the right-
 * hand side of its ports, which are the intermediary nodes that it touches. The substitution matrix
 * maps the same inputs, and the solution at the ports, to the changes of its interior.
 *
 * The matrices are computed once for each rule and each of the few step lengths that recur, when
 * they are first needed. Identical subsystems share them. */
#ifndef RENSEI_CONDENSED_H
#define RENSEI_CONDENSED_H

#include "linear/solver.h"

#define CONDENSED_LENGTHS 3 /* of a step, for which matrices are kept */

typedef struct {
    Solver *solver;
    double *matrices[CONDENSED_LENGTHS][2]; /* for the rule of 4 points, and for that of 8 */
    bool made[CONDENSED_LENGTHS][2];
    const double *in_use; /* the matrices of the last solve */
    double *sums; /* what the subsystems added to their ports in it */
    double *scratch;
    void *memory;
} Condensed;

bool condensed_create(Condensed *condensed, Solver *solver);
void condensed_free(Condensed *condensed);
void condensed_clear_cache(Condensed *condensed);

/* As solver_solve, but it leaves out the results of the condensed subsystems' interiors.
 * `length` numbers the solver's step among those that recur. `is_repeat` says that the interiors have
 * the residuals and ramps of the last solve. */
void condensed_solve(Condensed *condensed, int length, bool is_repeat, const double *residual, const double *ramp,
                     double *change, double *mean_change);

/* Completes that solve with those results. */
void condensed_substitute(const Condensed *condensed, const double *residual, const double *ramp,
                          double *change, double *mean_change);

#endif
