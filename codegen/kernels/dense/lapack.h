/* SciPy's BLAS and LAPACK. The module sets these pointers when it is imported. */
#pragma once

static void (*dgemm)(const char *, const char *, int *, int *, int *, double *, const double *, int *, const double *,
                     int *, double *, double *, int *);
static void (*dtrsm)(const char *, const char *, const char *, const char *, int *, int *, double *, double *, int *,
                     double *, int *);
static void (*dgetrf)(int *, int *, double *, int *, int *, int *);
static void (*dgges)(const char *, const char *, const char *, int (*)(double *, double *, double *), int *, double *,
                     int *, double *, int *, int *, double *, double *, double *, double *, int *, double *, int *,
                     double *, int *, int *, int *);
static void (*zgges)(const char *, const char *, const char *, int (*)(double *, double *), int *, void *, int *, void *,
                     int *, int *, void *, void *, void *, int *, void *, int *, void *, int *, double *, int *, int *);
static void (*dgees)(const char *, const char *, int (*)(double *, double *), int *, double *, int *, int *, double *,
                     double *, double *, int *, double *, int *, int *, int *);
static void (*dtrsyl)(const char *, const char *, int *, int *, int *, double *, int *, double *, int *, double *,
                      int *, double *, int *);
