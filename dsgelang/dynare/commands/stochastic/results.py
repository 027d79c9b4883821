"""Dynare's `stoch_simul`, with its choices of which moments to show at which order."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.commands.stochastic.request import StochasticRequest
from dsgelang.dynare.commands.stochastic.solution import in_logs, is_linear_in_effect
from dsgelang.errors import InputError, NoSolutionError, warn
from dsgelang.filters.business_cycle import baxter_king, hodrick_prescott, one_sided_hodrick_prescott
from dsgelang.jobs.solution.perturbation import Perturbation
from dsgelang.report.pages.solution.stoch_simul import StochasticResults
from dsgelang.solve.boundary_values import added_variables
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.moments import Moments, VarianceShares, active_shocks
from dsgelang.solve.perturbation.generalised_responses import generalised_responses
from dsgelang.solve.perturbation.simulation import draw_shocks

if TYPE_CHECKING:
    import pandas as pd

# The shocks of Dynare's `relative_irf`, at first order and above it.
_LARGE_SHOCK = 100.0
_SMALL_SHOCK = 0.01


class StochasticSimulation:
    """One `stoch_simul`. The solution and any path are computed at once, and all else when it is first wanted.

    `rows` are the places of the requested variables among the declared ones.
    """

    def __init__(self, first: FirstOrder, request: StochasticRequest, seed: int) -> None:
        self.request = request
        self.first = in_logs(first) if request.loglinear else first
        self.solution = Perturbation(self.first, request.order)
        self.rows = [first.variables.index(name) for name in request.variables]
        self.history = _whole_history(first, request.loglinear) if request.periods else None
        self._seed = seed
        self.path = self._simulate() if request.periods else None

    @property
    def series(self) -> pd.DataFrame | None:
        return None if self.path is None else self.path[list(self.request.variables)]

    @cached_property
    def shocks(self) -> Array:
        """Those of the path: periods x shocks."""
        return draw_shocks(self.first, self.request.periods, np.random.default_rng(self._seed))

    @property
    def is_pruned(self) -> bool:
        """Whether the theoretical moments are the pruned system's.

        Without pruning, Dynare's second order has the pruned mean and the first order's variances. So has any higher
        order with a filter.
        """
        request = self.request
        asks_for_it = request.order == 3 or (request.order == 2 and request.pruning)
        return asks_for_it and not (request.hp_lambda or request.band)

    @cached_property
    def moments(self) -> Moments:
        """Of the requested variables."""
        request = self.request
        if self.path is not None:
            return Moments.of_sample(self.sample(self.path), request.lags, self.cycle_of)
        if self.is_pruned:
            return self.solution.moments(request.lags).of_variables(self.rows)
        if request.band:
            moments = Moments.in_band(self.first, request.band, request.lags)
        elif request.hp_lambda:
            moments = Moments.of_hp_cycle(self.first, request.hp_lambda, request.lags)
        else:
            moments = Moments.at_first_order(self.first, request.lags)
        if request.order > 1:
            moments = replace(moments, mean=self.solution.mean)
        return moments.of_variables(self.rows)

    @cached_property
    def shares(self) -> VarianceShares:
        request = self.request
        with_overall = "nodecomposition" not in request.hidden
        return VarianceShares.at_first_order(
            self.first, self.rows, request.horizons, request.band or request.hp_lambda, with_overall
        )

    @cached_property
    def responses(self) -> dict[str, Array]:
        """For each requested shock that has a variance, periods x the requested variables."""
        request = self.request
        if not request.irf:
            return {}
        loading = self.first.loading
        columns = {shock: column for shock, column in active_shocks(self.first).items() if shock in request.irf_shocks}
        size = self.shock_size
        if size == _SMALL_SHOCK and columns:
            impulses = np.array([size * loading[:, column] / loading[column, column] for column in columns.values()])
            paths = generalised_responses(self.solution.policy, impulses, request.irf, None)
            return {shock: path[:, self.rows] for shock, path in zip(columns, paths, strict=True)}
        paths = self.solution.responses(request.irf)
        responses = {}
        for shock, column in columns.items():
            scale = size / loading[column, column] if size else 1.0
            responses[shock] = scale * paths[column][:, self.rows]
        return responses

    @property
    def shock_size(self) -> float | None:
        """That of the responses under `relative_irf`. None stands for one standard deviation."""
        if not self.request.relative_irf:
            return None
        is_linear = self.request.order == 1 or is_linear_in_effect(self.first.system)
        return _LARGE_SHOCK if is_linear else _SMALL_SHOCK

    @property
    def cycle_of(self) -> Callable[[Array], Array] | None:
        """The filter for simulated series. A path that has exploded has nothing to filter."""
        request = self.request
        if self.path is not None and self.path.isna().to_numpy().any():
            return None
        if request.band:
            band = request.band
            return partial(baxter_king, shortest=band.shortest, longest=band.longest, lags=request.band_lags)
        if request.one_sided_lambda:
            return partial(one_sided_hodrick_prescott, smoothing=request.one_sided_lambda)
        return partial(hodrick_prescott, smoothing=request.hp_lambda) if request.hp_lambda else None

    def sample(self, path: pd.DataFrame) -> Array:
        """The requested variables, without the periods that are dropped."""
        return path.to_numpy()[self.request.drop :, self.rows]

    def path_of_one_shock(self, column: int) -> pd.DataFrame:
        """The path if, of the orthogonal draws behind `shocks`, only this one is kept."""
        draws = np.random.default_rng(self._seed).standard_normal(self.shocks.shape)
        alone = np.outer(self.first.loading[:, column], draws[:, column])
        paths = {name: values.tolist() for name, values in zip(self.first.shocks, alone, strict=True) if values.any()}
        return self._simulate(paths)

    def replication(self, number: int) -> tuple[pd.DataFrame, Array]:
        """Another path, and its shocks. The numbers start at 1, and give draws that no other command has."""
        shocks = draw_shocks(self.first, self.request.periods, np.random.default_rng([self._seed, number]))
        paths = {
            name: values.tolist() for name, values in zip(self.first.shocks, shocks.T, strict=True) if values.any()
        }
        return self._simulate(paths), shocks

    def page(self) -> StochasticResults:
        return StochasticResults(
            policy=self.solution.policy,
            names=list(self.request.variables),
            basis=self._method() + self._filter(),
            moments=self.moments,
            shares=self.shares,
            responses=self.responses,
            shock_size=self.shock_size,
            series=self.series,
            is_in_logs=self.request.loglinear,
        )

    def _simulate(self, shocks: dict[str, list[float]] | None = None) -> pd.DataFrame:
        """Whether a path without pruning explodes depends on the draws. As in Dynare, that does not end the run."""
        import pandas as pd

        request = self.request
        try:
            return self._path(shocks)
        except NoSolutionError as error:
            may_explode = self.first.system.spec.is_dynare and request.order > 1 and not request.pruning
            if error.kind != "explosive-path" or not may_explode:
                raise
            warn(error.kind, f"{error.message} The path and its moments are NaN.", error.place, error.remedy)
            return pd.DataFrame(
                np.nan, pd.RangeIndex(1, request.periods + 1, name="period"), list(self.first.variables)
            )

    def _path(self, shocks: dict[str, list[float]] | None) -> pd.DataFrame:
        """With these shocks, or else with drawn ones."""
        from dsgelang.jobs.solution.simulation import SimulationChoices, simulate  # It imports pandas.

        start = None
        if self.history is not None:
            start = {f"{name}({date})": value for (name, date), value in self.history.items()}
        seed = self._seed if shocks is None else None
        choices = SimulationChoices(seed, shocks=shocks, start=start, pruning=self.request.pruning)
        return simulate(self.solution.policy, self.request.periods, choices)

    def _method(self) -> str:
        request = self.request
        if request.periods:
            method = f"order {request.order}"
            if request.pruning and request.order > 1:
                method += " with pruning"
            return f"Moments of {request.periods - request.drop:,} periods simulated at {method} from seed {self._seed}"
        if self.is_pruned:
            return f"Theoretical moments of the pruned system of order {request.order}"
        if request.order == 1:
            return "Theoretical moments at first order"
        return "Theoretical moments at first order, with the mean at second order"

    def _filter(self) -> str:
        request = self.request
        if request.band:
            return f", of cycles of {request.band.shortest:g} to {request.band.longest:g} periods"
        if request.one_sided_lambda:
            return f", one-sided HP-filtered (lambda = {request.one_sided_lambda:g})"
        return f", HP-filtered (lambda = {request.hp_lambda:g})" if request.hp_lambda else ""


def _whole_history(first: FirstOrder, takes_logs: bool) -> dict[tuple[str, int], float] | None:
    """Every level on which the first period depends. One that histval leaves out is 0, as in Dynare."""
    system = first.system
    histval = first.calibration.histval
    if histval is None:
        return None
    history: dict[tuple[str, int], float] = {}

    def recorded_level(name: str, date: int) -> float:
        key = (name, min(date, 0))
        history[key] = histval.get(key, 0.0)
        return history[key]

    added_variables(system, system.static.named(first.point), recorded_level, system.states)
    if takes_logs:
        return {key: _logarithm(first, key, level) for key, level in history.items()}
    return history


def _logarithm(first: FirstOrder, key: tuple[str, int], level: float) -> float:
    name, date = key
    if name not in first.variables:
        return level
    if level <= 0:
        message = f"loglinear takes logarithms, but {name}({date}) is not positive in histval."
        raise InputError("option", message, first.system.spec.declarations[name].place, "Give it a positive level.")
    return float(np.log(level))
