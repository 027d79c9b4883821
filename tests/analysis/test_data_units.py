"""Results are in the data's units under `prefilter`, and a model may drift under `diffuse_filter`.

The figures are Dynare 5.3's, unless a formula is given.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dsgelang

SAMPLES = Path(__file__).parent.parent / "checks" / "samples"
DRIFT = (SAMPLES / "drift.mod").read_text("utf-8")
LEVELS = pd.read_csv(SAMPLES / "drift_data.csv")
QUICKLY = {"backend": "numpy", "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore:.*The steady state violates")


def test_prefilter_gives_the_mean_back_also_in_a_saved_run(tmp_path):
    data = pd.read_csv(SAMPLES / "demeaned_data.csv").pi
    fit = dsgelang.load(SAMPLES / "demeaned.mod").estimate(out=tmp_path / "run", **QUICKLY)
    np.testing.assert_allclose(fit.data.pi, data - data.mean(), atol=1e-14)
    resumed = dsgelang.load(SAMPLES / "demeaned.mod").estimate(out=tmp_path / "run", resume=True, **QUICKLY)
    for each in (fit, resumed, dsgelang.load_fit(tmp_path / "run")):
        analysis = each.analysis()
        np.testing.assert_allclose(analysis.forecast(4)[0, :, 0], [4.16976915, 4.20835247, 4.23921913, 4.26391245])
        np.testing.assert_allclose(analysis.smoothed()[0, :, 0], data)
        np.testing.assert_allclose(analysis.decomposition().sel(part="steady state")[0], data.mean())
        moments = analysis.moments().loc["mean", "pi"]
        np.testing.assert_allclose(moments[["data", "population"]], data.mean())
        assert moments["lower"] < data.mean() < moments["upper"]


@pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")
@pytest.mark.parametrize("logs", ["", ", loglinear", ", loglinear, logdata"])
@pytest.mark.parametrize("prefilter", [0, 1])
def test_the_forecast_of_an_autoregression_around_a_trend(write, prefilter, logs):
    text = f"""var y; varexo e; parameters rho; rho = 0.6; model; y = 3 + rho*(y(-1) - 3) + e; end;
        shocks; var e; stderr 0.2; end; varobs y; observation_trends; y (0.02); end;
        estimated_params; rho, beta_pdf, 0.6, 0.1; end;
        estimation(mode_compute=0, mh_replic=0, first_obs=3, nobs=20, prefilter={prefilter}{logs});"""
    data = 5 + np.random.default_rng(0).random(30)
    seen = (np.log(data) if logs == ", loglinear" else data)[2:22]
    times = np.arange(3, 26)
    centre = (np.log(3) if logs else 3) + 0.02 * times
    if prefilter:
        centre = seen.mean() + 0.02 * (times - times[:20].mean())
    analysis = dsgelang.load(write(text, "model.mod")).estimate({"y": data}, **QUICKLY).analysis()
    expected = centre[20:] + (seen[-1] - centre[19]) * 0.6 ** np.arange(1, 4)
    np.testing.assert_allclose(analysis.forecast(3)[0, :, 0], expected)
    np.testing.assert_allclose(analysis.decomposition()[0, :, 0].sum("part"), seen)
    assert analysis.moments().loc[("mean", "y"), "population"] == pytest.approx(centre[:20].mean())


def test_a_drift_has_dynares_likelihood_smoother_and_forecast(write):
    model = dsgelang.load(write(DRIFT.replace("diffuse_filter)", "diffuse_filter, mode_compute=0, mh_replic=0)")))
    assert "The log likelihood at the initial values is -68.3576." in model.check(LEVELS)
    analysis = model.estimate(LEVELS, **QUICKLY).analysis()
    expected = [[47.870394, 0.170824], [48.2387236, 0.3683296], [48.68605544, 0.44733184]]
    np.testing.assert_allclose(analysis.forecast(3, variables=["y", "g"])[0], expected)
    np.testing.assert_allclose(analysis.smoothed(variables="g")[0, :3, 0], [0.4103, 0.27575, -0.00064], atol=1e-10)


def test_the_mode_of_a_drift_is_that_of_its_differences(cli):
    done = cli("estimate", SAMPLES / "drift.mod", "--mode-only", "--starts", 1, "--backend", "numpy", "--json")
    assert json.loads(done.out)["mode"]["parameters"] == pytest.approx({"mu": 0.571253, "rho": 0.26848}, rel=1e-3)
    assert "lost-drift" not in done.err


@pytest.mark.parametrize("option", ["lik_init=3", "kalman_algo=3"])
def test_only_diffuse_filter_skips_the_check_of_the_steady_state(write, option):
    with pytest.raises(dsgelang.NoSolutionError, match="violates"):
        dsgelang.load(write(DRIFT.replace("diffuse_filter)", f"{option})"))).posterior(LEVELS, backend="numpy")


@pytest.mark.parametrize("trend", ["", "observation_trends; y (0.5); end;", "observation_trends; y (mu/4); end;"])
def test_a_drift_that_the_trends_do_not_follow_is_named(write, trend):
    model = dsgelang.load(write(DRIFT.replace("observation_trends; y (mu); end;", trend)))
    with pytest.warns(dsgelang.DsgeWarning) as caught:
        model.posterior(LEVELS, backend="numpy")
    assert [each.message.kind for each in caught].count("lost-drift") == 1
