/* The Kalman filter on a square root of the covariance, for a start so wide that kalman.h would lose its digits.

   The covariance is root' root. Householder reflections of the rows of `root` leave that as it is, and nothing is ever
   subtracted from a variance, so only half as many digits are lost. The history is that of kalman.h, whose adjoint
   serves both. */
#pragma once
#include "filters/kalman.h"

/* Reflects the rows of a (m x n) so that only the first has an entry in this column, which is not negative. `sum` is
   working space of one row. */
OUTLINE void gather_column(int m, int n, Matrix a, int column, double *sum) {
    assert(holds(a, m, n));
    double squares = 0;
    FOR(r, m) squares += row_of(a, r)[column] * row_of(a, r)[column];
    if (squares == 0) return;
    double *first = row_of(a, 0);
    double length = copysign(sqrt(squares), first[column]);
    double head = first[column] + length;
    ACROSS(j, n) AT(sum + j) = head * AT(first + j);
    for (int r = 1; r < m; r++) add_scaled(n, row_of(a, r)[column], row_of(a, r), sum);
    ACROSS(j, n) AT(sum + j) = AT(sum + j) / head / length;

    add_scaled(n, -head, sum, first);
    if (length > 0) ACROSS(j, n) AT(first + j) = -AT(first + j);
    for (int r = 1; r < m; r++) {
        double *row = row_of(a, r);
        add_scaled(n, -row[column], sum, row);
        row[column] = 0;
    }
}

/* Leaves a square root of the covariance of the columns from `first` on in the first n - first rows of a (m x n). */
static void compress(int m, int n, Matrix a, int first, double *sum) {
    FOR(r, n - first) gather_column(m - r, n, rows_from(a, r), first + r, sum);
}

/* The root of f->core, by the doubling of stationary.h. */
static void find_core_root(Filter *f) {
    Roots *roots = &f->roots;
    CLEAR(roots->core);
    FOR(e, SHOCKS)
        FOR(b, NB) roots->core[e][b] = f->impulses[DEPTH * SHOCKS + e][P + b];
    compress(NB + SHOCKS, NB, MATRIX(roots->core), 0, f->square[0]);
    const Backward *decay = decay_of(f);
    int levels = doublings(decay);
    FOR(level, levels) {
        product(NB, NB, NB, PLAIN(roots->core), MATRIX(POWER(*decay, NB, level)), SET, MATRIX(roots->core + NB));
        compress(2 * NB, NB, MATRIX(roots->core), 0, f->square[0]);
    }

    /* As add_flat_variance. */
    Flat *flat = &f->flat;
    copy(NB, NB, MATRIX(roots->core), MATRIX(flat->carried));
    FOR(period, flat->count - 1) {
        product(NB, NB, NB, PLAIN(flat->carried), MATRIX(f->backward->of), SET, MATRIX(f->square));
        copy(NB, NB, MATRIX(f->square), MATRIX(flat->carried));
        product(NB, NB, NB, PLAIN(flat->carried), MATRIX(flat->projector), SET, MATRIX(roots->core + NB));
        compress(2 * NB, NB, MATRIX(roots->core), 0, f->square[0]);
    }
}

/* By Cholesky's method. An error that is zero, or a function of the earlier ones, has a row of zeros. */
static void find_noise_root(Filter *f) {
    Joint *root = f->roots.noise;
    CLEAR(f->roots.noise);
    FOR(i, P) {
        for (int j = i; j < P; j++) root[i][j] = f->measurement.noise[i][j];
        FOR(r, i)
            for (int j = i; j < P; j++) root[i][j] -= root[r][i] * root[r][j];
        double inverse = root[i][i] > 1e-15 * f->measurement.noise[i][i] ? 1 / sqrt(root[i][i]) : 0;
        FOR(j, P) root[i][j] *= inverse;
    }
}

/* Conditions on one period's data, given so many `rows` of the root. Leaves the states' root in f->roots.filtered. */
static int update_root(Filter *f, int period, int rows, Filtered *now, double *logs) {
    Joint *root = f->roots.joint;
    FOR(i, P) {
        CLEAR(now->gain[i]);
        if (is_gap(f, period, i)) continue;
        gather_column(rows, M, MATRIX(root), i, f->spare[0]);
        double variance = root[0][i] * root[0][i];
        if (!(variance > f->floor[i])) return 0;
        copy(1, M, MATRIX(root), MATRIX(now->gain + i));
        take_in(f, period, i, 1 / root[0][i], now);
        if (period >= f->sample.presample) *logs += log(variance);
        root++;
        rows--;
    }
    compress(rows, M, MATRIX(root), P, f->spare[0]);
    copy(NS, M, MATRIX(root), MATRIX(f->roots.filtered));
    return 1;
}

/* As `kalman`, from the unconditional start, after stationary_covariance. */
static double square_root_filter(Filter *f, int keep) {
    Roots *roots = &f->roots;
    find_core_root(f);
    find_noise_root(f);
    FOR(i, P) f->floor[i] = DETERMINED * f->first_variance[i];
    start_means(f, keep);

    /* The rows of the root are those of the past, then of the shocks, then of the measurement errors. */
    CLEAR(roots->joint);
    product(NB, ND, NB, PLAIN(roots->core), MATRIX(f->tt), SET, MATRIX(roots->joint));
    int shocks = IMPULSES;
    double logs = 0;
    FOR(t, f->sample.periods) {
        Filtered *now = f->filtered + place_of(t, keep);
        copy(shocks, M, MATRIX(f->impulses), MATRIX(roots->joint + NS));
        copy(P, M, MATRIX(roots->noise), MATRIX(roots->joint + NS + shocks));
        if (!update_root(f, t, NS + shocks + P, now, &logs)) return NAN;
        if (t + 1 == f->sample.presample) memcpy(f->flat.early, f->flat.fit, sizeof f->flat.fit);

        memset(roots->joint, 0, NS * sizeof(Joint));
        advance(f, NS, roots->filtered, roots->joint);
        if (keep) product(NS, M, NS, transposed(STATES(roots->filtered)), MATRIX(roots->joint), SET, MATRIX(now->half));
        advance(f, 1 + f->flat.count, now->mean, f->filtered[place_of(t + 1, keep)].mean);
        shocks = SHOCKS;
    }
    return logs + flat_deviance(&f->flat);
}
