"""A unit root beside complex roots, in models with no forward variable, against statsmodels and the NumPy back end."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from random_models.builds import width_flags
from scipy import linalg, stats
from statsmodels.tsa.api import UnobservedComponents

import dsgelang
from dsgelang.inference.objectives.likelihood import Likelihood

TREND_AND_CYCLE = """
var y level slope cycle; varexo e_level e_slope e_cycle; parameters phi1 phi2; phi1 = 1.2; phi2 = -0.5;
model(linear);
  y = level + cycle;
  level = level(-1) + slope(-1) + e_level;
  slope = slope(-1) + e_slope;
  cycle = phi1*cycle(-1) + phi2*cycle(-2) + e_cycle;
end;
varobs y;
estimated_params; stderr e_level, 0.4; stderr e_slope, 0.1; stderr e_cycle, 0.7; phi1, 1.2; phi2, -0.5; end;
estimation(diffuse_filter);
"""
INITIAL = np.array([0.4, 0.1, 0.7, 1.2, -0.5])
# The cycle's roots are complex where phi1^2 + 4 phi2 < 0.
POINTS = {"complex": [0.5, 0.2, 0.6, 1.0, -0.6], "real": [0.3, 0.1, 0.9, 1.1, -0.2], "initial": INITIAL}
SERIES = np.random.default_rng(0).normal(size=40).cumsum()


def by_statsmodels(theta):
    peer = UnobservedComponents(SERIES, level=True, trend=True, stochastic_level=True, stochastic_trend=True,
                                irregular=False, autoregressive=2, use_exact_diffuse=True)  # fmt: skip
    return peer.loglike([*np.square(theta[:3]), *theta[3:]])


@pytest.mark.parametrize("point", POINTS)
def test_trend_and_cycle_matches_statsmodels_from_the_first_call_on(write, point):
    model = dsgelang.load(write(TREND_AND_CYCLE))
    compiled = model.posterior(pd.DataFrame({"y": SERIES}), backend="cython")
    plain = model.posterior(pd.DataFrame({"y": SERIES}), backend="numpy")
    theta = np.array(POINTS[point])

    value, gradient = compiled.value_and_grad(theta)
    expected, slopes = plain.value_and_grad(theta)
    assert value == pytest.approx(expected, rel=1e-9)
    np.testing.assert_allclose(gradient, slopes, rtol=1e-6)

    # The scale of a flat prior is a convention, which adds a constant.
    assert value - compiled(INITIAL) == pytest.approx(by_statsmodels(theta) - by_statsmodels(INITIAL), abs=1e-7)
    differences = [(by_statsmodels(theta + step) - by_statsmodels(theta - step)) / 2e-5 for step in 1e-5 * np.eye(5)]
    np.testing.assert_allclose(gradient, differences, rtol=1e-5)

    again, gradient_again = compiled.value_and_grad(theta)
    assert again == value
    np.testing.assert_array_equal(gradient_again, gradient)


@pytest.fixture
def trends(monkeypatch):
    """The folder of two models without leads, whose rows once ended inside a vector of four."""
    monkeypatch.setenv("DSGELANG_CFLAGS", f"{width_flags(4)} -Og")
    return Path(__file__).with_name("trends")


def test_the_mode_is_found_from_a_start_with_complex_roots(trends):
    fit = dsgelang.load(trends / "cycle.mod").estimate(mode_only=True, backend="cython", threads=1, progress=False)
    mode = fit.to_dict()["mode"]["parameters"]
    assert (mode["phi"], mode["rho"]) == pytest.approx((0.898, 0.535), rel=0.003)


def test_the_posterior_reaches_from_real_roots_into_complex_ones(trends, write):
    """The roots are complex below phi = 0.894. The moments are from quadrature over another Kalman filter."""
    text = (trends / "cycle.mod").read_text("utf-8").replace("phi, beta_pdf", "phi, 0.95, beta_pdf")
    model = dsgelang.load(write(text, "cycle.mod"))
    draws = model.estimate(
        trends / "level_data.csv", backend="cython", seed=1, draws=12_000, starts=2, threads=1, progress=False
    ).draws
    assert draws["phi"].mean() == pytest.approx(0.888, abs=0.005)
    assert (draws["phi"].std(), draws["rho"].std()) == pytest.approx((0.0383, 0.0724), rel=0.1)


def test_the_first_call_has_the_value_of_the_second(trends, monkeypatch):
    monkeypatch.setattr(Likelihood, "verify", lambda self, thetas: None)  # which would make the first call
    posterior = dsgelang.load(trends / "slope.mod").posterior(backend="cython")
    first = posterior.log_likelihood(posterior.initial)
    assert first == posterior.log_likelihood(posterior.initial)

    output = pd.read_csv(trends / "gap_data.csv")["y"].to_numpy()
    periods = len(output)
    twice = np.diff(np.eye(periods), 2, axis=0)
    once = np.diff(np.eye(periods - 1), axis=0)
    gap = linalg.toeplitz(0.6**2 / (1 - 0.7**2) * 0.7 ** np.arange(periods))
    covariance = twice @ gap @ twice.T + 0.3**2 * once @ once.T + 0.05**2 * np.eye(periods - 2)
    of_second_differences = stats.multivariate_normal(cov=covariance).logpdf(twice @ output)
    assert first == pytest.approx(of_second_differences - np.log(2 * np.pi), rel=1e-10)


WALKS = """
var output rate; varexo e u; model(linear); output = output(-1) + e; rate = rate(-1) + u; end;
varobs output rate;
estimated_params; stderr e, 1; stderr u, 1; end;
estimation(diffuse_filter);
"""
# The level moves three periods after a shock, so nothing but the flat start is in its first two values.
THIRD_DIFFERENCES = """
var level slope bend; varexo e;
model(linear); level = level(-1) + slope(-1); slope = slope(-1) + bend(-1); bend = bend(-1) + e; end;
varobs level;
estimated_params; stderr e, 1; end;
estimation(diffuse_filter);
"""


@pytest.mark.parametrize("backend", ["cython", "numpy"])
def test_walks_of_very_different_sizes_have_the_density_of_their_steps(write, monkeypatch, backend):
    monkeypatch.setenv("DSGELANG_CFLAGS", "-O0")
    std = np.array([1e9, 1e-3])
    steps = std * np.random.default_rng(0).normal(size=(12, 2))
    data = pd.DataFrame(steps.cumsum(axis=0) + 1e6 * std, columns=["output", "rate"])
    posterior = dsgelang.load(write(WALKS)).posterior(data, backend=backend)
    expected = stats.norm(0, std).logpdf(steps[1:]).sum() - np.log(2 * np.pi)
    assert posterior.log_likelihood(std) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("backend", ["cython", "numpy"])
def test_a_triple_unit_root_has_the_density_of_the_third_differences(write, monkeypatch, backend):
    monkeypatch.setenv("DSGELANG_CFLAGS", "-O0")
    posterior = dsgelang.load(write(THIRD_DIFFERENCES)).posterior(pd.DataFrame({"level": SERIES}), backend=backend)
    expected = stats.norm(0, 2).logpdf(np.diff(SERIES, 3)).sum() - 1.5 * np.log(2 * np.pi)
    assert posterior.log_likelihood([2.0]) == pytest.approx(expected, rel=1e-10)
