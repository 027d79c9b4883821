"""The report of a VAR's estimation: what all kinds share, and the results of a `bvar`."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import xarray as xr

from dsgelang.errors import counted
from dsgelang.report import plots
from dsgelang.report.document import Part, Plot, Report, RunVerdict, Text, under_verdict
from dsgelang.report.pages.var.dated import drifting_parts, switching_parts
from dsgelang.report.pages.var.parts import PanelKey, frame_table, full_table, panel_plot, ranges_table, times
from dsgelang.report.pages.var.units import OF_RESULT, PARAMETERS
from dsgelang.var.estimate import VarEstimate, describe
from dsgelang.var.results import is_coefficient
from dsgelang.var.spec import VarSpec

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TRACES = 12
_TRACE_POINTS = 500
_COLUMNS = {"mean": "Mean", "sd": "Sd", "q10": "10%", "q90": "90%", "ess_bulk": "ESS", "r_hat": "R-hat"}


def var_report(name: str, estimate: VarEstimate) -> Report:
    spec = estimate.study.spec
    results = estimate.findings.results
    plan = estimate.plan
    kept = next(iter(estimate.findings.parameters.values())).size
    sampling = (
        f"Seed {plan.seed}: {plan.sizes['draws']:,} draws in {counted(plan.chains, 'chain')}, of which "
        f"{plan.sizes['burn']:,} are burn-in and {kept:,} are kept. Bands hold {spec.band:.0%} of the posterior."
    )
    parts_by_kind = {"bvar": _constant_parts, "tvp_var": drifting_parts, "ms_var": switching_parts}
    full_tables = [full_table(result, array, OF_RESULT[result]) for result, array in results.items() if array.ndim > 1]
    parts = [
        Text(" ".join(estimate.observed.notes)),
        Text(" ".join([describe(estimate.study), sampling, *estimate.findings.notes])),
        *_posterior_parts(estimate),
        *parts_by_kind[spec.kind](spec, results),
        *full_tables,
        Text(estimate.verdict.text),
    ]
    return Report(f"{estimate.study.title} {name}", under_verdict(RunVerdict.of(estimate.verdict), parts))


def _posterior_parts(estimate: VarEstimate) -> Iterator[Part]:
    table = estimate.summary[list(_COLUMNS)].rename(columns=_COLUMNS)
    table["ESS"] = table["ESS"].round().astype("Int64")
    of_coefficients = table.index.map(is_coefficient).to_numpy(bool)
    note = "ESS is the effective sample size."
    if estimate.study.spec.kind == "tvp_var":
        note += " What drifts is averaged over time."
    if not of_coefficients.all():
        yield frame_table("posterior", "Posterior", table[~of_coefficients], note, units=PARAMETERS, digits=3)
    note = "'x: y(-1)' is the coefficient on y(-1) in the equation of x."
    shown = of_coefficients.all() or estimate.study.spec.scheme is None
    yield frame_table("coefficients", "Coefficients", table[of_coefficients], note, units=PARAMETERS, on_screen=shown)
    if estimate.study.method == "gibbs":
        note = "The parameters with the fewest effective draws. Chains that have converged overlap, and show no drift."
        yield Plot("traces", "Traces", functools.partial(_traces, estimate), note, units=PARAMETERS)


def _traces(estimate: VarEstimate) -> Figure:
    names = list(estimate.summary["ess_bulk"].sort_values().index[:_TRACES])
    figure, panels = plots.panel_grid(names, columns=3, size=(3.2, 1.7), xlabel="Kept draw")
    for name, panel in zip(names, panels, strict=True):
        plots.trace_lines(panel, estimate.findings.parameters[name], _TRACE_POINTS)
    plots.legend(figure)
    return figure


def _constant_parts(spec: VarSpec, results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    if not results:
        yield Text("No shock is identified. For responses and variance shares, add a line such as: cholesky;")
        return
    title = "Responses to one standard deviation"
    yield from _by_horizon(spec, "responses", title, results["responses"], results.get("response_sets"))
    title = "Shares of the forecast-error variance"
    yield from _by_horizon(
        spec, "variance_shares", title, results["variance_shares"], results.get("variance_share_sets")
    )
    note = "Posterior mean contributions to each variable's distance from its path without shocks."
    draw = functools.partial(_history, results["history"])
    yield Plot("history", "Historical decomposition", draw, note, units=OF_RESULT["history"])
    yield panel_plot("shocks", "The identified shocks", results["shocks"], ["shock"], "date", units=OF_RESULT["shocks"])


def _by_horizon(spec: VarSpec, name: str, title: str, bands: xr.DataArray, sets: xr.DataArray | None) -> Iterator[Part]:
    """Tables at the chosen horizons and a plot for each shock. Only sign restrictions have identified `sets`."""
    horizons = list(spec.horizons)
    units = OF_RESULT[name]
    note = "Medians and bands by horizon; 1 is the impact."
    yield ranges_table(name, title, bands.sel(horizon=horizons), "horizon", note, units=units)
    if sets is not None:
        note = "All that the restrictions allow at the posterior mean of the reduced form."
        yield ranges_table(
            f"{name}_set", f"{title}: identified sets", sets.sel(horizon=horizons), "horizon", note, units=units
        )
    for shock in spec.shocks:
        extra = None if sets is None else functools.partial(_draw_set, sets.sel(shock=shock))
        paths = bands.sel(shock=shock)
        yield panel_plot(
            f"{name}_{shock}", f"{title}: {shock}", paths, ["variable"], "horizon", extra=extra, units=units
        )


def _draw_set(sets: xr.DataArray, panel: Axes, key: PanelKey) -> None:
    for edge in sets.sel(key):
        panel.plot(edge.horizon, edge, color=plots.COLOURS[1], linewidth=0.8, linestyle="--", label="Identified set")


def _history(history: xr.DataArray) -> Figure:
    """The positive contributions are stacked above zero, and the negative ones below."""
    contributions = history.drop_sel(source="no shocks").transpose("variable", ...)
    x = times(history.indexes["date"])
    labels = [plots.literal(source) for source in contributions.indexes["source"]]
    colours = [plots.cycled_colour(index) for index in range(len(labels))]
    figure, panels = plots.panel_grid(list(history.indexes["variable"]), columns=2, size=(4.5, 1.9))
    for panel, values in zip(panels, contributions.values, strict=True):
        panel.stackplot(x, values.clip(min=0), colors=colours, labels=labels, alpha=0.7, linewidth=0)
        panel.stackplot(x, values.clip(max=0), colors=colours, alpha=0.7, linewidth=0)
        panel.plot(x, values.sum(axis=0), color="black", linewidth=0.8, label="All shocks")
    plots.legend(figure)
    return figure
