"""Litterman's Minnesota prior on the coefficients of a VAR, which a `bvar` and an `ms_var` share.

Each series is believed to be an AR(1). The coefficient on lag l of series j in equation i is normal, with

    mean = persistence if i = j and l = 1, and otherwise 0
    standard deviation = tightness * (s_i / s_j) / l^decay, times cross if i is not j

where the `scales` s (n) are the residual standard deviations of the series on their own lags. Coefficients are laid
out as in `reduced_form`: (n, n p), with one more column for a constant.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array

_CONSTANT_DEVIATION = 1e4  # in residual standard deviations: flat for any practical purpose


@dataclass(frozen=True)
class Shrinkage:
    """The hyperparameters of the Minnesota prior."""

    tightness: float = 0.2
    cross: float = 0.5
    decay: float = 1.0
    persistence: float = 1.0

    def mean(self, n: int, columns: int) -> Array:
        return self.persistence * np.eye(n, columns)

    def by_regressor(self, scales: Array, lags: int, constant: bool) -> Array:
        """The standard deviations for an equation with s_i = 1, without `cross`."""
        lag_factors = np.arange(1.0, lags + 1) ** self.decay
        deviations = (self.tightness / np.outer(lag_factors, scales)).ravel()
        if constant:
            return np.append(deviations, _CONSTANT_DEVIATION)
        return deviations

    def deviations(self, scales: Array, lags: int, constant: bool) -> Array:
        """The standard deviations of all coefficients."""
        n = len(scales)
        deviations = np.outer(scales, self.by_regressor(scales, lags, constant))
        own_or_cross = np.where(np.eye(n), 1.0, self.cross)
        deviations[:, : n * lags] *= np.tile(own_or_cross, lags)
        return deviations
