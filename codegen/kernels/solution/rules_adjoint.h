/* From the adjoints of the transition to those of the Jacobian's entries.

   Let A = Z's rows for the states, R = current + lead Z_f and phi = -R^-1 lead. Differentiating the model gives
       dZ = phi dZ_f A - R^-1 (dlead Z_f A + dcurrent Z + [dlag dshock]),
   so the entries' adjoints follow from L = R'^-1 V, where V solves the Sylvester equation V = Z_bar + phi' V A' in the
   rows of f. Its columns for shocks and slots follow one from another; those for the lagged variables come by doubling.
 */
#pragma once
#include "solution/rules.h"

static void gather_adjoint_of_rules(Work *w) {
    CLEAR(w->zt_bar);
    FOR(j, NZ) {
        const double *row = j < NS ? w->tt_bar[j] : w->impulses_bar[j - NS];
        FOR(i, P) w->zt_bar[j][observed[i]] += row[i] * w->setup.observed_scale[i];
        FOR(b, NB) w->zt_bar[j][lagged[b]] += row[P + b];
    }
}

/* pushed[j] = phi' V[:, j] */
static void push(Work *w, int j) {
    FOR(f, NF) w->pushed[j][f] = dot(N, w->phit[f], w->zt_bar[j]);
}

static void add_to_forward_rows(Work *w, int j, double scale, const double *pushed) {
    FOR(f, NF) w->zt_bar[j][leading[f]] += scale * pushed[f];
}

/* Turns zt_bar into V'. */
static void solve_sylvester(Work *w) {
    enum { LC = LB + LF };
    double *sum = w->stein[0][0], *first = w->stein[1][0], *second = w->stein[2][0];
    FOR(e, SHOCKS) push(w, NS + e);
    for (int slot = SLOTS - 1, feed = ENTRIES - 1; slot >= 0; slot--) {
        for (; feed >= CORE_ENTRIES && entry_row[feed] == slot; feed--)
            add_to_forward_rows(w, NB + slot, w->entries[feed], w->pushed[NS + entry_column[feed]]);
        if (carries[slot]) add_to_forward_rows(w, NB + slot, 1, w->pushed[NB + slot + 1]);
        push(w, NB + slot);
    }

    /* sum = A_b pushed: what is added to the forward rows. It solves sum = known + A sum phi_f. */
    FOR(b, NB) push(w, b);
    FOR(b, NB) product(1, NF, NZ, TRANSPOSED(w->zt[0] + lagged[b], LN), w->pushed[0], LF, SET, sum + b * LC, LC);
    for (int level = 0; level < w->backward.count && level < w->forward.count; level++) {
        product(NB, NF, NB, TRANSPOSED(w->backward.of[level][0], LB), sum, LC, SET, first, LC);
        transpose(NF, NF, w->forward.of[level][0], LF, second, LC);
        product(NB, NF, NF, PLAIN(first, LC), second, LC, ADD, sum, LC);
    }
    FOR(b, NB) add_to_forward_rows(w, b, 1, sum + b * LC);
}

/* expected = Z_f A: how f(t+1) is expected to respond to [s(t-1); e(t)]. */
static void expected_rules(Work *w) {
    transpose(NZ, N, w->zt[0], LN, w->z[0], LZ);
    CLEAR(w->expected);
    FOR(f, NF) {
        const double *rule = w->z[leading[f]];
        FOR(b, NB) add_scaled(NZ, rule[b], w->z[lagged[b]], w->expected[f]);
        FOR(slot, SLOTS)
            if (carries[slot]) w->expected[f][NB + slot + 1] += rule[NB + slot];
        for (int e = CORE_ENTRIES; e < ENTRIES; e++)
            w->expected[f][NS + entry_column[e]] += rule[NB + entry_row[e]] * w->entries[e];
    }
}

static int rules_adjoint(Work *w) {
    gather_adjoint_of_rules(w);
    solve_sylvester(w);
    expected_rules(w);
    lay_out_jacobian(w, w->expectations[0], LB);
    transpose(N, N, w->jacobian[0], LJ, w->transposed[0], LN + LZ);
    transpose(NZ, N, w->zt_bar[0], LN, w->transposed[0] + LN, LN + LZ);
    if (!solve(N, 0, LN + LZ, w->transposed[0], LN + LZ, w->pivots)) return 0;
    FOR(e, ENTRIES) {
        int row = entry_row[e], column = entry_column[e];
        double bar;
        if (e >= CORE_ENTRIES) {
            bar = w->impulses_bar[column][ND + row];
            FOR(f, NF) bar += w->pushed[NS + column][f] * w->zt[NB + row][leading[f]];
        } else {
            const double *l = w->transposed[row] + LN;
            bar = entry_block[e] == 2 ? -l[column] : -dot(NZ, l, entry_block[e] ? w->expected[column] : w->z[column]);
        }
        WEIGHTS(w)[e] = bar * w->setup.entry_scale[e];
    }
    return 1;
}
