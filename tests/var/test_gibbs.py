"""The time-varying and switching VARs: known parameters, Hamilton's likelihood, and their results."""

import warnings

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression

import dsgelang
from dsgelang.var import reduced_form
from dsgelang.var.minnesota import Shrinkage
from dsgelang.var.spec import RegimeBeliefs
from dsgelang.var.switching.prior import weak_prior
from dsgelang.var.switching.sampler import SwitchingSampler
from dsgelang.var.tvp.generalised_responses import generalised_responses
from dsgelang.var.tvp.sampler import covariances


@pytest.fixture(scope="module")
def hamiltons_gnp():
    """The series of Hamilton (1989), which statsmodels ships with its own tests."""
    with warnings.catch_warnings(action="ignore", category=pytest.PytestUnknownMarkWarning):
        from statsmodels.tsa.regime_switching.tests.test_markov_autoregression import rgnp
    return pd.DataFrame({"gnp_growth": rgnp}, pd.period_range("1951Q2", "1984Q4", freq="Q"))


def test_the_time_varying_var_recovers_known_paths(fit, simulate):
    rng = np.random.default_rng(0)
    late = np.linspace(-0.15, 1, 460).clip(0)
    slopes = np.tile([[0.0, 0.2], [0, 0.3]], (460, 1, 1))
    slopes[:, 0, 0] = 1.4 * late - 0.7
    deviation = np.exp(-1.2 * late)
    link = 1 - 2 * late
    first = deviation * rng.standard_normal(460)
    data = simulate(slopes, np.column_stack([first, link * first + 0.5 * rng.standard_normal(460)]))
    text = """tvp_var(lags = 1, training = 60, keep = 200); series a b; cholesky;
              report(horizon = 2, dates = (1990Q1, 2040Q1));
              prior(coefficient_drift = 0.1, link_drift = 0.1, volatility_drift = 0.01); end;"""
    results = fit(text, data, draws=1600, chains=1).results
    correlation = link * deviation / np.hypot(link * deviation, 0.5)
    paths = {
        "volatilities": ({"variable": "a"}, deviation),
        "correlations": ({"source": "all shocks", "horizon": 1}, correlation),
    }
    for name, (where, truth) in paths.items():
        lower, median, upper = results[name].sel(where).squeeze().values
        assert np.abs(median - truth[60:]).mean() < 0.08
        assert np.mean((lower < truth[60:]) & (truth[60:] < upper)) > 0.45
    responses = results["responses"].sel(shock="a", variable="a")
    lower, median, upper = (responses.sel(horizon=2) / responses.sel(statistic="median", horizon=1)).values
    assert (abs(median - (slopes[:, 0, 0] + 0.2 * link)[[160, 360]]) < 3 * (upper - lower) / 2).all()
    assert upper[0] < lower[1]
    variation = results["variation"].sel(horizon=1).std("date").squeeze()
    assert variation.sel(drifting="coefficients") < 1e-12 and variation.sel(drifting="covariance") > 0.3
    by_first = results["positive_share"].sel(source="a", horizon=1).squeeze()
    assert by_first[0] > 0.95 and by_first[-1] < 0.05


def test_primiceris_rate_shocks_peak_under_volcker(shared, fit):
    text = """tvp_var(lags = 2, training = 42, stable = false, keep = 50); series inf une tbi; report(horizon = 1);
              prior(coefficient_degrees = 40, volatility_degrees = 4, volatility_spread = 1); end;"""
    results = fit(text, shared / "data" / "primiceri_usmacro.csv", draws=600, chains=1).results
    deviations = results["volatilities"].sel(statistic="median").to_pandas().T
    assert 1979 <= deviations["tbi"].idxmax().year <= 1982 and 1973 <= deviations["inf"].idxmax().year <= 1981
    assert deviations["tbi"].max() > 4 * deviations["tbi"]["1990":].mean()


def test_a_shock_gives_no_correlation_before_it_moves_both_variables(fit, three):
    text = "tvp_var(lags = 1, training = 108); series a b; s: b = 0; s: a > 0; report(horizons = [1 2]); end;"
    results = fit(text, three, draws=40, chains=1).results
    for name in ("correlations", "positive_share", "positive_share_cycle"):
        assert results[name].sel(source="s", horizon=1).isnull().all() and results[name].sel(horizon=2).notnull().all()


def test_covariances_invert_the_triangular_factor():
    a = np.array([[1, 0, 0], [0.5, 1, 0], [-0.3, 2, 1]])
    found = covariances(np.array([0.5, -0.3, 2]), np.log([1, 4, 0.25]))
    np.testing.assert_allclose(a @ found @ a.T, np.diag([1, 4, 0.25]), atol=1e-12)


def test_generalised_responses_average_over_drift():
    """With b_t a random walk from b, E b_1 b_2 = b^2 + q and E b_1 b_2 b_3 = b^3 + 4 b q."""
    b = 0.6
    q = 0.04
    ones = np.ones((400, 1, 1))
    found = generalised_responses(b * ones, q * ones, 2 * ones, 4, np.random.default_rng(0)).mean(axis=0).ravel()
    np.testing.assert_allclose(found / 2, [1, b, b**2 + q, b**3 + 4 * b * q], atol=0.004)
    rng = np.random.default_rng(1)
    slopes = 0.3 * rng.standard_normal((1, 2, 4))
    impact = rng.standard_normal((1, 2, 2))
    still = generalised_responses(slopes, 1e-20 * np.eye(8)[None], impact, 6, rng)
    np.testing.assert_allclose(still, reduced_form.responses(slopes, impact, 6), atol=1e-12)


def test_the_switching_var_recovers_known_regimes(fit, simulate):
    rng = np.random.default_rng(0)
    regimes, volatile = ((rng.uniform(size=600) < chance).cumsum() % 2 for chance in (0.08, 0.03))
    slopes = np.array([[[0.6, 0], [0.2, 0.1]], [[0.0, 0], [-0.3, 0.5]]])
    means = np.array([[[-2, 1], [-1, 1]], [[2, 0], [3, 0]]])[regimes, (np.arange(600) >= 300).astype(int)]
    data = simulate(slopes[regimes], rng.standard_normal((600, 2)) * np.where(volatile, 1.2, 0.4)[:, None]) + means
    text = "ms_var(lags = 1, breaks = 2025Q1); series a b; prior(tightness = 1); cholesky; report(horizon = 2); end;"
    found = fit(text, data, draws=900, chains=2)
    truth = {
        **{"mean a [low, from 1950Q2]": -2, "mean a [low, from 2025Q1]": -1, "mean a [high, from 2025Q1]": 3},
        **{"a: a(-1) [low]": 0.6, "b: a(-1) [high]": -0.3, "b: b(-1) [high]": 0.5, "mean b [low, from 2025Q1]": 1},
        **{"stderr a [calm]": 0.4, "stderr b [volatile]": 1.2, "stay [low]": 0.92, "stay [calm]": 0.97},
    }
    rows = found.summary.loc[list(truth)]
    assert (abs(rows["mean"] - list(truth.values())) < 3 * rows["sd"]).all() and rows["sd"].max() < 0.25
    results = found.results
    assert np.abs(results["regime_probabilities"].sel(regime="high") - regimes[1:]).mean() < 0.03
    assert np.abs(results["volatility_probabilities"].sel(volatility="volatile") - volatile[1:]).mean() < 0.08
    moment = results["moments"].sel(statistic="median", regime="low", volatility="calm", variable="a", other="a")
    assert float(moment) == pytest.approx(0.4 / 0.8, rel=0.12)


def test_hamiltons_likelihood_matches_statsmodels(hamiltons_gnp):
    growth = hamiltons_gnp.to_numpy()
    model = MarkovAutoregression(growth, k_regimes=2, order=4, switching_ar=False)
    estimates = np.array([0.754673, 0.095915, -0.358811, 1.163516, 0.591364, 0.013486, -0.057521, -0.246983, -0.212923])
    prior = weak_prior(growth, 4, Shrinkage(), RegimeBeliefs(), regimes=2, eras=1, volatilities=1)
    sampler = SwitchingSampler(growth, np.zeros(len(growth), int), 4, 0, False, prior)
    rng = np.random.default_rng(0)
    state = sampler.start(rng)
    found = []
    for point in (estimates, estimates * rng.uniform(0.7, 1.2, 9)):
        state["transition"][:] = np.column_stack([point[:2], 1 - point[:2]])
        state["means"].flat = point[2:4]
        state["covariances"].flat = point[4]
        state["slopes"].flat = point[5:]
        found.append(sampler.compiled(state, rng).log_likelihood())
        assert found[-1] == pytest.approx(model.loglike(point), abs=1e-9)
    assert found[0] == pytest.approx(-181.263, abs=5e-4)


def test_hamiltons_model_finds_the_nber_recessions(hamiltons_gnp, fit):
    text = """ms_var(lags = 4); series gnp_growth; regimes(switching_lags = false, fewest = 10);
              volatilities(count = 1); end;"""
    results = fit(text, hamiltons_gnp, draws=3000, chains=1).results
    low = results["regime_probabilities"].sel(regime="low")
    inside = results["nber_recessions"]
    assert low[inside].mean() > 0.6 and low[~inside].mean() < 0.25


def test_an_empty_regime_is_reported_and_can_be_ruled_out(fit, three):
    text = "ms_var(lags = 2); series a b c; regimes(%s); volatilities(count = 1); prior(stay = 0.95); end;"
    with pytest.warns(dsgelang.DsgeWarning, match="is empty"):
        found = fit(text % "count = 2", three, draws=1500, chains=1)
    assert not found.converged and "is empty" in found.verdict
    probabilities = fit(text % "fewest = 30", three, draws=300, chains=1).results["regime_probabilities"]
    assert probabilities.sum("date").min() >= 30


def explosive(simulate, root):
    return simulate([[root, 0], [0, 0.5]], np.random.default_rng(0).standard_normal((200, 2)) + 1)


@pytest.mark.parametrize(("block", "root"), [("tvp_var(lags = 1)", 1.2), ("bvar(lags = 1, stable)", 1.06)])
def test_explosive_data_stop_the_sampler_with_a_message(fit, simulate, block, root):
    with pytest.raises(dsgelang.NoSolutionError, match="stuck on the stability constraint"):
        fit(f"{block}; series a b; end;", explosive(simulate, root), draws=3000, chains=1)


def test_a_chain_that_only_creeps_along_the_constraint_is_not_trusted(fit, simulate):
    text = "tvp_var(lags = 1, keep = 20); series a b; report(horizon = 1); end;"
    with pytest.warns(dsgelang.DsgeWarning, match="nearly stuck"):
        assert not fit(text, explosive(simulate, 1.02), draws=600, chains=1).converged
