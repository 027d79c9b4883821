"""The moments of a model's variables, from its solution or from a sample, and the shocks' shares in their variances.

For n variables, `Moments` holds the mean (n) and the autocovariances ((lags + 1) x n x n)

    autocovariances[k] = Cov(y(t), y(t - k)).

Standard deviations, correlations and autocorrelations follow from those in one way, whatever their source. In theory, a
variable that follows a unit root has NaN for all its unfiltered moments.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.lyapunov import Complex
from dsgelang.solve.linear.state_space import StateSpace, shares_of
from dsgelang.solve.perturbation.pruned_moments import PrunedSystem

# A smaller standard deviation is rounding error.
NEGLIGIBLE_STD = 1e-13
# So is a sample's, if it is no more than this share of the largest level.
_NEGLIGIBLE_SHARE = 1e-14


@dataclass(frozen=True)
class Band:
    """The ideal filter for cycles of `shortest` to `longest` periods.

    As in Dynare, the spectrum is summed over those of `grid` equally spaced frequencies that lie in the band.
    """

    shortest: float
    longest: float
    grid: int = 512

    def transfers(self, state_space: StateSpace) -> Iterator[tuple[float, Complex]]:
        """The transfer function at those frequencies, weighted so that sums are integrals."""
        frequencies = np.arange(self.grid) * (2 * np.pi / self.grid)
        lowest = 2 * np.pi / self.longest
        highest = 2 * np.pi / self.shortest
        is_inside = (frequencies >= lowest) & (frequencies <= highest)
        is_mirrored = (frequencies <= 2 * np.pi - lowest) & (frequencies >= 2 * np.pi - highest)
        for frequency in frequencies[is_inside | is_mirrored]:
            yield frequency, state_space.transfer(np.exp(1j * frequency)) / np.sqrt(self.grid)

    def variance_shares(self, state_space: StateSpace) -> Array:
        """Series x shocks."""
        parts = np.zeros(state_space.direct.shape)
        for _, gain in self.transfers(state_space):
            parts += abs(gain) ** 2
        return shares_of(parts)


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
    def in_band(cls, first: FirstOrder, band: Band, lags: int = 0) -> Moments:
        """The second moments of the cycles within a band, at first order. The mean is the steady state."""
        count = len(first.variables)
        total = np.zeros((lags + 1, count, count))
        for frequency, gain in band.transfers(first.state_space):
            phases = np.exp(1j * frequency * np.arange(lags + 1))
            total += (phases[:, None, None] * (gain @ gain.conj().T)).real
        return cls(first.steady_state[:count], total)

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
        cycle: float | Band | None = None,
        with_overall: bool = True,
    ) -> VarianceShares:
        """For the variables in `rows`. The overall shares can be those of a `cycle`: a band, or an HP smoothing."""
        active = active_shocks(first)
        if not active:
            return cls([], None, {})
        kept = np.ix_(rows, list(active.values()))
        overall = overall_shares(first.state_space, cycle)[kept] if with_overall else None
        by_horizon = {}
        if horizons:
            for horizon, shares in zip(horizons, first.state_space.forecast_error_shares(horizons), strict=True):
                by_horizon[horizon] = shares[kept]
        return cls(list(active), overall, by_horizon)


def overall_shares(state_space: StateSpace, cycle: float | Band | None) -> Array:
    """Of the unconditional variance, or of that of a band or an HP cycle: series x shocks."""
    if isinstance(cycle, Band):
        return cycle.variance_shares(state_space)
    return state_space.variance_shares(cycle)


def active_shocks(first: FirstOrder) -> dict[str, int]:
    """The shocks that have a variance of their own, each with its place among all shocks."""
    is_active = np.count_nonzero(first.loading, axis=0)
    return {name: column for column, name in enumerate(first.shocks) if is_active[column]}
