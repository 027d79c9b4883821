/* The stationary covariance of the joint vector, and its adjoint.

   The registers are empty DEPTH periods after a shock. So the covariance is the sum of the responses' squares up to
   then, plus a term from a Lyapunov equation in the lagged variables alone, which is solved by doubling. */
#pragma once
#include "filters/diffuse.h"

/* The lagged variables' responses DEPTH periods after each shock. The slots beside them are zero. */
#define LAST_IMPULSES(impulses) STATES((impulses) + DEPTH * SHOCKS)

/* The powers of the transition in the Lyapunov equation. */
INLINE const Backward *decay_of(const Filter *f) { return f->sample.start == DIFFUSE ? &f->flat.stable : f->backward; }

/* How many of them count. A covariance takes a power twice, so one of 1e-9 adds nothing. */
static int doublings(const Backward *decay) {
    int count = 0;
    while (count < decay->count && decay->size[count] > 1e-9) count++;
    return count;
}

/* Variance along the flat directions changes neither the likelihood nor its gradient, but the filter needs some on
   each that a shock reaches only later. This adds what the next periods would. */
static void add_flat_variance(Filter *f) {
    Flat *flat = &f->flat;
    if (flat->count > 1) copy(NB, NB, MATRIX(f->core), MATRIX(flat->carried));
    FOR(period, flat->count - 1) {
        product(NB, NB, NB, PLAIN(flat->carried), MATRIX(f->backward->of), SET, MATRIX(f->square));
        product(NB, NB, NB, TRANSPOSED(f->backward->of), MATRIX(f->square), SET, MATRIX(flat->carried));
        product(NB, NB, NB, PLAIN(flat->carried), MATRIX(flat->projector), SET, MATRIX(f->square));
        product(NB, NB, NB, PLAIN(flat->projector), MATRIX(f->square), ADD, MATRIX(f->core));
    }
}

/* Fills the first `rows` rows of f->covariance. */
static void stationary_covariance(Filter *f, int rows) {
    FOR(lag, DEPTH) advance(f, SHOCKS, f->impulses + lag * SHOCKS, f->impulses + (lag + 1) * SHOCKS);

    const Backward *decay = decay_of(f);
    int levels = doublings(decay);
    product(NB, NB, SHOCKS, transposed(LAST_IMPULSES(f->impulses)), LAST_IMPULSES(f->impulses), SET, MATRIX(f->core));
    FOR(level, levels) {
        Matrix power = MATRIX(POWER(*decay, NB, level));
        product(NB, NB, NB, PLAIN(f->core), power, SET, MATRIX(f->square));
        product(NB, NB, NB, transposed(power), MATRIX(f->square), ADD, MATRIX(f->core));
    }
    add_flat_variance(f);

    product(rows, M, IMPULSES, TRANSPOSED(f->impulses), MATRIX(f->impulses), SET, MATRIX(f->covariance));
    product(NB, ND, NB, PLAIN(f->core), MATRIX(f->tt), SET, MATRIX(f->spare));
    product(rows < ND ? rows : ND, ND, NB, TRANSPOSED(f->tt), MATRIX(f->spare), ADD, MATRIX(f->covariance));
    add_noise(f, f->covariance);
}

/* The size of the terms that made up an observable's stationary variance, and so of its rounding. */
INLINE double first_terms(const Filter *f, int i) {
    double terms = f->covariance[i][i];
    FOR(b, NB) terms += f->tt[b][i] * f->tt[b][i] * f->core[b][b];
    return terms;
}

/* From f->covariance_bar, adds to the adjoints of the transition, the impact responses and the noise. */
static void stationary_adjoint(Filter *f) {
    blame_noise(f, f->covariance_bar);
    product(IMPULSES, M, M, PLAIN(f->impulses), MATRIX(f->covariance_bar), ADD, MATRIX(f->impulses_bar));
    product(NB, ND, ND, PLAIN(f->tt), MATRIX(f->covariance_bar), SET, MATRIX(f->spare));
    product(NB, ND, NB, PLAIN(f->core), MATRIX(f->spare), ADD, MATRIX(f->tt_bar));
    transpose(NB, ND, MATRIX(f->spare), MATRIX(f->spare_transposed));
    product(NB, NB, ND, PLAIN(f->tt), MATRIX(f->spare_transposed), SET, MATRIX(f->core_bar));

    /* The adjoint Lyapunov equation. */
    const Backward *decay = decay_of(f);
    int levels = doublings(decay);
    FOR(level, levels) {
        Left power = PLAIN(POWER(*decay, NB, level));
        product(NB, NB, NB, power, MATRIX(f->core_bar), SET, MATRIX(f->square));
        transpose(NB, NB, MATRIX(f->square), MATRIX(f->other_square));
        product(NB, NB, NB, power, MATRIX(f->other_square), ADD, MATRIX(f->core_bar));
    }
    product(NB, NB, NB, PLAIN(decay->of), MATRIX(f->core_bar), SET, MATRIX(f->square));
    product(NB, NB, NB, PLAIN(f->core), MATRIX(f->square), SET, MATRIX(f->decay_bar));
    product(SHOCKS, NB, NB, plain(LAST_IMPULSES(f->impulses)), MATRIX(f->core_bar), ADD,
            LAST_IMPULSES(f->impulses_bar));

    if (f->sample.start == DIFFUSE) unit_roots_adjoint(f, f->mean_bar + 1);
    FOR(i, NB)
        FOR(j, NB) f->tt_bar[i][P + j] += f->decay_bar[i][j];

    for (int lag = DEPTH - 1; lag >= 0; lag--) {
        Joint *now_bar = f->impulses_bar + lag * SHOCKS;
        Joint *next_bar = now_bar + SHOCKS;
        blame_transition(f, SHOCKS, f->impulses + lag * SHOCKS, next_bar);
        retreat(f, SHOCKS, next_bar, f->spare);
        FOR(e, SHOCKS) add_scaled(M, 1, f->spare[e], now_bar[e]);
    }
}
