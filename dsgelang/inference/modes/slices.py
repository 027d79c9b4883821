"""The log likelihood and the log posterior along each parameter, with the others at the mode.

A slice reaches two standard errors to each side. Where it does not peak at the mode, the search has stopped short.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.modes.curvature import Curvature
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.target import Target

_POINTS = 41
_SHARE_OF_WAY_TO_END = 0.8  # A density may be infinite at the end of its support.


@dataclass(frozen=True)
class ModeSlice:
    """The heights at `values` of one parameter, less those at the mode. Without priors there is no `log_posterior`."""

    name: str
    mode: float
    values: Array
    log_likelihood: Array
    log_posterior: Array | None


def slices_through(target: Target[Objective], mode: Mode, curvature: Curvature) -> list[ModeSlice]:
    priors = target.priors
    half_widths = np.where(np.isfinite(curvature.sd), 2 * curvature.sd, priors.bounds.scale / 2)
    likelihood_at_mode = target.objective(mode.theta)
    slices = []
    for index, name in enumerate(priors.names):
        centre = mode.theta[index]
        lower, upper = priors.support.ends[index]
        left = min(half_widths[index], _SHARE_OF_WAY_TO_END * (centre - lower))
        right = min(half_widths[index], _SHARE_OF_WAY_TO_END * (upper - centre))
        values = np.linspace(centre - left, centre + right, _POINTS)
        thetas = np.tile(mode.theta, (_POINTS, 1))
        thetas[:, index] = values
        likelihood = np.array([target.objective(theta) for theta in thetas])
        posterior = None
        if not priors.flat:
            prior = np.array([priors.log_density(theta) for theta in thetas])
            posterior = likelihood + prior - mode.log_posterior
        slices.append(ModeSlice(name, centre, values, likelihood - likelihood_at_mode, posterior))
    return slices
