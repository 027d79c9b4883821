"""Results over the posterior: each is computed at a sample of draws, and summed up by its mean and a band."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeVar

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.decomposition import decompose
from dsgelang.filters.forecast import forecast
from dsgelang.filters.history import SmoothedHistory
from dsgelang.filters.moments import artificial_samples, population_moments, sample_moments
from dsgelang.inference.objectives.likelihood import Likelihood
from dsgelang.progress import Progress
from dsgelang.solve.linear.state_space import StateSpace

T = TypeVar("T")
STATISTICS = ("mean", "lower", "upper")
_HISTORIES = 400
_FUTURES_OF_A_HISTORY = 10


@dataclass(frozen=True)
class Distribution:
    """Of an array over the draws. `lower` and `upper` end the shortest interval, and `deciles` has nine in front."""

    mean: Array
    median: Array
    variance: Array
    lower: Array
    upper: Array
    deciles: Array

    @classmethod
    def of(cls, draws: Sequence[Array] | Array, mass: float) -> Distribution:
        """The interval holds the probability `mass`. It is NaN if fewer than three draws would lie outside."""
        ordered = np.sort(draws, axis=0)
        count = len(ordered)
        outside = round((1 - mass) * count)
        unknown = np.full(ordered.shape[1:], np.nan)
        lower = unknown
        upper = unknown
        if 2 < outside < count:
            first = np.argmin(ordered[-outside:] - ordered[:outside], axis=0)[None]
            lower = np.take_along_axis(ordered[:outside], first, axis=0)[0]
            upper = np.take_along_axis(ordered[-outside:], first, axis=0)[0]
        variance = ordered.var(axis=0, ddof=1) if count > 1 else unknown
        deciles = np.quantile(ordered, np.arange(1, 10) / 10, axis=0)
        return cls(ordered.mean(axis=0), deciles[4], variance, lower, upper, deciles)

    @property
    def band(self) -> Array:
        """With `STATISTICS` along its first axis."""
        return np.array([self.mean, self.lower, self.upper])


class _Randomness(IntEnum):
    """Each draw has its own random numbers for each of these, so that no result depends on the calls before it."""

    HISTORIES = 0
    FUTURES = 1
    SAMPLES = 2


class Bands:
    """Each result has `STATISTICS` along its first axis. A band has equal tails, and holds the probability `mass`.

    The bands of smoothed paths and forecasts cover the uncertainty about states and shocks as well as parameters.
    `rows` are positions among the declared variables. `shocks` are those that have a variance at some draw, and
    `membership` is all shocks x groups. `data` are the likelihood's, with the means that `prefilter` takes from those.
    """

    def __init__(
        self, likelihood: Likelihood, data: Array, thetas: Array, mass: float, seed: int, progress: Progress
    ) -> None:
        self.mass = mass
        self.count = len(thetas)
        self._seed = seed
        self._progress = progress

        self.solutions = self._at_each_draw("Solving", lambda draw: likelihood.solve(thetas[draw]))
        simulations = math.ceil(_HISTORIES / self.count)
        self._histories = []
        for draw, solution in enumerate(self.solutions):
            own_seed = (seed, draw, _Randomness.HISTORIES)
            history = SmoothedHistory(solution, data, likelihood.options, simulations, own_seed)
            self._histories.append(history)

        loadings = np.array([solution.loading for solution in self.solutions])
        self._active = np.flatnonzero(loadings.any(axis=(0, 2)))
        self.shocks = [self.solutions[0].shocks[index] for index in self._active]

    def responses(self, periods: int, rows: Sequence[int]) -> Array:
        """3 x shocks x periods x rows, as deviations in levels."""
        spaces = [solution.state_space for solution in self.solutions]
        return self._band([space.responses(periods)[self._active][:, :, rows] for space in spaces])

    def variance_shares(self, horizons: Sequence[float], rows: Sequence[int], membership: Array) -> Array:
        """3 x horizons x rows x groups. An infinite horizon is the unconditional variance."""

        def shares(draw: int) -> Array:
            return _shares_at(horizons, self.solutions[draw].state_space)[:, rows] @ membership

        return self._band(self._at_each_draw("Variance shares", shares))

    def smoothed(self, rows: Sequence[int]) -> Array:
        """3 x periods x rows."""

        def paths(draw: int) -> Array:
            return self._histories[draw].variables()[:, rows]

        return self._path_band(self._at_each_draw("Smoothing", paths))

    def smoothed_shocks(self) -> Array:
        """3 x periods x shocks, dated when they become known."""

        def paths(draw: int) -> Array:
            return self._histories[draw].disturbances.shocks[:, self._active]

        return self._path_band(self._at_each_draw("Smoothing", paths))

    def decomposition(self, membership: Array, rows: Sequence[int]) -> Array:
        """3 x periods x rows x parts. The means add up to the data."""

        def parts(draw: int) -> Array:
            return decompose(self._histories[draw], membership)[:, rows]

        return self._band(self._at_each_draw("Decomposing", parts))

    def forecast(self, periods: int, rows: Sequence[int]) -> Array:
        """3 x periods x rows."""

        def paths(draw: int) -> Array:
            generator = np.random.default_rng([self._seed, draw, _Randomness.FUTURES])
            return forecast(self._histories[draw], periods, _FUTURES_OF_A_HISTORY, generator)[:, rows]

        return self._path_band(self._at_each_draw("Forecasting", paths))

    def moments(self) -> tuple[Array, Array]:
        """The mean of the population's moments; and 3 x moments, in samples like the data."""

        def moments(draw: int) -> tuple[Array, list[Array]]:
            history = self._histories[draw]
            generator = np.random.default_rng([self._seed, draw, _Randomness.SAMPLES])
            samples = artificial_samples(history, history.simulations, generator)
            return population_moments(history.model, len(history.data)), [sample_moments(each) for each in samples]

        in_population, in_samples = zip(*self._at_each_draw("Moments", moments), strict=True)
        with np.errstate(invalid="ignore"):
            return np.mean(in_population, axis=0), self._band(np.concatenate(in_samples))

    def _at_each_draw(self, label: str, compute: Callable[[int], T]) -> list[T]:
        results = []
        with self._progress(label, self.count) as advance:
            for draw in range(self.count):
                results.append(compute(draw))
                advance(1)
        return results

    def _band(self, values: Sequence[Array] | Array) -> Array:
        stacked = np.asarray(values)
        lower, upper = self._ends(stacked, axis=0)
        return np.array([stacked.mean(axis=0), lower, upper])

    def _path_band(self, paths: Sequence[Array]) -> Array:
        """The mean is that of the exact expectations, so it has no simulation error of its own."""
        expectations = [each[..., 0] for each in paths]
        simulations = np.concatenate([each[..., 1:] for each in paths], axis=-1)
        lower, upper = self._ends(simulations, axis=-1)
        return np.array([np.mean(expectations, axis=0), lower, upper])

    def _ends(self, values: Array, axis: int) -> Array:
        return np.quantile(values, [(1 - self.mass) / 2, (1 + self.mass) / 2], axis=axis)


def _shares_at(horizons: Sequence[float], space: StateSpace) -> Array:
    """Horizons x series x shocks."""
    finite = [int(horizon) for horizon in horizons if horizon < math.inf]
    shares: dict[float, Array] = {}
    if finite:
        shares.update(zip(finite, space.forecast_error_shares(finite), strict=True))
    if math.inf in horizons:
        shares[math.inf] = space.variance_shares()
    return np.array([shares[horizon] for horizon in horizons])
