"""A damped Newton method that does not depend on how the equations are scaled.

A step is accepted when the next Newton step, taken with the same Jacobian, is shorter (Deuflhard's natural monotonicity
test). Points where the equations are not defined count as failures of that test, so the iterates stay in the domain.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from dsgelang.arrays import Array

_ITERATIONS = 100
_HALVINGS = 30
_CONVERGED = 1e-11
_ROUNDING = 1e-7
_SMALL = 1e-3


def newton(residuals: Callable[[Array], Array], jacobian: Callable[[Array], Array], x: Array) -> tuple[Array, bool]:
    """The last iterate, and whether the steps had shrunk to nothing. The system need not be square or regular."""
    r = residuals(x)
    for _ in range(_ITERATIONS):
        if not np.isfinite(r).all():
            break
        if not r.any():
            return x, True
        slopes = jacobian(x)
        if not np.isfinite(slopes).all():
            break
        solve = linear_solver(slopes)
        step = -solve(r)
        weights = 1 / (np.maximum(abs(x), abs(x + step)) + _SMALL)
        length = np.linalg.norm(weights * step)
        if length < _CONVERGED:
            return x + step, True
        for fraction in 0.5 ** np.arange(_HALVINGS):
            trial = residuals(x + fraction * step)
            with np.errstate(all="ignore"):
                if np.isfinite(trial).all() and np.linalg.norm(weights * solve(trial)) < (1 - fraction / 4) * length:
                    break
            if length < _ROUNDING:
                return x, True
        else:
            break
        x, r = x + fraction * step, trial
    return x, False


def linear_solver(matrix: Array) -> Callable[[Array], Array]:
    """Solves by an equilibrated LU or, where that is singular, for the shortest least-squares answer."""
    rows = _reciprocal(abs(matrix).max(axis=1, initial=0))
    scaled = matrix * rows[:, None]
    if matrix.shape[0] == matrix.shape[1]:
        columns = _reciprocal(abs(scaled).max(axis=0))
        factors, pivots, info = lapack.dgetrf(scaled * columns)
        if not info and lapack.dgecon(factors, 1.0)[0] > 1e-13:
            return lambda b: columns * lapack.dgetrs(factors, pivots, rows * b)[0]
    inverse = np.linalg.pinv(scaled, rcond=1e-12)
    return lambda b: inverse @ (rows * b)


def _reciprocal(sizes: Array) -> Array:
    return 1 / np.where(sizes > 1e-14 * max(1e-280, min(sizes.max(initial=0), 1)), sizes, 1)
