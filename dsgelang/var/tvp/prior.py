"""The prior of a time-varying VAR, scaled by least squares on a training sample (Benati and Lubik, appendix B).

`tvp.sampler` states the model. The coefficients, and the links of each row of A, start near their training estimates.
Their steps have an inverse Wishart covariance, whose scale is a multiple of the variance of those estimates.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.var import reduced_form
from dsgelang.var.spec import DriftBeliefs

_INFLATION = 4.0  # prior variances of first values, in multiples of those of the training estimates
_FLAT_VARIANCE = 1e4


@dataclass(frozen=True)
class RandomWalkPrior:
    """A random walk that starts from N(mean, variance), with steps of covariance IW(scale, degrees).

    With a scale of zero it takes no steps.
    """

    mean: Array
    variance: Array
    scale: Array
    degrees: float


@dataclass(frozen=True)
class TvpPrior:
    """`coefficients` is the walk of B's rows end to end, and `links` has a walk for each row of A after the first.

    The log variances start from N(log_variances, log_variance_spread I), and the variances of their steps are
    IG(volatility_degrees / 2, volatility_scale / 2).
    """

    coefficients: RandomWalkPrior
    links: tuple[RandomWalkPrior, ...]
    log_variances: Array
    log_variance_spread: float
    volatility_scale: float
    volatility_degrees: float


def training_prior(training: Array, lags: int, constant: bool, drifting_links: bool, beliefs: DriftBeliefs) -> TvpPrior:
    """Without `drifting_links`, A is constant and has a nearly flat prior, as in Cogley and Sargent (2005)."""
    fit = reduced_form.least_squares(training[lags:], reduced_form.regressors(training, lags, constant))
    rows = range(1, training.shape[1])
    if drifting_links:
        links = tuple(_drifting_row(fit.residuals, row, beliefs.link_drift) for row in rows)
    else:
        links = tuple(_constant_row(row) for row in rows)
    return TvpPrior(
        coefficients=_coefficients(fit, beliefs),
        links=links,
        log_variances=2 * np.log(np.diag(np.linalg.cholesky(fit.covariance))),
        log_variance_spread=beliefs.volatility_spread,
        volatility_scale=beliefs.volatility_degrees * beliefs.volatility_drift,
        volatility_degrees=beliefs.volatility_degrees,
    )


def _coefficients(fit: reduced_form.LeastSquares, beliefs: DriftBeliefs) -> RandomWalkPrior:
    variance = np.kron(fit.covariance, fit.root @ fit.root.T)
    degrees = beliefs.coefficient_degrees
    if degrees is None:
        degrees = len(variance) + 1
    scale = degrees * beliefs.coefficient_drift * variance
    return RandomWalkPrior(fit.coefficients.ravel(), _INFLATION * variance, scale, degrees)


def _drifting_row(residuals: Array, row: int, drift: float) -> RandomWalkPrior:
    """A row's links are the coefficients of its residual on the negatives of the residuals before it."""
    fit = reduced_form.least_squares(residuals[:, row, None], -residuals[:, :row])
    variance = fit.covariance[0, 0] * fit.root @ fit.root.T
    degrees = row + 1
    return RandomWalkPrior(fit.coefficients[0], _INFLATION * variance, degrees * drift * variance, degrees)


def _constant_row(row: int) -> RandomWalkPrior:
    return RandomWalkPrior(np.zeros(row), _FLAT_VARIANCE * np.eye(row), scale=np.zeros((row, row)), degrees=row + 1)
