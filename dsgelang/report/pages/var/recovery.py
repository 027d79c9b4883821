"""The report of a DSGE model held against a VAR: recovered responses and shares beside the true ones."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from dsgelang.errors import listing
from dsgelang.report import plots
from dsgelang.report.document import Part, Report, Table, Text
from dsgelang.report.pages.var.parts import PanelKey, frame_table, full_table, panel_plot, ranges_table
from dsgelang.report.pages.var.units import OF_RESULT
from dsgelang.var.recovery.monte_carlo import MonteCarlo

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLUMNS = ("VAR shock", "Correlation", "R² on VAR errors", "R² on the past", "R² on all dates")
_TITLES = {"responses": "Responses", "variance_shares": "Shares of the forecast-error variance"}


def recovery_units(experiment: MonteCarlo, trends: str) -> dict[str, str]:
    """By result. `trends` says which of the model's variables in the series are detrended."""
    return {name: f"{OF_RESULT[name.removeprefix('true_')]} {trends}".strip() for name in experiment.results}


def recovery_report(title: str, series: Mapping[str, str], experiment: MonteCarlo, trends: str) -> Report:
    spec = experiment.spec
    assert spec.scheme is not None
    definitions = [f"{name} = {formula}" for name, formula in series.items()]
    setting = (
        f"{experiment.samples} samples of {experiment.periods:,} periods from the first-order solution, with "
        f"{listing(definitions, 50)}. Each is fitted by least squares with "
        f"{spec.lags} lags and a constant, and identified by {spec.scheme.description}."
    )
    table = experiment.comparison.set_axis(_COLUMNS, axis=1)
    note = "R² is the share of the shock's variance that the series reveal; no VAR can exceed that on the past."
    units = "A correlation, and fractions of the shock's variance."
    summary = frame_table("recovery", "Can the shocks be recovered?", table, note, units=units, digits=3)
    comparisons = _comparisons(experiment, recovery_units(experiment, trends))
    return Report(title, [Text(setting), *comparisons, summary, Text(experiment.verdict)])


def _comparisons(experiment: MonteCarlo, units: Mapping[str, str]) -> Iterator[Part]:
    note = "The VAR's median, and in brackets the range over all samples and admissible rotations."
    for shock, rows in experiment.comparison.groupby("var_shock", sort=False):
        for name, title in _TITLES.items():
            found = experiment.results[name].sel(shock=shock, drop=True)
            true = experiment.results[f"true_{name}"].sel(shock=list(rows.index))
            heading = f"{title}: the VAR's {shock} and the model's {listing(rows.index)}"
            stem = f"{name}_{shock}"
            yield _side_by_side(stem, heading, found, true, list(experiment.spec.horizons), note, units[name])
            lines = found.expand_dims(source=pd.Index([f"VAR: {shock}"]))
            extra = functools.partial(_draw_truth, true)
            yield panel_plot(stem, heading, lines, ["variable"], "horizon", "source", note, extra, units=units[name])
    for name, array in experiment.results.items():
        yield full_table(name, array, units[name])


def _side_by_side(
    name: str, title: str, found: xr.DataArray, true: xr.DataArray, horizons: list[int], note: str, units: str
) -> Table:
    rows = []
    for variable, *cells in ranges_table(name, title, found.sel(horizon=horizons), "horizon", units=units).rows:
        rows.append([variable, "VAR", *cells])
        for shock in true.indexes["shock"]:
            values = true.sel(shock=shock, variable=variable, horizon=horizons).values
            rows.append([variable, shock, *(f"{value:z.2f}" for value in values)])
    return Table(name, title, ["Variable", "Source", *map(str, horizons)], rows, note, units=units)


def _draw_truth(true: xr.DataArray, panel: Axes, key: PanelKey) -> None:
    colours = itertools.cycle(plots.COLOURS[1:])  # The first is the VAR's.
    for shock, path in zip(true.indexes["shock"], true.sel(key), strict=True):
        plots.banded_line(panel, path.horizon, path, colour=next(colours), linestyle="--", label=f"Model: {shock}")
