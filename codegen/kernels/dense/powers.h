/* The powers 1, 2, 4, ... of a square matrix, up to the first that vanishes. They show whether the matrix is stable,
   and solve Lyapunov and Sylvester equations in it by doubling. */
#pragma once
#include "dense/matrices.h"

/* A matrix whose 2^LEVELS-th power has not vanished has a root within 1e-6 of the unit circle, or outside it. */
#define LEVELS 28

/* `of` has the powers one below another, the matrix itself first, and `size` their norms. The first `count` of them
   have not vanished. */
#define POWERS(n)                                                                                                      \
    struct {                                                                                                           \
        PADDED_MATRIX(of, (LEVELS + 1) * (n), ROW_LENGTH(n));                                                          \
        double size[LEVELS + 1];                                                                                       \
        int count;                                                                                                     \
    }
/* The rows of the power 2^level of a matrix of order n. */
#define POWER(powers, n, level) ((powers).of + (level) * (n))

/* Fills `powers` below its first n rows. Returns their count, which is LEVELS if none vanishes. */
static int square_repeatedly(int n, Matrix powers, double *size) {
    for (int level = 0;; level++) {
        Matrix power = rows_from(powers, level * n);
        size[level] = norm(n, n, power);
        if (size[level] <= 1e-17) return level;
        if (!(size[level] < 1e100) || level == LEVELS) return LEVELS;
        product(n, n, n, plain(power), power, SET, rows_from(power, n));
    }
}
