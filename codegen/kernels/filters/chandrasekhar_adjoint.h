/* The steps of chandrasekhar.h in reverse. A name that ends in _bar is the log likelihood's derivative by that name. */
#pragma once
#include "filters/chandrasekhar.h"

INLINE void condition_adjoint(Work *w, int period, const Period *now, Period *bar) {
    double weight = period >= w->setup.presample, u_bar[P], miss_bar[P], *mean_bar = bar->l[P];
    vec sums[P];
    UNROLL FOR(i, P) sums[i] = (vec){0};
    for (int j = P / LANES * LANES; j < M; j += LANES) UNROLL FOR(i, P) {
            sums[i] += AT(mean_bar + j) * AT(now->gain[i] + j);
            AT(bar->gain[i] + j) += now->surprise[i] * AT(mean_bar + j);
        }
    UNROLL for (int i = P - 1; i >= 0; i--) {
        double inverse = 1 / now->gain[i][i];
        u_bar[i] = sum_lanes(sums[i]) - weight * now->surprise[i];
        UNROLL for (int later = i + 1; later < P; later++) {
            u_bar[i] -= miss_bar[later] * now->gain[i][later];
            bar->gain[i][later] -= miss_bar[later] * now->surprise[i];
        }
        miss_bar[i] = u_bar[i] * inverse;
        bar->gain[i][i] -= miss_bar[i] * now->surprise[i] + weight * inverse;
        mean_bar[i] = -miss_bar[i];
        blame_centre(w, period, i, miss_bar[i]);
    }
}

/* Also undoes the reflections on now->l, whose earlier values the adjoint needs. */
INLINE void reflect_adjoint(const Period *before, Period *now, Period *bar) {
    for (int i = P - 1; i >= 0; i--) {
        double b[P], a = before->gain[i][i], root = now->gain[i][i], inverse = 1 / root, share = 1 / (a + root);
        vec b_bar[P], a_bar = {0}, root_bar = {0};
        UNROLL FOR(r, P) b[r] = now->reflector[i][r], b_bar[r] = (vec){0};
        for (int j = i / LANES * LANES; j < M; j += LANES) {
            vec old = AT(before->gain[i] + j), fresh = AT(now->gain[i] + j), pull = (old + fresh) * share,
                sum_bar = {0};
            UNROLL FOR(r, P) sum_bar -= b[r] * AT(bar->l[r] + j);
            sum_bar *= share;
            vec q = (AT(bar->gain[i] + j) + sum_bar) * inverse;
            AT(bar->gain[i] + j) = sum_bar + a * q;
            a_bar += q * old - sum_bar * pull;
            root_bar -= q * fresh + sum_bar * pull;
            UNROLL FOR(r, P) {
                vec l = AT(now->l[r] + j) + b[r] * pull, l_bar = AT(bar->l[r] + j);
                b_bar[r] -= l_bar * pull + q * l;
                AT(now->l[r] + j) = l;
                AT(bar->l[r] + j) = l_bar - b[r] * q;
            }
        }
        double square_bar = sum_lanes(root_bar) * inverse;
        bar->gain[i][i] += sum_lanes(a_bar) + square_bar * a;
        UNROLL FOR(r, P) bar->l[r][i] += sum_lanes(b_bar[r]) - square_bar * b[r];
    }
}

static void first_gain_adjoint(Work *w, const Period *now, Period *bar) {
    CLEAR(w->covariance_bar);
    FOR(i, P) add_scaled(M, 1, bar->l[i], bar->gain[i]);
    for (int i = P - 1; i >= 0; i--) {
        double inverse = 1 / now->gain[i][i], *row_bar = bar->gain[i], along = dot(M, row_bar, now->gain[i]);
        ACROSS(j, M) AT(row_bar + j) *= inverse;
        row_bar[i] -= along * inverse * inverse / 2;
        FOR(r, i) {
            add_scaled(M, -now->gain[r][i], row_bar, bar->gain[r]);
            bar->gain[r][i] -= dot(M, row_bar, now->gain[r]);
        }
        FOR(j, M) w->covariance_bar[i][j] += row_bar[j], w->covariance_bar[j][i] += row_bar[j];
    }
}

static void chandrasekhar_adjoint(Work *w) {
    Period *periods = (Period *)w->history, *bar = periods + w->setup.periods;
    double *earlier_bar = w->spare[0][0];
    memset(bar, 0, sizeof *bar);
    for (int t = w->setup.periods - 1;; t--) {
        condition_adjoint(w, t, periods + t, bar);
        if (!t) break;
        reflect_adjoint(periods + t - 1, periods + t, bar);
        product_inline(NS, ND, P + 1, TRANSPOSED(periods[t - 1].l[0] + P, LM), bar->l[0], LM, ADD, w->tt_bar[0], LD);
        retreat_inline(w, P + 1, bar->l[0], earlier_bar);
        FOR(r, P + 1)
            ACROSS(j, M) AT(bar->l[r] + j) = AT(earlier_bar + r * LM + j);
    }
    first_gain_adjoint(w, periods, bar);
    stationary_adjoint(w);
}
