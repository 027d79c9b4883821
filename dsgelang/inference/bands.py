"""Results over the posterior: each is computed at a sample of draws, and summed up by its mean and a band."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError, listing, nearest
from dsgelang.inference.conditional import Conditional
from dsgelang.inference.objectives.likelihood import Likelihood
from dsgelang.progress import Progress

T = TypeVar("T")
OTHER_PARTS = ("initial state", "steady state", "measurement error")
STATISTICS = ("mean", "lower", "upper")
_HISTORIES = 400
_FUTURES_OF_A_HISTORY = 10


class Bands:
    """Each result has `STATISTICS` along its first axis. A band has equal tails, and holds the probability `mass`.

    The bands of smoothed paths and forecasts cover the uncertainty about states and shocks as well as parameters.
    """

    def __init__(self, likelihood: Likelihood, thetas: Array, mass: float, seed: int, progress: Progress) -> None:
        self.likelihood, self.mass, self.count = likelihood, mass, len(thetas)
        self.spec = likelihood.system.spec
        self._progress = progress
        simulations = math.ceil(_HISTORIES / len(thetas))
        self._draws = self._each(
            "Solving", lambda i: Conditional(likelihood, thetas[i], simulations, (seed, i)), range(len(thetas))
        )
        self.example = self._draws[0].solution
        self.steady_state = np.mean([draw.solution.steady_state for draw in self._draws], axis=0)
        self.active = np.flatnonzero(np.any([draw.solution.loading for draw in self._draws], axis=(0, 2)))
        self.shocks = [self.example.shocks[index] for index in self.active]

    def responses(self, periods: int, rows: Sequence[int]) -> Array:
        """(3, shocks, periods, rows), as deviations in levels."""
        return self._band([d.solution.state_space.responses(periods)[self.active][:, :, rows] for d in self._draws])

    def variance_shares(self, horizons: Sequence[float], rows: Sequence[int], groups: Array) -> Array:
        """(3, horizons, rows, groups). An infinite horizon is the unconditional variance."""
        finite = [int(each) for each in horizons if each < math.inf]

        def shares(draw: Conditional) -> Array:
            ahead = iter(draw.solution.state_space.forecast_error_shares(finite) if finite else ())
            found = [next(ahead) if h < math.inf else draw.solution.state_space.variance_shares() for h in horizons]
            return np.array(found)[:, rows] @ groups

        return self._band(self._each("Variance shares", shares, self._draws))

    def smoothed(self, rows: Sequence[int]) -> Array:
        """(3, periods, rows)."""
        return self._path_band(self._each("Smoothing", lambda draw: draw.smoothed()[:, rows], self._draws))

    def smoothed_shocks(self) -> Array:
        """(3, periods, shocks), dated when they become known."""
        return self._path_band(self._each("Smoothing", lambda draw: draw.history.shocks[:, self.active], self._draws))

    def decomposition(self, groups: Array, rows: Sequence[int]) -> Array:
        """(3, periods, rows, groups and `OTHER_PARTS`). The means add up to the data."""
        return self._band(self._each("Decomposing", lambda draw: draw.decomposition(groups, rows), self._draws))

    def forecast(self, periods: int, rows: Sequence[int]) -> Array:
        """(3, periods, rows)."""
        return self._path_band(
            self._each("Forecasting", lambda draw: draw.forecast(periods, _FUTURES_OF_A_HISTORY)[:, rows], self._draws)
        )

    def moments(self) -> tuple[Array, Array, Array]:
        """For each of `moment_names`: the data's, the population's, and (3, moments) in samples like the data."""
        data = self.likelihood.observations[:, :, None]
        found = self._each("Moments", lambda draw: (draw.population_moments(), draw.artificial_data()), self._draws)
        population = np.mean([_listed(mean, *covariances) for (mean, covariances), _ in found], axis=0)
        samples = np.concatenate([sample for _, sample in found], axis=2)
        with np.errstate(invalid="ignore", divide="ignore"):
            return _of_samples(data)[0], population, self._band(_of_samples(samples + 0 * data))

    def moment_names(self) -> list[tuple[str, str]]:
        names = self.spec.observables
        single = [(moment, name) for moment in ("mean", "std", "autocorrelation") for name in names]
        return single + [("correlation", f"{a}, {b}") for i, a in enumerate(names) for b in names[i + 1 :]]

    def grouping(self, groups: Mapping[str, Iterable[str]] | None) -> tuple[list[str], Array]:
        """The names of the groups, and a 0 or 1 for each shock and group. A shock that is in none stands alone.

        By default the groups are the file's; without any, the news shocks are one group.
        """
        news = [name for name in self.shocks if name in self.example.news]
        if groups is None:
            groups = self.spec.shock_groups or ({"news": news} if len(news) > 1 else {})
        members = {str(name): self._members(str(name), listed, news) for name, listed in groups.items()}
        for shock in self.shocks:
            homes = [name for name, listed in members.items() if shock in listed]
            if len(homes) > 1:
                message = f"'{shock}' is in the groups {listing(homes)}, so their parts would not add up."
                raise InputError("option", message, remedy="Put each shock in one group.")
            if not homes:
                members[shock + " (alone)" * (shock in members)] = [shock]
        table = [[shock in listed for listed in members.values()] for shock in self.example.shocks]
        return list(members), np.array(table, dtype=float).reshape(-1, len(members))

    def _members(self, group: str, listed: Iterable[str], news: list[str]) -> list[str]:
        """The word `news` stands for all news shocks, unless a shock has that name."""
        if group in OTHER_PARTS:
            raise InputError("option", f"A group cannot be called '{group}'.", remedy="Give it another name.")
        known, members = self.example.shocks, []
        for name in [listed] if isinstance(listed, str) else listed:
            if name not in known and not (name == "news" and news):
                remedy = nearest(str(name), known) or f"The shocks are {listing(known, 30)}."
                raise InputError("option", f"The group '{group}' holds '{name}', which is not a shock.", remedy=remedy)
            members += [name] if name in known else news
        return members

    def _each(self, label: str, compute: Callable[..., T], items: Sequence[object]) -> list[T]:
        results = []
        with self._progress(label, len(items)) as advance:
            for item in items:
                results.append(compute(item))
                advance(1)
        return results

    def _band(self, values: Sequence[Array] | Array) -> Array:
        stacked = np.asarray(values)
        return np.concatenate([stacked.mean(axis=0)[None], self._ends(stacked, axis=0)])

    def _path_band(self, paths: Sequence[Array]) -> Array:
        """The mean is that of the exact expectations, so it has no simulation error of its own."""
        simulated = np.concatenate([each[..., 1:] for each in paths], axis=-1)
        return np.concatenate([np.mean([each[..., 0] for each in paths], axis=0)[None], self._ends(simulated, axis=-1)])

    def _ends(self, values: Array, axis: int) -> Array:
        return np.quantile(values, [(1 - self.mass) / 2, (1 + self.mass) / 2], axis=axis)


def _listed(mean: Array, covariance: Array, lagged: Array) -> Array:
    deviation = np.sqrt(np.diag(covariance))
    correlation = (covariance / np.outer(deviation, deviation))[np.triu_indices(len(mean), 1)]
    return np.concatenate([mean, deviation, np.diag(lagged) / deviation**2, correlation])


def _of_samples(samples: Array) -> Array:
    """(samples, moments) from (periods, observables, samples). A product is averaged where it has no gap."""
    seen = (~np.isnan(samples[:, :, 0])).astype(float)
    found = []
    for sample in np.moveaxis(np.nan_to_num(samples), 2, 0):
        mean = sample.sum(axis=0) / seen.sum(axis=0)
        x = (sample - mean) * seen
        found.append(_listed(mean, x.T @ x / (seen.T @ seen), x[1:].T @ x[:-1] / (seen[1:].T @ seen[:-1] + 1)))
    return np.array(found)
