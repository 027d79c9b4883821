/* From theta to the log likelihood and its gradient, with no allocation and no Python. */
#pragma once
#include "solution/solution.h"

#if P
#include "filters/chandrasekhar_adjoint.h"
#include "filters/kalman.h"
#include "solution/rules_adjoint.h"

/* -2 log likelihood less its constant. */
static double filter(Work *w, int keep) {
    const Setup *setup = &w->setup;
    if (keep) w->kept = setup->periods;
    lay_out_transition(w);
    if (setup->start == STATIONARY && !setup->has_gaps && !(setup->forbidden & BY_ORDINARY_FILTER)) {
        double total = chandrasekhar(w, keep);
        if (isfinite(total)) return total;
    }
    w->route |= BY_ORDINARY_FILTER;
    if (setup->start == DIFFUSE && !separate_unit_roots(w)) return NAN;
    if (setup->start != WIDE) {
        stationary_covariance(w, M);
    } else {
        CLEAR(w->covariance);
        FOR(i, M) memcpy(w->covariance[i], setup->wide + i * M, M * sizeof(double));
        add_noise(w, w->covariance);
    }
    return kalman(w, keep);
}

static int differentiate(Work *w, double *gradient) {
    double bars[SOME(ESTIMATED + UNKNOWNS)];
    memset(WEIGHTS(w), 0, WEIGHTED * sizeof(double));
    CLEAR(w->tt_bar);
    CLEAR(w->impulses_bar);
    transpose(NS, ND, w->tt[0], LD, w->t[0], LS);
    if (w->route & BY_ORDINARY_FILTER) {
        kalman_adjoint(w);
        w->setup.start != WIDE ? stationary_adjoint(w) : blame_noise(w, w->covariance_bar);
    } else {
        chandrasekhar_adjoint(w);
    }
    if (!rules_adjoint(w)) return 0;
    system_adjoint(w->inputs, bars, w->scratch);
    FOR(j, ESTIMATED) gradient[j] = bars[j];
    return steady_state_adjoint(w, bars + ESTIMATED, gradient);
}

static void wipe_filters(Work *w) {
    memset(w->tt, 0, sizeof *w - offsetof(Work, tt));
    memset(w->history, 0, (w->kept + 2) * HISTORY * sizeof(double));
    memset(KALMAN_HISTORY(w), 0, (w->kept + 2) * HISTORY * sizeof(double));
}

/* -inf, with a gradient of zero, where w->status says why there is no likelihood. `gradient` may be NULL. */
static double log_likelihood(void *context, const double *theta, double *gradient) {
    Work *w = context;
    unsigned mode = flush_tiny_numbers();
    double value = -INFINITY;
    if (!(w->status = solve_model(w, theta))) {
        value = w->setup.constant - filter(w, gradient != NULL) / 2;
        if (!isfinite(value)) w->status = DEGENERATE, value = -INFINITY;
    }
    if (gradient && (w->status || !differentiate(w, gradient)))
        FOR(j, ESTIMATED) gradient[j] = w->status ? 0 : NAN;
    /* Arithmetic on NaN can leave it in the padding, which later calls take to be zero. */
    if (w->status == DEGENERATE || (gradient && !isfinite(norm(NS, ND, w->tt_bar[0], LD)))) wipe_filters(w);
    restore_tiny_numbers(mode);
    return value;
}
#else
static double log_likelihood(void *context, const double *theta, double *gradient) {
    Work *w = context;
    return (w->status = solve_model(w, theta)) ? -INFINITY : 0;
}
#endif
