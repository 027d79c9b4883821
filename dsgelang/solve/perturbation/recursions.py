"""The two loops of a simulation that cannot be vectorised over periods, in NumPy and compiled.

    linear      x(t+1) = transition @ x(t) + driving terms            a layer of a pruned path
    polynomial  x(t+1) = coefficients @ (1, z(t), z z(t), z z z(t))   a path without pruning

x holds the states, and z the states followed by the shocks. A path has a row for each period and one more, and comes in
holding what is added to each period: driving terms, jumps in the states, and shocks.
"""

from __future__ import annotations

from importlib import resources

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.build import CompilerError, load_extension
from dsgelang.errors import warn
from dsgelang.solve.perturbation.tensors import monomials

# Below this, NumPy is done before a compiler would be.
_WORTH_COMPILING = 20_000


class Recursions:
    """Both methods work in place, on C-ordered arrays."""

    backend = "numpy"

    def linear(self, transition: Array, path: Array) -> None:
        """path[t + 1] += transition @ path[t]."""
        for t in range(len(path) - 1):
            path[t + 1] += transition @ path[t]

    def polynomial(self, coefficients: Array, path: Array, order: int) -> None:
        """path[t + 1, :states] += coefficients @ (1 and the monomials of path[t], up to that order)."""
        factors = [monomials(path.shape[1], each) for each in range(1, order + 1)]
        for t in range(len(path) - 1):
            products = [path[t][indices].prod(axis=0) for indices in factors]
            terms = np.concatenate([[1.0], *products])
            path[t + 1, : len(coefficients)] += coefficients @ terms


class _CompiledRecursions(Recursions):
    backend = "cython"

    def __init__(self) -> None:
        source = (resources.files("dsgelang.solve.perturbation") / "recursions.pyx").read_text("utf-8")
        self._module = load_extension("recursions", source)

    def linear(self, transition: Array, path: Array) -> None:
        if len(transition):
            self._module.linear(_address(transition), _address(path), len(path) - 1, len(transition))

    def polynomial(self, coefficients: Array, path: Array, order: int) -> None:
        if len(coefficients):
            scratch = np.empty(coefficients.shape[1])
            periods = len(path) - 1
            states = len(coefficients)
            self._module.polynomial(
                _address(coefficients), _address(path), _address(scratch), periods, states, path.shape[1], order
            )


def _address(array: Array) -> int:
    assert array.flags.c_contiguous and array.dtype == np.float64
    return array.ctypes.data


def recursions(backend: str, periods: int) -> Recursions:
    """With 'auto', the compiled loops for a long simulation."""
    if backend == "numpy" or (backend == "auto" and periods < _WORTH_COMPILING):
        return Recursions()
    try:
        return _CompiledRecursions()
    except CompilerError as error:
        if backend != "auto":
            raise
        warn(error.kind, f"{error.message} The simulation runs in NumPy, which is slower.", remedy=error.remedy)
        return Recursions()
