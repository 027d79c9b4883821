"""Unbounded coordinates z for parameters x that lie between two ends.

two finite ends     x = lower + (upper - lower) / (1 + exp(-z))
a lower end alone   x = lower + scale exp(z)
an upper end alone  x = upper - scale exp(-z)
neither             x = centre + scale z
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from dsgelang.arrays import Array


class Coordinates:
    """`ends` has shape (parameters, 2). Methods take arrays whose last axis runs over the parameters."""

    def __init__(self, ends: Array, centre: Array, scale: Array) -> None:
        self.ends = ends
        self.centre = centre
        self.scale = scale
        self.lower, self.upper = ends.T
        self._has_lower, self._has_upper = np.isfinite(ends.T)

    def contains(self, x: Array) -> bool:
        return bool(((self.lower <= x) & (x <= self.upper)).all())

    @np.errstate(all="ignore")
    def bounded(self, z: Array) -> Array:
        """x, given z."""
        return self._by_ends(
            both=np.minimum(self.lower + (self.upper - self.lower) * expit(z), self.upper),
            lower=self.lower + self.scale * np.exp(z),
            upper=self.upper - self.scale * np.exp(-z),
            neither=self.centre + self.scale * z,
        )

    @np.errstate(all="ignore")
    def unbounded(self, x: Array, margin: float = 1e-12) -> Array:
        """The inverse of `bounded`. A value nearer to an end than `margin` times its scale is moved that far in."""
        above = np.log(np.maximum((x - self.lower) / self.scale, margin))
        below = np.log(np.maximum((self.upper - x) / self.scale, margin))
        return self._by_ends(both=above - below, lower=above, upper=-below, neither=(x - self.centre) / self.scale)

    @np.errstate(all="ignore")
    def slope(self, z: Array) -> Array:
        """dx / dz."""
        return self._by_ends(
            both=(self.upper - self.lower) * expit(z) * expit(-z),
            lower=self.scale * np.exp(z),
            upper=self.scale * np.exp(-z),
            neither=self.scale,
        )

    def log_slope_gradient(self, z: Array) -> Array:
        """d log(dx / dz) / dz."""
        return self._by_ends(both=-np.tanh(z / 2), lower=1.0, upper=-1.0, neither=0.0)

    def _by_ends(self, both: Array, lower: Array | float, upper: Array | float, neither: Array | float) -> Array:
        """For each parameter, the case that is named after its finite ends."""
        with_lower = np.where(self._has_upper, both, lower)
        without_lower = np.where(self._has_upper, upper, neither)
        return np.where(self._has_lower, with_lower, without_lower)
