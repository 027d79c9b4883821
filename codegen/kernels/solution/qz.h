/* The expectations by Klein's method, with the Blanchard-Kahn check. It decides wherever doubling cannot.

   This is the method of dsgelang/solve/linear/klein.py, on the pencil a v(t+1) = b v(t) with v(t) = [s(t-1); f(t)]. */
#pragma once
#include "solution/rules.h"

static int is_stable(double *real, double *imaginary, double *beta) {
    return hypot(*real, *imaginary) < (1 + UNIT_ROOT_BAND) * fabs(*beta);
}

static int is_stable_complex(double *alpha, double *beta) {
    double size = hypot(beta[0], beta[1]);
    return is_stable(alpha, alpha + 1, &size);
}

/* Column-major, as LAPACK has it. Returns 0 if the static variables cannot be solved out. */
static int lay_out_pencil(Solution *s) {
    Pencil *p = &s->pencil;
    lay_out_jacobian(s, NULL, 0);
    if (eliminate(N, STATICS, LJ, MATRIX(s->jacobian)) < 1e-11) return 0;
    CLEAR(p->a);
    CLEAR(p->b);
    FOR(row, N - STATICS) {
        const double *equation = s->jacobian[STATICS + row];
        FOR(b, NB) {
            p->a[b * NQ + row] = equation[lagged[b]];
            p->b[b * NQ + row] = equation[LAG_AT + b];
        }
        FOR(f, NF) {
            p->a[(NB + f) * NQ + row] = -equation[LEAD_AT + f];
            p->b[(NB + f) * NQ + row] = -equation[leading[f]];
        }
    }

    /* A variable with both a lag and a lead is in v twice. The equations use the first, and a row equates the two. */
    int row = N - STATICS;
    FOR(f, NF)
        for (int b = 0; b < NB && row < NQ; b++) {
            if (lagged[b] != leading[f]) continue;
            FOR(equation, N - STATICS) p->b[(NB + f) * NQ + equation] = 0;
            p->a[b * NQ + row] = 1;
            p->b[(NB + f) * NQ + row] = 1;
            row++;
        }
    return 1;
}

/* The real form may refuse to move a complex pair past another, where the complex form only swaps single roots. This
   leaves the roots and the real parts of the Schur vectors where dgges does, and returns LAPACK's `info`. */
static int complex_qz(Solution *s, int *stable) {
    Pencil *p = &s->pencil;
    lay_out_pencil(s);
    FOR(i, NQ * NQ) {
        p->complex_a[i][0] = p->a[i];
        p->complex_b[i][0] = p->b[i];
        p->complex_a[i][1] = 0;
        p->complex_b[i][1] = 0;
    }
    int n = NQ;
    int one = 1;
    int work_size = sizeof p->work / sizeof(double) / 2;
    int info;
    zgges("N", "V", "S", is_stable_complex, &n, p->complex_b, &n, p->complex_a, &n, stable, p->complex_alpha,
          p->complex_beta, p->complex_z, &one, p->complex_z, &n, p->work, &work_size, p->real_work, p->flags, &info);
    FOR(i, NQ) {
        p->real[i] = p->complex_alpha[i][0];
        p->imaginary[i] = p->complex_alpha[i][1];
        p->beta[i] = hypot(p->complex_beta[i][0], p->complex_beta[i][1]);
    }
    FOR(i, NQ * NQ) p->z[i] = p->complex_z[i][0];
    return info;
}

/* The real and imaginary parts of the stable Schur vectors span the subspace twice over. Elimination picks a basis. */
static void add_imaginary_parts(Pencil *p) {
    FOR(i, NB) {
        FOR(b, NB) p->basis[NB + i][b] = p->complex_z[i * NQ + b][1];
        FOR(f, NF) p->basis[NB + i][LB + f] = p->complex_z[i * NQ + NB + f][1];
    }
    eliminate(2 * NB, NB, LB + LF, MATRIX(p->basis));
}

static Status expectations_by_qz(Solution *s) {
    Pencil *p = &s->pencil;
    if (!lay_out_pencil(s)) return SINGULAR;
    if (NQ == 0) return OK;

    int n = NQ;
    int one = 1;
    int work_size = sizeof p->work / sizeof(double);
    int stable, info;
    dgges("N", "V", "S", is_stable, &n, p->b, &n, p->a, &n, &stable, p->real, p->imaginary, p->beta, p->z, &one, p->z,
          &n, p->work, &work_size, p->flags, &info);
    /* n + 3 says that the reordering failed. n + 2 says that a stable root follows an unstable one, and hides n + 3. */
    int is_complex = info >= NQ + 2 || s->forbids_real_qz;
    if (is_complex) info = complex_qz(s, &stable);
    if (info != 0 && info != NQ + 2) return SINGULAR;
    FOR(i, NQ) {
        double alpha = hypot(p->real[i], p->imaginary[i]);
        double beta = fabs(p->beta[i]);
        if (fmax(alpha, beta) < 1e-11) return SINGULAR;
        if (i < stable && alpha > (1 + 2 * UNIT_ROOT_BAND) * beta) return SINGULAR; /* the reordering failed */
        if (i < stable && alpha > (1 - UNIT_ROOT_BAND) * beta) s->unit_roots++;
        if (i >= stable && alpha < (1 + s->gap) * beta) s->gap = alpha / beta - 1;
    }
    if (stable > NB) return INDETERMINATE;
    if (stable < NB) return EXPLOSIVE;

    /* The stable Schur vectors as rows [their part in s | their part in f]. */
    CLEAR(p->basis);
    FOR(i, NB) {
        FOR(b, NB) p->basis[i][b] = p->z[i * NQ + b];
        FOR(f, NF) p->basis[i][LB + f] = p->z[i * NQ + NB + f];
    }
    if (is_complex) add_imaginary_parts(p);
    if (solve(NB, 0, LB + LF, MATRIX(p->basis), s->pivots) < 1e-12) return RANK;
    transpose(NB, NF, COLUMNS_FROM(p->basis, LB), MATRIX(s->expectations));
    return OK;
}
