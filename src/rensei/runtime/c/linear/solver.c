/* The solver's bookkeeping: it caches factorisations, and picks the kernel for the rule and the
 * processor. The arithmetic is in kernel.h. */
#include "linear/solver.h"

#include "evaluate/vectors.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define TARGET
#define WIDTH 1
#define LANES 1
#define VARIANT 1
#include "linear/kernel.h"
#define WIDTH PLAIN_WIDTH
#define LANES 4
#define VARIANT 4
#include "linear/kernel.h"
#define WIDTH PLAIN_WIDTH
#define LANES 8
#define VARIANT 8
#include "linear/kernel.h"
#undef TARGET

#if defined(HAS_WIDE_KERNELS)
#define TARGET __attribute__((target("avx2")))
#define WIDTH 4
#define LANES 4
#define VARIANT 4_wide
#include "linear/kernel.h"
#define WIDTH 4
#define LANES 8
#define VARIANT 8_wide
#include "linear/kernel.h"
#undef TARGET
#define TARGET __attribute__((target("avx512f")))
#define WIDTH 8
#define LANES 8
#define VARIANT 8_widest
#include "linear/kernel.h"
#endif

static const Kernel *kernel_for(int lanes, int width)
{
#if defined(HAS_WIDE_KERNELS)
    if (lanes > 1 && width >= 4) return lanes == 4 ? &kernel_4_wide : width == 4 ? &kernel_8_wide : &kernel_8_widest;
#endif
    (void)width;
    return lanes == 1 ? &kernel_1 : lanes == 4 ? &kernel_4 : &kernel_8;
}

/* The layout of a key. It ends with the block's varying coefficients and, for the Schur block, the
 * serial numbers of the subsystems' factors. A serial number of 0 marks an empty entry. */
enum { KEY_SERIAL, KEY_STEP, KEY_POINT, KEY_VARYING };

static void put(Lanes *lanes, int lane, Complex_1 value)
{
    lanes->real[lane] = value.real[0];
    lanes->imaginary[lane] = value.imaginary[0];
}

void rule_prepare(Rule *rule, const QuadraturePoint *points, int count)
{
    memset(rule, 0, sizeof *rule);
    rule->lanes = count;
    for (int lane = 0; lane < count; lane++) {
        const QuadraturePoint *point = &points[lane];
        const double square = point->z[0] * point->z[0] + point->z[1] * point->z[1];
        const Complex_1 z = {{point->z[0]}, {point->z[1]}},
                        w = {{point->weight[0]}, {point->weight[1]}},
                        inverse = {{point->z[0] / square}, {-point->z[1] / square}};
        const Complex_1 error_weight = {{point->error_weight[0]}, {point->error_weight[1]}},
                        w_over_z = times_1(w, inverse);
        put(&rule->error_weight, lane, times_1(error_weight, inverse_1(w)));
        put(&rule->z, lane, z);
        put(&rule->inverse, lane, inverse);
        put(&rule->w_over_z, lane, w_over_z);
        put(&rule->w_over_square, lane, times_1(w_over_z, inverse));
        rule->ramp_share += real_sum_1(times_1(w_over_z, times_1(inverse, inverse)));
    }
}

static size_t key_size(const Solver *solver, Index index)
{
    Index children = index == solver->count - 1 ? index : 0;
    return KEY_VARYING + (size_t)span_size(solver->blocks[index].varying) + (size_t)children;
}

static size_t store_size(const Solver *solver, Index index)
{
    if (solver->blocks[index].shared_factor) return 0;
    return 2 * (size_t)solver->lanes * (size_t)solver->blocks[index].slots;
}

bool solver_create(Solver *solver, const Program *program, int plan, int lanes)
{
    *solver = (Solver){.program = program, .blocks = program->blocks + program->plans[plan].blocks.first,
                       .count = span_size(program->plans[plan].blocks), .steps = program->plans[plan].steps,
                       .symmetric = program->plans[plan].symmetric, .lanes = lanes,
                       .width = lanes > 1 ? vector_width() : 1};
    solver->tail = plan == PLAN_STEP && program->count.tails ? *program->tails : (Tail){INT32_MAX, INT32_MAX};
    const size_t vector = 2 * (size_t)lanes * (size_t)program->count.rows, alignment = 64;
    size_t size = vector + alignment;
    for (Index i = 0; i < solver->count; i++)
        size += (size_t)solver->blocks[i].cache_size * (key_size(solver, i) + store_size(solver, i)) +
                key_size(solver, i);
    solver->memory = allocate_zeros(size, sizeof(double));
    solver->factors = calloc((size_t)solver->count, sizeof *solver->factors);
    if (!solver->memory || !solver->factors) return false;

    double *next = (double *)((char *)solver->memory + -(uintptr_t)solver->memory % alignment);
    solver->vector = next;
    next += vector;
    for (Index i = 0; i < solver->count; i++) {
        solver->factors[i].store = solver->factors[i].slots = next;
        next += (size_t)solver->blocks[i].cache_size * store_size(solver, i);
    }
    for (Index i = 0; i < solver->count; i++) {
        solver->factors[i].keys = next;
        next += (size_t)solver->blocks[i].cache_size * key_size(solver, i);
    }
    solver->key = next;
    while (solver->first_varying < solver->count - 1 && !span_size(solver->blocks[solver->first_varying].varying))
        solver->first_varying++;
    return true;
}

void solver_free(Solver *solver)
{
    free(solver->memory);
    free(solver->factors);
}

void solver_clear_cache(Solver *solver)
{
    solver->up_to_date = false;
    for (Index i = 0; i < solver->count; i++)
        memset(solver->factors[i].keys, 0,
               (size_t)solver->blocks[i].cache_size * key_size(solver, i) * sizeof(double));
}

/* Writes the key for the present coefficients into `solver->key`, and returns its size. */
static size_t make_key(Solver *solver, Index index, const double *registers)
{
    const Span varying = solver->blocks[index].varying;
    double *key = solver->key + KEY_VARYING;
    solver->key[KEY_STEP] = solver->step;
    solver->key[KEY_POINT] = solver->rule->z.real[0];
    for (Index i = varying.first; i < varying.end; i++)
        *key++ = registers[solver->program->varying[i]];
    for (Index child = index == solver->count - 1 ? 0 : index; child < index; child++)
        *key++ = solver->factors[child].serial;
    return (size_t)(key - solver->key);
}

static bool matches(const double *cached, const double *wanted, size_t size)
{
    for (size_t i = size; i-- > KEY_STEP;)
        if (cached[i] != wanted[i]) return false;
    return cached[KEY_SERIAL] != 0;
}

/* A shortcut for a block that changes at every step. If its last varying coefficient is new, it
 * must be factorised anyway, and there is no need to build and compare its whole key. */
static bool last_coefficient_changed(Solver *solver, Index index, const double *registers)
{
    const Span varying = solver->blocks[index].varying;
    double *key = solver->factors[index].keys, *last = key + KEY_VARYING + span_size(varying) - 1;
    if (!span_size(varying) || *last == registers[solver->program->varying[varying.end - 1]]) return false;
    *last = registers[solver->program->varying[varying.end - 1]];
    key[KEY_SERIAL] = 0;
    return true;
}

Index solver_factor(Solver *solver, const double *registers, const Rule *rule, double step)
{
    const bool as_before = solver->rule == rule && solver->step == step && solver->up_to_date;
    solver->rule = rule;
    solver->kernel = kernel_for(rule->lanes, solver->width);
    solver->step = step;
    solver->up_to_date = false;
    for (Index index = as_before ? solver->first_varying : 0; index < solver->count; index++) {
        if (as_before && !span_size(solver->blocks[index].varying) && index < solver->count - 1) continue;
        Factors *factors = &solver->factors[index];
        if (solver->blocks[index].shared_factor) {
            const Factors *shared_factor = factors - solver->blocks[index].shared_factor;
            factors->slots = shared_factor->slots;
            factors->serial = shared_factor->serial;
            continue;
        }
        const int cache_size = solver->blocks[index].cache_size;
        if (cache_size == 1 && last_coefficient_changed(solver, index, registers)) {
            const Index singular = solver->kernel->factor(solver, index, registers);
            factors->serial = ++solver->factorisations;
            if (singular >= 0) return singular;
            continue;
        }
        const size_t size = make_key(solver, index, registers);
        if (matches(factors->keys + (size_t)factors->current * size, solver->key, size)) continue;

        /* Look through the rest of the cache. */
        int entry = cache_size > 1 ? 0 : cache_size;
        while (entry < cache_size && !matches(factors->keys + (size_t)entry * size, solver->key, size)) entry++;
        const bool cached = entry < cache_size;
        if (!cached) { /* replace the oldest, but not the one just used */
            entry = factors->next == factors->current ? factors->next + 1 : factors->next;
            entry = entry < cache_size ? entry : 0;
            factors->next = entry + 1 < cache_size ? entry + 1 : 0;
        }
        factors->current = entry;
        factors->slots = factors->store + (size_t)entry * store_size(solver, index);
        factors->serial = factors->keys[(size_t)entry * size + KEY_SERIAL];
        if (cached) continue;

        const Index singular = solver->kernel->factor(solver, index, registers);
        factors->serial = solver->key[KEY_SERIAL] = singular < 0 ? ++solver->factorisations : 0;
        memcpy(factors->keys + (size_t)entry * size, solver->key, size * sizeof(double));
        if (singular >= 0) return singular;
    }
    solver->up_to_date = true;
    return -1;
}

void solver_sweep(Solver *solver, Span steps, double *change, double *mean_change)
{
    solver->kernel->eliminate(solver, steps);
    solver->kernel->substitute(solver, steps, change, mean_change);
    if (solver->nodes) solver->error += solver->kernel->estimate(solver, steps);
}

void solver_solve(Solver *solver, const double *residual, const double *ramp, double *change,
                  double *mean_change)
{
    solver->kernel->load(solver, solver->steps, residual, ramp);
    solver_sweep(solver, solver->steps, change, mean_change);
}
