/* The exact diffuse start, and its adjoint. This is the method of dsgelang/filters/start.py and kalman.py.

   The joint vector is flat along T u, where u spans the unit roots of the lagged variables' transition A. Variance
   along that subspace changes nothing, so the Lyapunov equation is solved with (I - u u') A. The filter carries each
   flat direction as a further row of the mean, and the data's density is integrated over them at the end. */
#pragma once
#include "filters/transition.h"

/* An observation reveals a flat direction if it loads on it by more than this, and than this share of its loadings. */
#define REVEALED 1e-8

static int is_unit_root(double *real, double *imaginary) { return hypot(*real, *imaginary) > 1 - UNIT_ROOT_BAND; }

/* The inner product of two joint vectors. */
static double in_model_units(const Filter *f, const double *a, const double *b) {
    double sum = 0;
    FOR(i, ND) sum += a[i] * b[i] * f->sample.units[i] * f->sample.units[i];
    return sum;
}

/* The Schur form of A. The rows of `vectors` are the Schur vectors, those of the unit roots first. */
static int order_roots(Flat *flat, const Backward *backward) {
    if (NB == 0) return 1;
    int n = NB;
    int stride = LB;
    int work_size = sizeof flat->work / sizeof(double);
    int info;
    copy(NB, NB, MATRIX(backward->of), MATRIX(flat->schur));
    dgees("V", "S", is_unit_root, &n, flat->schur[0], &stride, &flat->count, flat->real, flat->imaginary,
          flat->vectors[0], &stride, flat->work, &work_size, flat->flags, &info);
    return info == 0;
}

/* Takes from `row` its part along the first `count` revealed directions, and returns the length of the rest. */
static double beyond_revealed(const Flat *flat, int count, double *row) {
    FOR(twice, 2)
        FOR(k, count) add_scaled(NB, -dot(NB, flat->revealed[k], row), flat->revealed[k], row);
    return sqrt(dot(NB, row, row));
}

/* Adds to the revealed directions what the loadings of observable i, in this unit, have beyond them. */
static void reveal(Flat *flat, int i, double unit) {
    double *rest = flat->revealed[flat->rank];
    CLEAR(flat->revealed[flat->rank]);
    FOR(r, flat->count) rest[r] = flat->loadings[r][i] / unit;
    double least = fmax(REVEALED, flat->rounding) * fmax(1, sqrt(dot(NB, rest, rest)));
    double length = beyond_revealed(flat, flat->rank, rest);
    if (!(length > least)) return;
    FOR(r, flat->count) rest[r] /= length;
    flat->rank++;
}

/* Which combinations of the flat directions the data reveal. That depends on the gaps, and on no variance. It is
   judged in the solution's units, where rounding is small beside 1 whatever the model's own units are. */
static void find_revealed(Filter *f) {
    Flat *flat = &f->flat;
    flat->rank = 0;
    flat->early_rank = 0;
    copy(flat->count, M, MATRIX(flat->directions), MATRIX(flat->loadings));
    for (int t = 0; t < f->sample.periods && flat->rank < flat->count; t++) {
        for (int i = 0; i < P && flat->rank < flat->count; i++)
            if (!is_gap(f, t, i)) reveal(flat, i, f->sample.observed_scale[i]);
        if (t < f->sample.presample) flat->early_rank = flat->rank;
        advance(f, flat->count, flat->loadings, f->spare);
        copy(flat->count, M, MATRIX(f->spare), MATRIX(flat->loadings));
    }
}

/* Rewrites the revealed combinations for the mixed directions, and makes them orthonormal again in their order. */
static void mix_revealed(Flat *flat) {
    FOR(k, flat->rank) {
        double *row = flat->revealed[k];
        double mixed[SOME(NB)];
        FOR(r, flat->count) mixed[r] = dot(NB, flat->mix[r], row);
        FOR(r, flat->count) row[r] = mixed[r];
        double length = beyond_revealed(flat, k, row);
        FOR(r, flat->count) row[r] /= length;
    }
}

/* Fills f->flat. Returns 0 if LAPACK fails. */
static int separate_unit_roots(Filter *f) {
    Flat *flat = &f->flat;
    Backward *stable = &flat->stable;
    if (!order_roots(flat, f->backward)) return 0;
    product(NB, NB, flat->count, TRANSPOSED(flat->vectors), MATRIX(flat->vectors), SET, MATRIX(flat->projector));
    copy(NB, NB, MATRIX(f->backward->of), MATRIX(stable->of));
    product(NB, NB, NB, PLAIN(f->backward->of), MATRIX(flat->projector), SUBTRACT, MATRIX(stable->of));
    stable->count = square_repeatedly(NB, MATRIX(stable->of), stable->size);

    CLEAR(flat->directions);
    product(flat->count, ND, NB, PLAIN(flat->vectors), MATRIX(f->tt), SET, MATRIX(flat->directions));
    find_revealed(f);

    /* Gram-Schmidt: directions = mix vectors T' is orthonormal in the model's own units. */
    CLEAR(flat->mix);
    FOR(r, flat->count) {
        flat->mix[r][r] = 1;
        FOR(earlier, r) {
            double along = in_model_units(f, flat->directions[r], flat->directions[earlier]);
            add_scaled(ND, -along, flat->directions[earlier], flat->directions[r]);
            add_scaled(NB, -along, flat->mix[earlier], flat->mix[r]);
        }
        double inverse = 1 / sqrt(in_model_units(f, flat->directions[r], flat->directions[r]));
        FOR(i, ND) flat->directions[r][i] *= inverse;
        FOR(i, NB) flat->mix[r][i] *= inverse;
    }
    mix_revealed(flat);
    return 1;
}

/* Adds an equation to the regression of row[0] on row[1..n], by Givens rotations. Row k of `fit` is that of a triangle,
   with its right side in fit[k][0], and fit[0][0] is the residual sum of squares. `row` is overwritten. */
INLINE void regress(int n, double (*fit)[NB + 1], double *row) {
    for (int k = 1; k <= n && k <= NB; k++) {
        double length = sqrt(fit[k][k] * fit[k][k] + row[k] * row[k]);
        if (length == 0) continue;
        double inverse = 1 / length;
        double cosine = fit[k][k] * inverse;
        double sine = row[k] * inverse;
        for (int c = 0; c <= n && c <= NB; c++) {
            double kept = fit[k][c];
            fit[k][c] = cosine * kept + sine * row[c];
            row[c] = cosine * row[c] - sine * kept;
        }
        row[k] = 0;
    }
    fit[0][0] += row[0] * row[0];
}

/* Returns -2 log of the integral over the first `rank` revealed directions, and replaces the regression by the
   derivative of that by the innovations' Gram matrix. */
static double integrate_flat(Flat *flat, double (*fit)[NB + 1], int rank) {
    int count = flat->count < NB ? flat->count : NB; /* the compiler cannot know that the count is at most NB */
    if (rank > count) rank = count;
    double(*reduced)[NB + 1] = flat->reduced;
    FOR(k, rank + 1) CLEAR(reduced[k]);
    reduced[0][0] = fit[0][0];
    FOR(k, count) {
        double row[NB + 1] = {fit[1 + k][0]};
        FOR(j, rank)
            FOR(r, count) row[1 + j] += fit[1 + k][1 + r] * flat->revealed[j][r];
        regress(rank, reduced, row);
    }

    /* The rows of `spread` are a square root of the covariance of the estimate. */
    double total = reduced[0][0];
    double best[NB + 1] = {1}; /* the weights of the mean's rows that fit the data best */
    FOR(j, rank) {
        total += 2 * log(reduced[1 + j][1 + j]);
        FOR(r, count) {
            double rest = flat->revealed[j][r];
            FOR(i, j) rest -= reduced[1 + i][1 + j] * flat->spread[i][r];
            flat->spread[j][r] = rest / reduced[1 + j][1 + j];
            best[1 + r] -= flat->spread[j][r] * reduced[1 + j][0];
        }
    }
    FOR(r, count + 1)
        FOR(c, count + 1) fit[r][c] = best[r] * best[c];
    FOR(j, rank)
        FOR(r, count)
            FOR(c, count) fit[1 + r][1 + c] += flat->spread[j][r] * flat->spread[j][c];
    return total;
}

/* The subspace turns towards the other Schur vectors by x, where x a11 - a22 x = u2' dA u. */
static void blame_turning(Filter *f) {
    Flat *flat = &f->flat;
    int count = flat->count;
    int rest = NB - count;
    if (count <= 0 || count >= NB) return;
    FOR(r, count)
        FOR(c, rest) {
            f->square[r][c] = 0;
            FOR(i, NB) f->square[r][c] -= f->vectors_bar[r][i] * flat->vectors[count + c][i];
        }
    int stride = LB;
    int sign = -1;
    double scale = 1;
    int info;
    dtrsyl("T", "T", &sign, &rest, &count, flat->schur[count] + count, &stride, flat->schur[0], &stride, f->square[0],
           &stride, &scale, &info);
    product(count, NB, rest, PLAIN(f->square), MATRIX(flat->vectors + count), SET, MATRIX(f->other_square));
    product(NB, NB, count, TRANSPOSED(flat->vectors), MATRIX(f->other_square), ADD, MATRIX(f->decay_bar));
}

/* Turns f->decay_bar from the adjoint of (I - u u') A into that of A, with what A does through the flat directions.
   Their adjoint is overwritten. */
static void unit_roots_adjoint(Filter *f, Joint *directions_bar) {
    Flat *flat = &f->flat;
    const double *units = f->sample.units;
    int count = flat->count;

    /* Turning the directions within their span changes nothing, so only the rest of their adjoint counts. */
    FOR(r, count) {
        double along[SOME(NB)];
        FOR(c, count) along[c] = dot(ND, flat->directions[c], directions_bar[r]);
        FOR(c, count)
            FOR(i, ND) directions_bar[r][i] -= along[c] * flat->directions[c][i] * units[i] * units[i];
    }
    product(count, ND, count, TRANSPOSED(flat->mix), MATRIX(directions_bar), SET, MATRIX(f->spare));
    product(NB, ND, count, TRANSPOSED(flat->vectors), MATRIX(f->spare), ADD, MATRIX(f->tt_bar));
    product(count, NB, ND, PLAIN(f->spare), MATRIX(f->t), SET, MATRIX(f->vectors_bar));

    /* The projector u u'. */
    product(NB, NB, NB, TRANSPOSED(f->backward->of), MATRIX(f->decay_bar), SET, MATRIX(f->square));
    FOR(i, NB)
        FOR(j, NB) f->other_square[i][j] = f->square[i][j] + f->square[j][i];
    product(count, NB, NB, PLAIN(flat->vectors), MATRIX(f->other_square), SUBTRACT, MATRIX(f->vectors_bar));
    product(NB, NB, NB, PLAIN(f->decay_bar), MATRIX(flat->projector), SET, MATRIX(f->square));
    FOR(i, NB)
        FOR(j, NB) f->decay_bar[i][j] -= f->square[i][j];
    blame_turning(f);
}
