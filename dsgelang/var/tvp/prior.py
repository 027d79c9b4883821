"""The prior of a time-varying VAR, scaled by least squares on a training sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.var import reduced_form
from dsgelang.var.spec import DriftBeliefs

_INFLATION = 4.0  # prior variances of first values, in multiples of those of the training estimates
_FLAT_VARIANCE = 1e4


@dataclass(frozen=True)
class Walk:
    """A random walk that starts from N(mean, variance), with steps of covariance IW(scale, degrees), or none if 0."""

    mean: np.ndarray
    variance: np.ndarray
    scale: np.ndarray
    degrees: float


@dataclass(frozen=True)
class TvpPrior:
    """`links` has a walk for each row of A after the first.

    The log variances start from N(log_variances, log_variance_spread I), and the variances of their steps are
    IG(volatility_degrees / 2, volatility_scale / 2).
    """

    coefficients: Walk
    links: tuple[Walk, ...]
    log_variances: np.ndarray
    log_variance_spread: float
    volatility_scale: float
    volatility_degrees: float


def training_prior(training: np.ndarray, lags: int, constant: bool, drifting: bool, beliefs: DriftBeliefs) -> TvpPrior:
    """Without `drifting`, A is constant and has a nearly flat prior, as in Cogley and Sargent (2005)."""
    fit = reduced_form.least_squares(training[lags:], reduced_form.regressors(training, lags, constant))
    variance = np.kron(fit.covariance, fit.root @ fit.root.T)
    degrees = beliefs.coefficient_degrees or len(variance) + 1
    scale = degrees * beliefs.coefficient_drift * variance
    rows = range(1, training.shape[1])
    return TvpPrior(
        Walk(fit.coefficients.ravel(), _INFLATION * variance, scale, degrees),
        tuple(_drifting_row(fit.residuals, row, beliefs.link_drift) if drifting else _fixed_row(row) for row in rows),
        2 * np.log(np.diag(np.linalg.cholesky(fit.covariance))),
        beliefs.volatility_spread,
        beliefs.volatility_degrees * beliefs.volatility_drift,
        beliefs.volatility_degrees,
    )


def _drifting_row(residuals: np.ndarray, row: int, drift: float) -> Walk:
    fit = reduced_form.least_squares(residuals[:, row, None], -residuals[:, :row])
    variance = fit.covariance[0, 0] * fit.root @ fit.root.T
    return Walk(fit.coefficients[0], _INFLATION * variance, (row + 1) * drift * variance, row + 1)


def _fixed_row(row: int) -> Walk:
    return Walk(np.zeros(row), _FLAT_VARIANCE * np.eye(row), np.zeros((row, row)), row + 1)
