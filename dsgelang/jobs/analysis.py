"""The analysis of an estimate: checks what is asked for, and labels the results that `Bands` computes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.filters.decomposition import OTHER_PARTS
from dsgelang.filters.moments import moment_names, sample_moments
from dsgelang.filters.shock_groups import group_shocks
from dsgelang.inference.bands import STATISTICS, Bands
from dsgelang.jobs.arguments import chosen, count
from dsgelang.report.document import Report
from dsgelang.report.pages.estimate.analysis import AnalysisResults, analysis_report

if TYPE_CHECKING:
    import xarray as xr

Names: TypeAlias = str | Iterable[str] | None
Groups: TypeAlias = Mapping[str, Iterable[str]] | None

HORIZONS = (1, 4, 8, 20, 40, math.inf)
_LONGEST = 1000


class PosteriorAnalysis:
    """The public `Analysis` describes the methods that it shares with this. `data` are the likelihood's."""

    def __init__(self, bands: Bands, data: pd.DataFrame) -> None:
        self.bands = bands
        self.data = data
        self._solution = bands.solutions[0]
        self.spec = self._solution.system.spec

    def irf(self, periods: int, variables: Names = None) -> xr.DataArray:
        names = self._names(variables)
        periods = count("periods", periods, 1, _LONGEST)
        values = self.bands.responses(periods, self._rows(names))
        return _labelled(values, shock=self.bands.shocks, period=np.arange(periods) + 1, variable=names)

    def variance_shares(
        self, horizons: Sequence[float], variables: Names = None, groups: Groups = None
    ) -> xr.DataArray:
        names = self._names(variables)
        horizons = _checked_horizons(horizons)
        grouped = group_shocks(self._solution, self.bands.shocks, groups)
        values = self.bands.variance_shares(horizons, self._rows(names), grouped.membership)
        return _labelled(values, horizon=horizons, variable=names, group=grouped.names)

    def smoothed(self, variables: Names = None) -> xr.DataArray:
        names = chosen("A variable", variables, self.spec.variables)
        return _labelled(self.bands.smoothed(self._rows(names)), period=self.data.index, variable=names)

    def smoothed_shocks(self) -> xr.DataArray:
        return _labelled(self.bands.smoothed_shocks(), period=self.data.index, shock=self.bands.shocks)

    def decomposition(self, variables: Names = None, groups: Groups = None) -> xr.DataArray:
        names = self._names(variables)
        grouped = group_shocks(self._solution, self.bands.shocks, groups)
        values = self.bands.decomposition(grouped.membership, self._rows(names))
        return _labelled(values, period=self.data.index, variable=names, part=[*grouped.names, *OTHER_PARTS])

    def forecast(self, periods: int, variables: Names = None) -> xr.DataArray:
        names = self._names(variables)
        periods = count("periods", periods, 1, _LONGEST)
        future = [self.data.index[-1] + step for step in range(1, periods + 1)]
        return _labelled(self.bands.forecast(periods, self._rows(names)), period=future, variable=names)

    def moments(self) -> pd.DataFrame:
        in_population, in_samples = self.bands.moments()
        columns = {"data": sample_moments(self.data.to_numpy(float)), "population": in_population}
        columns.update(zip(STATISTICS, in_samples, strict=True))
        index = pd.MultiIndex.from_tuples(moment_names(self.spec.observables), names=["moment", "variable"])
        return pd.DataFrame(columns, index)

    def results(
        self, variables: Names = None, groups: Groups = None, irf: int = 40, forecast: int = 12
    ) -> AnalysisResults:
        """Everything that `dsgelang analyze` gives. `irf` and `forecast` are numbers of periods."""
        if variables is not None:
            variables = self._names(variables)  # an iterator can be read only once
        return AnalysisResults(
            variance_shares=self.variance_shares(HORIZONS, variables, groups),
            irf=self.irf(irf, variables),
            smoothed=self.smoothed(variables),
            smoothed_shocks=self.smoothed_shocks(),
            decomposition=self.decomposition(variables, groups),
            forecast=self.forecast(forecast, variables),
            moments=self.moments(),
        )

    def report(self, results: AnalysisResults) -> Report:
        """Responses are plotted in percent of the posterior mean of the steady state."""
        steady_state = np.mean([solution.steady_state for solution in self.bands.solutions], axis=0)
        solution = replace(self._solution, steady_state=steady_state)
        return analysis_report(results, solution, self.bands.mass, self.bands.count)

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


def _labelled(values: Array, **labels: Iterable[object]) -> xr.DataArray:
    import xarray as xr

    coordinates = {"statistic": list(STATISTICS), **labels}
    return xr.DataArray(values, [pd.Index(each, name=name) for name, each in coordinates.items()])
