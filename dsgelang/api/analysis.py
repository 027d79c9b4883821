"""What an estimated model says, with posterior bands."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from dsgelang.files.results_folder import ResultsFolder
from dsgelang.jobs.analysis import HORIZONS, Groups, Names, PosteriorAnalysis
from dsgelang.report.writers import folder, html

if TYPE_CHECKING:
    import xarray as xr


class Analysis:
    """Get one from `Fit.analysis`.

    Results are xarray arrays whose first dimension, `statistic`, has the posterior 'mean' and the 'lower' and 'upper'
    ends of the band. `variables` are by default the observables. `groups` map a name to shocks, among which 'news'
    stands for all news shocks; by default they are the file's `shock_groups`, or else all news as one group. Each
    result has its `units` and the estimation's `verdict` among its `attrs`.
    """

    def __init__(self, analysis: PosteriorAnalysis) -> None:
        self._analysis = analysis

    @property
    def converged(self) -> bool:
        """As for the `Fit`."""
        return self._analysis.verdict.converged

    @property
    def verdict(self) -> str:
        """As for the `Fit`."""
        return self._analysis.verdict.text

    def irf(self, periods: int = 40, *, variables: Names = None) -> xr.DataArray:
        """Deviations in levels after one standard deviation, by `shock`, `period` (1 is the impact) and `variable`."""
        return self._analysis.irf(periods, variables)

    def variance_shares(
        self, horizons: Sequence[float] = HORIZONS, *, variables: Names = None, groups: Groups = None
    ) -> xr.DataArray:
        """Of the forecast error variance, by `horizon` (1 is impact, inf unconditional), `variable` and `group`."""
        return self._analysis.variance_shares(horizons, variables, groups)

    def smoothed(self, *, variables: Names = None) -> xr.DataArray:
        """Levels given all the data, by `period` and `variable`. Here the default is all variables."""
        return self._analysis.smoothed(variables)

    def smoothed_shocks(self) -> xr.DataArray:
        """By `period` and `shock`, in the shocks' own units. News is dated when it is announced."""
        return self._analysis.smoothed_shocks()

    def decomposition(self, *, variables: Names = None, groups: Groups = None) -> xr.DataArray:
        """By `period`, `variable` and `part`: the groups, 'initial state', 'steady state' and 'measurement error'.

        The means add up to the data, and elsewhere to the smoothed level.
        """
        return self._analysis.decomposition(variables, groups)

    def forecast(self, periods: int = 12, *, variables: Names = None) -> xr.DataArray:
        """Levels after the sample, by `period` and `variable`. The band covers future shocks too."""
        return self._analysis.forecast(periods, variables)

    def moments(self) -> pd.DataFrame:
        """The observables' moments in the `data` and in the model's `population`; then their `mean` and band, from
        `lower` to `upper`, in samples from the model that have the data's length and gaps."""
        return self._analysis.moments()

    def save(
        self, out: str | os.PathLike[str], *, variables: Names = None, groups: Groups = None, overwrite: bool = False
    ) -> Path:
        """Write all results as tables and plots, and return the path of their HTML page."""
        results = ResultsFolder.prepare(Path(out), overwrite)
        return folder.write(self._analysis.report(self._analysis.results(variables, groups)), results)

    def __repr__(self) -> str:
        bands = self._analysis.bands
        what = f"<Analysis of {self._analysis.spec.name}: {bands.mass:.0%} bands from {bands.count} parameter values>"
        return f"{self._analysis.verdict.in_full}\n{what}"

    def _repr_html_(self) -> str:
        return html.fragment(self._analysis.report(self._analysis.results()))
