/* Two one-step methods with error control and dense output (Hairer and Wanner, Solving Ordinary
 * Differential Equations I and II). The master starts the integration anew in every pass, which
 * costs a one-step method nothing, but would return a multistep method to first order. */
#ifndef ODE_H
#define ODE_H

#include "master.h"

enum { STAGES = 7, ODE_VECTORS = 12 + STAGES };

/* The unknowns are the FMU's states, followed by the integrals of its powers. */
typedef struct {
    Integrator *fmu;
    Ramp ramp;
    double start, size; /* of the master's step; other times count from its start */
    int count;
    double time, step; /* the end and the length of the last accepted step */
    double next_step;
    double *before, *values, *rates; /* the unknowns at that step's start and end, and their rates */
    double *scales, *trial, *work, *error, *middle;
    double *dense[4]; /* the coefficients of that step's polynomial */
    double *stages[STAGES];
} Ode;

Outcome ode_rates(Ode *ode, double time, const double *values, double *rates);

/* Each tries a step from `time`, and gives its error divided by the allowed one. If that is at
 * most 1, it leaves the new unknowns in `trial`, their rates in `work`, and sets `dense`. */
Outcome dormand_prince(Ode *ode, double step, double *error);
Outcome radau(Ode *ode, double step, double *error);

/* The root mean square of `vector`, divided by what `tolerance` allows each unknown. */
double ode_norm(const Ode *ode, const double *vector, double tolerance);
/* The unknowns at `share` of the last accepted step. */
void ode_interpolate(const Ode *ode, double share, double *values);

#endif
