"""Which estimated parameters the observables cannot identify, alone or together.

A Gaussian likelihood depends on the parameters only through the observables' mean and spectral density. They are
locally identified where the Jacobian of those has full column rank (Qu and Tkachenko, 2012), and its null space names
the ones that are not. Unlike autocovariances, the spectrum also exists with unit roots.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import DsgeError, listing, warn
from dsgelang.filters.start import JointStateSpace
from dsgelang.inference.command import Request
from dsgelang.inference.objectives.likelihood import FilterOptions, Likelihood
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.model_file import CalibratedModel

# The step and the spread of the points are in the unbounded coordinates of the mode search.
_STEP, _SPREAD = 2e-4, 0.2
_POINTS, _TRIES = 3, 12
_NO_EFFECT, _DEPENDENT, _INVOLVED = 1e-7, 1e-6, 1e-3


@dataclass(frozen=True)
class Unidentified:
    """Parameters that can move in `directions` independent ways without changing the likelihood."""

    names: tuple[str, ...]
    directions: int


def check_identification(model: CalibratedModel, request: Request, priors: Priors) -> list[str]:
    """Warn, or return a sentence that all is well. It needs no data and no compiler."""
    options = FilterOptions(start="diffuse", loglinear=request.loglinear, prefilter=request.prefilter)
    likelihood = Likelihood(model, np.zeros((2, len(model.spec.observables))), priors.initial, options, "numpy")
    return ["The observables identify every estimated parameter locally."] * warn_of_unidentified(likelihood, priors)


def warn_of_unidentified(likelihood: Likelihood, priors: Priors) -> bool:
    """Whether all are identified. Nothing is said where the model has no solution: the search reports that."""
    failures = unidentified(likelihood, priors)
    places = {each.name: each.place for each in likelihood.calibration.estimated}
    effect = "The likelihood has no unique maximum." if priors.flat else "There the posterior only repeats the prior."
    for group in failures or ():
        if len(group.names) == 1:
            message = f"The observables cannot identify '{group.names[0]}': it has no effect on their distribution."
            remedy = "Calibrate it, or observe a variable that it affects."
        else:
            subjects = listing((f"'{name}'" for name in group.names), 20)
            message = f"The observables cannot tell {subjects} apart: a change in one can be undone by the rest."
            remedy = f"Calibrate {group.directions} of them, or add an observable that separates them."
        warn("identification", f"{message} {effect}", places[group.names[0]], remedy)
    return failures == []


def unidentified(likelihood: Likelihood, priors: Priors) -> list[Unidentified] | None:
    """The failures at the best of a few seeded points near the initial values, or None if none can be solved.

    The initial values themselves are avoided, since round numbers often cancel by accident.
    """
    generator, centre = np.random.default_rng(0), priors.bounds.unbounded(priors.initial, 0.01)
    found: list[list[Unidentified]] = []
    spread = _SPREAD
    for _ in range(_TRIES):
        try:
            jacobian = _jacobian(likelihood, priors, centre + spread * generator.standard_normal(len(centre)))
        except DsgeError:
            spread /= 2
            continue
        if np.isfinite(jacobian).all():
            found.append(_failures(jacobian, priors.names))
        if found and (not found[-1] or len(found) == _POINTS):
            break
    return min(found, key=lambda groups: sum(group.directions for group in groups), default=None)


@np.errstate(all="ignore")
def _jacobian(likelihood: Likelihood, priors: Priors, point: Array) -> Array:
    """By central differences, with each observable in units of its own spectrum. Frequencies crowd towards zero."""
    count = max(16, len(point))
    frequencies = np.pi * ((np.arange(count) + 0.63) / count) ** 1.5
    here = likelihood.state_space(priors.bounds.bounded(point))
    power = np.einsum("wii->wi", _spectrum(here, frequencies)).real
    size = np.sqrt(np.where(power > 1e-24 * power.max(), power, np.inf))

    def features(z: Array) -> Array:
        space = likelihood.state_space(priors.bounds.bounded(z))
        spectrum = _spectrum(space, frequencies) / (size[:, :, None] * size[:, None, :])
        mean = space.mean[[0, -1]] / np.maximum(np.median(size, axis=0), abs(here.mean).max(axis=0))
        return np.concatenate([spectrum.real.ravel(), spectrum.imag.ravel(), mean.ravel()])

    steps = _STEP * np.eye(len(point))
    return np.column_stack([features(point + step) - features(point - step) for step in steps]) / (2 * _STEP)


def _spectrum(space: JointStateSpace, frequencies: Array) -> Array:
    """2 pi times the observables' spectral density, as (frequencies, observables, observables)."""
    p = space.observables
    a, b = space.transition[p:], space.impact[p:]
    states = np.array([np.linalg.solve(np.exp(1j * each) * np.eye(len(a)) - a, b) for each in frequencies])
    gain = space.transition[:p] @ states + space.impact[:p]
    return gain @ gain.conj().swapaxes(1, 2) + space.noise


def _failures(jacobian: Array, names: tuple[str, ...]) -> list[Unidentified]:
    from scipy.sparse.csgraph import connected_components

    effects = np.linalg.norm(jacobian, axis=0)
    alone = [Unidentified((names[j],), 1) for j in np.flatnonzero(effects <= _NO_EFFECT)]
    rest = np.flatnonzero(effects > _NO_EFFECT)
    _, values, vectors = np.linalg.svd(jacobian[:, rest] / effects[rest], full_matrices=False)
    null = vectors[values < _DEPENDENT]
    projector = null.T @ null
    count, labels = connected_components(abs(projector) > _INVOLVED)
    groups = [labels == label for label in range(count)]
    return alone + [
        Unidentified(tuple(names[j] for j in rest[group]), directions)
        for group in groups
        if (directions := round(projector.diagonal()[group].sum()))
    ]
