/* The decision rules, once the forward variables' dependence on the lagged ones (the expectations) is known. */
#pragma once
#include "work.h"

/* Lays out [current + lead expectations | -lead | -lag, -shock]. */
static void lay_out_jacobian(Work *w, const double *expectations, int stride) {
    CLEAR(w->jacobian);
    FOR(e, CORE_ENTRIES) {
        int column = entry_column[e] + (entry_block[e] == 0 ? 0 : entry_block[e] == 1 ? LEAD_AT : LAG_AT);
        double *row = w->jacobian[entry_row[e]];
        row[column] += entry_block[e] ? -w->entries[e] : w->entries[e];
        if (entry_block[e] == 1 && expectations)
            FOR(b, NB) row[lagged[b]] += w->entries[e] * expectations[entry_column[e] * stride + b];
    }
}

static int square_repeatedly(int n, int stride, double *of, double *size) {
    int count = 0, block = SOME(n) * stride;
    for (; (size[count] = norm(n, n, of, stride)) > 1e-17 && size[count] < 1e100 && count < LEVELS;
         count++, of += block)
        product(n, n, n, PLAIN(of, stride), of, stride, SET, of + block, stride);
    return size[count] <= 1e-17 ? count : LEVELS;
}

/* Fills zt, phit and the powers. Returns the relative error of the expectations, or NaN. */
static double complete_rules(Work *w) {
    lay_out_jacobian(w, w->expectations[0], LB);
    if (!solve(N, 0, LJ, w->jacobian[0], LJ, w->pivots)) return NAN;
    transpose(N, NF, w->jacobian[0] + LEAD_AT, LJ, w->phit[0], LN);
    transpose(N, NZ, w->jacobian[0] + LAG_AT, LJ, w->zt[0], LN);

    /* What a slot holds now is in the slot before it next period, and acts through the forward variables then. */
    int feed = CORE_ENTRIES;
    FOR(slot, SLOTS) {
        ALIGNED double ahead[LN] = {0};
        FOR(f, NF) add_scaled(N, w->zt[NB + slot][leading[f]], w->phit[f], ahead);
        if (carries[slot]) add_scaled(N, 1, ahead, w->zt[NB + slot + 1]);
        for (; feed < ENTRIES && entry_row[feed] == slot; feed++)
            add_scaled(N, w->entries[feed], ahead, w->zt[NS + entry_column[feed]]);
    }

    FOR(i, NB)
        FOR(j, NB) w->backward.of[0][i][j] = w->zt[i][lagged[j]];
    FOR(i, NF)
        FOR(j, NF) w->forward.of[0][i][j] = w->phit[i][leading[j]];
    w->backward.count = square_repeatedly(NB, LB, w->backward.of[0][0], w->backward.size);
    w->forward.count = square_repeatedly(NF, LF, w->forward.of[0][0], w->forward.size);

    double miss = 0;
    FOR(f, NF)
        FOR(b, NB)
            miss += (w->zt[b][leading[f]] - w->expectations[f][b]) * (w->zt[b][leading[f]] - w->expectations[f][b]);
    return sqrt(miss) / (1 + norm(NF, NB, w->expectations[0], LB));
}
