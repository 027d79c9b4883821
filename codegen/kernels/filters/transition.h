/* The transition of the joint vector: a dense product for the observables and lagged variables, and a shift for the
 * slots. */
#pragma once
#include "work.h"

static void lay_out_transition(Work *w) {
    memset(w->impulses, 0, SHOCKS * sizeof w->impulses[0]);
    FOR(j, NZ) {
        double *row = j < NS ? w->tt[j] : w->impulses[j - NS];
        FOR(i, P) row[i] = w->zt[j][observed[i]] * w->setup.observed_scale[i];
        FOR(b, NB) row[P + b] = w->zt[j][lagged[b]];
    }
    for (int e = CORE_ENTRIES; e < ENTRIES; e++) w->impulses[entry_column[e]][ND + entry_row[e]] = w->entries[e];
}

/* Moves each row of `now`, a joint vector, on by one period. */
INLINE void advance_inline(const Work *w, int rows, const double *now, double *next) {
    product_inline(rows, ND, NS, PLAIN(now + P, LM), w->tt[0], LD, SET, next, LM);
    FOR(r, SLOTS ? rows : 0)
        ACROSS(j, SLOTS) AT(next + r * LM + ND + j) = AT(carries + j) * AT(now + r * LM + ND + j + 1);
}

OUTLINE void advance(const Work *w, int rows, const double *now, double *next) { advance_inline(w, rows, now, next); }

/* The transpose of `advance`: from the adjoint of `next` to that of `now`. */
INLINE void retreat_inline(const Work *w, int rows, const double *next_bar, double *now_bar) {
    FOR(r, rows)
        ACROSS(j, P) AT(now_bar + r * LM + j) = (vec){0};
    product_inline(rows, NS, ND, PLAIN(next_bar, LM), w->t[0], LS, SET, now_bar + P, LM);
    FOR(r, SLOTS ? rows : 0)
        ACROSS(j, SLOTS) AT(now_bar + r * LM + ND + j + 1) += AT(carries + j) * AT(next_bar + r * LM + ND + j);
}

OUTLINE void retreat(const Work *w, int rows, const double *next_bar, double *now_bar) {
    retreat_inline(w, rows, next_bar, now_bar);
}

/* What `advance` adds to the adjoint of the transition itself. */
INLINE void blame_transition(Work *w, int rows, const double *now, const double *next_bar) {
    product(NS, ND, rows, TRANSPOSED(now + P, LM), next_bar, LM, ADD, w->tt_bar[0], LD);
}

/* An observation less its steady state and trend. */
INLINE double centred(const Work *w, int period, int i) {
    return w->setup.data[period * P + i] - w->outputs[MEAN_AT + i] - w->outputs[TREND_AT + i] * w->setup.times[period];
}

INLINE void blame_centre(Work *w, int period, int i, double centred_bar) {
    WEIGHTS(w)[MEAN_AT + i] -= centred_bar;
    WEIGHTS(w)[TREND_AT + i] -= centred_bar * w->setup.times[period];
}

INLINE void add_noise(const Work *w, double (*covariance)[LM]) {
    FOR(i, P)
        FOR(j, P) covariance[i][j] += w->outputs[NOISE_AT + i * P + j];
}

INLINE void blame_noise(Work *w, double (*covariance_bar)[LM]) {
    FOR(i, P)
        FOR(j, P) WEIGHTS(w)[NOISE_AT + i * P + j] += covariance_bar[i][j] / 2;
}
