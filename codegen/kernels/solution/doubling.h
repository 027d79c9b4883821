/* The expectations by structure-preserving doubling, which is cyclic reduction on the lagged and forward variables
   alone.

   With f(t) = anchor s(t-1) + g(t), the model is
       s(t) = e s(t-1) + y g(t+1),     g(t) = x s(t-1) + f g(t+1).
   Joining two periods gives the same form with twice the step, so x converges quadratically. The anchor makes the first
   solve regular even where `current` is singular. */
#pragma once
#include "solution/rules.h"

static int first_step(Work *w) {
    Doubling *d = &w->doubling;
    lay_out_jacobian(w, w->setup.expectations, NB);
    if (!solve(N, STATICS, LAG_AT + PAD(NB), w->jacobian[0], LJ, w->pivots)) return 0;
    FOR(b, NB) {
        memcpy(d->e[b], w->jacobian[lagged[b]] + LAG_AT, NB * sizeof(double));
        memcpy(d->y[b], w->jacobian[lagged[b]] + LEAD_AT, NF * sizeof(double));
    }
    FOR(f, NF) {
        FOR(b, NB) d->x[f][b] = w->jacobian[leading[f]][LAG_AT + b] - w->setup.expectations[f * NB + b];
        memcpy(d->f[f], w->jacobian[leading[f]] + LEAD_AT, NF * sizeof(double));
    }
    return 1;
}

static int double_the_step(Work *w) {
    Doubling *d = &w->doubling;
    enum { LI = LF + SOME(LW), LO = SOME(LW), LX = LB + LF };
    double *g = d->inner[0] + LF; /* the middle period's g, by the outer g and s: (I - x y)^-1 [f | x e] */
    FOR(i, NF)
        ACROSS(j, NF) AT(d->inner[i] + j) = (vec){0};
    product(NF, NF, NB, PLAIN(d->x[0], LB), d->y[0], LF, SUBTRACT, d->inner[0], LI);
    FOR(i, NF) d->inner[i][i] += 1;
    copy(NF, NF, d->f[0], LF, g, LI);
    product(NF, NB, NB, PLAIN(d->x[0], LB), d->e[0], LB, SET, g + LF, LI);
    if (!solve(NF, 0, LI, d->inner[0], LI, w->pivots)) return 0;

    double *s = d->outer[0]; /* the middle period's s: y g + [0 | e] */
    product(NB, LW, NF, PLAIN(d->y[0], LF), g, LI, SET, s, LO);
    FOR(i, NB) add_scaled(NB, 1, d->e[i], d->outer[i] + LF);

    product(NB, LW, NB, PLAIN(d->e[0], LB), s, LO, SET, d->next[0], LX);
    product(NF, LW, NF, PLAIN(d->f[0], LF), g, LI, SET, d->next[NB], LX);
    FOR(i, NB) add_scaled(NF, 1, d->next[i], d->y[i]);
    FOR(i, NF) add_scaled(NB, 1, d->next[NB + i] + LF, d->x[i]);
    copy(NB, NB, d->next[0] + LF, LX, d->e[0], LB);
    copy(NF, NF, d->next[NB], LX, d->f[0], LF);
    return 1;
}

/* Whether the iteration settled. The caller checks that the result is the unique stable solution. */
static int expectations_by_doubling(Work *w) {
    Doubling *d = &w->doubling;
    if (!NB || !NF) return 1;
    memset(d, 0, offsetof(Doubling, inner));
    if (!first_step(w)) return 0;
    for (int level = 0;; level++) {
        double rest = norm(NB, NB, d->e[0], LB) * norm(NF, NF, d->f[0], LF);
        if (rest < 1e-15) break;
        if (!(rest < 1e100) || level > 24 || !double_the_step(w)) return 0;
    }
    FOR(f, NF)
        FOR(b, NB) w->expectations[f][b] = w->setup.expectations[f * NB + b] + d->x[f][b];
    return 1;
}
