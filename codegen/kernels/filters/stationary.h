/* The stationary covariance of the joint vector, and its adjoint.

   The registers are empty DEPTH periods after a shock. So the covariance is the sum of the responses' squares up to
   then, plus a term from a Lyapunov equation in the lagged variables alone, which is solved by doubling. */
#pragma once
#include "filters/diffuse.h"

#define IMPULSES ((DEPTH + 1) * SHOCKS)
#define LAST_IMPULSES(array) (array[DEPTH * SHOCKS] + P)

INLINE const Backward *decay(const Work *w) { return w->setup.start == DIFFUSE ? &w->stable : &w->backward; }

/* Fills the first `rows` rows of w->covariance. */
static void stationary_covariance(Work *w, int rows) {
    double *spare = w->spare[0][0];
    FOR(lag, DEPTH) advance(w, SHOCKS, w->impulses[lag * SHOCKS], w->impulses[(lag + 1) * SHOCKS]);
    product(NB, NB, SHOCKS, TRANSPOSED(LAST_IMPULSES(w->impulses), LM), LAST_IMPULSES(w->impulses), LM, SET, w->core[0],
            LB);
    for (int level = 0; level < decay(w)->count && decay(w)->size[level] > 1e-9; level++) {
        const double *power = decay(w)->of[level][0];
        product(NB, NB, NB, PLAIN(w->core[0], LB), power, LB, SET, spare, LM);
        product(NB, NB, NB, TRANSPOSED(power, LB), spare, LM, ADD, w->core[0], LB);
    }
    product(rows, M, IMPULSES, TRANSPOSED(w->impulses[0], LM), w->impulses[0], LM, SET, w->covariance[0], LM);
    product(NB, ND, NB, PLAIN(w->core[0], LB), w->tt[0], LD, SET, spare, LM);
    product(rows < ND ? rows : ND, ND, NB, TRANSPOSED(w->tt[0], LD), spare, LM, ADD, w->covariance[0], LM);
    add_noise(w, w->covariance);
}

/* From w->covariance_bar, adds to the adjoints of the transition, the impact responses and the noise. */
static void stationary_adjoint(Work *w) {
    double *first = w->spare[0][0], *second = w->spare[1][0], *core_bar = w->stein[0][0];
    enum { LC = LB + LF };
    blame_noise(w, w->covariance_bar);
    product(IMPULSES, M, M, PLAIN(w->impulses[0], LM), w->covariance_bar[0], LM, ADD, w->impulses_bar[0], LM);
    product(NB, ND, ND, PLAIN(w->tt[0], LD), w->covariance_bar[0], LM, SET, first, LM);
    product(NB, ND, NB, PLAIN(w->core[0], LB), first, LM, ADD, w->tt_bar[0], LD);
    transpose(NB, ND, first, LM, second, LM);
    product(NB, NB, ND, PLAIN(w->tt[0], LD), second, LM, SET, core_bar, LC);
    for (int level = 0; level < decay(w)->count && decay(w)->size[level] > 1e-9; level++) {
        const double *power = decay(w)->of[level][0];
        product(NB, NB, NB, PLAIN(power, LB), core_bar, LC, SET, first, LM);
        transpose(NB, NB, first, LM, second, LM);
        product(NB, NB, NB, PLAIN(power, LB), second, LM, ADD, core_bar, LC);
    }
    product(NB, NB, NB, PLAIN(decay(w)->of[0][0], LB), core_bar, LC, SET, first, LM);
    product(NB, NB, NB, PLAIN(w->core[0], LB), first, LM, SET, second, LM);
    product(SHOCKS, NB, NB, PLAIN(LAST_IMPULSES(w->impulses), LM), core_bar, LC, ADD, LAST_IMPULSES(w->impulses_bar),
            LM);

    if (w->setup.start == DIFFUSE) unit_roots_adjoint(w, w->mean_bar + 1, second);
    FOR(i, NB)
        FOR(j, NB) w->tt_bar[i][P + j] += second[i * LM + j];

    for (int lag = DEPTH - 1; lag >= 0; lag--) {
        double *now_bar = w->impulses_bar[lag * SHOCKS], *next_bar = now_bar + SHOCKS * LM;
        blame_transition(w, SHOCKS, w->impulses[lag * SHOCKS], next_bar);
        retreat(w, SHOCKS, next_bar, first);
        FOR(e, SHOCKS) add_scaled(M, 1, first + e * LM, now_bar + e * LM);
    }
}
