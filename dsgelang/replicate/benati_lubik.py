"""Benati and Lubik: how inventories have moved with sales and the real rate, between the wars and since.

The paper reports figures and no numbers, so its findings are held as the signs that its text states.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

import dsgelang
from dsgelang.replicate.bundled import load_var
from dsgelang.replicate.comparison import Comparison, Comparisons, above, below, signed
from dsgelang.replicate.paper import INTERWAR_FILE, SEED, Output, Paper, Section, Setting, convergence
from dsgelang.report.document import Plot
from dsgelang.report.pages.var.parts import panel_plot
from dsgelang.report.pages.var.units import OF_RESULT
from dsgelang.report.units import CORRELATIONS

_ALL = "all shocks"
# The two pairs of series whose correlation the paper studies.
_RATE = "inventories, real_rate"
_SALES = "inventories, sales"
# Horizons, in quarters.
_EVERY = (1, 2, 8, 40)
_SHORT_AND_LONG = (2, 40)


class _StatedSign(NamedTuple):
    """The sign of a pair's correlation, in the forecast errors that are due to one source."""

    pair: str
    source: str
    horizons: Sequence[int]
    sign: int


@dataclass(frozen=True)
class _Era:
    """`signs` are of correlations, by pair, shock and horizons (sections 3 and 4.2).

    `cycle_signs` are of the comovement with output's cycle, from the quarter `cycles_from`.
    """

    name: str
    output: str
    signs: Sequence[_StatedSign]
    cycle_signs: Mapping[str, int]
    cycles_from: str


_INTERWAR = _Era(
    "interwar",
    "log(RGNP72)",
    [
        _StatedSign(_RATE, _ALL, _EVERY, -1),
        _StatedSign(_RATE, "interest", _SHORT_AND_LONG, +1),
        _StatedSign(_RATE, "demand", _SHORT_AND_LONG, -1),
        _StatedSign(_RATE, "supply", _SHORT_AND_LONG, -1),
        _StatedSign(_RATE, "permanent", [40], -1),
        _StatedSign(_SALES, _ALL, _EVERY, +1),
        _StatedSign(_SALES, "interest", _SHORT_AND_LONG, -1),
        _StatedSign(_SALES, "supply", _SHORT_AND_LONG, -1),
        _StatedSign(_SALES, "permanent", _SHORT_AND_LONG, +1),
    ],
    cycle_signs={_RATE: +1, _SALES: -1},
    cycles_from="1929Q1",
)
_POSTWAR = _Era(
    "postwar",
    "log(GDPC1)",
    [
        _StatedSign(_RATE, _ALL, _EVERY, +1),
        _StatedSign(_RATE, "interest", _SHORT_AND_LONG, +1),
        _StatedSign(_RATE, "permanent", [2], +1),
        _StatedSign(_SALES, _ALL, [1], -1),
        _StatedSign(_SALES, _ALL, [8, 40], +1),
        _StatedSign(_SALES, "interest", _SHORT_AND_LONG, -1),
        _StatedSign(_SALES, "supply", _SHORT_AND_LONG, -1),
        _StatedSign(_SALES, "permanent", [40], +1),
    ],
    cycle_signs={_SALES: +1},
    cycles_from="1983Q1",
)


def _study(era: _Era, data: Path | str, setting: Setting) -> Output:
    output_cycle = dsgelang.cycle_facts(data, series={"output": era.output}, filter="cf").cycles["output"]
    model = load_var(f"{era.name}_tvp_var")
    fit = model.estimate(data, draws=setting.size(None, 240), burn=setting.size(None, 200), seed=SEED)
    yield convergence(fit, model.name)
    results = fit.results
    note = "Posterior medians, averaged over the dates. h = 1 is the one-step forecast error."
    title = "Sections 3 and 4.2: correlations of the forecast errors"
    yield Comparisons(
        f"{era.name}_correlations", title, list(_correlations(era, results["correlations"])), note, units=CORRELATIONS
    )
    rows = [
        *_comovement(era, results["positive_share_cycle"], output_cycle),
        _impact_of_interest(results["responses"]),
        *_sources_of_change(results["variation"]),
    ]
    note = (
        f"Cycles are the 6-32 quarter components, from {era.cycles_from}, of log output and of the share of draws with "
        "a positive correlation, averaged over horizons. The last rows divide the standard deviation over time of "
        "the correlation when only the coefficients drift by that when only the covariance does."
    )
    title = "Sections 3, 4.1 and 4.3: cycles, responses and drift"
    units = "Correlations, a response in the units of the series, and ratios of standard deviations."
    yield Comparisons(f"{era.name}_changes", title, rows, note, units=units)
    yield from _figures(era.name, results)


def _correlations(era: _Era, correlations: xr.DataArray) -> Iterator[Comparison]:
    medians = correlations.sel(statistic="median").mean("date")
    for pair, source, horizons, sign in era.signs:
        for h in horizons:
            yield signed(f"{pair}: {source}, h = {h}", sign, float(medians.sel(pair=pair, source=source, horizon=h)))


def _comovement(era: _Era, share_cycle: xr.DataArray, output_cycle: pd.Series) -> Iterator[Comparison]:
    cycle = share_cycle.sel(source=_ALL, date=slice(era.cycles_from, None)).mean("horizon")
    for pair, sign in era.cycle_signs.items():
        correlation = cycle.sel(pair=pair).to_series().corr(output_cycle)
        yield signed(f"{pair}: cycle against output's", sign, correlation)


def _impact_of_interest(responses: xr.DataArray) -> Comparison:
    impact = responses.sel(statistic="median", shock="interest", variable="inventories", horizon=1)
    return above("inventories on the impact of an interest shock", 0, float(impact.mean()))


def _sources_of_change(variation: xr.DataArray) -> Iterator[Comparison]:
    spread = variation.std("date")
    ratio = spread.sel(drifting="coefficients") / spread.sel(drifting="covariance")
    for pair in (_RATE, _SALES):
        for h in _SHORT_AND_LONG:
            yield below(f"{pair}: coefficients over covariance, h = {h}", 1, float(ratio.sel(pair=pair, horizon=h)))


def _figures(era: str, results: Mapping[str, xr.DataArray]) -> Iterator[Plot]:
    def by_date(stem: str, title: str, array: xr.DataArray, lines: str | None = None) -> Plot:
        title = f"{era.capitalize()}: {title}"
        units = OF_RESULT.get(stem, CORRELATIONS)
        return panel_plot(f"{era}_{stem}", title, array, ["pair", "horizon"], "date", lines, units=units)

    correlations = results["correlations"]
    yield by_date("correlations", "correlations of the forecast errors (Figures 1 to 4)", correlations.sel(source=_ALL))
    positive = results["positive_share"].sel(source=_ALL)
    yield by_date("positive_share", "share of draws with a positive correlation", positive)
    cycle = results["positive_share_cycle"].sel(source=_ALL)
    yield by_date("positive_share_cycle", "that share's component of 6 to 32 quarters", cycle)
    by_shock = correlations.drop_sel(source=_ALL).sel(horizon=list(_SHORT_AND_LONG), statistic="median", drop=True)
    yield by_date("by_shock", "median correlations by shock (Figures 13 to 16)", by_shock, "source")
    yield by_date("variation", "median correlations, by what drifts (section 4.3)", results["variation"], "drifting")
    responses = results["responses"].sel(variable=["inventories", "sales", "real_rate"], horizon=slice(1, 20))
    title = f"{era.capitalize()}: generalised responses (section 4.1)"
    yield panel_plot(
        f"{era}_responses", title, responses, ["shock", "variable"], "horizon", "date", units=OF_RESULT["responses"]
    )


PAPER = Paper(
    "Benati and Lubik",
    'Benati and Lubik (2012), "Sales, Inventories, and Real Interest Rates: A Century of Stylized Facts"',
    [
        Section(
            "between the wars",
            lambda setting: _study(_INTERWAR, setting.interwar_data, setting),
            f"Save Balke and Gordon's (1986) quarterly table, from the NBER, as DIR/{INTERWAR_FILE}, with the columns "
            "date, GNP, RGNP72, TRGNP, GNPDEF, DBUSINOM and CPRATE. Then add --data-dir DIR.",
        ),
        Section("after the war", lambda setting: _study(_POSTWAR, setting.us_data, setting)),
    ],
)
