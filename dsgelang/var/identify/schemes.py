"""Identification schemes with a closed form. Each turns reduced forms into impact matrices (draws, n, shocks)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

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

    def impact(self, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        root = np.linalg.cholesky(covariance)
        if self.in_long_run:
            q, r = np.linalg.qr(reduced_form.long_run(slopes, root).mT)
            root = root @ (q * np.sign(np.diagonal(r, axis1=-2, axis2=-1))[..., None, :])
        return root[..., : len(self.shocks)]


@dataclass(frozen=True)
class News:
    """The one shock that explains most of the future of series `target`, signed to raise it at the horizon.

    `max_share` maximises the share of the variance of the `horizon`-step forecast error, `barsky_sims` the sum of the
    shares up to it, and `forni_gambetti_sala` the response at its last period. These three do not move the target on
    impact; `kurmann_sims` is `max_share` without that restriction.
    """

    shocks: tuple[str, ...]
    method: NewsMethod
    target: int
    horizon: int

    @property
    def description(self) -> str:
        return f"{self.method} at {self.horizon} periods"

    def impact(self, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        root = np.linalg.cholesky(covariance)
        paths = reduced_form.responses(slopes, root, self.horizon)[..., self.target, :]
        weights = self._weights(paths)
        if self.method != "kurmann_sims":
            unmoving = np.linalg.qr(paths[..., 0, :, None], mode="complete").Q[..., 1:]
            root, paths = root @ unmoving, paths @ unmoving
        best = np.linalg.eigh(paths.mT @ (weights[..., None] * paths)).eigenvectors[..., -1:]
        impact = root @ best * np.where(paths[..., -1:, :] @ best < 0, -1, 1)
        if self.method != "kurmann_sims":
            impact[..., self.target, :] = 0  # instead of rounding error
        return impact

    def _weights(self, paths: np.ndarray) -> np.ndarray:
        """The weight of each squared response in the objective."""
        if self.method == "barsky_sims":
            variances = np.cumsum((paths**2).sum(axis=-1), axis=-1)
            return np.flip(np.cumsum(np.flip(1 / variances, -1), axis=-1), -1)
        return np.eye(self.horizon)[-1] if self.method == "forni_gambetti_sala" else np.ones(self.horizon)


@dataclass(frozen=True)
class Comovement:
    """Crouzet and Oh's Lemma 2, for three series: the shock leaves one unmoved, lowers one and raises one on impact.

    With C the Cholesky factor in that order and (e, f) the end of its last row, the impact is C (0, -sin a, cos a)'.
    The angle is uniform on [0, arccot(e / f)] if e > 0 and on [arctan(-e / f), pi / 2] otherwise, which also keeps the
    other shock that leaves the first series unmoved from showing the same signs.
    """

    shocks: tuple[str, ...]
    order: tuple[int, ...]

    description = "one zero and two signs on impact, in closed form (Crouzet and Oh's Lemma 2)"

    def impact(self, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        root = np.linalg.cholesky(covariance[..., self.order, :][..., self.order])
        e, f = root[..., 2, 1], root[..., 2, 2]
        angle = rng.uniform(np.maximum(0, np.arctan2(-e, f)), np.minimum(np.pi / 2, np.arctan2(f, e)))
        column = root[..., 2] * np.cos(angle)[..., None] - root[..., 1] * np.sin(angle)[..., None]
        return column[..., np.argsort(self.order), None]
