/* The Gaussian log likelihood of a solved model, by the quickest filter that applies, and its adjoint. */
#pragma once
#include "filters/chandrasekhar_adjoint.h"
#include "filters/square_root.h"

/* A history has two places more than it keeps periods. */
#define PLACES(periods) ((size_t)(periods) + 2)

static size_t filter_history_bytes(int periods) { return PLACES(periods) * (sizeof(Period) + sizeof(Filtered)); }

/* The filter and `history` are zero, and aligned to 64 bytes. */
static void set_up_filter(Filter *f, const Sample *sample, void *history) {
    f->sample = *sample;
    f->periods = history;
    f->filtered = (Filtered *)(f->periods + PLACES(sample->periods));
}

/* Fills f->covariance for the first period. Returns 0 if the unit roots cannot be separated. */
static int start_kalman(Filter *f) {
    if (f->sample.start == WIDE) {
        CLEAR(f->covariance);
        FOR(i, M)
            FOR(j, M) f->covariance[i][j] = f->sample.wide[i * M + j];
        add_noise(f, f->covariance);
        return 1;
    }
    if (f->sample.start == DIFFUSE && !separate_unit_roots(f)) return 0;
    stationary_covariance(f, M);
    return 1;
}

/* Not finite if the data have no density. With `keep`, filter_adjoint may follow. */
static double run_filter(Filter *f, const Solution *s, int keep) {
    lay_out_transition(f, s);
    f->used_kalman = 0;
    f->used_roots = 0;
    if (f->sample.start == STATIONARY && !f->sample.has_gaps && !f->forbids_chandrasekhar) {
        double total = chandrasekhar(f, keep);
        if (isfinite(total)) return f->sample.constant - total / 2;
    }
    f->used_kalman = 1;
    if (!start_kalman(f)) return NAN;
    double total = kalman(f, keep);
    if (isnan(total) && f->sample.start != WIDE) {
        f->used_roots = 1;
        total = square_root_filter(f, keep);
    }
    return f->sample.constant - total / 2;
}

/* Arithmetic on numbers that are not finite can leave NaN in the padding, which later calls take to be zero. */
static void wipe_filter(Filter *f) {
    memset((char *)f + offsetof(Filter, tt), 0, sizeof *f - offsetof(Filter, tt));
    memset(f->periods, 0, PLACES(f->periods_kept) * sizeof(Period));
    memset(f->filtered, 0, PLACES(f->filtered_kept) * sizeof(Filtered));
}

/* Adds the log likelihood's derivatives by the solution to `bar`. */
static void filter_adjoint(Filter *f, SolutionAdjoint *bar) {
    CLEAR(f->tt_bar);
    CLEAR(f->impulses_bar);
    memset(&f->measurement_bar, 0, sizeof f->measurement_bar);
    transpose(NS, ND, MATRIX(f->tt), MATRIX(f->t));
    if (!f->used_kalman) {
        chandrasekhar_adjoint(f);
    } else if (f->sample.start == WIDE) {
        kalman_adjoint(f);
        blame_noise(f, f->covariance_bar);
    } else {
        kalman_adjoint(f);
        stationary_adjoint(f);
    }
    blame_solution(f, bar);
    if (!isfinite(norm(NS, ND, MATRIX(f->tt_bar)))) wipe_filter(f);
}
