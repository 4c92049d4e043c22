/* The solver's arithmetic: sparse LU factorisation, elimination and back substitution, on complex
 * numbers with one lane for each point of the rule.
 *
 * This is a template. solver.c includes it once for each VARIANT, with LANES points, with WIDTH
 * doubles in a vector, and with TARGET naming the instruction set. NAME(f) appends the variant to a
 * name. */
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

INLINE Complex NAME(from_lanes)(const Lanes *lanes)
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

INLINE Complex NAME(minus_product)(Complex from, Complex a, Complex b)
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

/* The sum of the lanes' real parts. It adds by halves, so that every WIDTH gives the same bits. */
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

/* Fills a block's slots with z M - h C. The Schur block also adds the subsystems' complements.
 *
 * Here and below, what a loop reads is first copied to local variables. The compiler would
 * otherwise reload it after every store to a vector, which may alias anything. */
INLINE void NAME(assemble)(const Solver *solver, Index index, const double *registers)
{
    const Block block = solver->blocks[index];
    const Entry *entries = solver->program->entries + block.entries.first;
    const Penalty *penalties = solver->program->penalties;
    const Block *blocks = solver->blocks;
    const Factors *factors = solver->factors;
    const Index *schur_slots = solver->program->schur_slots;
    const Complex z = NAME(from_lanes)(&solver->rule->z);
    const double step = solver->step;
    Complex *slots = (Complex *)solver->factors[index].slots;
    for (Index i = 0; i < block.slots; i++) {
        const double conductance = step * registers[entries[i].conductance];
        Complex value = NAME(scaled)(z, registers[entries[i].capacity]);
        EACH_PART value.real[part] -= conductance;
        slots[i] = value;
    }
    for (Index i = block.penalties.first; i < block.penalties.end; i++)
        EACH_PART slots[penalties[i].slot].real[part] -= step * registers[penalties[i].conductance];
    for (Index child = index == solver->count - 1 ? 0 : index; child < index; child++) {
        const Span span = blocks[child].schur_slots;
        const Complex *complement = (Complex *)factors[child].slots + (blocks[child].slots - span_size(span));
        for (const Index *schur_slot = schur_slots + span.first; schur_slot < schur_slots + span.end; schur_slot++) {
            Complex *slot = slots + *schur_slot;
            *slot = NAME(plus)(*slot, *complement++);
        }
    }
}

#define UPDATE(a, b) slot = slots + *update++, *slot = NAME(minus_product)(*slot, a, b)
/* Most nodes lie in a chain, and have one or two neighbours. Constant degrees unroll their loops. */
#define BY_DEGREE(function)                               \
    degree == 1   ? NAME(function)(slots, row, 1, update) \
    : degree == 2 ? NAME(function)(slots, row, 2, update) \
                  : NAME(function)(slots, row, degree, update)

/* Eliminates one node of a symmetric matrix. The inverse of its diagonal lies just before `row`. */
INLINE void NAME(pivot_symmetric)(Complex *slots, Complex *row, Index degree, const Index *update)
{
    const Complex inverse = row[-1];
    Complex *slot;
    SHORT for (Index i = 0; i < degree; i++) {
        const Complex multiplier = NAME(times)(row[i], inverse);
        SHORT for (Index j = i; j < degree; j++) UPDATE(multiplier, row[j]);
        row[i] = multiplier;
    }
}

/* The same for an unsymmetric matrix, whose column follows the row. */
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

/* Hands on to the unsymmetric tail what the symmetric pivots have left for it. */
INLINE void NAME(add_mirrors)(const Program *program, Complex *slots)
{
    EACH_RECORD(Mirror, mirror, program, mirrors) {
        slots[mirror->upper] = NAME(plus)(slots[mirror->upper], slots[mirror->slot]);
        slots[mirror->lower] = NAME(plus)(slots[mirror->lower], slots[mirror->slot]);
    }
}

/* Factorises a block in place. Each diagonal is replaced by its inverse, and its row and column are
 * multiplied by that. Returns a node whose pivot is 0, or -1. */
TARGET static Index NAME(factor)(const Solver *solver, Index index, const double *registers)
{
    const Span span = solver->blocks[index].pivots;
    const Pivot *pivots = solver->program->pivots;
    const Index *updates = solver->program->updates;
    const Index tail = index == solver->count - 1 ? solver->tail.pivot : INT32_MAX;
    bool symmetric = solver->symmetric;
    Complex *slots = (Complex *)solver->factors[index].slots;
    NAME(assemble)(solver, index, registers);
    for (Index i = span.first; i < span.end; i++) {
        if (i == tail) NAME(add_mirrors)(solver->program, slots), symmetric = false;
        const Pivot *pivot = pivots + i;
        const Index *update = updates + pivot->updates, degree = pivot->degree;
        Complex *row = slots + pivot->slot + 1;
        const double *first_lane = (const double *)(row - 1);
        if (first_lane[0] == 0 && first_lane[LANES] == 0) return pivot->node;
        row[-1] = NAME(inverse)(row[-1]);
        if (symmetric) BY_DEGREE(pivot_symmetric);
        else BY_DEGREE(pivot);
    }
    return -1;
}

#define SOLVE_STEPS                                                                                       \
    const SolveStep *first = solver->program->solve_steps + steps.first, *end = first + span_size(steps); \
    Complex *vector = (Complex *)solver->vector

/* Loads the right-hand side, already multiplied by the weights w. The results are then plain sums
 * over the lanes. */
TARGET static void NAME(load)(const Solver *solver, Span steps, const double *residual, const double *ramp)
{
    SOLVE_STEPS;
    const Complex of_residual = NAME(scaled)(NAME(from_lanes)(&solver->rule->w_over_z), solver->step),
                  of_ramp = NAME(scaled)(NAME(from_lanes)(&solver->rule->w_over_square), solver->step);
    for (const SolveStep *item = first; item < end; item++) {
        const Index node = item->node;
        const Complex value = NAME(scaled)(of_residual, residual[node]);
        vector[node] = ramp ? NAME(plus)(value, NAME(scaled)(of_ramp, ramp[node])) : value;
    }
}

/* One neighbour's term in the forward elimination, and in the back substitution. */
#define ELIMINATE(k) other = vector + others[k], *other = NAME(minus_product)(*other, column[k], value)
#define SUBSTITUTE(k) value = NAME(minus_product)(value, diagonal[1 + (k)], vector[others[k]])

/* Forward elimination: each subsystem's interior, and then the intermediary nodes. */
TARGET static void NAME(eliminate)(const Solver *solver, Span steps)
{
    SOLVE_STEPS, *other;
    const Factors *factors = solver->factors;
    const Index *neighbours = solver->program->neighbours, schur = solver->count - 1, tail = solver->tail.slot;
    const bool symmetric = solver->symmetric;
    for (const SolveStep *item = first; item < end; item++) {
        const Index degree = span_size(item->neighbours), *others = neighbours + item->neighbours.first;
        const Complex value = vector[item->node];
        const Complex *column = (Complex *)factors[item->block].slots + item->slot + 1;
        if (!symmetric || (item->slot >= tail && item->block == schur)) column += degree;
        if (degree == 1) ELIMINATE(0);
        else if (degree == 2) ELIMINATE(0), ELIMINATE(1);
        else for (Index k = 0; k < degree; k++) ELIMINATE(k);
    }
}

/* Back substitution: the intermediary nodes, and from them each subsystem's interior. */
TARGET static void NAME(substitute)(const Solver *solver, Span steps, double *change, double *mean_change)
{
    SOLVE_STEPS;
    const Factors *factors = solver->factors;
    const Index *neighbours = solver->program->neighbours;
    const Complex inverse = NAME(from_lanes)(&solver->rule->inverse);
    for (const SolveStep *item = end; item > first;) {
        const Index node = (--item)->node, degree = span_size(item->neighbours);
        const Index *others = neighbours + item->neighbours.first;
        const Complex *diagonal = (Complex *)factors[item->block].slots + item->slot;
        Complex value = NAME(times)(vector[node], *diagonal);
        if (degree == 1) SUBSTITUTE(0);
        else if (degree == 2) SUBSTITUTE(0), SUBSTITUTE(1);
        else for (Index k = 0; k < degree; k++) SUBSTITUTE(k);
        vector[node] = value;
        change[node] = NAME(real_sum)(value);
        if (mean_change) mean_change[node] = NAME(real_sum)(NAME(times)(value, inverse));
    }
}

/* An estimate of the last solve's largest error, K. */
TARGET static double NAME(estimate)(const Solver *solver, Span steps)
{
    SOLVE_STEPS;
    const Complex error_weight = NAME(from_lanes)(&solver->rule->error_weight);
    double largest = 0;
    for (const SolveStep *item = first; item < end; item++) {
        double error = fabs(NAME(real_sum)(NAME(times)(error_weight, vector[item->node])));
        /* For a node that is no temperature, an error of 10 % of its value counts as 1 K. */
        if (!solver->program->rows[item->node].is_heat) error /= 0.1 * fabs(solver->nodes[item->node]) + 1e-3;
        largest = error > largest ? error : largest;
    }
    return largest;
}

/* The next two functions eliminate and substitute for condensed subsystems; see condensed.h. */
#define CONDENSED_NODES                                                         \
    const Index *nodes = solver->program->condensed_nodes + group->nodes.first; \
    const Index *end = nodes + span_size(group->nodes);                         \
    const Index interior = group->interior, ports = group->ports;               \
    const Index forced = group->forced, size = condensed_size(group);           \
    Complex *vector = (Complex *)solver->vector

/* `sums` has each subsystem's contribution to each of its ports. Without a `matrix`, they stand. */
TARGET static void NAME(eliminate_condensed)(const Solver *solver, const CondensedGroup *group, const double *matrix,
                                             const double *residual, const double *ramp, double *sums)
{
    CONDENSED_NODES;
    for (Complex *kept = (Complex *)sums; nodes < end; nodes += size) {
        const Complex *entry = (const Complex *)matrix;
        for (Index port = interior; port < interior + ports; port++, kept++) {
            if (matrix) {
                Complex sum = NAME(scaled)(*entry++, residual[nodes[0]]);
                for (Index i = 1; i < interior; i++) sum = NAME(plus)(sum, NAME(scaled)(*entry++, residual[nodes[i]]));
                for (Index i = 0; i < forced; i++)
                    sum = NAME(plus)(sum, NAME(scaled)(*entry++, ramp[nodes[interior + ports + i]]));
                *kept = sum;
            }
            vector[nodes[port]] = NAME(plus)(vector[nodes[port]], *kept);
        }
    }
}

/* Eight outputs are computed at a time, as two independent sums that the processor can overlap. */
#define ADD(sum, value) UNROLLED for (int part = 0; part < 8 / WIDTH; part++) sum[part] += *entry++ * (value)

TARGET static void NAME(substitute_condensed)(const Solver *solver, const CondensedGroup *group, const double *matrix,
                                              const double *residual, const double *ramp, double *change,
                                              double *mean_change)
{
    CONDENSED_NODES;
    const int count = condensed_outputs(group);
    for (; nodes < end; nodes += size) {
        const Vector *entry = (const Vector *)matrix;
        double outputs[2 * MAX_INTERIOR];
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

static const Kernel NAME(kernel) = {NAME(factor),   NAME(load),          NAME(eliminate),        NAME(substitute),
                                    NAME(estimate), NAME(eliminate_condensed), NAME(substitute_condensed)};

/* The other macros are the same for every variant, so C allows them to be defined again. */
#undef WIDTH
#undef LANES
#undef VARIANT
