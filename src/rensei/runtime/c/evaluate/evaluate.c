/* Executes a routine: one operation at a time, in bundles, or for many times at once.
 *
 * The operations' formulas come from program/format.h, as lists of EACH(name, formula). Each way of
 * executing them defines EACH and the operands A, B and C, and then expands a list into the cases
 * of a switch. To add an operation, see coupling/codegen/format.py. */
#include "evaluate/evaluate.h"

#include "evaluate/vectors.h"

#include <math.h>

/* Bit patterns of IEEE 754 doubles. */
#define SIGN ((uint64_t)1 << 63)
#define MANTISSA (((uint64_t)1 << 52) - 1)
#define ONE ((uint64_t)0x3ff << 52)
#define NOT_A_NUMBER ((uint64_t)0xfff << 51)
#define ROOT_OF_HALF ((uint64_t)0x3fe6a09e667f3bcd)
#define ROUNDER_BITS ((uint64_t)0x4338 << 48)
#define ROUNDER 6755399441055744.0 /* 1.5 * 2^52: adding it leaves the nearest integer in the low bits */
#define LOG_OF_2 0.6931471805599453

#define LOOK_UP(at) table_value(evaluator->program, TABLE, &evaluator->cursors[TABLE], at, false)

/* Variant 0 is for single numbers, 1 for the vectors that every processor has, and 2 for AVX2. */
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
#define evaluate_instructions_2 evaluate_instructions_1
#endif

#define VARIANT 0 /* below, NAME gives the functions for single numbers */
#define A registers[operation->first]
#define B registers[operation->second]
#define C registers[operation->third]
#define TABLE operation->third
#define EACH(name, formula)                          \
    case OPERATION_##name:                           \
        do registers[operation->result] = (formula); \
        while (++operation < end);                   \
        break;

void evaluate(Evaluator *evaluator, Routine routine)
{
    const Program *program = evaluator->program;
    double *registers = evaluator->registers;
    const Span groups = program->routines[routine];
    const Operation *operations = program->operations;
    const OperationGroup *group = program->operation_groups + groups.first;
    for (const OperationGroup *last = program->operation_groups + groups.end; group < last; group++) {
        if (group->bundled) {
            (evaluator->width >= 4 ? evaluate_bundles_2 : evaluate_bundles_1)(program, group, registers);
            continue;
        }
        const Operation *operation = operations + group->members.first, *end = operations + group->members.end;
        switch (group->code) {
            FORMULAS
        case OPERATION_series:
            do table_series(evaluator, TABLE, &A, 1, &registers[operation->result]);
            while (++operation < end);
        }
    }
}

#undef A
#undef B
#undef C
#undef EACH
#define SAMPLED(field) (evaluator->registers + (size_t)operation->field * SAMPLES)
#define A SAMPLED(first)[at]
#define B SAMPLED(second)[at]
#define C SAMPLED(third)[at]
#define EACH(name, formula)                                                   \
    case OPERATION_##name:                                                    \
        for (int at = 0; at < SAMPLES; at++) SAMPLED(result)[at] = (formula); \
        break;

void evaluate_samples(const Evaluator *evaluator, const Instruction *instruction, Index count)
{
    const Instruction *end = instruction + count;
    for (;;) {
        instruction = (evaluator->width >= 4 ? evaluate_instructions_2 : evaluate_instructions_1)(
            instruction, end, evaluator->registers);
        if (instruction == end) return;
        const Operation *operation = &instruction->fields;
        const Index code = instruction++->code;
        if (code == OPERATION_lookup) table_samples(evaluator, TABLE, SAMPLED(first), SAMPLED(result));
        else switch (code) {
            SCALAR_FORMULAS
        case OPERATION_series: table_series(evaluator, TABLE, SAMPLED(first), SAMPLES, SAMPLED(result));
        }
    }
}
