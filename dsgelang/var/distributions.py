"""Random draws that the samplers share."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

_SHRINKAGES = 60  # each one about halves the arc, so that the last is below rounding error


def inverse_wishart(
    scale: np.ndarray, degrees: float, rng: np.random.Generator, count: int | None = None
) -> np.ndarray:
    """Draws with mean scale / (degrees - n - 1), by Bartlett's decomposition. `count` adds a leading axis."""
    n = len(scale)
    batch = () if count is None else (count,)
    bartlett = rng.standard_normal((*batch, n, n)) * np.tri(n, k=-1)
    bartlett[..., np.arange(n), np.arange(n)] = np.sqrt(rng.chisquare(degrees - np.arange(n), (*batch, n)))
    root = np.linalg.solve(bartlett, np.linalg.cholesky(scale).T)
    return root.mT @ root


def normal_from_precision(
    precision: np.ndarray, shift: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, Callable[[], np.ndarray]]:
    """The mean of N(precision^-1 shift, precision^-1), and a function that draws a deviation from it."""
    root = np.linalg.cholesky(precision)
    mean = lapack.dpotrs(root, shift, lower=1)[0]
    return mean, lambda: lapack.dtrtrs(root, rng.standard_normal(len(shift)), lower=1, trans=1)[0]


def constrained_normal(
    current: np.ndarray,
    mean: np.ndarray,
    deviation: Callable[[], np.ndarray],
    allowed: Callable[[np.ndarray], bool],
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """One Markov step on a normal distribution cut to the `allowed` set, from an allowed point.

    An independent draw is kept if it is allowed. Otherwise, instead of drawing again without end, the point moves along
    an ellipse by slice sampling (Murray, Adams and MacKay 2010). The chance of the first case does not depend on
    `current`, so the mixture is exact. Also returns the size of the step: 1 for an independent draw, and near 0 for a
    chain that is stuck on the constraint.
    """
    proposal = mean + deviation()
    if allowed(proposal):
        return proposal, 1.0
    offset, direction = current - mean, deviation()
    angle = rng.uniform(0, 2 * math.pi)
    low, high = angle - 2 * math.pi, angle
    for _ in range(_SHRINKAGES):
        proposal = mean + offset * math.cos(angle) + direction * math.sin(angle)
        if allowed(proposal):
            return proposal, abs(math.sin(angle))
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = rng.uniform(low, high)
    return current, 0.0
