"""The moments of a model's variables, from its solution or from a sample, and the shocks' shares in their variances.

For n variables, `Moments` holds the mean (n) and the autocovariances ((lags + 1) x n x n)

    autocovariances[k] = Cov(y(t), y(t - k)).

Standard deviations, correlations and autocorrelations follow from those in one way, whatever their source. In theory, a
variable that follows a unit root has NaN for all its unfiltered moments.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.perturbation.pruned_moments import PrunedSystem

# A smaller standard deviation is rounding error.
NEGLIGIBLE_STD = 1e-13
# So is a sample's, if it is no more than this share of the largest level.
_NEGLIGIBLE_SHARE = 1e-14


@dataclass(frozen=True)
class Moments:
    """Only a sample has a `skewness` and an `excess_kurtosis`."""

    mean: Array
    autocovariances: Array
    skewness: Array | None = None
    excess_kurtosis: Array | None = None

    @classmethod
    def at_first_order(cls, first: FirstOrder, lags: int = 0) -> Moments:
        """Of the declared variables, in the linear solution."""
        state_space = first.state_space
        steady_state = first.steady_state[: len(first.variables)]
        return cls(np.where(state_space.follows_unit_root, np.nan, steady_state), state_space.autocovariances(lags))

    @classmethod
    def of_hp_cycle(cls, first: FirstOrder, hp_lambda: float, lags: int = 0) -> Moments:
        """The second moments of the Hodrick-Prescott cycles at first order. The mean is the steady state."""
        return cls(first.steady_state[: len(first.variables)], first.state_space.autocovariances(lags, hp_lambda))

    @classmethod
    def of_pruned_system(cls, pruned: PrunedSystem, lags: int = 0) -> Moments:
        """Of the declared variables, in the pruned solution of order 2 or 3."""
        return cls(pruned.mean, pruned.autocovariances(lags))

    @classmethod
    def of_sample(cls, levels: Array, lags: int = 0, cycle_of: Callable[[Array], Array] | None = None) -> Moments:
        """Of `levels` (periods x variables). Each sum is divided by the number of its terms.

        With `cycle_of`, a filter that leaves a mean of zero, all moments but the mean are those of the cycles.
        """
        mean = levels.mean(axis=0)
        deviations = levels - mean
        is_constant = deviations.std(axis=0) <= _NEGLIGIBLE_SHARE * abs(levels).max(axis=0)
        deviations[:, is_constant] = 0.0
        if cycle_of is not None:
            deviations = cycle_of(deviations)
        periods = len(deviations)
        autocovariances = np.array(
            [deviations[lag:].T @ deviations[: periods - lag] / (periods - lag) for lag in range(lags + 1)]
        )
        std = np.sqrt(np.diag(autocovariances[0]))
        standardised = deviations / np.where(std > 0, std, np.nan)
        squares = standardised * standardised
        skewness = (squares * standardised).mean(axis=0)
        excess_kurtosis = (squares * squares).mean(axis=0) - 3
        return cls(mean, autocovariances, skewness, excess_kurtosis)

    def of_variables(self, rows: Sequence[int]) -> Moments:
        """The moments of only these variables."""
        kept = list(rows)
        narrowed = Moments(self.mean[kept], self.autocovariances[:, kept][:, :, kept])
        if self.skewness is None or self.excess_kurtosis is None:
            return narrowed
        return replace(narrowed, skewness=self.skewness[kept], excess_kurtosis=self.excess_kurtosis[kept])

    @property
    def lags(self) -> int:
        return len(self.autocovariances) - 1

    @property
    def variance(self) -> Array:
        return np.maximum(np.diag(self.autocovariances[0]), 0)

    @property
    def std(self) -> Array:
        return np.sqrt(self.variance)

    @property
    def correlations(self) -> Array:
        """Variables x variables, in the same period. NaN for a variable that does not vary."""
        scale = self._std_of_varying()
        return self.autocovariances[0] / np.outer(scale, scale)

    @property
    def autocorrelations(self) -> Array:
        """Variables x lags, from lag 1. NaN for a variable that does not vary."""
        with_own_lags = np.diagonal(self.autocovariances[1:], axis1=1, axis2=2)
        return (with_own_lags / self._std_of_varying() ** 2).T

    def _std_of_varying(self) -> Array:
        std = self.std
        return np.where(std > NEGLIGIBLE_STD, std, np.nan)


@dataclass(frozen=True)
class VarianceShares:
    """The shares, at first order, of the `shocks` that have a variance. Each array is variables x shocks.

    `overall` divides the unconditional variance, and `by_horizon` that of the forecast errors, where 1 is the impact.
    """

    shocks: Sequence[str]
    overall: Array | None
    by_horizon: Mapping[int, Array]

    @classmethod
    def at_first_order(
        cls,
        first: FirstOrder,
        rows: Sequence[int],
        horizons: Sequence[int],
        hp_lambda: float | None = None,
        with_overall: bool = True,
    ) -> VarianceShares:
        """For the variables in `rows`. With `hp_lambda`, the overall shares are those of the Hodrick-Prescott cycle."""
        active = active_shocks(first)
        if not active:
            return cls([], None, {})
        kept = np.ix_(rows, list(active.values()))
        overall = None
        if with_overall:
            overall = first.state_space.variance_shares(hp_lambda)[kept]
        by_horizon = {}
        if horizons:
            for horizon, shares in zip(horizons, first.state_space.forecast_error_shares(horizons), strict=True):
                by_horizon[horizon] = shares[kept]
        return cls(list(active), overall, by_horizon)


def active_shocks(first: FirstOrder) -> dict[str, int]:
    """The shocks that have a variance of their own, each with its place among all shocks."""
    return {name: column for column, name in enumerate(first.shocks) if first.loading[:, column].any()}
