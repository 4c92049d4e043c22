/* Piecewise linear tables: their values, and their means over an interval.
 *
 * A knot that is given twice makes a jump. network/symbolic/table.py says how a table repeats. */
#include "evaluate/evaluate.h"

#include "evaluate/vectors.h"

#include <math.h>

#define NEARBY_KNOTS 8 /* so many knots are tried in turn before a binary search */
/* Whether `at` lies beyond a place. The place itself counts as passed, unless `from_left`. */
#define PASSED(place) (from_left ? (place) < at : (place) <= at)

typedef struct {
    const double *knots, *values;
    Index count;
    double period, lead;
} TableView;

static TableView view(const Program *program, Index index)
{
    const Table *table = &program->tables[index];
    const double *numbers = program->numbers;
    return (TableView){numbers + table->knots, numbers + table->values, table->count,
                  numbers[table->periods], numbers[table->periods + 1]};
}

/* Finds the segment that contains `at`. On a knot, `from_left` chooses the segment that ends there. */
static void locate(TableView table, Segment *segment, double at, bool from_left)
{
    const double origin = table.knots[0];
    const bool before = from_left ? at <= origin : at < origin;
    const double span = before ? table.lead : table.period;
    double shift = 0;
    if (span > 0 && (before || PASSED(origin + span))) {
        double cycles = floor((at - origin) / span);
        cycles += PASSED(origin + (cycles + 1) * span) - !PASSED(origin + cycles * span);
        shift = cycles * span;
    }
    Index next = 0; /* the number of knots passed */
    for (Index left = table.count; left > 1; left -= left / 2) /* with no branch to mispredict */
        next += PASSED(table.knots[next + left / 2 - 1] + shift) * (left / 2);
    next += PASSED(table.knots[next] + shift);
    const Index last = next ? next - 1 : 0;
    const double end = span > 0 ? origin + shift + span : INFINITY;
    const double to = next < table.count ? table.knots[next] + shift : INFINITY;
    *segment = (Segment){.from = next ? table.knots[last] + shift : -INFINITY, .to = to < end ? to : end,
                         .origin = table.knots[last] + shift, .value = table.values[last],
                         .shift = shift, .end = end, .next = next};
    if (next && next < table.count && table.knots[next] > table.knots[last])
        segment->slope = (table.values[next] - table.values[last]) / (table.knots[next] - table.knots[last]);
}

/* As `locate`, but fast when `at` is in the same segment as before, or a few knots away. */
static ALWAYS_INLINE void move_to(const TableView *table, Segment *segment, double at, bool from_left)
{
    if (PASSED(segment->from) && !PASSED(segment->to)) return;
    const double shift = segment->shift, *knots = table->knots;
    Index next = segment->next;
    for (int left = NEARBY_KNOTS; left && next > 0 && next < table->count; left--) {
        if (PASSED(knots[next] + shift)) next++;
        else if (!PASSED(knots[next - 1] + shift)) next--;
        else if (knots[next] + shift > segment->end) break;
        else {
            segment->from = segment->origin = knots[next - 1] + shift;
            segment->to = knots[next] + shift;
            segment->value = table->values[next - 1];
            segment->slope = (table->values[next] - table->values[next - 1]) / (knots[next] - knots[next - 1]);
            segment->next = next;
            return;
        }
    }
    Segment found; /* a copy, so that the compiler can keep `segment` in the processor's registers */
    locate(*table, &found, at, from_left);
    *segment = found;
}

static inline double segment_value(const Segment *segment, double at)
{
    return segment->value + segment->slope * (at - segment->origin);
}

double table_value(const Program *program, Index index, Segment *segment, double at, bool from_left)
{
    const TableView table = view(program, index);
    move_to(&table, segment, at, from_left);
    return segment->slope == 0 && isinf(at) ? segment->value : segment_value(segment, at);
}

/* The values of a table that does not repeat, at finite points. The searches advance side by side
 * and with no branch, so that the processor overlaps them. */
static void interpolate_all(const TableView *table, const double *at, int count, double *values)
{
    const double *knots = table->knots;
    Index passed[SAMPLES] = {0}; /* how many knots lie at or before each point */
    for (Index left = table->count; left > 1; left -= left / 2)
        SHORT for (int i = 0; i < count; i++) passed[i] += -(knots[passed[i] + left / 2 - 1] <= at[i]) & left / 2;
    for (int i = 0; i < count; i++) { /* beyond the ends, `last` and `next` are the same knot */
        passed[i] += knots[passed[i]] <= at[i];
        const Index last = passed[i] - (passed[i] > 0), next = passed[i] - (passed[i] == table->count);
        const double slope = (table->values[next] - table->values[last]) / (knots[next] - knots[last] + (next == last));
        values[i] = table->values[last] + slope * (at[i] - knots[last]);
    }
}

void table_samples(const Evaluator *evaluator, Index index, const double *at, double *values)
{
    const TableView table = view(evaluator->program, index);
    double distinct[SAMPLES], found[SAMPLES]; /* a point that equals the one before is left out */
    int places[SAMPLES], last = 0;
    bool is_plain = !(table.period > 0 || table.lead > 0);
    for (int i = 0; i < SAMPLES; i++) {
        is_plain &= fabs(at[i]) < INFINITY;
        places[i] = last += i && at[i] != at[i - 1];
        distinct[last] = at[i];
    }
    if (is_plain && last) interpolate_all(&table, distinct, last + 1, found);
    else for (int i = 0; i <= last; i++)
        found[i] = table_value(evaluator->program, index, &evaluator->cursors[index], distinct[i], false);
    for (int i = 0; i < SAMPLES; i++) values[i] = found[places[i]];
}

/* The table's integral over an interval, segment by segment. */
static ALWAYS_INLINE double integral(const TableView *table, Segment *segment, double from, double to)
{
    double sum = 0;
    /* The count ends the loop even if the time is so large that a segment is lost in its rounding. */
    for (int64_t left = 4 * (int64_t)table->count + 8; from < to; left--) {
        move_to(table, segment, from, false);
        const double end = left > 0 && segment->to > from && segment->to < to ? segment->to : to;
        sum += (end - from) * segment_value(segment, (from + end) / 2);
        from = end;
    }
    return sum;
}

/* The integral over an interval that may cover many periods. */
static double long_integral(TableView table, double from, double to)
{
    const double origin = table.knots[0], cuts[] = {from, origin < from ? from : origin > to ? to : origin, to};
    Segment segment = {0};
    double sum = 0;
    for (int side = 0; side < 2; side++) { /* before the first knot, and after it */
        const double span = side ? table.period : table.lead, end = cuts[side + 1];
        double start = cuts[side];
        if (span > 0 && end - start > span) {
            const double cycles = floor((end - start) / span);
            sum += cycles * integral(&table, &segment, start, start + span);
            start += cycles * span;
        }
        sum += integral(&table, &segment, start, end);
    }
    return sum;
}

void table_series(const Evaluator *evaluator, Index index, const double *times, int count, double *values)
{
    const TableView table = view(evaluator->program, index);
    const double window = evaluator->window, width = 2 * window;
    const bool repeats = (table.period > 0 && width > table.period) || (table.lead > 0 && width > table.lead);
    Segment segment = evaluator->cursors[index];
    for (int i = 0; i < count; i++) {
        const double from = times[i] - window, to = times[i] + window;
        move_to(&table, &segment, from, from < to ? false : evaluator->from_left);
        if (!(from < to && to > segment.to)) values[i] = segment_value(&segment, (from + to) / 2);
        else if (repeats) values[i] = long_integral(table, from, to) / (to - from);
        else values[i] = integral(&table, &segment, from, to) / (to - from);
    }
    evaluator->cursors[index] = segment;
}

/* The index of the first knot that is greater than `place`. */
static Index knot_after(const double *knots, Index count, double place)
{
    Index low = 0, high = count;
    while (low < high) {
        const Index middle = low + (high - low) / 2;
        if (knots[middle] <= place) low = middle + 1;
        else high = middle;
    }
    return low;
}

double table_next_jump(const Program *program, const Table *table, double time, double latest)
{
    const double *knots = program->numbers + table->knots, *values = program->numbers + table->values;
    const double span = program->numbers[table->periods + (time < knots[0])];
    const double shift = span > 0 ? span * floor((time - knots[0]) / span) : 0;
    if (span > 0) latest = fmin(latest, shift + knots[0] + span);
    for (Index i = knot_after(knots, table->count, time - shift);
         i + 1 < table->count && shift + knots[i] < latest; i++)
        if (knots[i] == knots[i + 1] && values[i] != values[i + 1]) return shift + knots[i];
    return latest;
}
