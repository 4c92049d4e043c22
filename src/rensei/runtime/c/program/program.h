/* Loading a program, and helpers for reading it. format.h declares its records. */
#ifndef RENSEI_PROGRAM_H
#define RENSEI_PROGRAM_H

#include "program/format.h"

#include <stdbool.h>
#include <stddef.h>

/* Copies and checks the bytes. Returns what is wrong with them, or NULL. */
const char *program_load(Program *program, const void *bytes, size_t size);
void program_free(Program *program);
void *allocate_zeros(size_t count, size_t size); /* as calloc; for large arrays */
uint32_t checksum(const void *bytes, size_t size);

/* A loop in which `item` points to each record of a section. */
#define EACH_RECORD(type, item, program, section) \
    for (const type *item = (program)->section; item < (program)->section + (program)->count.section; item++)

/* A name or a message, by its index. */
static inline const char *program_name(const Program *program, Index name)
{
    return program->text + program->names[name];
}

static inline Index span_size(Span span) { return span.end - span.first; }

static inline bool reads_table(Index code) { return code == OPERATION_lookup || code == OPERATION_series; }

/* The register in one lane of a bundle's field. */
static inline Index lane_register(const Program *program, Index field, int lane)
{
    return field < 0 ? program->scattered[~field + lane] : field + lane;
}

/* One instruction of a group: a single operation, or one lane of a bundle. */
static inline Operation operation_of(const Program *program, const OperationGroup *group, Index member, int lane)
{
    const Operation *fields = (group->bundled ? program->bundles : program->operations) + member;
    return (Operation){lane_register(program, fields->result, lane), lane_register(program, fields->first, lane),
                       lane_register(program, fields->second, lane), lane_register(program, fields->third, lane)};
}

/* How many entries each subsystem of a group has in `condensed_nodes`. */
static inline Index condensed_size(const CondensedGroup *group)
{
    return group->interior + group->ports + group->forced + group->averaged;
}

#endif
