"""Crouzet and Oh's section 6: zero and sign restrictions, on simulated and on US data."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import xarray as xr

import dsgelang
from dsgelang.replicate import crouzet_oh_tables as published
from dsgelang.replicate.bundled import load_dsge, load_var
from dsgelang.replicate.comparison import (
    OTHER_DATA,
    Comparison,
    Comparisons,
    incomparable,
    near,
    same_posterior,
    same_range,
)
from dsgelang.replicate.paper import SEED, Output, Setting, convergence
from dsgelang.replicate.responses import VAR_RESPONSES, centre_and_band, stacked
from dsgelang.report import plots
from dsgelang.report.document import Plot, joint_verdict
from dsgelang.report.pages.var.parts import PanelKey, panel_plot
from dsgelang.report.pages.var.units import SHARES
from dsgelang.report.units import CORRELATIONS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_VAR = "inventory_sign_var"
_IN_THE_MODEL = {"tfp": "100*z", "inventories": "100*log(inv)", "sales": "100*log(s)"}
_NEWS = {"e_z_news": "TFP news", "e_w_news": "wedge news"}
_SPECIFICATIONS = {
    "baseline": {},
    "1960-1983": {"SAMPLE": "early"},
    "1984-2010": {"SAMPLE": "late"},
    "adjusted TFP": {"TFP": "dtfp_util"},
}
_PRIORS = {"Minnesota prior": {"PRIOR": "minnesota"}, "normal-Wishart prior": {"PRIOR": "normal_wishart"}}
_OTHER_SERIES = (
    "Our inventories and sales are the whole private economy's, not nonfarm business's, and of a later vintage."
)


def monte_carlo(setting: Setting) -> Output:
    """The model of Table 2 has only news of TFP. That of Table 3 has news of the labour wedge too."""
    samples = setting.size(10, 2)
    yield from _monte_carlo_table(2, load_dsge("stock_elastic", set={"stderr e_w_news": 0.0}), samples)
    yield from _monte_carlo_table(3, load_dsge("stock_elastic"), samples)


def _monte_carlo_table(number: int, model: dsgelang.Model, samples: int) -> Output:
    recovery = load_var(_VAR).recover(model, series=_IN_THE_MODEL, lags=3, periods=9000, samples=samples, seed=SEED)
    results = recovery.results
    title = f"Table {number}: share of the forecast-error variance"

    rows = []
    for (shock, variable), printed in published.MODEL_SHARES[number].items():
        shares = results["true_variance_shares"].sel(shock=shock, variable=variable)
        for h, paper in zip(published.HORIZONS, printed, strict=True):
            rows.append(near(f"{variable}, {_NEWS[shock]}, h = {h}", paper, float(shares.sel(horizon=h)), within=0.01))
    yield Comparisons(
        f"crouzet_oh_table_{number}_model", f"{title}, in the model", rows, "h = 1 is the impact.", units=SHARES
    )

    rows = []
    sets = results["variance_shares"].sel(shock="news", statistic=["lower", "upper"])
    for variable, printed in published.IDENTIFIED_SETS[number].items():
        for h, paper in zip(published.HORIZONS, printed, strict=True):
            ours = sets.sel(variable=variable, horizon=h).values.tolist()
            rows.append(same_range(f"{variable}, h = {h}", paper, ours, within=0.05))
    note = f"The union of the identified sets of a VAR(3) on {samples} simulations of 9,000 quarters."
    yield Comparisons(f"crouzet_oh_table_{number}_simulated", f"{title}, as the VAR finds it", rows, note, units=SHARES)
    yield _recovery_plot(number, results)


def correlations(setting: Setting) -> Output:
    series = {"output": "log(GDPC1)", "flow": "CBIC1/GDPC1", "stock": "log(inv_stock)", "ratio": "stock - log(FINSLC1)"}
    found = dsgelang.cycle_facts(setting.us_data, series=series, sample="1947Q1:2012Q1").moments["correlation"]
    lacking = "We lack the paper's series. Our ratio is that of all private inventories to all final sales."
    rows = [
        near("Inventory investment", "0.63", found["flow"], 0.05, OTHER_DATA),
        near("Inventories", "0.59", found["stock"], 0.05, OTHER_DATA),
        incomparable("Inventories / sales", "-0.35", lacking, [found["ratio"]], digits=3),
        incomparable("Retail inventories", "0.68", "We lack the series."),
        incomparable("Wholesale inventories", "0.49", "We lack the series."),
    ]
    note = "1947Q1-2012Q1, HP-filtered. Inventory investment is a share of GDP, and the other series are in logs."
    yield Comparisons(
        "crouzet_oh_correlations", "Section 1 and appendix A: correlations with output", rows, note, units=CORRELATIONS
    )


def estimates(setting: Setting) -> Output:
    draws = setting.size(10_000, 1000)
    shares_by_case = {}
    responses_by_case = {}
    verdicts = {}
    for case, defines in (_SPECIFICATIONS | _PRIORS).items():
        fit = load_var(_VAR, defines=defines).estimate(setting.us_data, draws=draws, seed=SEED)
        verdicts[case] = convergence(fit, _VAR)
        results = fit.results
        shares_by_case[case] = results["variance_shares"].sel(shock="news")
        responses_by_case[case] = results["responses"].sel(shock="news")
    yield joint_verdict(verdicts)
    shares = stacked(shares_by_case)
    responses = stacked(responses_by_case)
    note = f"Medians and 10-90% intervals of {draws:,} draws. h = 1 is the impact."
    title = "Table 4: share of the forecast-error variance due to news"
    yield Comparisons("crouzet_oh_table_4", title, list(_table_4(shares)), note, units=SHARES)
    title = "Figures 19 to 23: responses to news, in percent"
    note = "Medians and 10-90% intervals."
    yield panel_plot(
        "crouzet_oh_var_responses", title, responses, ["case", "variable"], "horizon", note=note, units=VAR_RESPONSES
    )


def _table_4(shares: xr.DataArray) -> Iterator[Comparison]:
    for (case, variable), row in published.TABLE_4.items():
        for h, paper in zip(published.HORIZONS, row, strict=True):
            item = f"{case}: {variable}, h = {h}"
            if case in _SPECIFICATIONS:
                ours = centre_and_band(shares.sel(case=case, variable=variable, horizon=h))
                yield same_posterior(item, paper, ours, _OTHER_SERIES)
            else:
                yield incomparable(item, paper, "We lack the TFP of the equipment sector.")


def _recovery_plot(table: int, results: dict[str, xr.DataArray]) -> Plot:
    truth = results["true_responses"]

    def with_truth(panel: Axes, key: PanelKey) -> None:
        for (shock, label), colour in zip(_NEWS.items(), plots.COLOURS[1:], strict=False):
            if shock in truth.indexes["shock"]:
                path = truth.sel(key).sel(shock=shock)
                panel.plot(path.horizon, path, color=colour, linestyle="--", label=f"The model's response to {label}")

    number = 15 + table  # Figures 17 and 18 go with Tables 2 and 3.
    found = results["responses"].sel(shock="news")
    title = f"Figure {number}: the identified set of responses (shaded) and the model's own, in percent"
    return panel_plot(
        f"crouzet_oh_figure_{number}", title, found, ["variable"], "horizon", extra=with_truth, units=VAR_RESPONSES
    )
