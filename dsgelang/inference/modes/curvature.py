"""The shape of the posterior at its modes: standard errors, and Laplace's approximation.

With H (n, n) the Hessian of the log posterior at the mode, the standard errors are the square roots of the diagonal of
the inverse of -H, and Laplace's approximation is

    log marginal likelihood = log posterior at the mode + n / 2 log(2 pi) - log det(-H) / 2.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.modes.surface import Surface
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.target import Target

_STEP = 1e-4
_FLAT = 1e-6  # an eigenvalue of the Hessian scaled to a unit diagonal, below which differences cannot tell it from 0


@dataclass(frozen=True)
class Curvature:
    """What the Hessian at a mode says. Each array has one entry for each parameter.

    `at_bound` marks parameters that press on a bound, `at_edge` those next to values with no stable solution, and
    `flat` those along which the posterior does not curve down. None of them has an `sd`, and the other parameters' is
    conditional on them. `laplace` is the log marginal likelihood, and NaN if any parameter is marked.
    """

    sd: Array
    at_bound: NDArray[np.bool_]
    at_edge: NDArray[np.bool_]
    flat: NDArray[np.bool_]
    laplace: float


class Component(NamedTuple):
    """A normal approximation to part of the posterior, with the lower Cholesky factor of its covariance."""

    log_mass: float
    mean: Array
    factor: Array

    @classmethod
    def from_hessian(cls, height: float, mean: Array, hessian: Array, precisions: tuple[float, float]) -> Component:
        """The normal with this log density and Hessian at its mean, its precision in any direction kept in a range."""
        values, vectors = np.linalg.eigh(-hessian)
        values = np.clip(np.abs(values), *precisions)
        factor = np.linalg.cholesky((vectors / values) @ vectors.T)
        return cls(height - np.log(values).sum() / 2, mean, factor)

    def deviations(self, z: Array) -> float:
        """The Mahalanobis distance of z."""
        return float(np.linalg.norm(np.linalg.solve(self.factor, z - self.mean)))


def curvature(target: Target[Objective], mode: Mode) -> Curvature:
    bounds = target.priors.bounds
    at_bound = _pressing_on_bound(target, mode)
    hessian, blocked = _hessian(target, mode)
    free = ~(at_bound | blocked)
    flat = _flat(-hessian * np.outer(bounds.scale, bounds.scale), free)
    free &= ~flat
    precision = -hessian[np.ix_(free, free)]
    covariance = np.linalg.solve(precision, np.eye(len(precision)))
    sd = np.full(target.size, np.nan)
    sd[free] = np.sqrt(np.diag(covariance))
    log_volume = np.nan
    if free.all():
        log_volume = target.size / 2 * np.log(2 * np.pi) - np.linalg.slogdet(precision).logabsdet / 2
    return Curvature(sd, at_bound, blocked & ~at_bound, flat, float(mode.log_posterior + log_volume))


def mode_covariance(target: Target[Objective], mode: Mode, shape: Curvature) -> Array:
    """The inverse of -H, with NaN for the parameters that have no `sd`."""
    has_sd = np.ix_(np.isfinite(shape.sd), np.isfinite(shape.sd))
    hessian, _ = _hessian(target, mode)
    covariance = np.full_like(hessian, np.nan)
    covariance[has_sd] = np.linalg.inv(-hessian[has_sd])
    return covariance


def _hessian(target: Target[Objective], mode: Mode) -> tuple[Array, NDArray[np.bool_]]:
    """With the parameters in which a step leaves the posterior."""
    bounds = target.priors.bounds
    room = bounds.slope(bounds.unbounded(mode.theta, margin=1e-6))  # about the distance to the nearer bound
    return Surface.in_parameters(target).hessian(mode.theta, _STEP * np.minimum(room, bounds.scale))


def _pressing_on_bound(target: Target[Objective], mode: Mode) -> NDArray[np.bool_]:
    """Whether each parameter is near a bound, and the posterior no lower still nearer to it."""
    bounds = target.priors.bounds
    nearest = np.where(mode.theta - bounds.lower < bounds.upper - mode.theta, bounds.lower, bounds.upper)
    gaps = nearest - mode.theta
    pressing = np.abs(gaps) < 0.01 * bounds.scale
    for i in np.flatnonzero(pressing):
        nearer = mode.theta.copy()
        nearer[i] += gaps[i] / 2
        pressing[i] = target(nearer) > mode.log_posterior - 1e-5 or abs(gaps[i]) < 1e-9 * bounds.scale[i]
    return pressing


def _flat(precision: Array, free: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The free parameters that make up the directions in which `precision` is not positive."""
    flat = free & ~(np.diag(precision) > _FLAT)
    while (free & ~flat).any():
        rest = np.flatnonzero(free & ~flat)
        scale = np.sqrt(np.diag(precision)[rest])
        values, vectors = np.linalg.eigh(precision[np.ix_(rest, rest)] / np.outer(scale, scale))
        if values[0] > _FLAT:
            break
        loadings = np.linalg.norm(vectors[:, values <= _FLAT], axis=1)
        flat[rest[loadings > 0.2 * loadings.max()]] = True
    return flat


def mixture_of(components: Sequence[Component], weights: Array) -> Mixture:
    means = np.array([each.mean for each in components])
    factors = np.array([each.factor for each in components])
    return Mixture(weights, means, factors)


def distinct(components: Iterable[Component], apart: float) -> list[Component]:
    """Heaviest first, without those whose mean is within `apart` standard deviations of a heavier one's."""
    kept: list[Component] = []
    for each in sorted(components, key=lambda each: -each.log_mass):
        if all(heavier.deviations(each.mean) > apart for heavier in kept):
            kept.append(each)
    return kept
