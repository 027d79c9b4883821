"""The prior of a Markov-switching VAR: weak, the same for every regime, and in the units of the data.

`switching.sampler` states the model. The means and the slopes are independent normals, the slopes with the Minnesota
prior. The covariances are inverse Wishart, and each row of a transition matrix is Dirichlet.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.var import reduced_form
from dsgelang.var.minnesota import Shrinkage
from dsgelang.var.spec import RegimeBeliefs


@dataclass(frozen=True)
class SwitchingPrior:
    """The means are (regimes, eras, n), the slopes (n, n p), and the Dirichlet counts as their transition matrices.

    Paths with under `fewest` periods in one of the regimes of the mean are ruled out.
    """

    means: Array
    mean_deviations: Array
    slopes: Array
    slope_deviations: Array
    covariance_scale: Array
    covariance_degrees: float
    regime_counts: Array
    volatility_counts: Array
    fewest: int = 0


def weak_prior(
    series: Array,
    lags: int,
    shrinkage: Shrinkage,
    beliefs: RegimeBeliefs,
    *,
    regimes: int,
    eras: int,
    volatilities: int,
) -> SwitchingPrior:
    """For `series` (periods, n), and the given numbers of regimes, eras and volatility regimes."""
    n = series.shape[1]
    scales = reduced_form.own_lag_deviations(series, lags)
    return SwitchingPrior(
        means=np.tile(series.mean(axis=0), (regimes, eras, 1)),
        mean_deviations=np.tile(beliefs.mean_spread * series.std(axis=0), (regimes, eras, 1)),
        slopes=shrinkage.mean(n, n * lags),
        slope_deviations=shrinkage.deviations(scales, lags, constant=False),
        covariance_scale=np.diag(scales**2),
        covariance_degrees=n + 2,
        regime_counts=_transition_counts(beliefs, regimes),
        volatility_counts=_transition_counts(beliefs, volatilities),
        fewest=beliefs.fewest,
    )


def _transition_counts(beliefs: RegimeBeliefs, regimes: int) -> Array:
    """The chance of leaving a regime is spread evenly over the others."""
    leave = (1 - beliefs.stay) / max(regimes - 1, 1)
    return beliefs.stay_weight * np.where(np.eye(regimes), beliefs.stay, leave)
