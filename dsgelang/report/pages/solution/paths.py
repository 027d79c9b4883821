"""Tables and plots of simulated and perfect-foresight paths."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import counted
from dsgelang.report import plots
from dsgelang.report.document import LongSeries, Part, Plot, Table, Text, matrix
from dsgelang.report.pages.solution import tables
from dsgelang.report.units import ModelUnits
from dsgelang.solve.moments import Moments

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsgelang.solve.paths.foresight import Foresight

_ROWS_SHOWN = 12
_FEWEST_PERIODS_DRAWN = 20
_MOST_PERIODS_DRAWN = 400
_MOST_PANELS = 40


def simulation_text(periods: int, order: int, is_pruned: bool, has_given_shocks: bool, seed: int | None) -> Text:
    method = f"order {order} with pruning" if is_pruned else f"order {order}"
    sources = []
    if has_given_shocks:
        sources.append("the given shocks, each a surprise")
    if seed is not None:
        sources.append(f"random shocks from seed {seed}")
    return Text(f"{periods:,} periods at {method}, for {' and '.join(sources)}.")


def sample_table(model: ModelUnits, names: Sequence[str], levels: Array, moments: Moments) -> Table:
    """The `moments` and the range of `levels` (periods x names)."""
    columns = {
        "mean": moments.mean,
        "std": moments.std,
        **tables.shape_columns(moments),
        "min": levels.min(axis=0),
        "max": levels.max(axis=0),
    }
    title = f"Moments of the {len(levels):,} simulated periods"
    return tables.by_variable("sample_moments", title, names, columns, units=model.levels(names))


def foresight_parts(result: Foresight, names: Sequence[str]) -> list[Part]:
    experiment = result.experiment
    levels = result.levels_of(names)
    text = f"A perfect-foresight path over {len(levels):,} periods, after {counted(result.iterations, 'Newton step')}"
    if result.homotopy_stages:
        text += f" in {result.homotopy_stages} stages of a homotopy"
    if result.plans > 1:
        text += f". It joins {result.plans} plans, each followed until the next news"
    text += f". The largest relative residual is {result.error:.1e}."
    terminal = np.array([experiment.terminal_level(name) for name in names])
    columns = {
        "period 0": np.array([experiment.initial_level(name) for name in names]),
        "min": levels.min(axis=0),
        "max": levels.max(axis=0),
        "last period": levels[-1],
        "terminal": terminal,
    }
    model = ModelUnits(experiment.system.spec)
    title = "Where the path starts and ends"
    summary = tables.by_variable("path_summary", title, names, columns, units=model.levels(names))
    return [Text(text), summary, *path_parts(model, names, levels, terminal)]


def path_parts(model: ModelUnits, names: Sequence[str], levels: Array, resting: Array) -> list[Part]:
    """The first periods of `levels` (periods x names), and plots with a line at the `resting` levels."""
    shown = levels[:_ROWS_SHOWN]
    note = ""
    if len(levels) > len(shown):
        note = f"All {len(levels):,} periods are in the files of --out, and in --json."
    units = model.levels(names)
    parts: list[Part] = [
        matrix("first_periods", "Levels", "period", range(1, len(shown) + 1), names, shown, note, units=units),
        LongSeries("series", "The whole path", units=units),
    ]
    drawn = levels[: _periods_to_draw(levels[:_MOST_PERIODS_DRAWN], resting)]
    title = f"Levels in the first {len(drawn)} periods"
    for first in range(0, len(names), _MOST_PANELS):
        panels = slice(first, first + _MOST_PANELS)
        draw = partial(_draw, names[panels], drawn[:, panels], resting[panels])
        parts.append(Plot("paths", title, draw, "Grey lines mark where they rest.", units=model.levels(names[panels])))
    return parts


def _periods_to_draw(levels: Array, resting: Array) -> int:
    """The periods until every variable is, for good, within 2% of its largest distance from where it rests."""
    gaps = abs(levels - resting)
    is_away = gaps > 0.02 * gaps.max(axis=0) + 1e-10 * (1 + abs(resting))
    last_away = int(np.flatnonzero(is_away.any(axis=1)).max(initial=0))
    return min(len(levels), max(_FEWEST_PERIODS_DRAWN, last_away + 2))


def _draw(names: Sequence[str], levels: Array, resting: Array) -> Figure:
    figure, panels = plots.panel_grid(names, xlabel="Period", ylabel="Level")
    periods = np.arange(1, len(levels) + 1)
    linewidth = 1.3 if len(levels) < 150 else 0.7
    for panel, path, level in zip(panels, levels.T, resting, strict=True):
        panel.axhline(level, color=plots.GREY, linewidth=0.5)
        plots.banded_line(panel, periods, path, linewidth=linewidth)
        scale = 1 + abs(level)
        is_flat = np.ptp(np.append(path, level)) < 1e-10 * scale
        if is_flat:
            panel.set_ylim(level - 0.01 * scale, level + 0.01 * scale)
        panel.locator_params(axis="x", integer=True)
    return figure
