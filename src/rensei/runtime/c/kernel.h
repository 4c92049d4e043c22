/* The arithmetic of solver.c, which includes this once for each VARIANT: so many LANES, in
 * vectors of WIDTH doubles, for the processor that TARGET names. */
#define NAME(name) JOIN(name, VARIANT)
#define Complex NAME(Complex)
#define Vector NAME(Vector)
#define PARTS (LANES / WIDTH)
#define EACH_PART for (int part = 0; part < PARTS; part++)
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

/* Re sum a b, added by halves so that every WIDTH gives the same bits. */
INLINE double NAME(real_sum)(Complex a, Complex b)
{
    Complex product = NAME(times)(a, b);
    for (int half = PARTS / 2; half; half /= 2)
        for (int part = 0; part < half; part++) product.real[part] += product.real[part + half];
    const Vector sum = product.real[0];
#if WIDTH == 4
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
#elif WIDTH == 2
    return sum[0] + sum[1];
#else
    return sum;
#endif
}

TARGET static void NAME(assemble)(const Solver *solver, Index index, const double *registers)
{
    const Program *program = solver->program;
    const Block *block = &solver->blocks[index];
    const Complex z = NAME(take)(&solver->rule->z);
    Complex *slots = (Complex *)solver->factors[index].slots;
    memset(slots, 0, (size_t)block->slots * sizeof *slots);
    for (Index i = block->entries.first; i < block->entries.end; i++) {
        const Entry *entry = &program->entries[i];
        const double conductance = solver->step * registers[entry->conductance];
        Complex value = NAME(plus)(slots[entry->slot], NAME(scaled)(z, registers[entry->capacity]));
        EACH_PART value.real[part] -= conductance;
        slots[entry->slot] = value;
    }
    for (Index child = 0; index == solver->count - 1 && child < index; child++) {
        const Span merges = solver->blocks[child].merges;
        const Complex *remainder = (Complex *)solver->factors[child].slots +
                                   (solver->blocks[child].slots - span_size(merges));
        for (Index i = merges.first; i < merges.end; i++)
            slots[program->merges[i]] = NAME(plus)(slots[program->merges[i]], *remainder++);
    }
}

/* Leaves each pivot's slots as its inverse, its row, and its column times that inverse. */
TARGET static Index NAME(factor)(const Solver *solver, Index index, const double *registers)
{
    const Program *program = solver->program;
    const Span pivots = solver->blocks[index].pivots;
    Complex *slots = (Complex *)solver->factors[index].slots;
    NAME(assemble)(solver, index, registers);
    for (Index p = pivots.first; p < pivots.end; p++) {
        const Pivot *pivot = &program->pivots[p];
        const Index degree = span_size(pivot->neighbours), *update = program->updates + pivot->updates;
        Complex *row = slots + pivot->slot + 1, *column = row + degree;
        const double *first_lane = (const double *)(row - 1);
        if (first_lane[0] == 0 && first_lane[LANES] == 0) return pivot->node;
        const Complex inverse = row[-1] = NAME(inverse)(row[-1]);
        for (Index i = 0; i < degree; i++) {
            const Complex multiplier = column[i] = NAME(times)(column[i], inverse);
            for (Index j = 0; j < degree; j++, update++)
                slots[*update] = NAME(less_product)(slots[*update], multiplier, row[j]);
        }
    }
    return -1;
}

TARGET static void NAME(solve)(const Solver *solver, const double *residual, const double *ramp,
                               double *change, double *mean_change)
{
    const Program *program = solver->program;
    const Rule *rule = solver->rule;
    const Complex inverse = NAME(scaled)(NAME(take)(&rule->inverse), solver->step),
                  inverse_square = NAME(scaled)(NAME(take)(&rule->inverse_square), solver->step);
    Complex *vector = (Complex *)solver->vector;
    for (Index b = 0; b < solver->count; b++)
        for (Index p = solver->blocks[b].pivots.first; p < solver->blocks[b].pivots.end; p++) {
            const Index node = program->pivots[p].node;
            const Complex held = NAME(scaled)(inverse, residual[node]);
            vector[node] = ramp ? NAME(plus)(held, NAME(scaled)(inverse_square, ramp[node])) : held;
        }
    /* Each subsystem reduces itself to its ports; the manager, last, finishes the reduction. */
    for (Index b = 0; b < solver->count; b++)
        for (Index p = solver->blocks[b].pivots.first; p < solver->blocks[b].pivots.end; p++) {
            const Pivot *pivot = &program->pivots[p];
            const Complex value = vector[pivot->node];
            const Complex *column = (Complex *)solver->factors[b].slots + pivot->slot + 1 +
                                    span_size(pivot->neighbours);
            for (Index i = pivot->neighbours.first; i < pivot->neighbours.end; i++) {
                Complex *other = &vector[program->neighbours[i]];
                *other = NAME(less_product)(*other, *column++, value);
            }
        }
    /* The intermediary variables come out first; from them each subsystem recovers its interior. */
    const Complex w = NAME(take)(&rule->w), w_over_z = NAME(take)(&rule->w_over_z);
    for (Index b = solver->count; b--;)
        for (Index p = solver->blocks[b].pivots.end; p-- > solver->blocks[b].pivots.first;) {
            const Pivot *pivot = &program->pivots[p];
            const Complex *diagonal = (Complex *)solver->factors[b].slots + pivot->slot;
            const Complex *row = diagonal + 1;
            Complex value = vector[pivot->node];
            for (Index i = pivot->neighbours.first; i < pivot->neighbours.end; i++)
                value = NAME(less_product)(value, *row++, vector[program->neighbours[i]]);
            vector[pivot->node] = value = NAME(times)(value, *diagonal);
            change[pivot->node] = NAME(real_sum)(w, value);
            if (mean_change) mean_change[pivot->node] = NAME(real_sum)(w_over_z, value);
        }
}

/* The last solve's largest error, K. */
TARGET static double NAME(estimate)(const Solver *solver)
{
    const Complex check = NAME(take)(&solver->rule->check), *vector = (Complex *)solver->vector;
    double largest = 0;
    for (Index i = 0; i < solver->program->count.rows; i++) {
        double error = fabs(NAME(real_sum)(check, vector[i]));
        /* Another quantity counts by its own size, as if that were 10 K. */
        if (!solver->program->rows[i].is_heat) error /= 0.1 * fabs(solver->nodes[i]) + 1e-3;
        largest = error > largest ? error : largest;
    }
    return largest;
}

#undef NAME
#undef Complex
#undef Vector
#undef PARTS
#undef EACH_PART
#undef INLINE
#undef WIDTH
#undef LANES
#undef VARIANT
