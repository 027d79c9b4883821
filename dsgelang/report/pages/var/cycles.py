"""The report of business-cycle facts."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from dsgelang.report import plots
from dsgelang.report.document import Part, Plot, Report, Text
from dsgelang.report.pages.var.parts import frame_table, shade, times
from dsgelang.report.pages.var.units import SERIES
from dsgelang.report.units import CORRELATIONS
from dsgelang.var.cycles.typical import mean_lags, typical_shares

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOMENTS = ("Sd", "Relative sd", "Autocorrelation", "Correlation", "Strongest at lag")
_FALLS = ("Falls in recession", "of", "Falls in expansion", "of")
_PERIODS = "Periods."
_RATIOS = "Ratios of the changes in the unfiltered series: 1 is all of the reference's change."
_ROWS_ON_SCREEN = 40
_PLOTTED_PERIODS = 600


def cycles_report(tables: Mapping[str, pd.DataFrame], recession: pd.Series, notes: Sequence[str], units: str) -> Report:
    """`tables` holds the DataFrames of a `CycleFacts` by name. `units` are those of the cycles."""
    reference = tables["data"].columns[0]
    note = f"Correlation of each series at t + lag with {reference} at t. One that is strongest above 0 lags the cycle."
    moments = tables["moments"].set_axis(_MOMENTS, axis=1)
    of_moments = f"Sd is that of the cycle, and lags are in periods. {units}"
    parts = [
        Text(" ".join(notes)),
        frame_table("moments", f"Cycles against that of {reference}", moments, units=of_moments, digits=3),
        frame_table("leads_and_lags", "Leads and lags", tables["leads_and_lags"], note, units=CORRELATIONS, digits=2),
        *_phases(tables),
        Plot("cycles", "Cycles", functools.partial(_draw, tables["cycles"], recession), units=units),
        frame_table("cycles", "Cycles", tables["cycles"].rename_axis("date"), units=units, on_screen=False),
    ]
    return Report("Business-cycle facts", parts)


def _phases(tables: Mapping[str, pd.DataFrame]) -> Iterator[Part]:
    turns = tables["turning_points"]
    shares = tables["shares"].iloc[:, 1:]  # The first is the reference series, whose own share is 1.
    if tables["changes"].empty:
        yield Text("The sample holds no complete recession or expansion.")
        return
    fits_screen = len(turns) <= _ROWS_ON_SCREEN
    note = "Periods until the series' own Bry-Boschan turn; blank if it has none nearby."
    yield frame_table(
        "turning_points",
        "Turning points, and how each series follows",
        turns,
        note,
        units=_PERIODS,
        on_screen=fits_screen,
    )
    yield frame_table("turn_lags", "Mean lag at turning points", mean_lags(turns), units=_PERIODS, digits=1)
    yield frame_table(
        "changes",
        "Changes from turn to turn",
        tables["changes"],
        units=f"Differences of the unfiltered levels. {SERIES}",
        on_screen=False,
    )
    if not shares.empty:
        title = f"Changes as shares of that of {tables['data'].columns[0]}"
        note = "They are shares only for series in its units."
        recessions_first = shares.sort_index(ascending=[False, True, True])
        yield frame_table("shares", title, recessions_first, note, units=_RATIOS, digits=2, on_screen=fits_screen)
        yield frame_table("typical_shares", "Typical shares", typical_shares(shares), units=_RATIOS, digits=2)
    note = "A recession runs from a peak through the next trough."
    yield frame_table(
        "falls",
        "Periods in which each series falls",
        tables["falls"].set_axis(_FALLS, axis=1),
        note,
        units="Counts of periods.",
    )


def _draw(cycles: pd.DataFrame, recession: pd.Series) -> Figure:
    cycles = cycles.iloc[:_PLOTTED_PERIODS]
    inside = recession.to_numpy()[:_PLOTTED_PERIODS]
    columns = 2 if len(cycles.columns) > 4 else 1
    figure, panels = plots.panel_grid(list(cycles), columns=columns, size=(6.0, 1.6))
    for name, panel in zip(cycles, panels, strict=True):
        shade(panel, cycles.index, inside, "Recession")
        plots.zero_line(panel)
        plots.banded_line(panel, times(cycles.index), cycles[name])
    plots.legend(figure)
    return figure
