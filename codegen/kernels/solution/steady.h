/* The steady state's Newton blocks, and their adjoint by the implicit function theorem.

   This is the method of dsgelang/solve/steady/newton.py. It always starts from the anchor, never from an earlier draw. */
#pragma once
#include "work.h"

#if UNKNOWNS
#define SWAP(type, a, b)                                                                                               \
    do {                                                                                                               \
        type kept = a;                                                                                                 \
        a = b;                                                                                                         \
        b = kept;                                                                                                      \
    } while (0)

static int evaluate_residuals(Work *w, double *residuals) {
    double sum = 0;
    newton_residuals(w->inputs, residuals, w->scratch);
    FOR(i, RESIDUALS) sum += fabs(residuals[i]);
    return isfinite(sum);
}

/* Differentiates the residuals, and factors their Jacobian with complete pivoting: it need not be square or regular. */
static int factor_jacobian(Work *w) {
    Newton *n = &w->newton;
    double slopes[ESTIMATED + UNKNOWNS], *z = w->inputs + ESTIMATED;
    FOR(i, RESIDUALS) {
        double largest = 0, sum = 0;
        FOR(j, RESIDUALS) WEIGHTS(w)[j] = i == j;
        newton_adjoint(w->inputs, slopes, w->scratch);
        FOR(j, UNKNOWNS) n->lu[i][j] = slopes[ESTIMATED + j] * (fabs(z[j]) + 1e-3);
        FOR(j, UNKNOWNS) largest = fmax(largest, fabs(n->lu[i][j])), sum += n->lu[i][j];
        if (!isfinite(sum)) return 0;
        n->row_scale[i] = largest > 0 ? 1 / largest : 1;
        FOR(j, UNKNOWNS) n->lu[i][j] *= n->row_scale[i];
        FOR(j, ESTIMATED) n->by_theta[i][j] = slopes[j];
        n->row[i] = i;
    }
    FOR(j, UNKNOWNS) n->column[j] = j;
    for (n->rank = 0; n->rank < UNKNOWNS && n->rank < RESIDUALS; n->rank++) {
        int k = n->rank, row = k, column = k;
        for (int i = k; i < RESIDUALS; i++)
            for (int j = k; j < UNKNOWNS; j++)
                if (fabs(n->lu[i][j]) > fabs(n->lu[row][column])) row = i, column = j;
        if (fabs(n->lu[row][column]) < 1e-13) break;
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
    double x[UNKNOWNS] = {0};
    FOR(i, n->rank) {
        x[i] = -residuals[n->row[i]] * n->row_scale[n->row[i]];
        FOR(j, i) x[i] -= n->lu[i][j] * x[j];
    }
    for (int i = n->rank - 1; i >= 0; i--) {
        for (int j = i + 1; j < n->rank; j++) x[i] -= n->lu[i][j] * x[j];
        x[i] /= n->lu[i][i];
    }
    FOR(j, UNKNOWNS) step[n->column[j]] = x[j] * (fabs(z[n->column[j]]) + 1e-3);
}

static double weighted_length(const double *weights, const double *step) {
    double sum = 0;
    FOR(j, UNKNOWNS) sum += weights[j] * step[j] * weights[j] * step[j];
    return sqrt(sum);
}

static int newton(Work *w) {
    double *z = w->inputs + ESTIMATED, residuals[RESIDUALS], from[UNKNOWNS], step[UNKNOWNS], next[UNKNOWNS];
    double weights[UNKNOWNS], zero[RESIDUALS] = {0};
    if (!evaluate_residuals(w, residuals)) return 0;
    FOR(iteration, 100) {
        if (!memcmp(residuals, zero, sizeof zero)) return 1;
        if (!factor_jacobian(w)) return 0;
        memcpy(from, z, sizeof from);
        correction(&w->newton, from, residuals, step);
        FOR(j, UNKNOWNS) weights[j] = 1 / (fmax(fabs(z[j]), fabs(z[j] + step[j])) + 1e-3);
        double length = weighted_length(weights, step);
        for (double fraction = 1;; fraction /= 2) {
            FOR(j, UNKNOWNS) z[j] = from[j] + fraction * step[j];
            if (length < 1e-11) return 1;
            if (evaluate_residuals(w, residuals)) {
                correction(&w->newton, from, residuals, next);
                if (weighted_length(weights, next) < (1 - fraction / 4) * length) break;
            }
            if (length < 1e-7) return memcpy(z, from, sizeof from), 1;
            if (fraction < 2e-9) return 0;
        }
    }
    return 0;
}

/* Newton's method at theta; failing that, at each of 8 points on the way there from the anchor. */
static int solve_steady_state(Work *w, const double *theta) {
    if (newton(w)) return 1;
    memcpy(w->inputs, w->setup.inputs, (ESTIMATED + UNKNOWNS) * sizeof(double));
    for (int left = 7; left >= 0; left--) {
        FOR(j, ESTIMATED) w->inputs[j] = theta[j] + left / 8.0 * (w->setup.inputs[j] - theta[j]);
        if (!newton(w)) return 0;
    }
    return 1;
}

/* Adds to the gradient what theta does through the unknowns, whose adjoints are `z_bar`. */
static int steady_state_adjoint(Work *w, const double *z_bar, double *gradient) {
    double residuals[RESIDUALS], step[UNKNOWNS];
    if (!factor_jacobian(w)) return 0;
    FOR(j, ESTIMATED) {
        FOR(i, RESIDUALS) residuals[i] = w->newton.by_theta[i][j];
        correction(&w->newton, w->inputs + ESTIMATED, residuals, step);
        FOR(i, UNKNOWNS) gradient[j] += dsge_scale(step[i], z_bar[i]);
    }
    return 1;
}
#else
#define solve_steady_state(w, theta) 1
#define steady_state_adjoint(w, z_bar, gradient) 1
#endif
