/* Finding the processor's vector width at run time. */
#include "evaluate/vectors.h"

#if defined(HAS_WIDE_KERNELS)
#include <cpuid.h>

int vector_width(void)
{
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return PLAIN_WIDTH;
    /* Which vector registers the operating system saves when it switches threads. */
    __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if ((saved & 6) != 6 || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !(b & bit_AVX2)) return PLAIN_WIDTH;
    return (saved & 0xe0) == 0xe0 && (b & bit_AVX512F) ? 8 : 4;
}
#else
int vector_width(void) { return PLAIN_WIDTH; }
#endif
