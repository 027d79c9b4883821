/* The machine's vector type. A matrix is row-major, and its rows are padded with zeros to whole vectors. */
#pragma once
#include <math.h>
#include <stddef.h>
#include <string.h>

#if !defined(__GNUC__)
#define NATIVE_LANES 1
#elif defined(__AVX512F__)
#define NATIVE_LANES 8
#elif defined(__AVX__)
#define NATIVE_LANES 4
#else
#define NATIVE_LANES 2
#endif

/* The numbers in a vector. The tests choose 1, 2, 4 or 8 on any processor: the compiler splits a vector that is too
 * wide. */
#ifdef DSGELANG_LANES
#define LANES DSGELANG_LANES
#else
#define LANES NATIVE_LANES
#endif

#if LANES == 1
typedef double vec;
#else
typedef double vec __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
#endif

/* A build with assertions is for finding faults, and compiles far sooner without forced inlining. */
#if defined(__GNUC__) && defined(NDEBUG)
#define INLINE static inline __attribute__((always_inline))
#else
#define INLINE static inline
#endif

#ifdef __GNUC__
#define OUTLINE static __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 16")
#define ALIGNED __attribute__((aligned(64)))
#else
#define OUTLINE static
#define UNROLL
#define ALIGNED
#endif

#define VECTORS(n) (((n) + LANES - 1) / LANES)
#define PAD(n) (VECTORS(n) * LANES)
/* The first column of the vector that column j is in. */
#define START_OF_VECTOR(j) ((j) / LANES * LANES)
/* C has no arrays of length 0. */
#define SOME(n) ((n) > 0 ? (n) : 1)
/* The length of a row that holds n numbers: whole vectors, and at least one. */
#define ROW_LENGTH(n) PAD(SOME(n))
/* `length` itself. It does not compile unless that is a whole number of vectors: vector code would otherwise write past
   the end of one row into the start of the next. */
#define WHOLE_VECTORS(length)                                                                                          \
    ((length) + 0 * (int)sizeof(struct {                                                                               \
                    _Static_assert((length) > 0 && (length) % LANES == 0, "a row must be a whole number of vectors");  \
                    int unused;                                                                                        \
                }))
/* Declares a matrix. Every array that vector code touches is declared by one of these two. */
#define PADDED_MATRIX(name, rows, length) ALIGNED double name[SOME(rows)][WHOLE_VECTORS(length)]
#define PADDED_ROW(name, length) ALIGNED double name[WHOLE_VECTORS(length)]

#define AT(pointer) (*(vec *)(pointer))
#define CLEAR(array) memset(array, 0, sizeof(array))
#define FOR(i, n) for (int i = 0; i < (n); i++)
/* Over the start of each vector in the first n columns. */
#define ACROSS(j, n) for (int j = 0; j < (n); j += LANES)

/* Keeps GCC from loading a vector again for each use, which would make the loads the bottleneck of a product. */
INLINE vec in_register(vec v) {
#if defined(__GNUC__) && defined(__SSE2__) && LANES > 1 && LANES <= NATIVE_LANES
    __asm__("" : "+v"(v));
#endif
    return v;
}

INLINE double sum_lanes(vec v) {
    double lanes[LANES];
    double sum = 0;
    AT(lanes) = v;
    UNROLL FOR(i, LANES) sum += lanes[i];
    return sum;
}

INLINE double dot(int n, const double *a, const double *b) {
    vec sum = {0};
    ACROSS(j, n) sum += AT(a + j) * AT(b + j);
    return sum_lanes(sum);
}

/* y += scale * x */
INLINE void add_scaled(int n, double scale, const double *x, double *y) {
    ACROSS(j, n) AT(y + j) += scale * AT(x + j);
}

/* Numbers below 1e-308 are many times slower on x86, and decaying recursions pass through them. */
#if defined(__GNUC__) && defined(__SSE2__)
INLINE unsigned flush_tiny_numbers(void) {
    unsigned before = __builtin_ia32_stmxcsr();
    __builtin_ia32_ldmxcsr(before | 0x8040);
    return before;
}
INLINE void restore_tiny_numbers(unsigned before) { __builtin_ia32_ldmxcsr(before); }
#else
INLINE unsigned flush_tiny_numbers(void) { return 0; }
INLINE void restore_tiny_numbers(unsigned before) { (void)before; }
#endif
