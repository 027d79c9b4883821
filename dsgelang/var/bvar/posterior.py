"""Independent draws from the posterior of a VAR with constant parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dsgelang.var import reduced_form
from dsgelang.var.minnesota import Shrinkage


@dataclass(frozen=True)
class Conjugate:
    """Sigma ~ IW(scale, degrees), and given it the coefficients are normal around those of `fit`."""

    fit: reduced_form.LeastSquares
    scale: np.ndarray
    degrees: int
    log_prior: Callable[[np.ndarray, np.ndarray], float]

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients (count, n, k) and covariances (count, n, n)."""
        covariance = inverse_wishart(self.scale, self.degrees, count, rng)
        noise = rng.standard_normal((count, *self.fit.coefficients.shape))
        return self.fit.coefficients + np.linalg.cholesky(covariance) @ noise @ self.fit.root.T, covariance

    def mode(self) -> tuple[np.ndarray, np.ndarray]:
        return self.fit.coefficients, self.scale / (self.degrees + sum(self.fit.coefficients.shape) + 1)


@dataclass(frozen=True)
class KnownCovariance:
    """`fit` is that of all equations' coefficients as one vector, with errors of unit variance."""

    fit: reduced_form.LeastSquares
    covariance: np.ndarray
    log_prior: Callable[[np.ndarray, np.ndarray], float]

    def draw(self, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        flat = self.fit.coefficients + rng.standard_normal((count, len(self.fit.root))) @ self.fit.root.T
        return flat.reshape(count, len(self.covariance), -1), np.tile(self.covariance, (count, 1, 1))

    def mode(self) -> tuple[np.ndarray, np.ndarray]:
        return self.fit.coefficients.reshape(len(self.covariance), -1), self.covariance


def posterior_under(
    series: np.ndarray, lags: int, constant: bool, prior: str, shrinkage: Shrinkage
) -> Conjugate | KnownCovariance:
    """Under one of the priors of Kadiyala and Karlsson (1997).

    `diffuse` is Jeffreys' |Sigma|^-(n+1)/2. `minnesota` holds Sigma at its least-squares estimate. `normal_wishart` is
    conjugate, with Sigma ~ IW(diag(s^2), n + 2), and so cannot shrink the lags of other series harder.
    """
    y, x = series[lags:], reduced_form.regressors(series, lags, constant)
    n, k = y.shape[1], x.shape[1]
    if prior == "diffuse":
        fit = reduced_form.least_squares(y, x)
        return Conjugate(fit, fit.residuals.T @ fit.residuals, len(y) - k, _jeffreys)
    scales, mean = reduced_form.own_lag_deviations(series, lags), shrinkage.mean(n, k)
    if prior == "minnesota":
        return _minnesota(y, x, mean, shrinkage.deviations(scales, lags, constant))
    return _normal_wishart(y, x, mean, shrinkage.by_regressor(scales, lags, constant), np.diag(scales**2))


def inverse_wishart(scale: np.ndarray, degrees: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` draws with mean scale / (degrees - n - 1), by Bartlett's decomposition."""
    n = len(scale)
    bartlett = rng.standard_normal((count, n, n)) * np.tri(n, k=-1)
    bartlett[:, np.arange(n), np.arange(n)] = np.sqrt(rng.chisquare(degrees - np.arange(n), (count, n)))
    root = np.linalg.solve(bartlett, np.linalg.cholesky(scale).T)
    return root.mT @ root


def log_normal(rows: np.ndarray, covariance: np.ndarray) -> float:
    """The log density of independent rows from N(0, covariance)."""
    root = np.linalg.cholesky(covariance)
    squares = (linalg.solve_triangular(root, rows.T, lower=True) ** 2).sum()
    return float(-0.5 * (squares + rows.size * np.log(2 * np.pi)) - len(rows) * np.log(np.diag(root)).sum())


def _jeffreys(coefficients: np.ndarray, covariance: np.ndarray) -> float:
    return -0.5 * (len(covariance) + 1) * float(np.linalg.slogdet(covariance).logabsdet)


def _normal_wishart(
    y: np.ndarray, x: np.ndarray, mean: np.ndarray, spreads: np.ndarray, scale: np.ndarray
) -> Conjugate:
    """Least squares with the prior as further observations."""
    degrees, dummies = len(scale) + 2, np.diag(1 / spreads)
    fit = reduced_form.least_squares(np.vstack([y, dummies @ mean.T]), np.vstack([x, dummies]))

    def log_prior(coefficients: np.ndarray, covariance: np.ndarray) -> float:
        from scipy.stats import invwishart

        normal = log_normal(dummies @ (coefficients - mean).T, covariance) - len(scale) * np.log(spreads).sum()
        return float(normal + invwishart.logpdf(covariance, degrees, scale))

    return Conjugate(fit, scale + fit.residuals.T @ fit.residuals, len(y) + degrees, log_prior)


def _minnesota(y: np.ndarray, x: np.ndarray, mean: np.ndarray, deviations: np.ndarray) -> KnownCovariance:
    """Generalised least squares on the whole system, with the prior as further observations."""
    covariance = reduced_form.least_squares(y, x).covariance
    whiten = linalg.solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)
    q, r = linalg.qr(x, mode="economic")
    design = np.vstack([np.kron(whiten, r), np.diag(1 / deviations.ravel())])
    target = np.append(whiten @ y.T @ q, mean / deviations)

    def log_prior(coefficients: np.ndarray, covariance: np.ndarray) -> float:
        scores = ((coefficients - mean) / deviations).reshape(-1, 1)
        return log_normal(scores, np.eye(1)) - float(np.log(deviations).sum())

    return KnownCovariance(reduced_form.least_squares(target[:, None], design), covariance, log_prior)
