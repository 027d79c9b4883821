"""Plots of histories, forecasts, variance shares and moments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.report import plots

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GREYS = {"initial state": "#CCCCCC", "measurement error": "#555555"}


def series(array: xr.DataArray) -> Figure:
    """From (statistic, period, name)."""
    names = array.indexes[array.dims[2]]
    figure, panels = plots.panel_grid(list(names), columns=min(4, 1 + len(names) // 3), size=(2.9, 1.6))
    for j, panel in enumerate(panels):
        mean, lower, upper = array.values[:, :, j]
        plots.banded_line(panel, _times(array), mean, lower, upper, linewidth=0.9)
        panel.locator_params(axis="x", integer=True)
    return figure


def forecast(past: xr.DataArray, future: xr.DataArray) -> Figure:
    names = list(future.indexes["variable"])
    recent = max(20, 3 * future.sizes["period"])
    past = past.sel(statistic="mean", variable=names)[-recent:]
    # The band opens from the last smoothed value.
    times_ahead = np.append(_times(past)[-1], _times(future))
    figure, panels = plots.panel_grid(names, size=(3.2, 2.1))
    for j, panel in enumerate(panels):
        mean, lower, upper = np.column_stack([np.full(3, past.values[-1, j]), future.values[:, :, j]])
        panel.plot(_times(past), past.values[:, j], color="black", linewidth=1.0, label="smoothed")
        plots.banded_line(panel, times_ahead, mean, lower, upper, label="forecast")
        panel.locator_params(axis="x", integer=True)
    plots.legend(figure)
    return figure


def decomposition(parts: xr.DataArray) -> Figure:
    """From (variable, period, part)."""
    parts = parts.drop_sel(part="steady state", errors="ignore")
    figure, panels = plots.panel_grid(list(parts.indexes["variable"]), columns=1, size=(10.0, 2.3))
    times = _times(parts)
    half = (times[1] - times[0]) / 2 if len(times) > 1 else 0.5
    edges = np.append(times - half, times[-1] + half)
    for panel, values in zip(panels, parts.values, strict=True):
        _stack(panel, edges, values, list(parts.indexes["part"]))
        panel.plot(times, values.sum(axis=1), color="black", linewidth=0.9)
        panel.locator_params(axis="x", integer=True, nbins=10)
    plots.legend(figure)
    return figure


def shares(percent: xr.DataArray) -> Figure:
    """From (variable, horizon, group)."""
    figure, panels = plots.panel_grid(
        list(percent.indexes["variable"]), size=(3.0, 2.1), xlabel="Horizon", ylabel="Percent"
    )
    horizons = ["∞" if each == math.inf else str(int(each)) for each in percent.indexes["horizon"]]
    edges = np.arange(-0.5, len(horizons), dtype=float)
    for panel, values in zip(panels, percent.values, strict=True):
        _stack(panel, edges, np.nan_to_num(values), list(percent.indexes["group"]))
        panel.vlines(edges, 0, 100, color="white", linewidth=3)
        panel.set_xticks(range(len(horizons)), horizons)
        panel.set_ylim(0, 100)
    plots.legend(figure)
    return figure


def moments(frame: pd.DataFrame) -> Figure:
    kinds = list(frame.index.unique("moment"))
    height = max(2.2, 0.17 * frame.groupby(level="moment").size().max())
    figure, panels = plots.panel_grid(kinds, columns=2, size=(4.6, height))
    for kind, panel in zip(kinds, panels, strict=True):
        rows = frame.xs(kind, level="moment")
        places = -np.arange(len(rows))
        panel.hlines(places, rows["lower"], rows["upper"], color=plots.COLOURS[5], linewidth=5, label="model's band")
        panel.plot(rows["data"], places, "o", color="black", markersize=4, label="data")
        panel.set_yticks(places, map(plots.literal, rows.index))
        panel.margins(0.08)
        x, y, width, tall = panel.get_position().bounds
        panel.set_position((x + 0.2 * width, y, 0.8 * width, tall))
    plots.legend(figure)
    return figure


def _stack(panel: Axes, edges: Array, values: Array, labels: Sequence[str]) -> None:
    """Bars of (places, parts), piled up from zero where positive and down where negative."""
    from matplotlib import colormaps

    colours = list(plots.COLOURS)
    if sum(label not in _GREYS for label in labels) > len(colours):
        colours = [*colormaps["tab20b"](range(20)), *colormaps["tab20c"](range(16))]
    for signed in (np.maximum(values, 0), np.minimum(values, 0)):
        heights = np.vstack([signed, signed[-1]])  # a step plot needs a value at the last edge too
        tops = np.cumsum(heights, axis=1)
        bottoms = tops - heights
        for j in np.flatnonzero(signed.any(axis=0)).tolist():
            colour = _GREYS.get(labels[j], colours[j % len(colours)])
            label = plots.literal(labels[j])
            panel.fill_between(edges, bottoms[:, j], tops[:, j], step="post", linewidth=0, color=colour, label=label)


def _times(array: xr.DataArray) -> Array:
    """Dates as years with a fraction; plain numbers as they are."""
    index = array.indexes["period"]
    if not hasattr(index, "start_time"):
        return np.asarray(index, dtype=float)
    return np.asarray(index.year + (index.asfreq("M", "start").month - 1) / 12)
