/* Allocating the large arrays, on huge pages where the system has them. */
#if defined(__linux__) && !defined(_DEFAULT_SOURCE)
#define _DEFAULT_SOURCE
#endif
#include "program/program.h"

#include <stdlib.h>
#if defined(__linux__)
#include <sys/mman.h>
#endif

void *allocate_zeros(size_t count, size_t size)
{
    char *memory = calloc(count, size);
#if defined(MADV_HUGEPAGE)
    /* With small pages, a large building spends a fifth of its time on address translation. */
    const size_t page = (size_t)2 << 20, skipped = -(uintptr_t)memory % page;
    if (memory && count * size > 2 * page)
        madvise(memory + skipped, (count * size - skipped) / page * page, MADV_HUGEPAGE);
#endif
    return memory;
}
