/* The sparse solver behind every implicit method.
 *
 * It solves (z M - h C) d = b, where h is the step, for all complex points z of a quadrature rule
 * at once: one point in each lane of a vector. Each subsystem is a block that eliminates its own
 * interior. The last block, the Schur block, solves for the intermediary nodes that remain. The
 * order of elimination is planned in coupling/sparse/. */
#ifndef RENSEI_SOLVER_H
#define RENSEI_SOLVER_H

#include "program/program.h"

/* One complex number for each point of a rule. */
typedef struct {
    double real[MAX_LANES], imaginary[MAX_LANES];
} Lanes;

/* A quadrature rule: its points z and weights w, with the quotients that a solve needs. */
typedef struct {
    int lanes; /* the number of points: 1, 4 or 8 */
    Lanes z, inverse, w_over_z, w_over_square;
    Lanes error_weight; /* the weights of the error estimate, divided by w */
    double ramp_share; /* the fraction of the step at which the method in effect samples a ramp; 0.5 if exact */
} Rule;

/* A block's cache of factorisations. Each is stored under a key: the coefficients that it was made
 * from. Identical blocks, such as equal walls, share the factors of the first of them. */
typedef struct {
    double *keys, *store; /* of all entries of the cache */
    double *slots; /* the factors in use */
    double serial; /* identifies the factors in use; the Schur block's key contains it */
    int current, next; /* the entry in use, and the next one to be replaced */
} Factors;

typedef struct Solver Solver;

/* The arithmetic, for one number of lanes on one kind of processor. See kernel.h. */
typedef struct {
    Index (*factor)(const Solver *solver, Index block, const double *registers);
    void (*load)(const Solver *solver, Span steps, const double *residual, const double *ramp);
    void (*eliminate)(const Solver *solver, Span steps);
    void (*substitute)(const Solver *solver, Span steps, double *change, double *mean_change);
    double (*estimate)(const Solver *solver, Span steps);
    void (*eliminate_condensed)(const Solver *solver, const CondensedGroup *group, const double *matrix,
                                const double *residual, const double *ramp, double *sums);
    void (*substitute_condensed)(const Solver *solver, const CondensedGroup *group, const double *matrix,
                                 const double *residual, const double *ramp, double *change, double *mean_change);
} Kernel;

struct Solver {
    const Program *program;
    const Block *blocks; /* the subsystems, then the Schur block */
    Index count, first_varying; /* of blocks; those before `first_varying` have constant coefficients */
    Span steps;
    bool symmetric;
    Tail tail; /* from where on the Schur block is unsymmetric after all; else beyond every index */
    int lanes, width; /* the most points that a rule may have; the doubles in a vector */
    Factors *factors;
    double *key, *vector; /* room for one key, and the complex right-hand side that becomes the solution */
    const Rule *rule;
    const Kernel *kernel; /* for that rule */
    double step;
    bool up_to_date; /* whether every block has factors for that rule and step */
    const double *nodes; /* if set, each solve estimates its error; these values scale it */
    double error; /* K, the sum of those estimates */
    double factorisations; /* how many there have been; it also gives each its serial number */
    void *memory;
};

/* The numbers of a condensed subsystem's own inputs, and of its outputs rounded up to 8. */
static inline int condensed_inputs(const CondensedGroup *group) { return group->interior + group->forced; }
static inline int condensed_outputs(const CondensedGroup *group)
{
    return (group->interior + group->averaged + 7) / 8 * 8;
}

void rule_prepare(Rule *rule, const QuadraturePoint *points, int count);

bool solver_create(Solver *solver, const Program *program, int plan, int lanes);
void solver_free(Solver *solver);
void solver_clear_cache(Solver *solver);

/* Factorises the blocks whose coefficients have changed. Returns a node whose pivot is 0, or -1. */
Index solver_factor(Solver *solver, const double *registers, const Rule *rule, double step);

/* Solves (z M - h C) d = h (residual / z + ramp / z^2) at each point. The nodes' `change` over the
 * step is Re sum(w d), and their `mean_change` is Re sum(w d / z). `residual` is C x + f at the
 * step's start, and `ramp` the change of f over the step. `ramp` and `mean_change` may be NULL. */
void solver_solve(Solver *solver, const double *residual, const double *ramp, double *change,
                  double *mean_change);

/* Elimination and back substitution for some solve steps, once the kernel has loaded the vector. */
void solver_sweep(Solver *solver, Span steps, double *change, double *mean_change);

#endif
