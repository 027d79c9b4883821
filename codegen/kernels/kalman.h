/* The ordinary Kalman filter, one observation at a time, and its adjoint. It takes gaps and any start. */
#pragma once
#include "stationary.h"

/* An observation whose variance has fallen by this factor since the first period is a function of the others. */
#define DETERMINED 1e-13

typedef struct {
    double gain[P][LM];        /* the joint vector's covariance with each standardized innovation; 0 at a gap */
    double half[SOME(NS)][LM]; /* the states' filtered covariance with next period's joint vector */
    double mean[LM];
    double surprise[P];
} ALIGNED Filtered;

static int update(Work *w, int period, Filtered *now, double *total) {
    FOR(i, P) {
        double *gain = now->gain[i], miss = centred(w, period, i) - now->mean[i];
        CLEAR(now->gain[i]);
        if (isnan(w->setup.data[period * P + i])) continue;
        add_scaled(M, 1, w->covariance[i], gain);
        FOR(r, i) add_scaled(M, -now->gain[r][i], now->gain[r], gain);
        double variance = gain[i], inverse = 1 / sqrt(variance);
        if (!(variance > w->floor[i])) return 0;
        ACROSS(j, M) AT(gain + j) *= inverse;
        add_scaled(M, now->surprise[i] = miss * inverse, gain, now->mean);
        if (period >= w->setup.presample) *total += now->surprise[i] * now->surprise[i] + log(variance);
    }
    product(NS, M, P, TRANSPOSED(now->gain[0] + P, LM), now->gain[0], LM, SUBTRACT, w->covariance[P], LM);
    return 1;
}

static void predict(Work *w, Filtered *now, Filtered *next) {
    advance(w, NS, w->covariance[P], now->half[0]);
    transpose(NS, M, now->half[0], LM, w->spare[0][0] + P, LM);
    advance(w, M, w->spare[0][0], w->covariance[0]);
    FOR(i, M) add_scaled(M, 1, w->innovation[i], w->covariance[i]);
    advance(w, 1, now->mean, next->mean);
}

/* -2 log likelihood less its constant, from w->covariance in the first period; NaN if that of the data is singular. */
static double kalman(Work *w, int keep) {
    Filtered *periods = (Filtered *)w->history;
    double total = 0;
    product(M, M, SHOCKS, TRANSPOSED(w->impulses[0], LM), w->impulses[0], LM, SET, w->innovation[0], LM);
    add_noise(w, w->innovation);
    FOR(i, P) w->floor[i] = DETERMINED * w->covariance[i][i];
    CLEAR(periods->mean);
    FOR(t, w->setup.periods) {
        Filtered *now = periods + (keep ? t : t & 1);
        if (!update(w, t, now, &total)) return NAN;
        predict(w, now, periods + (keep ? t + 1 : (t + 1) & 1));
    }
    return total;
}

static void update_adjoint(Work *w, int period, const Filtered *now, double *mean_bar) {
    double weight = period >= w->setup.presample, *row_bar = w->spare[0][0];
    for (int i = P - 1; i >= 0; i--) {
        if (isnan(w->setup.data[period * P + i])) continue;
        const double *gain = now->gain[i], u = now->surprise[i], inverse = 1 / gain[i];
        product(1, M, M, PLAIN(gain, LM), w->covariance_bar[0], LM, SET, row_bar, LM);
        double along = dot(M, mean_bar, gain), spread = dot(M, row_bar, gain), miss_bar = (along - weight * u) * inverse;
        ACROSS(j, M) AT(row_bar + j) = (u * AT(mean_bar + j) - AT(row_bar + j)) * inverse;
        row_bar[i] += (spread / 2 - along * u - weight * (1 - u * u) / 2) * inverse * inverse;
        add_scaled(M, 1, row_bar, w->covariance_bar[i]);
        FOR(j, M) w->covariance_bar[j][i] += row_bar[j];
        mean_bar[i] -= miss_bar;
        blame_centre(w, period, i, miss_bar);
    }
}

static void predict_adjoint(Work *w, const Filtered *now, double *mean_bar) {
    double *first = w->spare[0][0], *second = w->spare[1][0];
    FOR(i, M) add_scaled(M, 1, w->covariance_bar[i], w->innovation_bar[i]);
    product(NS, ND, M, PLAIN(now->half[0], LM), w->covariance_bar[0], LM, ADD, w->tt_bar[0], LD);
    retreat(w, M, w->covariance_bar[0], first);
    transpose(M, M, first, LM, second, LM);
    retreat(w, M, second, w->covariance_bar[0]);
    blame_transition(w, 1, now->mean, mean_bar);
    retreat(w, 1, mean_bar, first);
    copy(1, M, first, LM, mean_bar, LM);
}

/* Leaves the adjoint of the first period's covariance in w->covariance_bar. */
static void kalman_adjoint(Work *w) {
    const Filtered *periods = (Filtered *)w->history;
    ALIGNED double mean_bar[LM] = {0};
    CLEAR(w->covariance_bar);
    CLEAR(w->innovation_bar);
    for (int t = w->setup.periods - 1; t >= 0; t--) {
        update_adjoint(w, t, periods + t, mean_bar);
        if (t) predict_adjoint(w, periods + t - 1, mean_bar);
    }
    product(SHOCKS, M, M, PLAIN(w->impulses[0], LM), w->innovation_bar[0], LM, ADD, w->impulses_bar[0], LM);
    blame_noise(w, w->innovation_bar);
}
