"""Crouzet and Oh's section 6: zero and sign restrictions, on simulated and on US data."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import xarray as xr

import dsgelang
from dsgelang.replicate import crouzet_oh_tables as published
from dsgelang.replicate.comparison import (
    OTHER_DATA,
    Comparison,
    Comparisons,
    incomparable,
    near,
    same_posterior,
    same_range,
)
from dsgelang.replicate.paper import SEED, Output, Setting
from dsgelang.replicate.responses import centre_and_band, stacked
from dsgelang.report import plots
from dsgelang.report.document import Plot
from dsgelang.report.pages.var.parts import panel_plot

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
    for number, silenced in ((2, {"stderr e_w_news": 0.0}), (3, {})):
        model = dsgelang.load("stock_elastic", set=silenced)
        results = (
            dsgelang.load(_VAR)
            .recover(model, series=_IN_THE_MODEL, lags=3, periods=9000, samples=setting.size(10, 2), seed=SEED)
            .results
        )
        rows = [
            near(f"{variable}, {_NEWS[shock]}, h = {h}", paper, float(ours), within=0.01)
            for (shock, variable), row in published.MODEL_SHARES[number].items()
            for h, paper, ours in _cells(row, results["true_variance_shares"].sel(shock=shock, variable=variable))
        ]
        title = f"Table {number}: share of the forecast-error variance"
        yield Comparisons(f"crouzet_oh_table_{number}_model", f"{title}, in the model", rows, "h = 1 is the impact.")
        sets = results["variance_shares"].sel(shock="news", statistic=["lower", "upper"])
        rows = [
            same_range(f"{variable}, h = {h}", paper, ours.values.tolist(), within=0.05)
            for variable, row in published.IDENTIFIED_SETS[number].items()
            for h, paper, ours in _cells(row, sets.sel(variable=variable))
        ]
        note = f"The union of the identified sets of a VAR(3) on {setting.size(10, 2)} simulations of 9,000 quarters."
        yield Comparisons(f"crouzet_oh_table_{number}_simulated", f"{title}, as the VAR finds it", rows, note)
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
    yield Comparisons("crouzet_oh_correlations", "Section 1 and appendix A: correlations with output", rows, note)


def estimates(setting: Setting) -> Output:
    draws = setting.size(10_000, 1000)
    results = {
        label: dsgelang.load(_VAR, defines=defines).estimate(setting.us_data, draws=draws, seed=SEED).results
        for label, defines in (_SPECIFICATIONS | _PRIORS).items()
    }
    shares, responses = (
        stacked({label: each[name].sel(shock="news") for label, each in results.items()})
        for name in ("variance_shares", "responses")
    )
    note = f"Medians and 10-90% intervals of {draws:,} draws. h = 1 is the impact."
    title = "Table 4: share of the forecast-error variance due to news"
    yield Comparisons("crouzet_oh_table_4", title, list(_table_4(shares)), note)
    title, note = "Figures 19 to 23: responses to news, in percent", "Medians and 10-90% intervals."
    yield panel_plot("crouzet_oh_var_responses", title, responses, ["case", "variable"], "horizon", note=note)


def _table_4(shares: xr.DataArray) -> Iterator[Comparison]:
    for (case, variable), row in published.TABLE_4.items():
        for h, paper in zip(published.HORIZONS, row, strict=True):
            item = f"{case}: {variable}, h = {h}"
            if case in _SPECIFICATIONS:
                ours = centre_and_band(shares.sel(case=case, variable=variable, horizon=h))
                yield same_posterior(item, paper, ours, _OTHER_SERIES)
            else:
                yield incomparable(item, paper, "We lack the TFP of the equipment sector.")


def _cells(row: tuple[str, ...], ours: xr.DataArray) -> Iterator[tuple[int, str, xr.DataArray]]:
    return ((h, paper, ours.sel(horizon=h)) for h, paper in zip(published.HORIZONS, row, strict=True))


def _recovery_plot(table: int, results: dict[str, xr.DataArray]) -> Plot:
    truth = results["true_responses"]

    def with_truth(panel: Axes, key: dict[str, Any]) -> None:
        for (shock, label), colour in zip(_NEWS.items(), plots.COLOURS[1:], strict=False):
            if shock in truth.indexes["shock"]:
                path = truth.sel(shock=shock, **key)
                panel.plot(path.horizon, path, color=colour, linestyle="--", label=f"The model's response to {label}")

    number, found = 15 + table, results["responses"].sel(shock="news")
    title = f"Figure {number}: the identified set of responses (shaded) and the model's own, in percent"
    return panel_plot(f"crouzet_oh_figure_{number}", title, found, ["variable"], "horizon", extra=with_truth)
