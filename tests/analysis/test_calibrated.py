"""Analyses of models that estimate nothing, from a solution and data alone."""

import numpy as np
import pytest
from loading import loaded
from statsmodels.tsa.statespace.sarimax import SARIMAX

from dsgelang.errors import InputError, NoSolutionError
from dsgelang.filters.decomposition import decompose
from dsgelang.filters.forecast import forecast
from dsgelang.filters.history import SmoothedHistory
from dsgelang.filters.measured_model import MeasuredModel
from dsgelang.filters.moments import artificial_samples, moment_names, population_moments, sample_moments
from dsgelang.filters.options import FilterOptions
from dsgelang.solve.linear.first_order import solve_first_order
from dsgelang.symbolic.system import System

NOISY_AR = """
var y; varexo e; parameters rho drift; rho = 0.8; drift = 0.1;
model; y = 2 + rho*(y(-1) - 2) + e; end;
shocks; var e; stderr 0.5; var y; stderr 3*drift; end;
varobs y; observation_trends; y (drift); end;
"""
TWO_CAUSES = """
var y a b; varexo e u;
model; a = 0.5*a(-1) + e; b = u; y = 3*exp(a + b); end;
shocks; var e; stderr 0.1; var u; stderr 0.2; end;
varobs y;
"""
WALK = "var y; varexo e; model; y = y(-1) + e; end; shocks; var e = 1; end; varobs y;"
SERIES = np.array([2.1, 1.2, np.nan, 2.9, 3.3, 1.7, 2.4, 3.2])


@pytest.fixture
def solve(write):
    def solve(text):
        model = loaded(write(text)).at_end
        assert not model.calibration.estimated
        return solve_first_order(System(model.spec, model.calibration), model.calibration)

    return solve


@pytest.mark.parametrize("prefilter", [False, True])
def test_smoothed_path_and_forecast_match_statsmodels(solve, prefilter):
    times = np.arange(5.0, 5 + 8 + 3)
    centre = np.nanmean(SERIES) + 0.1 * (times - 8.5) if prefilter else 2 + 0.1 * times
    peer = SARIMAX(SERIES - centre[:8], order=(1, 0, 0), measurement_error=True).smooth([0.8, 0.3**2, 0.5**2])
    history = SmoothedHistory(solve(NOISY_AR), SERIES[:, None], FilterOptions(prefilter=prefilter, first_period=5))
    np.testing.assert_allclose(history.variables()[:, 0, 0], centre[:8] + peer.smoothed_state[0], rtol=0, atol=1e-10)
    np.testing.assert_allclose(forecast(history, 3)[:, 0, 0], centre[8:] + peer.forecast(3), rtol=0, atol=1e-10)


def test_a_forecast_from_one_observation_keeps_the_trend(solve):
    history = SmoothedHistory(solve(NOISY_AR), np.array([[2.1]]))
    np.testing.assert_allclose(forecast(history, 3)[:, 0, 0], [2.2, 2.3, 2.4])


def test_one_observation_in_logs_is_split_by_the_variances_of_its_causes(solve):
    history = SmoothedHistory(solve(TWO_CAUSES), np.array([[np.log(3) + 0.4]]), FilterOptions(loglinear=True))
    variances = np.array([0.1**2, 0.2**2, 0.5**2 * 0.1**2 / (1 - 0.5**2)])
    expected = [*(0.4 * variances / variances.sum()), np.log(3), 0]
    np.testing.assert_allclose(decompose(history, np.eye(2))[0, 0], expected, atol=1e-14)


def test_population_moments_include_the_trend_and_the_measurement_error(solve):
    signal = 0.5**2 / (1 - 0.8**2)
    variance = signal + 0.3**2
    found = population_moments(MeasuredModel(solve(NOISY_AR), FilterOptions()), periods=9)
    assert [kind for kind, _ in moment_names(["y"])] == ["mean", "std", "autocorrelation"]
    np.testing.assert_allclose(found, [2.5, np.sqrt(variance), 0.8 * signal / variance])


def test_artificial_samples_have_the_gaps_of_the_data_and_the_moments_of_the_model(solve):
    data = np.zeros((4000, 1))
    data[::7] = np.nan
    history = SmoothedHistory(solve(TWO_CAUSES), data)
    samples = artificial_samples(history, 20, np.random.default_rng(0))
    assert (np.isnan(samples) == np.isnan(data)).all()
    found = np.mean([sample_moments(sample) for sample in samples], axis=0)
    np.testing.assert_allclose(found, population_moments(history.model, 4000), atol=0.015)


def test_a_unit_root_needs_the_diffuse_start(solve):
    with pytest.raises(NoSolutionError, match="no stationary start"):
        SmoothedHistory(solve(WALK), SERIES[:, None])
    history = SmoothedHistory(solve(WALK), SERIES[:, None], FilterOptions(start="diffuse"))
    assert history.variables()[2, 0, 0] == pytest.approx((1.2 + 2.9) / 2)


def test_logs_need_a_positive_steady_state(solve):
    with pytest.raises(InputError, match="must be positive"):
        SmoothedHistory(solve(WALK), SERIES[:, None], FilterOptions(start="diffuse", loglinear=True))
