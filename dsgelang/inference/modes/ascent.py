"""Ascent of a function that may be -inf, as a posterior is where a model has no stable solution.

With a gradient the method is BFGS (Nocedal and Wright, 2006, algorithm 6.1). SciPy's line searches stop at the first
infinite value, so this one backtracks instead.

Without a gradient, BFGS runs on central differences, which is quick wherever the function is smooth. It stalls at a
kink or against -inf. The simplex method of Nelder and Mead (1965) only ranks values and so minds neither, and the two
take turns until they gain nothing more.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from dsgelang.arrays import Array
from dsgelang.inference.modes.differences import Value, ValueAndGradient, gradient_from_values

_LONGEST_STEP = 2.0  # in any one coordinate: a longer leap can land where a parameter is flat against its bound
_SMALLEST_GAIN = 1e-9
_SMALLEST_GAIN_ON_GUIDE = 1e-4
_GAIN_WORTH_RESTART = 1e-6
_HALVINGS = 25
_RESTARTS = 4
_DIFFERENCE_STEP = 1e-5
_SIMPLEX_EDGE = 0.25
_SIMPLEX_TURNS = 12


class Summit(NamedTuple):
    z: Array
    value: float
    gradient: Array


def ascend(function: ValueAndGradient, z: Array, guide: ValueAndGradient | None = None) -> Summit:
    """Climb from `z` until neither the curvature learnt so far nor a fresh start gains anything.

    A `guide` is a like function that is easier to climb. It is climbed first, and its curvature is carried over.
    """
    inverse = None
    if guide:
        on_guide, inverse = climb(guide, z, smallest_gain=_SMALLEST_GAIN_ON_GUIDE)
        z = on_guide.z
    here, _ = climb(function, z, inverse)
    for _ in range(_RESTARTS):
        before = here
        here = climb(function, before.z)[0]
        if not here.value - before.value > _GAIN_WORTH_RESTART:
            break
    return here


def ascend_without_gradient(function: Value, z: Array, guide: Value | None = None) -> Summit:
    """`ascend` on differences, then turns of the simplex method and BFGS."""
    differenced = with_differences(function)
    here = ascend(differenced, z, with_differences(guide) if guide else None)
    if here.value == -math.inf:
        return here
    for _ in range(_SIMPLEX_TURNS):
        before = here
        here = climb(differenced, _nelder_mead(function, before.z))[0]
        if not here.value - before.value > _GAIN_WORTH_RESTART:
            break
    return here


def with_differences(function: Value) -> ValueAndGradient:
    """The function with central differences for a gradient. Its coordinates must have a scale of about 1."""
    return functools.partial(gradient_from_values, function, step=_DIFFERENCE_STEP)


def climb(
    function: ValueAndGradient, z: Array, inverse: Array | None = None, smallest_gain: float = _SMALLEST_GAIN
) -> tuple[Summit, Array]:
    """One run of BFGS, until a step promises too little: its end, and its inverse of minus the Hessian."""
    if inverse is None:
        inverse = np.eye(len(z))
    value, gradient = function(z)
    here = Summit(z, value, gradient)
    for _ in range(200 + 20 * len(z)):
        direction = inverse @ here.gradient
        if not here.gradient @ direction > smallest_gain:
            break
        there = _line_search(function, here, direction)
        if there is None:
            break
        inverse = _bfgs_update(inverse, step=there.z - here.z, change=here.gradient - there.gradient)
        here = there
    return here, inverse


def _bfgs_update(inverse: Array, step: Array, change: Array) -> Array:
    """A step along which the function does not curve down leaves `inverse` as it is, and so positive definite."""
    curvature = step @ change
    if not curvature > 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
        return inverse
    projector = np.eye(len(step)) - np.outer(step, change) / curvature
    return projector @ inverse @ projector.T + np.outer(step, step) / curvature


def _line_search(function: ValueAndGradient, here: Summit, direction: Array) -> Summit | None:
    """The first point along `direction` that meets Armijo's condition, or None if there is nothing to gain."""
    slope = here.gradient @ direction
    length = min(1.0, _LONGEST_STEP / np.abs(direction).max())
    for _ in range(_HALVINGS):
        z = here.z + length * direction
        value, gradient = function(z)
        gain = value - here.value
        if gain > 1e-4 * length * slope:
            return Summit(z, value, gradient)
        # The top of the parabola through what is known, kept well inside the last step.
        length *= np.clip(length * slope / (2 * (length * slope - gain)), 0.2, 0.5)
        if length * slope < _SMALLEST_GAIN / 10:
            break
    return None


def _nelder_mead(function: Value, z: Array) -> Array:
    """The best point of one run from a fresh simplex. z is one of its corners, so the result is no lower."""
    options = {
        "initial_simplex": np.vstack([z, z + _SIMPLEX_EDGE * np.eye(len(z))]),
        "adaptive": len(z) > 2,  # in one dimension, SciPy's adaptive coefficients shrink the simplex to a point
        "fatol": _SMALLEST_GAIN,
        "xatol": math.inf,
    }
    return minimize(lambda point: -function(point), z, method="Nelder-Mead", options=options).x
