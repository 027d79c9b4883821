"""The Minnesota prior, which a `bvar` and an `ms_var` share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

_CONSTANT_DEVIATION = 1e4  # in residual standard deviations: flat for any practical purpose


@dataclass(frozen=True)
class Shrinkage:
    """Litterman's beliefs: each series is an AR(1) with coefficient `persistence`.

    The prior standard deviation of lag l of series j in equation i is tightness * (s_i / s_j) / l^decay, times `cross`
    if i is not j; s holds the residual standard deviations of the series on their own lags.
    """

    tightness: float = 0.2
    cross: float = 0.5
    decay: float = 1.0
    persistence: float = 1.0

    def mean(self, n: int, columns: int) -> np.ndarray:
        return self.persistence * np.eye(n, columns)

    def by_regressor(self, scales: np.ndarray, lags: int, constant: bool) -> np.ndarray:
        """The standard deviations for an equation with s_i = 1, without `cross`."""
        slopes = self.tightness / np.outer(np.arange(1.0, lags + 1) ** self.decay, scales)
        return np.append(slopes, [_CONSTANT_DEVIATION] * constant)

    def deviations(self, scales: np.ndarray, lags: int, constant: bool) -> np.ndarray:
        n = len(scales)
        weights = np.hstack([*[np.where(np.eye(n), 1.0, self.cross)] * lags, np.ones((n, int(constant)))])
        return weights * np.outer(scales, self.by_regressor(scales, lags, constant))
