/* The functions behind the operations, written once for single numbers and for vectors.
 *
 * This is a template. evaluate.c includes it once for each VARIANT, with WIDTH doubles in a vector
 * and with TARGET naming the instruction set. NAME(f) appends the variant to a name. */
#define NAME(name) JOIN(name, VARIANT)
#define Vector NAME(Vector)
#define Bits NAME(Bits)
#define INLINE TARGET ALWAYS_INLINE static
#define EACH_LANE UNROLLED for (int lane = 0; lane < WIDTH; lane++)

#if WIDTH == 1
typedef double Vector;
typedef uint64_t Bits;
#define LANE(vector) (vector)
#define MASK(condition) (0 - (Bits)(condition))
#else
typedef double Vector __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef uint64_t Bits __attribute__((vector_size(8 * WIDTH)));
#define LANE(vector) (vector)[lane]
#define MASK(condition) ((Bits)(condition))
#endif

INLINE Bits NAME(bits_of)(Vector value) { return (union { Vector value; Bits bits; }){value}.bits; }
INLINE Vector NAME(value_of)(Bits bits) { return (union { Bits bits; Vector value; }){bits}.value; }
INLINE Vector NAME(absolute)(Vector a) { return NAME(value_of)(NAME(bits_of)(a) & ~SIGN); }

INLINE bool NAME(all)(Bits mask)
{
    uint64_t all = ~(uint64_t)0;
    EACH_LANE all &= LANE(mask);
    return all;
}

/* Takes `a` in the lanes where the mask is set, and else `b`. It has no branch, since the processor
 * cannot predict such things as the direction of a flow. */
INLINE Vector NAME(select)(Bits first, Vector a, Vector b)
{
    return NAME(value_of)((first & NAME(bits_of)(a)) | (~first & NAME(bits_of)(b)));
}

/* minimum, maximum, less and where pass a NaN on, so that it is reported and not hidden. */
#if WIDTH == 1
INLINE double NAME(minimum)(double a, double b) { return a != a ? a : a < b ? a : b; }
INLINE double NAME(maximum)(double a, double b) { return a != a ? a : a > b ? a : b; }
#else
INLINE Vector NAME(minimum)(Vector a, Vector b) { return NAME(select)(MASK(a < b) | MASK(a != a), a, b); }
INLINE Vector NAME(maximum)(Vector a, Vector b) { return NAME(select)(MASK(a > b) | MASK(a != a), a, b); }
#endif

INLINE Vector NAME(less)(Vector a, Vector b)
{
    return NAME(value_of)((MASK(a < b) & ONE) | ((MASK(a != a) | MASK(b != b)) & NOT_A_NUMBER));
}

INLINE Vector NAME(where)(Vector a, Vector b, Vector c)
{
    return NAME(select)(MASK(a != a), a, NAME(select)(MASK(a != 0), b, c));
}

INLINE Vector NAME(square_root)(Vector a)
{
    Vector root = a;
    EACH_LANE LANE(root) = sqrt(LANE(a));
    return root;
}

/* The cube root. It is several times as fast as the C library's, and the same on every platform. */
INLINE Vector NAME(cube_root)(Vector value)
{
    const Vector size = NAME(absolute)(value);
    /* Dividing the binary exponent by 3 gives the root to 4 %. Two steps of Halley's method refine
     * it. */
    Vector root = NAME(value_of)((NAME(bits_of)(size) >> 32) * 0x55555555u + 0x2a9f7893782da1ceu);
    UNROLLED for (int pass = 0; pass < 2; pass++) {
        const Vector cube = root * root * root;
        root *= (cube + 2 * size) / (2 * cube + size);
    }
    root = NAME(value_of)(NAME(bits_of)(root) | (NAME(bits_of)(value) & SIGN));
    const Bits usual = MASK(size > 1e-100) & MASK(size < 1e100);
    if (!NAME(all)(usual)) EACH_LANE if (!LANE(usual)) LANE(root) = cbrt(LANE(value));
    return root;
}

/* The Taylor series of artanh(s) / s in x = s^2, and below that of exp(x), by Estrin's scheme. */
INLINE Vector NAME(artanh_series)(Vector x)
{
    const Vector x2 = x * x, x4 = x2 * x2;
    return 1 + x * ((1. / 3 + x * (1. / 5)) + x2 * (1. / 7 + x * (1. / 9)) +
                    x4 * ((1. / 11 + x * (1. / 13)) + x2 * (1. / 15 + x * (1. / 17)) + x4 * (1. / 19)));
}

INLINE Vector NAME(exp_series)(Vector x)
{
    const Vector x2 = x * x, x4 = x2 * x2;
    const Vector high = (1. / 3628800 + x * (1. / 39916800)) + x2 * (1. / 479001600 + x * (1. / 6227020800));
    const Vector middle = (1. / 720 + x * (1. / 5040)) + x2 * (1. / 40320 + x * (1. / 362880));
    return 1 + (x + x2 * ((1. / 2 + x * (1. / 6)) + x2 * (1. / 24 + x * (1. / 120)) + x4 * (middle + x4 * high)));
}

/* The power, as 2^(exponent log2 base). Its error is a few roundings of that product. The C library
 * takes extreme arguments, and integer exponents, whose results may have to be exact. */
INLINE Vector NAME(power)(Vector base, Vector exponent)
{
    const Bits shifted = NAME(bits_of)(base) + (ONE - ROOT_OF_HALF);
    const Vector fraction = NAME(value_of)((shifted & MANTISSA) + ROOT_OF_HALF); /* 0.71 to 1.41 */
    const Vector octaves = NAME(value_of)(shifted >> 52 | ROUNDER_BITS) - (ROUNDER + 1023);
    const Vector s = (fraction - 1) / (fraction + 1);
    const Vector major = exponent * octaves, minor = exponent * (2 / LOG_OF_2) * s * NAME(artanh_series)(s * s);
    const Vector rounded = major + minor + ROUNDER;
    const Vector near = NAME(exp_series)((major - (rounded - ROUNDER) + minor) * LOG_OF_2);
    Vector result = NAME(value_of)(NAME(bits_of)(near) + (NAME(bits_of)(rounded) << 52));
    const Bits usual = MASK(base > 1e-150) & MASK(base < 1e150) & MASK(NAME(absolute)(exponent) < 2) &
                       MASK(exponent + ROUNDER - ROUNDER != exponent);
    if (!NAME(all)(usual)) EACH_LANE if (!LANE(usual)) LANE(result) = pow(LANE(base), LANE(exponent));
    return result;
}

/* Loads WIDTH lanes of a bundle's field, beginning with lane `first`. */
INLINE Vector NAME(load)(const double *registers, const Index *scattered, Index field, int first)
{
    if (field >= 0) return *(const Vector *)(registers + field + first);
    const Index *fields = scattered + ~field + first;
    Vector value = {0};
    EACH_LANE LANE(value) = registers[fields[lane]];
    return value;
}

INLINE void NAME(store)(double *registers, const Index *scattered, Index field, int first, Vector value)
{
    if (field >= 0) *(Vector *)(registers + field + first) = value;
    else EACH_LANE registers[(scattered + ~field + first)[lane]] = LANE(value);
}

#if VARIANT != 0
#define A NAME(load)(registers, scattered, bundle->first, first)
#define B NAME(load)(registers, scattered, bundle->second, first)
#define C NAME(load)(registers, scattered, bundle->third, first)
#define EACH(name, formula)                                                          \
    case OPERATION_##name:                                                           \
        do UNROLLED for (int first = 0; first < BUNDLE_SIZE; first += WIDTH)         \
                NAME(store)(registers, scattered, bundle->result, first, (formula)); \
        while (++bundle < end);                                                      \
        break;

TARGET static void NAME(evaluate_bundles)(const Program *program, const OperationGroup *group, double *registers)
{
    const Operation *bundle = program->bundles + group->members.first, *end = program->bundles + group->members.end;
    const Index *scattered = program->scattered;
    switch (group->code) {
        VECTOR_FORMULAS
    }
}
#undef A
#undef B
#undef C
#undef EACH

#define SAMPLED(field) (*(Vector *)(samples + (size_t)fields.field * SAMPLES + at))
#define A SAMPLED(first)
#define B SAMPLED(second)
#define C SAMPLED(third)
#define EACH(name, formula)                                                               \
    case OPERATION_##name:                                                                \
        UNROLLED for (int at = 0; at < SAMPLES; at += WIDTH) SAMPLED(result) = (formula); \
        break;

/* Executes instructions until one has no formula for vectors, and returns that one. */
TARGET static const Instruction *NAME(evaluate_instructions)(const Instruction *instruction, const Instruction *end,
                                                             double *samples)
{
    for (; instruction < end; instruction++) {
        const Operation fields = instruction->fields;
        /* A power that is not bundled in the routine must round as pow does. */
        if (instruction->code == OPERATION_power && !instruction->bundled) return instruction;
        switch (instruction->code) {
            VECTOR_FORMULAS
        default: return instruction;
        }
    }
    return instruction;
}
#undef SAMPLED
#undef A
#undef B
#undef C
#undef EACH
#endif

/* The other macros are the same for every variant, so C allows them to be defined again. */
#undef LANE
#undef MASK
#undef WIDTH
#undef VARIANT
