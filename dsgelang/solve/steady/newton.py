"""A damped Newton method that does not depend on how the equations are scaled.

It solves f(x) = 0, for m equations in n unknowns, by steps  x <- x - fraction * J(x)^-1 f(x),  with J of m x n. Where J
is singular or not square, J^-1 stands for the shortest least-squares answer.

A step is accepted when the next Newton step, taken with the same Jacobian, is shorter (Deuflhard's natural monotonicity
test). Points where the equations are not defined count as failures of that test, so the iterates stay in the domain.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from dsgelang.arrays import Array

_ITERATIONS = 100
_FRACTIONS = tuple(0.5**halvings for halvings in range(30))
# Steps are measured relative to the size of each unknown plus this floor, since an unknown may be zero.
_SIZE_FLOOR = 1e-3
_CONVERGED = 1e-11
# A step this short that brings no progress is rounding error.
_ROUNDING = 1e-7
# Below this reciprocal condition number, the LU factors are not trusted.
_SINGULAR = 1e-13
_NEGLIGIBLE_SINGULAR_VALUE = 1e-12
# An unknown beyond this size, or below its inverse and with a slope beyond it, is measured in units of itself.
_EXTREME = 1e6


@np.errstate(all="ignore")
def newton(residuals: Callable[[Array], Array], jacobian: Callable[[Array], Array], x: Array) -> tuple[Array, bool]:
    """The last iterate, and whether the steps had shrunk to nothing."""
    here = residuals(x)
    for _ in range(_ITERATIONS):
        if not np.isfinite(here).all():
            break
        if not here.any():
            return x, True
        slopes = jacobian(x)
        sizes = abs(x)
        steepest = abs(slopes).max()
        if not math.isfinite(steepest * (1 + sizes.max())):
            break
        floor: Array | float = _SIZE_FLOOR
        if max(steepest, sizes.max()) > _EXTREME:
            columns = abs(slopes).max(axis=0)
            # What rounding leaves of a zero moves no equation, however steep its slope.
            is_tiny = (sizes < 1 / _EXTREME) & (columns > _EXTREME) & (columns * sizes > 1 / _EXTREME)
            floor = np.where(is_tiny, 0.0, _SIZE_FLOOR)
            solve = _solver_in_units(slopes, np.where(is_tiny | (sizes > _EXTREME), sizes, 1.0))
        else:
            solve = linear_solver(slopes)
        step = -solve(here)
        weights = 1 / (np.maximum(sizes, abs(x + step)) + floor)
        length = np.linalg.norm(weights * step)
        if length < _CONVERGED:
            return x + step, True
        for fraction in _FRACTIONS:
            there = residuals(x + fraction * step)
            if np.isfinite(there).all() and np.linalg.norm(weights * solve(there)) < (1 - fraction / 4) * length:
                break
            if length < _ROUNDING:
                return x, True
        else:
            return x, False
        x = x + fraction * step
        here = there
    return x, False


def _solver_in_units(matrix: Array, units: Array) -> Callable[[Array], Array]:
    """For unknowns such as V^(1 - risk), which may be 1e25 or 1e-25. Their equations are as large or as small."""
    scaled = matrix * units
    has_extreme_unknown = (matrix[:, units != 1] != 0).any(axis=1)
    largest = abs(scaled).max(axis=1)
    rows = np.where(has_extreme_unknown & (largest > 0), largest, 1.0)
    solve = linear_solver(scaled / rows[:, None])
    return lambda b: units * solve(b / rows)


def linear_solver(matrix: Array) -> Callable[[Array], Array]:
    """Solves by an equilibrated LU or, where that is singular, for the shortest least-squares answer."""
    rows = _reciprocal(abs(matrix).max(axis=1, initial=0))
    scaled = matrix * rows[:, None]
    if matrix.shape[0] == matrix.shape[1]:
        columns = _reciprocal(abs(scaled).max(axis=0))
        factors, pivots, info = lapack.dgetrf(scaled * columns)
        if not info and lapack.dgecon(factors, 1.0)[0] > _SINGULAR:
            return lambda b: columns * lapack.dgetrs(factors, pivots, rows * b)[0]
    inverse = np.linalg.pinv(scaled, rcond=_NEGLIGIBLE_SINGULAR_VALUE)
    return lambda b: inverse @ (rows * b)


def _reciprocal(sizes: Array) -> Array:
    """1 / size, but 1 for a size that is only rounding error."""
    rounding = 1e-14 * max(1e-280, min(sizes.max(initial=0), 1))
    return 1 / np.where(sizes > rounding, sizes, 1)
