"""Tables and plots of simulated and perfect-foresight paths."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import counted
from dsgelang.report import plots
from dsgelang.report.document import Part, Plot, Table, Text, matrix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsgelang.solve.paths.foresight import Foresight

_ROWS_SHOWN = 12
_PERIODS_DRAWN = 400
_MOST_PANELS = 40


def path_parts(names: Sequence[str], levels: Array, resting: Array) -> list[Part]:
    """The first periods of `levels` (periods x names), and plots with a line at the `resting` levels."""
    shown, drawn = levels[:_ROWS_SHOWN], levels[: _settled(levels[:_PERIODS_DRAWN], resting)]
    note = f"All {len(levels):,} periods are in the files of --out, and in --json." * (len(levels) > len(shown))
    parts: list[Part] = [matrix("first_periods", "Levels", "period", range(1, len(shown) + 1), names, shown, note)]
    for first in range(0, len(names), _MOST_PANELS):
        part = slice(first, first + _MOST_PANELS)
        draw = partial(_draw, names[part], drawn[:, part], resting[part])
        parts.append(
            Plot("paths", f"Levels in the first {len(drawn)} periods", draw, "Grey lines mark where they rest.")
        )
    return parts


def sample_moments(levels: Array) -> dict[str, Array]:
    """Each column's mean, standard deviation, skewness and excess kurtosis, dividing by the number of periods."""
    centred = levels - levels.mean(axis=0)
    std = np.sqrt((centred**2).mean(axis=0))
    std[std <= 1e-14 * abs(levels).max(axis=0)] = 0.0
    standard = centred / np.where(std > 0, std, np.nan)
    squares = standard * standard
    shape = {"skewness": (squares * standard).mean(axis=0), "excess kurtosis": (squares * squares).mean(axis=0) - 3}
    return {"mean": levels.mean(axis=0), "std": std, **shape}


def sample_table(names: Sequence[str], levels: Array) -> Table:
    columns = sample_moments(levels) | {"min": levels.min(axis=0), "max": levels.max(axis=0)}
    title = f"Moments of the {len(levels):,} simulated periods"
    return matrix("sample_moments", title, "variable", names, list(columns), np.column_stack(list(columns.values())))


def foresight_parts(result: Foresight, names: Sequence[str]) -> list[Part]:
    experiment = result.experiment
    levels = result.levels[:, [experiment.system.spec.variables.index(name) for name in names]]
    start = [experiment.history.get((name, 0), experiment.before[name]) for name in names]
    end = np.array([experiment.after[name] for name in names])
    text = f"A perfect-foresight path over {len(levels):,} periods, after {counted(result.iterations, 'Newton step')}"
    text += f" in {result.homotopy_stages} stages of a homotopy" * bool(result.homotopy_stages)
    text += f". The largest relative residual is {result.error:.1e}."
    columns = ["period 0", "min", "max", "last period", "terminal"]
    ends = np.column_stack([start, levels.min(axis=0), levels.max(axis=0), levels[-1], end])
    summary = matrix("path_summary", "Where the path starts and ends", "variable", names, columns, ends)
    return [Text(text), summary, *path_parts(names, levels, end)]


def _settled(levels: Array, end: Array) -> int:
    """The periods until every variable is, for good, within 2% of its largest distance from the end."""
    gaps = abs(levels - end)
    moving = np.flatnonzero((gaps > 0.02 * gaps.max(axis=0) + 1e-10 * (1 + abs(end))).any(axis=1))
    return min(len(levels), max(20, int(moving.max(initial=0)) + 2))


def _draw(names: Sequence[str], levels: Array, resting: Array) -> Figure:
    figure, panels = plots.panel_grid(names, xlabel="Period", ylabel="Level")
    for panel, path, level in zip(panels, levels.T, resting, strict=True):
        panel.axhline(level, color=plots.GREY, linewidth=0.5)
        plots.banded_line(panel, np.arange(1, len(path) + 1), path, linewidth=1.3 if len(path) < 150 else 0.7)
        if np.ptp(np.append(path, level)) < 1e-10 * (1 + abs(level)):
            panel.set_ylim(level - 0.01 * (1 + abs(level)), level + 0.01 * (1 + abs(level)))
        panel.locator_params(axis="x", integer=True)
    return figure
