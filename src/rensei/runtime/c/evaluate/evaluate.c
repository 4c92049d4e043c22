/* Runs a routine: operation by operation, in bundles, or on many samples. */
#include "evaluate/evaluate.h"

#include "evaluate/vectors.h"

#include <math.h>

/* The bits of doubles. */
#define SIGN ((uint64_t)1 << 63)
#define MANTISSA (((uint64_t)1 << 52) - 1)
#define ONE ((uint64_t)0x3ff << 52)
#define NOT_A_NUMBER ((uint64_t)0xfff << 51)
#define ROOT_OF_HALF ((uint64_t)0x3fe6a09e667f3bcd)
#define WHOLE_BITS ((uint64_t)0x4338 << 48)
#define WHOLE 6755399441055744.0 /* 1.5 * 2^52: adding it rounds to a whole number, in the last bits */
#define LOG_OF_2 0.6931471805599453

#define FORMULAS                               \
    EACH(add, A + B)                           \
    EACH(subtract, A - B)                      \
    EACH(multiply, A * B)                      \
    EACH(divide, A / B)                        \
    EACH(minimum, NAME(lesser)(A, B))          \
    EACH(maximum, NAME(greater)(A, B))         \
    EACH(less, NAME(less)(A, B))               \
    EACH(where, NAME(where)(A, B, C))          \
    EACH(copy, A)                              \
    EACH(absolute, NAME(size)(A))              \
    EACH(sqrt, NAME(square_root)(A))           \
    EACH(cbrt, NAME(cube_root)(A))             \
    EACH(product_plus, A * B + C)              \
    EACH(product_times, A * B * C)             \
    EACH(sum_plus, A + B + C)                  \
    EACH(sum_times, (A + B) * C)               \
    EACH(difference_times, (A - B) * C)        \
    EACH(difference_minus, A - B - C)

#define SCALAR_FORMULAS                        \
    EACH(floor, floor(A))                      \
    EACH(power, pow(A, B))                     \
    EACH(exp, exp(A))                          \
    EACH(log, log(A))                          \
    EACH(sin, sin(A))                          \
    EACH(cos, cos(A))                          \
    EACH(tanh, tanh(A))                        \
    EACH(arctan2, atan2(A, B))                 \
    EACH(lookup, table_value(evaluator->program, TABLE, &evaluator->cursors[TABLE], A, false))

#define TARGET
#define WIDTH 1
#define VARIANT 0 /* for single operations */
#include "evaluate/formulas.h"
#define WIDTH PLAIN_WIDTH
#define VARIANT 1
#include "evaluate/formulas.h"
#if defined(HAS_WIDE_KERNELS)
#undef TARGET
#define TARGET __attribute__((target("avx2")))
#define WIDTH 4
#define VARIANT 2
#include "evaluate/formulas.h"
#else
#define evaluate_bundles_2 evaluate_bundles_1
#define evaluate_tasks_2 evaluate_tasks_1
#endif

#define NAME(name) name##_0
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
        if (run->bundled) {
            (evaluator->width >= 4 ? evaluate_bundles_2 : evaluate_bundles_1)(program, run, registers);
            continue;
        }
        const Operation *operation = operations + run->members.first, *end = operations + run->members.end;
        switch (run->code) {
            FORMULAS
            SCALAR_FORMULAS
        case OPERATION_series:
            do table_series(evaluator, TABLE, &A, 1, &registers[operation->result]);
            while (++operation < end);
        }
    }
}

#undef A
#undef B
#undef EACH
#define SAMPLED(field) (evaluator->registers + (size_t)operation->field * SAMPLES)
#define A SAMPLED(first)[at]
#define B SAMPLED(second)[at]
#define EACH(name, formula)                                                \
    case OPERATION_##name:                                                 \
        for (int at = 0; at < SAMPLES; at++) SAMPLED(result)[at] = (formula); \
        break;

void evaluate_samples(const Evaluator *evaluator, const Task *task, Index count)
{
    const Task *end = task + count;
    for (;;) {
        task = (evaluator->width >= 4 ? evaluate_tasks_2 : evaluate_tasks_1)(task, end, evaluator->registers);
        if (task == end) return;
        const Operation *operation = &task->places;
        switch (task++->code) {
            SCALAR_FORMULAS
        case OPERATION_series: table_series(evaluator, TABLE, SAMPLED(first), SAMPLES, SAMPLED(result));
        }
    }
}
