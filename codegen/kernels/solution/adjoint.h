/* From an objective's derivatives by the solution to its gradient by theta: solution.h in reverse.

   After solve_model, an objective calls clear_solution_adjoint, adds its derivatives, and calls solution_adjoint. */
#pragma once
#include "solution/rules_adjoint.h"
#include "solution/steady.h"

static void clear_solution_adjoint(SolutionAdjoint *bar) {
    CLEAR(bar->zt);
    CLEAR(bar->feeds);
    CLEAR(bar->measurement);
}

#if UNKNOWNS
/* By the implicit function theorem, adds to the gradient what theta does through Newton's unknowns. */
static int steady_state_adjoint(Solution *s, const double *unknowns_bar, double *gradient) {
    double residuals[RESIDUALS], step[UNKNOWNS];
    if (!factor_jacobian(s, 0)) return 0;
    FOR(j, ESTIMATED) {
        FOR(i, RESIDUALS) residuals[i] = s->newton.by_theta[i][j];
        correction(&s->newton, s->inputs + ESTIMATED, residuals, step);
        FOR(i, UNKNOWNS) gradient[j] += dsge_scale(step[i], unknowns_bar[i]);
    }
    return 1;
}
#endif

/* Returns whether there is a gradient. */
static int solution_adjoint(Solution *s, SolutionAdjoint *bar, double *gradient) {
    double inputs_bar[SOME(ESTIMATED + UNKNOWNS)];
    if (!rules_adjoint(s, bar)) return 0;
    FOR(i, WEIGHTED - MEAN_AT) WEIGHTS(s)[MEAN_AT + i] = bar->measurement[i];
    system_adjoint(s->inputs, inputs_bar, s->scratch);
    FOR(j, ESTIMATED) gradient[j] = inputs_bar[j];
#if UNKNOWNS
    if (!steady_state_adjoint(s, inputs_bar + ESTIMATED, gradient)) return 0;
#endif
    return 1;
}
