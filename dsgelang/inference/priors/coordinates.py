"""Unbounded coordinates z for parameters x that lie between two ends.

two finite ends     x = lower + (upper - lower) / (1 + exp(-z))
a lower end alone   x = lower + scale exp(z)
an upper end alone  x = upper - scale exp(-z)
neither             x = centre + scale z
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit


class Coordinates:
    """`ends` has shape (parameters, 2). Methods take arrays whose last axis runs over the parameters."""

    def __init__(self, ends: np.ndarray, centre: np.ndarray, scale: np.ndarray) -> None:
        self.ends, self.centre, self.scale = ends, centre, scale
        self.lower, self.upper = ends.T
        self._has_lower, self._has_upper = np.isfinite(ends.T)

    def contains(self, x: np.ndarray) -> bool:
        return bool(((self.lower <= x) & (x <= self.upper)).all())

    @np.errstate(all="ignore")
    def bounded(self, z: np.ndarray) -> np.ndarray:
        both = self.lower + (self.upper - self.lower) * expit(z)
        rise, fall = self.lower + self.scale * np.exp(z), self.upper - self.scale * np.exp(-z)
        return self._choose(np.minimum(both, self.upper), rise, fall, self.centre + self.scale * z)

    @np.errstate(all="ignore")
    def unbounded(self, x: np.ndarray, margin: float = 1e-12) -> np.ndarray:
        """The inverse of `bounded`. A value nearer to an end than `margin` times its scale is moved that far in."""
        above = np.log(np.maximum((x - self.lower) / self.scale, margin))
        below = np.log(np.maximum((self.upper - x) / self.scale, margin))
        return self._choose(above - below, above, -below, (x - self.centre) / self.scale)

    @np.errstate(all="ignore")
    def slope(self, z: np.ndarray) -> np.ndarray:
        """dx / dz."""
        both = (self.upper - self.lower) * expit(z) * expit(-z)
        return self._choose(both, self.scale * np.exp(z), self.scale * np.exp(-z), self.scale)

    def log_slope_gradient(self, z: np.ndarray) -> np.ndarray:
        """d log(dx / dz) / dz."""
        return self._choose(-np.tanh(z / 2), 1.0, -1.0, 0.0)

    def _choose(self, *cases: np.ndarray | float) -> np.ndarray:
        both, lower, upper, neither = cases
        upper_too, lower_not = np.where(self._has_upper, both, lower), np.where(self._has_upper, upper, neither)
        return np.where(self._has_lower, upper_too, lower_not)
