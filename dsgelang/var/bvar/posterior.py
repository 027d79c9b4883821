"""The posterior of a VAR with constant parameters, under the priors of Kadiyala and Karlsson (1997).

    Y = X B' + U,    the rows of U independent N(0, Sigma)

Y is (periods, n), X is (periods, k), and the coefficients B are (n, k). Each prior gives a posterior in closed form,
so the draws are independent:

    diffuse           Jeffreys' |Sigma|^-(n+1)/2; the posterior is normal-inverse-Wishart
    normal_wishart    conjugate, with Sigma ~ IW(diag(s^2), n + 2); it cannot shrink the lags of other series harder
    minnesota         Sigma is held at its least-squares estimate; the posterior of B is normal

The last two enter as dummy observations, so that least squares gives each posterior mean. See `var.minnesota` for s.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.var import reduced_form
from dsgelang.var.minnesota import Shrinkage
from dsgelang.var.spec import BvarPriorName

LogPrior: TypeAlias = Callable[[Array, Array], float]  # of the coefficients and the covariance


@dataclass(frozen=True)
class NormalInverseWishart:
    """Sigma ~ IW(scale, degrees), and given it the coefficients are normal around those of `fit`."""

    fit: reduced_form.LeastSquares
    scale: Array
    degrees: int
    log_prior: LogPrior

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Coefficients (count, n, k) and covariances (count, n, n)."""
        covariance = inverse_wishart(self.scale, self.degrees, count, rng)
        noise = rng.standard_normal((count, *self.fit.coefficients.shape))
        coefficients = self.fit.coefficients + np.linalg.cholesky(covariance) @ noise @ self.fit.root.T
        return coefficients, covariance

    def mode(self) -> tuple[Array, Array]:
        """The coefficients and the covariance at the joint mode."""
        n, k = self.fit.coefficients.shape
        return self.fit.coefficients, self.scale / (self.degrees + n + k + 1)


@dataclass(frozen=True)
class NormalWithKnownCovariance:
    """`fit` is that of all equations' coefficients as one vector, with errors of unit variance."""

    fit: reduced_form.LeastSquares
    covariance: Array
    log_prior: LogPrior

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Coefficients (count, n, k), and as many copies of the covariance."""
        n = len(self.covariance)
        noise = rng.standard_normal((count, len(self.fit.root)))
        vectors = self.fit.coefficients + noise @ self.fit.root.T
        return vectors.reshape(count, n, -1), np.tile(self.covariance, (count, 1, 1))

    def mode(self) -> tuple[Array, Array]:
        """The coefficients at the mode, and the covariance."""
        n = len(self.covariance)
        return self.fit.coefficients.reshape(n, -1), self.covariance


BvarPosterior: TypeAlias = NormalInverseWishart | NormalWithKnownCovariance


def posterior_under(
    series: Array, lags: int, constant: bool, prior: BvarPriorName, shrinkage: Shrinkage
) -> BvarPosterior:
    """The posterior given `series` (periods, n), whose first rows supply the first lags."""
    y = series[lags:]
    x = reduced_form.regressors(series, lags, constant)
    if prior == "diffuse":
        return _diffuse(y, x)
    scales = reduced_form.own_lag_deviations(series, lags)
    mean = shrinkage.mean(y.shape[1], x.shape[1])
    if prior == "minnesota":
        return _minnesota(y, x, mean, shrinkage.deviations(scales, lags, constant))
    return _normal_wishart(y, x, mean, shrinkage.by_regressor(scales, lags, constant), np.diag(scales**2))


def inverse_wishart(scale: Array, degrees: float, count: int, rng: np.random.Generator) -> Array:
    """`count` draws with mean scale / (degrees - n - 1), by Bartlett's decomposition."""
    n = len(scale)
    diagonal = np.arange(n)
    bartlett = rng.standard_normal((count, n, n)) * np.tri(n, k=-1)
    bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(degrees - diagonal, (count, n)))
    root = np.linalg.solve(bartlett, np.linalg.cholesky(scale).T)
    return root.mT @ root


def normal_log_density(rows: Array, covariance: Array) -> float:
    """The log density of independent rows from N(0, covariance)."""
    root = np.linalg.cholesky(covariance)
    squares = (linalg.solve_triangular(root, rows.T, lower=True) ** 2).sum()
    log_determinant_of_root = np.log(np.diag(root)).sum()
    return float(-0.5 * (squares + rows.size * np.log(2 * np.pi)) - len(rows) * log_determinant_of_root)


def _diffuse(y: Array, x: Array) -> NormalInverseWishart:
    fit = reduced_form.least_squares(y, x)

    def log_prior(coefficients: Array, covariance: Array) -> float:
        return -0.5 * (len(covariance) + 1) * float(np.linalg.slogdet(covariance).logabsdet)

    return NormalInverseWishart(fit, fit.residuals.T @ fit.residuals, fit.degrees, log_prior)


def _normal_wishart(y: Array, x: Array, mean: Array, deviations: Array, scale: Array) -> NormalInverseWishart:
    """Least squares with one dummy observation for each regressor, whose prior `deviations` are (k)."""
    n = len(scale)
    degrees = n + 2
    dummies = np.diag(1 / deviations)
    fit = reduced_form.least_squares(np.vstack([y, dummies @ mean.T]), np.vstack([x, dummies]))

    def log_prior(coefficients: Array, covariance: Array) -> float:
        from scipy.stats import invwishart  # slow to import, and needed for the mode alone

        scores = dummies @ (coefficients - mean).T
        given_covariance = normal_log_density(scores, covariance) - n * np.log(deviations).sum()
        return float(given_covariance + invwishart.logpdf(covariance, degrees, scale))

    return NormalInverseWishart(fit, scale + fit.residuals.T @ fit.residuals, len(y) + degrees, log_prior)


def _minnesota(y: Array, x: Array, mean: Array, deviations: Array) -> NormalWithKnownCovariance:
    """Generalised least squares on the whole system, with one dummy observation for each coefficient.

    With X = Q R and W Sigma W' = I, the data reduce to vec(W Y' Q) = (W kron R) vec(B) + errors of unit variance.
    """
    covariance = reduced_form.least_squares(y, x).covariance
    whiten = linalg.solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)
    q, r = linalg.qr(x, mode="economic")
    design = np.vstack([np.kron(whiten, r), np.diag(1 / deviations.ravel())])
    target = np.append(whiten @ y.T @ q, mean / deviations)

    def log_prior(coefficients: Array, covariance: Array) -> float:
        scores = ((coefficients - mean) / deviations).reshape(-1, 1)
        return normal_log_density(scores, np.eye(1)) - float(np.log(deviations).sum())

    return NormalWithKnownCovariance(reduced_form.least_squares(target[:, None], design), covariance, log_prior)
