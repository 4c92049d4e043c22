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
    const Entry *entries = solver->program->entries + block.entries.first;
    const Pin *pins = solver->program->pins;
    const Block *blocks = solver->blocks;
    const Factors *factors = solver->factors;
    const Index *merges = solver->program->merges;
    const Complex z = NAME(take)(&solver->rule->z);
    const double step = solver->step;
    Complex *slots = (Complex *)solver->factors[index].slots;
    for (Index i = 0; i < block.slots; i++) {
        const double conductance = step * registers[entries[i].conductance];
        Complex value = NAME(scaled)(z, registers[entries[i].capacity]);
        EACH_PART value.real[part] -= conductance;
        slots[i] = value;
    }
    for (const Pin *pin = pins + block.pins.first; pin < pins + block.pins.end; pin++)
        EACH_PART slots[pin->slot].real[part] -= step * registers[pin->conductance];
    for (Index child = index == solver->count - 1 ? 0 : index; child < index; child++) {
        const Span span = blocks[child].merges;
        const Complex *remainder = (Complex *)factors[child].slots + (blocks[child].slots - span_size(span));
        for (const Index *merge = merges + span.first; merge < merges + span.end; merge++) {
            Complex *slot = slots + *merge;
            *slot = NAME(plus)(*slot, *remainder++);
        }
    }
}

#define UPDATE(a, b) slot = slots + *update++, *slot = NAME(less_product)(*slot, a, b)
/* Most pivots are links of a chain, and get code of their own with no loops. */
#define BY_DEGREE(function)                                       \
    degree == 1   ? NAME(function)(slots, row, 1, update)         \
    : degree == 2 ? NAME(function)(slots, row, 2, update)         \
                  : NAME(function)(slots, row, degree, update)

/* One pivot of a symmetric matrix, whose row is also its column. Its slots follow the `inverse`. */
INLINE void NAME(pivot_mirrored)(Complex *slots, Complex *row, Index degree, const Index *update)
{
    const Complex inverse = row[-1];
    Complex *slot;
    SHORT for (Index i = 0; i < degree; i++) {
        const Complex multiplier = NAME(times)(row[i], inverse);
        SHORT for (Index j = i; j < degree; j++) UPDATE(multiplier, row[j]);
        row[i] = multiplier;
    }
}

INLINE void NAME(pivot)(Complex *slots, Complex *row, Index degree, const Index *update)
{
    const Complex inverse = row[-1];
    Complex *column = row + degree, *slot;
    SHORT for (Index i = 0; i < degree; i++) {
        const Complex multiplier = column[i] = NAME(times)(column[i], inverse);
        SHORT for (Index j = 0; j < degree; j++) UPDATE(multiplier, row[j]);
    }
    SHORT for (Index j = 0; j < degree; j++) row[j] = NAME(times)(row[j], inverse);
}

/* Leaves each pivot's slots as its inverse, and its row and column times that inverse. */
TARGET static Index NAME(factor)(const Solver *solver, Index index, const double *registers)
{
    const Span span = solver->blocks[index].pivots;
    const Pivot *pivots = solver->program->pivots;
    const Index *updates = solver->program->updates;
    const bool symmetric = solver->symmetric;
    Complex *slots = (Complex *)solver->factors[index].slots;
    NAME(assemble)(solver, index, registers);
    for (const Pivot *pivot = pivots + span.first; pivot < pivots + span.end; pivot++) {
        const Index *update = updates + pivot->updates, degree = pivot->degree;
        Complex *row = slots + pivot->slot + 1;
        const double *first_lane = (const double *)(row - 1);
        if (first_lane[0] == 0 && first_lane[LANES] == 0) return pivot->node;
        row[-1] = NAME(inverse)(row[-1]);
        if (symmetric) BY_DEGREE(pivot_mirrored);
        else BY_DEGREE(pivot);
    }
    return -1;
}

#define TURNS                                                                                 \
    const Turn *first = solver->program->turns + turns.first, *end = first + span_size(turns); \
    Complex *vector = (Complex *)solver->vector

/* The weights go in first, so that the sums at the end need no products. */
TARGET static void NAME(load)(const Solver *solver, Span turns, const double *residual, const double *ramp)
{
    TURNS;
    const Complex of_residual = NAME(scaled)(NAME(take)(&solver->rule->w_over_z), solver->step),
                  of_ramp = NAME(scaled)(NAME(take)(&solver->rule->w_over_square), solver->step);
    for (const Turn *turn = first; turn < end; turn++) {
        const Index node = turn->node;
        const Complex value = NAME(scaled)(of_residual, residual[node]);
        vector[node] = ramp ? NAME(plus)(value, NAME(scaled)(of_ramp, ramp[node])) : value;
    }
}

/* Takes a node's part out of a neighbour's, and the other way round. */
#define HAND_ON(k) other = vector + others[k], *other = NAME(less_product)(*other, column[k], value)
#define TAKE_BACK(k) value = NAME(less_product)(value, diagonal[1 + (k)], vector[others[k]])

/* Each subsystem reduces itself to its ports, and the manager finishes the reduction. */
TARGET static void NAME(reduce)(const Solver *solver, Span turns)
{
    TURNS, *other;
    const Factors *factors = solver->factors;
    const Index *neighbours = solver->program->neighbours, rows = !solver->symmetric;
    for (const Turn *turn = first; turn < end; turn++) {
        const Index degree = span_size(turn->neighbours), *others = neighbours + turn->neighbours.first;
        const Complex value = vector[turn->node];
        const Complex *column = (Complex *)factors[turn->block].slots + turn->slot + 1 + rows * degree;
        if (degree == 1) HAND_ON(0);
        else if (degree == 2) HAND_ON(0), HAND_ON(1);
        else for (Index k = 0; k < degree; k++) HAND_ON(k);
    }
}

/* The intermediary variables come out first; from them each subsystem recovers its interior. */
TARGET static void NAME(recover)(const Solver *solver, Span turns, double *change, double *mean_change)
{
    TURNS;
    const Factors *factors = solver->factors;
    const Index *neighbours = solver->program->neighbours;
    const Complex inverse = NAME(take)(&solver->rule->inverse);
    for (const Turn *turn = end; turn > first;) {
        const Index node = (--turn)->node, degree = span_size(turn->neighbours);
        const Index *others = neighbours + turn->neighbours.first;
        const Complex *diagonal = (Complex *)factors[turn->block].slots + turn->slot;
        Complex value = NAME(times)(vector[node], *diagonal);
        if (degree == 1) TAKE_BACK(0);
        else if (degree == 2) TAKE_BACK(0), TAKE_BACK(1);
        else for (Index k = 0; k < degree; k++) TAKE_BACK(k);
        vector[node] = value;
        change[node] = NAME(real_sum)(value);
        if (mean_change) mean_change[node] = NAME(real_sum)(NAME(times)(value, inverse));
    }
}

/* The last solve's largest error, K. */
TARGET static double NAME(estimate)(const Solver *solver, Span turns)
{
    TURNS;
    const Complex check = NAME(take)(&solver->rule->check);
    double largest = 0;
    for (const Turn *turn = first; turn < end; turn++) {
        double error = fabs(NAME(real_sum)(NAME(times)(check, vector[turn->node])));
        /* Another quantity counts by its own size, as if that were 10 K. */
        if (!solver->program->rows[turn->node].is_heat) error /= 0.1 * fabs(solver->nodes[turn->node]) + 1e-3;
        largest = error > largest ? error : largest;
    }
    return largest;
}

/* The next two do the same for condensed subsystems, by the matrices of condensed.c. */
#define MEMBERS                                                                  \
    const Index *nodes = solver->program->members + family->members.first;       \
    const Index *end = nodes + span_size(family->members);                       \
    const Index interior = family->interior, ports = family->ports;              \
    const Index forced = family->forced, size = family_size(family);             \
    Complex *vector = (Complex *)solver->vector

TARGET static void NAME(reduce_family)(const Solver *solver, const Family *family, const double *matrix,
                                       const double *residual, const double *ramp)
{
    MEMBERS;
    for (; nodes < end; nodes += size) {
        const Complex *entry = (const Complex *)matrix;
        for (Index port = interior; port < interior + ports; port++) {
            Complex sum = vector[nodes[port]];
            for (Index i = 0; i < interior; i++) sum = NAME(plus)(sum, NAME(scaled)(*entry++, residual[nodes[i]]));
            for (Index i = 0; i < forced; i++)
                sum = NAME(plus)(sum, NAME(scaled)(*entry++, ramp[nodes[interior + ports + i]]));
            vector[nodes[port]] = sum;
        }
    }
}

/* Eight outputs at a time, in two sums that do not wait for each other. */
#define ADD(sum, value) UNROLLED for (int part = 0; part < 8 / WIDTH; part++) sum[part] += *entry++ * (value)

TARGET static void NAME(recover_family)(const Solver *solver, const Family *family, const double *matrix,
                                        const double *residual, const double *ramp, double *change,
                                        double *mean_change)
{
    MEMBERS;
    const int count = family_outputs(family);
    for (; nodes < end; nodes += size) {
        const Vector *entry = (const Vector *)matrix;
        double outputs[2 * MOST_INTERIOR];
        for (Vector *output = (Vector *)outputs; output < (Vector *)(outputs + count); output += 8 / WIDTH) {
            Vector first[8 / WIDTH] = {0}, second[8 / WIDTH] = {0};
            for (Index i = 0; i < interior; i++) ADD(first, residual[nodes[i]]);
            for (Index i = 0; i < forced; i++) ADD(second, ramp[nodes[interior + ports + i]]);
            for (Index port = interior; port < interior + ports; port++) {
                const double *lanes = (const double *)(vector + nodes[port]);
                UNROLLED for (int lane = 0; lane < 2 * LANES; lane += 2) {
                    ADD(first, lanes[lane]);
                    ADD(second, lanes[lane + 1]);
                }
            }
            UNROLLED for (int part = 0; part < 8 / WIDTH; part++) output[part] = first[part] + second[part];
        }
        for (Index i = 0; i < interior; i++) change[nodes[i]] = outputs[i];
        for (Index i = interior; i < size - ports - forced; i++)
            mean_change[nodes[i + ports + forced]] = outputs[i];
    }
}

static const Kernel NAME(kernel) = {NAME(factor),   NAME(load),          NAME(reduce),        NAME(recover),
                                    NAME(estimate), NAME(reduce_family), NAME(recover_family)};

#undef ADD
#undef MEMBERS
#undef TURNS
#undef UPDATE
#undef BY_DEGREE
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
