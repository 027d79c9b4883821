"""Identification by zero and sign restrictions on responses (Arias, Rubio-Ramirez and Waggoner 2018).

The impact matrix (draws, n, shocks) is C Q, with C the Cholesky factor of the covariance and Q orthogonal. The
responses to C Q are those to C times Q, so the restrictions on shock j are linear in column q_j:

    F_j q_j = 0    and    S_j q_j > 0

This module builds F_j and S_j from each reduced form, and `rotations` draws Q.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeAlias

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError, Place
from dsgelang.var import reduced_form
from dsgelang.var.identify.rotations import ColumnRestrictions, RotationSearch

LONG_RUN = -1  # as a horizon, it picks the last of the responses that `_restricted_responses` gives
_CANDIDATES = 100  # admissible rotations to choose among, where their weights differ
_PILOT = 50  # reduced forms that must all fail before the restrictions are called impossible
_DRAWS_FOR_BLAME = 10
_TRIES_FOR_BLAME = 2000

ResponseTerm: TypeAlias = tuple[int, int, float]  # a horizon, the position of a series, and a weight


@dataclass(frozen=True)
class Restriction:
    """The weighted sum of the responses in `terms` is zero, or else positive. A horizon may be LONG_RUN."""

    shock: int
    terms: tuple[ResponseTerm, ...]
    is_zero: bool
    text: str = ""
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Restricted:
    """Identification by restrictions. `tries` bounds the rotations tried for each reduced form.

    With the `joint` prior, the restrictions also reweight the reduced forms.
    """

    shocks: tuple[str, ...]
    restrictions: tuple[Restriction, ...]
    tries: int = 10_000
    joint: bool = False

    @property
    def description(self) -> str:
        return f"{len(self.zeros)} zero and {len(self.signs)} sign restrictions"

    @property
    def zeros(self) -> list[Restriction]:
        return [each for each in self.restrictions if each.is_zero]

    @property
    def signs(self) -> list[Restriction]:
        return [each for each in self.restrictions if not each.is_zero]

    def zeros_of(self, shock: int) -> list[Restriction]:
        return [each for each in self.zeros if each.shock == shock]

    def signs_of(self, shock: int) -> list[Restriction]:
        return [each for each in self.signs if each.shock == shock]

    @cached_property
    def order(self) -> list[int]:
        """The shocks, those with the most zeros first, and then those with the most signs."""
        return sorted(range(len(self.shocks)), key=lambda j: (-len(self.zeros_of(j)), -len(self.signs_of(j))))

    @cached_property
    def is_nested(self) -> bool:
        """Whether each shock's zeros are among those of the shock before it, so that all weights are equal."""
        zeros = [{each.terms for each in self.zeros_of(shock)} for shock in self.order]
        return all(later <= earlier for earlier, later in itertools.pairwise(zeros))

    def impact(self, slopes: Array, covariance: Array, rng: np.random.Generator) -> Array:
        """One admissible impact matrix for each reduced form, or NaN where `tries` rotations gave none."""
        return self._impact(slopes, covariance, 1 if self.is_nested else _CANDIDATES, rng)

    def any_impact(self, slopes: Array, covariance: Array, rng: np.random.Generator) -> Array:
        """As `impact`, and faster, where only the set matters and not the distribution on it."""
        return self._impact(slopes, covariance, 1, rng)

    def _impact(self, slopes: Array, covariance: Array, wanted: int, rng: np.random.Generator) -> Array:
        root = reduced_form.cholesky(covariance)
        search = self._search(slopes, root, rng)
        draws = np.arange(len(slopes))
        search.run(draws[:_PILOT], wanted, self.tries)
        if search.found.any():
            search.run(draws[_PILOT:], wanted, self.tries)
        return root @ search.chosen

    def weighted_impact(self, slopes: Array, covariance: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Impact matrices and their importance weights under Arias, Rubio-Ramirez and Waggoner's joint prior.

        Their density is with respect to volume on the manifold of structural coefficients that meet the zeros. By the
        coarea formula it is the conditional Haar measure times sqrt(det(D D')), D being the Jacobian of the zeros.
        """
        root = reduced_form.cholesky(covariance)
        search = self._search(slopes, root, rng)
        # No reduced form can stop early, so that all get the same number of tries and their weights are comparable.
        search.run(np.arange(len(slopes)), wanted=_CANDIDATES + 1, tries=_CANDIDATES)
        impact = root @ search.chosen
        weights = search.total_weight
        if self.zeros:
            found = search.found > 0
            jacobian = _jacobian_of_zeros(self.zeros, slopes[found], root[found], impact[found])
            weights[found] *= np.sqrt(np.linalg.det(jacobian @ jacobian.mT))
        return impact, weights

    def _search(self, slopes: Array, root: Array, rng: np.random.Generator) -> RotationSearch:
        responses = _restricted_responses(self.restrictions, slopes, root)
        columns = []
        for shock in self.order:
            zeros = _rows(self.zeros_of(shock), responses)
            signs = _rows(self.signs_of(shock), responses)
            columns.append(ColumnRestrictions(shock, zeros, signs))
        return RotationSearch(columns, rng)

    def failure(self, slopes: Array, covariance: Array, rng: np.random.Generator) -> NoSolutionError:
        """The error for restrictions that are not met. It names the first sign that cannot join those before it."""
        tried = self.zeros
        for sign in self.signs:
            tried = [*tried, sign]
            fewer = Restricted(self.shocks, tuple(tried), min(self.tries, _TRIES_FOR_BLAME))
            impact = fewer.any_impact(slopes[:_DRAWS_FOR_BLAME], covariance[:_DRAWS_FOR_BLAME], rng)
            if np.isnan(impact).all():
                break
        culprit = tried[-1]
        message = (
            f"The restrictions cannot be met: next to none of the rotations tried satisfies '{culprit.text}' together "
            "with the zeros and the signs before it."
        )
        remedy = "Drop or reverse a restriction. If the admissible set is only small, raise rotations(tries = ...)."
        return NoSolutionError("restrictions", message, culprit.place, remedy)


def _restricted_responses(restrictions: Sequence[Restriction], slopes: Array, impact: Array) -> Array:
    """Responses up to the last restricted horizon, followed by the long run if that is restricted."""
    horizons = [horizon for each in restrictions for horizon, _, _ in each.terms]
    responses = reduced_form.responses(slopes, impact, max([0, *horizons]) + 1)
    if LONG_RUN in horizons:
        return np.hstack([responses, reduced_form.long_run(slopes, impact)[:, None]])
    return responses


def _rows(restrictions: Sequence[Restriction], responses: Array) -> Array:
    """F_j or S_j: (draws, restrictions, n)."""
    rows = np.zeros((len(responses), len(restrictions), responses.shape[-1]))
    for row, restriction in enumerate(restrictions):
        for horizon, series, weight in restriction.terms:
            rows[:, row] += weight * responses[:, horizon, series]
    return rows


def _jacobian_of_zeros(zeros: Sequence[Restriction], slopes: Array, root: Array, impact: Array) -> Array:
    """The derivatives of the zeros by A_0..A_p in A(L) y = e, up to a rotation: (draws, zeros, (p + 1) n n).

    The responses are Theta(L) = A(L)^-1, so that dTheta(L) = -Theta(L) dA(L) Theta(L).
    """
    draws, n, size = slopes.shape
    lags = size // n
    to_root = _restricted_responses(zeros, slopes, root)
    to_shocks = _restricted_responses(zeros, slopes, impact)
    jacobian = np.zeros((draws, len(zeros), lags + 1, n, n))
    for row, zero in enumerate(zeros):
        for lag, (horizon, series, weight) in itertools.product(range(lags + 1), zero.terms):
            for left, right in _horizons_around(lag, horizon):
                of_series = to_root[:, left, series, :, None]
                to_shock = to_shocks[:, right, None, :, zero.shock]
                jacobian[:, row, lag] -= weight * of_series * to_shock
    return jacobian.reshape(draws, len(zeros), (lags + 1) * n * n)


def _horizons_around(lag: int, horizon: int) -> list[tuple[int, int]]:
    """The pairs (a, b) for which Theta_a dA_lag Theta_b is a term of dTheta_horizon."""
    if horizon == LONG_RUN:
        return [(LONG_RUN, LONG_RUN)]
    return [(left, horizon - lag - left) for left in range(horizon - lag + 1)]
