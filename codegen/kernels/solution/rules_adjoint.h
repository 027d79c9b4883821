/* From the adjoint of the decision rules to those of the Jacobian's entries.

   Let A = Z's rows for the states, R = current + lead Z_f and phi = -R^-1 lead. Differentiating the model gives
       dZ = phi dZ_f A - R^-1 (dlead Z_f A + dcurrent Z + [dlag dshock]),
   so the entries' adjoints follow from L = R'^-1 V, where V solves the Sylvester equation V = Z_bar + phi' V A' in the
   rows of f. Its columns for shocks and slots follow one from another; those for the lagged variables come by doubling.
 */
#pragma once
#include "solution/rules.h"

/* pushed[j] = phi' V[:, j] */
static void push(const Solution *s, SolutionAdjoint *bar, int j) {
    FOR(f, NF) bar->pushed[j][f] = dot(N, s->phit[f], bar->zt[j]);
}

static void add_to_forward_rows(SolutionAdjoint *bar, int j, double scale, const double *pushed) {
    FOR(f, NF) bar->zt[j][leading[f]] += scale * pushed[f];
}

/* Turns bar->zt into V'. */
static void solve_sylvester(const Solution *s, SolutionAdjoint *bar) {
    FOR(e, SHOCKS) push(s, bar, NS + e);
    int feed = ENTRIES - 1;
    for (int slot = SLOTS - 1; slot >= 0; slot--) {
        for (; feed >= CORE_ENTRIES && entry_row[feed] == slot; feed--)
            add_to_forward_rows(bar, NB + slot, s->entries[feed], bar->pushed[NS + entry_column[feed]]);
        if (is_carried(slot)) add_to_forward_rows(bar, NB + slot, 1, bar->pushed[NB + slot + 1]);
        push(s, bar, NB + slot);
    }

    /* sum = A_b pushed: what is added to the forward rows. It solves sum = known + A sum phi_f. */
    FOR(b, NB) push(s, bar, b);
    FOR(b, NB) {
        Left rule = transposed(COLUMNS_FROM(s->zt, lagged[b]));
        product(1, NF, NZ, rule, MATRIX(bar->pushed), SET, MATRIX(bar->sum + b));
    }
    for (int level = 0; level < s->backward.count && level < s->forward.count; level++) {
        product(NB, NF, NB, TRANSPOSED(POWER(s->backward, NB, level)), MATRIX(bar->sum), SET, MATRIX(bar->moved_sum));
        transpose(NF, NF, MATRIX(POWER(s->forward, NF, level)), MATRIX(bar->forward_power));
        product(NB, NF, NF, PLAIN(bar->moved_sum), MATRIX(bar->forward_power), ADD, MATRIX(bar->sum));
    }
    FOR(b, NB) add_to_forward_rows(bar, b, 1, bar->sum[b]);
}

/* Fills z with Z, and expected with Z_f A: how f(t+1) is expected to respond to [s(t-1); e(t)]. */
static void expected_rules(const Solution *s, SolutionAdjoint *bar) {
    transpose(NZ, N, MATRIX(s->zt), MATRIX(bar->z));
    CLEAR(bar->expected);
    FOR(f, NF) {
        const double *rule = bar->z[leading[f]];
        FOR(b, NB) add_scaled(NZ, rule[b], bar->z[lagged[b]], bar->expected[f]);
        FOR(slot, SLOTS)
            if (is_carried(slot)) bar->expected[f][NB + slot + 1] += rule[NB + slot];
        for (int e = CORE_ENTRIES; e < ENTRIES; e++)
            bar->expected[f][NS + entry_column[e]] += rule[NB + entry_row[e]] * s->entries[e];
    }
}

static double core_entry_adjoint(const SolutionAdjoint *bar, int e) {
    const double *l = bar->system[entry_row[e]] + LN;
    int column = entry_column[e];
    if (entry_block[e] == LAG_OR_SHOCK) return -l[column];
    const double *rule = entry_block[e] == LEAD ? bar->expected[column] : bar->z[column];
    return -dot(NZ, l, rule);
}

static double feed_adjoint(const Solution *s, const SolutionAdjoint *bar, int e) {
    double total = bar->feeds[e - CORE_ENTRIES];
    FOR(f, NF) total += bar->pushed[NS + entry_column[e]][f] * s->zt[NB + entry_row[e]][leading[f]];
    return total;
}

/* Leaves the entries' adjoints in WEIGHTS(s). Returns 0 if R is singular. */
static int rules_adjoint(Solution *s, SolutionAdjoint *bar) {
    solve_sylvester(s, bar);
    expected_rules(s, bar);

    /* system = [R' | V], which becomes [. | L]. */
    lay_out_jacobian(s, (const double *)s->expectations, LB);
    transpose(N, N, MATRIX(s->jacobian), MATRIX(bar->system));
    transpose(NZ, N, MATRIX(bar->zt), COLUMNS_FROM(bar->system, LN));
    if (solve(N, 0, LN + LZ, MATRIX(bar->system), s->pivots) == 0) return 0;

    FOR(e, CORE_ENTRIES) WEIGHTS(s)[e] = core_entry_adjoint(bar, e) * s->anchor.entry_scale[e];
    for (int e = CORE_ENTRIES; e < ENTRIES; e++) WEIGHTS(s)[e] = feed_adjoint(s, bar, e) * s->anchor.entry_scale[e];
    return 1;
}
