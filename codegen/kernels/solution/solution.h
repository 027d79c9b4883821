/* From theta to the decision rules. */
#pragma once
#include "solution/doubling.h"
#include "solution/qz.h"
#include "solution/steady.h"

/* Powers that vanish by 2^22 put every root at least 9e-6 inside the unit circle, clear of the band where QZ decides.
 */
#define TRUSTED_LEVELS 22

static Status linearize(Work *w, const double *theta) {
    memcpy(w->inputs, w->setup.inputs, INPUTS * sizeof(double));
    FOR(j, ESTIMATED) w->inputs[j] = theta[j];
    if (!solve_steady_state(w, theta)) return NO_STEADY_STATE;
    system_values(w->inputs, w->outputs, w->scratch);
    if (!(w->outputs[EXCESS_AT] <= 0)) return NO_STEADY_STATE;
    FOR(e, WEIGHTED)
        if (!isfinite(w->outputs[e])) return NO_DERIVATIVE;
    FOR(e, ENTRIES) w->entries[e] = w->outputs[e] * w->setup.entry_scale[e];
    return OK;
}

/* Doubling's answer is taken if it solves the model, and both the backward and the forward dynamics die out: the pencil
   is then the product of a stable and an unstable factor, so the solution is the only stable one. */
static Status solve_model(Work *w, const double *theta) {
    Status status = linearize(w, theta);
    w->route = 0;
    if (status) return status;
    if (!(w->setup.forbidden & BY_QZ) && expectations_by_doubling(w) && complete_rules(w) < 1e-11 &&
        w->backward.count <= TRUSTED_LEVELS && w->forward.count <= TRUSTED_LEVELS)
        return OK;

    int unit_roots = 0;
    w->route = BY_QZ;
    if ((status = expectations_by_qz(w, &unit_roots))) return status;
    if (isnan(complete_rules(w))) return SINGULAR;
    return unit_roots && w->setup.start == STATIONARY ? UNIT_ROOT : OK;
}
