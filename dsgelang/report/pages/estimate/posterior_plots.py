"""Plots with one panel for each estimated parameter: prior against posterior, traces, and slices at the mode.

What is slow to compute comes as a function, which is called only if the plot is drawn.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.modes.slices import ModeSlice
from dsgelang.inference.samplers.marginals import MarginalDensities
from dsgelang.inference.session import Draws
from dsgelang.report import plots
from dsgelang.report.document import Plot
from dsgelang.report.units import PARAMETERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRACE_POINTS = 400


def density_plot(densities: Callable[[], Sequence[MarginalDensities]], mode: Array) -> Plot:
    units = f"Densities. {PARAMETERS}"
    return Plot("prior_posterior", "Priors and posteriors", lambda: _draw_densities(densities(), mode), units=units)


def trace_plot(names: Sequence[str], draws: Draws) -> Plot:
    note = "Evenly spaced draws after burn-in. Chains that have converged overlap, and show no drift."
    return Plot("traces", "Traces", lambda: _draw_traces(names, draws), note, units=PARAMETERS)


def slice_plot(slices: Callable[[], Sequence[ModeSlice]]) -> Plot:
    note = "One parameter moves and the others stay. Heights are relative to the mode; gaps have no stable solution."
    units = f"Natural logs of densities, less that at the mode. {PARAMETERS}"
    return Plot("mode_check", "Slices through the mode", lambda: _draw_slices(slices()), note, units=units)


def _draw_densities(densities: Sequence[MarginalDensities], mode: Array) -> Figure:
    figure, panels = plots.panel_grid([each.name for each in densities])
    for panel, each, at_mode in zip(panels, densities, mode, strict=True):
        panel.plot(each.prior_grid, each.prior, color=plots.GREY, linewidth=1, label="Prior")
        floor = np.zeros_like(each.posterior)
        plots.banded_line(panel, each.posterior_grid, each.posterior, floor, each.posterior, label="Posterior")
        _mark_mode(panel, at_mode)
        # A prior with a spike is cut off, so that it does not flatten the posterior.
        posterior_top = each.posterior.max()
        prior_top = min(each.prior.max(), 3 * posterior_top)
        panel.set_ylim(0, 1.08 * max(posterior_top, prior_top))
    plots.legend(figure)
    return figure


def _draw_traces(names: Sequence[str], draws: Draws) -> Figure:
    figure, panels = plots.panel_grid([*names, "log posterior"], xlabel="Draw")
    for index, panel in enumerate(panels[:-1]):
        plots.trace_lines(panel, draws.values[:, :, index], _TRACE_POINTS)
    plots.trace_lines(panels[-1], draws.log_posterior, _TRACE_POINTS)
    plots.legend(figure)
    return figure


def _draw_slices(slices: Sequence[ModeSlice]) -> Figure:
    figure, panels = plots.panel_grid([each.name for each in slices], ylabel="Log points")
    for panel, each in zip(panels, slices, strict=True):
        dashes = "-"
        if each.log_posterior is not None:
            plots.banded_line(panel, each.values, each.log_posterior, label="Log posterior")
            dashes = ":"
        colour = plots.COLOURS[2]
        plots.banded_line(
            panel, each.values, each.log_likelihood, colour=colour, label="Log likelihood", linestyle=dashes
        )
        _mark_mode(panel, each.mode)
    plots.legend(figure)
    return figure


def _mark_mode(panel: Axes, value: float) -> None:
    panel.axvline(value, color=plots.COLOURS[1], linewidth=0.8, linestyle="--", label="Mode")
