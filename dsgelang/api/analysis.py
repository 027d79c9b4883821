"""What an estimated model says, with posterior bands."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from dsgelang.files.results_folder import ResultsFolder
from dsgelang.inference.bands import OTHER_PARTS, STATISTICS, Bands
from dsgelang.jobs.arguments import chosen, count
from dsgelang.report.document import Report
from dsgelang.report.pages.estimate.analysis import AnalysisResults, analysis_report
from dsgelang.report.writers import folder, html

if TYPE_CHECKING:
    import xarray as xr

Names: TypeAlias = str | Iterable[str] | None
Groups: TypeAlias = Mapping[str, Iterable[str]] | None

_HORIZONS = (1, 4, 8, 20, 40, math.inf)
_LONGEST = 1000


class Analysis:
    """Get one from `Fit.analysis`.

    Results are xarray arrays whose first dimension, `statistic`, has the posterior 'mean' and the 'lower' and 'upper'
    ends of the band. `variables` are by default the observables. `groups` map a name to shocks, among which 'news'
    stands for all news shocks; by default they are the file's `shock_groups`, or else all news as one group.
    """

    def __init__(self, bands: Bands, data: pd.DataFrame) -> None:
        self._bands, self._data = bands, data

    def irf(self, periods: int = 40, *, variables: Names = None) -> xr.DataArray:
        """Deviations in levels after one standard deviation, by `shock`, `period` (1 is the impact) and `variable`."""
        names, rows = self._variables(variables)
        values = self._bands.responses(count("periods", periods, 1, _LONGEST), rows)
        return _labelled(values, shock=self._bands.shocks, period=np.arange(values.shape[2]) + 1, variable=names)

    def variance_shares(
        self, horizons: Sequence[float] = _HORIZONS, *, variables: Names = None, groups: Groups = None
    ) -> xr.DataArray:
        """Of the forecast error variance, by `horizon` (1 is impact, inf unconditional), `variable` and `group`."""
        names, rows = self._variables(variables)
        listed = np.atleast_1d(horizons).tolist() or [0]
        steps = [each if each == math.inf else count("horizon", each, 1, _LONGEST) for each in listed]
        labels, members = self._bands.grouping(groups)
        return _labelled(self._bands.variance_shares(steps, rows, members), horizon=steps, variable=names, group=labels)

    def smoothed(self, *, variables: Names = None) -> xr.DataArray:
        """Levels given all the data, by `period` and `variable`. Here the default is all variables."""
        names, rows = self._variables(self._bands.spec.variables if variables is None else variables)
        return _labelled(self._bands.smoothed(rows), period=self._data.index, variable=names)

    def smoothed_shocks(self) -> xr.DataArray:
        """By `period` and `shock`, in the shocks' own units. News is dated when it is announced."""
        return _labelled(self._bands.smoothed_shocks(), period=self._data.index, shock=self._bands.shocks)

    def decomposition(self, *, variables: Names = None, groups: Groups = None) -> xr.DataArray:
        """By `period`, `variable` and `part`: the groups, 'initial state', 'steady state' and 'measurement error'.

        The means add up to the data, and elsewhere to the smoothed level.
        """
        names, rows = self._variables(variables)
        labels, members = self._bands.grouping(groups)
        values = self._bands.decomposition(members, rows)
        return _labelled(values, period=self._data.index, variable=names, part=[*labels, *OTHER_PARTS])

    def forecast(self, periods: int = 12, *, variables: Names = None) -> xr.DataArray:
        """Levels after the sample, by `period` and `variable`. The band covers future shocks too."""
        names, rows = self._variables(variables)
        values = self._bands.forecast(count("periods", periods, 1, _LONGEST), rows)
        future = pd.Index([self._data.index[-1] + step + 1 for step in range(values.shape[1])])
        return _labelled(values, period=future, variable=names)

    def moments(self) -> pd.DataFrame:
        """The observables' moments in the `data` and in the model's `population`; then their `mean` and band, from
        `lower` to `upper`, in samples from the model that have the data's length and gaps."""
        data, population, samples = self._bands.moments()
        index = pd.MultiIndex.from_tuples(self._bands.moment_names(), names=["moment", "variable"])
        return pd.DataFrame(
            {"data": data, "population": population, **dict(zip(STATISTICS, samples, strict=True))}, index
        )

    def save(
        self, out: str | os.PathLike[str], *, variables: Names = None, groups: Groups = None, overwrite: bool = False
    ) -> Path:
        """Write all results as tables and plots, and return the path of their HTML page."""
        results = ResultsFolder.prepare(Path(out), overwrite)
        return folder.write(self._report(self._findings(variables, groups)), results)

    def __repr__(self) -> str:
        bands = self._bands
        return f"<Analysis of {bands.spec.name}: {bands.mass:.0%} bands from {bands.count} parameter values>"

    def _repr_html_(self) -> str:
        return html.fragment(self._report(self._findings()))

    def _findings(
        self, variables: Names = None, groups: Groups = None, irf: int = 40, forecast: int = 12
    ) -> AnalysisResults:
        names = None if variables is None else self._variables(variables)[0]
        return AnalysisResults(
            variance_shares=self.variance_shares(variables=names, groups=groups),
            irf=self.irf(irf, variables=names),
            smoothed=self.smoothed(variables=names),
            smoothed_shocks=self.smoothed_shocks(),
            decomposition=self.decomposition(variables=names, groups=groups),
            forecast=self.forecast(forecast, variables=names),
            moments=self.moments(),
        )

    def _report(self, findings: AnalysisResults) -> Report:
        return analysis_report(self._bands, self._data, findings)

    def _variables(self, variables: Names) -> tuple[list[str], list[int]]:
        spec = self._bands.spec
        names = chosen("A variable", spec.observables if variables is None else variables, spec.variables)
        return names, [spec.variables.index(name) for name in names]


def _labelled(values: np.ndarray, **labels: Any) -> xr.DataArray:
    import xarray as xr

    coordinates = {"statistic": list(STATISTICS), **labels}
    return xr.DataArray(values, [pd.Index(each, name=name) for name, each in coordinates.items()])
