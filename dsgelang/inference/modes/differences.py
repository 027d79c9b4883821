"""Derivatives by finite differences, of a log density f that may be -inf.

With a gradient, the Hessian comes from central differences of it. With values alone it comes from

    fall(d) = 2 f(z) - f(z + d) - f(z - d),

which is -d' H d for a quadratic with Hessian H. Each coordinate's step is chosen by the fall that it causes, so that it
suits the density's own width. Where f is smooth, the step is a hundredth of a standard deviation. At a kink or in
noise a short step finds any curvature at all, so there it spans the peak, and H is that of a normal of about its width.

z and `steps` have shape (n,). Beside each Hessian (n, n) comes a mask (n,) of the coordinates that border on -inf.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array

Value: TypeAlias = Callable[[Array], float]
ValueAndGradient: TypeAlias = Callable[[Array], tuple[float, Array]]

# The falls that a normal has at 0.04 and at 2 standard deviations.
_SHORT_FALL = 0.04**2
_WIDE_FALL = 2.0**2
# The range of steps in which to look for those falls, as multiples of the caller's step.
_SHORTEST_STEP = 1e-3
_LONGEST_SHORT_STEP = 400.0
_LONGEST_WIDE_STEP = 1e5
_ROUGHNESS = 0.01  # the relative departure from a parabola that marks a kink or noise
_STEPS_FROM_EDGE = 10
_MOST_RESCALINGS = 40


def gradient_from_values(function: Value, z: Array, step: float) -> tuple[float, Array]:
    """The value and its central differences, which are one-sided beside -inf and zero at it."""
    value = function(z)
    if value == -math.inf:
        return value, np.zeros(len(z))
    return value, _mean_slopes(*_one_sided_slopes(function, z, value, np.full(len(z), step)))


def uphill_slopes(function: Value, z: Array, steps: Array) -> Array:
    """Central differences, but zero for a coordinate that leads down on both sides, as it does on top of a kink."""
    forward, backward = _one_sided_slopes(function, z, function(z), steps)
    on_top = np.isfinite(forward) & np.isfinite(backward) & (forward <= 0) & (backward >= 0)
    return np.where(on_top, 0.0, _mean_slopes(forward, backward))


def hessian_from_gradients(function: ValueAndGradient, z: Array, steps: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Central differences of the gradient, which are one-sided beside -inf."""
    centre = function(z)[1]
    matrix = np.zeros((len(z), len(z)))
    blocked = np.zeros(len(z), bool)
    for i, shift in enumerate(np.diag(steps)):
        slopes = []
        for sign in (1, -1):
            value, gradient = function(z + sign * shift)
            if value > -math.inf:
                slopes.append(sign * (gradient - centre) / steps[i])
        if slopes:
            matrix[i] = np.mean(slopes, axis=0)
        blocked[i] = len(slopes) < 2
    return (matrix + matrix.T) / 2, blocked


def hessian_from_values(function: Value, z: Array, steps: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Second differences, taken a little way off any -inf that is within `steps`. It costs about 2 n^2 values."""
    centre, blocked = _away_from_edge(function, z, steps)
    height = function(centre)

    def fall(shift: Array) -> float:
        return 2 * height - function(centre + shift) - function(centre - shift)

    lengths = np.array([_best_multiple(fall, shift) for shift in np.diag(steps)]) * steps
    shifts = np.diag(lengths)
    usable = np.flatnonzero(lengths)
    blocked |= lengths == 0
    matrix = np.zeros((len(z), len(z)))
    falls = {i: fall(shifts[i]) for i in usable}
    for i in usable:
        matrix[i, i] = -falls[i] / lengths[i] ** 2
    for i, j in itertools.combinations(usable, 2):
        # Either diagonal gives the cross term. The gentler one runs along a ridge or a kink, and not across it.
        together = fall(shifts[i] + shifts[j])
        opposed = fall(shifts[i] - shifts[j])
        if min(together, opposed) == math.inf:
            blocked[[i, j]] = True
            continue
        sign = 1 if together < opposed else -1
        excess = min(together, opposed) - falls[i] - falls[j]
        matrix[i, j] = -sign * excess / (2 * lengths[i] * lengths[j])
        matrix[j, i] = matrix[i, j]
    return matrix, blocked


def _one_sided_slopes(function: Value, z: Array, value: float, steps: Array) -> tuple[Array, Array]:
    """Forward and backward differences. One that meets -inf is infinite."""
    ahead = np.array([function(z + shift) for shift in np.diag(steps)])
    behind = np.array([function(z - shift) for shift in np.diag(steps)])
    return (ahead - value) / steps, (value - behind) / steps


def _mean_slopes(forward: Array, backward: Array) -> Array:
    """The mean of those that are finite, or zero if neither is."""
    sides = np.array([forward, backward])
    finite = np.isfinite(sides)
    return np.where(finite, sides, 0.0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)


def _away_from_edge(function: Value, z: Array, steps: Array) -> tuple[Array, NDArray[np.bool_]]:
    """A point near z with room for central differences, and the coordinates in which z itself has none."""
    centre = z.copy()
    blocked = np.zeros(len(z), bool)
    for i, shift in enumerate(np.diag(steps)):
        open_sides = [sign for sign in (1, -1) if function(z + sign * shift) > -math.inf]
        blocked[i] = len(open_sides) < 2
        if len(open_sides) == 1:
            moved = centre + open_sides[0] * _STEPS_FROM_EDGE * shift
            if function(moved) > -math.inf:
                centre = moved
    return centre, blocked


def _best_multiple(fall: Value, shift: Array) -> float:
    """The multiple of one coordinate's `shift` at which to take its differences, or zero if every one meets -inf."""
    short = _multiple_for(fall, shift, _SHORT_FALL, _LONGEST_SHORT_STEP)
    if short == 0:
        return 0.0
    whole = fall(short * shift)
    quarter = fall(short / 4 * shift)
    if not math.isfinite(quarter):
        return 0.0
    is_measurable = abs(whole) > _SHORT_FALL / 100
    # A quarter of a step has 1/16 of its fall on a parabola, and 1/4 at a kink.
    if is_measurable and abs(16 * quarter / whole - 1) > _ROUGHNESS:
        return _multiple_for(fall, shift, _WIDE_FALL, _LONGEST_WIDE_STEP)
    return short / 4


def _multiple_for(fall: Value, shift: Array, wanted: float, longest: float) -> float:
    """The multiple of `shift` whose fall is about `wanted`, or else the nearest allowed, or zero if all meet -inf.

    Twice the step stays clear of -inf, so that a step in two coordinates at once has room as well.
    """
    multiple = 1.0
    found = 0.0
    for _ in range(_MOST_RESCALINGS):
        size = abs(fall(multiple * shift))
        if not math.isfinite(size + fall(2 * multiple * shift)):
            multiple /= 2
            longest = multiple
            continue
        found = multiple
        growth = math.sqrt(wanted / max(size, wanted / 100))
        multiple = min(max(growth * multiple, _SHORTEST_STEP), longest)
        if abs(multiple / found - 1) < 0.01:
            break
    return found
