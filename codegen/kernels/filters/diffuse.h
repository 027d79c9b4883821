/* The exact diffuse start, and its adjoint. This is the method of dsgelang/filters/start.py and kalman.py.

   The joint vector is flat along T u, where u spans the unit roots of the lagged variables' transition A. Variance
   along that subspace changes nothing, so the Lyapunov equation is solved with (I - u u') A. The filter carries each
   flat direction as a further row of the mean, and the data's density is integrated over them at the end. */
#pragma once
#include "solution/qz.h"
#include "filters/transition.h"

static int is_unit_root(double *real, double *imaginary) { return hypot(*real, *imaginary) > 1 - UNIT_ROOT_BAND; }

static double in_model_units(const Work *w, const double *a, const double *b) {
    double sum = 0;
    FOR(i, ND) sum += a[i] * b[i] * w->setup.units[i] * w->setup.units[i];
    return sum;
}

/* Fills w->flat and w->stable. The rows of `vectors` are the Schur vectors, those of the unit roots first. */
static int separate_unit_roots(Work *w) {
    Flat *f = &w->flat;
    Pencil *p = &w->pencil;
    int n = NB, stride = LB, size = sizeof p->work / sizeof(double), info = 0;
    copy(NB, NB, w->backward.of[0][0], LB, f->schur[0], LB);
    if (NB)
        dgees("V", "S", is_unit_root, &n, f->schur[0], &stride, &f->count, p->real, p->imaginary, f->vectors[0],
              &stride, p->work, &size, p->flags, &info);
    if (info) return 0;
    product(NB, NB, f->count, TRANSPOSED(f->vectors[0], LB), f->vectors[0], LB, SET, f->projector[0], LB);
    copy(NB, NB, w->backward.of[0][0], LB, w->stable.of[0][0], LB);
    product(NB, NB, NB, PLAIN(w->backward.of[0][0], LB), f->projector[0], LB, SUBTRACT, w->stable.of[0][0], LB);
    w->stable.count = square_repeatedly(NB, LB, w->stable.of[0][0], w->stable.size);

    /* Gram-Schmidt: directions = mix vectors T' is orthonormal in the model's own units. */
    CLEAR(f->directions);
    CLEAR(f->mix);
    product(f->count, ND, NB, PLAIN(f->vectors[0], LB), w->tt[0], LD, SET, f->directions[0], LM);
    FOR(r, f->count) {
        f->mix[r][r] = 1;
        FOR(earlier, r) {
            double along = in_model_units(w, f->directions[r], f->directions[earlier]);
            add_scaled(ND, -along, f->directions[earlier], f->directions[r]);
            add_scaled(NB, -along, f->mix[earlier], f->mix[r]);
        }
        double inverse = 1 / sqrt(in_model_units(w, f->directions[r], f->directions[r]));
        FOR(i, ND) f->directions[r][i] *= inverse;
        FOR(i, NB) f->mix[r][i] *= inverse;
    }
    return 1;
}

/* Replaces the innovations' Gram matrix by the derivative of the result: -2 log of the integral over the flat part. */
static double integrate_flat(Work *w, double (*gram)[NB + 1]) {
    int n = w->flat.count, stride = NB + 1, size = sizeof w->pencil.work / sizeof(double), info = 0;
    double total = gram[0][0], best[NB + 1] = {1}, *values = w->pencil.real, (*vectors)[NB + 1] = w->flat.eigenvectors;
    FOR(r, n)
        FOR(c, n) vectors[r][c] = gram[1 + r][1 + c], gram[1 + r][1 + c] = 0;
    if (n) dsyev("V", "L", &n, vectors[0], &stride, values, w->pencil.work, &size, &info);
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
        FOR(c, n + 1) gram[r][c] = best[r] * best[c] + (r && c ? gram[r][c] : 0);
    return info ? NAN : total;
}

/* From the adjoints of the flat directions and of the stable transition (both overwritten), to that of the transition.
 */
static void unit_roots_adjoint(Work *w, double (*directions_bar)[LM], double *stable_bar) {
    enum { LC = LB + LF };
    Flat *f = &w->flat;
    int count = f->count, rest = NB - count, stride = LB, wide = LC, sign = -1, info;
    double *first = w->stein[0][0], *second = w->stein[1][0], *vectors_bar = w->stein[2][0], *spare = w->spare[0][0],
           scale = 1;

    /* Turning the directions within their span changes nothing, so only the rest of their adjoint counts. */
    FOR(r, count) {
        FOR(c, count) first[c] = dot(ND, f->directions[c], directions_bar[r]);
        FOR(c, count)
            FOR(i, ND) directions_bar[r][i] -= first[c] * f->directions[c][i] * w->setup.units[i] * w->setup.units[i];
    }
    product(count, ND, count, TRANSPOSED(f->mix[0], LB), directions_bar[0], LM, SET, spare, LM);
    product(NB, ND, count, TRANSPOSED(f->vectors[0], LB), spare, LM, ADD, w->tt_bar[0], LD);
    product(count, NB, ND, PLAIN(spare, LM), w->t[0], LS, SET, vectors_bar, LC);

    product(NB, NB, NB, TRANSPOSED(w->backward.of[0][0], LB), stable_bar, LM, SET, first, LC);
    FOR(i, NB)
        FOR(j, NB) second[i * LC + j] = first[i * LC + j] + first[j * LC + i];
    product(count, NB, NB, PLAIN(f->vectors[0], LB), second, LC, SUBTRACT, vectors_bar, LC);
    product(NB, NB, NB, PLAIN(stable_bar, LM), f->projector[0], LB, SET, first, LC);
    FOR(i, NB)
        FOR(j, NB) stable_bar[i * LM + j] -= first[i * LC + j];
    if (!count || !rest) return;

    /* The subspace turns towards the other Schur vectors by x, where x a11 - a22 x = u2' dA u. */
    FOR(r, count)
        FOR(c, rest) {
            first[r * LC + c] = 0;
            FOR(i, NB) first[r * LC + c] -= vectors_bar[r * LC + i] * f->vectors[count + c][i];
        }
    dtrsyl("T", "T", &sign, &rest, &count, f->schur[count] + count, &stride, f->schur[0], &stride, first, &wide, &scale,
           &info);
    product(count, NB, rest, PLAIN(first, LC), f->vectors[count], LB, SET, second, LC);
    product(NB, NB, count, TRANSPOSED(f->vectors[0], LB), second, LC, ADD, stable_bar, LM);
}
