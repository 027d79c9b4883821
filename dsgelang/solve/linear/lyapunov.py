"""Lyapunov and Stein equations by the Schur method, which keeps its accuracy near unit roots.

    x = left @ x @ right.T + constant,        `left` n x n, `right` m x m, `x` and `constant` n x m

In the Schur coordinates of `left` and `right` both are triangular, and the columns of x follow one from another.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from scipy.linalg import lapack

from dsgelang.arrays import Array
from dsgelang.solve.linear.klein import UNIT_ROOT

Complex = NDArray[np.complex128]

# The power 2^28 of a root that is no unit root has vanished.
_MOST_DOUBLINGS = 28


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
    real, real_vectors, unit, scale = _balanced_schur(a)
    if np.diagonal(real, -1).any():
        triangle, vectors = linalg.rsf2csf(real, real_vectors)
    else:
        triangle = real.astype(complex)
        vectors = real_vectors.astype(complex)
    return Schur(triangle, scale[:, None] * vectors, vectors.conj().T / scale, unit)


def _balanced_schur(a: Array) -> tuple[Array, Array, int, Array]:
    """The real Schur form, its vectors and the number of unit roots, with each variable in units of the last result."""
    # The added diagonal keeps balancing from blowing up rows that hold only rounding error.
    scale = lapack.dgebal(np.asarray_chkfinite(abs(a) + np.eye(len(a))), scale=True)[3]
    balanced = a * scale / scale[:, None]
    real, vectors, unit = linalg.schur(balanced, sort=lambda x, y: math.hypot(x, y) > 1 - UNIT_ROOT)
    return real, vectors, unit, scale


def unit_root_basis(a: Array) -> Array:
    """Orthonormal columns that span the invariant subspace of the unit roots."""
    if not len(a):
        return np.zeros((0, 0))
    _, vectors, unit, scale = _balanced_schur(a)
    basis = scale[:, None] * vectors[:, :unit]
    # Unlike the Q of a QR decomposition, this keeps the digits of a variable whose units are small.
    for _ in range(2):
        basis = basis @ np.linalg.inv(np.linalg.qr(basis, mode="r"))
    return basis


def solve_triangular_stein(left: Complex, right: Complex, constant: Complex) -> Complex:
    """x = left @ x @ right^H + constant, for upper triangular `left` and `right` and any number of trailing axes."""
    if not constant.size:
        return np.zeros(constant.shape, complex)
    size = len(left)
    count = math.prod(constant.shape[2:])
    constants = constant.reshape(size, len(right), count)
    # Row j holds column j of x, for all the trailing indices.
    columns = np.zeros((len(right), size * count), complex)
    identity = np.eye(size)
    conjugate = right.conj()
    for j in reversed(range(len(right))):
        known = left @ (conjugate[j, j + 1 :] @ columns[j + 1 :]).reshape(size, count) + constants[:, j]
        column, info = lapack.ztrtrs(identity - conjugate[j, j] * left, known)
        if info:
            raise linalg.LinAlgError("singular matrix")
        columns[j] = column.ravel()
    return columns.reshape(len(right), size, *constant.shape[2:]).swapaxes(0, 1)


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


def triangular_root(root: Array) -> Array:
    """A lower triangular matrix r with r @ r.T = root @ root.T."""
    return np.transpose(np.linalg.qr(root.T, mode="r"))


def lyapunov_root(transition: Array, impact: Array) -> Array:
    """A matrix r for which x = r @ r.T solves x = transition @ x @ transition.T + impact @ impact.T.

    Where x is huge in some directions, r still has the digits of the others, and x does not. Each step doubles the
    number of periods whose shocks are counted.
    """
    root = impact
    power = transition
    for _ in range(_MOST_DOUBLINGS):
        if np.linalg.norm(power) < 1e-17:
            break
        root = triangular_root(np.hstack([root, power @ root]))
        power = power @ power
    return root
