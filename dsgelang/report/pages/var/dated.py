"""The results of time-varying and Markov-switching VARs, as parts of a report."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from dsgelang.report.document import Part
from dsgelang.report.pages.var.parts import array_table, frame_table, panel_plot, ranges_table, shade
from dsgelang.var.spec import VarSpec
from dsgelang.var.tvp.study import ALL_SHOCKS

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def drifting_parts(spec: VarSpec, results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    title = "Standard deviations of the one-step forecast errors"
    volatilities = results["volatilities"]
    some = np.unique(np.linspace(0, volatilities.sizes["date"] - 1, 5).round().astype(int))
    yield ranges_table("volatilities", title, volatilities.isel(date=some), "date")
    yield panel_plot("volatilities", title, volatilities, ["variable"], "date")
    if spec.choices.pairs:
        yield from _correlation_parts(results)
    for shock in spec.shocks:
        title, note = (
            f"Generalised responses to {shock}",
            "To one standard deviation, with the coefficients drifting on.",
        )
        responses = results["responses"].sel(shock=shock)
        yield panel_plot(f"responses_{shock}", title, responses, ["date", "variable"], "horizon", note=note)
    if spec.shocks:
        title, shares = "Shares of the forecast-error variance", results["variance_shares"].sel(statistic="median")
        note = "Medians by horizon, averaged over the dates."
        yield array_table("variance_shares", title, shares.mean("date"), "horizon", note, digits=2)


def _correlation_parts(results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    correlations, positive = results["correlations"], results["positive_share"]
    medians, note = correlations.sel(statistic="median").mean("date"), "By horizon, averaged over the dates."
    single = f"{note} At horizon 1 a single shock gives 1 or -1."
    yield array_table("correlations", "Median correlations of forecast errors", medians, "horizon", single, digits=2)
    title = "Share of draws with a positive correlation"
    yield array_table("positive_share", title, positive.mean("date"), "horizon", note, digits=2)
    note = "Standard deviations over time of the median correlation, when what does not drift stays at its average."
    variation = results["variation"].std("date").transpose("pair", ...)
    yield array_table("variation", "What moves the correlations", variation, "horizon", note, digits=3)
    grid = ["pair", "horizon"]
    yield panel_plot("variation", "What moves the correlations", results["variation"], grid, "date", "drifting")
    cycle = results["positive_share_cycle"].sel(source=ALL_SHOCKS)
    yield panel_plot("positive_share_cycle", f"{title}: its component of 6 to 32 periods", cycle, grid, "date")
    for pair in correlations.indexes["pair"]:
        stem, grid = pair.replace(", ", "_"), ["source", "horizon"]
        heading = f"Correlation of the forecast errors of {pair.replace(',', ' and')}"
        yield panel_plot(f"correlations_{stem}", heading, correlations.sel(pair=pair), grid, "date")
        yield panel_plot(
            f"positive_share_{stem}", f"{title}: {pair}", positive.sel(pair=pair), ["horizon"], "date", "source"
        )


def switching_parts(spec: VarSpec, results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    recessions = results.get("nber_recessions")

    def with_recessions(panel: Axes, _: dict[str, Any]) -> None:
        panel.set_ylim(-0.03, 1.03)
        if recessions is not None:
            shade(panel, recessions.indexes["date"], recessions.values, "NBER recession")

    yield _probabilities(results)
    for axis in ("regime", "volatility"):
        name, title = f"{axis}_probabilities", f"{axis.capitalize()} probabilities"
        yield panel_plot(name, title, results[name], [axis], "date", extra=with_recessions)
    note = "Standard deviations on the diagonal and correlations off it, if the two regimes lasted for ever."
    yield ranges_table("moments", "Moments in each regime", results["moments"], "other", note)
    for shock in spec.shocks:
        responses, title = results["responses"].sel(shock=shock), f"Responses to {shock} in each regime"
        yield panel_plot(f"responses_{shock}", title, responses, ["volatility", "variable"], "horizon", "regime")


def _probabilities(results: Mapping[str, xr.DataArray]) -> Part:
    """Mean probabilities over the sample, in and out of the NBER's recessions, and in each era."""
    chances = pd.concat([results[f"{axis}_probabilities"].to_pandas() for axis in ("regime", "volatility")])
    columns = {"All periods": chances.mean(axis=1)}
    if "nber_recessions" in results:
        inside = results["nber_recessions"].values
        columns |= {
            "NBER recessions": chances.loc[:, inside].mean(axis=1),
            "Others": chances.loc[:, ~inside].mean(axis=1),
        }
    eras = list(results["means"].indexes["era"])
    starts = [[f"from {date}" for date in chances.columns].index(era) for era in eras]
    for era, (start, end) in zip(eras, itertools.pairwise([*starts, None]), strict=True) if len(eras) > 1 else ():
        columns[f"Era {era}"] = chances.iloc[:, start:end].mean(axis=1)
    table = pd.DataFrame({name: each.to_numpy() for name, each in columns.items()}, chances.index.rename("regime"))
    return frame_table("probabilities", "Mean probability of each regime", table, digits=2)
