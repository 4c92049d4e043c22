/* The one primitive: solve (z M - h C) d = b, subsystem by subsystem, for all points z at once. */
#ifndef RENSEI_SOLVER_H
#define RENSEI_SOLVER_H

#include "program/program.h"

typedef struct {
    double real[MAX_LANES], imaginary[MAX_LANES];
} Lanes;

/* A method: its points and weights, with the quotients that each solve needs. */
typedef struct {
    int lanes;
    Lanes z, inverse, w_over_z, w_over_square;
    Lanes error_weight; /* over w: weights whose sum estimates the error */
    double ramp_share; /* how much of an input's change over the step counts towards its mean */
} Rule;

/* A block's kept factorisations, each under the coefficients that it was made from. Blocks
 * with one and the same matrix, such as like walls, use those of the first: their twin. */
typedef struct {
    double *keys, *store;
    double *slots; /* of the one in use, like the next */
    double serial;
    int current, next;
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
                          const double *residual, const double *ramp);
    void (*substitute_condensed)(const Solver *solver, const CondensedGroup *group, const double *matrix,
                           const double *residual, const double *ramp, double *change, double *mean_change);
} Kernel;

struct Solver {
    const Program *program;
    const Block *blocks; /* the subsystems, then the manager */
    Index count, first_varying; /* the blocks before that one have constant coefficients */
    Span steps;
    bool symmetric;
    int lanes, width; /* the most points of a rule; the doubles in a vector */
    Factors *factors;
    double *key, *vector;
    const Rule *rule;
    const Kernel *kernel; /* for that rule */
    double step;
    bool up_to_date; /* whether every block has factors for that rule and step */
    const double *nodes; /* if set, each solve estimates its error in these */
    double error;        /* those estimates, added up */
    double factorisations; /* of blocks, so far; also each one's serial number */
    void *memory;
};

/* The sizes of a family's matrices: what goes into both, and what comes out of the second. */
static inline int condensed_inputs(const CondensedGroup *group) { return group->interior + group->forced; }
static inline int condensed_outputs(const CondensedGroup *group) { return (group->interior + group->averaged + 7) / 8 * 8; }

void rule_prepare(Rule *rule, const QuadraturePoint *points, int count);

bool solver_create(Solver *solver, const Program *program, int plan, int lanes);
void solver_free(Solver *solver);
void solver_clear_cache(Solver *solver);

/* Factors the blocks whose coefficients are new. Returns a node with no solution, or -1. */
Index solver_factor(Solver *solver, const double *registers, const Rule *rule, double step);

/* With d = solve(h (residual / z + ramp / z^2)), gives Re sum w d and Re sum (w / z) d. */
void solver_solve(Solver *solver, const double *residual, const double *ramp, double *change,
                  double *mean_change);

/* The part of that which follows the kernel's `load`, for the nodes of some turns. */
void solver_sweep(Solver *solver, Span steps, double *change, double *mean_change);

#endif
