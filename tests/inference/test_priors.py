import math

import numpy as np
import pytest
from scipy import integrate, stats

from dsgelang.errors import DsgeWarning, InputError
from dsgelang.inference.priors.coordinates import Coordinates
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.calibration import Estimated

STATED = [
    Estimated("x", "beta", mean=0.7, sd=0.1),
    Estimated("x", "beta", mean=0.2, sd=0.3, third=-1, fourth=2),
    Estimated("x", "gamma", mean=2, sd=0.5),
    Estimated("x", "gamma", mean=2, sd=0.5, third=1),
    Estimated("x", "normal", mean=-1, sd=0.3),
    Estimated("x", "uniform", mean=1, sd=0.5),
    Estimated("x", "inv_gamma1", mean=0.5, sd=0.1),
    Estimated("x", "inv_gamma1", mean=0.5, sd=0.002),
    Estimated("x", "inv_gamma2", mean=0.5, sd=0.1),
    Estimated("x", "weibull", mean=2, sd=0.5, third=0.5),
]


@pytest.mark.parametrize("line", STATED, ids=lambda line: line.family)
def test_density_has_the_stated_moments_and_its_gradient(line):
    priors = Priors([line])
    ends = priors.quantiles(np.array([[1e-13], [1 - 1e-13]]), priors.support)[:, 0]

    def moments(x):
        return math.exp(priors.log_density(np.array([x]))) * np.array([1, x, (x - line.mean) ** 2])

    assert integrate.quad_vec(moments, *ends)[0] == pytest.approx([1, line.mean, line.sd**2], rel=1e-6)
    x = np.array([line.mean + line.sd / 3])
    h = line.sd * 1e-4
    difference = (priors.log_density(x + h) - priors.log_density(x - h)) / (2 * h)
    assert priors.gradient(x)[0] == pytest.approx(difference, rel=1e-5)


def test_inverse_gamma_of_infinite_variance_has_two_degrees_of_freedom():
    priors = Priors([Estimated("x", "inv_gamma1", mean=0.1, sd=math.inf)])
    x = 0.07
    of_variance = stats.invgamma(1, scale=0.1**2 / math.pi).logpdf(x**2)
    assert priors.log_density(np.array([x])) == pytest.approx(of_variance + math.log(2 * x))


def test_truncation_cuts_the_tails_and_bounds_do_not():
    priors = Priors([Estimated("x", "normal", lower=-0.5, upper=9, mean=0, sd=1)], truncation=0.025)
    assert priors.log_density(np.array([-1.9])) == pytest.approx(stats.norm.logpdf(1.9))
    assert priors.log_density(np.array([2.0])) == -math.inf
    assert priors.bounds.ends[0] == pytest.approx([-0.5, 1.959964])
    assert priors.log_mass() == pytest.approx(math.log(0.95))


def test_a_cut_that_dynare_ignores_is_announced():
    with pytest.warns(DsgeWarning, match="cut off at 0"):
        priors = Priors([Estimated("x", "normal", mean=1, sd=1, third=0)])
    assert priors.log_density(np.array([-0.1])) == -math.inf


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (Estimated("x", "beta", mean=0.5, sd=0.6), "below 0.5"),
        (Estimated("x", "beta", mean=1.5, sd=0.1), "between 0 and 1"),
        (Estimated("x", "gamma", mean=-1, sd=0.1), "between 0 and inf"),
        (Estimated("x", "normal", mean=0, sd=0), "take it out"),
        (Estimated("x", "normal", mean=0), "lacks"),
        (Estimated("x", "uniform", mean=0, sd=1, third=0, fourth=1), "either both ends"),
        (Estimated("x", "uniform", third=2, fourth=1), "smaller one first"),
        (Estimated("x", "beta", initial=1.2, mean=0.5, sd=0.1), "between 0 and 1"),
        (Estimated("x", "beta", lower=2, upper=3, mean=0.5, sd=0.1), "no value"),
        (Estimated("x"), "neither a prior nor an initial value"),
    ],
)
def test_impossible_priors_are_explained(line, said):
    with pytest.raises(InputError, match=said):
        Priors([line])


def test_coordinates_invert_and_have_their_slopes():
    ends = np.array([[-1, 3], [2, np.inf], [-np.inf, 2], [-np.inf, np.inf]])
    coordinates = Coordinates(ends, np.full(4, 0.3), np.full(4, 0.7))
    h = 1e-5
    z = np.random.default_rng(0).normal(size=(20, 4))
    assert coordinates.unbounded(coordinates.bounded(z)) == pytest.approx(z)
    assert coordinates.slope(z) == pytest.approx((coordinates.bounded(z + h) - coordinates.bounded(z - h)) / (2 * h))
    change = np.log(coordinates.slope(z + h) / coordinates.slope(z - h)) / (2 * h)
    assert coordinates.log_slope_gradient(z) == pytest.approx(change, abs=1e-8)
