"""The log posterior: objective plus log prior, in the declared parameters theta and in unbounded coordinates z.

    log p(theta) = log likelihood(theta) + log prior(theta)
    log p(z)     = log p(theta(z)) + sum of log(d theta / dz)

Both leave out the log marginal likelihood, which is a constant.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.inference.objectives.objective import Compiled, Differentiable, Objective
from dsgelang.inference.priors.coordinates import Coordinates
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.runs.parallel import heartbeat

# A point of a sampler is one row: z, then the log likelihood, the log prior and the log of the Jacobian d theta / dz.
LIKELIHOOD = -3
PRIOR = -2
JACOBIAN = -1
EXTRAS = 3

_Kind = TypeVar("_Kind", bound=Objective, covariant=True)


@dataclass(frozen=True)
class Target(Generic[_Kind]):
    """The searches and samplers take a `Target[Objective]`. What needs a state space takes a `Target[Likelihood]`."""

    objective: _Kind
    priors: Priors

    @property
    def size(self) -> int:
        return len(self.priors.names)

    @property
    def has_gradient(self) -> bool:
        return self._differentiable is not None

    def __call__(self, theta: Array) -> float:
        prior = self.priors.log_density(theta)
        if prior == -math.inf:
            return prior
        return prior + self.objective(theta)

    def value_and_grad(self, theta: Array) -> tuple[float, Array]:
        """Where the value is -inf, the gradient is zero."""
        if self._differentiable is None:
            remedy = "Use an optimiser or a sampler that needs only values."
            raise InputError("unsupported", "The objective of this estimation has no gradient.", remedy=remedy)
        prior = self.priors.log_density(theta)
        if prior > -math.inf:
            value, gradient = self._differentiable.value_and_grad(theta)
            if math.isfinite(value):
                return prior + value, gradient + self.priors.gradient(theta)
        return -math.inf, np.zeros(self.size)

    def native(self) -> tuple[int, int] | None:
        """The objective's compiled entry for the calling thread, if it has one."""
        return None if self._compiled is None else self._compiled.native()

    @np.errstate(all="ignore")
    def value_in(self, coordinates: Coordinates, z: Array, *, jacobian: float) -> float:
        """The value at z. `jacobian` weighs the log Jacobian: 1 gives z's own log density, and 0 theta's."""
        heartbeat()
        value = self(coordinates.bounded(z))
        if jacobian:
            value += jacobian * np.log(coordinates.slope(z)).sum()
        return value if math.isfinite(value) else -math.inf

    @np.errstate(all="ignore")
    def value_and_grad_in(self, coordinates: Coordinates, z: Array, *, jacobian: float) -> tuple[float, Array]:
        """`value_in`, and its gradient by z."""
        heartbeat()
        value, gradient = self.value_and_grad(coordinates.bounded(z))
        slope = coordinates.slope(z)
        gradient = gradient * slope
        if jacobian:
            value += jacobian * np.log(slope).sum()
            gradient += jacobian * coordinates.log_slope_gradient(z)
        if math.isfinite(value) and np.isfinite(gradient).all():
            return value, gradient
        return -math.inf, np.zeros(self.size)

    def declared(self, points: Array) -> Array:
        """Points as rows of theta and then the log posterior, which is how draws are stored."""
        theta = self.priors.support.bounded(points[..., :-EXTRAS])
        log_posterior = points[..., LIKELIHOOD, None] + points[..., PRIOR, None]
        return np.concatenate([theta, log_posterior], axis=-1)

    # Testing for a protocol takes as long as a small likelihood, so it is done once.
    @functools.cached_property
    def _differentiable(self) -> Differentiable | None:
        return self.objective if isinstance(self.objective, Differentiable) else None

    @functools.cached_property
    def _compiled(self) -> Compiled | None:
        return self.objective if isinstance(self.objective, Compiled) else None
