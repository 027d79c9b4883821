/* The steady state's Newton blocks.

   This is the method of dsgelang/solve/steady/newton.py. It always starts from the anchor, never from an earlier draw.
 */
#pragma once
#include "solution/memory.h"

#if UNKNOWNS
#define FULL_RANK (UNKNOWNS < RESIDUALS ? UNKNOWNS : RESIDUALS)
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

/* Differentiates the residuals, and factors their Jacobian with complete pivoting: it need not be square or regular. */
static int factor_jacobian(Solution *s) {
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
    FOR(j, UNKNOWNS) n->column[j] = j;
    n->rank = 0;
    FOR(k, FULL_RANK) {
        int row = k;
        int column = k;
        for (int i = k; i < RESIDUALS; i++)
            for (int j = k; j < UNKNOWNS; j++)
                if (fabs(n->lu[i][j]) > fabs(n->lu[row][column])) {
                    row = i;
                    column = j;
                }
        if (fabs(n->lu[row][column]) < 1e-13) break;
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

/* Damped Newton steps, each halved until the next full step would be shorter. Returns whether they converged. */
static int newton(Solution *s) {
    static const double zero[RESIDUALS];
    double *z = s->inputs + ESTIMATED;
    double residuals[RESIDUALS], from[UNKNOWNS], step[UNKNOWNS], next[UNKNOWNS], weights[UNKNOWNS];
    if (!evaluate_residuals(s, residuals)) return 0;
    FOR(iteration, 100) {
        if (memcmp(residuals, zero, sizeof zero) == 0) return 1;
        if (!factor_jacobian(s)) return 0;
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

/* Newton's method at theta; failing that, at each of 8 points on the way there from the anchor. */
static int solve_steady_state(Solution *s, const double *theta) {
    if (newton(s)) return 1;
    memcpy(s->inputs, s->anchor.inputs, (ESTIMATED + UNKNOWNS) * sizeof(double));
    for (int left = 7; left >= 0; left--) {
        FOR(j, ESTIMATED) s->inputs[j] = theta[j] + left / 8.0 * (s->anchor.inputs[j] - theta[j]);
        if (!newton(s)) return 0;
    }
    return 1;
}
#endif
