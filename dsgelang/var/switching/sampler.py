"""A Markov-switching VAR in deviations from a regime mean (Hamilton 1989; Chen, section 2.2 and appendix A).

    y_t - mu_t = sum_j B_j[s_t] (y_{t-j} - mu_{t-j}) + u_t,    mu_t = means[s_t, era_t],    u_t ~ N(0, Sigma[v_t])

The chains s (regimes) and v (volatilities) are independent, and dated breaks separate the eras. In every era the mean
of one series rises with the regime, and every regime's lag matrices are stable.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from dsgelang.var import reduced_form
from dsgelang.var.chains import Arrays
from dsgelang.var.gibbs import GibbsSampler
from dsgelang.var.minnesota import Shrinkage
from dsgelang.var.spec import RegimeBeliefs

_FITTING_SWEEPS = 100


@dataclass(frozen=True)
class SwitchingPrior:
    """Independent normal means (regimes, eras, n) and slopes (n, n p), inverse Wishart covariances, Dirichlet rows."""

    means: np.ndarray
    mean_deviations: np.ndarray
    slopes: np.ndarray
    slope_deviations: np.ndarray
    covariance_scale: np.ndarray
    covariance_degrees: float
    regime_counts: np.ndarray
    volatility_counts: np.ndarray
    fewest: int = 0


def weak_prior(
    series: np.ndarray, lags: int, sizes: tuple[int, int, int], shrinkage: Shrinkage, beliefs: RegimeBeliefs
) -> SwitchingPrior:
    """The same for every regime, in the units of the data. `sizes` counts regimes, eras and volatility regimes."""
    regimes, eras, volatilities = sizes
    n, scales = series.shape[1], reduced_form.own_lag_deviations(series, lags)
    return SwitchingPrior(
        np.tile(series.mean(axis=0), (regimes, eras, 1)),
        np.tile(beliefs.mean_spread * series.std(axis=0), (regimes, eras, 1)),
        shrinkage.mean(n, n * lags),
        shrinkage.deviations(scales, lags, constant=False),
        np.diag(scales**2),
        n + 2,
        beliefs.counts(regimes),
        beliefs.counts(volatilities),
        beliefs.fewest,
    )


@dataclass(frozen=True)
class SwitchingSampler(GibbsSampler):
    """`series` (periods, n) and `eras` (periods) include the first lags. Series `ranked` orders the regimes."""

    series: np.ndarray
    eras: np.ndarray
    lags: int
    ranked: int
    switching_lags: bool
    prior: SwitchingPrior
    given_regimes: np.ndarray | None = None

    kernel_name = "switching"

    def start(self, rng: np.random.Generator) -> Arrays:
        """Parameters fitted to a first guess of the regimes, because a regime that starts empty tends to stay so."""
        prior, periods = self.prior, len(self.series)
        regimes, volatilities = len(prior.regime_counts), len(prior.volatility_counts)
        means = prior.means.copy()
        means[..., self.ranked] += 0.1 * prior.mean_deviations[..., self.ranked] * np.arange(regimes)[:, None]
        sizes = np.exp(rng.normal(0, 0.5, (volatilities, 1, 1)))
        state = {
            "means": means,
            "slopes": np.zeros((regimes if self.switching_lags else 1, *prior.slopes.shape)),
            "covariances": sizes * prior.covariance_scale,
            "transition": prior.regime_counts / prior.regime_counts.sum(axis=1, keepdims=True),
            "volatility_transition": prior.volatility_counts / prior.volatility_counts.sum(axis=1, keepdims=True),
            "regimes": (self._guess_regimes(rng) if self.given_regimes is None else self.given_regimes).astype(np.intc),
            "volatilities": rng.integers(volatilities, size=periods - self.lags).astype(np.intc),
        }
        self.compiled(state, rng).sweep(_FITTING_SWEEPS, hold_regimes=True)
        return state

    def _guess_regimes(self, rng: np.random.Generator) -> np.ndarray:
        """The periods in order of a moving average of the ranked series, cut into parts of random sizes."""
        count, fewest = len(self.prior.regime_counts), self.prior.fewest
        level = ndimage.uniform_filter1d(self.series[self.lags :, self.ranked], 3)
        sizes = fewest + rng.multinomial(len(level) - count * fewest, rng.dirichlet(np.full(count, 5.0)))
        path = np.repeat(np.arange(count), sizes)[level.argsort().argsort()]
        return np.pad(path, (self.lags, 0), "edge")

    def record(self, state: Arrays) -> Arrays:
        """The prior treats the volatility regimes alike, so each draw's are numbered by the size of the determinant."""
        order = np.argsort(np.linalg.slogdet(state["covariances"]).logabsdet)
        return {
            **{name: state[name].copy() for name in ("means", "slopes", "transition")},
            "covariances": state["covariances"][order],
            "volatility_transition": state["volatility_transition"][np.ix_(order, order)],
            "regimes": state["regimes"][self.lags :].copy(),
            "volatilities": np.argsort(order)[state["volatilities"]],
        }
