/* The memory in which a model is solved. No result is carried from one call to the next.

   model.h defines the sizes:
     ESTIMATED           parameters in theta
     UNKNOWNS, RESIDUALS of the steady state's Newton blocks
     N                   variables other than register slots; the first STATICS have no lead or lag
     NB, NF              those of them with a lag, and with a lead
     SLOTS, DEPTH        slots of the shift registers that carry news, and the longest register
     SHOCKS, P           shocks, of unit variance here, and observables
     ENTRIES             the Jacobian's CORE_ENTRIES, and then the feeds: the weights with which shocks enter slots

   The model is  lead f(t+1) + current y(t) + lag s(t-1) + shock e(t) = 0,  where s is the NB lagged variables and then
   the slots. Its solution is y(t) = Z [s(t-1); e(t)]. */
#pragma once
#include "dense/powers.h"

#define NS (NB + SLOTS)
#define NZ (NS + SHOCKS)
#define NQ (NB + NF)

/* Row lengths. */
#define LN ROW_LENGTH(N)
#define LB ROW_LENGTH(NB)
#define LF ROW_LENGTH(NF)
#define LZ ROW_LENGTH(NZ)

/* The Jacobian is laid out as [current | lead | lag, shock]. The blocks are numbered as in layout.py. */
enum { CURRENT, LEAD, LAG_OR_SHOCK };
#define LEAD_AT LN
#define LAG_AT (LN + PAD(NF))
#define LJ (LAG_AT + PAD(NZ))

/* The outputs of the generated system: the Jacobian's entries, then these. */
#define MEAN_AT ENTRIES
#define TREND_AT (MEAN_AT + P)
#define NOISE_AT (TREND_AT + P)
#define WEIGHTED (NOISE_AT + P * P)
#define EXCESS_AT WEIGHTED /* by how much the steady state misses its worst equation; then the steady state itself */

/* A root this close to the unit circle is a unit root. */
#define UNIT_ROOT_BAND 1e-6

/* In the order of KernelStatus in kernel.py. The last two are a filter's. */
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

/* The model at the initial parameters, from which every solution starts. */
typedef struct {
    const double *inputs;       /* of the generated programs: theta, Newton's unknowns, given values */
    const double *entry_scale;  /* equilibrates the Jacobian */
    const double *expectations; /* NF x NB */
} Anchor;

/* For steady.h: the residuals' Jacobian by the unknowns, factored, and by theta. */
typedef struct {
    double lu[SOME(RESIDUALS)][SOME(UNKNOWNS)];
    double by_theta[SOME(RESIDUALS)][SOME(ESTIMATED)];
    double row_scale[SOME(RESIDUALS)];
    int row[SOME(RESIDUALS)];
    int column[SOME(UNKNOWNS)];
    int rank;
} Newton;

/* For doubling.h. A row of LF + LB numbers is [a block in f | a block in s]. */
typedef struct {
    PADDED_MATRIX(e, NB, LB);
    PADDED_MATRIX(y, NB, LF);
    PADDED_MATRIX(x, NF, LB);
    PADDED_MATRIX(f, NF, LF);
    PADDED_MATRIX(inner, NF, LF + LF + LB);
    PADDED_MATRIX(outer, NB, LF + LB);
    PADDED_MATRIX(next, NQ, LF + LB);
} Doubling;

/* For qz.h. All but `basis` are LAPACK's arrays, which are column-major and not padded. The complex ones hold each
   real part before its imaginary part. */
typedef struct {
    double a[SOME(NQ * NQ)], b[SOME(NQ * NQ)], z[SOME(NQ * NQ)];
    double real[SOME(NQ)], imaginary[SOME(NQ)], beta[SOME(NQ)];
    double work[64 * NQ + 64];
    int flags[SOME(NQ)];
    PADDED_MATRIX(basis, 2 * NB, LB + LF);
    double complex_a[SOME(NQ * NQ)][2], complex_b[SOME(NQ * NQ)][2], complex_z[SOME(NQ * NQ)][2];
    double complex_alpha[SOME(NQ)][2], complex_beta[SOME(NQ)][2];
    double real_work[SOME(8 * NQ)];
} Pencil;

/* Whether a slot takes the value of the next one as a period passes. The last slot of a register does not. */
INLINE int is_carried(int slot) { return slot + 1 < SLOTS && carries[slot] != 0; }

typedef POWERS(NB) Backward;
typedef POWERS(NF) Forward;

typedef struct {
    /* Set once. */
    Anchor anchor;
    int forbids_doubling;
    int forbids_real_qz;

    /* What solve_model leaves for a filter, or for any other objective. */
    double outputs[OUTPUTS];
    double entries[SOME(ENTRIES)];       /* the first outputs, equilibrated */
    PADDED_MATRIX(zt, NZ, LN);           /* Z' */
    PADDED_MATRIX(phit, NF, LN);         /* the effect of f(t+1) on y(t), transposed */
    PADDED_MATRIX(expectations, NF, LB); /* f(t) by the lagged variables */
    Backward backward;                   /* of the lagged variables' transition, transposed */
    Forward forward;                     /* of phit's columns for f */
    int used_qz;
    int unit_roots;
    double gap; /* from the unit circle to the nearest unstable root, if QZ has found one within 1 */

    /* Working space. */
    double inputs[INPUTS + SOME(RESIDUALS) + WEIGHTED];
    double scratch[SCRATCH];
    Newton newton;
    PADDED_MATRIX(jacobian, N, LJ);
    Doubling doubling;
    Pencil pencil;
    int pivots[N + NQ];
} Solution;

/* A generated adjoint takes the weights of its program's outputs after the program's inputs. */
#define WEIGHTS(s) ((s)->inputs + INPUTS)

/* An objective's derivatives by the fields of Solution, from which adjoint.h finds those by theta. */
typedef struct {
    /* What the objective adds to. */
    PADDED_MATRIX(zt, NZ, LN);
    double feeds[SOME(ENTRIES - CORE_ENTRIES)];   /* the entries from CORE_ENTRIES on */
    double measurement[SOME(WEIGHTED - MEAN_AT)]; /* the outputs from MEAN_AT on */

    /* Working space, for rules_adjoint.h. */
    PADDED_MATRIX(pushed, NZ, LF);
    PADDED_MATRIX(sum, NB, LF);
    PADDED_MATRIX(moved_sum, NB, LF);
    PADDED_MATRIX(forward_power, NF, LF);
    PADDED_MATRIX(system, N, LN + LZ);
    PADDED_MATRIX(z, N, LZ);
    PADDED_MATRIX(expected, NF, LZ);
} SolutionAdjoint;
