/* Piecewise linear tables; network/table.py says how they repeat. */
#include "evaluate.h"

#include <math.h>

typedef struct {
    const double *knots, *values;
    Index count;
    double period, lead;
} View;

static View view(const Program *program, Index index)
{
    const Table *table = &program->tables[index];
    const double *numbers = program->numbers;
    return (View){numbers + table->knots, numbers + table->values, table->count,
                  numbers[table->spans], numbers[table->spans + 1]};
}

/* The number of knots up to `at`. */
static Index locate(const View *table, Index *cursor, double at, bool from_left)
{
#define PASSED(knot) (from_left ? table->knots[knot] < at : table->knots[knot] <= at)
    for (Index near = *cursor; near <= *cursor + 1 && near < table->count; near++)
        if (near > 0 && PASSED(near - 1) && !PASSED(near)) return *cursor = near;
    Index low = 0, high = table->count;
    while (low < high) {
        Index middle = low + (high - low) / 2;
        if (PASSED(middle)) low = middle + 1;
        else high = middle;
    }
    return *cursor = low;
#undef PASSED
}

static double between(const View *table, Index next, double at)
{
    if (next == 0) return table->values[0];
    if (next == table->count) return table->values[next - 1];
    const double *knot = table->knots + next - 1, *value = table->values + next - 1;
    return value[0] + (value[1] - value[0]) * ((at - knot[0]) / (knot[1] - knot[0]));
}

/* The span that repeats around `at`, or 0. */
static double repeat(const View *table, double at, bool from_left)
{
    bool before = from_left ? at <= table->knots[0] : at < table->knots[0];
    return before ? table->lead : table->period;
}

double table_value(const Program *program, Index index, Index *cursor, double at, bool from_left)
{
    View table = view(program, index);
    double span = repeat(&table, at, from_left);
    if (span > 0) {
        double turns = (at - table.knots[0]) / span;
        at -= span * (from_left ? ceil(turns) - 1 : floor(turns));
    }
    return at == at ? between(&table, locate(&table, cursor, at, from_left), at) : at;
}

/* The mean between two places of one repetition. A constant stretch gives its value exactly. */
static double mean_within(const View *table, Index *cursor, double from, double to)
{
    double sum = 0, at = from;
    Index next = locate(table, cursor, from, false);
    for (; next < table->count && table->knots[next] < to; next++) {
        double knot = table->knots[next];
        if (knot > at) sum += (knot - at) * between(table, next, (at + knot) / 2);
        at = knot;
    }
    double last = between(table, next, (at + to) / 2);
    return at == from ? last : (sum + (to - at) * last) / (to - from);
}

double table_mean(const Program *program, Index index, Index *cursor, double from, double to)
{
    View table = view(program, index);
    double origin = table.knots[0], span = repeat(&table, from, false);
    if (from < origin && origin < to) {
        double before = (origin - from) * table_mean(program, index, cursor, from, origin);
        double after = (to - origin) * table_mean(program, index, cursor, origin, to);
        return (before + after) / (to - from);
    }
    if (!(span > 0)) return mean_within(&table, cursor, from, to);
    double shift = span * floor((from - origin) / span), end = origin + span;
    from -= shift, to -= shift;
    if (to <= end) return mean_within(&table, cursor, from, to);
    double turns = floor((to - end) / span), rest = to - end - turns * span;
    double sum = (end - from) * mean_within(&table, cursor, from, end) +
                 rest * mean_within(&table, cursor, origin, origin + rest);
    if (turns > 0) sum += turns * span * mean_within(&table, cursor, origin, end);
    return sum / (to - from);
}
