/* All the memory of one evaluation. Each thread has its own, and no result is carried from one call to the next.

   model.h defines the sizes:
     ESTIMATED           parameters in theta
     UNKNOWNS, RESIDUALS of the steady state's Newton blocks
     N                   variables other than register slots; the first STATICS have no lead or lag
     NB, NF              those of them with a lag, and with a lead
     SLOTS, DEPTH        slots of the shift registers that carry news, and the longest register
     SHOCKS, P           shocks, of unit variance here, and observables

   The model is  lead f(t+1) + current y(t) + lag s(t-1) + shock e(t) = 0,  where s is the NB lagged variables and then
   the slots. Its solution is y(t) = Z [s(t-1); e(t)]. The filters work on the joint vector [observables(t); s(t)]. */
#pragma once
#include "dense/matrices.h"

#define NS (NB + SLOTS)
#define NZ (NS + SHOCKS)
#define ND (P + NB) /* the entries of the joint vector that do not just shift */
#define M (P + NS)
#define NQ (NB + NF)

/* Row lengths. */
#define LN PAD(N)
#define LB ROW_LENGTH(NB)
#define LF ROW_LENGTH(NF)
#define LS ROW_LENGTH(NS)
#define LD ROW_LENGTH(ND)
#define LZ ROW_LENGTH(NZ)
#define LM (PAD(M) + (SLOTS || PAD(M) < P + PAD(NS) ? 2 * LANES : 0))
/* The Jacobian is laid out as [current | lead | lag, shock]. */
#define LEAD_AT LN
#define LAG_AT (LN + PAD(NF))
#define LJ (LAG_AT + PAD(NZ))
#define LW (LF + LB) /* [a block in f | a block in s] */
_Static_assert((LN | LB | LF | LS | LD | LZ | LM | LJ) % LANES == 0, "a row must be a whole number of vectors");

/* A matrix whose 2^LEVELS-th power has not vanished has a root within 1e-6 of the unit circle, or outside it. */
#define LEVELS 28

/* The outputs of the generated system: the Jacobian's entries, then these. */
#define MEAN_AT ENTRIES
#define TREND_AT (MEAN_AT + P)
#define NOISE_AT (TREND_AT + P)
#define WEIGHTED (NOISE_AT + P * P)
#define EXCESS_AT WEIGHTED /* by how much the steady state misses its worst equation; then the steady state itself */

typedef enum {
    OK,
    NO_STEADY_STATE,
    NO_DERIVATIVE,
    INDETERMINATE,
    EXPLOSIVE,
    RANK,
    SINGULAR,
    UNIT_ROOT,
    DEGENERATE
} Status;
typedef enum { STATIONARY, WIDE, DIFFUSE } Start;
/* Bits that forbid a shortcut, or record that it was not taken. */
enum { BY_QZ = 1, BY_ORDINARY_FILTER = 2 };

/* What is fixed when a likelihood is set up. The anchor is the model at the initial parameters. */
typedef struct {
    const double *inputs;      /* of the generated programs, at the anchor: theta, Newton's unknowns, given values */
    const double *entry_scale; /* equilibrates the Jacobian */
    const double *observed_scale;
    const double *expectations; /* NF x NB, at the anchor */
    const double *wide;         /* M x M: the first period's covariance under a wide start */
    const double *units;        /* M: the scale of each entry of the joint vector, or 0 if it repeats another */
    const double *data;         /* periods x P, with NaN for gaps */
    const double *times;
    double constant; /* of the normal density */
    int periods, presample, start, has_gaps, forbidden;
} Setup;

typedef struct {
    double lu[SOME(RESIDUALS)][SOME(UNKNOWNS)], by_theta[SOME(RESIDUALS)][SOME(ESTIMATED)], row_scale[SOME(RESIDUALS)];
    int row[SOME(RESIDUALS)], column[SOME(UNKNOWNS)], rank;
} Newton;

typedef struct {
    double e[SOME(NB)][LB], y[SOME(NB)][LF], x[SOME(NF)][LB], f[SOME(NF)][LF];
    double inner[SOME(NF)][LF + SOME(LW)], outer[SOME(NB)][SOME(LW)], next[SOME(NQ)][LB + LF];
} Doubling;

typedef struct {
    double a[SOME(NQ * NQ)], b[SOME(NQ * NQ)], z[SOME(NQ * NQ)], real[SOME(NQ)], imaginary[SOME(NQ)], beta[SOME(NQ)];
    double work[64 * NQ + 64], basis[SOME(NB)][LB + LF];
    int flags[SOME(NQ)];
} Pencil;

/* The powers 1, 2, 4, ... of a matrix, up to the first that vanishes. */
#define POWERS(rows, stride)                                                                                           \
    struct {                                                                                                           \
        ALIGNED double of[LEVELS + 1][SOME(rows)][stride];                                                             \
        double size[LEVELS + 1];                                                                                       \
        int count;                                                                                                     \
    }
typedef POWERS(NB, LB) Backward;

/* The flat part of a diffuse start. */
typedef struct {
    double schur[SOME(NB)][LB], vectors[SOME(NB)][LB], projector[SOME(NB)][LB], mix[SOME(NB)][LB];
    double directions[SOME(NB)][SOME(LM)];
    double gram[NB + 1][NB + 1], early[NB + 1][NB + 1], eigenvectors[NB + 1][NB + 1]; /* early: of the presample */
    int count;
} Flat;

typedef struct {
    Setup setup;
    double *history; /* what the filters keep for the gradient: HISTORY numbers a period */
    int kept;        /* the periods of it that have been used */
    int status, route;

    double inputs[INPUTS + SOME(RESIDUALS) + WEIGHTED], outputs[OUTPUTS], scratch[SCRATCH], entries[SOME(ENTRIES)];
    Newton newton;

    ALIGNED double jacobian[N][LJ];
    ALIGNED double expectations[SOME(NF)][LB]; /* f(t) by the lagged variables */
    ALIGNED double zt[SOME(NZ)][LN];           /* Z' */
    ALIGNED double phit[SOME(NF)][LN];         /* the effect of f(t+1) on y(t), transposed */
    Backward backward;                         /* of the lagged variables' transition, transposed */
    POWERS(NF, LF) forward;                    /* of phit's columns for f */
    ALIGNED Doubling doubling;
    ALIGNED Pencil pencil;
    int pivots[N + NQ];

#if P
    ALIGNED double tt[SOME(NS)][LD], t[ND][LS]; /* T' and T: the dense entries of the joint vector, by s(t-1) */
    ALIGNED double impulses[SOME((DEPTH + 1) * SHOCKS)][LM]; /* its responses to each shock, from impact on */
    ALIGNED double core[SOME(NB)][LB];                       /* the lagged variables' covariance from older shocks */
    ALIGNED double covariance[M][LM], innovation[M][LM], spare[2][M + SHOCKS + 1][LM];
    ALIGNED Flat flat;
    Backward stable; /* of the transition without its unit roots */
    double floor[P];

    /* Adjoints. One of a symmetric matrix holds the sum of the adjoint and its transpose. */
    ALIGNED double tt_bar[SOME(NS)][LD], impulses_bar[SOME((DEPTH + 1) * SHOCKS)][LM];
    ALIGNED double covariance_bar[M][LM], innovation_bar[M][LM], mean_bar[NB + 1][LM];
    ALIGNED double zt_bar[SOME(NZ)][LN], pushed[SOME(NZ)][LF], stein[3][SOME(NQ)][LB + LF];
    ALIGNED double transposed[N][LN + LZ], z[N][LZ], expected[SOME(NF)][LZ];
#endif
} Work;

#define HISTORY (((P + M + NB + 2) * LM + P * (P + NB + 1) + 15) / 8 * 8)
/* Each filter has a history of its own, since the numbers of one would be in the padding of the other. */
#define KALMAN_HISTORY(w) ((w)->history + ((w)->setup.periods + 2) * (size_t)HISTORY)
#define WEIGHTS(w) ((w)->inputs + INPUTS)
