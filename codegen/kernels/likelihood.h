/* From theta to the log likelihood and its gradient, with no allocation and no Python.

   This file alone joins the two halves: solution/ solves the model, and filters/ finds the density of the data. A model
   without observables is only solved, and none of the filters is compiled. */
#pragma once
#include "solution/solution.h"
#if P
#include "filters/filter.h"
#include "solution/adjoint.h"
#endif

/* Bits that forbid a shortcut, or record that it was not taken. */
enum { BY_QZ = 1, BY_ORDINARY_FILTER = 2, BY_SQUARE_ROOTS = 4, BY_COMPLEX_QZ = 8 };

/* All the memory of one evaluation. Each thread has its own, which starts as zeros. */
typedef struct {
    Status status;
    int route;
    Solution solution;
#if P
    Filter filter;
    SolutionAdjoint solution_bar;
#endif
} Work;

static void solve_and_record(Work *w, const double *theta) {
    w->status = solve_model(&w->solution, theta);
    w->route = w->solution.used_qz ? BY_QZ : 0;
}

static void set_up_solution(Work *w, const Anchor *anchor, int forbidden) {
    w->solution.anchor = *anchor;
    w->solution.forbids_doubling = (forbidden & BY_QZ) != 0;
    w->solution.forbids_real_qz = (forbidden & BY_COMPLEX_QZ) != 0;
}

#if P
static void set_up_likelihood(Work *w, const Sample *sample, void *history, int forbidden) {
    set_up_filter(&w->filter, sample, history);
    w->filter.forbids_chandrasekhar = (forbidden & BY_ORDINARY_FILTER) != 0;
}

static double find_value(Work *w, const double *theta, int keep) {
    solve_and_record(w, theta);
    if (w->status == OK && w->solution.unit_roots > 0 && w->filter.sample.start == STATIONARY) w->status = UNIT_ROOT;
    if (w->status != OK) return -INFINITY;

    double value = run_filter(&w->filter, &w->solution, keep);
    if (w->filter.used_kalman) w->route |= BY_ORDINARY_FILTER;
    if (w->filter.used_roots) w->route |= BY_SQUARE_ROOTS;
    if (isfinite(value)) return value;
    w->status = DEGENERATE;
    wipe_filter(&w->filter);
    return -INFINITY;
}

static void find_gradient(Work *w, double *gradient) {
    if (w->status != OK) {
        FOR(j, ESTIMATED) gradient[j] = 0;
        return;
    }
    clear_solution_adjoint(&w->solution_bar);
    filter_adjoint(&w->filter, &w->solution_bar);
    if (!solution_adjoint(&w->solution, &w->solution_bar, gradient)) {
        FOR(j, ESTIMATED) gradient[j] = NAN;
    }
}

/* -inf, with a gradient of zero, where the work's status says why there is no likelihood. `gradient` may be NULL. */
static double log_likelihood(void *work, const double *theta, double *gradient) {
    unsigned mode = flush_tiny_numbers();
    double value = find_value(work, theta, gradient != NULL);
    if (gradient != NULL) find_gradient(work, gradient);
    restore_tiny_numbers(mode);
    return value;
}
#else
/* With no data, it is 0 wherever the model has a solution. */
static double log_likelihood(void *work, const double *theta, double *gradient) {
    Work *w = work;
    solve_and_record(w, theta);
    if (gradient != NULL) {
        FOR(j, ESTIMATED) gradient[j] = 0;
    }
    return w->status == OK ? 0 : -INFINITY;
}
#endif
