/* The arithmetic of solver.c, which includes this once for each LANES, VARIANT and TARGET. */
#define NAME(name) JOIN(name, VARIANT)
#define Complex NAME(Complex)
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)

typedef struct { double real[LANES], imaginary[LANES]; } Complex;

TARGET static inline Complex NAME(take)(const Lanes *lanes)
{
    Complex result;
    EACH_LANE result.real[lane] = lanes->real[lane];
    EACH_LANE result.imaginary[lane] = lanes->imaginary[lane];
    return result;
}

TARGET static inline Complex NAME(times)(Complex a, Complex b)
{
    Complex result;
    EACH_LANE result.real[lane] = a.real[lane] * b.real[lane] - a.imaginary[lane] * b.imaginary[lane];
    EACH_LANE result.imaginary[lane] =
        a.real[lane] * b.imaginary[lane] + a.imaginary[lane] * b.real[lane];
    return result;
}

TARGET static inline Complex NAME(plus)(Complex a, Complex b, double scale)
{
    EACH_LANE a.real[lane] += scale * b.real[lane];
    EACH_LANE a.imaginary[lane] += scale * b.imaginary[lane];
    return a;
}

TARGET static inline Complex NAME(less_product)(Complex from, Complex a, Complex b)
{
    return NAME(plus)(from, NAME(times)(a, b), -1);
}

TARGET static inline double NAME(real_sum)(Complex a, Complex b)
{
    double part[LANES];
    EACH_LANE part[lane] = a.real[lane] * b.real[lane] - a.imaginary[lane] * b.imaginary[lane];
    for (int half = LANES / 2; half; half /= 2)
        for (int lane = 0; lane < half; lane++) part[lane] += part[lane + half];
    return part[0];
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
        Complex value = NAME(plus)(slots[entry->slot], z, registers[entry->capacity]);
        EACH_LANE value.real[lane] -= conductance;
        slots[entry->slot] = value;
    }
    for (Index child = 0; index == solver->count - 1 && child < index; child++) {
        const Span merges = solver->blocks[child].merges;
        const Complex *remainder = (Complex *)solver->factors[child].slots +
                                   (solver->blocks[child].slots - span_size(merges));
        for (Index i = merges.first; i < merges.end; i++)
            slots[program->merges[i]] = NAME(plus)(slots[program->merges[i]], *remainder++, 1);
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
        Complex *row = slots + pivot->slot + 1, *column = row + degree, inverse = row[-1];
        double scale[LANES];
        if (inverse.real[0] == 0 && inverse.imaginary[0] == 0) return pivot->node;
        EACH_LANE scale[lane] = 1 / (inverse.real[lane] * inverse.real[lane] +
                                     inverse.imaginary[lane] * inverse.imaginary[lane]);
        EACH_LANE inverse.real[lane] *= scale[lane];
        EACH_LANE inverse.imaginary[lane] *= -scale[lane];
        row[-1] = inverse;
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
    const Complex zero = {{0}, {0}}, inverse = NAME(take)(&rule->inverse),
                  inverse_square = NAME(take)(&rule->inverse_square);
    Complex *vector = (Complex *)solver->vector;
    for (Index b = 0; b < solver->count; b++)
        for (Index p = solver->blocks[b].pivots.first; p < solver->blocks[b].pivots.end; p++) {
            const Index node = program->pivots[p].node;
            const Complex held = NAME(plus)(zero, inverse, solver->step * residual[node]);
            vector[node] = ramp ? NAME(plus)(held, inverse_square, solver->step * ramp[node]) : held;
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

#undef NAME
#undef Complex
#undef EACH_LANE
#undef LANES
#undef VARIANT
