/* Products and linear solves on padded matrices: register-blocked for small ones, BLAS and LAPACK for large ones. */
#pragma once
#include "dense/lapack.h"
#include "dense/vectors.h"
#include <assert.h>

/* Where SciPy's routines become faster. benchmarks/crossover.py measures both. */
#ifndef BLAS_PRODUCT_FROM
#define BLAS_PRODUCT_FROM (120 * 120 * 120)
#endif
#ifndef LAPACK_SOLVE_FROM
#define LAPACK_SOLVE_FROM 60
#endif

/* A matrix, or a block of one: entry (i, j) is at[i * stride + j]. Builds without NDEBUG also know where it must end,
   since no sanitizer sees an overrun from one member of a struct into the next. */
typedef struct {
    double *at;
    int stride;
#ifndef NDEBUG
    int first_column;
    size_t bytes; /* from the start of its first row to the end of its array; the largest size_t if that is unknown */
#endif
} Matrix;

/* A Matrix is made from a two-dimensional array, or from a pointer to one of its rows, such as `array + 2`. The stride
   comes from the array's type, so it cannot be another array's, and it is checked at compile time. */
#define STRIDE(rows) WHOLE_VECTORS((int)(sizeof(*(rows)) / sizeof(double)))
#ifdef NDEBUG
#define COLUMNS_FROM(rows, column) ((Matrix){(double *)(rows) + (column), STRIDE(rows)})
#else
#define COLUMNS_FROM(rows, column)                                                                                     \
    ((Matrix){(double *)(rows) + (column), STRIDE(rows), column, __builtin_object_size(rows, 1)})
/* Whether the whole vectors that cover m x n entries lie inside the rows of the array. */
static inline int holds(Matrix a, int m, int n) {
    return a.first_column + PAD(n) <= a.stride && (size_t)m * a.stride * sizeof(double) <= a.bytes;
}
#endif
#define MATRIX(rows) COLUMNS_FROM(rows, 0)

INLINE double *row_of(Matrix a, int i) { return a.at + i * a.stride; }

INLINE Matrix rows_from(Matrix a, int first) {
    a.at += first * a.stride;
#ifndef NDEBUG
    assert(holds(a, first, 0));
    a.bytes -= first * a.stride * sizeof(double);
#endif
    return a;
}

/* The left factor of a product, which is read one number at a time: entry (i, l) is at[i * row + l * column], so a
   transpose costs nothing. */
typedef struct {
    const double *at;
    int row, column;
} Left;

INLINE Left plain(Matrix a) { return (Left){a.at, a.stride, 1}; }
INLINE Left transposed(Matrix a) { return (Left){a.at, 1, a.stride}; }
#define PLAIN(rows) plain(MATRIX(rows))
#define TRANSPOSED(rows) transposed(MATRIX(rows))

typedef enum { SET, ADD, SUBTRACT } Mode;

/* A block of a product that is small enough to be summed in registers. */
INLINE void tile(const int rows, const int vectors, int k, Left a, Matrix b, Mode mode, Matrix c) {
    vec sum[4][3];
    double sign = mode == ADD ? 1 : -1;
    UNROLL FOR(i, rows) { UNROLL FOR(j, vectors) sum[i][j] = (vec){0}; }
    FOR(l, k) {
        vec right[3];
        UNROLL FOR(j, vectors) right[j] = in_register(AT(row_of(b, l) + j * LANES));
        UNROLL FOR(i, rows) {
            double x = a.at[i * a.row + l * a.column];
            UNROLL FOR(j, vectors) sum[i][j] += x * right[j];
        }
    }
    UNROLL FOR(i, rows) {
        UNROLL FOR(j, vectors) {
            double *out = row_of(c, i) + j * LANES;
            if (mode == SET)
                AT(out) = sum[i][j];
            else
                AT(out) += sign * sum[i][j];
        }
    }
}

/* Some rows of a product, tile by tile. A tile one vector wide is slow, so four last vectors go as two and two. */
INLINE void strip(const int rows, int n, int k, Left a, Matrix b, Mode mode, Matrix c) {
    int vectors = VECTORS(n);
    for (; vectors >= 5 || vectors == 3; vectors -= 3) {
        tile(rows, 3, k, a, b, mode, c);
        b.at += 3 * LANES;
        c.at += 3 * LANES;
    }
    for (; vectors >= 2; vectors -= 2) {
        tile(rows, 2, k, a, b, mode, c);
        b.at += 2 * LANES;
        c.at += 2 * LANES;
    }
    if (vectors == 1) tile(rows, 1, k, a, b, mode, c);
}

INLINE void product_by_blas(int m, int n, int k, Left a, Matrix b, Mode mode, Matrix c) {
    double alpha = mode == SUBTRACT ? -1 : 1;
    double beta = mode == SET ? 0 : 1;
    int is_plain = a.column == 1 && a.row >= k;
    int lda = is_plain ? a.row : a.column;
    int ldb = b.stride;
    int ldc = c.stride;
    int padded = PAD(n);
    dgemm("N", is_plain ? "N" : "T", &padded, &m, &k, &alpha, b.at, &ldb, a.at, &lda, &beta, c.at, &ldc);
}

/* c (m x n) is set to, increased by or decreased by a (m x k) times b (k x n). For hot loops with constant sizes. */
INLINE void product_inline(int m, int n, int k, Left a, Matrix b, Mode mode, Matrix c) {
    assert(holds(b, k, n) && holds(c, m, n));
    if ((double)m * n * k >= BLAS_PRODUCT_FROM) {
        product_by_blas(m, n, k, a, b, mode, c);
        return;
    }
    /* A strip of one row is slow, so five last rows go as three and two, and six as three and three. */
    for (; m >= 7 || m == 4; m -= 4) {
        strip(4, n, k, a, b, mode, c);
        a.at += 4 * a.row;
        c.at += 4 * c.stride;
    }
    for (; m >= 3; m -= 3) {
        strip(3, n, k, a, b, mode, c);
        a.at += 3 * a.row;
        c.at += 3 * c.stride;
    }
    if (m == 2) strip(2, n, k, a, b, mode, c);
    if (m == 1) strip(1, n, k, a, b, mode, c);
}

OUTLINE void product(int m, int n, int k, Left a, Matrix b, Mode mode, Matrix c) {
    product_inline(m, n, k, a, b, mode, c);
}

/* b (n x m) = a' for a (m x n), with the padding of b cleared. */
OUTLINE void transpose(int m, int n, Matrix a, Matrix b) {
    assert(holds(a, m, n) && holds(b, n, m));
    FOR(j, n) {
        double *row = row_of(b, j);
        if (m > 0) AT(row + PAD(m) - LANES) = (vec){0};
        FOR(i, m) row[i] = row_of(a, i)[j];
    }
}

/* b = a, both m x n. */
OUTLINE void copy(int m, int n, Matrix a, Matrix b) {
    assert(holds(a, m, n) && holds(b, m, n));
    FOR(i, m)
        ACROSS(j, n) AT(row_of(b, i) + j) = AT(row_of(a, i) + j);
}

/* The Frobenius norm; NaN if an entry is. */
OUTLINE double norm(int m, int n, Matrix a) {
    assert(holds(a, m, n));
    vec sum = {0};
    FOR(i, m) {
        const double *row = row_of(a, i);
        vec squares = {0};
        ACROSS(j, n) squares += AT(row + j) * AT(row + j);
        sum += squares;
    }
    return sqrt(sum_lanes(sum));
}

INLINE void swap_rows(int from, int to, double *a, double *b) {
    for (int j = from; j < to; j += LANES) {
        vec kept = AT(a + j);
        AT(a + j) = AT(b + j);
        AT(b + j) = kept;
    }
}

/* Gaussian elimination of the first `count` columns of a (m x width), with row pivoting. Zeros are skipped, which is
   most of the work in a model's Jacobian. Returns the smallest pivot: 0 if the columns are dependent. */
OUTLINE double eliminate(int m, int count, int width, Matrix a) {
    assert(holds(a, m, width));
    double smallest = INFINITY;
    FOR(k, count) {
        int best = k;
        double size = 0;
        for (int i = k; i < m; i++) {
            if (fabs(row_of(a, i)[k]) > size) {
                size = fabs(row_of(a, i)[k]);
                best = i;
            }
        }
        if (size == 0) return 0;
        if (size < smallest) smallest = size;

        int from = START_OF_VECTOR(k);
        double *pivot = row_of(a, k);
        if (best != k) swap_rows(from, width, pivot, row_of(a, best));
        double inverse = -1 / pivot[k];
        for (double *row = pivot + a.stride; row < row_of(a, m); row += a.stride) {
            if (row[k] == 0) continue;
            add_scaled(width - from, row[k] * inverse, pivot + from, row + from);
            row[k] = 0;
        }
    }
    return smallest;
}

/* Skipping zeros beats LAPACK at every size on a matrix as sparse as a model's Jacobian. */
static int suits_lapack(int n, Matrix a) {
    if (n == 0 || n < LAPACK_SOLVE_FROM) return 0;
    if (LAPACK_SOLVE_FROM == 0) return 1;
    long filled = 0;
    FOR(i, n)
        FOR(j, n)
            if (row_of(a, i)[j] != 0) filled++;
    return filled > 0.1 * n * n;
}

static double solve_by_lapack(int n, int width, Matrix a, int *pivots) {
    int lda = a.stride;
    int info;
    dgetrf(&n, &n, a.at, &lda, pivots, &info);
    if (info != 0) return 0;
    double smallest = INFINITY;
    FOR(k, n) smallest = fmin(smallest, fabs(row_of(a, k)[k]));

    double one = 1;
    double *right = a.at + PAD(n);
    int columns = width - PAD(n);
    dtrsm("R", "U", "N", "N", &columns, &n, &one, a.at, &lda, right, &lda);
    dtrsm("R", "L", "N", "U", &columns, &n, &one, a.at, &lda, right, &lda);
    for (int k = n - 1; k >= 0; k--) swap_rows(0, columns, right + k * lda, right + (pivots[k] - 1) * lda);
    return smallest;
}

/* For a = [square | right], with `right` from column PAD(n) to `width`, replaces rows `first` on of `right` by those of
   square^-1 right. Returns the smallest pivot: 0 if the square is singular. */
OUTLINE double solve(int n, int first, int width, Matrix a, int *pivots) {
    assert(holds(a, n, width));
    if (suits_lapack(n, a)) return solve_by_lapack(n, width, a, pivots);
    double smallest = eliminate(n, n, width, a);
    if (smallest == 0) return 0;
    int columns = width - PAD(n);
    for (int k = n - 1; k >= first; k--) {
        double *solved = row_of(a, k) + PAD(n);
        double inverse = 1 / row_of(a, k)[k];
        ACROSS(j, columns) AT(solved + j) *= inverse;
        for (int i = first; i < k; i++) {
            double *row = row_of(a, i);
            if (row[k] != 0) add_scaled(columns, -row[k], solved, row + PAD(n));
        }
    }
    return smallest;
}
