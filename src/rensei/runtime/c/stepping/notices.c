/* Notices: recording when each first holds, and wording them for the user.
 *
 * The program's notices are followed by the runtime's own, which say where a solve fell short. */
#include "stepping/simulation.h"

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define MAX_NAMED 3 /* further components that a merged notice names */

enum { OWN_FALLBACKS, OWN_UNCONVERGED, OWN_UNBALANCED, OWN_COUNT };
enum { NEVER, IN_WARM_UP, IN_RUN };

/* A notice's part of the state: whether it has held, and the first time (s) and the value then. */
typedef struct { double held, time, value; } Occurrence;

static Occurrence *occurrence_of(const Simulation *simulation, const Notice *notice)
{
    return (Occurrence *)simulation->occurrences + (notice - simulation->program.notices);
}

/* Records the notices that depend on parameters alone, or else the others. Their conditions must be
 * in the registers. Before the start, a parameter that is changed again takes its notice back. */
void record_notices(Simulation *simulation, bool of_parameters)
{
    const double *registers = simulation->registers;
    if (of_parameters && !simulation->state->started) forget_notices(simulation, true);
    EACH_RECORD(Notice, notice, &simulation->program, notices) {
        if (!(registers[notice->condition] > 0) || !notice->of_parameters == of_parameters) continue;
        Occurrence *occurrence = occurrence_of(simulation, notice);
        if (occurrence->held == IN_RUN) continue;
        const double value = registers[notice->value]; /* a saved state holds only finite numbers */
        *occurrence = (Occurrence){IN_RUN, of_parameters ? 0 : simulation->state->time, isfinite(value) ? value : DBL_MAX};
    }
}

void forget_notices(Simulation *simulation, bool of_parameters)
{
    EACH_RECORD(Notice, notice, &simulation->program, notices)
        if (!notice->of_parameters != of_parameters) *occurrence_of(simulation, notice) = (Occurrence){0};
}

/* What held in the warm-up has shaped the start, so it is kept until it holds in the run itself. */
void end_warm_up_notices(Simulation *simulation)
{
    EACH_RECORD(Notice, notice, &simulation->program, notices) {
        Occurrence *occurrence = occurrence_of(simulation, notice);
        if (!notice->of_parameters && occurrence->held == IN_RUN) occurrence->held = IN_WARM_UP;
    }
}

#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((format(printf, 2, 3)))
#endif
static void append(Simulation *simulation, const char *format, ...)
{
    const size_t used = strlen(simulation->notice);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(simulation->notice + used, sizeof simulation->notice - used, format, arguments);
    va_end(arguments);
}

/* Among like notices, the one that held first in the run, or else in the warm-up. NULL if none. */
static const Notice *earliest(const Simulation *simulation, const Notice *first, const Notice *end)
{
    const Notice *found = NULL;
    Occurrence best = {NEVER, -INFINITY, 0};
    for (const Notice *notice = first; notice < end; notice++) {
        const Occurrence *own = occurrence_of(simulation, notice);
        if (own->held > best.held || (own->held == best.held && own->time < best.time)) found = notice, best = *own;
    }
    return found;
}

static void word_one(Simulation *simulation, const Notice *notice)
{
    const Occurrence *occurrence = occurrence_of(simulation, notice);
    const char *owner = program_name(&simulation->program, notice->owner);
    const char *text = program_name(&simulation->program, notice->message), *gap = strstr(text, "{}");
    append(simulation, "%s%s%.*s", owner, *owner ? ": " : "", (int)(gap ? (size_t)(gap - text) : strlen(text)), text);
    if (gap && occurrence->value == DBL_MAX) append(simulation, "(not finite)%s", gap + 2);
    else if (gap) append(simulation, "%g%s", occurrence->value, gap + 2);
    if (!notice->of_parameters)
        append(simulation, " (%s at time %.10g s.)", occurrence->held == IN_RUN ? "First" : "In the warm-up,",
               occurrence->time);
}

/* Names the other components for which a like notice has held. Those of one are consecutive. */
static void word_others(Simulation *simulation, const Notice *first, const Notice *end, const Notice *worded)
{
    Index last = worded->owner;
    long count = 0;
    for (const Notice *notice = first; notice < end; notice++) {
        if (occurrence_of(simulation, notice)->held == NEVER || notice->owner == worded->owner || notice->owner == last)
            continue;
        last = notice->owner;
        if (++count <= MAX_NAMED)
            append(simulation, "%s %s", count == 1 ? " Likewise for" : ",", program_name(&simulation->program, last));
    }
    if (count > MAX_NAMED) append(simulation, " and %ld more", count - MAX_NAMED);
    if (count) append(simulation, ".");
}

/* Words one of the runtime's own notices, if it holds. */
static bool word_own(Simulation *simulation, int which)
{
    const Statistics *statistics = &simulation->state->statistics;
    const Imbalance *imbalance = &simulation->imbalance;
    if (which == OWN_FALLBACKS && statistics->fallbacks > 0)
        append(simulation, "In %.0f step%s a stream or an oscillation was too fast for the exact method, so "
               "`backward` took %s. A shorter step avoids that.", statistics->fallbacks,
               statistics->fallbacks == 1 ? "" : "s", statistics->fallbacks == 1 ? "it" : "them");
    if (which == OWN_UNCONVERGED && statistics->unconverged > 0)
        append(simulation, "In %.0f step%s the coefficients did not settle. Use a shorter step, or net.switch "
               "for a condition that depends on a node.", statistics->unconverged, statistics->unconverged == 1 ? "" : "s");
    if (which == OWN_UNBALANCED && imbalance->gap > 0)
        append(simulation, "The balance of %s, which has no capacity, did not converge, so its value and what "
               "follows from it cannot be trusted. See that its equation has a solution and no jump, or give it "
               "a capacity. (First at time %.10g s.)",
               program_name(&simulation->program, simulation->program.rows[imbalance->row].name), imbalance->time);
    return *simulation->notice;
}

size_t rensei_notice_count(const Simulation *simulation) { return (size_t)simulation->program.count.notices + OWN_COUNT; }

const char *rensei_next_notice(Simulation *simulation, bool *told)
{
    const Notice *notices = simulation->program.notices;
    const Index count = simulation->program.count.notices;
    *simulation->notice = 0;
    /* Notices on parameters must be up to date. If that fails, the call that needs them says why. */
    if (count && simulation->stage < STAGE_PARAMETERS) update_parameters(simulation);
    for (Index first = 0, end = 0; first < count; first = end) {
        do end++;
        while (end < count && notices[end].is_like_previous);
        const Notice *notice = told[first] ? NULL : earliest(simulation, notices + first, notices + end);
        if (!notice) continue;
        word_one(simulation, notice);
        word_others(simulation, notices + first, notices + end, notice);
        told[first] = true;
        return simulation->notice;
    }
    for (int which = 0; which < OWN_COUNT; which++) {
        if (told[count + which] || !word_own(simulation, which)) continue;
        told[count + which] = true;
        return simulation->notice;
    }
    return NULL;
}
