"""Identification schemes with a closed form.

Each turns reduced forms, `slopes` (draws, n, n p) and `covariance` (draws, n, n), into impact matrices

    impact = C Q    (draws, n, shocks)

where C is the Cholesky factor of the covariance, and the scheme chooses the orthonormal columns of Q.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from dsgelang.arrays import Array
from dsgelang.var import reduced_form

NewsMethod = Literal["max_share", "barsky_sims", "forni_gambetti_sala", "kurmann_sims"]


@dataclass(frozen=True)
class Recursive:
    """Shock j does not move the series before j: on impact (Cholesky), or in the long run (Blanchard and Quah)."""

    shocks: tuple[str, ...]
    in_long_run: bool = False

    @property
    def description(self) -> str:
        return "recursive long-run restrictions" if self.in_long_run else "Cholesky ordering"

    def impact(self, slopes: Array, covariance: Array, rng: np.random.Generator) -> Array:
        impact = reduced_form.cholesky(covariance)
        if self.in_long_run:
            # If the long-run responses to C are (Q R)', then those to C Q are the lower triangular R'.
            q, r = np.linalg.qr(reduced_form.long_run(slopes, impact).mT)
            signs = np.sign(np.diagonal(r, axis1=-2, axis2=-1))
            impact = impact @ (q * signs[..., None, :])
        return impact[..., : len(self.shocks)]


@dataclass(frozen=True)
class News:
    """The one shock that explains most of the future of series `target`, signed to raise it at the horizon.

    `max_share` maximises the share of the variance of the `horizon`-step forecast error, `barsky_sims` the sum of the
    shares up to it, and `forni_gambetti_sala` the response at its last period. These three do not move the target on
    impact; `kurmann_sims` is `max_share` without that restriction.

    With r_h the target's responses to C, each objective is sum_h w_h (r_h q)^2 for some weights w. So the best column q
    is the leading eigenvector of sum_h w_h r_h' r_h.
    """

    shocks: tuple[str, ...]
    method: NewsMethod
    target: int
    horizon: int

    @property
    def description(self) -> str:
        return f"{self.method} at {self.horizon} periods"

    def impact(self, slopes: Array, covariance: Array, rng: np.random.Generator) -> Array:
        zero_on_impact = self.method != "kurmann_sims"
        root = reduced_form.cholesky(covariance)
        paths = reduced_form.responses(slopes, root, self.horizon)[..., self.target, :]  # (draws, horizon, n)
        weights = self._weights(paths)
        if zero_on_impact:
            null_space = np.linalg.qr(paths[..., 0, :, None], mode="complete").Q[..., 1:]
            root = root @ null_space
            paths = paths @ null_space
        objective = paths.mT @ (weights[..., None] * paths)
        best = np.linalg.eigh(objective).eigenvectors[..., -1:]
        last_response = paths[..., -1:, :] @ best
        impact = root @ best * np.where(last_response < 0, -1, 1)
        if zero_on_impact:
            impact[..., self.target, :] = 0  # instead of rounding error
        return impact

    def _weights(self, paths: Array) -> Array:
        """The weight of each squared response in the objective."""
        if self.method == "barsky_sims":
            # The response at h counts in the share at every horizon from h on, divided by that horizon's variance.
            variances = np.cumsum((paths**2).sum(axis=-1), axis=-1)
            return np.flip(np.cumsum(np.flip(1 / variances, -1), axis=-1), -1)
        if self.method == "forni_gambetti_sala":
            last_only = np.zeros(self.horizon)
            last_only[-1] = 1
            return last_only
        return np.ones(self.horizon)


@dataclass(frozen=True)
class Comovement:
    """Crouzet and Oh's Lemma 2, for three series: the shock leaves one unmoved, lowers one and raises one on impact.

    With C the Cholesky factor in that `order` and (e, f) the end of its last row, the impact is C (0, -sin a, cos a)'.
    The angle is uniform on [0, arccot(e / f)] if e > 0 and on [arctan(-e / f), pi / 2] otherwise, which also keeps the
    other shock that leaves the first series unmoved from showing the same signs.
    """

    shocks: tuple[str, ...]
    order: tuple[int, ...]

    description = "one zero and two signs on impact, in closed form (Crouzet and Oh's Lemma 2)"

    def impact(self, slopes: Array, covariance: Array, rng: np.random.Generator) -> Array:
        root = reduced_form.cholesky(covariance[..., self.order, :][..., self.order])
        e = root[..., 2, 1]
        f = root[..., 2, 2]
        smallest = np.maximum(0, np.arctan2(-e, f))
        largest = np.minimum(np.pi / 2, np.arctan2(f, e))
        angle = rng.uniform(smallest, largest)
        column = root[..., 2] * np.cos(angle)[..., None] - root[..., 1] * np.sin(angle)[..., None]
        return column[..., np.argsort(self.order), None]
