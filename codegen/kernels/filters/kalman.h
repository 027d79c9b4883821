/* The ordinary Kalman filter, one observation at a time, and its adjoint. It takes gaps and any start.

   The mean has one row, and one more for each flat direction of a diffuse start. */
#pragma once
#include "filters/stationary.h"

/* An observation whose variance has fallen by this factor since the first period is a function of the others. */
#define DETERMINED 1e-13

typedef struct {
    double gain[P][LM];        /* the joint vector's covariance with each standardized innovation; 0 at a gap */
    double half[SOME(NS)][LM]; /* the states' filtered covariance with next period's joint vector */
    double mean[NB + 1][LM];
    double surprise[P][NB + 1];
} ALIGNED Filtered;

/* Adds the log determinant of the period's covariance to `logs`, and its innovations to their Gram matrix. */
static int update(Work *w, int period, Filtered *now, double *logs) {
    int rows = 1 + w->flat.count;
    FOR(i, P) {
        double *gain = now->gain[i], *u = now->surprise[i];
        CLEAR(now->gain[i]);
        if (isnan(w->setup.data[period * P + i])) continue;
        add_scaled(M, 1, w->covariance[i], gain);
        FOR(r, i) add_scaled(M, -now->gain[r][i], now->gain[r], gain);
        double variance = gain[i], inverse = 1 / sqrt(variance);
        if (!(variance > w->floor[i])) return 0;
        ACROSS(j, M) AT(gain + j) *= inverse;
        FOR(r, rows)
            add_scaled(M, u[r] = ((r ? 0 : centred(w, period, i)) - now->mean[r][i]) * inverse, gain, now->mean[r]);
        FOR(r, rows)
            FOR(c, rows) w->flat.gram[r][c] += u[r] * u[c];
        if (period >= w->setup.presample) *logs += log(variance);
    }
    product(NS, M, P, TRANSPOSED(now->gain[0] + P, LM), now->gain[0], LM, SUBTRACT, w->covariance[P], LM);
    return 1;
}

/* T P T' + the innovation's covariance. Rows of slots need no product: they are rows of P T', shifted. */
static void predict(Work *w, Filtered *now, Filtered *next) {
    advance(w, NS, w->covariance[P], now->half[0]);
    copy(M, M, w->innovation[0], LM, w->covariance[0], LM);
    product(ND, M, NS, TRANSPOSED(w->tt[0], LD), now->half[0], LM, ADD, w->covariance[0], LM);
    FOR(slot, SLOTS)
        if (carries[slot]) add_scaled(M, 1, now->half[NB + slot + 1], w->covariance[ND + slot]);
    advance(w, 1 + w->flat.count, now->mean[0], next->mean[0]);
}

/* -2 log likelihood less its constant, from w->covariance in the first period; NaN if that of the data is singular. */
static double kalman(Work *w, int keep) {
    Filtered *periods = (Filtered *)KALMAN_HISTORY(w);
    Flat *flat = &w->flat;
    double logs = 0;
    product(M, M, SHOCKS, TRANSPOSED(w->impulses[0], LM), w->impulses[0], LM, SET, w->innovation[0], LM);
    add_noise(w, w->innovation);
    FOR(i, P) w->floor[i] = DETERMINED * w->covariance[i][i];
    CLEAR(periods->mean[0]);
    copy(flat->count, M, flat->directions[0], LM, periods->mean[0] + LM, LM);
    CLEAR(flat->gram);
    CLEAR(flat->early);
    FOR(t, w->setup.periods) {
        Filtered *now = periods + (keep ? t : t & 1);
        if (!update(w, t, now, &logs)) return NAN;
        if (t + 1 == w->setup.presample) memcpy(flat->early, flat->gram, sizeof flat->gram);
        predict(w, now, periods + (keep ? t + 1 : (t + 1) & 1));
    }
    return logs + integrate_flat(w, flat->gram) - integrate_flat(w, flat->early);
}

static void update_adjoint(Work *w, int period, const Filtered *now) {
    Flat *flat = &w->flat;
    double counts = period >= w->setup.presample, *row_bar = w->spare[0][0];
    for (int i = P - 1; i >= 0; i--) {
        if (isnan(w->setup.data[period * P + i])) continue;
        const double *gain = now->gain[i], *u = now->surprise[i], inverse = 1 / gain[i];
        product(1, M, M, PLAIN(gain, LM), w->covariance_bar[0], LM, SET, row_bar, LM);
        double variance_bar = (dot(M, row_bar, gain) - counts) / 2;
        FOR(r, 1 + flat->count) {
            double *mean_bar = w->mean_bar[r], along = dot(M, mean_bar, gain), pull = 0;
            FOR(c, 1 + flat->count) pull += (flat->gram[r][c] - (1 - counts) * flat->early[r][c]) * u[c];
            variance_bar += (pull / 2 - along) * u[r];
            add_scaled(M, -u[r], mean_bar, row_bar);
            mean_bar[i] -= (along - pull) * inverse;
            if (!r) blame_centre(w, period, i, (along - pull) * inverse);
        }
        ACROSS(j, M) AT(row_bar + j) *= -inverse;
        row_bar[i] += variance_bar * inverse * inverse;
        add_scaled(M, 1, row_bar, w->covariance_bar[i]);
        FOR(j, M) w->covariance_bar[j][i] += row_bar[j];
    }
}

static void predict_adjoint(Work *w, const Filtered *now) {
    double *spare = w->spare[0][0];
    int rows = 1 + w->flat.count;
    FOR(i, M) add_scaled(M, 1, w->covariance_bar[i], w->innovation_bar[i]);
    product(NS, ND, M, PLAIN(now->half[0], LM), w->covariance_bar[0], LM, ADD, w->tt_bar[0], LD);
    retreat(w, M, w->covariance_bar[0], spare);
    memset(w->covariance_bar, 0, P * sizeof w->covariance_bar[0]);
    product(NS, M, ND, PLAIN(w->tt[0], LD), spare, LM, SET, w->covariance_bar[P], LM);
    FOR(slot, SLOTS)
        if (carries[slot]) add_scaled(M, 1, spare + (ND + slot) * LM, w->covariance_bar[ND + slot + 1]);
    blame_transition(w, rows, now->mean[0], w->mean_bar[0]);
    retreat(w, rows, w->mean_bar[0], spare);
    copy(rows, M, spare, LM, w->mean_bar[0], LM);
}

/* Leaves the adjoints of the first period's covariance and mean in w->covariance_bar and w->mean_bar. */
static void kalman_adjoint(Work *w) {
    const Filtered *periods = (Filtered *)KALMAN_HISTORY(w);
    CLEAR(w->mean_bar);
    CLEAR(w->covariance_bar);
    CLEAR(w->innovation_bar);
    for (int t = w->setup.periods - 1; t >= 0; t--) {
        update_adjoint(w, t, periods + t);
        if (t) predict_adjoint(w, periods + t - 1);
    }
    product(SHOCKS, M, M, PLAIN(w->impulses[0], LM), w->innovation_bar[0], LM, ADD, w->impulses_bar[0], LM);
    blame_noise(w, w->innovation_bar);
}
