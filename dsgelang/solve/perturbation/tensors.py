"""Symmetric tensors, and Sylvester equations in them. No Kronecker product is ever formed.

A tensor's first axis counts variables or equations. Packed, its other axes become one, with an entry for each ascending
tuple of indices in lexicographic order: one for each monomial. With r rows and n indices at order 2,

    full    r x n x n
    packed  r x n (n + 1) / 2,    for (0, 0), (0, 1), ..., (0, n - 1), (1, 1), ...
"""

from __future__ import annotations

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError

Indices = NDArray[np.intp]

_DOUBLINGS = 48
_REFINEMENTS = 3


@functools.lru_cache(maxsize=16)
def monomials(size: int, order: int) -> Indices:
    """The indices of each packed entry: order x entries."""
    tuples = itertools.combinations_with_replacement(range(size), order)
    return np.fromiter(itertools.chain.from_iterable(tuples), np.intp).reshape(-1, order).T.copy()


@functools.lru_cache(maxsize=16)
def positions(size: int, order: int) -> Indices:
    """The packed position of each entry of the full tensor."""
    found = np.empty((size,) * order, np.intp)
    indices = monomials(size, order)
    for permutation in itertools.permutations(indices):
        found[permutation] = np.arange(indices.shape[1])
    return found


@functools.lru_cache(maxsize=16)
def taylor_weights(size: int, order: int) -> Array:
    """What turns packed derivatives into the coefficients of the monomials in a Taylor series."""
    return np.bincount(positions(size, order).ravel()) / math.factorial(order)


def pack(tensor: Array) -> Array:
    """From a full symmetric tensor to rows x monomials."""
    indices = monomials(tensor.shape[1], tensor.ndim - 1)
    return tensor[(slice(None), *indices)]


def transform(tensor: Array, *matrices: Array) -> Array:
    """result[r, a, b, ...] = sum of tensor[r, i, j, ...] * first[i, a] * second[j, b] ..."""
    shape = list(tensor.shape)
    for axis, matrix in enumerate(matrices, 1):
        before = math.prod(shape[:axis])
        after = math.prod(shape[axis + 1 :])
        if after == 1:
            tensor = tensor.reshape(before, shape[axis]) @ matrix
        else:
            tensor = matrix.T @ tensor.reshape(before, shape[axis], after)
        shape[axis] = matrix.shape[1]
    return tensor.reshape(shape)


def transform_all(tensor: Array, matrix: Array) -> Array:
    """`transform` with the same matrix for every axis after the first: tensor @ (matrix ⊗ ... ⊗ matrix)."""
    matrices = [matrix] * (tensor.ndim - 1)
    return transform(tensor, *matrices)


def mix(matrix: Array, tensor: Array) -> Array:
    """The matrix times the tensor's first axis."""
    return (matrix @ flat(tensor)).reshape(len(matrix), *tensor.shape[1:])


def flat(tensor: Array) -> Array:
    """The tensor as a matrix, with all axes after the first joined."""
    return tensor.reshape(len(tensor), math.prod(tensor.shape[1:]))


def solve_sylvester(left: Array, right: Array, constant: Array) -> Array:
    """x = left @ x @ (right ⊗ ... ⊗ right) + constant, with one factor for each axis of `constant` after its first.

    The series for x is summed by doubling. Iterative refinement recovers what that loses on a badly scaled model.
    """
    if not constant.size:
        return constant
    powers = _squares(left, right, order=constant.ndim - 1)

    def series(total: Array) -> Array:
        for left_power, right_power in powers:
            total = total + mix(left_power, transform_all(total, right_power))
        return total

    x = series(constant)
    for _ in range(_REFINEMENTS):
        residual = constant + mix(left, transform_all(x, right)) - x
        if abs(residual).max() <= 1e-14 * abs(x).max():
            break
        x = x + series(residual)
    return x


def _squares(left: Array, right: Array, order: int) -> list[tuple[Array, Array]]:
    """Both matrices to the powers 1, 2, 4, ..., for as long as they add to the series."""
    powers: list[tuple[Array, Array]] = []
    with np.errstate(all="ignore"):
        for _ in range(_DOUBLINGS):
            if np.linalg.norm(left) * np.linalg.norm(right) ** order < 1e-17:
                return powers
            powers.append((left, right))
            left = left @ left
            right = right @ right
    message = "The terms above first order are not determined: a stable and an unstable root are both too near 1."
    raise NoSolutionError("higher-order", message, remedy="Solve at first order, or make the model stationary.")
