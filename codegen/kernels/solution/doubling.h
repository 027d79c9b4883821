/* The expectations by structure-preserving doubling, which is cyclic reduction on the lagged and forward variables
   alone.

   With f(t) = anchor s(t-1) + g(t), the model is
       s(t) = e s(t-1) + y g(t+1),     g(t) = x s(t-1) + f g(t+1).
   Joining two periods gives the same form with twice the step, so x converges quadratically. The anchor makes the first
   solve regular even where `current` is singular. */
#pragma once
#include "solution/rules.h"

static int first_step(Solution *s) {
    Doubling *d = &s->doubling;
    lay_out_jacobian(s, s->anchor.expectations, NB);
    if (solve(N, STATICS, LAG_AT + PAD(NB), MATRIX(s->jacobian), s->pivots) == 0) return 0;
    FOR(b, NB) {
        const double *rule = s->jacobian[lagged[b]];
        FOR(j, NB) d->e[b][j] = rule[LAG_AT + j];
        FOR(j, NF) d->y[b][j] = rule[LEAD_AT + j];
    }
    FOR(f, NF) {
        const double *rule = s->jacobian[leading[f]];
        FOR(j, NB) d->x[f][j] = rule[LAG_AT + j] - s->anchor.expectations[f * NB + j];
        FOR(j, NF) d->f[f][j] = rule[LEAD_AT + j];
    }
    return 1;
}

static int double_the_step(Doubling *d, int *pivots) {
    /* The middle period's g, by the outer g and s, is (I - x y)^-1 [f | x e]. */
    Matrix middle_g = COLUMNS_FROM(d->inner, LF);
    FOR(i, NF)
        ACROSS(j, NF) AT(d->inner[i] + j) = (vec){0};
    product(NF, NF, NB, PLAIN(d->x), MATRIX(d->y), SUBTRACT, MATRIX(d->inner));
    FOR(i, NF) d->inner[i][i] += 1;
    copy(NF, NF, MATRIX(d->f), middle_g);
    product(NF, NB, NB, PLAIN(d->x), MATRIX(d->e), SET, COLUMNS_FROM(d->inner, LF + LF));
    if (solve(NF, 0, LF + LF + LB, MATRIX(d->inner), pivots) == 0) return 0;

    /* The middle period's s is y g + [0 | e]. */
    Matrix middle_s = MATRIX(d->outer);
    product(NB, LF + LB, NF, PLAIN(d->y), middle_g, SET, middle_s);
    FOR(i, NB) add_scaled(NB, 1, d->e[i], d->outer[i] + LF);

    product(NB, LF + LB, NB, PLAIN(d->e), middle_s, SET, MATRIX(d->next));
    product(NF, LF + LB, NF, PLAIN(d->f), middle_g, SET, MATRIX(d->next + NB));
    FOR(i, NB) add_scaled(NF, 1, d->next[i], d->y[i]);
    FOR(i, NF) add_scaled(NB, 1, d->next[NB + i] + LF, d->x[i]);
    copy(NB, NB, COLUMNS_FROM(d->next, LF), MATRIX(d->e));
    copy(NF, NF, MATRIX(d->next + NB), MATRIX(d->f));
    return 1;
}

/* Whether the iteration settled. The caller checks that the result is the unique stable solution. */
static int expectations_by_doubling(Solution *s) {
    Doubling *d = &s->doubling;
    if (NB == 0 || NF == 0) return 1;
    CLEAR(d->e);
    CLEAR(d->y);
    CLEAR(d->x);
    CLEAR(d->f);
    if (!first_step(s)) return 0;
    for (int level = 0;; level++) {
        double rest = norm(NB, NB, MATRIX(d->e)) * norm(NF, NF, MATRIX(d->f));
        if (rest < 1e-15) break;
        if (!(rest < 1e100) || level > 24) return 0;
        if (!double_the_step(d, s->pivots)) return 0;
    }
    FOR(f, NF)
        FOR(b, NB) s->expectations[f][b] = s->anchor.expectations[f * NB + b] + d->x[f][b];
    return 1;
}
