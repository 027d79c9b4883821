"""The report of `dsgelang analyze`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from dsgelang.inference.bands import STATISTICS
from dsgelang.report.arrays import labels, plain
from dsgelang.report.document import Heading, Part, Plot, Report, Table, Text
from dsgelang.report.pages.estimate import analysis_plots
from dsgelang.report.pages.responses import response_plots
from dsgelang.solve.linear.first_order import FirstOrder

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_PANELS = 30
_MOST_DECOMPOSITIONS = 5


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

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang analyze --json` prints."""
        return {
            "variance_shares": plain(self.variance_shares),
            "irf": plain(self.irf),
            "smoothed": plain(self.smoothed),
            "smoothed_shocks": plain(self.smoothed_shocks),
            "decomposition": plain(self.decomposition),
            "forecast": plain(self.forecast),
            "moments": self.moments.reset_index().to_dict("records"),
        }


def analysis_report(results: AnalysisResults, solution: FirstOrder, mass: float, draws: int) -> Report:
    """The bands hold the probability `mass`, over so many `draws`. `solution` gives the responses their units."""
    band = f"{100 * mass:g}%"
    if draws == 1:
        basis = f"At one value of the parameters. The {band} bands leave out the uncertainty about them."
    else:
        basis = f"Means and {band} bands over {draws} posterior draws."
    parts = [
        Text(basis),
        *_moments(results.moments, band),
        *_shares(results.variance_shares),
        *_responses(solution, results.irf),
        Heading("History"),
        *_paths("smoothed_shocks", "Smoothed shocks", results.smoothed_shocks, "News is dated when it is announced."),
        *_paths("smoothed", "Smoothed variables", results.smoothed),
        *_decomposition(results.decomposition),
        *_forecast(results.smoothed, results.forecast),
    ]
    sample = results.smoothed.indexes["period"]
    return Report(f"Analysis of {solution.system.spec.name}, {sample[0]} to {sample[-1]}", parts)


def _table(
    name: str, title: str, array: xr.DataArray, across: str = "statistic", digits: int = 4, on_screen: bool = False
) -> Table:
    """With a column for each label of the dimension `across`, and a row for each combination of the others."""
    down = [str(each) for each in array.dims if each != across]
    values = array.transpose(*down, across).values.reshape(-1, array.sizes[across]).tolist()
    heads = itertools.product(*(labels(array, each) for each in down))
    rows = [[*head, *row] for head, row in zip(heads, values, strict=True)]
    return Table(name, title, [*down, *labels(array, across)], rows, digits=digits, on_screen=on_screen)


def _moments(frame: pd.DataFrame, band: str) -> Iterator[Part]:
    rows = []
    for (moment, variable), row in frame.iterrows():
        is_outside = row["data"] < row["lower"] or row["data"] > row["upper"]
        rows.append([moment, variable, *row.tolist(), "outside" if is_outside else ""])
    columns = ["moment", "variable", "data", "population", *STATISTICS, "data vs band"]
    note = f"The mean and the {band} band are over samples from the model, with the data's length and gaps."
    yield Heading("Fit")
    yield Table("moments", "Model against data", columns, rows, note, digits=3)
    yield Plot("moments", "Model against data", partial(analysis_plots.moments, frame), note)


def _shares(shares: xr.DataArray) -> Iterator[Part]:
    percent = (100 * shares).transpose("statistic", "variable", "horizon", "group")
    means = percent.sel(statistic="mean")
    title = "Shares of the forecast error variance by horizon (1 is the impact), in percent"
    yield Heading("Variance shares")
    yield _table("variance_shares", title, means, "group", digits=1, on_screen=True)
    yield _table("variance_shares_bands", "Variance shares with their bands", percent, digits=1)
    yield Plot("variance_shares", "Mean variance shares", partial(analysis_plots.shares, means))


def _responses(solution: FirstOrder, irf: xr.DataArray) -> Iterator[Part]:
    paths = {shock: irf.sel(shock=shock).values for shock in irf.indexes["shock"]}
    yield Heading("Responses")
    yield from response_plots(solution, list(irf.indexes["variable"]), paths)
    yield _table("responses", "Responses, as deviations in levels", irf.transpose(..., "variable", "period"))


def _paths(name: str, title: str, paths: xr.DataArray, note: str = "") -> Iterator[Part]:
    for first in range(0, paths.shape[2], _MOST_PANELS):
        shown = paths[:, :, first : first + _MOST_PANELS]
        yield Plot(name, title, partial(analysis_plots.series, shown), note)
    yield _table(name, title, paths.transpose(..., "period"))


def _decomposition(decomposition: xr.DataArray) -> Iterator[Part]:
    parts = decomposition.transpose("statistic", "variable", "period", "part")
    means = parts.sel(statistic="mean")
    title = "Historical decomposition"
    note = "The line is the series less its steady state, and the sum of the bars."
    for first in range(0, parts.sizes["variable"], _MOST_DECOMPOSITIONS):
        shown = means[first : first + _MOST_DECOMPOSITIONS]
        yield Plot("decomposition", title, partial(analysis_plots.decomposition, shown), note)
    yield _table("decomposition", title, means, "part")
    yield _table("decomposition_bands", f"{title}, with bands", parts)


def _forecast(past: xr.DataArray, future: xr.DataArray) -> Iterator[Part]:
    yield Heading("Forecasts")
    yield _table("forecast", "Forecasts", future.transpose(..., "period"), digits=3, on_screen=True)
    yield Plot("forecast", "Forecasts", partial(analysis_plots.forecast, past, future))
