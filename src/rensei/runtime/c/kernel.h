/* The arithmetic of solver.c, which includes this once for each VARIANT: so many LANES, in
 * vectors of WIDTH doubles, for the processor that TARGET names. */
#define NAME(name) JOIN(name, VARIANT)
#define Complex NAME(Complex)
#define Vector NAME(Vector)
#define PARTS (LANES / WIDTH)
#define EACH_PART UNROLLED for (int part = 0; part < PARTS; part++)
#define INLINE TARGET ALWAYS_INLINE static

#if WIDTH == 1
typedef double Vector;
#else
typedef double Vector __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
#endif
typedef struct { Vector real[PARTS], imaginary[PARTS]; } Complex;

INLINE Complex NAME(take)(const Lanes *lanes)
{
    Complex result;
    EACH_PART result.real[part] = ((const Vector *)lanes->real)[part];
    EACH_PART result.imaginary[part] = ((const Vector *)lanes->imaginary)[part];
    return result;
}

INLINE Complex NAME(times)(Complex a, Complex b)
{
    Complex result;
    EACH_PART {
        result.real[part] = a.real[part] * b.real[part] - a.imaginary[part] * b.imaginary[part];
        result.imaginary[part] = a.real[part] * b.imaginary[part] + a.imaginary[part] * b.real[part];
    }
    return result;
}

INLINE Complex NAME(scaled)(Complex a, double scale)
{
    EACH_PART a.real[part] *= scale, a.imaginary[part] *= scale;
    return a;
}

INLINE Complex NAME(plus)(Complex a, Complex b)
{
    EACH_PART a.real[part] += b.real[part], a.imaginary[part] += b.imaginary[part];
    return a;
}

INLINE Complex NAME(less_product)(Complex from, Complex a, Complex b)
{
    const Complex product = NAME(times)(a, b);
    EACH_PART from.real[part] -= product.real[part], from.imaginary[part] -= product.imaginary[part];
    return from;
}

INLINE Complex NAME(inverse)(Complex a)
{
    EACH_PART {
        const Vector scale = 1 / (a.real[part] * a.real[part] + a.imaginary[part] * a.imaginary[part]);
        a.real[part] *= scale, a.imaginary[part] *= -scale;
    }
    return a;
}

/* The real parts, added by halves so that every WIDTH gives the same bits. */
INLINE double NAME(real_sum)(Complex a)
{
    UNROLLED for (int half = PARTS / 2; half; half /= 2)
        UNROLLED for (int part = 0; part < half; part++) a.real[part] += a.real[part + half];
    const Vector sum = a.real[0];
#if WIDTH == 8
    typedef double Half __attribute__((vector_size(32)));
    const Half half = (Half){sum[0], sum[1], sum[2], sum[3]} + (Half){sum[4], sum[5], sum[6], sum[7]};
    return (half[0] + half[2]) + (half[1] + half[3]);
#elif WIDTH == 4
    typedef double Half __attribute__((vector_size(16)));
    const Half half = (Half){sum[0], sum[1]} + (Half){sum[2], sum[3]};
    return half[0] + half[1];
#elif WIDTH == 2
    return sum[0] + sum[1];
#else
    return sum;
#endif
}

/* Below, all that a loop reads is first copied to locals: a store to a vector may alias anything. */
INLINE void NAME(assemble)(const Solver *solver, Index index, const double *registers)
{
    const Block block = solver->blocks[index];
    const Entry *entries = solver->program->entries;
    const Index *merges = solver->program->merges;
    const Complex z = NAME(take)(&solver->rule->z);
    const double step = solver->step;
    Complex *slots = (Complex *)solver->factors[index].slots;
    memset(slots, 0, (size_t)block.slots * sizeof *slots);
    for (const Entry *entry = entries + block.entries.first; entry < entries + block.entries.end; entry++) {
        const double conductance = step * registers[entry->conductance];
        Complex *slot = slots + entry->slot;
        Complex value = NAME(plus)(*slot, NAME(scaled)(z, registers[entry->capacity]));
        EACH_PART value.real[part] -= conductance;
        *slot = value;
    }
    for (Index child = index == solver->count - 1 ? 0 : index; child < index; child++) {
        const Span span = solver->blocks[child].merges;
        const Complex *remainder = (Complex *)solver->factors[child].slots +
                                   (solver->blocks[child].slots - span_size(span));
        for (const Index *merge = merges + span.first; merge < merges + span.end; merge++) {
            Complex *slot = slots + *merge;
            *slot = NAME(plus)(*slot, *remainder++);
        }
    }
}

/* Leaves each pivot's slots as its inverse, its row, and its column times that inverse. */
TARGET static Index NAME(factor)(const Solver *solver, Index index, const double *registers)
{
    const Span span = solver->blocks[index].pivots;
    const Pivot *pivots = solver->program->pivots;
    const Index *updates = solver->program->updates;
    Complex *slots = (Complex *)solver->factors[index].slots;
    NAME(assemble)(solver, index, registers);
    for (const Pivot *pivot = pivots + span.first; pivot < pivots + span.end; pivot++) {
        const Index *update = updates + pivot->updates;
        Complex *row = slots + pivot->slot + 1, *columns = row + pivot->degree;
        const Complex *end = columns + (columns - row);
        const double *first_lane = (const double *)(row - 1);
        if (first_lane[0] == 0 && first_lane[LANES] == 0) return pivot->node;
        const Complex inverse = row[-1] = NAME(inverse)(row[-1]);
        for (Complex *column = columns; column < end; column++) {
            const Complex multiplier = *column = NAME(times)(*column, inverse);
            for (const Complex *across = row; across < columns; across++) {
                Complex *slot = slots + *update++;
                *slot = NAME(less_product)(*slot, multiplier, *across);
            }
        }
    }
    return -1;
}

/* Takes a node's part out of a neighbour's, and the other way round. */
#define HAND_ON(k) vector[others[k]] = NAME(less_product)(vector[others[k]], column[k], value)
#define TAKE_BACK(k) value = NAME(less_product)(value, diagonal[1 + (k)], vector[others[k]])

TARGET static void NAME(solve)(const Solver *solver, const double *residual, const double *ramp,
                               double *change, double *mean_change)
{
    const Turn *first = solver->program->turns + solver->turns.first, *end = first + span_size(solver->turns);
    const Factors *factors = solver->factors;
    const Index *neighbours = solver->program->neighbours, rows = solver->program->count.rows;
    /* The weights go in first, so that the sums at the end need no products. */
    const Complex of_residual = NAME(scaled)(NAME(take)(&solver->rule->w_over_z), solver->step),
                  of_ramp = NAME(scaled)(NAME(take)(&solver->rule->w_over_square), solver->step),
                  inverse = NAME(take)(&solver->rule->inverse);
    Complex *vector = (Complex *)solver->vector;
    if (ramp)
        for (Index i = 0; i < rows; i++)
            vector[i] = NAME(plus)(NAME(scaled)(of_residual, residual[i]), NAME(scaled)(of_ramp, ramp[i]));
    else
        for (Index i = 0; i < rows; i++) vector[i] = NAME(scaled)(of_residual, residual[i]);

    /* Each subsystem reduces itself to its ports, and the manager finishes the reduction. */
    for (const Turn *turn = first; turn < end; turn++) {
        const Index degree = span_size(turn->neighbours), *others = neighbours + turn->neighbours.first;
        const Complex value = vector[turn->node];
        const Complex *column = (Complex *)factors[turn->block].slots + turn->slot + 1 + degree;
        if (degree == 2) HAND_ON(0), HAND_ON(1); /* as in any chain */
        else for (Index k = 0; k < degree; k++) HAND_ON(k);
    }
    /* The intermediary variables come out first; from them each subsystem recovers its interior. */
    for (const Turn *turn = end; turn > first;) {
        const Index node = (--turn)->node, degree = span_size(turn->neighbours);
        const Index *others = neighbours + turn->neighbours.first;
        const Complex *diagonal = (Complex *)factors[turn->block].slots + turn->slot;
        Complex value = vector[node];
        if (degree == 2) TAKE_BACK(0), TAKE_BACK(1);
        else for (Index k = 0; k < degree; k++) TAKE_BACK(k);
        vector[node] = value = NAME(times)(value, *diagonal);
        change[node] = NAME(real_sum)(value);
        if (mean_change) mean_change[node] = NAME(real_sum)(NAME(times)(value, inverse));
    }
}

/* The last solve's largest error, K. */
TARGET static double NAME(estimate)(const Solver *solver)
{
    const Complex check = NAME(take)(&solver->rule->check), *vector = (Complex *)solver->vector;
    double largest = 0;
    for (Index i = 0; i < solver->program->count.rows; i++) {
        double error = fabs(NAME(real_sum)(NAME(times)(check, vector[i])));
        /* Another quantity counts by its own size, as if that were 10 K. */
        if (!solver->program->rows[i].is_heat) error /= 0.1 * fabs(solver->nodes[i]) + 1e-3;
        largest = error > largest ? error : largest;
    }
    return largest;
}

#undef HAND_ON
#undef TAKE_BACK
#undef NAME
#undef Complex
#undef Vector
#undef PARTS
#undef EACH_PART
#undef INLINE
#undef WIDTH
#undef LANES
#undef VARIANT
