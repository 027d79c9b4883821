"""Tables and plots of labelled arrays, which the reports of VARs and of cycles are built from."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.report import plots
from dsgelang.report.document import Cell, Plot, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HORIZON = "Horizon (1 is the impact)"


def frame_table(name: str, title: str, frame: pd.DataFrame, note: str = "", **style: Any) -> Table:
    """Each level of the index becomes a column."""
    keys = frame.index if isinstance(frame.index, pd.MultiIndex) else [(each,) for each in frame.index]
    rows = [[*map(str, key), *map(_cell, row)] for key, row in zip(keys, frame.itertuples(index=False), strict=True)]
    columns = [*(str(each).capitalize() for each in frame.index.names), *map(str, frame.columns)]
    return Table(name, title, columns, rows, note, **style)


def _cell(value: Any) -> Cell:
    return None if pd.isna(value) else value.item() if isinstance(value, np.generic) else value


def array_table(name: str, title: str, array: xr.DataArray, across: str, note: str = "", **style: Any) -> Table:
    """The axis `across` runs along the columns, and the others down the rows."""
    array = array.transpose(..., across)
    rows = pd.MultiIndex.from_product([array.indexes[each] for each in array.dims[:-1]], names=array.dims[:-1])
    frame = pd.DataFrame(array.values.reshape(len(rows), -1), rows, array.indexes[across])
    return frame_table(name, title, frame, note, **style)


def ranges_table(name: str, title: str, array: xr.DataArray, across: str, note: str = "") -> Table:
    """Cells like `0.46 [0.31, 0.60]` along the axis `statistic`, without the median if there is none."""
    lower, upper = (array.sel(statistic=each, drop=True) for each in ("lower", "upper"))
    texts = np.vectorize("[{:z.2f}, {:z.2f}]".format, otypes=[object])(lower.values, upper.values)
    if "median" in array.indexes["statistic"]:
        texts = np.vectorize("{:z.2f} ".format, otypes=[object])(array.sel(statistic="median").values) + texts
    return array_table(name, title, lower.copy(data=texts), across, note)


def times(index: pd.Index) -> np.ndarray:
    """Positions on an axis: years for dates, and otherwise the labels themselves."""
    if isinstance(index, pd.PeriodIndex):
        starts = index.asfreq("M", "start")
        return np.asarray(starts.year + (starts.month - 1) / 12)
    return np.asarray(index)


def shade(panel: Axes, index: pd.Index, inside: np.ndarray, label: str) -> None:
    """Grey bars over the marked periods."""
    x = times(index)
    half = (x[1] - x[0]) / 2
    edges = np.flatnonzero(np.diff(np.r_[0, inside.astype(int), 0]))
    for first, after in zip(edges[::2], edges[1::2], strict=True):
        panel.axvspan(x[first] - half, x[after - 1] + half, color=plots.GREY, alpha=0.25, linewidth=0, label=label)


def draw_band(panel: Axes, array: xr.DataArray, **style: Any) -> None:
    """A path along the array's last axis, with its band if it has the axis `statistic`."""
    x = times(array.indexes[array.dims[-1]])
    if "statistic" in array.dims:
        plots.banded_line(
            panel, x, *(array.sel(statistic=each).values for each in ("median", "lower", "upper")), **style
        )
    else:
        plots.banded_line(panel, x, array.values, **style)


def panel_plot(
    name: str,
    title: str,
    array: xr.DataArray,
    panels: Sequence[str],
    along: str,
    lines: str | None = None,
    note: str = "",
    extra: Callable[[Axes, dict[str, Any]], None] | None = None,
) -> Plot:
    """A panel for each combination of the axes `panels`, and in it a path for each label of the axis `lines`.

    `extra` draws more on a panel, given its labels.
    """

    def draw() -> Figure:
        keys = [dict(zip(panels, each, strict=True)) for each in itertools.product(*(array.indexes[p] for p in panels))]
        titles = [", ".join(_titled(axis, label) for axis, label in key.items()) for key in keys]
        few = 1 if along == "date" else 3
        columns = array.sizes[panels[-1]] if len(panels) > 1 else few if len(keys) <= 3 else None
        size = (7.0, 1.7) if columns == 1 and along == "date" else (2.6, 1.8)
        figure, axes = plots.panel_grid(titles, columns=columns, size=size, xlabel=HORIZON * (along == "horizon"))
        for panel, key in zip(axes, keys, strict=True):
            paths = array.sel(key).transpose(..., along)
            plots.zero_line(panel)
            for label, colour in zip(array.indexes[lines] if lines else [None], itertools.cycle(plots.COLOURS)):
                named = _titled(lines, label) if lines else ""
                draw_band(panel, paths.sel({lines: label}) if lines else paths, colour=colour, label=named)
            if extra:
                extra(panel, key)
        plots.legend(figure)
        return figure

    return Plot(name, title, draw, note)


def _titled(axis: str, label: object) -> str:
    return f"horizon {label}" if axis == "horizon" else str(label)
