/* The memory of the Kalman filters. They work on the joint vector [observables(t); s(t)], with the sizes and the
   states s of solution/memory.h. A name that ends in _bar is the log likelihood's derivative by that name.

   No result is carried from one call to the next, but every call relies on the padding of the rows being zero. */
#pragma once
#include "solution/memory.h"

#define M (P + NS)
#define ND (P + NB) /* the entries of the joint vector that do not just shift */
#define IMPULSES ((DEPTH + 1) * SHOCKS)

/* Row lengths. Vectors also start in the middle of the joint vector, so its row may need room to spare. */
#define LS ROW_LENGTH(NS)
#define LD ROW_LENGTH(ND)
#if SLOTS > 0 || PAD(M) < P + PAD(NS)
#define LM (PAD(M) + 2 * LANES)
#else
#define LM PAD(M)
#endif
_Static_assert(P + PAD(NS) <= LM, "the vectors that start at the first state must end inside the row");
_Static_assert(SLOTS == 0 || ND + 1 + PAD(SLOTS) <= LM, "the vectors that shift the slots must end inside the row");
_Static_assert(PAD(SLOTS) <= sizeof carries / sizeof(double), "carries must be padded to whole vectors");

/* One row of a matrix of joint vectors, and the columns of such a matrix from the first state on. */
typedef double Joint[WHOLE_VECTORS(LM)];
#define STATES(rows) COLUMNS_FROM(rows, P)

/* In the order of KernelStart in kernel.py. */
typedef enum { STATIONARY, WIDE, DIFFUSE } Start;

/* The data, and how the filter starts on them. */
typedef struct {
    const double *observed_scale; /* from the solution's units to the data's */
    const double *wide;           /* the joint vector's covariance in the first period, under a wide start */
    const double *units;          /* the scale of each entry of the joint vector, or 0 for an observable */
    const double *data;           /* periods x P, with NaN for gaps */
    const double *times;          /* of each period, for the trends */
    double constant;              /* of the normal density */
    int periods;
    int presample;
    int has_gaps;
    Start start;
} Sample;

/* The data are the observables, plus mean + trend * time, plus errors of covariance `noise`. */
typedef struct {
    double mean[P];
    double trend[P];
    double noise[P][P];
} Measurement;
_Static_assert(sizeof(Measurement) == (WEIGHTED - MEAN_AT) * sizeof(double), "it mirrors the outputs from MEAN_AT on");

/* One period of chandrasekhar.h. */
typedef struct {
    PADDED_MATRIX(gain, P, LM);
    PADDED_MATRIX(l, P + 1, LM); /* the last row is the joint vector's mean */
    double reflector[P][P];
    double surprise[P];
} Period;

/* One period of kalman.h. */
typedef struct {
    PADDED_MATRIX(gain, P, LM);  /* the joint vector's covariance with each standardized innovation; 0 at a gap */
    PADDED_MATRIX(half, NS, LM); /* the states' filtered covariance with next period's joint vector */
    PADDED_MATRIX(mean, NB + 1, LM);
    double surprise[P][NB + 1];
} Filtered;

/* The flat part of a diffuse start, which has `count` directions. */
typedef struct {
    int count;
    PADDED_MATRIX(schur, NB, LB);
    PADDED_MATRIX(vectors, NB, LB);
    PADDED_MATRIX(projector, NB, LB);
    PADDED_MATRIX(mix, NB, LB);
    PADDED_MATRIX(directions, NB, LM);
    Backward stable;               /* of the transition without its unit roots */
    PADDED_MATRIX(carried, NB, LB); /* the lagged variables' covariance, or its root, some periods on */

    /* An orthonormal basis of the combinations of directions that the data reveal; `early_rank` do in the presample. */
    int rank, early_rank;
    double rounding; /* as rounding_of_unit_roots in dsgelang/solve/linear/klein.py */
    PADDED_MATRIX(revealed, NB, LB);
    PADDED_MATRIX(loadings, NB, LM);

    /* The regression of the innovations in the first row of the mean on those in the others, as `regress` keeps it. */
    double fit[NB + 1][NB + 1];
    double early[NB + 1][NB + 1]; /* the same for the presample */
    double reduced[NB + 1][NB + 1];
    double spread[SOME(NB)][SOME(NB)];

    /* For LAPACK. */
    double real[SOME(NB)], imaginary[SOME(NB)];
    double work[64 * NB + 64];
    int flags[SOME(NB)];
} Flat;

/* The square roots of square_root.h: each covariance is the sum of its rows' outer products. */
typedef struct {
    PADDED_MATRIX(core, 2 * NB + SHOCKS, LB);
    PADDED_MATRIX(noise, P, LM);
    PADDED_MATRIX(joint, NS + IMPULSES + P, LM);
    PADDED_MATRIX(filtered, NS, LM);
} Roots;

typedef struct {
    /* Set once. Each recursion has a history of its own, since the numbers of one would be in the padding of the
       other. A value alone takes two periods of it in turns, and a gradient takes them all. */
    Sample sample;
    int forbids_chandrasekhar;
    Period *periods;
    Filtered *filtered;

    /* What has been used. */
    int periods_kept, filtered_kept;
    int used_kalman; /* or its square-root form */
    int used_roots;

    /* The state space. From here on, wipe_filter clears everything. */
    PADDED_MATRIX(tt, NS, LD);             /* T': the dense entries of the joint vector, by s(t-1) */
    PADDED_MATRIX(t, ND, LS);              /* T, which only the adjoints need */
    PADDED_MATRIX(impulses, IMPULSES, LM); /* the joint vector's responses to each shock, from impact on */
    Measurement measurement;
    const Backward *backward; /* the solution's */

    PADDED_MATRIX(core, NB, LB); /* the lagged variables' covariance from older shocks */
    PADDED_MATRIX(covariance, M, LM);
    PADDED_MATRIX(innovation, M, LM);
    double floor[P]; /* an innovation's variance must be above this */
    double first_variance[P];
    Flat flat;

    /* Adjoints. One of a symmetric matrix holds the sum of the adjoint and its transpose. */
    PADDED_MATRIX(tt_bar, NS, LD);
    PADDED_MATRIX(impulses_bar, IMPULSES, LM);
    Measurement measurement_bar;
    PADDED_MATRIX(core_bar, NB, LB);
    PADDED_MATRIX(covariance_bar, M, LM);
    PADDED_MATRIX(innovation_bar, M, LM);
    PADDED_MATRIX(mean_bar, NB + 1, LM);
    PADDED_MATRIX(decay_bar, NB, LB);
    PADDED_MATRIX(vectors_bar, NB, LB);

    /* Working space. */
    PADDED_MATRIX(spare, M + SHOCKS + 1, LM);
    PADDED_MATRIX(spare_transposed, ND, LB);
    PADDED_MATRIX(square, NB, LB);
    PADDED_MATRIX(other_square, NB, LB);
    Roots roots;
} Filter;
