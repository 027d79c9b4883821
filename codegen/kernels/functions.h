/* The functions of generated programs that C lacks. */
#pragma once
#include <math.h>

static inline double dsge_scale(double a, double b) { return a == 0 ? 0 : a * b; }
static inline double dsge_max(double a, double b) { return a > b || isnan(a) ? a : b; }
static inline double dsge_min(double a, double b) { return a < b || isnan(a) ? a : b; }
static inline double dsge_sign(double x) {
    if (isnan(x)) return x;
    if (x == 0) return 0;
    return x > 0 ? 1 : -1;
}
static inline double dsge_normcdf(double x) { return 0.5 * erfc(-0.70710678118654752440 * x); }
static inline double dsge_normpdf(double x) { return 0.39894228040143267794 * exp(-0.5 * x * x); }
