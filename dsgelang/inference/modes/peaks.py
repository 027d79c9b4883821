"""A normal approximation at each mode in the samplers' coordinates z, with the mass that Laplace's method gives it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from dsgelang.arrays import Array
from dsgelang.inference.modes.curvature import Component
from dsgelang.inference.modes.search import Mode
from dsgelang.inference.modes.surface import Surface
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.session import Session
from dsgelang.inference.target import Target

_STEP = 1e-4
_DEEPEST = 25.0  # log points of mass below the heaviest peak, beyond which one is not worth proposing
_MOST_MODES = 512
_APART = 0.5  # standard deviations
_FLAT = 0.02  # a precision far below that of any prior
_SLOPING = 0.3  # log points over a standard deviation


@dataclass(frozen=True)
class Peak:
    """`starts` counts the climbs that led here, and `has_best` says whether the highest mode did.

    A peak that is not `isolated` is one point of a level ridge, or of an edge of the values that have a solution.
    """

    component: Component
    isolated: bool
    starts: int = 0
    has_best: bool = False


class PeakFinder:
    """It measures each mode once, however often the list of modes grows."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._measured: dict[bytes, Peak] = {}

    def peaks(self, modes: Sequence[Mode]) -> list[Peak]:
        """Heaviest first. Modes that lead to one peak are counted together."""
        # A mode that is broader in every direction can be far lower and still hold the mass.
        lowest = modes[0].log_posterior - _DEEPEST - self._session.target.size
        high = [mode for mode in modes[:_MOST_MODES] if mode.log_posterior > lowest]
        fresh = [mode.theta for mode in high if mode.theta.tobytes() not in self._measured]
        measured = self._session.workers.map(_peak_near, [(theta,) for theta in fresh])
        self._measured.update(zip([theta.tobytes() for theta in fresh], measured, strict=True))
        found = []
        for mode in high:
            found.append(replace(self._measured[mode.theta.tobytes()], starts=mode.starts, has_best=mode is modes[0]))
        peaks = _merged(found)
        lightest = peaks[0].component.log_mass - _DEEPEST
        return [peak for peak in peaks if peak.component.log_mass > lightest or peak.has_best]


def mass_shares(peaks: Sequence[Peak]) -> Array:
    """No share is so small that it rounds to zero."""
    log_masses = np.array([peak.component.log_mass for peak in peaks])
    return softmax(np.maximum(log_masses, log_masses.max() - 2 * _DEEPEST))


def _merged(found: list[Peak]) -> list[Peak]:
    kept: list[Peak] = []
    for peak in sorted(found, key=lambda each: -each.component.log_mass):
        for index, heavier in enumerate(kept):
            if _is_same(heavier.component, peak.component):
                has_best = heavier.has_best or peak.has_best
                kept[index] = replace(heavier, starts=heavier.starts + peak.starts, has_best=has_best)
                break
        else:
            kept.append(peak)
    return kept


def _is_same(first: Component, second: Component) -> bool:
    """Each must be near by the other's measure, as a narrow peak can stand on top of a broad one."""
    return first.deviations(second.mean) <= _APART and second.deviations(first.mean) <= 4 * _APART


def _peak_near(target: Target[Objective], theta: Array) -> Peak:
    """The nearest mode of z's own density.

    That mode is never at a bound. Directions without curvature get about the prior's spread, and adapt from there.
    """
    support = target.priors.support
    surface = Surface.in_coordinates(target, support, jacobian=1)
    starts = [support.unbounded(theta, margin) for margin in (1e-3, 1e-12)]
    summit = surface.ascend(max(starts, key=surface.value))
    hessian, blocked = surface.hessian(summit.z, np.full(target.size, _STEP))
    component = Component.from_hessian(summit.value, summit.z, hessian, precisions=(0.25, 1e12))
    is_curved = np.linalg.eigvalsh(-hessian)[0] > _FLAT
    is_level = np.linalg.norm(summit.gradient @ component.factor) < _SLOPING
    return Peak(component, isolated=bool(is_curved and is_level and not blocked.any()))
