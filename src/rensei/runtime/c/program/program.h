/* A program: the flat arrays that describe one model, as coupling/codegen/sections.py writes them.
 *
 * The file is "RENSEI\r\n", the format version and the CRC-32 of the rest (32 bits each), then
 * the sections below in order. Each is its size in bytes (64 bits) and its records, padded to a
 * multiple of 8 bytes. All numbers are little-endian. */
#ifndef RENSEI_PROGRAM_H
#define RENSEI_PROGRAM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PROGRAM_FORMAT 1
#define MOST_LANES 8
#define BUNDLE 4
#define MOST_INTERIOR 16 /* nodes of a condensed subsystem */
#define MOST_PORTS 4

typedef int32_t Index;
typedef struct { Index first, end; } Span;

/* Registers begin with these, then the nodes, inputs, memories and parameters. */
enum { REGISTER_ZERO, REGISTER_ONE, REGISTER_TIME, REGISTER_NODES };
enum { PARAMETER_STEP, PARAMETER_WARM_UP, PARAMETER_TOLERANCE, SETTING_COUNT };
enum { METHOD_EXACT, METHOD_BACKWARD, METHOD_CRANK_NICOLSON, METHOD_RADAU, METHOD_FORWARD, METHOD_COMPOSED };
enum { INFLUENCE_NONE, INFLUENCE_FILM, INFLUENCE_GENTLE, INFLUENCE_STRONG, INFLUENCE_INSTANT, INFLUENCE_COUNT };
enum { PLAN_STEP, PLAN_MASSLESS, PLAN_CAPACITY, PLAN_COUNT };

typedef enum {
    ROUTINE_FORESEEN,     /* what depends on time alone */
    ROUTINE_DRIVERS,      /* what depends on that, on inputs and on memories */
    ROUTINE_FORCES,       /* what drives and resists the paths, from the drivers and the nodes */
    ROUTINE_PATHS,        /* their flows and slopes, from those and the pressure drops */
    ROUTINE_COEFFICIENTS, /* M, C and the forcing's factors, from all of these */
    ROUTINE_SETTLING,     /* those of the coefficients that change with massless nodes */
    ROUTINE_REQUIREMENTS, /* follows the coefficients */
    ROUTINE_MEANS,        /* powers over a step, from held coefficients and mean values */
    ROUTINE_LIMITS,       /* this one and the next three need nothing but the parameters' routine */
    ROUTINE_SWITCHES,
    ROUTINE_READINGS,     /* the outputs for which nothing has to be solved */
    ROUTINE_OUTPUTS,
    ROUTINE_PARAMETERS,
    ROUTINE_COUNT
} Routine;

#define OPERATION_CODES(X)                                                                       \
    X(add) X(subtract) X(multiply) X(divide) X(minimum) X(maximum) X(less) X(where) X(copy)      \
    X(absolute) X(floor) X(sqrt) X(cbrt) X(power) X(exp) X(log) X(sin) X(cos) X(tanh) X(arctan2) \
    X(lookup) X(series) X(product_plus) X(product_times) X(sum_plus) X(sum_times)                \
    X(difference_times) X(difference_minus)
#define X(name) OPERATION_##name,
enum { OPERATION_CODES(X) OPERATION_COUNT };
#undef X

typedef enum {
    KIND_TIME,
    KIND_PARAMETER,
    KIND_FIXED, /* a parameter that shaped the network */
    KIND_INPUT,
    KIND_OUTPUT,
    KIND_TOTAL, /* the integral of a power */
    KIND_NODE,
    KIND_RATE,  /* a node's derivative */
    KIND_POWER, /* a total's derivative */
    KIND_MEMORY,
    KIND_BALANCE,
    KIND_READING, /* an output for which nothing has to be solved */
    KIND_COUNT
} Kind;

typedef struct {
    Index inputs, parameters, method;
    Span general, narrow; /* points: for any model, and for one in which no mode turns */
    Index speed;          /* a bound on how fast a mode turns or grows, 1/s */
    Index has_weather;
    Index nonlinear;        /* whether a coefficient depends on a node */
    Index switches_settle;  /* whether a switch reads a massless node or a held node's heat */
    Index airflow_settles;  /* whether a path does */
    Index has_events;       /* whether there is a switch, or a schedule that jumps */
    Index foreseen_drivers; /* how many of the drivers, the first, depend on time alone */
    Index relayed_drivers;  /* how many of those, the first, are read only by other drivers */
    Index sparse_rows;      /* how many of the balances, the first, are of no condensed subsystem */
    Span sparse_turns;      /* the turns of those rows alone */
} Header;

typedef struct { double z[2], weight[2], check[2]; } Point; /* real and imaginary */
typedef struct { double minimum, maximum, factor, offset; } Range; /* SI = factor x + offset */
typedef struct { Index knots, values, spans, count; } Table;       /* spans: period, lead */
typedef struct { Index result, first, second, third; } Operation;  /* a table is the third */
/* Like operations that are done at once. A field is the first of as many registers in a row, or
 * else the complement (~) of where they are listed in `scattered`. */
typedef Operation Bundle;
typedef struct { Index code, bundled; Span members; } Run; /* of operations, or of bundles */
typedef struct { Index coefficient, value; } Term;
typedef struct { Index coefficient, column; } Mass;
typedef struct {
    Span terms, masses;
    Index start, capacity, conductance; /* the last two on the diagonal */
    Index name, is_heat, influence;     /* on coefficients */
} Row;
typedef struct { Index row; Span terms; } Balance;             /* what the loops of a step need of a row */
typedef struct { Index row, kind, is_heat, stores; } Influence; /* likewise */
typedef struct { Index row, coefficient, driver; } Ramp;
typedef struct { Index condition, value, message, of_parameters; } Requirement;
typedef struct { Index row, heat, pin, low, high, most_heating, most_cooling; } Hold;
typedef struct { Index start, next; } Memory;
enum { PROBE_DRIVES, PROBE_DAMPS, PROBE_BLURS };
typedef struct { Index row, value, role; } Probe; /* what a step's division rests on */
typedef struct { Index supply, name; Span links; } Junction; /* links lead to later junctions */
typedef struct { Index first, second, weight, drive, drop, law, slope, flow; } Path;
typedef struct { Index node, slot, degree, updates; } Pivot;      /* of a factorisation */
typedef struct { Index node, block, slot; Span neighbours; } Turn; /* of a solve */
typedef struct { Span blocks, turns; Index symmetric; } Plan; /* if so, a pivot's row is its column */
typedef struct { Index capacity, conductance; } Entry; /* a block has one for each slot */
typedef struct { Index slot, conductance; } Pin;       /* and these on top */
typedef struct {
    Span pivots, entries, pins, watches, merges;
    Index slots, kept, twin; /* see Factors */
} Block;
/* Condensed subsystems with one matrix. Each has as many `members`: its interior, its ports, and
 * again those of its interior that have a ramp, and those whose means are read. */
typedef struct { Index interior, ports, forced, averaged; Span members, turns; } Family;
typedef struct { Index kind, index, name, valid_range; } Variable;

/* Each section with its record type and what its fields refer to; see `limit` in program.c. */
#define PROGRAM_SECTIONS(X)                  \
    X(double, registers, "")                 \
    X(double, numbers, "")                   \
    X(Point, points, "")                     \
    X(Range, ranges, "")                     \
    X(char, text, "")                        \
    X(Index, names, "c")                     \
    X(Header, header, "+++ZZZZr++++++++SS")  \
    X(Index, owners, "t")                    \
    X(Table, tables, "++++")                 \
    X(Operation, operations, "rrr+")         \
    X(Bundle, bundles, "")                   \
    X(Index, scattered, "r")                 \
    X(Run, runs, "++++")                     \
    X(Span, routines, "UU")                  \
    X(Index, drivers, "r")                   \
    X(Term, terms, "rr")                     \
    X(Mass, masses, "rn")                    \
    X(Mass, stores, "rn") /* of heat */      \
    X(Row, rows, "TTMMrrrt+i")               \
    X(Balance, balances, "nTT")              \
    X(Influence, influences, "ni++")         \
    X(Ramp, ramps, "nrd")                    \
    X(Requirement, requirements, "rrt+")     \
    X(Hold, holds, "nrrrrrr")                \
    X(Memory, memories, "rr")                \
    X(Index, totals, "r")                    \
    X(Probe, probes, "nr+")                  \
    X(Junction, junctions, "rtLL")           \
    X(Path, paths, "eewrrrrr")               \
    X(Index, links, "j")                     \
    X(Index, fills, "l")                     \
    X(Index, neighbours, "n")                \
    X(Index, updates, "+")                   \
    X(Pivot, pivots, "n+++")                 \
    X(Entry, entries, "rr")                  \
    X(Pin, pins, "+r")                       \
    X(Index, watches, "r")                   \
    X(Index, merges, "+")                    \
    X(Block, blocks, "PPEEIIWWGG+++")        \
    X(Turn, turns, "n++NN")                  \
    X(Plan, plans, "BBSS+")                  \
    X(Index, members, "n")                   \
    X(Family, families, "++++FFSS")          \
    X(Variable, variables, "++tt")

typedef struct {
    void *bytes;
    uint32_t checksum;
#define X(type, name, fields) const type *name;
    PROGRAM_SECTIONS(X)
#undef X
    struct {
#define X(type, name, fields) Index name;
        PROGRAM_SECTIONS(X)
#undef X
    } count;
} Program;

/* Copies and checks the bytes. Returns what is wrong with them, or NULL. */
const char *program_load(Program *program, const void *bytes, size_t size);
void program_free(Program *program);
void *allocate_zeros(size_t count, size_t size); /* as calloc */
uint32_t checksum(const void *bytes, size_t size);

static inline const char *program_name(const Program *program, Index name)
{
    return program->text + program->names[name];
}

static inline Index span_size(Span span) { return span.end - span.first; }

static inline bool reads_table(Index code) { return code == OPERATION_lookup || code == OPERATION_series; }

static inline Index lane_of(const Program *program, Index field, int lane)
{
    return field < 0 ? program->scattered[~field + lane] : field + lane;
}

/* A member of a run, or one lane of it if that is a bundle. */
static inline Operation operation_of(const Program *program, const Run *run, Index member, int lane)
{
    const Operation *fields = (run->bundled ? program->bundles : program->operations) + member;
    return (Operation){lane_of(program, fields->result, lane), lane_of(program, fields->first, lane),
                       lane_of(program, fields->second, lane), lane_of(program, fields->third, lane)};
}

static inline Index family_size(const Family *family)
{
    return family->interior + family->ports + family->forced + family->averaged;
}

#endif
