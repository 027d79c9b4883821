/* The likelihood by square-root Chandrasekhar recursions (Morf and Kailath, 1975), for a stationary start and no gaps.

   From a stationary start, the states' covariance falls each period by l' l for a factor l of only P rows. Row i of the
   gain is the joint vector's covariance with the i-th standardized innovation. Each period l moves on, and P hyperbolic
   reflections clear its entries for the observables while keeping gain' gain - l' l as it is. */
#pragma once
#include "filters/stationary.h"

/* Rounding in the stationary covariance is never forgotten here, so the ordinary filter takes over when an innovation's
   variance is this small beside the terms that made up the first one. */
#define CANCELLATION 1e-7
/* Innovations far larger than the model expects amplify that rounding: above this mean square, the bar rises too. */
#define MISFIT 10

/* The first gain: the Cholesky factor of the observables' covariance, carried along their rows. */
static int first_gain(Filter *f, Period *now) {
    FOR(i, P) {
        f->floor[i] = CANCELLATION * first_terms(f, i);

        double *row = now->gain[i];
        ACROSS(j, M) AT(row + j) = AT(f->covariance[i] + j);
        FOR(r, i) add_scaled(M, -now->gain[r][i], now->gain[r], row);
        if (!(row[i] > f->floor[i])) return 0;
        double inverse = 1 / sqrt(row[i]);
        ACROSS(j, M) {
            AT(row + j) *= inverse;
            AT(now->l[i] + j) = AT(row + j);
        }
    }
    CLEAR(now->l[P]);
    return 1;
}

/* Reflection i turns the column [a; b], of the old gain's diagonal entry above column i of l, into [root; 0]. */
INLINE int reflect(const Filter *f, const Period *before, Period *now) {
    FOR(i, P) {
        double a = before->gain[i][i];
        double b[P];
        double square = a * a;
        UNROLL FOR(r, P) {
            b[r] = now->l[r][i];
            now->reflector[i][r] = b[r];
            square -= b[r] * b[r];
        }
        if (!(square > f->floor[i])) return 0;
        double root = sqrt(square);
        double inverse = root * (1 / square); /* this division does not wait for the square root */
        double share = 1 / (a + root);
        for (int j = START_OF_VECTOR(i); j < M; j += LANES) {
            vec old = AT(before->gain[i] + j);
            vec l[P];
            vec halves[2] = {a * old}; /* two sums in turns, so that each step waits for half as many */
            UNROLL FOR(r, P) {
                l[r] = AT(now->l[r] + j);
                halves[(r + 1) % 2] -= b[r] * l[r];
            }
            vec fresh = (halves[0] + halves[1]) * inverse;
            AT(now->gain[i] + j) = fresh;
            vec pull = (old + fresh) * share;
            UNROLL FOR(r, P) AT(now->l[r] + j) = l[r] - b[r] * pull;
        }
    }
    return 1;
}

/* Conditions the mean on one period's data, and returns -2 log density less its constant. */
INLINE double condition(const Filter *f, int period, Period *now) {
    double u[P];
    double squares = 0;
    double volume = 1;
    double logs = 0;
    UNROLL FOR(i, P) {
        double miss = centred(f, period, i) - now->l[P][i];
        UNROLL FOR(r, i) miss -= u[r] * now->gain[r][i];
        u[i] = miss * (1 / now->gain[i][i]);
        now->surprise[i] = u[i];
        squares += u[i] * u[i];
        /* One logarithm serves eight standard deviations, whose product is still within range. */
        volume *= now->gain[i][i];
        if (i % 8 == 7 || i == P - 1) {
            logs += log(volume);
            volume = 1;
        }
    }
    for (int j = START_OF_VECTOR(P); j < M; j += LANES) {
        vec mean = AT(now->l[P] + j);
        UNROLL FOR(i, P) mean += u[i] * AT(now->gain[i] + j);
        AT(now->l[P] + j) = mean;
    }
    return squares + 2 * logs;
}

/* -2 log likelihood less its constant, or NaN if the ordinary filter has to do it. With `keep`, every period is
   kept. */
static double chandrasekhar(Filter *f, int keep) {
    Period *now = f->periods;
    if (keep) f->periods_kept = f->sample.periods;
    stationary_covariance(f, P);
    if (!first_gain(f, now)) return NAN;

    double total = 0;
    double misfit = 0;
    FOR(t, f->sample.periods) {
        if (t > 0) {
            Period *before = now;
            now = f->periods + place_of(t, keep);
            advance_inline(f, P + 1, before->l, now->l);
            if (!reflect(f, before, now)) return NAN;
        }
        double term = condition(f, t, now);
        if (t >= f->sample.presample) total += term;
        UNROLL FOR(i, P) misfit += now->surprise[i] * now->surprise[i];
    }
    misfit /= MISFIT * P * f->sample.periods;
    FOR(i, P)
        if (now->gain[i][i] * now->gain[i][i] < misfit * f->floor[i]) return NAN;
    return total;
}
