"""Likelihood times prior, in the declared parameters theta and in unbounded coordinates z."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsgelang.inference.priors.coordinates import Coordinates
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.runs.parallel import heartbeat

# A point of a sampler is one row: z, then the log likelihood, the log prior and the log of the Jacobian d theta / dz.
LIKELIHOOD, PRIOR, JACOBIAN = -3, -2, -1
EXTRAS = 3


@dataclass(frozen=True)
class Target:
    """`likelihood` is a `Likelihood`, or anything with its `__call__`, `value_and_grad` and `native`."""

    likelihood: Any
    priors: Priors

    @property
    def size(self) -> int:
        return len(self.priors.names)

    def __call__(self, theta: np.ndarray) -> float:
        prior = self.priors.log_density(theta)
        return prior + self.likelihood(theta) if prior > -math.inf else prior

    def value_and_grad(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """Where the value is -inf, the gradient is zero."""
        prior = self.priors.log_density(theta)
        if prior > -math.inf:
            value, gradient = self.likelihood.value_and_grad(theta)
            if math.isfinite(value):
                return prior + value, gradient + self.priors.gradient(theta)
        return -math.inf, np.zeros(self.size)

    @np.errstate(all="ignore")
    def in_coordinates(self, coordinates: Coordinates, z: np.ndarray, *, jacobian: float) -> tuple[float, np.ndarray]:
        """Value and gradient in z. `jacobian` weighs the log Jacobian: 1 gives z's own log density, and 0 theta's."""
        heartbeat()
        value, gradient = self.value_and_grad(coordinates.bounded(z))
        slope = coordinates.slope(z)
        gradient = gradient * slope
        if jacobian:
            value += jacobian * np.log(slope).sum()
            gradient += jacobian * coordinates.log_slope_gradient(z)
        usable = math.isfinite(value) and np.isfinite(gradient).all()
        return (value, gradient) if usable else (-math.inf, np.zeros(self.size))

    def declared(self, points: np.ndarray) -> np.ndarray:
        """Points as rows of theta and then the log posterior, which is how draws are stored."""
        log_posterior = points[..., LIKELIHOOD, None] + points[..., PRIOR, None]
        return np.concatenate([self.priors.support.bounded(points[..., :-EXTRAS]), log_posterior], axis=-1)
