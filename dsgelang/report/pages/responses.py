"""Plots of impulse responses, in which a shock and the news about it share a figure."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import listing
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import names
from dsgelang.report import plots
from dsgelang.report.document import Plot
from dsgelang.report.units import PercentScale
from dsgelang.solve.linear.first_order import FirstOrder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 40
_MOST_TOGETHER = 4
_NOISE = 1e-11


def response_plots(solution: FirstOrder, scale: PercentScale, paths: Mapping[str, Array], note: str = "") -> list[Plot]:
    """`paths` maps a shock to deviations on that `scale`, as (1, periods, variables), or as 3 with a band's ends."""
    spec = solution.system.spec
    variables = scale.names
    all_titles = scale.titles
    found = []
    for family in _families(solution, list(paths)):
        scaled = {shock: paths[shock] for shock in family}
        moving = _moving_variables(scaled)
        delays = {shock: solution.news[shock] for shock in family if shock in solution.news}
        notes = [note] if note else []
        if delays:
            notes.append("A dotted line marks when the news comes true.")
        if len(moving) < len(variables):
            notes.append("Variables that do not respond are left out.")
        title = f"Responses to one standard deviation of {listing(_described(spec, shock) for shock in family)}"
        for first in range(0, len(moving), _MOST_PANELS):
            shown = moving[first : first + _MOST_PANELS]
            titles = [all_titles[column] for column in shown]
            shown_paths = {shock: path[..., shown] for shock, path in scaled.items()}
            draw = partial(_draw, titles, shown_paths, delays)
            units = scale.text([variables[column] for column in shown])
            found.append(Plot(f"responses_{family[0]}", title, draw, " ".join(notes), units=units))
    return found


def _moving_variables(paths: Mapping[str, Array]) -> list[int]:
    """The columns whose largest response is more than rounding noise beside the largest of all."""
    by_shock = [np.nan_to_num(abs(path)).max(axis=(0, 1), initial=0) for path in paths.values()]
    sizes = np.max(by_shock, axis=0)
    return np.flatnonzero(sizes > _NOISE * sizes.max()).tolist()


def _described(spec: ModelSpec, shock: str) -> str:
    long_name = spec.describe(shock)
    return f"{shock} ({long_name})" if long_name else shock


def _families(solution: FirstOrder, shocks: Sequence[str]) -> list[list[str]]:
    """Runs of shocks that enter the same equations with different delays."""
    names_by_equation = [{node.name for node in names(each.residual)} for each in solution.system.spec.equations]

    def belongs(shock: str, family: list[str]) -> bool:
        is_in_same_equations = all((shock in each) == (family[0] in each) for each in names_by_equation)
        delays = [solution.news.get(member) for member in family]
        return is_in_same_equations and len(family) < _MOST_TOGETHER and solution.news.get(shock) not in delays

    families: list[list[str]] = []
    for shock in shocks:
        for family in families:
            if belongs(shock, family):
                family.append(shock)
                break
        else:
            families.append([shock])
    return families


def _draw(titles: Sequence[str], paths: Mapping[str, Array], delays: Mapping[str, int]) -> Figure:
    figure, panels = plots.panel_grid(titles, xlabel="Period (1 is the impact)", ylabel="Deviation")
    for column, panel in enumerate(panels):
        plots.zero_line(panel)
        for (shock, path), colour in zip(paths.items(), plots.COLOURS, strict=False):
            periods = np.arange(1, path.shape[1] + 1)
            label = f"{shock}: news, {delays[shock]} periods ahead" if shock in delays else shock
            marker = "o" if len(periods) == 1 else ""
            plots.banded_line(panel, periods, *path[:, :, column], colour=colour, label=label, marker=marker)
            if 0 < delays.get(shock, 0) < len(periods):
                panel.axvline(delays[shock] + 1, color=colour, linewidth=0.7, linestyle=":")
        panel.locator_params(axis="x", integer=True)
    plots.legend(figure)
    return figure
