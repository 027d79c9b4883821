"""A unit root beside complex roots, in models with no forward variable, against statsmodels and the NumPy back end."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import UnobservedComponents

import dsgelang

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
