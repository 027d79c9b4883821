"""The report of a VAR's estimation: what all kinds share, and the results of a `bvar`."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from dsgelang.errors import counted
from dsgelang.report import plots
from dsgelang.report.document import Part, Plot, Report, Text
from dsgelang.report.pages.var.dated import drifting_parts, switching_parts
from dsgelang.report.pages.var.parts import array_table, frame_table, panel_plot, ranges_table, times
from dsgelang.var.estimate import VarEstimate, describe
from dsgelang.var.spec import VarSpec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRACES = 12
_COLUMNS = {"mean": "Mean", "sd": "Sd", "q10": "10%", "q90": "90%", "ess_bulk": "ESS", "r_hat": "R-hat"}


def var_report(name: str, estimate: VarEstimate) -> Report:
    spec, results, plan = estimate.study.spec, estimate.findings.results, estimate.plan
    kept = next(iter(estimate.findings.parameters.values())).size
    sampling = (
        f"Seed {plan.seed}: {plan.sizes['draws']:,} draws in {counted(plan.chains, 'chain')}, of which "
        f"{plan.sizes['burn']:,} are burn-in and {kept:,} are kept. Bands hold {spec.band:.0%} of the posterior."
    )
    own = {"bvar": _constant_parts, "tvp_var": drifting_parts, "ms_var": switching_parts}[spec.kind]
    parts = [
        Text(" ".join(estimate.observed.notes)),
        Text(" ".join([describe(estimate.study), sampling, *estimate.findings.notes])),
        *_posterior_parts(estimate),
        *own(spec, results),
        *_in_full(results),
        Text(estimate.verdict.text),
    ]
    return Report(f"{estimate.study.title} {name}", parts)


def _posterior_parts(estimate: VarEstimate) -> Iterator[Part]:
    table = estimate.summary[list(_COLUMNS)].rename(columns=_COLUMNS)
    table["ESS"] = table["ESS"].round().astype("Int64")
    is_coefficient = table.index.str.contains(": ")
    note = "ESS is the effective sample size." + " What drifts is averaged over time." * (
        estimate.study.spec.kind == "tvp_var"
    )
    if not is_coefficient.all():
        yield frame_table("posterior", "Posterior", table[~is_coefficient], note, digits=3)
    note = "'x: y(-1)' is the coefficient on y(-1) in the equation of x."
    shown = is_coefficient.all() or estimate.study.spec.scheme is None
    yield frame_table("coefficients", "Coefficients", table[is_coefficient], note, on_screen=shown)
    if estimate.study.method == "gibbs":
        note = "The parameters with the fewest effective draws. Chains that have converged overlap, and show no drift."
        yield Plot("traces", "Traces", functools.partial(_traces, estimate), note)


def _traces(estimate: VarEstimate) -> Figure:
    names = list(estimate.summary["ess_bulk"].sort_values().index[:_TRACES])
    figure, panels = plots.panel_grid(names, columns=3, size=(3.2, 1.7), xlabel="Kept draw")
    for name, panel in zip(names, panels, strict=True):
        for number, chain in enumerate(estimate.findings.parameters[name][:8], 1):
            shown = np.arange(0, len(chain), -(-len(chain) // 500))
            panel.plot(shown, chain[shown], linewidth=0.4, alpha=0.7, label=f"Chain {number}")
    plots.legend(figure)
    return figure


def _in_full(results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    """Every number behind the plots, for the files alone."""
    for name, array in results.items():
        if array.ndim > 1:
            title = f"{name.replace('_', ' ').capitalize()}, in full"
            yield array_table(f"{name}_full", title, array, str(array.dims[0]), on_screen=False)


def _constant_parts(spec: VarSpec, results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    if not results:
        yield Text("No shock is identified. For responses and variance shares, add a line such as: cholesky;")
        return
    for name, title, sets in (
        ("responses", "Responses to one standard deviation", results.get("response_sets")),
        ("variance_shares", "Shares of the forecast-error variance", results.get("variance_share_sets")),
    ):
        shown = results[name].sel(horizon=list(spec.horizons))
        yield ranges_table(name, title, shown, "horizon", "Medians and bands by horizon; 1 is the impact.")
        if sets is not None:
            note = "All that the restrictions allow at the posterior mean of the reduced form."
            yield ranges_table(
                f"{name}_set", f"{title}: identified sets", sets.sel(horizon=shown.horizon), "horizon", note
            )
        for shock in spec.shocks:
            extra = None if sets is None else functools.partial(_draw_set, sets.sel(shock=shock))
            array = results[name].sel(shock=shock)
            yield panel_plot(f"{name}_{shock}", f"{title}: {shock}", array, ["variable"], "horizon", extra=extra)
    note = "Posterior mean contributions to each variable's distance from its path without shocks."
    yield Plot("history", "Historical decomposition", functools.partial(_history, results["history"]), note)
    yield panel_plot("shocks", "The identified shocks", results["shocks"], ["shock"], "date")


def _draw_set(sets: xr.DataArray, panel: Axes, key: dict[str, Any]) -> None:
    for edge in sets.sel(key):
        panel.plot(edge.horizon, edge, color=plots.COLOURS[1], linewidth=0.8, linestyle="--", label="Identified set")


def _history(history: xr.DataArray) -> Figure:
    parts, x = history.drop_sel(source="no shocks"), times(history.indexes["date"])
    figure, panels = plots.panel_grid(list(history.indexes["variable"]), columns=2, size=(4.5, 1.9))
    for panel, values in zip(panels, parts.transpose("variable", ...).values, strict=True):
        colours = [plots.COLOURS[at % len(plots.COLOURS)] for at in range(len(values))]
        labels = map(plots.literal, parts.indexes["source"])
        panel.stackplot(x, values.clip(min=0), colors=colours, labels=labels, alpha=0.7, linewidth=0)
        panel.stackplot(x, values.clip(max=0), colors=colours, alpha=0.7, linewidth=0)
        panel.plot(x, values.sum(axis=0), color="black", linewidth=0.8, label="All shocks")
    plots.legend(figure)
    return figure
