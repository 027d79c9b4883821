"""Independent draws from the posterior of a VAR with constant parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import linalg

from dsgelang.var import linear
from dsgelang.var.distributions import inverse_wishart

_CONSTANT_DEVIATION = 1e4  # in residual standard deviations: flat for any practical purpose

Draw: TypeAlias = Callable[[int, np.random.Generator], tuple[np.ndarray, np.ndarray]]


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


def posterior(series: np.ndarray, lags: int, constant: bool, prior: str, shrinkage: Shrinkage) -> Draw:
    """A function of a count that gives coefficients (count, n, k) and covariances (count, n, n).

    `diffuse` is Jeffreys' |Sigma|^-(n+1)/2. `minnesota` holds Sigma at its least-squares estimate. `normal_wishart` is
    conjugate, with Sigma ~ IW(diag(s^2), n + 2), and cannot shrink other series' lags harder (Kadiyala and Karlsson 1997).
    """
    y, x = series[lags:], linear.regressors(series, lags, constant)
    n, k = y.shape[1], x.shape[1]
    if prior == "diffuse":
        return _conjugate(linear.least_squares(y, x), np.zeros((n, n)), len(y) - k)
    scales, mean = linear.own_lag_deviations(series, lags), shrinkage.mean(n, k)
    if prior == "minnesota":
        return _known_covariance(y, x, mean, shrinkage.deviations(scales, lags, constant))
    dummies = np.diag(1 / shrinkage.by_regressor(scales, lags, constant))
    fit = linear.least_squares(np.vstack([y, dummies @ mean.T]), np.vstack([x, dummies]))
    return _conjugate(fit, np.diag(scales**2), len(y) + n + 2)


def _conjugate(fit: linear.LeastSquares, prior_scale: np.ndarray, degrees: int) -> Draw:
    scale = prior_scale + fit.residuals.T @ fit.residuals

    def draw(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        covariance = inverse_wishart(scale, degrees, rng, count)
        noise = rng.standard_normal((count, *fit.coefficients.shape))
        return fit.coefficients + np.linalg.cholesky(covariance) @ noise @ fit.root.T, covariance

    return draw


def _known_covariance(y: np.ndarray, x: np.ndarray, mean: np.ndarray, deviations: np.ndarray) -> Draw:
    """Generalised least squares on the whole system, with the prior as further observations."""
    covariance = linear.least_squares(y, x).covariance
    whiten = linalg.solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)
    q, r = linalg.qr(x, mode="economic")
    design = np.vstack([np.kron(whiten, r), np.diag(1 / deviations.ravel())])
    target = np.append(whiten @ y.T @ q, mean / deviations)
    fit = linear.least_squares(target[:, None], design)

    def draw(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        flat = fit.coefficients + rng.standard_normal((count, mean.size)) @ fit.root.T
        return flat.reshape(count, *mean.shape), np.tile(covariance, (count, 1, 1))

    return draw
