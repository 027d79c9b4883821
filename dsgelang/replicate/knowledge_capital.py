"""Görtz, Gunn and Lubik: news of higher TFP raises inventories, in a VAR and in a model with knowledge capital."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import xarray as xr

import dsgelang
from dsgelang.replicate.bundled import load_dsge, load_var
from dsgelang.replicate.comparison import Comparison, Comparisons, above, near, same_posterior
from dsgelang.replicate.paper import SEED, US_FILE, Output, Paper, Section, Setting, convergence
from dsgelang.replicate.responses import VAR_RESPONSES, percent_responses, stacked
from dsgelang.report.document import Text, joint_verdict
from dsgelang.report.pages.var.parts import array_table, panel_plot
from dsgelang.report.pages.var.units import SHARES
from dsgelang.report.units import PARAMETERS

# Posterior means and 10-90% intervals.
TABLE_A1 = {
    "rho_b": "0.5281 [0.5216, 0.5364]",
    "rho_m": "0.9997 [0.9995, 0.9999]",
    "rho_g": "0.9552 [0.9194, 0.9287]",
    "rho_a": "0.4395 [0.3798, 0.5025]",
    "rho_v": "0.6343 [0.5555, 0.7173]",
    "stderr e_b": "0.3177 [0.1298, 0.5160]",
    "stderr e_m": "0.8943 [0.1856, 1.3684]",
    "stderr e_m4": "1.3817 [0.9850, 1.8498]",
    "stderr e_m8": "0.2860 [0.0681, 0.5308]",
    "stderr e_m12": "0.3644 [0.0966, 0.6623]",
    "stderr e_g": "0.2615 [0.1450, 0.3772]",
    "stderr e_g4": "0.4545 [0.1026, 0.8695]",
    "stderr e_g8": "0.2581 [0.0681, 0.5098]",
    "stderr e_g12": "3.0040 [2.7129, 3.3181]",
    "stderr e_a": "0.6382 [0.5778, 0.7072]",
    "stderr e_a4": "0.1458 [0.0861, 0.2177]",
    "stderr e_a8": "0.1360 [0.0723, 0.1959]",
    "stderr e_a12": "0.6294 [0.5419, 0.7248]",
    "stderr e_v": "0.3357 [0.1652, 0.4781]",
    "stderr e_v4": "0.6004 [0.4435, 0.7898]",
    "stderr e_v8": "0.1664 [0.0797, 0.2557]",
    "stderr e_v12": "0.3769 [0.2352, 0.5091]",
}
_BASELINE = "Max Share"
_SCHEMES = {
    "Barsky-Sims": {"SCHEME": "barsky_sims"},
    "Forni-Gambetti-Sala": {"SCHEME": "forni_gambetti_sala"},
    "Kurmann-Sims": {"SCHEME": "kurmann_sims"},
}
_SAMPLES = {"from 1960": {"START": 1960}, "from 1948": {"START": 1948}}
_VARIABLES = {"y": "output", "c": "consumption", "i": "investment", "n": "hours", "x": "inventories"}
_OTHER_VAR = "Our VAR lacks the paper's confidence or stock index, its lags and prior are ours, and the data are later."
_SHARES_AND_RESPONSES = "Shares are fractions of the forecast-error variance. Responses, marked %, are in percent."
_WITH_TRENDS = "Deviations of the levels, trends included, in percent of the growth path before the shock."
_BANDS = "Medians and 16-84% intervals."


def news_vars(setting: Setting) -> Output:
    cases: dict[str, Mapping[str, object]] = {_BASELINE: {}, **_SCHEMES, **_SAMPLES}
    fits = {label: _news_var(setting, defines) for label, defines in cases.items()}
    yield joint_verdict({label: convergence(fit, "news_var") for label, fit in fits.items()})
    results = {label: _of_news(fit) for label, fit in fits.items()}
    responses = stacked({label: each["responses"] for label, each in results.items()})
    shares = results[_BASELINE]["variance_shares"]
    rows = [*_long_run_shares(shares), *_anticipation(responses)]
    note = "Posterior medians. The sample is 1983Q1-2018Q2 and the scheme Max Share, unless another is named."
    yield Comparisons("news_var", "Appendix A: findings of the news VAR", rows, note, units=_SHARES_AND_RESPONSES)
    title = "Figure 1: share of the forecast-error variance due to news"
    yield panel_plot("news_var_shares", title, shares, ["variable"], "horizon", note=_BANDS, units=SHARES)
    title = "Figures 2 and 3: responses to news, in percent, by the start of the sample"
    samples = responses.sel(case=[_BASELINE, *_SAMPLES]).assign_coords(case=["from 1983", *_SAMPLES])
    yield panel_plot("news_var_samples", title, samples, ["variable"], "horizon", "case", _BANDS, units=VAR_RESPONSES)
    title = "Figures 4 and 5: median responses to news, in percent, by scheme"
    schemes = responses.sel(case=[_BASELINE, *_SCHEMES], statistic="median", drop=True)
    yield panel_plot("news_var_schemes", title, schemes, ["variable"], "horizon", "case", units=VAR_RESPONSES)


def patent_var(setting: Setting) -> Output:
    fit = _news_var(setting, {"SCHEME": "patents"})
    yield convergence(fit, "news_var -D SCHEME=patents")
    responses = _of_news(fit)["responses"]
    impact = responses.sel(statistic="median", horizon=1).to_series()
    rows = [above(f"{name} on impact, %", 0, impact[name], _OTHER_VAR) for name in _VARIABLES.values()]
    yield Comparisons(
        "patent_var", "Appendix A.4: responses to patent news", rows, "Posterior medians.", units=VAR_RESPONSES
    )
    title = "Figure 6: responses to patent news"
    units = f"{VAR_RESPONSES} The patent index is in its own units."
    yield panel_plot("patent_var", title, responses, ["variable"], "horizon", note=_BANDS, units=units)


def model_responses(_: Setting) -> Output:
    solutions = {
        "with knowledge": load_dsge("knowledge_capital").solve(),
        "without": load_dsge("knowledge_capital", set={"nu_h": 0.0}).solve(),
    }
    by_lead = {}
    for lead in (4, 8, 12):
        by_case = {
            case: percent_responses(solution, f"e_a{lead}", _VARIABLES, with_trends=True)
            for case, solution in solutions.items()
        }
        by_lead[f"{lead}Q news"] = stacked(by_case)
    paths = stacked(by_lead, "news")
    note = (
        "Percent, with trends, after one standard deviation. 'Without' sets nu_h to 0. These get no verdict: the "
        "appendix prints no responses, and our calibration was chosen so that all five rise with knowledge capital."
    )
    title = "Responses to TFP news, with and without knowledge capital"
    yield array_table(
        "knowledge_impact", f"{title}: on impact", paths.sel(horizon=1), "variable", note, units=_WITH_TRENDS, digits=3
    )
    yield panel_plot("knowledge_responses", title, paths, ["news", "variable"], "horizon", "case", units=_WITH_TRENDS)


def estimation(setting: Setting) -> Output:
    draws = setting.size(500_000, 4000)
    burn = draws // 5
    starts = setting.size(None, 6)
    model = load_dsge("knowledge_capital")
    fit = model.estimate(setting.us_data, sampler="rwmh", draws=draws, burn=burn, starts=starts, seed=SEED)
    ours = fit.summary[["mean", "q10", "q90"]]
    why = "The calibration is ours, since the appendix does not give the paper's, and the data are later."
    rows = [same_posterior(name, paper, ours.loc[name].tolist(), why) for name, paper in TABLE_A1.items()]
    note = f"Means and 10-90% intervals of {draws:,} Metropolis-Hastings draws, less a burn-in of {burn:,}."
    yield convergence(fit, model.name)
    yield Comparisons("knowledge_table_a1", "Table A.1: posterior of the shock processes", rows, note, units=PARAMETERS)
    yield Text(f"The log posterior at the best mode found is {fit.modes['log posterior'].iloc[0]:.2f}.")


def _news_var(setting: Setting, defines: Mapping[str, object]) -> dsgelang.VarFit:
    return load_var("news_var", defines=defines).estimate(setting.us_data, draws=setting.size(5000, 500), seed=SEED)


def _of_news(fit: dsgelang.VarFit) -> dict[str, xr.DataArray]:
    results = fit.results
    return {name: results[name].sel(shock="news") for name in ("responses", "variance_shares")}


def _long_run_shares(shares: xr.DataArray) -> Iterator[Comparison]:
    share = shares.sel(statistic="median", horizon=40).to_series()
    yield near("Share of tfp at 40 quarters", "about 0.50", share["tfp"], 0.05, _OTHER_VAR)
    yield near("Share of output at 40 quarters", "about 0.75", share["output"], 0.05, _OTHER_VAR)
    for name in ("consumption", "investment", "hours", "inventories"):
        yield above(f"Share of {name} at 40 quarters", 0.5, share[name], _OTHER_VAR)


def _anticipation(responses: xr.DataArray) -> Iterator[Comparison]:
    inventories = responses.sel(statistic="median", variable="inventories", horizon=5).to_series()
    for case, value in inventories.items():
        yield above(f"{case}: inventories a year after the news, %", 0, value, _OTHER_VAR)


PAPER = Paper(
    "Görtz, Gunn and Lubik",
    'Görtz, Gunn and Lubik (2020), "Is There News in Inventories?", online appendix',
    [
        Section("news VARs", news_vars),
        Section(
            "patent VAR",
            patent_var,
            f"Add Cascaldi-Garcia and Vukotić's patent index, as news_index, to a {US_FILE} with TFP in --data-dir.",
        ),
        Section("the model's responses", model_responses),
        Section("estimation (Table A.1)", estimation),
    ],
)
