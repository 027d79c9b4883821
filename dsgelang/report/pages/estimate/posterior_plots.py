"""Plots with one panel for each estimated parameter: prior against posterior, traces, and slices at the mode."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np
from scipy.ndimage import gaussian_filter1d

from dsgelang.inference.estimator import Estimate
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.session import Draws
from dsgelang.inference.target import Target
from dsgelang.report import plots
from dsgelang.report.document import Plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TRACE_POINTS = 400
_TRACED_CHAINS = 8
_BINS = 300
_SLICE_POINTS = 41


def of_draws(priors: Priors, estimate: Estimate) -> list[Plot]:
    draws, mode = estimate.draws, estimate.modes[0].theta
    assert draws is not None
    densities = Plot("prior_posterior", "Priors and posteriors", functools.partial(_densities, priors, draws, mode))
    if estimate.method.sampler == "smc":
        return [densities]
    note = "Evenly spaced draws after burn-in. Chains that have converged overlap, and show no drift."
    return [densities, Plot("traces", "Traces", functools.partial(_traces, priors, draws), note)]


def slices(target: Target, estimate: Estimate) -> Plot:
    note = "One parameter moves and the others stay. Heights are relative to the mode; gaps have no stable solution."
    return Plot("mode_check", "Slices through the mode", functools.partial(_slices, target, estimate), note)


def _densities(priors: Priors, draws: Draws, mode: np.ndarray) -> Figure:
    figure, panels = plots.panel_grid(priors.names)
    for i, (panel, parameter) in enumerate(zip(panels, priors.parameters, strict=True)):
        assert parameter.prior is not None
        x, height = _smoothed(draws.values[:, :, i].ravel())
        room = 3 * np.ptp(x)  # for the prior, so that a narrow posterior keeps its shape
        ends = np.clip(parameter.prior.distribution.ppf([0.02, 0.9]), *parameter.support).clip(
            x[0] - room, x[-1] + room
        )
        grid = np.linspace(min(x[0], ends[0]), max(x[-1], ends[1]), _BINS)
        prior = parameter.prior.distribution.pdf(grid)
        panel.plot(grid, prior, color=plots.GREY, linewidth=1, label="Prior")
        plots.banded_line(panel, x, height, 0 * height, height, label="Posterior")
        panel.axvline(mode[i], color=plots.COLOURS[1], linewidth=0.8, linestyle="--", label="Mode")
        panel.set_ylim(0, 1.08 * max(height.max(), min(prior.max(), 3 * height.max())))
    plots.legend(figure)
    return figure


def _smoothed(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A binned Gaussian kernel estimate, reflected at the ends so that it does not spill over a bound."""
    low, first, third, high = np.quantile(values, [0.0005, 0.25, 0.75, 0.9995])
    counts, edges = np.histogram(values, _BINS, (low, high))
    width = edges[1] - edges[0]
    bandwidth = max(0.9 * (third - first) / 1.34 * min(len(values), 5000) ** -0.2, width)
    return edges[1:] - width / 2, gaussian_filter1d(counts / (len(values) * width), bandwidth / width)


def _traces(priors: Priors, draws: Draws) -> Figure:
    figure, panels = plots.panel_grid([*priors.names, "log posterior"], xlabel="Draw")
    length = draws.log_posterior.shape[1]
    shown = np.arange(0, length, -(-length // _TRACE_POINTS))
    series = np.dstack([draws.values[:_TRACED_CHAINS, shown], draws.log_posterior[:_TRACED_CHAINS, shown]])
    for i, panel in enumerate(panels):
        for number, chain in enumerate(series, 1):
            panel.plot(shown, chain[:, i], linewidth=0.4, alpha=0.7, label=f"Chain {number}")
    plots.legend(figure)
    return figure


def _slices(target: Target, estimate: Estimate) -> Figure:
    priors, mode = target.priors, estimate.modes[0]
    figure, panels = plots.panel_grid(priors.names, ylabel="Log points")
    widths = np.where(np.isfinite(estimate.curvature.sd), 2 * estimate.curvature.sd, priors.bounds.scale / 2)
    top = target.likelihood(mode.theta)
    for i, panel in enumerate(panels):
        centre, (lower, upper) = mode.theta[i], priors.support.ends[i]
        thetas = np.tile(mode.theta, (_SLICE_POINTS, 1))
        left, right = min(widths[i], 0.8 * (centre - lower)), min(widths[i], 0.8 * (upper - centre))
        thetas[:, i] = np.linspace(centre - left, centre + right, _SLICE_POINTS)
        likelihood = np.array([target.likelihood(theta) for theta in thetas])
        if not priors.flat:
            posterior = likelihood + [priors.log_density(theta) for theta in thetas]
            plots.banded_line(panel, thetas[:, i], posterior - mode.log_posterior, label="Log posterior")
        style = {"colour": plots.COLOURS[2], "linestyle": "-" if priors.flat else ":"}
        plots.banded_line(panel, thetas[:, i], likelihood - top, label="Log likelihood", **style)
        panel.axvline(centre, color=plots.COLOURS[1], linewidth=0.8, linestyle="--", label="Mode")
    plots.legend(figure)
    return figure
