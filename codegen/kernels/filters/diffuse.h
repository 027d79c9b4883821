/* The exact diffuse start, and its adjoint. This is the method of dsgelang/filters/start.py and kalman.py.

   The joint vector is flat along T u, where u spans the unit roots of the lagged variables' transition A. Variance
   along that subspace changes nothing, so the Lyapunov equation is solved with (I - u u') A. The filter carries each
   flat direction as a further row of the mean, and the data's density is integrated over them at the end. */
#pragma once
#include "filters/transition.h"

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

/* Fills f->flat. Returns 0 if LAPACK fails. */
static int separate_unit_roots(Filter *f) {
    Flat *flat = &f->flat;
    Backward *stable = &flat->stable;
    if (!order_roots(flat, f->backward)) return 0;
    product(NB, NB, flat->count, TRANSPOSED(flat->vectors), MATRIX(flat->vectors), SET, MATRIX(flat->projector));
    copy(NB, NB, MATRIX(f->backward->of), MATRIX(stable->of));
    product(NB, NB, NB, PLAIN(f->backward->of), MATRIX(flat->projector), SUBTRACT, MATRIX(stable->of));
    stable->count = square_repeatedly(NB, MATRIX(stable->of), stable->size);

    /* Gram-Schmidt: directions = mix vectors T' is orthonormal in the model's own units. */
    CLEAR(flat->directions);
    CLEAR(flat->mix);
    product(flat->count, ND, NB, PLAIN(flat->vectors), MATRIX(f->tt), SET, MATRIX(flat->directions));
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
    return 1;
}

/* Returns -2 log of the integral over the flat part, and replaces the innovations' Gram matrix by its derivative. */
static double integrate_flat(Flat *flat, double (*gram)[NB + 1]) {
    int n = NB > 0 ? flat->count : 0; /* the compiler cannot know that the count is at most NB */
    double *values = flat->real;
    double(*vectors)[NB + 1] = flat->eigenvectors;
    FOR(r, n)
        FOR(c, n) {
            vectors[r][c] = gram[1 + r][1 + c];
            gram[1 + r][1 + c] = 0;
        }
    int order = n;
    int stride = NB + 1;
    int work_size = sizeof flat->work / sizeof(double);
    int info = 0;
    if (n > 0) dsyev("V", "L", &order, vectors[0], &stride, values, flat->work, &work_size, &info);

    double total = gram[0][0];
    double best[NB + 1] = {1}; /* the weights of the mean's rows that fit the data best */
    FOR(k, n) {
        if (!(values[k] > 1e-10 * fmax(values[n - 1], 1e-6))) continue; /* the data say nothing about this direction */
        double along = 0;
        FOR(r, n) along += vectors[k][r] * gram[0][1 + r];
        total += log(values[k]) - along * along / values[k];
        FOR(r, n) best[1 + r] -= vectors[k][r] * along / values[k];
        FOR(r, n)
            FOR(c, n) gram[1 + r][1 + c] += vectors[k][r] * vectors[k][c] / values[k];
    }
    FOR(r, n + 1)
        FOR(c, n + 1) {
            double inverse = r > 0 && c > 0 ? gram[r][c] : 0;
            gram[r][c] = best[r] * best[c] + inverse;
        }
    return info == 0 ? total : NAN;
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
