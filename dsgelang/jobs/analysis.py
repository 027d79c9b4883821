"""The analysis of an estimate: checks what is asked for, and labels the results that `Bands` computes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.errors import warn
from dsgelang.filters.decomposition import OTHER_PARTS
from dsgelang.filters.moments import moment_names, sample_moments
from dsgelang.filters.shock_groups import group_shocks
from dsgelang.inference.bands import STATISTICS
from dsgelang.jobs.arguments import chosen, count
from dsgelang.jobs.estimation.dsge import DsgeResult
from dsgelang.report.document import Report, RunVerdict
from dsgelang.report.pages.estimate.analysis import AnalysisResults, analysis_report
from dsgelang.report.units import ModelUnits, PercentScale

if TYPE_CHECKING:
    import xarray as xr

Names: TypeAlias = str | Iterable[str] | None
Groups: TypeAlias = Mapping[str, Iterable[str]] | None

HORIZONS = (1, 4, 8, 20, 40, math.inf)
_LONGEST = 1000


class PosteriorAnalysis:
    """The public `Analysis` describes the methods that it shares with this. It warns of a failed verdict."""

    def __init__(self, result: DsgeResult, draws: int, mass: float, seed: int) -> None:
        self.bands = result.bands(draws, mass, seed)
        self.data = result.problem.observed.frame
        self.verdict = RunVerdict.of(result.estimate.verdict)
        self._solution = self.bands.solutions[0]
        self.spec = self._solution.system.spec
        self._units = ModelUnits.with_data(self._solution, result.problem.target.objective.options)
        if not self.verdict.converged:
            warn("verdict", f"This analysis is of an estimation whose verdict is: {self.verdict.text}")

    def irf(self, periods: int, variables: Names = None) -> xr.DataArray:
        names = self._names(variables)
        periods = count("periods", periods, 1, _LONGEST)
        values = self.bands.responses(periods, self._rows(names))
        units = ModelUnits(self.spec).responses(names)
        return self._labelled(values, units, shock=self.bands.shocks, period=np.arange(periods) + 1, variable=names)

    def _percent_scale(self, names: Sequence[str]) -> PercentScale:
        """Amounts are told from rates at the posterior mean of the steady state."""
        solutions = self.bands.solutions
        steady_state = np.mean([solution.steady_state for solution in solutions], axis=0)
        typical = replace(self._solution, steady_state=steady_state)
        return PercentScale(typical, names, over_draws=len(solutions) > 1)

    def _scaled_irf(self, periods: int, scale: PercentScale) -> xr.DataArray:
        """Each draw is scaled by its own steady state, so that doubt about a level does not widen the band."""
        shocks = [self._solution.shocks.index(name) for name in self.bands.shocks]
        rows = self._rows(scale.names)
        draws = [
            solution.state_space.of_series(rows).responses(periods)[shocks] * scale.factors(solution.steady_state)
            for solution in self.bands.solutions
        ]
        tail = (1 - self.bands.mass) / 2
        values = np.array([np.mean(draws, axis=0), *np.quantile(draws, [tail, 1 - tail], axis=0)])
        units = scale.text(scale.names)
        horizons = np.arange(periods) + 1
        return self._labelled(values, units, shock=self.bands.shocks, period=horizons, variable=scale.titles)

    def variance_shares(
        self, horizons: Sequence[float], variables: Names = None, groups: Groups = None
    ) -> xr.DataArray:
        names = self._names(variables)
        horizons = _checked_horizons(horizons)
        grouped = group_shocks(self._solution, self.bands.shocks, groups)
        values = self.bands.variance_shares(horizons, self._rows(names), grouped.membership)
        units = self._units.unitless("Fractions of each variable's variance.", names)
        return self._labelled(values, units, horizon=horizons, variable=names, group=grouped.names)

    def smoothed(self, variables: Names = None) -> xr.DataArray:
        names = chosen("A variable", variables, self.spec.variables)
        values = self.bands.smoothed(self._rows(names))
        return self._labelled(values, self._units.levels(names), period=self.data.index, variable=names)

    def smoothed_shocks(self) -> xr.DataArray:
        units = self._units.values(self.bands.shocks)
        return self._labelled(self.bands.smoothed_shocks(), units, period=self.data.index, shock=self.bands.shocks)

    def decomposition(self, variables: Names = None, groups: Groups = None) -> xr.DataArray:
        names = self._names(variables)
        grouped = group_shocks(self._solution, self.bands.shocks, groups)
        values = self.bands.decomposition(grouped.membership, self._rows(names))
        units = f"Parts that add up to the series. {self._units.levels(names)}"
        parts = [*grouped.names, *OTHER_PARTS]
        return self._labelled(values, units, period=self.data.index, variable=names, part=parts)

    def forecast(self, periods: int, variables: Names = None) -> xr.DataArray:
        names = self._names(variables)
        periods = count("periods", periods, 1, _LONGEST)
        future = [self.data.index[-1] + step for step in range(1, periods + 1)]
        values = self.bands.forecast(periods, self._rows(names))
        return self._labelled(values, self._units.levels(names), period=future, variable=names)

    def moments(self) -> pd.DataFrame:
        in_population, in_samples = self.bands.moments()
        columns = {"data": sample_moments(self.data.to_numpy(float)), "population": in_population}
        columns.update(zip(STATISTICS, in_samples, strict=True))
        index = pd.MultiIndex.from_tuples(moment_names(self.spec.observables), names=["moment", "variable"])
        frame = pd.DataFrame(columns, index)
        units = self._units.levels(self.spec.observables)
        frame.attrs = self._attributes(f"Correlations are pure numbers. For the rest: {units}")
        return frame

    def results(
        self, variables: Names = None, groups: Groups = None, irf: int = 40, forecast: int = 12
    ) -> AnalysisResults:
        """Everything that `dsgelang analyze` gives. `irf` and `forecast` are numbers of periods."""
        if variables is not None:
            variables = self._names(variables)  # an iterator can be read only once
        responses = self.irf(irf, variables)
        scale = self._percent_scale(self._names(variables))
        return AnalysisResults(
            verdict=self.verdict,
            model=self._units,
            scale=scale,
            variance_shares=self.variance_shares(HORIZONS, variables, groups),
            irf=responses,
            irf_percent=self._scaled_irf(irf, scale),
            smoothed=self.smoothed(variables),
            smoothed_shocks=self.smoothed_shocks(),
            decomposition=self.decomposition(variables, groups),
            forecast=self.forecast(forecast, variables),
            moments=self.moments(),
        )

    def report(self, results: AnalysisResults) -> Report:
        return analysis_report(results, self._solution, self.bands.mass, self.bands.count)

    def _labelled(self, values: Array, units: str, **labels: Iterable[object]) -> xr.DataArray:
        import xarray as xr

        coordinates = {"statistic": list(STATISTICS), **labels}
        indexes = [pd.Index(each, name=name) for name, each in coordinates.items()]
        return xr.DataArray(values, indexes, attrs=self._attributes(units))

    def _attributes(self, units: str) -> dict[Hashable, str]:
        """Text alone, which netCDF can hold."""
        return {"verdict": self.verdict.in_full, "units": units}

    def _names(self, variables: Names) -> list[str]:
        """By default the observables."""
        if variables is None:
            return list(self.spec.observables)
        return chosen("A variable", variables, self.spec.variables)

    def _rows(self, names: Sequence[str]) -> list[int]:
        return [self.spec.variables.index(name) for name in names]


def _checked_horizons(horizons: Sequence[float]) -> list[float]:
    listed = np.atleast_1d(horizons).tolist()
    if not listed:
        listed = [0]  # which is refused
    return [each if each == math.inf else count("horizon", each, 1, _LONGEST) for each in listed]
