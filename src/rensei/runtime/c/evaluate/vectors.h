/* What the vector kernels share. They fuse no operations, so every processor gives the same bits. */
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
#define SHORT _Pragma("unroll 2") /* of a loop that mostly ends by then */
#else
#define UNROLLED
#define SHORT
#endif

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_WIDE_KERNELS /* for AVX2 and AVX-512 */
#endif

/* How many doubles the processor's vectors hold, as far as the system saves them. */
int vector_width(void);

#endif
