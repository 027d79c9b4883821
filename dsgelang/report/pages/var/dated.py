"""The results of time-varying and Markov-switching VARs, as parts of a report."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from dsgelang.report.document import Part
from dsgelang.report.pages.var.parts import array_table, frame_table, panel_plot, probability_plot, ranges_table
from dsgelang.report.pages.var.units import OF_RESULT, PROBABILITIES, SHARES
from dsgelang.report.units import CORRELATIONS
from dsgelang.var.spec import VarSpec
from dsgelang.var.switching.probabilities import mean_probabilities
from dsgelang.var.tvp.study import ALL_SHOCKS

_TABULATED_DATES = 5
_AVERAGED = "By horizon, averaged over the dates."
_POSITIVE = "Share of draws with a positive correlation"


def drifting_parts(spec: VarSpec, results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    title = "Standard deviations of the one-step forecast errors"
    volatilities = results["volatilities"]
    evenly_spaced = np.linspace(0, volatilities.sizes["date"] - 1, _TABULATED_DATES)
    dates = np.unique(evenly_spaced.round().astype(int))
    yield ranges_table("volatilities", title, volatilities.isel(date=dates), "date", units=OF_RESULT["volatilities"])
    yield panel_plot("volatilities", title, volatilities, ["variable"], "date", units=OF_RESULT["volatilities"])
    if spec.choices.pairs:
        yield from _correlation_tables(results)
        yield from _correlation_plots(results)
    for shock in spec.shocks:
        title = f"Generalised responses to {shock}"
        note = "To one standard deviation, with the coefficients drifting on."
        responses = results["responses"].sel(shock=shock)
        yield panel_plot(
            f"responses_{shock}",
            title,
            responses,
            ["date", "variable"],
            "horizon",
            note=note,
            units=OF_RESULT["responses"],
        )
    if spec.shocks:
        shares = results["variance_shares"].sel(statistic="median").mean("date")
        note = "Medians by horizon, averaged over the dates."
        yield array_table(
            "variance_shares", "Shares of the forecast-error variance", shares, "horizon", note, units=SHARES, digits=2
        )


def _correlation_tables(results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    medians = results["correlations"].sel(statistic="median").mean("date")
    note = f"{_AVERAGED} At horizon 1 a single shock gives 1 or -1."
    yield array_table(
        "correlations", "Median correlations of forecast errors", medians, "horizon", note, units=CORRELATIONS, digits=2
    )

    positive = results["positive_share"].mean("date")
    yield array_table(
        "positive_share", _POSITIVE, positive, "horizon", _AVERAGED, units=OF_RESULT["positive_share"], digits=2
    )

    variation = results["variation"].std("date").transpose("pair", ...)
    note = "Standard deviations over time of the median correlation, when what does not drift stays at its average."
    yield array_table(
        "variation",
        "What moves the correlations",
        variation,
        "horizon",
        note,
        units="Standard deviations of correlations.",
        digits=3,
    )


def _correlation_plots(results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    by_pair = ["pair", "horizon"]
    yield panel_plot(
        "variation",
        "What moves the correlations",
        results["variation"],
        by_pair,
        "date",
        "drifting",
        units=CORRELATIONS,
    )
    cycle = results["positive_share_cycle"].sel(source=ALL_SHOCKS)
    yield panel_plot(
        "positive_share_cycle",
        f"{_POSITIVE}: its component of 6 to 32 periods",
        cycle,
        by_pair,
        "date",
        units=OF_RESULT["positive_share_cycle"],
    )
    for pair in results["correlations"].indexes["pair"]:
        stem = pair.replace(", ", "_")
        title = f"Correlation of the forecast errors of {pair.replace(',', ' and')}"
        correlations = results["correlations"].sel(pair=pair)
        yield panel_plot(f"correlations_{stem}", title, correlations, ["source", "horizon"], "date", units=CORRELATIONS)
        positive = results["positive_share"].sel(pair=pair)
        yield panel_plot(
            f"positive_share_{stem}",
            f"{_POSITIVE}: {pair}",
            positive,
            ["horizon"],
            "date",
            "source",
            units=OF_RESULT["positive_share"],
        )


def switching_parts(spec: VarSpec, results: Mapping[str, xr.DataArray]) -> Iterator[Part]:
    yield frame_table(
        "probabilities", "Mean probability of each regime", mean_probabilities(results), units=PROBABILITIES, digits=2
    )
    for axis in ("regime", "volatility"):
        name = f"{axis}_probabilities"
        title = f"{axis.capitalize()} probabilities"
        yield probability_plot(name, title, results[name], axis, results.get("nber_recessions"))
    note = "Standard deviations on the diagonal and correlations off it, if the two regimes lasted for ever."
    yield ranges_table(
        "moments", "Moments in each regime", results["moments"], "other", note, units=OF_RESULT["moments"]
    )
    for shock in spec.shocks:
        responses = results["responses"].sel(shock=shock)
        title = f"Responses to {shock} in each regime"
        yield panel_plot(
            f"responses_{shock}",
            title,
            responses,
            ["volatility", "variable"],
            "horizon",
            "regime",
            units=OF_RESULT["responses"],
        )
