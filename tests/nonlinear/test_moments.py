"""`Moments`, against closed forms and SciPy."""

import numpy as np
import pytest
from loading import loaded
from numpy.testing import assert_allclose
from scipy import stats

from dsgelang.jobs.first_order import first_order
from dsgelang.solve.moments import Moments, VarianceShares

MODEL = """
var x y constant walk; varexo e idle u;
model; x = 1 + 0.5*x(-1) + e; y = x + u; constant = 3; walk = walk(-1) + u; end;
shocks; var e = 3; var u = 12; end;
"""


@pytest.mark.filterwarnings("ignore:.*not-unique")
def test_theoretical_moments_and_shares_match_the_closed_form(write):
    first = first_order(loaded(write(MODEL)).for_solving)
    moments = Moments.at_first_order(first, lags=2)
    assert_allclose(moments.mean, [2, 2, 3, np.nan])
    assert_allclose(moments.std, [2, 4, 0, np.nan], atol=1e-13)
    assert_allclose(moments.correlations[0], [1, 0.5, np.nan, np.nan])
    assert_allclose(moments.of_variables([1, 0]).autocorrelations, [[0.125, 0.0625], [0.5, 0.25]])
    shares = VarianceShares.at_first_order(first, rows=[1], horizons=[1])
    assert shares.shocks == ["e", "u"]
    assert_allclose(shares.overall, [[0.25, 0.75]])
    assert_allclose(shares.by_horizon[1], [[0.2, 0.8]])


def test_sample_moments_match_scipy():
    levels = np.random.default_rng(0).gamma(2.0, size=(200, 3))
    moments = Moments.of_sample(levels).of_variables([2, 0])
    kept = levels[:, [2, 0]]
    assert_allclose(moments.std, kept.std(axis=0))
    assert_allclose(moments.correlations, np.corrcoef(kept.T))
    assert_allclose(moments.skewness, stats.skew(kept))
    assert_allclose(moments.excess_kurtosis, stats.kurtosis(kept))


def test_a_constant_sample_does_not_vary_though_its_mean_is_rounded():
    moments = Moments.of_sample(np.full((100_000, 2), 0.1), lags=1)
    assert (moments.std == 0).all()
    assert np.isnan(moments.skewness).all() and np.isnan(moments.autocorrelations).all()
