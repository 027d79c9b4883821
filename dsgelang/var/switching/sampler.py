"""The Gibbs sampler of a Markov-switching VAR in deviations from a regime mean.

    y_t - mu_t = sum_j B_j[s_t] (y_{t-j} - mu_{t-j}) + u_t,    mu_t = means[s_t, era_t],    u_t ~ N(0, Sigma[v_t])

See Hamilton (1989), and Chen, section 2.2 and appendix A. The chains s (regimes) and v (volatilities) are independent,
and dated breaks separate the eras. In every era the mean of one series rises with the regime, and every regime's lag
matrices are stable. The sweeps are in `kernels/switching.pyx`, and a chain's state is:

    means                    (regimes, eras, n)
    slopes                   (regimes, n, n p), or (1, n, n p) if the lags do not switch
    covariances              (volatilities, n, n)
    transition               (regimes, regimes), with rows that sum to 1
    volatility_transition    (volatilities, volatilities)
    regimes                  s_t for all periods, with the first lags
    volatilities             v_t for the periods after the first lags
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from dsgelang.arrays import Array
from dsgelang.var.chains import Arrays
from dsgelang.var.gibbs import GibbsSampler
from dsgelang.var.switching.prior import SwitchingPrior

_FITTING_SWEEPS = 100
_FIRST_MEAN_GAP = 0.1  # between neighbouring regimes at the start of a chain, in prior standard deviations


@dataclass(frozen=True)
class SwitchingSampler(GibbsSampler):
    """`series` (periods, n) and `eras` (periods) include the first lags. Series `ranked` orders the regimes."""

    series: Array
    eras: NDArray[np.int_]
    lags: int
    ranked: int
    switching_lags: bool
    prior: SwitchingPrior
    given_regimes: NDArray[np.int_] | None = None

    kernel_name = "switching"

    def start(self, rng: np.random.Generator) -> Arrays:
        """Parameters fitted to a first guess of the regimes, because a regime that starts empty tends to stay so."""
        prior = self.prior
        regime_count = len(prior.regime_counts)
        volatility_count = len(prior.volatility_counts)
        slope_count = regime_count if self.switching_lags else 1

        means = prior.means.copy()
        gap = _FIRST_MEAN_GAP * prior.mean_deviations[..., self.ranked]
        means[..., self.ranked] += gap * np.arange(regime_count)[:, None]
        covariance_factors = np.exp(rng.normal(0, 0.5, (volatility_count, 1, 1)))
        regimes = self._guess_regimes(rng) if self.given_regimes is None else self.given_regimes
        volatilities = rng.integers(volatility_count, size=len(self.series) - self.lags)
        state = {
            "means": means,
            "slopes": np.zeros((slope_count, *prior.slopes.shape)),
            "covariances": covariance_factors * prior.covariance_scale,
            "transition": prior.regime_counts / prior.regime_counts.sum(axis=1, keepdims=True),
            "volatility_transition": prior.volatility_counts / prior.volatility_counts.sum(axis=1, keepdims=True),
            "regimes": regimes.astype(np.intc),
            "volatilities": volatilities.astype(np.intc),
        }
        self.compiled(state, rng).sweep(_FITTING_SWEEPS, hold_regimes=True)
        return state

    def _guess_regimes(self, rng: np.random.Generator) -> NDArray[np.int_]:
        """The periods in order of a moving average of the ranked series, cut into parts of random sizes."""
        count = len(self.prior.regime_counts)
        fewest = self.prior.fewest
        level = ndimage.uniform_filter1d(self.series[self.lags :, self.ranked], 3)
        shares = rng.dirichlet(np.full(count, 5.0))
        sizes = fewest + rng.multinomial(len(level) - count * fewest, shares)
        ranks = level.argsort().argsort()
        path = np.repeat(np.arange(count), sizes)[ranks]
        return np.pad(path, (self.lags, 0), "edge")

    def record(self, state: Arrays) -> Arrays:
        """The prior treats the volatility regimes alike, so each draw's are numbered by the size of the determinant."""
        order = np.argsort(np.linalg.slogdet(state["covariances"]).logabsdet)
        new_numbers = np.argsort(order)
        return {
            "means": state["means"].copy(),
            "slopes": state["slopes"].copy(),
            "transition": state["transition"].copy(),
            "covariances": state["covariances"][order],
            "volatility_transition": state["volatility_transition"][np.ix_(order, order)],
            "regimes": state["regimes"][self.lags :].copy(),
            "volatilities": new_numbers[state["volatilities"]],
        }
