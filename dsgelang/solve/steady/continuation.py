"""The steady state at new values of the parameters, by continuation from a known one.

Newton's method solves  residuals(theta, z) = 0  for the unknowns z, starting from their known values. It has strayed if
the determinant of its Jacobian changes sign on the way, as it does between neighbouring roots and across most poles. If
it fails or strays, theta moves from its known value to the new one in steps, each solution starts the next, and a step
that fails or strays is halved. By the implicit function theorem,  dz/dtheta = -(d residuals/dz)^-1 d residuals/dtheta.

In an estimation the known steady state is the anchor's, so no result depends on an earlier call.
This is the NumPy twin of codegen/kernels/solution/steady.h.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from scipy.linalg import lapack

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.errors import NoSolutionError
from dsgelang.solve.steady.blocks import NewtonBlock
from dsgelang.solve.steady.newton import linear_solver, newton
from dsgelang.symbolic.parametric import Parametric

# The way is cut into this many parts. A step takes an eighth of them at most.
_PARTS = 64
_FEWEST_STEPS = 8
# An unknown that grows by this factor in one step is on its way to a pole.
_RUNAWAY = 1e7
_SIZE_FLOOR = 1e-3
_SINGULAR = 1e-13


class _Arrival(Enum):
    FAILED = auto()
    STRAYED = auto()
    CLOSE = auto()


def follow(
    block: NewtonBlock,
    known: Array,
    wanted: Array,
    parts: int = _PARTS,
    is_sound: Callable[[Array], bool] | None = None,
) -> Array | None:
    """The `wanted` inputs, with the unknowns that continue the solution in the `known` ones; or None.

    A single step has also strayed if its result fails the test `is_sound`. Where the solution ends on the way,
    the answer is another, if Newton's method strayed to one.
    """
    unknowns = block.positions
    direct, arrival = _step(block, wanted, known[unknowns])
    if arrival is _Arrival.CLOSE and (is_sound is None or is_sound(direct)):
        return direct
    fallback = None if arrival is _Arrival.FAILED else direct
    way_back = known - wanted
    reached = known
    left = parts
    stride = parts // _FEWEST_STEPS
    while left:
        stride = min(stride, left)
        further, arrival = _step(block, wanted + (left - stride) / parts * way_back, reached[unknowns])
        if arrival is _Arrival.CLOSE or (arrival is _Arrival.STRAYED and stride == 1):
            reached = further
            left -= stride
            stride = min(2 * stride, parts // _FEWEST_STEPS)
        elif stride == 1:
            return fallback
        else:
            stride //= 2
    return reached


def _step(block: NewtonBlock, inputs: Array, start: Array) -> tuple[Array, _Arrival]:
    """The inputs with the unknowns at which Newton's method ends."""
    signs = set()

    def jacobian(x: Array) -> Array:
        slopes = block.jacobian(inputs, x)
        signs.add(_orientation(slopes * (abs(x) + _SIZE_FLOOR)))
        return slopes

    x, converged = newton(lambda x: block.residuals(inputs, x), jacobian, start)
    solved = inputs.copy()
    solved[block.positions] = x
    if not converged or (abs(x) > _RUNAWAY * (abs(start) + 1)).any():
        return solved, _Arrival.FAILED
    return solved, _Arrival.STRAYED if signs >= {-1, 1} else _Arrival.CLOSE


def _orientation(matrix: Array) -> int:
    """The sign of the determinant, or 0 if the matrix is not square or is singular."""
    rows = abs(matrix).max(axis=1, keepdims=True)
    if matrix.shape[0] != matrix.shape[1] or not np.isfinite(rows).all() or not rows.all():
        return 0
    factors, row_swaps, column_swaps, _ = lapack.dgetc2(matrix / rows)
    pivots = np.diagonal(factors)
    if abs(pivots).min() < _SINGULAR:
        return 0
    in_place = np.arange(len(pivots))
    flips = np.count_nonzero([row_swaps != in_place, column_swaps != in_place, pivots < 0])
    return -1 if flips % 2 else 1


@dataclass(frozen=True)
class SteadyEvaluation:
    """The `inputs` of `Parametric.values` at a steady state, and its outputs there.

    `coefficients` are the Jacobian's entries and the measurement. `point` holds the values of `system.static.names`.
    """

    inputs: Array
    coefficients: Array
    point: Array


class Continuation:
    """`anchor` holds the inputs of the model's programs at a known steady state: theta, then z, then what is fixed."""

    def __init__(self, model: Parametric, anchor: Array) -> None:
        self._model = model
        self._anchor = anchor
        self._estimated = len(model.estimated)
        moving = range(self._estimated + len(model.unknowns))
        self._in_unknowns = NewtonBlock(model.residuals, moving[self._estimated :])
        self._in_theta_and_unknowns = NewtonBlock(model.residuals, moving)
        self._values = function(model.values)

    def solve(self, theta: Array) -> SteadyEvaluation:
        wanted = self._anchor.copy()
        wanted[: self._estimated] = theta
        inputs: Array | None = wanted
        if self._model.unknowns:
            inputs = follow(self._in_unknowns, self._anchor, wanted, is_sound=self._is_sound)
        if inputs is not None:
            outputs = self._values(inputs)
            count = self._model.weighted
            violation = outputs[count]
            if violation <= 0:
                return SteadyEvaluation(inputs, coefficients=outputs[:count], point=outputs[count + 1 :])
        raise NoSolutionError("steady-state", "The model has no steady state at these parameters.")

    def _is_sound(self, inputs: Array) -> bool:
        return bool(self._values(inputs)[self._model.weighted] < 0)

    def total_gradient(self, steady: SteadyEvaluation, partials: Array) -> Array:
        """A function's gradient by theta with z following, from its partial derivatives by theta and then by z."""
        by_theta, by_unknowns = np.split(partials, [self._estimated])
        if not by_unknowns.size:
            return by_theta
        block = self._in_theta_and_unknowns
        slopes = block.jacobian(steady.inputs, steady.inputs[block.positions])
        residuals_by_theta, residuals_by_unknowns = np.hsplit(slopes, [self._estimated])
        solve = linear_solver(residuals_by_unknowns)
        return by_theta - np.array([by_unknowns @ solve(column) for column in residuals_by_theta.T])
