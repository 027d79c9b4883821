/* The ordinary Kalman filter, one observation at a time, and its adjoint. It takes gaps and any start.

   The mean has one row, and one more for each flat direction of a diffuse start. */
#pragma once
#include "filters/stationary.h"

/* An observation whose variance has fallen by this factor since the first period is a function of the others. */
#define DETERMINED 1e-13
/* Once a variance is this small beside the terms that made up the first, square_root.h takes over. */
#define FEW_DIGITS 1e-8

/* Moves the mean by observation i, whose gain is known and whose standard deviation is 1 / inverse, and adds its
   innovations to the regression on the flat directions. */
INLINE void take_in(Filter *f, int period, int i, double inverse, Filtered *now) {
    int rows = 1 + f->flat.count;
    double *u = now->surprise[i];
    FOR(r, rows) {
        double seen = r == 0 ? centred(f, period, i) : 0;
        u[r] = (seen - now->mean[r][i]) * inverse;
        add_scaled(M, u[r], now->gain[i], now->mean[r]);
    }
    double row[NB + 1];
    row[0] = u[0];
    for (int r = 1; r < rows && r <= NB; r++) row[r] = u[r];
    regress(f->flat.count, f->flat.fit, row);
}

/* Adds the log determinant of the period's covariance to `logs`. Returns 0 if a variance is below its floor. */
static int update(Filter *f, int period, Filtered *now, double *logs) {
    FOR(i, P) {
        CLEAR(now->gain[i]);
        if (is_gap(f, period, i)) continue;
        double *gain = now->gain[i];
        add_scaled(M, 1, f->covariance[i], gain);
        FOR(r, i) add_scaled(M, -now->gain[r][i], now->gain[r], gain);
        double variance = gain[i];
        if (!(variance > f->floor[i])) return 0;
        double inverse = 1 / sqrt(variance);
        ACROSS(j, M) AT(gain + j) *= inverse;
        take_in(f, period, i, inverse, now);
        if (period >= f->sample.presample) *logs += log(variance);
    }
    product(NS, M, P, transposed(STATES(now->gain)), MATRIX(now->gain), SUBTRACT, MATRIX(f->covariance + P));
    return 1;
}

/* T P T' + the innovation's covariance. Rows of slots need no product: they are rows of P T', shifted. */
static void predict(Filter *f, Filtered *now, Filtered *next) {
    advance(f, NS, f->covariance + P, now->half);
    copy(M, M, MATRIX(f->innovation), MATRIX(f->covariance));
    product(ND, M, NS, TRANSPOSED(f->tt), MATRIX(now->half), ADD, MATRIX(f->covariance));
    FOR(slot, SLOTS)
        if (is_carried(slot)) add_scaled(M, 1, now->half[NB + slot + 1], f->covariance[ND + slot]);
    advance(f, 1 + f->flat.count, now->mean, next->mean);
}

static void start_means(Filter *f, int keep) {
    Flat *flat = &f->flat;
    if (keep) f->filtered_kept = f->sample.periods;
    CLEAR(f->filtered->mean[0]);
    copy(flat->count, M, MATRIX(flat->directions), MATRIX(f->filtered->mean + 1));
    CLEAR(flat->fit);
    CLEAR(flat->early);
}

static double flat_deviance(Flat *flat) {
    return integrate_flat(flat, flat->fit, flat->rank) - integrate_flat(flat, flat->early, flat->early_rank);
}

/* -2 log likelihood less its constant, from f->covariance in the first period. It is NaN if the covariance of the data
   is singular, or if square_root.h has to say. With `keep`, every period is kept. */
static double kalman(Filter *f, int keep) {
    Flat *flat = &f->flat;
    product(M, M, SHOCKS, TRANSPOSED(f->impulses), MATRIX(f->impulses), SET, MATRIX(f->innovation));
    add_noise(f, f->innovation);
    FOR(i, P) {
        f->first_variance[i] = f->covariance[i][i];
        f->floor[i] = f->sample.start == WIDE ? DETERMINED * f->covariance[i][i] : FEW_DIGITS * first_terms(f, i);
    }
    start_means(f, keep);

    double logs = 0;
    FOR(t, f->sample.periods) {
        Filtered *now = f->filtered + place_of(t, keep);
        if (!update(f, t, now, &logs)) return NAN;
        if (t + 1 == f->sample.presample) memcpy(flat->early, flat->fit, sizeof flat->fit);
        predict(f, now, f->filtered + place_of(t + 1, keep));
    }
    return logs + flat_deviance(flat);
}

static void update_adjoint(Filter *f, int period, const Filtered *now) {
    const Flat *flat = &f->flat;
    double weight = weight_of(f, period);
    double *row_bar = f->spare[0];
    for (int i = P - 1; i >= 0; i--) {
        if (is_gap(f, period, i)) continue;
        const double *gain = now->gain[i];
        const double *u = now->surprise[i];
        double inverse = 1 / gain[i];
        product(1, M, M, PLAIN(now->gain + i), MATRIX(f->covariance_bar), SET, MATRIX(f->spare));
        double variance_bar = (dot(M, row_bar, gain) - weight) / 2;
        FOR(r, 1 + flat->count) {
            double *mean_bar = f->mean_bar[r];
            double along = dot(M, mean_bar, gain);
            double pull = 0;
            FOR(c, 1 + flat->count) pull += (flat->fit[r][c] - (1 - weight) * flat->early[r][c]) * u[c];
            variance_bar += (pull / 2 - along) * u[r];
            add_scaled(M, -u[r], mean_bar, row_bar);
            mean_bar[i] -= (along - pull) * inverse;
            if (r == 0) blame_centre(f, period, i, (along - pull) * inverse);
        }
        ACROSS(j, M) AT(row_bar + j) *= -inverse;
        row_bar[i] += variance_bar * inverse * inverse;
        add_scaled(M, 1, row_bar, f->covariance_bar[i]);
        FOR(j, M) f->covariance_bar[j][i] += row_bar[j];
    }
}

static void predict_adjoint(Filter *f, Filtered *now) {
    FOR(i, M) add_scaled(M, 1, f->covariance_bar[i], f->innovation_bar[i]);
    product(NS, ND, M, PLAIN(now->half), MATRIX(f->covariance_bar), ADD, MATRIX(f->tt_bar));
    retreat(f, M, f->covariance_bar, f->spare);
    FOR(i, P) CLEAR(f->covariance_bar[i]);
    product(NS, M, ND, PLAIN(f->tt), MATRIX(f->spare), SET, MATRIX(f->covariance_bar + P));
    FOR(slot, SLOTS)
        if (is_carried(slot)) add_scaled(M, 1, f->spare[ND + slot], f->covariance_bar[ND + slot + 1]);

    int rows = 1 + f->flat.count;
    blame_transition(f, rows, now->mean, f->mean_bar);
    retreat(f, rows, f->mean_bar, f->spare);
    copy(rows, M, MATRIX(f->spare), MATRIX(f->mean_bar));
}

/* Leaves the adjoints of the first period's covariance and mean in f->covariance_bar and f->mean_bar. */
static void kalman_adjoint(Filter *f) {
    CLEAR(f->mean_bar);
    CLEAR(f->covariance_bar);
    CLEAR(f->innovation_bar);
    for (int t = f->sample.periods - 1; t >= 0; t--) {
        update_adjoint(f, t, f->filtered + t);
        if (t > 0) predict_adjoint(f, f->filtered + t - 1);
    }
    product(SHOCKS, M, M, PLAIN(f->impulses), MATRIX(f->innovation_bar), ADD, MATRIX(f->impulses_bar));
    blame_noise(f, f->innovation_bar);
}
