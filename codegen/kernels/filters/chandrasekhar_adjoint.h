/* The steps of chandrasekhar.h in reverse. `bar` holds the adjoints of the period at hand. */
#pragma once
#include "filters/chandrasekhar.h"

INLINE void condition_adjoint(Filter *f, int period, const Period *now, Period *bar) {
    double *mean_bar = bar->l[P];
    vec sums[P];
    UNROLL FOR(i, P) sums[i] = (vec){0};
    for (int j = START_OF_VECTOR(P); j < M; j += LANES) {
        UNROLL FOR(i, P) {
            sums[i] += AT(mean_bar + j) * AT(now->gain[i] + j);
            AT(bar->gain[i] + j) += now->surprise[i] * AT(mean_bar + j);
        }
    }

    double weight = weight_of(f, period);
    double miss_bar[P];
    UNROLL for (int i = P - 1; i >= 0; i--) {
        double inverse = 1 / now->gain[i][i];
        double u_bar = sum_lanes(sums[i]) - weight * now->surprise[i];
        UNROLL for (int later = i + 1; later < P; later++) {
            u_bar -= miss_bar[later] * now->gain[i][later];
            bar->gain[i][later] -= miss_bar[later] * now->surprise[i];
        }
        miss_bar[i] = u_bar * inverse;
        bar->gain[i][i] -= miss_bar[i] * now->surprise[i] + weight * inverse;
        mean_bar[i] = -miss_bar[i];
        blame_centre(f, period, i, miss_bar[i]);
    }
}

/* Also undoes the reflections on now->l, whose earlier values the adjoint needs. */
INLINE void reflect_adjoint(const Period *before, Period *now, Period *bar) {
    for (int i = P - 1; i >= 0; i--) {
        double a = before->gain[i][i];
        double root = now->gain[i][i];
        double inverse = 1 / root;
        double share = 1 / (a + root);
        double b[P];
        vec b_bar[P];
        vec a_bar = {0};
        vec root_bar = {0};
        UNROLL FOR(r, P) {
            b[r] = now->reflector[i][r];
            b_bar[r] = (vec){0};
        }
        for (int j = START_OF_VECTOR(i); j < M; j += LANES) {
            vec old = AT(before->gain[i] + j);
            vec fresh = AT(now->gain[i] + j);
            vec pull = (old + fresh) * share;
            vec sum_bar = {0}; /* of old + fresh */
            UNROLL FOR(r, P) sum_bar -= b[r] * AT(bar->l[r] + j);
            sum_bar *= share;
            vec halves_bar = (AT(bar->gain[i] + j) + sum_bar) * inverse;
            AT(bar->gain[i] + j) = sum_bar + a * halves_bar;
            a_bar += halves_bar * old - sum_bar * pull;
            root_bar -= halves_bar * fresh + sum_bar * pull;
            UNROLL FOR(r, P) {
                vec l = AT(now->l[r] + j) + b[r] * pull;
                vec l_bar = AT(bar->l[r] + j);
                b_bar[r] -= l_bar * pull + halves_bar * l;
                AT(now->l[r] + j) = l;
                AT(bar->l[r] + j) = l_bar - b[r] * halves_bar;
            }
        }
        double square_bar = sum_lanes(root_bar) * inverse;
        bar->gain[i][i] += sum_lanes(a_bar) + square_bar * a;
        UNROLL FOR(r, P) bar->l[r][i] += sum_lanes(b_bar[r]) - square_bar * b[r];
    }
}

static void first_gain_adjoint(Filter *f, const Period *now, Period *bar) {
    CLEAR(f->covariance_bar);
    FOR(i, P) add_scaled(M, 1, bar->l[i], bar->gain[i]);
    for (int i = P - 1; i >= 0; i--) {
        double *row_bar = bar->gain[i];
        double inverse = 1 / now->gain[i][i];
        double along = dot(M, row_bar, now->gain[i]);
        ACROSS(j, M) AT(row_bar + j) *= inverse;
        row_bar[i] -= along * inverse * inverse / 2;
        FOR(r, i) {
            add_scaled(M, -now->gain[r][i], row_bar, bar->gain[r]);
            bar->gain[r][i] -= dot(M, row_bar, now->gain[r]);
        }
        FOR(j, M) {
            f->covariance_bar[i][j] += row_bar[j];
            f->covariance_bar[j][i] += row_bar[j];
        }
    }
}

static void chandrasekhar_adjoint(Filter *f) {
    Period *bar = f->periods + f->sample.periods;
    memset(bar, 0, sizeof *bar);
    for (int t = f->sample.periods - 1;; t--) {
        Period *now = f->periods + t;
        condition_adjoint(f, t, now, bar);
        if (t == 0) break;
        Period *before = now - 1;
        reflect_adjoint(before, now, bar);
        product_inline(NS, ND, P + 1, transposed(STATES(before->l)), MATRIX(bar->l), ADD, MATRIX(f->tt_bar));
        retreat_inline(f, P + 1, bar->l, f->spare);
        FOR(r, P + 1)
            ACROSS(j, M) AT(bar->l[r] + j) = AT(f->spare[r] + j);
    }
    first_gain_adjoint(f, f->periods, bar);
    stationary_adjoint(f);
}
