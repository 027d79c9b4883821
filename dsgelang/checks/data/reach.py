"""Asks whether the model can produce a feature of the data at any parameters that its priors allow.

Each parameter is written as a normal score u, so that the prior is standard normal. At u, the feature is z(u) standard
errors from what the model's samples have. It is within reach if |u|² + z(u)² is below a radius squared at some u. That
u is sought along the gradient of z, as in the first-order reliability method, and among a few draws from the prior.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from dsgelang.arrays import Array
from dsgelang.checks.data.prior_draws import PriorDraws
from dsgelang.checks.data.profiles import ModelProfile, model_profiles
from dsgelang.checks.remedies.trials import quietly
from dsgelang.errors import DsgeError
from dsgelang.filters.options import FilterOptions
from dsgelang.solve.linear.first_order import FirstOrder

Profiles = dict[str, ModelProfile]
Score = Callable[[ModelProfile], float]

_DRAWS_COMPARED = 24
# What it costs that one of those draws fits, as a length of u.
_LENGTH_OF_A_DRAW = 2.0
_NUDGE = 0.05
_STRIDE = 0.5
_POINTS_IN_A_STRIDE = 51
_HALVINGS = 3
_SINGLE_PARAMETERS = 2
_NO_EFFECT = 1e-6
# Without priors, a score of 1 moves a parameter this far in the unbounded coordinates of the mode search.
_FLAT_UNIT = 3.0


class Reach:
    """`initial` are the profiles at the initial values, which are always allowed. All else is computed when needed."""

    def __init__(self, solution: FirstOrder, draws: PriorDraws, options: FilterOptions, data: Mapping[str, Array]):
        self._draws = draws
        self._priors = draws.priors
        self._options = options
        self._data = data
        self.initial = model_profiles(solution, options, data)

    @cached_property
    def at_draws(self) -> list[Profiles]:
        found = [self._profiles(each) for each in self._draws.solutions[:_DRAWS_COMPARED]]
        return [each for each in found if each]

    def allows(self, name: str, score: Score, radius: float) -> bool:
        if abs(score(self.initial[name])) <= radius:
            return True
        if any(math.hypot(_LENGTH_OF_A_DRAW, score(each[name])) <= radius for each in self.at_draws):
            return True
        return any(self._allows_along(each, name, score, radius) for each in self._directions(name, score))

    def moves(self, name: str, score: Score) -> bool:
        """Whether any estimated parameter changes the score."""
        return bool(list(self._directions(name, score)))

    def _directions(self, name: str, score: Score) -> Iterator[Array]:
        """Of length 1. After the steepest come single parameters, since it may soon leave the model no solution."""
        if self._centre is None:
            return
        _, at_centre = self._centre
        here = score(at_centre[name])
        slopes = np.array([score(each[name]) - here if each else 0.0 for each in self._nudged])
        slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        effective = np.flatnonzero(abs(slopes) > _NO_EFFECT * _NUDGE * abs(here))
        downhill = -math.copysign(1, here) * slopes
        if len(effective) > 1:
            yield downhill / np.linalg.norm(downhill)
        for index in sorted(effective, key=lambda index: -abs(slopes[index]))[:_SINGLE_PARAMETERS]:
            yield np.sign(downhill[index]) * np.eye(len(slopes))[index]

    def _allows_along(self, direction: Array, name: str, score: Score, radius: float) -> bool:
        """The score is taken to be linear within a stride, which is shortened where the model has no solution."""
        assert self._centre is not None
        centre, at_centre = self._centre
        length = 0.0
        last = score(at_centre[name])
        stride = _STRIDE
        while length < radius and stride >= _STRIDE / 2**_HALVINGS:
            profiles = self._at(centre + (length + stride) * direction)
            if profiles is None:
                stride /= 2
                continue
            present = score(profiles[name])
            lengths = np.linspace(length, length + stride, _POINTS_IN_A_STRIDE)
            nearest = np.hypot(lengths, np.linspace(last, present, _POINTS_IN_A_STRIDE)).min()
            if nearest <= radius or (last * present <= 0 and length + stride <= radius):
                return True
            length += stride
            last = present
        return False

    @cached_property
    def _centre(self) -> tuple[Array, Profiles] | None:
        """The scores of the prior's median or, if the model has no solution there, of the initial values."""
        if self._priors is None:
            return None
        candidates = [np.zeros(len(self._priors.names))]
        if not self._priors.flat:
            levels = [each.prior.distribution.cdf(each.initial) for each in self._priors.parameters if each.prior]
            candidates.append(np.clip(ndtri(levels), -_LENGTH_OF_A_DRAW, _LENGTH_OF_A_DRAW))
        for scores in candidates:
            if profiles := self._at(scores):
                return scores, profiles
        return None

    @cached_property
    def _nudged(self) -> list[Profiles | None]:
        assert self._centre is not None
        centre, _ = self._centre
        return [self._at(centre + nudge) for nudge in _NUDGE * np.eye(len(centre))]

    def _at(self, scores: Array) -> Profiles | None:
        assert self._priors is not None
        bounds = self._priors.bounds
        if self._priors.flat:
            offsets = _FLAT_UNIT * scores
            offsets = np.where(np.isinf(bounds.ends).all(axis=1), np.sinh(offsets) / _FLAT_UNIT, offsets)
            theta = bounds.bounded(bounds.unbounded(self._priors.initial, 0.01) + offsets)
        else:
            theta = self._priors.quantiles(ndtr(scores)[None], bounds)[0]
        outcome = self._draws.outcome_at(theta)
        return self._profiles(outcome) if isinstance(outcome, FirstOrder) else None

    def _profiles(self, solution: FirstOrder) -> Profiles | None:
        try:
            with quietly():
                return model_profiles(solution, self._options, self._data)
        except (DsgeError, np.linalg.LinAlgError):  # The likelihood is zero there, so the priors do not allow it.
            return None
