/* From theta to the steady state and the decision rules. Nothing in this folder knows of data or of a filter. */
#pragma once
#include "solution/doubling.h"
#include "solution/qz.h"
#include "solution/steady.h"

/* Powers that vanish by 2^22 put every root at least 9e-6 inside the unit circle, clear of where QZ decides. */
#define TRUSTED_LEVELS 22

static Status linearize(Solution *s, const double *theta) {
    memcpy(s->inputs, s->anchor.inputs, INPUTS * sizeof(double));
    FOR(j, ESTIMATED) s->inputs[j] = theta[j];
#if UNKNOWNS
    if (!solve_steady_state(s, theta)) return NO_STEADY_STATE;
#endif
    system_values(s->inputs, s->outputs, s->scratch);
    if (!(s->outputs[EXCESS_AT] <= 0)) return NO_STEADY_STATE;
    FOR(e, WEIGHTED)
        if (!isfinite(s->outputs[e])) return NO_DERIVATIVE;
    FOR(e, ENTRIES) s->entries[e] = s->outputs[e] * s->anchor.entry_scale[e];
    return OK;
}

/* Doubling's answer is taken if it solves the model, and both the backward and the forward dynamics die out: the pencil
   is then the product of a stable and an unstable factor, so the solution is the only stable one. */
static int solve_by_doubling(Solution *s) {
    if (!expectations_by_doubling(s)) return 0;
    if (!(complete_rules(s) < 1e-11)) return 0;
    return s->backward.count <= TRUSTED_LEVELS && s->forward.count <= TRUSTED_LEVELS;
}

/* A solution with unit roots is OK here, and s->unit_roots counts them. */
static Status solve_model(Solution *s, const double *theta) {
    s->used_qz = 0;
    s->unit_roots = 0;
    s->gap = 1;
    Status status = linearize(s, theta);
    if (status != OK) return status;
    if (!s->forbids_doubling && solve_by_doubling(s)) return OK;

    s->used_qz = 1;
    status = expectations_by_qz(s);
    if (status != OK) return status;
    return isnan(complete_rules(s)) ? SINGULAR : OK;
}
