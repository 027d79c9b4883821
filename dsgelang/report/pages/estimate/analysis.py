"""The report of `dsgelang analyze`."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from dsgelang.inference.bands import STATISTICS
from dsgelang.report.arrays import labels, plain
from dsgelang.report.document import Heading, Part, Plot, Report, RunVerdict, Table, Text, under_verdict
from dsgelang.report.pages.estimate import analysis_plots
from dsgelang.report.pages.responses import response_plots
from dsgelang.report.units import PERCENT_OF_VARIANCE, ModelUnits, PercentScale
from dsgelang.solve.linear.first_order import FirstOrder

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MOST_PANELS = 30
_MOST_DECOMPOSITIONS = 5


@dataclass(frozen=True)
class AnalysisResults:
    """What the methods of `Analysis` with these names return. Each has its units among its `attrs`.

    `irf_percent` holds the responses on the `scale`.
    """

    verdict: RunVerdict
    model: ModelUnits
    scale: PercentScale
    variance_shares: xr.DataArray
    irf: xr.DataArray
    irf_percent: xr.DataArray
    smoothed: xr.DataArray
    smoothed_shocks: xr.DataArray
    decomposition: xr.DataArray
    forecast: xr.DataArray
    moments: pd.DataFrame

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang analyze --json` prints."""
        arrays = {
            "variance_shares": self.variance_shares,
            "irf": self.irf,
            "irf_percent": self.irf_percent,
            "smoothed": self.smoothed,
            "smoothed_shocks": self.smoothed_shocks,
            "decomposition": self.decomposition,
            "forecast": self.forecast,
        }
        units = {name: array.attrs["units"] for name, array in arrays.items()}
        return {
            "converged": self.verdict.converged,
            "verdict": self.verdict.text,
            **{name: plain(array) for name, array in arrays.items()},
            "moments": self.moments.reset_index().to_dict("records"),
            "units": units | {"moments": self.moments.attrs["units"]},
        }


def analysis_report(results: AnalysisResults, solution: FirstOrder, mass: float, draws: int) -> Report:
    """The bands hold the probability `mass`, over so many `draws`. `solution` tells which shocks are news."""
    band = f"{100 * mass:g}%"
    if draws == 1:
        basis = f"At one value of the parameters. The {band} bands leave out the uncertainty about them."
    else:
        basis = f"Means and {band} bands over {draws} posterior draws."
    model = results.model
    news_note = "News is dated when it is announced."
    parts = [
        Text(basis),
        *_moments(results.moments, band),
        *_shares(model, results.variance_shares),
        *_responses(solution, results),
        Heading("History"),
        *_paths(model, "smoothed_shocks", "Smoothed shocks", results.smoothed_shocks, news_note),
        *_paths(model, "smoothed", "Smoothed variables", results.smoothed),
        *_decomposition(model, results.decomposition),
        *_forecast(results.smoothed, results.forecast),
    ]
    sample = results.smoothed.indexes["period"]
    return Report(
        f"Analysis of {solution.system.spec.name}, {sample[0]} to {sample[-1]}", under_verdict(results.verdict, parts)
    )


def _table(
    name: str,
    title: str,
    array: xr.DataArray,
    units: str,
    across: str = "statistic",
    digits: int = 4,
    on_screen: bool = False,
) -> Table:
    """With a column for each label of the dimension `across`, and a row for each combination of the others."""
    down = [str(each) for each in array.dims if each != across]
    values = array.transpose(*down, across).values.reshape(-1, array.sizes[across]).tolist()
    heads = itertools.product(*(labels(array, each) for each in down))
    rows = [[*head, *row] for head, row in zip(heads, values, strict=True)]
    return Table(name, title, [*down, *labels(array, across)], rows, digits=digits, on_screen=on_screen, units=units)


def _moments(frame: pd.DataFrame, band: str) -> Iterator[Part]:
    rows = []
    for (moment, variable), row in frame.iterrows():
        is_outside = row["data"] < row["lower"] or row["data"] > row["upper"]
        rows.append([moment, variable, *row.tolist(), "outside" if is_outside else ""])
    columns = ["moment", "variable", "data", "population", *STATISTICS, "data vs band"]
    note = f"The mean and the {band} band are over samples from the model, with the data's length and gaps."
    yield Heading("Fit")
    yield Table("moments", "Model against data", columns, rows, note, digits=3, units=frame.attrs["units"])
    yield Plot(
        "moments", "Model against data", partial(analysis_plots.moments, frame), note, units=frame.attrs["units"]
    )


def _shares(model: ModelUnits, shares: xr.DataArray) -> Iterator[Part]:
    percent = (100 * shares).transpose("statistic", "variable", "horizon", "group")
    means = percent.sel(statistic="mean")
    title = "Shares of the forecast error variance by horizon (1 is the impact), in percent"
    units = model.unitless(PERCENT_OF_VARIANCE, _variables(shares))
    yield Heading("Variance shares")
    yield _table("variance_shares", title, means, units, "group", digits=1, on_screen=True)
    yield _table("variance_shares_bands", "Variance shares with their bands", percent, units, digits=1)
    yield Plot("variance_shares", "Mean variance shares", partial(analysis_plots.shares, means), units=units)


def _responses(solution: FirstOrder, results: AnalysisResults) -> Iterator[Part]:
    irf = results.irf
    scale = results.scale
    scaled = results.irf_percent
    paths = {shock: scaled.sel(shock=shock).values for shock in scaled.indexes["shock"]}
    yield Heading("Responses")
    yield from response_plots(solution, scale, paths)
    title = "Responses to one standard deviation, as deviations in levels"
    yield _table("responses", title, irf.transpose(..., "variable", "period"), irf.attrs["units"])
    if any(scale.marks):
        title = "Responses to one standard deviation, in percent or points where marked"
        yield _table("responses_percent", title, scaled.transpose(..., "variable", "period"), scaled.attrs["units"])


def _paths(model: ModelUnits, name: str, title: str, paths: xr.DataArray, note: str = "") -> Iterator[Part]:
    for first in range(0, paths.shape[2], _MOST_PANELS):
        shown = paths[:, :, first : first + _MOST_PANELS]
        yield Plot(
            name, title, partial(analysis_plots.series, shown), note, units=model.values(labels(shown, shown.dims[2]))
        )
    yield _table(name, title, paths.transpose(..., "period"), paths.attrs["units"])


def _decomposition(model: ModelUnits, decomposition: xr.DataArray) -> Iterator[Part]:
    parts = decomposition.transpose("statistic", "variable", "period", "part")
    means = parts.sel(statistic="mean")
    title = "Historical decomposition"
    note = "The line is the series less its steady state, and the sum of the bars."
    for first in range(0, parts.sizes["variable"], _MOST_DECOMPOSITIONS):
        shown = means[first : first + _MOST_DECOMPOSITIONS]
        units = model.contributions(_variables(shown))
        yield Plot("decomposition", title, partial(analysis_plots.decomposition, shown), note, units=units)
    yield _table("decomposition", title, means, decomposition.attrs["units"], "part")
    yield _table("decomposition_bands", f"{title}, with bands", parts, decomposition.attrs["units"])


def _forecast(past: xr.DataArray, future: xr.DataArray) -> Iterator[Part]:
    units = future.attrs["units"]
    yield Heading("Forecasts")
    yield _table("forecast", "Forecasts", future.transpose(..., "period"), units, digits=3, on_screen=True)
    yield Plot("forecast", "Forecasts", partial(analysis_plots.forecast, past, future), units=units)


def _variables(array: xr.DataArray) -> Sequence[str]:
    return labels(array, "variable")
