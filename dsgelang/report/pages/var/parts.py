"""Tables and plots of labelled arrays, which the reports of VARs and of cycles are built from."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.report import plots
from dsgelang.report.document import Cell, Plot, Table
from dsgelang.report.pages.var.units import PROBABILITIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HORIZON = "Horizon (1 is the impact)"

# What a panel shows: its label on each of the axes that run over the panels.
PanelKey: TypeAlias = dict[str, Hashable]


def frame_table(
    name: str, title: str, frame: pd.DataFrame, note: str = "", *, units: str, digits: int = 4, on_screen: bool = True
) -> Table:
    """Each level of the index becomes a column."""
    rows = []
    for key, values in zip(frame.index, frame.itertuples(index=False), strict=True):
        labels = key if isinstance(frame.index, pd.MultiIndex) else (key,)
        rows.append([*map(str, labels), *map(_cell, values)])
    levels = [str(level).capitalize() for level in frame.index.names]
    return Table(name, title, [*levels, *map(str, frame.columns)], rows, note, digits, on_screen, units=units)


def _cell(value: Cell | np.generic) -> Cell:
    if pd.isna(value):
        return None
    return value.item() if isinstance(value, np.generic) else value


def array_table(
    name: str,
    title: str,
    array: xr.DataArray,
    across: str,
    note: str = "",
    *,
    units: str,
    digits: int = 4,
    on_screen: bool = True,
) -> Table:
    """The axis `across` runs along the columns, and the others down the rows."""
    array = array.transpose(..., across)
    down = array.dims[:-1]
    rows = pd.MultiIndex.from_product([array.indexes[axis] for axis in down], names=down)
    frame = pd.DataFrame(array.values.reshape(len(rows), -1), rows, array.indexes[across])
    return frame_table(name, title, frame, note, units=units, digits=digits, on_screen=on_screen)


def full_table(name: str, array: xr.DataArray, units: str) -> Table:
    """Every number of a result, for the files alone."""
    title = name.replace("_", " ").capitalize()
    return array_table(f"{name}_full", f"{title}, in full", array, str(array.dims[0]), units=units, on_screen=False)


def ranges_table(name: str, title: str, array: xr.DataArray, across: str, note: str = "", *, units: str) -> Table:
    """Cells like `0.46 [0.31, 0.60]` along the axis `statistic`, without the median if there is none."""
    lower = array.sel(statistic="lower", drop=True)
    upper = array.sel(statistic="upper").values
    median = array.sel(statistic="median").values if "median" in array.indexes["statistic"] else None
    texts = np.empty(lower.shape, dtype=object)
    for cell, low in np.ndenumerate(lower.values):
        band = f"[{low:z.2f}, {upper[cell]:z.2f}]"
        texts[cell] = band if median is None else f"{median[cell]:z.2f} {band}"
    return array_table(name, title, lower.copy(data=texts), across, note, units=units)


def times(index: pd.Index) -> np.ndarray:
    """Positions on an axis: years for dates, and otherwise the labels themselves."""
    if isinstance(index, pd.PeriodIndex):
        starts = index.asfreq("M", "start")
        return np.asarray(starts.year + (starts.month - 1) / 12)
    return np.asarray(index)


def shade(panel: Axes, index: pd.Index, inside: np.ndarray, label: str) -> None:
    """Grey bars over the marked periods."""
    x = times(index)
    half_period = (x[1] - x[0]) / 2
    steps = np.diff(inside.astype(int), prepend=0, append=0)
    firsts = np.flatnonzero(steps == 1)
    lasts = np.flatnonzero(steps == -1) - 1
    for first, last in zip(firsts, lasts, strict=True):
        left = x[first] - half_period
        right = x[last] + half_period
        panel.axvspan(left, right, color=plots.GREY, alpha=0.25, linewidth=0, label=label)


def probability_plot(name: str, title: str, chances: xr.DataArray, axis: str, recessions: xr.DataArray | None) -> Plot:
    """The probability of each regime on `axis` by date, over the NBER's recessions if they are known."""

    def with_recessions(panel: Axes, _: PanelKey) -> None:
        panel.set_ylim(-0.03, 1.03)
        if recessions is not None:
            shade(panel, recessions.indexes["date"], recessions.values, "NBER recession")

    return panel_plot(name, title, chances, [axis], "date", extra=with_recessions, units=PROBABILITIES)


def panel_plot(
    name: str,
    title: str,
    array: xr.DataArray,
    panels: Sequence[str],
    along: str,
    lines: str | None = None,
    note: str = "",
    extra: Callable[[Axes, PanelKey], None] | None = None,
    *,
    units: str,
) -> Plot:
    """A panel for each combination of the axes `panels`, and in it a path for each label of the axis `lines`.

    `extra` draws more on a panel, given its labels.
    """

    def draw() -> Figure:
        combinations = itertools.product(*(array.indexes[axis] for axis in panels))
        keys = [dict(zip(panels, labels, strict=True)) for labels in combinations]
        figure, axes = _empty_panels(keys, [array.sizes[axis] for axis in panels], along)
        for panel, key in zip(axes, keys, strict=True):
            paths = array.sel(key).transpose(..., along)
            plots.zero_line(panel)
            if lines is None:
                _draw_path(panel, paths, plots.COLOURS[0], "")
            else:
                for index, label in enumerate(array.indexes[lines]):
                    _draw_path(panel, paths.sel({lines: label}), plots.cycled_colour(index), _titled(lines, label))
            if extra:
                extra(panel, key)
        plots.legend(figure)
        return figure

    return Plot(name, title, draw, note, units=units)


def _empty_panels(keys: Sequence[PanelKey], shape: Sequence[int], along: str) -> tuple[Figure, list[Axes]]:
    """Of several axes, the last runs across. A few panels over dates are wide, and stand above one another."""
    titles = [", ".join(_titled(axis, label) for axis, label in key.items()) for key in keys]
    if len(shape) > 1:
        columns = shape[-1]
    elif len(keys) > 3:
        columns = None
    elif along == "date":
        columns = 1
    else:
        columns = 3
    size = (7.0, 1.7) if columns == 1 and along == "date" else (2.6, 1.8)
    xlabel = _HORIZON if along == "horizon" else ""
    return plots.panel_grid(titles, columns=columns, size=size, xlabel=xlabel)


def _draw_path(panel: Axes, array: xr.DataArray, colour: str, label: str) -> None:
    """A path along the array's last axis, with its band if it has the axis `statistic`."""
    x = times(array.indexes[array.dims[-1]])
    if "statistic" not in array.dims:
        plots.banded_line(panel, x, array.values, colour=colour, label=label)
        return
    median = array.sel(statistic="median").values
    lower = array.sel(statistic="lower").values
    upper = array.sel(statistic="upper").values
    plots.banded_line(panel, x, median, lower, upper, colour=colour, label=label)


def _titled(axis: str, label: object) -> str:
    return f"horizon {label}" if axis == "horizon" else str(label)
