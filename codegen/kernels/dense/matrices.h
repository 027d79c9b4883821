/* Products and linear solves on padded matrices: register-blocked for small ones, BLAS and LAPACK for large ones. */
#pragma once
#include "dense/lapack.h"
#include "dense/vectors.h"

/* Where SciPy's routines become faster. benchmarks/crossover.py measures both. */
#ifndef BLAS_PRODUCT_FROM
#define BLAS_PRODUCT_FROM (120 * 120 * 120)
#endif
#ifndef LAPACK_SOLVE_FROM
#define LAPACK_SOLVE_FROM 60
#endif

/* The left factor of a product: entry (i, l) is at[i * row + l * column], so a transpose costs nothing. */
typedef struct {
    const double *at;
    int row, column;
} Left;
#define PLAIN(matrix, stride) ((Left){matrix, stride, 1})
#define TRANSPOSED(matrix, stride) ((Left){matrix, 1, stride})

typedef enum { SET, ADD, SUBTRACT } Mode;

INLINE void tile(const int rows, const int vectors, int k, Left a, const double *b, int ldb, Mode mode, double *c,
                 int ldc) {
    vec sum[4][3];
    double sign = mode == ADD ? 1 : -1;
    UNROLL FOR(i, rows) UNROLL FOR(j, vectors) sum[i][j] = (vec){0};
    FOR(l, k) {
        vec right[3];
        UNROLL FOR(j, vectors) right[j] = in_register(AT(b + l * ldb + j * LANES));
        UNROLL FOR(i, rows) {
            double x = a.at[i * a.row + l * a.column];
            UNROLL FOR(j, vectors) sum[i][j] += x * right[j];
        }
    }
    UNROLL FOR(i, rows) UNROLL FOR(j, vectors) {
        double *out = c + i * ldc + j * LANES;
        if (mode == SET)
            AT(out) = sum[i][j];
        else
            AT(out) += sign * sum[i][j];
    }
}

INLINE void strip(const int rows, int n, int k, Left a, const double *b, int ldb, Mode mode, double *c, int ldc) {
    /* A tile one vector wide is slow, so four last vectors go as two and two. */
    int rest = VECTORS(n);
    for (; rest >= 5 || rest == 3; rest -= 3, b += 3 * LANES, c += 3 * LANES) tile(rows, 3, k, a, b, ldb, mode, c, ldc);
    for (; rest >= 2; rest -= 2, b += 2 * LANES, c += 2 * LANES) tile(rows, 2, k, a, b, ldb, mode, c, ldc);
    if (rest) tile(rows, 1, k, a, b, ldb, mode, c, ldc);
}

/* c (m x n) is set to, increased by or decreased by a (m x k) times b (k x n). For hot loops with constant sizes. */
INLINE void product_inline(int m, int n, int k, Left a, const double *b, int ldb, Mode mode, double *c, int ldc) {
    if ((double)m * n * k >= BLAS_PRODUCT_FROM) {
        double alpha = mode == SUBTRACT ? -1 : 1, beta = mode != SET;
        int plain = a.column == 1 && a.row >= k, lda = plain ? a.row : a.column, padded = PAD(n);
        dgemm("N", plain ? "N" : "T", &padded, &m, &k, &alpha, b, &ldb, a.at, &lda, &beta, c, &ldc);
        return;
    }
    /* A strip of one row is slow, so five last rows go as three and two, and six as three and three. */
    for (; m >= 7 || m == 4; m -= 4, a.at += 4 * a.row, c += 4 * ldc) strip(4, n, k, a, b, ldb, mode, c, ldc);
    for (; m >= 3; m -= 3, a.at += 3 * a.row, c += 3 * ldc) strip(3, n, k, a, b, ldb, mode, c, ldc);
    if (m == 2) strip(2, n, k, a, b, ldb, mode, c, ldc);
    if (m == 1) strip(1, n, k, a, b, ldb, mode, c, ldc);
}

OUTLINE void product(int m, int n, int k, Left a, const double *b, int ldb, Mode mode, double *c, int ldc) {
    product_inline(m, n, k, a, b, ldb, mode, c, ldc);
}

/* b (n x m) = a' for a (m x n), with the padding of b cleared. */
OUTLINE void transpose(int m, int n, const double *a, int lda, double *b, int ldb) {
    FOR(j, n) {
        if (m) AT(b + j * ldb + PAD(m) - LANES) = (vec){0};
        FOR(i, m) b[j * ldb + i] = a[i * lda + j];
    }
}

OUTLINE void copy(int m, int n, const double *a, int lda, double *b, int ldb) {
    FOR(i, m)
        ACROSS(j, n) AT(b + i * ldb + j) = AT(a + i * lda + j);
}

/* The Frobenius norm; NaN if an entry is. */
OUTLINE double norm(int m, int n, const double *a, int lda) {
    vec sum = {0};
    FOR(i, m) {
        vec row = {0};
        ACROSS(j, n) row += AT(a + i * lda + j) * AT(a + i * lda + j);
        sum += row;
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
OUTLINE double eliminate(int m, int count, int width, double *a, int lda) {
    double smallest = INFINITY;
    FOR(k, count) {
        int best = k, from = k / LANES * LANES;
        double size = 0, *pivot = a + k * lda;
        for (int i = k; i < m; i++)
            if (fabs(a[i * lda + k]) > size) size = fabs(a[i * lda + k]), best = i;
        if (size == 0) return 0;
        if (size < smallest) smallest = size;
        if (best != k) swap_rows(from, width, pivot, a + best * lda);
        double inverse = -1 / pivot[k];
        for (double *row = pivot + lda; row < a + m * lda; row += lda) {
            if (row[k] == 0) continue;
            add_scaled(width - from, row[k] * inverse, pivot + from, row + from);
            row[k] = 0;
        }
    }
    return smallest;
}

/* Skipping zeros beats LAPACK at every size on a matrix as sparse as a model's Jacobian. */
static int is_dense(int n, const double *a, int lda) {
    long filled = 0;
    FOR(i, n)
        FOR(j, n) filled += a[i * lda + j] != 0;
    return filled > 0.1 * n * n;
}

static double solve_by_lapack(int n, int width, double *a, int lda, int *pivots) {
    double one = 1, smallest = INFINITY, *right = a + PAD(n);
    int info, columns = width - PAD(n);
    dgetrf(&n, &n, a, &lda, pivots, &info);
    if (info) return 0;
    FOR(k, n) smallest = fmin(smallest, fabs(a[k * lda + k]));
    dtrsm("R", "U", "N", "N", &columns, &n, &one, a, &lda, right, &lda);
    dtrsm("R", "L", "N", "U", &columns, &n, &one, a, &lda, right, &lda);
    for (int k = n - 1; k >= 0; k--) swap_rows(0, columns, right + k * lda, right + (pivots[k] - 1) * lda);
    return smallest;
}

/* For a = [square | right], with `right` from column PAD(n) to `width`, replaces rows `first` on of `right` by those of
   square^-1 right. Returns the smallest pivot: 0 if the square is singular. */
OUTLINE double solve(int n, int first, int width, double *a, int lda, int *pivots) {
    if (n && n >= LAPACK_SOLVE_FROM && (!LAPACK_SOLVE_FROM || is_dense(n, a, lda)))
        return solve_by_lapack(n, width, a, lda, pivots);
    double smallest = eliminate(n, n, width, a, lda), *right = a + PAD(n);
    for (int k = n - 1; smallest && k >= first; k--) {
        double inverse = 1 / a[k * lda + k];
        ACROSS(j, width - PAD(n)) AT(right + k * lda + j) *= inverse;
        for (int i = first; i < k; i++)
            if (a[i * lda + k] != 0) add_scaled(width - PAD(n), -a[i * lda + k], right + k * lda, right + i * lda);
    }
    return smallest;
}
