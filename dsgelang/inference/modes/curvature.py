"""The shape of the posterior at its modes: standard errors, Laplace's approximation, and a first proposal."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.ascent import ascend, hessian
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.session import Session
from dsgelang.inference.target import Target

_STEP = 1e-4
_FLAT = 1e-6  # an eigenvalue of the Hessian scaled to a unit diagonal, below which differences cannot tell it from 0
_MOST_MODES = 8
_DEEPEST = 25.0  # log points below the best mode, beyond which a mode holds no mass worth proposing


@dataclass(frozen=True)
class Curvature:
    """What the Hessian at a mode says. Each array has one entry for each parameter.

    `at_bound` marks parameters that press on a bound, `at_edge` those next to values with no stable solution, and
    `flat` those along which the posterior does not curve down. None of them has an `sd`, and the other parameters' is
    conditional on them. `laplace` is the log marginal likelihood, and NaN if any parameter is marked.
    """

    sd: np.ndarray
    at_bound: np.ndarray
    at_edge: np.ndarray
    flat: np.ndarray
    laplace: float


class Component(NamedTuple):
    """A normal approximation to part of the posterior, with the lower Cholesky factor of its covariance."""

    log_mass: float
    mean: np.ndarray
    factor: np.ndarray


def curvature(target: Target, mode: Mode) -> Curvature:
    bounds = target.priors.bounds
    at_bound = _pressing(target, mode)
    steps = _STEP * np.minimum(bounds.slope(bounds.unbounded(mode.theta, margin=1e-6)), bounds.scale)
    matrix, blocked = hessian(target.value_and_grad, mode.theta, steps)
    free = ~(at_bound | blocked)
    flat = _flat(-matrix * np.outer(bounds.scale, bounds.scale), free)
    free &= ~flat
    precision = -matrix[np.ix_(free, free)]
    sd = np.full(target.size, np.nan)
    sd[free] = np.sqrt(np.diag(np.linalg.solve(precision, np.eye(len(precision)))))
    volume = target.size / 2 * np.log(2 * np.pi) - np.linalg.slogdet(precision)[1] / 2 if free.all() else np.nan
    return Curvature(sd, at_bound, blocked & ~at_bound, flat, float(mode.log_posterior + volume))


def _pressing(target: Target, mode: Mode) -> np.ndarray:
    """Whether each parameter is near a bound, and the posterior no lower still nearer to it."""
    bounds = target.priors.bounds
    gaps = np.where(mode.theta - bounds.lower < bounds.upper - mode.theta, bounds.lower, bounds.upper) - mode.theta
    pressing = np.abs(gaps) < 0.01 * bounds.scale
    for i in np.flatnonzero(pressing):
        nearer = mode.theta.copy()
        nearer[i] += gaps[i] / 2
        pressing[i] = target(nearer) > mode.log_posterior - 1e-5 or abs(gaps[i]) < 1e-9 * bounds.scale[i]
    return pressing


def _flat(precision: np.ndarray, free: np.ndarray) -> np.ndarray:
    """The free parameters that make up the directions in which `precision` is not positive."""
    flat = free & ~(np.diag(precision) > _FLAT)
    while len(rest := np.flatnonzero(free & ~flat)):
        scale = np.sqrt(np.diag(precision)[rest])
        values, vectors = np.linalg.eigh(precision[np.ix_(rest, rest)] / np.outer(scale, scale))
        if values[0] > _FLAT:
            break
        loadings = np.linalg.norm(vectors[:, values <= _FLAT], axis=1)
        flat[rest[loadings > 0.2 * loadings.max()]] = True
    return flat


def approximate(session: Session, modes: Sequence[Mode]) -> Mixture:
    """A mixture in the samplers' coordinates with one component for each high mode, weighted by Laplace's method."""
    with session.run.journal("approximation") as journal:
        if not journal.state:
            high = [mode for mode in modes[:_MOST_MODES] if mode.log_posterior > modes[0].log_posterior - _DEEPEST]
            kept = distinct(session.workers.map(_component, [(mode.theta,) for mode in high]), apart=0.5)
            masses, means, factors = map(np.array, zip(*kept, strict=True))
            weights = softmax(np.maximum(masses, masses[0] - 2 * _DEEPEST))
            journal.commit(Mixture(weights, means, factors).to_state())
        return Mixture.from_state(journal.state)


def distinct(components: Iterable[Component], apart: float) -> list[Component]:
    """Heaviest first, without those whose mean is within `apart` standard deviations of a heavier one's."""
    kept: list[Component] = []
    for each in sorted(components, key=lambda each: -each.log_mass):
        if all(np.linalg.norm(np.linalg.solve(other.factor, each.mean - other.mean)) > apart for other in kept):
            kept.append(each)
    return kept


def _component(target: Target, theta: np.ndarray) -> Component:
    """The normal at the nearest mode of z's own density.

    That mode is never at a bound. Directions without curvature get about the prior's spread, and adapt from there.
    """
    support = target.priors.support
    objective = functools.partial(target.in_coordinates, support, jacobian=1)
    starts = [support.unbounded(theta, margin) for margin in (1e-3, 1e-12)]
    summit = ascend(objective, max(starts, key=lambda z: objective(z)[0]))
    values, vectors = np.linalg.eigh(-hessian(objective, summit.z, np.full(target.size, _STEP))[0])
    values = np.clip(np.abs(values), 0.25, 1e12)
    factor = np.linalg.cholesky((vectors / values) @ vectors.T)
    return Component(summit.value - np.log(values).sum() / 2, summit.z, factor)
