/* The transition of the joint vector, which is a dense product for the observables and lagged variables and a shift
   for the slots, and the measurement. A function blame_x adds to the adjoint of x. */
#pragma once
#include "filters/memory.h"

/* Takes from a solution all that the filters need of it. */
static void lay_out_transition(Filter *f, const Solution *s) {
    FOR(e, SHOCKS) CLEAR(f->impulses[e]);
    FOR(j, NZ) {
        double *row = j < NS ? f->tt[j] : f->impulses[j - NS];
        FOR(i, P) row[i] = s->zt[j][observed[i]] * f->sample.observed_scale[i];
        FOR(b, NB) row[P + b] = s->zt[j][lagged[b]];
    }
    for (int e = CORE_ENTRIES; e < ENTRIES; e++) f->impulses[entry_column[e]][ND + entry_row[e]] = s->entries[e];
    memcpy(&f->measurement, s->outputs + MEAN_AT, sizeof f->measurement);
    f->backward = &s->backward;
    f->flat.rounding = fmin(1e-13 / (s->gap * s->gap), 1e-5);
}

/* The adjoint of lay_out_transition. */
static void blame_solution(const Filter *f, SolutionAdjoint *bar) {
    FOR(j, NZ) {
        const double *row = j < NS ? f->tt_bar[j] : f->impulses_bar[j - NS];
        FOR(i, P) bar->zt[j][observed[i]] += row[i] * f->sample.observed_scale[i];
        FOR(b, NB) bar->zt[j][lagged[b]] += row[P + b];
    }
    for (int e = CORE_ENTRIES; e < ENTRIES; e++)
        bar->feeds[e - CORE_ENTRIES] += f->impulses_bar[entry_column[e]][ND + entry_row[e]];
    FOR(i, P) {
        bar->measurement[i] += f->measurement_bar.mean[i];
        bar->measurement[TREND_AT - MEAN_AT + i] += f->measurement_bar.trend[i];
        FOR(j, P) bar->measurement[NOISE_AT - MEAN_AT + i * P + j] += f->measurement_bar.noise[i][j];
    }
}

/* Moves each row of `now` on by one period. */
INLINE void advance_inline(const Filter *f, int rows, Joint *now, Joint *next) {
    product_inline(rows, ND, NS, plain(STATES(now)), MATRIX(f->tt), SET, MATRIX(next));
    FOR(r, rows)
        ACROSS(j, SLOTS) AT(next[r] + ND + j) = AT(carries + j) * AT(now[r] + ND + j + 1);
}

OUTLINE void advance(const Filter *f, int rows, Joint *now, Joint *next) { advance_inline(f, rows, now, next); }

/* The transpose of `advance`: from the adjoint of `next` to that of `now`. */
INLINE void retreat_inline(const Filter *f, int rows, Joint *next_bar, Joint *now_bar) {
    FOR(r, rows)
        ACROSS(j, P) AT(now_bar[r] + j) = (vec){0};
    product_inline(rows, NS, ND, PLAIN(next_bar), MATRIX(f->t), SET, STATES(now_bar));
    FOR(r, rows)
        ACROSS(j, SLOTS) AT(now_bar[r] + ND + j + 1) += AT(carries + j) * AT(next_bar[r] + ND + j);
}

OUTLINE void retreat(const Filter *f, int rows, Joint *next_bar, Joint *now_bar) {
    retreat_inline(f, rows, next_bar, now_bar);
}

/* What `advance` adds to the adjoint of the transition itself. */
INLINE void blame_transition(Filter *f, int rows, Joint *now, Joint *next_bar) {
    product(NS, ND, rows, transposed(STATES(now)), MATRIX(next_bar), ADD, MATRIX(f->tt_bar));
}

INLINE int is_gap(const Filter *f, int period, int i) { return isnan(f->sample.data[period * P + i]); }

/* The weight of a period in the likelihood. */
INLINE double weight_of(const Filter *f, int period) { return period < f->sample.presample ? 0 : 1; }

/* Where in a history a period goes: without `keep`, in one of two places in turns. */
INLINE int place_of(int period, int keep) { return keep ? period : period % 2; }

/* An observation less its steady state and trend. */
INLINE double centred(const Filter *f, int period, int i) {
    return f->sample.data[period * P + i] - f->measurement.mean[i] - f->measurement.trend[i] * f->sample.times[period];
}

INLINE void blame_centre(Filter *f, int period, int i, double centred_bar) {
    f->measurement_bar.mean[i] -= centred_bar;
    f->measurement_bar.trend[i] -= centred_bar * f->sample.times[period];
}

INLINE void add_noise(const Filter *f, Joint *covariance) {
    FOR(i, P)
        FOR(j, P) covariance[i][j] += f->measurement.noise[i][j];
}

INLINE void blame_noise(Filter *f, Joint *covariance_bar) {
    FOR(i, P)
        FOR(j, P) f->measurement_bar.noise[i][j] += covariance_bar[i][j] / 2;
}
