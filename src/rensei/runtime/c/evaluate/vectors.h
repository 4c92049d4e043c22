/* Compiler support for the vector code, and the choice of the vector width.
 *
 * No code fuses a multiplication with an addition, or orders a sum by the width. So every processor
 * gives the same bits. */
#ifndef RENSEI_VECTORS_H
#define RENSEI_VECTORS_H

#define JOIN_(name, variant) name##_##variant
#define JOIN(name, variant) JOIN_(name, variant)

#if defined(__GNUC__)
#define PLAIN_WIDTH 2 /* SSE2 or NEON, which every 64-bit processor has */
#define ALWAYS_INLINE __attribute__((always_inline)) inline
#else
#define PLAIN_WIDTH 1
#define ALWAYS_INLINE inline
#endif

#if defined(__clang__)
#define UNROLLED _Pragma("unroll")
#define SHORT _Pragma("unroll 2") /* for a loop that seldom runs more than twice */
#else
#define UNROLLED
#define SHORT
#endif

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_WIDE_KERNELS /* for AVX2 and AVX-512 */
#endif

/* How many doubles fit into the widest vectors that both the processor and the system support. */
int vector_width(void);

#endif
