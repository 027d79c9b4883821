"""A damped Newton method that does not depend on how the equations are scaled.

It solves f(x) = 0, for m equations in n unknowns, by steps  x <- x - fraction * J(x)^-1 f(x),  with J of m x n. Where J
is singular or not square, J^-1 stands for the shortest least-squares answer.

A step is accepted when the next Newton step, taken with the same Jacobian, is shorter (Deuflhard's natural monotonicity
test). Points where the equations are not defined count as failures of that test, so the iterates stay in the domain.

A unit root makes J singular, but terms that cancel can leave enough rounding to hide that, and the steps are then noise
along the line of solutions. So a search that fails where J is all but singular is repeated with J taken as singular.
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
# What rounding may leave of a singular value of zero, where the terms of the slopes cancel.
_DOUBTFUL_SINGULAR_VALUE = 1e-9
_PLAINLY_ZERO = 1e-15
# An unknown beyond this size, or below its inverse and with a slope beyond it, is measured in units of itself.
_EXTREME = 1e6

_Map = Callable[[Array], Array]


@np.errstate(all="ignore")
def newton(residuals: _Map, jacobian: _Map, x: Array) -> tuple[Array, bool]:
    """The last iterate, and whether the steps had shrunk to nothing."""
    end, converged = _iterate(residuals, jacobian, x, linear_solver)
    if converged or len(x) == 1 or not _is_all_but_singular(jacobian(x)):
        return end, converged
    other, converged = _iterate(residuals, jacobian, x, _singular_solver)
    return (other, True) if converged else (end, False)


def _iterate(residuals: _Map, jacobian: _Map, x: Array, solver: Callable[[Array], _Map]) -> tuple[Array, bool]:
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
            solve = _solver_in_units(slopes, np.where(is_tiny | (sizes > _EXTREME), sizes, 1.0), solver)
        else:
            solve = solver(slopes)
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


def _solver_in_units(matrix: Array, units: Array, solver: Callable[[Array], _Map]) -> _Map:
    """For unknowns such as V^(1 - risk), which may be 1e25 or 1e-25. Their equations are as large or as small."""
    scaled = matrix * units
    has_extreme_unknown = (matrix[:, units != 1] != 0).any(axis=1)
    largest = abs(scaled).max(axis=1)
    rows = np.where(has_extreme_unknown & (largest > 0), largest, 1.0)
    solve = solver(scaled / rows[:, None])
    return lambda b: units * solve(b / rows)


def linear_solver(matrix: Array) -> _Map:
    """Solves by an equilibrated LU or, where that is singular, for the shortest least-squares answer."""
    scaled, rows, columns = _equilibrated(matrix)
    if matrix.shape[0] == matrix.shape[1]:
        factors, pivots, info = lapack.dgetrf(scaled)
        if not info and lapack.dgecon(factors, 1.0)[0] > _SINGULAR:
            return lambda b: columns * lapack.dgetrs(factors, pivots, rows * b)[0]
    inverse = np.linalg.pinv(matrix * rows[:, None], rcond=_NEGLIGIBLE_SINGULAR_VALUE)
    return lambda b: inverse @ (rows * b)


def _equilibrated(matrix: Array) -> tuple[Array, Array, Array]:
    """The matrix with a largest entry of 1 in each row and column, and the factors of those."""
    rows = _reciprocal(abs(matrix).max(axis=1, initial=0))
    scaled = matrix * rows[:, None]
    columns = _reciprocal(abs(scaled).max(axis=0, initial=0))
    return scaled * columns, rows, columns


def _is_all_but_singular(matrix: Array) -> bool:
    """Whether it has a singular value that is neither plainly zero nor plainly not."""
    if not np.isfinite(matrix).all():
        return False
    values = np.linalg.svd(_equilibrated(matrix)[0], compute_uv=False)
    return bool(((values > _PLAINLY_ZERO) & (values < _DOUBTFUL_SINGULAR_VALUE)).any())


def _singular_solver(matrix: Array) -> _Map:
    """Solves for the least-squares answer that ignores the doubtful singular values."""
    scaled, rows, columns = _equilibrated(matrix)
    inverse = np.linalg.pinv(scaled, rcond=_DOUBTFUL_SINGULAR_VALUE)
    return lambda b: columns * (inverse @ (rows * b))


def _reciprocal(sizes: Array) -> Array:
    """1 / size, but 1 for a size that is only rounding error."""
    rounding = 1e-14 * max(1e-280, min(sizes.max(initial=0), 1))
    return 1 / np.where(sizes > rounding, sizes, 1)
