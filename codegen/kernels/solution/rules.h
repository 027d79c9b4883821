/* The decision rules, once the forward variables' dependence on the lagged ones (the expectations) is known. */
#pragma once
#include "solution/memory.h"

/* Lays out [current + lead expectations | -lead | -lag, -shock]. `expectations`, which may be NULL, has rows of any
   length: it is read one number at a time. */
static void lay_out_jacobian(Solution *s, const double *expectations, int row_length) {
    CLEAR(s->jacobian);
    FOR(e, CORE_ENTRIES) {
        double *row = s->jacobian[entry_row[e]];
        int column = entry_column[e];
        if (entry_block[e] == CURRENT) {
            row[column] += s->entries[e];
        } else if (entry_block[e] == LEAD) {
            row[LEAD_AT + column] -= s->entries[e];
            if (expectations == NULL) continue;
            FOR(b, NB) row[lagged[b]] += s->entries[e] * expectations[column * row_length + b];
        } else {
            row[LAG_AT + column] -= s->entries[e];
        }
    }
}

/* What a slot holds now is in the slot before it next period, and acts through the forward variables then. */
static void add_anticipation(Solution *s) {
    int feed = CORE_ENTRIES;
    FOR(slot, SLOTS) {
        PADDED_ROW(ahead, LN) = {0};
        FOR(f, NF) add_scaled(N, s->zt[NB + slot][leading[f]], s->phit[f], ahead);
        if (is_carried(slot)) add_scaled(N, 1, ahead, s->zt[NB + slot + 1]);
        for (; feed < ENTRIES && entry_row[feed] == slot; feed++)
            add_scaled(N, s->entries[feed], ahead, s->zt[NS + entry_column[feed]]);
    }
}

/* Fills zt, phit and the powers. Returns the relative error of the expectations, or NaN. */
static double complete_rules(Solution *s) {
    lay_out_jacobian(s, (const double *)s->expectations, LB);
    if (solve(N, 0, LJ, MATRIX(s->jacobian), s->pivots) == 0) return NAN;
    transpose(N, NF, COLUMNS_FROM(s->jacobian, LEAD_AT), MATRIX(s->phit));
    transpose(N, NZ, COLUMNS_FROM(s->jacobian, LAG_AT), MATRIX(s->zt));
    add_anticipation(s);

    FOR(i, NB)
        FOR(j, NB) s->backward.of[i][j] = s->zt[i][lagged[j]];
    FOR(i, NF)
        FOR(j, NF) s->forward.of[i][j] = s->phit[i][leading[j]];
    s->backward.count = square_repeatedly(NB, MATRIX(s->backward.of), s->backward.size);
    s->forward.count = square_repeatedly(NF, MATRIX(s->forward.of), s->forward.size);

    double squares = 0;
    FOR(f, NF)
        FOR(b, NB) {
            double miss = s->zt[b][leading[f]] - s->expectations[f][b];
            squares += miss * miss;
        }
    return sqrt(squares) / (1 + norm(NF, NB, MATRIX(s->expectations)));
}
