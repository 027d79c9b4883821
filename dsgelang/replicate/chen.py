"""Chen: inventory investment accounts for much of each recession, and little of each expansion."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

import dsgelang
from dsgelang.replicate.asymmetry import asymmetry_parts
from dsgelang.replicate.bundled import load_var
from dsgelang.replicate.comparison import (
    OTHER_DATA,
    Comparison,
    Comparisons,
    above,
    below,
    between,
    near,
    same_posterior,
)
from dsgelang.replicate.paper import SEED, US_FILE, Output, Paper, Section, Setting, convergence
from dsgelang.replicate.responses import centre_and_band
from dsgelang.report.document import Plot, Text
from dsgelang.report.pages.var.parts import panel_plot, probability_plot
from dsgelang.report.pages.var.units import PROBABILITIES

# Table 2: inventory investment's share of the change in GDP, in percent.
RECESSIONS = {
    "1948Q4-1949Q4": "132", "1953Q2-1954Q2": "39", "1957Q3-1958Q2": "25", "1960Q2-1961Q1": "236",
    "1969Q4-1970Q4": "498", "1973Q4-1975Q1": "47", "1980Q1-1980Q3": "47", "1981Q3-1982Q4": "71",
    "1990Q3-1991Q1": "39", "2001Q1-2001Q4": "60", "2007Q4-2009Q3": "33",
}  # fmt: skip
EXPANSIONS = {
    "1949Q4-1953Q2": "6", "1954Q2-1957Q3": "6", "1958Q2-1960Q2": "7", "1961Q1-1969Q4": "2", "1970Q4-1973Q4": "10",
    "1975Q1-1980Q1": "3", "1980Q3-1981Q3": "41", "1982Q4-1990Q3": "3", "1991Q1-2001Q2": "0.1", "2001Q4-2007Q4": "5",
}  # fmt: skip
# Tables 3 and 4: medians and 16-84% intervals of the lower triangle of `_SERIES`, by rows.
MOMENTS = {
    ("calm", "expansion"): (
        "1.00 [0.95, 1.06]",
        "0.66 [0.61, 0.70]", "0.60 [0.57, 0.63]",
        "-0.16 [-0.23, -0.09]", "0.26 [0.20, 0.33]", "0.32 [0.30, 0.35]",
    ),
    ("calm", "recession"): (
        "1.51 [1.22, 2.19]",
        "0.69 [0.51, 0.84]", "1.06 [0.86, 1.52]",
        "-0.36 [-0.56, -0.16]", "-0.10 [-0.33, 0.08]", "0.86 [0.65, 1.40]",
    ),
    ("volatile", "expansion"): (
        "2.03 [1.85, 2.23]",
        "0.65 [0.56, 0.72]", "1.19 [1.08, 1.32]",
        "-0.18 [-0.30, -0.06]", "0.29 [0.18, 0.40]", "0.56 [0.51, 0.63]",
    ),
    ("volatile", "recession"): (
        "3.01 [2.41, 4.43]",
        "0.68 [0.48, 0.84]", "2.12 [1.70, 3.08]",
        "-0.36 [-0.56, -0.15]", "-0.09 [-0.32, 0.10]", "1.68 [1.23, 2.79]",
    ),
}  # fmt: skip
_SERIES = ("sales", "gdp", "inventories")
_SAMPLE = "1947Q1:2015Q4"
_MISDATED = ("2001Q1-2001Q4", "2007Q4-2009Q3")
_REBASED = "Our data are of a later vintage, and a ratio of chained dollars depends on their base year."
_IN_THE_VAR = "Sales and GDP are growth in percent a quarter, and inventories their change in percent of potential GDP."
_OUR_PRIORS = "The draft gives no priors, so they are ours; our sales are all final sales of goods, of a later vintage."


def facts(setting: Setting) -> Output:
    series = {"gdp": "GDPC1", "investment": "CBIC1", "stock": "inv_stock"}
    found = dsgelang.cycle_facts(setting.us_data, series=series, sample=_SAMPLE, dates="nber")
    falls = found.falls.loc["stock"]
    rows = [
        near("Quarters of recession", "51", falls["recession_periods"], 0),
        near("Those in which inventories fall", "31", falls["recession_falls"], 0, OTHER_DATA),
        near("Other quarters", "224", falls["expansion_periods"], 0),
        near("Those in which inventories fall", "18", falls["expansion_falls"], 0, OTHER_DATA),
    ]
    note = "1947Q2-2015Q4. A recession runs from the quarter of the NBER's peak month through that of its trough month."
    yield Comparisons("chen_table_1", "Table 1: when inventories fall", rows, note, units="Counts of quarters.")
    title = "Table 2: inventory investment's share of the change in GDP, in percent"
    note = "At the dates as printed. The table's amounts are in 2009 dollars, so only its shares are compared."
    yield Comparisons(
        "chen_table_2", title, list(_phase_shares(found.data)), note, units="Percent of the change in GDP."
    )
    note = (
        "Lags are in quarters. Turns are dated by Bry and Boschan's rule, correlations are of HP cycles in logs, "
        "and our sales are all final sales."
    )
    yield Comparisons(
        "chen_lags",
        "Abstract and appendix B: lags behind GDP",
        list(_lags(setting)),
        note,
        units="Quarters, and a correlation.",
    )


def switching_var(setting: Setting) -> Output:
    draws = setting.size(None, 1200)
    burn = setting.size(None, 400)
    for dates, how in (("estimated", "estimated, as in the draft"), ("nber", "fixed at the NBER's dates")):
        model = load_var("inventory_ms_var", defines={"DATES": dates})
        fit = model.estimate(setting.us_data, draws=draws, burn=burn, seed=SEED)
        yield convergence(fit, f"{model.name} -D DATES={dates}")
        results = {name: _by_phase(each) for name, each in fit.results.items()}
        if dates == "estimated":
            rows = list(_regimes(results))
            note = "The draft has only figures; the bounds are our reading of its text."
            yield Comparisons(
                "chen_regimes", "Figures 3 and 4: mean probabilities of the regimes", rows, note, units=PROBABILITIES
            )
            yield from _probability_plots(results)
        title = f"Tables 3 and 4: moments, with the regimes {how}"
        note = "Medians and 16-84% intervals."
        yield Comparisons(
            f"chen_tables_3_4_{dates}",
            title,
            list(_moments(results["moments"])),
            note,
            units=f"Standard deviations and correlations. {_IN_THE_VAR}",
        )
        title = f"Figure 5: responses to a sales shock, with the regimes {how}"
        responses = results["responses"].isel(shock=0)
        yield panel_plot(
            f"chen_responses_{dates}",
            title,
            responses,
            ["volatility", "variable"],
            "horizon",
            "regime",
            units=f"Deviations after one standard deviation. {_IN_THE_VAR}",
        )


def search_model(setting: Setting) -> Output:
    yield Text("The draft prints no results of its model, so these get no verdict.")
    yield from asymmetry_parts(setting.us_data, samples=setting.size(400, 20), seed=SEED)


def _phase_shares(levels: pd.DataFrame) -> Iterator[Comparison]:
    why = "The abstract's figure does not follow from the draft's own table, whose mean is 112 and median 47."
    yield from _shares_in("Recession", RECESSIONS, levels, published_mean="72", why_mean_differs=why)
    yield from _shares_in("Expansion", EXPANSIONS, levels, published_mean="8", why_mean_differs=_REBASED)


def _shares_in(
    phase: str, published: Mapping[str, str], levels: pd.DataFrame, published_mean: str, why_mean_differs: str
) -> Iterator[Comparison]:
    shares = []
    for span, paper in published.items():
        first, last = span.split("-")
        change = levels.loc[last] - levels.loc[first]
        share = 100 * change["investment"] / change["gdp"]
        shares.append(share)
        if span in _MISDATED:
            why = "This row of the draft appears to be misdated."
        elif abs(change["gdp"]) < 0.005 * levels.loc[first]["gdp"]:
            why = "GDP hardly changes in this recession, so a small revision moves the share far."
        else:
            why = _REBASED
        yield near(f"{phase} {span}", paper, share, within=1, why=why)
    mean = float(np.mean(shares))
    yield near(f"{phase}s: mean, as in the abstract", published_mean, mean, within=1, why=why_mean_differs)


def _lags(setting: Setting) -> Iterator[Comparison]:
    series = {"gdp": "log(GDPC1)", "stock": "log(inv_stock)", "ratio": "stock - log(FINSLC1)"}
    whole = dsgelang.cycle_facts(setting.us_data, series=series, sample=_SAMPLE, lags=8)
    recent = dsgelang.cycle_facts(setting.us_data, series=series, sample="1990Q1:2015Q4", lags=8)
    yield between("Inventories: mean lag of the turning points", 3, 4, whole.turning_points["stock"].mean())
    yield near("Inventories / sales: lag of the peak correlation", "4", whole.leads_and_lags.loc["ratio"].idxmax(), 0)
    yield above("Inventories / sales: correlation since 1990", 0, recent.leads_and_lags.loc["ratio", 0])


def _by_phase(array: xr.DataArray) -> xr.DataArray:
    """The regimes come in rising order of GDP growth, whatever their labels."""
    return array.assign_coords(regime=["recession", "expansion"]) if "regime" in array.dims else array


def _regimes(results: Mapping[str, xr.DataArray]) -> Iterator[Comparison]:
    low = results["regime_probabilities"].sel(regime="recession").to_series()
    volatile = results["volatility_probabilities"].sel(volatility="volatile").to_series()
    nber = results["nber_recessions"].values
    contrast = low[nber].mean() - low[~nber].mean()
    yield above("Recession regime, in the NBER's recessions less at other times", 0.5, contrast, _OUR_PRIORS)
    yield above("Volatile regime, before 1984", 0.5, volatile.loc[:"1983Q4"].mean(), _OUR_PRIORS)
    yield below("Volatile regime, from 1984", 0.5, volatile.loc["1984Q1":].mean(), _OUR_PRIORS)


def _moments(moments: xr.DataArray) -> Iterator[Comparison]:
    pairs = [(row, column) for i, row in enumerate(_SERIES) for column in _SERIES[: i + 1]]
    for (volatility, regime), printed in MOMENTS.items():
        for (row, column), paper in zip(pairs, printed, strict=True):
            ours = centre_and_band(moments.sel(volatility=volatility, regime=regime, variable=row, other=column))
            what = f"sd {row}" if row == column else f"corr {row}, {column}"
            yield same_posterior(f"{volatility} {regime}: {what}", paper, ours, _OUR_PRIORS)


def _probability_plots(results: Mapping[str, xr.DataArray]) -> Iterator[Plot]:
    nber = results["nber_recessions"]
    recession = results["regime_probabilities"].sel(regime=["recession"])
    yield probability_plot("chen_regime", "Figure 3: probability of the recession regime", recession, "regime", nber)
    volatile = results["volatility_probabilities"].sel(volatility=["volatile"])
    title = "Figure 4: probability of the volatile regime"
    yield probability_plot("chen_volatility", title, volatile, "volatility", nber)


PAPER = Paper(
    "Chen",
    'Chen (2017), "Asymmetric Inventory Dynamics and Product Market Search", draft of 13 October',
    [
        Section("cycle facts (Tables 1 and 2)", facts),
        Section(
            "switching VAR (Tables 3 and 4)",
            switching_var,
            f"Add final sales of goods (BEA's NIPA table 1.2.3), as sales_goods_qi, to the {US_FILE} in --data-dir.",
        ),
        Section("the search model", search_model),
    ],
)
