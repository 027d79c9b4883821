"""Which estimated parameters the observables cannot identify, alone or together.

A Gaussian likelihood depends on the parameters only through the observables' mean and spectral density. They are
locally identified where the Jacobian of those has full column rank (Qu and Tkachenko, 2012), and its null space names
the ones that are not. Unlike autocovariances, the spectrum also exists with unit roots.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import DsgeError, NoSolutionError, listing, warn
from dsgelang.filters.options import FilterOptions
from dsgelang.inference.command import Request
from dsgelang.inference.objectives.likelihood import Likelihood
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.lyapunov import Complex
from dsgelang.symbolic.system import System

# The step and the spread of the points are in the unbounded coordinates of the mode search.
_STEP = 2e-4
_SPREAD = 0.2
_POINTS = 3
_TRIES = 12
# Thresholds for the length of a column of the Jacobian, for a singular value once the columns have length 1, and for
# an entry of the projector on the null space.
_NO_EFFECT = 1e-7
_DEPENDENT = 1e-6
_INVOLVED = 1e-3


@dataclass(frozen=True)
class Unidentified:
    """Parameters that can move in `directions` independent ways without changing the likelihood."""

    names: tuple[str, ...]
    directions: int


def check_identification(
    model: CalibratedModel, request: Request, priors: Priors, system: System | None = None
) -> list[str]:
    """Warn, or return a sentence that all is well. It needs no data and no compiler."""
    options = FilterOptions(start="diffuse", loglinear=request.loglinear, prefilter=request.prefilter)
    no_data = np.zeros((2, len(model.spec.observables)))
    likelihood = Likelihood(model, no_data, priors.initial, options, "numpy", system=system)
    if warn_of_unidentified(likelihood, priors):
        return ["The observables identify every estimated parameter locally."]
    return []


def warn_of_unidentified(likelihood: Likelihood, priors: Priors) -> bool:
    """Whether all are identified. Nothing is said where the model has no solution: the search reports that."""
    failures = unidentified(likelihood, priors)
    if failures is None:
        return False
    places = {each.name: each.place for each in likelihood.calibration.estimated}
    effect = "The likelihood has no unique maximum." if priors.flat else "There the posterior only repeats the prior."
    for group in failures:
        if len(group.names) == 1:
            message = f"The observables cannot identify '{group.names[0]}': it has no effect on their distribution."
            remedy = "Calibrate it, or observe a variable that it affects."
        else:
            subjects = listing((f"'{name}'" for name in group.names), 20)
            message = f"The observables cannot tell {subjects} apart: a change in one can be undone by the rest."
            remedy = f"Calibrate {group.directions} of them, or add an observable that separates them."
        warn("identification", f"{message} {effect}", places[group.names[0]], remedy)
    return not failures


def unidentified(likelihood: Likelihood, priors: Priors) -> list[Unidentified] | None:
    """The failures at the best of a few seeded points near the initial values, or None if none can be solved.

    The initial values themselves are avoided, since round numbers often cancel by accident.
    """
    generator = np.random.default_rng(0)
    centre = priors.bounds.unbounded(priors.initial, 0.01)
    found: list[list[Unidentified]] = []
    spread = _SPREAD
    for _ in range(_TRIES):
        try:
            jacobian = _jacobian(likelihood, priors, centre + spread * generator.standard_normal(len(centre)))
        except DsgeError:
            spread /= 2
            continue
        if not np.isfinite(jacobian).all():
            continue
        failures = _failures(jacobian, priors.names)
        found.append(failures)
        if not failures or len(found) == _POINTS:
            break
    return min(found, key=lambda groups: sum(group.directions for group in groups), default=None)


def unidentified_at(likelihood: Likelihood, priors: Priors, theta: Array) -> list[Unidentified]:
    """The failures at exactly this point, also those that are an accident of its values."""
    jacobian = _jacobian(likelihood, priors, priors.bounds.unbounded(theta))
    if not np.isfinite(jacobian).all():
        message = "The observables' distribution has no derivative at these parameters, so nothing can be said."
        raise NoSolutionError("identification", message, remedy="Move any parameter that lies on a bound.")
    return _failures(jacobian, priors.names)


@np.errstate(all="ignore")
def _jacobian(likelihood: Likelihood, priors: Priors, point: Array) -> Array:
    """By central differences, with each observable in units of its own spectrum. Frequencies crowd towards zero."""
    count = max(16, len(point))
    frequencies = np.pi * ((np.arange(count) + 0.63) / count) ** 1.5
    first_and_last = likelihood.options.times(len(likelihood.observations))[[0, -1]]

    def distribution(z: Array) -> tuple[Array, Complex]:
        """The data's mean at both ends of the sample, and their spectrum."""
        space, measurement = likelihood.state_space(priors.bounds.bounded(z))
        return measurement.means(first_and_last), space.spectrum(frequencies) + measurement.noise

    means_here, spectrum_here = distribution(point)
    power = np.einsum("wii->wi", spectrum_here).real
    amplitude = np.sqrt(np.where(power > 1e-24 * power.max(), power, np.inf))
    spectrum_units = amplitude[:, :, None] * amplitude[:, None, :]
    mean_units = np.maximum(np.median(amplitude, axis=0), abs(means_here).max(axis=0))

    def features(z: Array) -> Array:
        means, spectrum = distribution(z)
        spectrum = spectrum / spectrum_units
        return np.concatenate([spectrum.real.ravel(), spectrum.imag.ravel(), (means / mean_units).ravel()])

    steps = _STEP * np.eye(len(point))
    return np.column_stack([features(point + step) - features(point - step) for step in steps]) / (2 * _STEP)


def _failures(jacobian: Array, names: tuple[str, ...]) -> list[Unidentified]:
    """The parameters without effect, and then the sets that the Jacobian's null space links."""
    from scipy.sparse.csgraph import connected_components

    effects = np.linalg.norm(jacobian, axis=0)
    failures = [Unidentified((names[j],), 1) for j in np.flatnonzero(effects <= _NO_EFFECT)]
    effective = np.flatnonzero(effects > _NO_EFFECT)
    _, values, vectors = np.linalg.svd(jacobian[:, effective] / effects[effective], full_matrices=False)
    null = vectors[values < _DEPENDENT]
    projector = null.T @ null
    count, labels = connected_components(abs(projector) > _INVOLVED)
    for label in range(count):
        is_member = labels == label
        directions = round(projector.diagonal()[is_member].sum())
        if directions:
            failures.append(Unidentified(tuple(names[j] for j in effective[is_member]), directions))
    return failures
