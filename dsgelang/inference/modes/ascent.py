"""Quasi-Newton ascent of a function that may be -inf, as a posterior is where a model has no stable solution.

SciPy's line searches stop at the first infinite value, so this one backtracks instead. The update is BFGS (Nocedal and
Wright, 2006, algorithm 6.1).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

Objective: TypeAlias = Callable[[np.ndarray], tuple[float, np.ndarray]]

_LONGEST_STEP = 2.0  # in any one coordinate: a longer leap can land where a parameter is flat against its bound
_SMALLEST_GAIN = 1e-9
_HALVINGS = 25
_RESTARTS = 4


class Summit(NamedTuple):
    z: np.ndarray
    value: float
    gradient: np.ndarray


def ascend(objective: Objective, z: np.ndarray, guide: Objective | None = None) -> Summit:
    """Climb from `z` until neither the curvature learnt so far nor a fresh start gains anything.

    A `guide` is a like function that is easier to climb. It is climbed first, and its curvature is carried over.
    """
    inverse = None
    if guide:
        (z, _, _), inverse = climb(guide, z, smallest_gain=1e-4)
    here = climb(objective, z, inverse)[0]
    for _ in range(_RESTARTS):
        before, here = here, climb(objective, here.z)[0]
        if not here.value - before.value > 1e-6:
            break
    return here


def climb(
    objective: Objective, z: np.ndarray, inverse: np.ndarray | None = None, smallest_gain: float = _SMALLEST_GAIN
) -> tuple[Summit, np.ndarray]:
    """One run of BFGS, until a step promises too little: its end, and its inverse of minus the Hessian."""
    here, inverse = Summit(z, *objective(z)), np.eye(len(z)) if inverse is None else inverse
    for _ in range(200 + 20 * len(here.z)):
        direction = inverse @ here.gradient
        there = _line_search(objective, here, direction) if here.gradient @ direction > smallest_gain else None
        if there is None:
            break
        step, change = there.z - here.z, here.gradient - there.gradient
        if (curvature := step @ change) > 1e-10 * np.linalg.norm(step) * np.linalg.norm(change):
            projector = np.eye(len(step)) - np.outer(step, change) / curvature
            inverse = projector @ inverse @ projector.T + np.outer(step, step) / curvature
        here = there
    return here, inverse


def _line_search(objective: Objective, here: Summit, direction: np.ndarray) -> Summit | None:
    """The first point along `direction` that meets Armijo's condition, or None if there is nothing to gain."""
    slope = here.gradient @ direction
    length = min(1.0, _LONGEST_STEP / np.abs(direction).max())
    for _ in range(_HALVINGS):
        z = here.z + length * direction
        value, gradient = objective(z)
        gain = value - here.value
        if gain > 1e-4 * length * slope:
            return Summit(z, value, gradient)
        # The top of the parabola through what is known, kept well inside the last step.
        length *= np.clip(length * slope / (2 * (length * slope - gain)), 0.2, 0.5)
        if length * slope < _SMALLEST_GAIN / 10:
            break
    return None


def hessian(objective: Objective, z: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Differences of the gradient, and for each coordinate whether a step met -inf and so was taken on one side."""
    centre = objective(z)[1]
    columns, blocked = [], []
    for step, shift in zip(steps, np.diag(steps), strict=True):
        sides = [(objective(z + sign * shift), sign) for sign in (1, -1)]
        slopes = [sign * (gradient - centre) / step for (value, gradient), sign in sides if value > -np.inf]
        columns.append(np.mean(slopes, axis=0) if slopes else np.zeros(len(z)))
        blocked.append(len(slopes) < 2)
    matrix = np.array(columns)
    return (matrix + matrix.T) / 2, np.array(blocked)
