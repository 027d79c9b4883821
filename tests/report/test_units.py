"""Every table and plot says its units, and the scaled numbers are those of the JSON."""

import numpy as np
import pandas as pd
import pytest
from released import cases

import dsgelang
from dsgelang.report.document import Exhibit, Plot, Table

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")

ALPHA = 0.3
GROWTH = """
{declarations} varexo e; parameters alpha beta scale; alpha = 0.3; beta = 0.96; scale = 1;
model;
  1/c = beta*(1 + r)/c(+1);
  1/c = beta*alpha*y(+1)/k/c(+1);
  y = scale*{productivity}*k(-1)^alpha;
  c + k = y;
  z = e;
end;
initval; y = 0.6; c = 0.4; k = 0.2; r = 0.04; end;
shocks; var e; stderr 0.02; end;
"""
STATIONARY = GROWTH.format(declarations="var y c k r z;", productivity="exp(z)")
TRENDS = {
    "typed": ("var r z; trend_var(growth_factor = 1.01*exp(z)) A; var(deflator = A) y c k;", "A^(1 - alpha)", "by A"),
    "derived": ("var y c k r z; trend_var(growth_factor = 1.01*exp(z)) A;", "A^(1 - alpha)", "by A"),
    "in logs": (
        "var r z; log_trend_var(log_growth_factor = 0.01 + z) a; var(deflator = exp(a)) y c k;",
        "exp(a)^(1 - alpha)",
        "by exp(a)",
    ),
}
# Under loglinear every steady state must be positive.
POSITIVE = GROWTH.format(declarations="var y c k r z;", productivity="z").replace("z = e;", "log(z) = e;")
POSITIVE = POSITIVE.replace("r = 0.04;", "r = 0.04; z = 1;")
ESTIMATED = "varobs c; estimated_params; stderr e, inv_gamma_pdf, 0.02, 0.01; end;"
COMMANDS = """
steady; check; resid;
stoch_simul(order = 2, irf = 3, periods = 120, conditional_variance_decomposition = [1 2]);
forecast(periods = 2);
conditional_forecast_paths; var c; periods 1; values 0.4; end;
conditional_forecast(parameter_set = calibration, controlled_varexo = (e), periods = 2);
plot_conditional_forecast;
estimation(datafile = 'c.csv', mh_replic = 60, sub_draws = 30, bayesian_irf, irf = 2, moments_varendo, smoother,
           forecast = 2, filtered_vars);
shock_decomposition; plot_shock_decomposition(diff); initial_condition_decomposition; calib_smoother; identification;
model_comparison model;
perfect_foresight_setup(periods = 5); perfect_foresight_solver;
"""


@pytest.fixture
def data(tmp_path):
    levels = 0.4177 * np.exp(0.02 * np.random.default_rng(0).normal(size=30))
    pd.DataFrame({"c": levels}).to_csv(tmp_path / "c.csv", index=False)
    return levels


def exhibit(report, name, kind=Table):
    return next(part for part in report.parts if isinstance(part, kind) and part.name.endswith(name))


def frame(report, name, labels=1):
    table = exhibit(report, name)
    return pd.DataFrame(table.rows, columns=table.columns).set_index(list(table.columns[:labels]))


def drawn(plot):
    """By panel, its first labelled line."""
    lines = {panel.get_title(): panel.get_legend_handles_labels()[0] for panel in plot.draw().axes}
    return {title: found[0].get_ydata() for title, found in lines.items()}


def without_units(reports):
    parts = [part for report in reports for part in report.parts if isinstance(part, Exhibit)]
    assert parts
    return [part.name for part in parts if not part.units.endswith(".")]


@pytest.mark.parametrize(
    "line",
    [
        "solve growth.dsge --order 2 --irf 2 --backend numpy",
        "simulate growth.dsge --periods 4 --backend numpy",
        "simulate growth.dsge --perfect-foresight --shock e=0.01@2 --periods 10",
        "analyze runs/dsge --draws 2 --irf 2 --forecast 2 --variables y",
        "estimate bvar.dsge --draws 20 --chains 2",
        "cycles series.csv --series a b --lags 1",
        "recover pair.mod bvar.dsge --series first=a second=b --shock e u --periods 200 --samples 2",
    ],
)
def test_every_table_and_plot_has_units(cli, tmp_path, written, line):
    cases.copy_files(tmp_path)
    assert cli(*line.split(), "--out", "out").status == 0
    assert without_units(written) == []


def test_so_have_those_of_dynares_commands(cli, write, data, written):
    result = cli("run", write(STATIONARY + ESTIMATED + COMMANDS, "model.mod"), "--out", "out")
    assert result.status == 0, result.err
    assert without_units(written) == []
    assert "less the one before" in exhibit(written[-1], "plot_shock_decomposition_decomposition").units


@pytest.mark.parametrize("order", [1, 2, 3])
def test_scaled_responses_are_those_of_the_json(cli, write, written, order):
    found = cli("solve", write(STATIONARY), "--order", order, "--irf", 4, "--json", "--out", "out").json
    [report] = written
    irf = {name: np.array(path) for name, path in found["irf"]["e"].items()}
    expected = {"k (%)": 100 * irf["k"] / found["steady_state"]["k"], "r (pp)": 100 * irf["r"], "z": irf["z"]}
    table = frame(report, "responses_percent")
    lines = drawn(exhibit(report, "responses_e", Plot))
    for title, path in expected.items():
        np.testing.assert_allclose(table[title], path, atol=1e-12)
        np.testing.assert_allclose(lines[title], path, atol=1e-12)
    if order > 1:
        np.testing.assert_allclose(drawn(exhibit(report, "asymmetry_e", Plot))["r (pp)"], 100 * irf["r"], atol=1e-12)
        assert "deterministic steady state" in exhibit(report, "responses_percent").units
    else:
        moments = frame(report, "moments")
        assert moments.loc["r", "std (pp)"] == pytest.approx(100 * found["std"]["r"])
        assert np.isnan(moments.loc["r", "std (%)"])


@pytest.mark.parametrize("kind", TRENDS)
@pytest.mark.parametrize("with_trends", [False, True])
def test_a_trending_response_says_what_it_is(cli, write, written, kind, with_trends):
    """With full depreciation, log k(t) = alpha log k(t-1) + (1 - alpha) log A(t), and A rises by 2% for good."""
    declarations, productivity, divisor = TRENDS[kind]
    path = write(GROWTH.format(declarations=declarations, productivity=productivity))
    flags = ["--with-trends"] if with_trends else []
    found = cli("solve", path, "--irf", 3, "--json", "--out", "out", *flags).json
    [report] = written
    detrended = -2 * ALPHA ** np.arange(1, 4)
    np.testing.assert_allclose(frame(report, "responses_percent")["k (%)"], detrended + (2 if with_trends else 0))
    for part in report.parts:
        if isinstance(part, Exhibit) and part.name not in ("parameters", "eigenvalues"):
            assert f"y, c and k {divisor}." in part.units
            assert ("responses are included" in part.units) == (with_trends and part.name.startswith("responses"))
    assert f"Divided by a trend: y, c and k {divisor}." in found["units"]["levels"]


def test_a_trend_in_logs_is_subtracted(cli, write):
    text = """
    var g; varexo e; log_trend_var(log_growth_factor = g) a; var(log_deflator = a) y;
    model; y = a + e; g = 0.01 + e; end; shocks; var e = 1; end;
    """
    assert "Less a trend: y less a." in cli("simulate", write(text), "--periods", 3, "--json").json["units"]["levels"]
    printed = cli("simulate", write(text), "--periods", 3, "--csv")
    assert printed.out.startswith("period,g,y\n") and "y less a." in printed.err


def test_loglinear_tables_hold_logs_and_plots_hold_points_of_a_rate(cli, write, written):
    commands = "stoch_simul(order = 1, irf = 3); stoch_simul(order = 1, irf = 3, loglinear, periods = 120);"
    in_levels, in_logs = cli("run", write(POSITIVE + commands, "model.mod"), "--json", "--out", "out").json["steps"]
    [report] = written
    assert "logs" not in in_levels["units"]["irf"]
    assert "natural logs" in in_logs["units"]["irf"] == exhibit(report, "2_stoch_simul_responses").units
    assert "Natural logs" in exhibit(report, "2_stoch_simul_series", Exhibit).units
    for step in "12":
        lines = drawn(exhibit(report, f"{step}_stoch_simul_responses_e", Plot))
        np.testing.assert_allclose(lines["r (pp)"], 100 * np.array(in_levels["irf"]["e"]["r"]))
        np.testing.assert_allclose(lines["k (%)"], 2 * ALPHA ** np.arange(3))


def test_each_draw_is_in_percent_of_its_own_steady_state(cli, write, data, written):
    """The scale moves the steady state, and no response in percent. So the band in percent has no width."""
    estimated = "varobs c; estimated_params; scale, gamma_pdf, 1, 0.1; end; estimation(prefilter);"
    line = "--data c.csv --draws 200 --chains 2 --starts 1 --backend numpy --out run"
    assert cli("estimate", write(STATIONARY + estimated), *line.split()).status == 0
    found = cli("analyze", "run", "--draws", 10, "--irf", 3, "--variables", "k", "c", "--json", "--out", "out").json
    in_levels = np.array(found["irf"]["values"])[:, 0, :, 0]
    assert (in_levels[2] > 1.005 * in_levels[1]).all()
    table = frame(written[-1], "responses_percent", labels=3).sort_index().loc["e", "k (%)"]
    for statistic in ("mean", "lower", "upper"):
        np.testing.assert_allclose(table[statistic], 2 * ALPHA ** np.arange(3))
    assert found["irf_percent"]["axes"]["variable"] == ["k (%)", "c"]
    assert "centred on the data's means" in found["units"]["smoothed"]
    np.testing.assert_allclose(np.array(found["smoothed"]["values"])[0, :, 1], data, atol=1e-9)


def test_an_analysis_under_loglinear_tells_logs_from_levels(write, data, tmp_path):
    model = dsgelang.load(write(STATIONARY + ESTIMATED + "estimation(loglinear);"))
    analysis = model.estimate(tmp_path / "c.csv", mode_only=True, starts=1, backend="numpy").analysis()
    smoothed = analysis.smoothed()
    np.testing.assert_allclose(smoothed.sel(statistic="mean", variable="c"), np.log(data))
    assert smoothed.attrs["units"].startswith("Natural logs of the levels (loglinear), but for z,")
    assert "own units" in analysis.irf().attrs["units"]


def test_the_units_of_each_file_are_beside_it(cli, write, tmp_path):
    assert cli("simulate", write(STATIONARY), "--periods", 3, "--variables", "k", "--out", "out").status == 0
    out = tmp_path / "out"
    units = pd.read_csv(out / "units.csv", index_col="file")["units"]
    assert set(units.index) == {path.name for path in out.glob("[!.]*")} - {"units.csv", "report.html"}
    assert set(units) == {"Levels, in each variable's own units."}
    assert list(pd.read_csv(out / "series.csv").columns) == ["period", "k"]
    for name in ("first_periods.tex", "report.html"):
        assert "Units: Levels" in (out / name).read_text("utf-8")
