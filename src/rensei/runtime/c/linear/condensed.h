/* Condensed subsystems. A small subsystem with constant coefficients, such as a wall's interior, is
 * stepped with two precomputed real matrices in place of the sparse solve.
 *
 * The elimination matrix maps the subsystem's residuals and ramps to its contribution to the right-
 * hand side of its ports, which are the intermediary nodes that it touches. The substitution matrix
 * maps the same inputs, and the solution at the ports, to the changes of its interior.
 *
 * The matrices are computed once for each rule, for the model's own step. Identical subsystems
 * share them. */
#ifndef RENSEI_CONDENSED_H
#define RENSEI_CONDENSED_H

#include "linear/solver.h"

typedef struct {
    Solver *solver;
    double *matrices[2], *scratch; /* the matrices for the rule of 4 points, and for that of 8 */
    bool made[2];
    void *memory;
} Condensed;

bool condensed_create(Condensed *condensed, Solver *solver);
void condensed_free(Condensed *condensed);
void condensed_clear_cache(Condensed *condensed);

/* As solver_solve, but it leaves out the results of the condensed subsystems' interiors. */
void condensed_solve(Condensed *condensed, const double *residual, const double *ramp, double *change,
                     double *mean_change);

/* Completes that solve with those results. */
void condensed_substitute(const Condensed *condensed, const double *residual, const double *ramp,
                          double *change, double *mean_change);

#endif
