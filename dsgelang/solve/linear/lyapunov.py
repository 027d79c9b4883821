"""Lyapunov and Stein equations by the Schur method, which keeps its accuracy near unit roots.

    x = left @ x @ right.T + constant,        `left` n x n, `right` m x m, `x` and `constant` n x m

In the Schur coordinates of `left` and `right` both are triangular, and the columns of x follow one from another.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.solve.linear.klein import UNIT_ROOT

Complex = NDArray[np.complex128]


@dataclass(frozen=True)
class Schur:
    """a = basis @ triangle @ inverse, with the `unit` unit roots first on the triangle's diagonal."""

    triangle: Complex
    basis: Complex
    inverse: Complex
    unit: int


def schur(a: Array) -> Schur:
    if not len(a):
        empty = np.zeros((0, 0), complex)
        return Schur(empty, empty, empty, 0)
    # The added diagonal keeps balancing from blowing up rows that hold only rounding error.
    _, (scale, _) = linalg.matrix_balance(abs(a) + np.eye(len(a)), permute=False, separate=True)
    balanced = a * scale / scale[:, None]
    real, vectors, unit = linalg.schur(balanced, sort=lambda x, y: np.hypot(x, y) > 1 - UNIT_ROOT)
    triangle, vectors = linalg.rsf2csf(real, vectors)
    return Schur(triangle, scale[:, None] * vectors, vectors.conj().T / scale, unit)


def solve_triangular_stein(left: Complex, right: Complex, constant: Complex) -> Complex:
    """x = left @ x @ right^H + constant, for upper triangular `left` and `right` and any number of trailing axes."""
    if not len(left):
        return np.zeros(constant.shape, complex)
    columns = np.zeros((len(right), len(left), *constant.shape[2:]), complex)
    identity = np.eye(len(left))
    for j in reversed(range(len(right))):
        known = left @ np.tensordot(right[j, j + 1 :].conj(), columns[j + 1 :], 1) + constant[:, j]
        columns[j] = linalg.solve_triangular(identity - right[j, j].conj() * left, known, check_finite=False)
    return columns.swapaxes(0, 1)


def solve_stein(left: Array, right: Array, constant: Array) -> Array:
    """x = left @ x @ right.T + constant. With `right = left` this is the Lyapunov equation."""
    first = schur(left)
    second = first if right is left else schur(right)

    def solve(known: Array) -> Array:
        rotated = solve_triangular_stein(
            first.triangle, second.triangle, first.inverse @ known @ second.inverse.conj().T
        )
        return (first.basis @ rotated @ second.basis.conj().T).real

    # The rotation spreads the rounding of the largest entries over all of them. Solving for the residual undoes that.
    x = solve(constant)
    return x + solve(left @ x @ right.T + constant - x)
