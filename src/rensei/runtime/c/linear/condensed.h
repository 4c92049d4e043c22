/* A small subsystem with constant coefficients, such as the inside of a wall, comes down to two
 * real matrices for each rule. The first takes its residuals and ramps to what it hands on to its
 * ports. The second takes those and the ports' solution to its changes. They are made once, for
 * the model's own step, and like subsystems share them. */
#ifndef RENSEI_CONDENSED_H
#define RENSEI_CONDENSED_H

#include "linear/solver.h"

typedef struct {
    Solver *solver;
    double *matrices[2], *scratch; /* for 4 lanes and for 8 */
    bool made[2];
    void *memory;
} Condensed;

bool condensed_create(Condensed *condensed, Solver *solver);
void condensed_free(Condensed *condensed);
void condensed_clear_cache(Condensed *condensed);

/* As solver_solve, for the nodes of no condensed subsystem. */
void condensed_solve(Condensed *condensed, const double *residual, const double *ramp, double *change,
                     double *mean_change);

/* The rest of that solve. */
void condensed_substitute(const Condensed *condensed, const double *residual, const double *ramp,
                       double *change, double *mean_change);

#endif
