"""Results after an estimation, against closed forms and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from statsmodels.tsa.statespace.structural import UnobservedComponents

import dsgelang
from dsgelang.errors import InputError

AR = """
var y; varexo e; parameters rho; rho = 0.8;
model; y = 2 + rho*(y(-1) - 2) + e; end;
shocks; var e; stderr 0.5; end;
varobs y; estimated_params; rho, 0.8, 0, 1, beta_pdf, 0.6, 0.2; end;
"""
NEWS = """
var y z w; varexo e n2 n4 u; parameters rho; rho = 0.7;
model; y = 1 + 0.5*y(+1) + z; z = rho*z(-1) + e + n2(-2) + n4(-4); w = 0.3*w(-1) + y + u; end;
shocks; var e = 1; var n2 = 0.5; var n4 = 0.2; var u = 2; var w; stderr 0.4; corr e, u = 0.3; end;
varobs y w; observation_trends; w (0.1); end;
estimated_params; rho, 0.7, 0, 1, beta_pdf, 0.6, 0.2; end;
"""


def sample(names, periods=40, gaps=False):
    random = np.random.default_rng(1)
    values = 2 + random.normal(size=(periods, len(names))).cumsum(axis=0) / 3
    if gaps:
        values[random.random(values.shape) < 0.15] = np.nan
    return pd.DataFrame(values, pd.period_range("2000Q1", periods=periods, freq="Q"), names)


@pytest.fixture
def at_initial_values(write):
    def analysis(text, data, options=""):
        model = dsgelang.load(write(f"{text} estimation(mode_compute=0, mh_replic=0{options});"))
        return model.estimate(data, backend="numpy").analysis()

    return analysis


def test_an_autoregression_in_closed_form(at_initial_values):
    data = sample(["y"])
    analysis = at_initial_values(AR, data)
    y = data["y"].to_numpy() - 2
    steps = np.arange(1, 7)
    np.testing.assert_allclose(analysis.irf(6).squeeze(), np.tile(0.5 * 0.8 ** (steps - 1), (3, 1)))
    np.testing.assert_allclose(analysis.smoothed_shocks()[0, 1:, 0], y[1:] - 0.8 * y[:-1], atol=1e-12)
    initial = analysis.decomposition().sel(statistic="mean", variable="y", part="initial state")
    np.testing.assert_allclose(initial[:6], 0.8**steps * 0.8 * y[0])
    forecast = analysis.forecast(6).sel(variable="y")
    assert forecast.indexes["period"][0] == pd.Period("2010Q1")
    mean = 2 + 0.8**steps * y[-1]
    spread = norm.ppf(0.9) * 0.5 * np.sqrt(np.cumsum(0.64 ** (steps - 1)))
    np.testing.assert_allclose(forecast[0], mean)
    np.testing.assert_allclose(abs(forecast[1:] - mean), [spread, spread], rtol=0.08)
    moments = analysis.moments().xs("y", level="variable")
    np.testing.assert_allclose(moments["population"], [2, 0.5 / 0.6, 0.8])
    x = y - y.mean()
    np.testing.assert_allclose(moments["data"], [2 + y.mean(), y.std(), x[1:] @ x[:-1] / (x @ x)])
    autocorrelations = 0.8 ** abs(np.subtract.outer(range(40), range(40)))
    spread_of_mean = norm.ppf(0.9) * 0.5 / 0.6 * np.sqrt(autocorrelations.mean())
    assert (moments["upper"] - moments["lower"])["mean"] / 2 == pytest.approx(spread_of_mean, rel=0.15)


def test_a_local_level_matches_statsmodels(at_initial_values):
    text = """var y level; varexo e; model; level = level(-1) + e; y = level; end;
        shocks; var e; stderr 0.5; var y; stderr 0.8; end; varobs y; estimated_params; stderr e, 0.5; end;"""
    data = sample(["y"], gaps=True) + 100
    analysis = at_initial_values(text, data, ", diffuse_filter")
    expected = UnobservedComponents(data["y"], "llevel", use_exact_diffuse=True).smooth([0.64, 0.25])
    level = analysis.smoothed().sel(variable="level").values
    np.testing.assert_allclose(level[0], expected.smoothed_state[0], rtol=0, atol=1e-8)
    half_width = norm.ppf(0.9) * np.sqrt(expected.smoothed_state_cov[0, 0])
    assert np.mean((level[2] - level[1]) / 2 / half_width) == pytest.approx(1, abs=0.04)
    np.testing.assert_allclose(analysis.forecast(3)[0, :, 0], expected.forecast(3), rtol=0, atol=1e-8)
    assert analysis.moments()["population"].isna().all()


def test_the_wide_start_gives_the_first_period_a_variance_of_ten(at_initial_values):
    data = sample(["y"], periods=6)
    analysis = at_initial_values(AR + "shocks; var y; stderr 2; end;", data, ", lik_init=2")
    paths = np.tril(0.8 ** np.subtract.outer(range(6), range(6))) * [np.sqrt(10), *[0.5] * 5]
    prior = paths @ paths.T
    expected = 2 + prior @ np.linalg.solve(prior + 4 * np.eye(6), data["y"] - 2)
    np.testing.assert_allclose(analysis.smoothed()[0, :, 0], expected)


@pytest.mark.parametrize("options", ["", ", lik_init=2", ", diffuse_filter", ", prefilter=1", ", loglinear"])
def test_the_decomposition_adds_up_to_the_data(at_initial_values, options):
    data = abs(sample(["y", "w"], gaps=True))
    analysis = at_initial_values(NEWS, data, options)
    parts = analysis.decomposition().sel(statistic="mean")
    assert list(parts.indexes["part"]) == ["news", "e", "u", "initial state", "steady state", "measurement error"]
    seen = np.log(data) if options == ", loglinear" else data
    assert np.nanmax(abs(parts.sum("part").values - seen.values)) < 1e-9
    apart = analysis.decomposition(variables="z", groups={}).sel(statistic="mean")
    np.testing.assert_allclose(apart.sum("part"), analysis.smoothed(variables="z")[0], atol=1e-9)


def test_groups(at_initial_values):
    analysis = at_initial_values(NEWS + "shock_groups; supply = e, n2; end;", sample(["y", "w"]))
    assert list(analysis.decomposition().indexes["part"][:3]) == ["supply", "n4", "u"]
    shares = analysis.variance_shares([1, np.inf], variables="z", groups={"ahead": "news"})
    np.testing.assert_allclose(shares.sel(statistic="mean", group="ahead").squeeze(), [0, 0.7 / 1.7], atol=1e-12)
    with pytest.raises(InputError, match="would not add up"):
        analysis.decomposition(groups={"a": ["n2"], "b": ["news"]})
    with pytest.raises(InputError, match="not a shock"):
        analysis.decomposition(groups={"a": ["y"]})


def test_bands_are_the_quantiles_of_the_draws_and_the_command_reads_a_saved_run(cli, write, tmp_path):
    options = {"draws": 240, "burn": 120, "chains": 1, "starts": 1, "backend": "numpy"}
    fit = dsgelang.load(write(AR)).estimate(sample(["y"]), out=tmp_path / "run", **options)
    second = 0.5 * fit.draws["rho"]
    expected = [second.mean(), *second.quantile([0.05, 0.95])]
    np.testing.assert_allclose(fit.analysis(band=0.9).irf(2).sel(period=2).squeeze(), expected)
    result = cli("analyze", "run", "--band", 0.9, "--json", "--out", "more")
    assert list(result.json["irf"]["axes"]) == ["statistic", "shock", "period", "variable"]
    np.testing.assert_allclose(np.array(result.json["irf"]["values"])[:, 0, 1, 0], expected)
    assert result.json["forecast"]["axes"]["period"][0] == "2010Q1"
    parts = pd.read_csv(tmp_path / "more/decomposition.csv", index_col=[0, 1])
    np.testing.assert_allclose(parts.sum(axis=1), sample(["y"])["y"])
    assert (tmp_path / "more/forecast.pdf").read_bytes().startswith(b"%PDF")
    for wrong in (["--band", 80], ["--variables", "x"], ["--group", "a=b"], ["--out", "run", "--overwrite"]):
        assert cli("analyze", "run", *wrong).status == 2


def test_estimate_can_go_on_to_the_analysis(cli, write):
    sample(["y"]).to_csv("data.csv", index=False)
    command = ("estimate", write(AR), "--data", "data.csv", "--mode-only", "--starts", 1, "--backend", "numpy")
    assert "Model against data" in cli(*command, "--analyze").out
    result = cli(*command, "--analyze", "--json").json
    assert result["analysis"]["irf"]["values"][0][0][1][0] == pytest.approx(0.5 * result["mode"]["parameters"]["rho"])
