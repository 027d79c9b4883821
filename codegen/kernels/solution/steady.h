/* The steady state's Newton blocks.

   This is the method of newton.py and continuation.py in dsgelang/solve/steady. It always starts from the anchor, never
   from an earlier draw.
 */
#pragma once
#include "solution/memory.h"

#if UNKNOWNS
#define FULL_RANK (UNKNOWNS < RESIDUALS ? UNKNOWNS : RESIDUALS)
/* A pivot below the first is zero. One below the second may be what cancelling terms leave of a unit root's zero. */
#define ZERO_PIVOT 1e-13
#define DOUBTFUL_PIVOT 1e-9
/* So may a whole row, if it is below this, and below this share of the largest. */
#define DOUBTFUL_ROW 1e-14
#define SWAP(type, a, b)                                                                                               \
    do {                                                                                                               \
        type kept = a;                                                                                                 \
        a = b;                                                                                                         \
        b = kept;                                                                                                      \
    } while (0)

static int evaluate_residuals(Solution *s, double *residuals) {
    double sum = 0;
    newton_residuals(s->inputs, residuals, s->scratch);
    FOR(i, RESIDUALS) sum += fabs(residuals[i]);
    return isfinite(sum);
}

/* How much each row's entries count in the choice of a pivot. A doubtful row must not take the place of a sound one. */
static void weigh_rows(Newton *n, int is_wary, double *weights) {
    double least_scale = INFINITY;
    FOR(i, RESIDUALS) least_scale = fmin(least_scale, n->row_scale[i]);
    FOR(i, RESIDUALS) {
        int is_doubtful = n->row_scale[i] * DOUBTFUL_ROW > fmax(least_scale, 1);
        weights[i] = is_doubtful ? DOUBTFUL_PIVOT : 1;
        if (is_doubtful && is_wary) CLEAR(n->lu[i]);
    }
}

/* Differentiates the residuals, and factors their Jacobian with complete pivoting: it need not be square or regular.
   With `is_wary`, what is doubtful counts as zero. */
static int factor_jacobian(Solution *s, int is_wary) {
    Newton *n = &s->newton;
    const double *z = s->inputs + ESTIMATED;
    double slopes[ESTIMATED + UNKNOWNS];
    FOR(i, RESIDUALS) {
        FOR(j, RESIDUALS) WEIGHTS(s)[j] = j == i ? 1 : 0;
        newton_adjoint(s->inputs, slopes, s->scratch);
        FOR(j, UNKNOWNS) n->lu[i][j] = slopes[ESTIMATED + j] * (fabs(z[j]) + 1e-3);
        double largest = 0;
        double sum = 0;
        FOR(j, UNKNOWNS) {
            largest = fmax(largest, fabs(n->lu[i][j]));
            sum += n->lu[i][j];
        }
        if (!isfinite(sum)) return 0;
        n->row_scale[i] = largest > 0 ? 1 / largest : 1;
        FOR(j, UNKNOWNS) n->lu[i][j] *= n->row_scale[i];
        FOR(j, ESTIMATED) n->by_theta[i][j] = slopes[j];
        n->row[i] = i;
    }
    double weights[RESIDUALS];
    weigh_rows(n, is_wary, weights);
    FOR(j, UNKNOWNS) n->column[j] = j;
    n->rank = 0;
    FOR(k, FULL_RANK) {
        int row = k;
        int column = k;
        for (int i = k; i < RESIDUALS; i++)
            for (int j = k; j < UNKNOWNS; j++)
                if (weights[n->row[i]] * fabs(n->lu[i][j]) > weights[n->row[row]] * fabs(n->lu[row][column])) {
                    row = i;
                    column = j;
                }
        if (fabs(n->lu[row][column]) < (is_wary ? DOUBTFUL_PIVOT : ZERO_PIVOT)) break;
        n->rank++;
        FOR(j, UNKNOWNS) SWAP(double, n->lu[k][j], n->lu[row][j]);
        FOR(i, RESIDUALS) SWAP(double, n->lu[i][k], n->lu[i][column]);
        SWAP(int, n->row[k], n->row[row]);
        SWAP(int, n->column[k], n->column[column]);
        for (int i = k + 1; i < RESIDUALS; i++) {
            if (n->lu[i][k] == 0) continue;
            n->lu[i][k] /= n->lu[k][k];
            for (int j = k + 1; j < UNKNOWNS; j++) n->lu[i][j] -= n->lu[i][k] * n->lu[k][j];
        }
    }
    return 1;
}

/* The change of the unknowns that removes these residuals, with the Jacobian factored at `z`. */
static void correction(const Newton *n, const double *z, const double *residuals, double *step) {
    int rank = n->rank < FULL_RANK ? n->rank : FULL_RANK; /* the compiler cannot know that it is at most that */
    double x[UNKNOWNS] = {0};
    FOR(i, rank) {
        x[i] = -residuals[n->row[i]] * n->row_scale[n->row[i]];
        FOR(j, i) x[i] -= n->lu[i][j] * x[j];
    }
    for (int i = rank - 1; i >= 0; i--) {
        for (int j = i + 1; j < rank; j++) x[i] -= n->lu[i][j] * x[j];
        x[i] /= n->lu[i][i];
    }
    FOR(j, UNKNOWNS) step[n->column[j]] = x[j] * (fabs(z[n->column[j]]) + 1e-3);
}

static double weighted_length(const double *weights, const double *step) {
    double sum = 0;
    FOR(j, UNKNOWNS) sum += weights[j] * step[j] * weights[j] * step[j];
    return sqrt(sum);
}

/* The sign of the factored Jacobian's determinant, or 0 if it is not square or is singular. */
static int orientation(const Newton *n) {
    if (RESIDUALS != UNKNOWNS || n->rank < FULL_RANK) return 0;
    int sign = 1;
    FOR(i, FULL_RANK) {
        if (n->lu[i][i] < 0) sign = -sign;
        FOR(j, i) {
            if (n->row[j] > n->row[i]) sign = -sign;
            if (n->column[j] > n->column[i]) sign = -sign;
        }
    }
    return sign;
}

/* Damped Newton steps, each halved until the next full step would be shorter. Returns whether they converged, and
   sets `has_turned` if the Jacobian's determinant changed sign on the way. */
static int newton(Solution *s, int is_wary, int *has_turned) {
    static const double zero[RESIDUALS];
    double *z = s->inputs + ESTIMATED;
    double residuals[RESIDUALS], from[UNKNOWNS], step[UNKNOWNS], next[UNKNOWNS], weights[UNKNOWNS];
    int last_sign = 0;
    if (!evaluate_residuals(s, residuals)) return 0;
    FOR(iteration, 100) {
        if (memcmp(residuals, zero, sizeof zero) == 0) return 1;
        if (!factor_jacobian(s, is_wary)) return 0;
        int sign = orientation(&s->newton);
        if (sign * last_sign < 0) *has_turned = 1;
        if (sign != 0) last_sign = sign;
        memcpy(from, z, sizeof from);
        correction(&s->newton, from, residuals, step);
        FOR(j, UNKNOWNS) weights[j] = 1 / (fmax(fabs(z[j]), fabs(z[j] + step[j])) + 1e-3);
        double length = weighted_length(weights, step);
        for (double fraction = 1;; fraction /= 2) {
            FOR(j, UNKNOWNS) z[j] = from[j] + fraction * step[j];
            if (length < 1e-11) return 1;
            if (evaluate_residuals(s, residuals)) {
                correction(&s->newton, from, residuals, next);
                if (weighted_length(weights, next) < (1 - fraction / 4) * length) break;
            }
            if (length < 1e-7) {
                memcpy(z, from, sizeof from);
                return 1;
            }
            if (fraction < 2e-9) return 0;
        }
    }
    return 0;
}

static int is_all_but_singular(Solution *s) {
    if (!factor_jacobian(s, 0)) return 0;
    int rank = s->newton.rank;
    return factor_jacobian(s, 1) && s->newton.rank < rank;
}

typedef enum { NEWTON_FAILED, NEWTON_STRAYED, NEWTON_CLOSE } Arrival;

/* Newton's method from `start`. An unknown that grows ten million times is on its way to a pole. */
static Arrival step_from(Solution *s, const double *start) {
    double *z = s->inputs + ESTIMATED;
    int has_turned = 0;
    memcpy(z, start, UNKNOWNS * sizeof(double));
    if (!newton(s, 0, &has_turned)) {
        has_turned = 0;
        memcpy(z, start, UNKNOWNS * sizeof(double));
        if (!is_all_but_singular(s) || !newton(s, 1, &has_turned)) return NEWTON_FAILED;
    }
    FOR(j, UNKNOWNS)
        if (fabs(z[j]) > 1e7 * (fabs(start[j]) + 1)) return NEWTON_FAILED;
    return has_turned ? NEWTON_STRAYED : NEWTON_CLOSE;
}

/* From the anchor to theta in steps of 8/64 of the way, each halved down to 1/64 while it fails or strays. */
static int walk_from_anchor(Solution *s, const double *theta) {
    double reached[UNKNOWNS];
    memcpy(reached, s->anchor.inputs + ESTIMATED, sizeof reached);
    int left = 64;
    int stride = 8;
    while (left > 0) {
        if (stride > left) stride = left;
        FOR(j, ESTIMATED) s->inputs[j] = theta[j] + (left - stride) / 64.0 * (s->anchor.inputs[j] - theta[j]);
        Arrival arrival = step_from(s, reached);
        if (arrival == NEWTON_CLOSE || (arrival == NEWTON_STRAYED && stride == 1)) {
            memcpy(reached, s->inputs + ESTIMATED, sizeof reached);
            left -= stride;
            stride = stride < 4 ? 2 * stride : 8;
        } else if (stride == 1) {
            return 0;
        } else {
            stride /= 2;
        }
    }
    return 1;
}

/* The root that continues the anchor's. Where that ends on the way, it is another, if Newton's method strayed to one. */
static int solve_steady_state(Solution *s, const double *theta) {
    Arrival arrival = step_from(s, s->anchor.inputs + ESTIMATED);
    if (arrival == NEWTON_CLOSE) {
        system_values(s->inputs, s->outputs, s->scratch);
        if (s->outputs[EXCESS_AT] < 0) return 1; /* it is no pole, and no sign has changed */
    }
    double direct[ESTIMATED + UNKNOWNS];
    memcpy(direct, s->inputs, sizeof direct);
    if (walk_from_anchor(s, theta)) return 1;
    memcpy(s->inputs, direct, sizeof direct);
    return arrival != NEWTON_FAILED;
}
#endif
