/* The likelihood by square-root Chandrasekhar recursions (Morf and Kailath, 1975), for a stationary start and no gaps.

   From a stationary start, the states' covariance falls each period by l' l for a factor l of only P rows. Row i of the
   gain is the joint vector's covariance with the i-th standardized innovation. Each period l moves on, and P hyperbolic
   reflections clear its entries for the observables while keeping gain' gain - l' l as it is. */
#pragma once
#include "filters/stationary.h"

/* Rounding in the stationary covariance is never forgotten here, so the ordinary filter takes over when an innovation's
   variance is this small beside the terms that made up the first one. */
#define CANCELLATION 1e-7
/* Innovations far larger than the model expects amplify that rounding; beyond this mean square, the bar rises with it. */
#define MISFIT 10

typedef struct {
    double gain[P][LM];
    double l[P + 1][LM]; /* the last row is the joint vector's mean */
    double reflector[P][P], surprise[P];
} ALIGNED Period;

/* The first gain: the Cholesky factor of the observables' covariance, carried along their rows. */
static int first_gain(Work *w, Period *now) {
    FOR(i, P) {
        double terms = w->covariance[i][i], *row = now->gain[i];
        FOR(b, NB) terms += w->tt[b][i] * w->tt[b][i] * w->core[b][b];
        w->floor[i] = CANCELLATION * terms;
        ACROSS(j, M) AT(row + j) = AT(w->covariance[i] + j);
        FOR(r, i) add_scaled(M, -now->gain[r][i], now->gain[r], row);
        if (!(row[i] > w->floor[i])) return 0;
        double inverse = 1 / sqrt(row[i]);
        ACROSS(j, M) AT(now->l[i] + j) = AT(row + j) *= inverse;
    }
    CLEAR(now->l[P]);
    return 1;
}

INLINE int reflect(const Work *w, const Period *before, Period *now) {
    FOR(i, P) {
        double b[P], a = before->gain[i][i], square = a * a;
        UNROLL FOR(r, P) now->reflector[i][r] = b[r] = now->l[r][i], square -= b[r] * b[r];
        if (!(square > w->floor[i])) return 0;
        double root = sqrt(square), inverse = root * (1 / square), share = 1 / (a + root);
        for (int j = i / LANES * LANES; j < M; j += LANES) {
            vec old = AT(before->gain[i] + j), halves[2] = {a * old}, l[P];
            UNROLL FOR(r, P) l[r] = AT(now->l[r] + j), halves[~r & 1] -= b[r] * l[r];
            vec fresh = AT(now->gain[i] + j) = (halves[0] + halves[1]) * inverse;
            vec pull = (old + fresh) * share;
            UNROLL FOR(r, P) AT(now->l[r] + j) = l[r] - b[r] * pull;
        }
    }
    return 1;
}

/* Conditions the mean on one period's data, and returns -2 log density less its constant. */
INLINE double condition(const Work *w, int period, Period *now) {
    double u[P], squares = 0, volume = 1, logs = 0;
    UNROLL FOR(i, P) {
        double miss = centred(w, period, i) - now->l[P][i];
        UNROLL FOR(r, i) miss -= u[r] * now->gain[r][i];
        now->surprise[i] = u[i] = miss * (1 / now->gain[i][i]);
        squares += u[i] * u[i];
        volume *= now->gain[i][i];
        if (i % 8 == 7 || i == P - 1) logs += log(volume), volume = 1;
    }
    for (int j = P / LANES * LANES; j < M; j += LANES) {
        vec mean = AT(now->l[P] + j);
        UNROLL FOR(i, P) mean += u[i] * AT(now->gain[i] + j);
        AT(now->l[P] + j) = mean;
    }
    return squares + 2 * logs;
}

/* -2 log likelihood less its constant, or NaN if the ordinary filter has to do it. With `keep`, every period is kept.
 */
static double chandrasekhar(Work *w, int keep) {
    Period *periods = (Period *)w->history, *now = periods;
    double total = 0, misfit = 0;
    stationary_covariance(w, P);
    if (!first_gain(w, now)) return NAN;
    FOR(t, w->setup.periods) {
        if (t) {
            const Period *before = now;
            now = periods + (keep ? t : t & 1);
            advance_inline(w, P + 1, before->l[0], now->l[0]);
            if (!reflect(w, before, now)) return NAN;
        }
        double term = condition(w, t, now);
        if (t >= w->setup.presample) total += term;
        UNROLL FOR(i, P) misfit += now->surprise[i] * now->surprise[i];
    }
    misfit /= MISFIT * P * w->setup.periods;
    FOR(i, P) if (now->gain[i][i] * now->gain[i][i] < misfit * w->floor[i]) return NAN;
    return total;
}
