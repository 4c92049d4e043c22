#include "evaluate.h"

#include <math.h>
#include <string.h>

/* With no branch, since the direction of a flow cannot be foreseen. */
static inline double either(bool first, double a, double b)
{
    uint64_t bits, other;
    memcpy(&bits, &a, sizeof bits);
    memcpy(&other, &b, sizeof other);
    bits ^= (bits ^ other) & ((uint64_t)first - 1);
    memcpy(&a, &bits, sizeof a);
    return a;
}

/* Unlike fmin and fmax, these pass a NaN on, so that it is found. */
static inline double lesser(double a, double b) { return a != a ? a : a < b ? a : b; }
static inline double greater(double a, double b) { return a != a ? a : a > b ? a : b; }

/* Several times as fast as the C library's, and the same on every platform. */
static inline double cube_root(double value)
{
    const double size = fabs(value);
    if (!(size > 1e-100 && size < 1e100)) return cbrt(value);
    uint64_t bits;
    double root;
    memcpy(&bits, &size, sizeof bits);
    bits = bits / 3 + 0x2a9f7893782da1ceu; /* a third of the exponent: right to 4 % */
    memcpy(&root, &bits, sizeof root);
    for (int pass = 0; pass < 2; pass++) { /* Halley's method */
        const double cube = root * root * root;
        root *= (cube + 2 * size) / (2 * cube + size);
    }
    return copysign(root, value);
}

static double series(Evaluator *evaluator, Index table, double time)
{
    const Program *program = evaluator->program;
    Stretch *cursor = &evaluator->cursors[table];
    double from = time - evaluator->window, to = time + evaluator->window;
    return from < to ? table_mean(program, table, cursor, from, to)
                     : table_value(program, table, cursor, time, evaluator->from_left);
}

#define A registers[operation->first]
#define B registers[operation->second]
#define C registers[operation->third]
#define TABLE operation->third
#define EACH(name, formula)                                                           \
    case OPERATION_##name:                                                            \
        do registers[operation->result] = (formula);                                  \
        while (++operation < end);                                                    \
        break;

void evaluate(Evaluator *evaluator, Routine routine)
{
    const Program *program = evaluator->program;
    double *registers = evaluator->registers;
    const Span runs = program->routines[routine];
    const Operation *operations = program->operations;
    for (const Run *run = program->runs + runs.first, *last = program->runs + runs.end; run < last; run++) {
        const Operation *operation = operations + run->operations.first, *end = operations + run->operations.end;
        switch (run->code) {
            EACH(add, A + B)
            EACH(subtract, A - B)
            EACH(multiply, A * B)
            EACH(divide, A / B)
            EACH(minimum, lesser(A, B))
            EACH(maximum, greater(A, B))
            EACH(less, A != A || B != B ? NAN : (double)(A < B))
            EACH(where, A != A ? A : either(A != 0, B, C))
            EACH(copy, A)
            EACH(absolute, fabs(A))
            EACH(floor, floor(A))
            EACH(sqrt, sqrt(A))
            EACH(cbrt, cube_root(A))
            EACH(power, pow(A, B))
            EACH(exp, exp(A))
            EACH(log, log(A))
            EACH(sin, sin(A))
            EACH(cos, cos(A))
            EACH(tanh, tanh(A))
            EACH(arctan2, atan2(A, B))
            EACH(lookup, table_value(program, TABLE, &evaluator->cursors[TABLE], A, false))
            EACH(series, series(evaluator, TABLE, A))
            EACH(product_plus, A * B + C)
            EACH(product_times, A * B * C)
            EACH(sum_plus, A + B + C)
            EACH(sum_times, (A + B) * C)
            EACH(difference_times, (A - B) * C)
            EACH(difference_minus, A - B - C)
        }
    }
}
