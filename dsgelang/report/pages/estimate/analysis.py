"""The report of `dsgelang analyze`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from dsgelang.inference.bands import STATISTICS, Bands
from dsgelang.report.arrays import labels, plain
from dsgelang.report.document import Heading, Part, Plot, Report, Table, Text
from dsgelang.report.pages.estimate import analysis_plots
from dsgelang.report.pages.responses import response_plots

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_PANELS = 30


@dataclass(frozen=True)
class AnalysisResults:
    """What the methods of `Analysis` with these names return."""

    variance_shares: xr.DataArray
    irf: xr.DataArray
    smoothed: xr.DataArray
    smoothed_shocks: xr.DataArray
    decomposition: xr.DataArray
    forecast: xr.DataArray
    moments: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        """Each array as `plain` gives it, and the moments as records."""
        arrays = {name: plain(each) for name, each in vars(self).items() if name != "moments"}
        return {**arrays, "moments": self.moments.reset_index().to_dict("records")}


def analysis_report(bands: Bands, data: pd.DataFrame, findings: AnalysisResults) -> Report:
    band = f"{100 * bands.mass:g}%"
    basis = f"Means and {band} bands over {bands.count} posterior draws."
    if bands.count == 1:
        basis = f"At one value of the parameters. The {band} bands leave out the uncertainty about them."
    parts = [
        Text(basis),
        *_moments(findings.moments, band),
        *_shares(findings.variance_shares),
        *_responses(bands, findings.irf),
        *_history(findings),
        *_forecast(findings),
    ]
    return Report(f"Analysis of {bands.spec.name}, {data.index[0]} to {data.index[-1]}", parts)


def _table(name: str, title: str, array: xr.DataArray, across: str = "statistic", **options: Any) -> Table:
    """With a column for each label of the dimension `across`, and a row for each combination of the others."""
    down = [each for each in array.dims if each != across]
    values = array.transpose(*down, across).values.reshape(-1, array.sizes[across]).tolist()
    heads = itertools.product(*(labels(array, each) for each in down))
    rows = [[*label, *row] for label, row in zip(heads, values, strict=True)]
    return Table(name, title, [*map(str, down), *labels(array, across)], rows, **{"on_screen": False, **options})


def _moments(frame: pd.DataFrame, band: str) -> Iterator[Part]:
    outside = (frame["data"] < frame["lower"]) | (frame["data"] > frame["upper"])
    rows = [[*label, *row, "outside" * bool(outside[label])] for label, *row in frame.itertuples()]
    columns = ["moment", "variable", "data", "population", *STATISTICS, "data vs band"]
    note = f"The mean and the {band} band are over samples from the model, with the data's length and gaps."
    yield Heading("Fit")
    yield Table("moments", "Model against data", columns, rows, note, digits=3)
    yield Plot("moments", "Model against data", partial(analysis_plots.moments, frame), note)


def _shares(shares: xr.DataArray) -> Iterator[Part]:
    percent = (100 * shares).transpose("statistic", "variable", "horizon", "group")
    title = "Shares of the forecast error variance by horizon (1 is the impact), in percent"
    yield Heading("Variance shares")
    yield _table("variance_shares", title, percent.sel(statistic="mean"), "group", digits=1, on_screen=True)
    yield _table("variance_shares_bands", "Variance shares with their bands", percent, digits=1)
    draw = partial(analysis_plots.shares, percent.sel(statistic="mean"), labels(shares, "horizon"))
    yield Plot("variance_shares", "Mean variance shares", draw)


def _responses(bands: Bands, irf: xr.DataArray) -> Iterator[Part]:
    paths = {shock: irf.sel(shock=shock).values for shock in bands.shocks}
    solution = replace(bands.example, steady_state=bands.steady_state)
    yield Heading("Responses")
    yield from response_plots(solution, labels(irf, "variable"), paths)
    yield _table("responses", "Responses, as deviations in levels", irf.transpose(..., "variable", "period"))


def _history(findings: AnalysisResults) -> Iterator[Part]:
    yield Heading("History")
    series = (
        ("smoothed_shocks", "Smoothed shocks", findings.smoothed_shocks, "News is dated when it is announced."),
        ("smoothed", "Smoothed variables", findings.smoothed, ""),
    )
    for name, title, array, note in series:
        for first in range(0, array.shape[2], _MOST_PANELS):
            yield Plot(name, title, partial(analysis_plots.series, array[:, :, first : first + _MOST_PANELS]), note)
        yield _table(name, title, array.transpose(..., "period"))
    parts = findings.decomposition.transpose("statistic", "variable", "period", "part")
    title, note = "Historical decomposition", "The line is the series less its steady state, and the sum of the bars."
    for first in range(0, parts.sizes["variable"], analysis_plots.STACKS):
        shown = parts.sel(statistic="mean")[first : first + analysis_plots.STACKS]
        yield Plot("decomposition", title, partial(analysis_plots.decomposition, shown), note)
    yield _table("decomposition", title, parts.sel(statistic="mean"), "part")
    yield _table("decomposition_bands", f"{title}, with bands", parts)


def _forecast(findings: AnalysisResults) -> Iterator[Part]:
    forecast = findings.forecast
    yield Heading("Forecasts")
    yield _table("forecast", "Forecasts", forecast.transpose(..., "period"), digits=3, on_screen=True)
    yield Plot("forecast", "Forecasts", partial(analysis_plots.forecast, findings.smoothed, forecast))
