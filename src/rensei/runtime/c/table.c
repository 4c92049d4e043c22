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

/* Finds the straight stretch that holds `at`; the one that ends there, if `from_left`. */
static void locate(const Program *program, Index index, Stretch *stretch, double at, bool from_left)
{
    const View table = view(program, index);
    const double origin = table.knots[0];
    const bool before = from_left ? at <= origin : at < origin;
    const double span = before ? table.lead : table.period;
    double shift = 0;
#define PASSED(place) (from_left ? (place) < at : (place) <= at)
    if (span > 0 && (before || PASSED(origin + span))) {
        double turns = floor((at - origin) / span);
        turns += PASSED(origin + (turns + 1) * span) - !PASSED(origin + turns * span);
        shift = turns * span;
    }
    /* `next` is the number of knots passed. It mostly goes up by one, or by two at a jump. */
    Index next = stretch->next + 1;
    if (next < table.count && PASSED(table.knots[next] + shift)) next++;
    if (!(next < table.count && PASSED(table.knots[next - 1] + shift) && !PASSED(table.knots[next] + shift))) {
        Index high = table.count;
        for (next = 0; next < high;) {
            const Index middle = next + (high - next) / 2;
            if (PASSED(table.knots[middle] + shift)) next = middle + 1;
            else high = middle;
        }
    }
#undef PASSED
    const Index last = next ? next - 1 : 0;
    *stretch = (Stretch){.from = next ? table.knots[last] + shift : -INFINITY,
                         .to = next < table.count ? table.knots[next] + shift : INFINITY,
                         .origin = table.knots[last] + shift, .value = table.values[last], .next = next};
    if (next && next < table.count && table.knots[next] > table.knots[last])
        stretch->slope = (table.values[next] - table.values[last]) / (table.knots[next] - table.knots[last]);
    if (span > 0) stretch->to = stretch->to < origin + shift + span ? stretch->to : origin + shift + span;
}

/* As `locate`, and quick where time has only run on into the next stretch. */
static inline void move_on(const Program *program, Index index, Stretch *stretch, double at, bool from_left)
{
    const Table *table = &program->tables[index];
    const Index next = stretch->next;
    const double period = program->numbers[table->spans];
    const double *knot = program->numbers + table->knots + next, *value = program->numbers + table->values + next;
    if (!from_left && next > 0 && next + 1 < table->count && knot[0] <= at && at < knot[1] &&
        (period <= 0 || knot[1] <= knot[-next] + period))
        *stretch = (Stretch){knot[0], knot[1], knot[0], value[0], (value[1] - value[0]) / (knot[1] - knot[0]), next + 1};
    else locate(program, index, stretch, at, from_left);
}

static inline double along(const Stretch *stretch, double at)
{
    return stretch->slope == 0 && at == at ? stretch->value : stretch->value + stretch->slope * (at - stretch->origin);
}

double table_value(const Program *program, Index table, Stretch *stretch, double at, bool from_left)
{
    const bool within = from_left ? stretch->from < at && at <= stretch->to : stretch->from <= at && at < stretch->to;
    if (!within) move_on(program, table, stretch, at, from_left);
    return along(stretch, at);
}

/* The integral from one place to another, stretch by stretch. */
static double integral(const Program *program, Index table, Stretch *stretch, double from, double to)
{
    double sum = 0;
    /* The bound matters only where the time is so large that its rounding swallows a stretch. */
    for (int64_t left = 4 * (int64_t)program->tables[table].count + 8; from < to; left--) {
        if (!(stretch->from <= from && from < stretch->to)) move_on(program, table, stretch, from, false);
        const double end = left > 0 && stretch->to > from && stretch->to < to ? stretch->to : to;
        sum += (end - from) * along(stretch, (from + end) / 2);
        from = end;
    }
    return sum;
}

static double long_mean(const Program *program, Index index, Stretch *stretch, double from, double to)
{
    const View table = view(program, index);
    const double origin = table.knots[0], cuts[] = {from, origin < from ? from : origin > to ? to : origin, to};
    double sum = 0;
    for (int side = 0; side < 2; side++) { /* before the first knot, and after it */
        const double span = side ? table.period : table.lead, end = cuts[side + 1];
        double start = cuts[side];
        if (span > 0 && end - start > span) {
            const double turns = floor((end - start) / span);
            sum += turns * integral(program, index, stretch, start, start + span);
            start += turns * span;
        }
        sum += integral(program, index, stretch, start, end);
    }
    return sum / (to - from);
}

void table_series(const Evaluator *evaluator, Index table, const double *times, int count, double *values)
{
    const Program *program = evaluator->program;
    const double window = evaluator->window;
    Stretch *stretch = &evaluator->cursors[table];
    for (int i = 0; i < count; i++) {
        const double from = times[i] - window, to = times[i] + window;
        if (!(from < to)) {
            values[i] = table_value(program, table, stretch, times[i], evaluator->from_left);
            continue;
        }
        if (!(stretch->from <= from && from < stretch->to)) move_on(program, table, stretch, from, false);
        /* The first way is exact for a constant. */
        values[i] = to <= stretch->to ? along(stretch, (from + to) / 2) : long_mean(program, table, stretch, from, to);
    }
}
