/* The expectations by Klein's method, with the Blanchard-Kahn check. It decides wherever doubling cannot.

   This is the method of dsgelang/solve/linear/klein.py, on the pencil a v(t+1) = b v(t) with v(t) = [s(t-1); f(t)]. */
#pragma once
#include "solution/rules.h"

#define UNIT_ROOT_BAND 1e-6

static int is_stable(double *real, double *imaginary, double *beta) {
    return hypot(*real, *imaginary) < (1 + UNIT_ROOT_BAND) * fabs(*beta);
}

/* Column-major, as LAPACK has it. */
static int lay_out_pencil(Work *w) {
    Pencil *p = &w->pencil;
    lay_out_jacobian(w, NULL, 0);
    if (eliminate(N, STATICS, LJ, w->jacobian[0], LJ) < 1e-11) return 0;
    CLEAR(p->a);
    CLEAR(p->b);
    int row = 0;
    for (; row < N - STATICS; row++) {
        const double *equation = w->jacobian[STATICS + row];
        FOR(b, NB) p->a[b * NQ + row] = equation[lagged[b]], p->b[b * NQ + row] = equation[LAG_AT + b];
        FOR(f, NF)
            p->a[(NB + f) * NQ + row] = -equation[LEAD_AT + f], p->b[(NB + f) * NQ + row] = -equation[leading[f]];
    }
    FOR(f, NF)
        FOR(b, NB) {
            if (lagged[b] != leading[f]) continue;
            memset(p->b + (NB + f) * NQ, 0, (N - STATICS) * sizeof(double));
            p->a[b * NQ + row] = p->b[(NB + f) * NQ + row] = 1;
            row++;
        }
    return 1;
}

static Status expectations_by_qz(Work *w, int *unit_roots) {
    Pencil *p = &w->pencil;
    int n = NQ, one = 1, stable, size = sizeof p->work / sizeof(double), info;
    if (!lay_out_pencil(w)) return SINGULAR;
    if (!n) return OK;
    dgges("N", "V", "S", is_stable, &n, p->b, &n, p->a, &n, &stable, p->real, p->imaginary, p->beta, p->z, &one, p->z,
          &n, p->work, &size, p->flags, &info);
    if (info && info != n + 2) return SINGULAR;
    FOR(i, n) {
        double alpha = hypot(p->real[i], p->imaginary[i]), beta = fabs(p->beta[i]);
        if (fmax(alpha, beta) < 1e-11) return SINGULAR;
        *unit_roots += i < stable && alpha > (1 - UNIT_ROOT_BAND) * beta;
    }
    if (stable != NB) return stable > NB ? INDETERMINATE : EXPLOSIVE;

    CLEAR(p->basis);
    FOR(i, NB) {
        memcpy(p->basis[i], p->z + i * NQ, NB * sizeof(double));
        memcpy(p->basis[i] + LB, p->z + i * NQ + NB, NF * sizeof(double));
    }
    if (solve(NB, 0, LB + LF, p->basis[0], LB + LF, w->pivots) < 1e-12) return RANK;
    transpose(NB, NF, p->basis[0] + LB, LB + LF, w->expectations[0], LB);
    return OK;
}
