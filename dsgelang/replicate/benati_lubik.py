"""Benati and Lubik: how inventories have moved with sales and the real rate, between the wars and since.

The paper reports figures and no numbers, so its findings are held as the signs that its text states.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

import dsgelang
from dsgelang.replicate.comparison import Comparison, Comparisons, above, below, signed
from dsgelang.replicate.paper import INTERWAR_FILE, SEED, Output, Paper, Section, Setting, convergence
from dsgelang.report.document import Plot
from dsgelang.report.pages.var.parts import panel_plot

_ALL, _RATE, _SALES = "all shocks", "inventories, real_rate", "inventories, sales"
_EVERY, _SHORT_AND_LONG = (1, 2, 8, 40), (2, 40)


@dataclass(frozen=True)
class _Era:
    """`signs` are of correlations, by pair, shock and horizons (sections 3 and 4.2).

    `cycle_signs` are of the comovement with output's cycle, from the quarter `cycles_from`.
    """

    name: str
    output: str
    signs: Sequence[tuple[str, str, Sequence[int], int]]
    cycle_signs: Mapping[str, int]
    cycles_from: str


_INTERWAR = _Era(
    "interwar",
    "log(RGNP72)",
    [
        (_RATE, _ALL, _EVERY, -1),
        (_RATE, "interest", _SHORT_AND_LONG, +1),
        (_RATE, "demand", _SHORT_AND_LONG, -1),
        (_RATE, "supply", _SHORT_AND_LONG, -1),
        (_RATE, "permanent", [40], -1),
        (_SALES, _ALL, _EVERY, +1),
        (_SALES, "interest", _SHORT_AND_LONG, -1),
        (_SALES, "supply", _SHORT_AND_LONG, -1),
        (_SALES, "permanent", _SHORT_AND_LONG, +1),
    ],
    {_RATE: +1, _SALES: -1},
    "1929Q1",
)
_POSTWAR = _Era(
    "postwar",
    "log(GDPC1)",
    [
        (_RATE, _ALL, _EVERY, +1),
        (_RATE, "interest", _SHORT_AND_LONG, +1),
        (_RATE, "permanent", [2], +1),
        (_SALES, _ALL, [1], -1),
        (_SALES, _ALL, [8, 40], +1),
        (_SALES, "interest", _SHORT_AND_LONG, -1),
        (_SALES, "supply", _SHORT_AND_LONG, -1),
        (_SALES, "permanent", [40], +1),
    ],
    {_SALES: +1},
    "1983Q1",
)


def _study(era: _Era, data: Path | str, setting: Setting) -> Output:
    output = dsgelang.cycle_facts(data, series={"output": era.output}, filter="cf").cycles["output"]
    model = dsgelang.load(f"{era.name}_tvp_var")
    fit = model.estimate(data, seed=SEED, **setting.size({}, {"draws": 240, "burn": 200}))
    results = fit.results
    note = "Posterior medians, averaged over the dates. h = 1 is the one-step forecast error."
    title = "Sections 3 and 4.2: correlations of the forecast errors"
    yield Comparisons(f"{era.name}_correlations", title, list(_correlations(era, results["correlations"])), note)
    cycle = results["positive_share_cycle"].sel(source=_ALL, date=slice(era.cycles_from, None)).mean("horizon")
    rows = [
        signed(f"{pair}: cycle against output's", sign, cycle.sel(pair=pair).to_series().corr(output))
        for pair, sign in era.cycle_signs.items()
    ]
    rows += [_impact_of_interest(results["responses"]), *_sources_of_change(results["variation"])]
    note = (
        f"Cycles are the 6-32 quarter components, from {era.cycles_from}, of log output and of the share of draws with "
    )
    note += "a positive correlation, averaged over horizons. The last rows divide the standard deviation over time of "
    note += "the correlation when only the coefficients drift by that when only the covariance does."
    yield Comparisons(f"{era.name}_changes", "Sections 3, 4.1 and 4.3: cycles, responses and drift", rows, note)
    yield convergence(fit, model.name)
    yield from _figures(era.name, results)


def _correlations(era: _Era, correlations: xr.DataArray) -> Iterator[Comparison]:
    medians = correlations.sel(statistic="median").mean("date")
    for pair, source, horizons, sign in era.signs:
        for h in horizons:
            yield signed(f"{pair}: {source}, h = {h}", sign, float(medians.sel(pair=pair, source=source, horizon=h)))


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
    correlations, by_pair = results["correlations"], ["pair", "horizon"]
    by_shock = correlations.drop_sel(source=_ALL).sel(horizon=list(_SHORT_AND_LONG), statistic="median", drop=True)
    positive, cycle = (results[name].sel(source=_ALL) for name in ("positive_share", "positive_share_cycle"))
    for stem, title, array, lines in (
        ("correlations", "correlations of the forecast errors (Figures 1 to 4)", correlations.sel(source=_ALL), None),
        ("positive_share", "share of draws with a positive correlation", positive, None),
        ("positive_share_cycle", "that share's component of 6 to 32 quarters", cycle, None),
        ("by_shock", "median correlations by shock (Figures 13 to 16)", by_shock, "source"),
        ("variation", "median correlations, by what drifts (section 4.3)", results["variation"], "drifting"),
    ):
        yield panel_plot(f"{era}_{stem}", f"{era.capitalize()}: {title}", array, by_pair, "date", lines)
    responses = results["responses"].sel(variable=["inventories", "sales", "real_rate"], horizon=slice(1, 20))
    title = f"{era.capitalize()}: generalised responses (section 4.1)"
    yield panel_plot(f"{era}_responses", title, responses, ["shock", "variable"], "horizon", "date")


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
