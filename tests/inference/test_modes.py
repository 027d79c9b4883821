import numpy as np
import pytest
from known_targets import conjugate, session_of, target_of, two_modes, without_gradient

from dsgelang.inference.modes.curvature import curvature
from dsgelang.inference.modes.search import find_modes
from dsgelang.language.calibration import Estimated


@pytest.fixture(params=["gradient", "values"])
def given(request):
    """Gives a target as it is, or with its gradient hidden."""
    return without_gradient if request.param == "values" else lambda target: target


def search(target, starts=9):
    with session_of(target) as session:
        return find_modes(session, target.priors.initial, starts)


def test_mode_is_that_of_the_declared_parameters(given):
    (mode,) = search(given(conjugate()[0]))
    assert mode.theta == pytest.approx([4 / 14, 5, 0.75], abs=1e-4)
    assert mode.starts == 9


def test_search_lists_a_higher_mode_than_the_initial_values_lead_to(given):
    best, other = search(given(two_modes()[0]), 24)
    assert [*best.theta, *other.theta] == pytest.approx([-2, -2, 2, 2], abs=0.03)


def test_laplace_is_exact_for_a_normal_posterior(given):
    target = given(target_of(lambda x: (-((x[0] - 1.5) ** 2) / 2, 1.5 - x), [Estimated("x", "normal", mean=0, sd=1)]))
    shape = curvature(target, search(target)[0])
    assert (shape.sd[0], shape.laplace) == pytest.approx((0.5**0.5, -np.log(2) / 2 - 1.5**2 / 4))


def test_parameters_at_a_bound_or_along_a_ridge_are_named(given):
    def likelihood(theta):
        a, b, c, d = theta
        return -((a + b) ** 2) - (c - 2) ** 2 - 2 * d**2, np.array([-2 * (a + b), -2 * (a + b), 4 - 2 * c, -4 * d])

    target = given(target_of(likelihood, [Estimated(name, initial=0.5, lower=-1, upper=1) for name in "abcd"]))
    shape = curvature(target, search(target)[0])
    assert (shape.flat.tolist(), shape.at_bound.tolist()) == ([True, True, False, False], [False, False, True, False])
    assert shape.sd == pytest.approx([np.nan, np.nan, np.nan, 0.5], nan_ok=True)


def test_search_climbs_to_the_edge_of_the_values_with_a_solution(given):
    lines = [Estimated("x", "normal", initial=2, mean=2, sd=1)]
    target = given(target_of(lambda x: (-10 * x[0] if x[0] > 1 else -np.inf, np.array([-10.0])), lines))
    mode = search(target)[0]
    assert mode.theta == pytest.approx([1], abs=1e-5)
    assert curvature(target, mode).at_edge.all()
