import numpy as np
import pytest
from dsgelang.codegen.kernel import BY_COMPLEX_QZ, BY_ORDINARY_FILTER, BY_QZ

LEVELS = {"defines": {"LEVELS": 1}}
CASES = {
    "structural": ("growth", {}),
    "gaps": ("growth", {"gaps": True}),
    "presample": ("growth", {"presample": 4}),
    "wide": ("growth", {"start": "wide", "presample": 3}),
    "linear": ("monetary", {}),
    "diffuse": ("monetary", {**LEVELS, "start": "diffuse"}),
    "diffuse with gaps": ("monetary", {**LEVELS, "start": "diffuse", "gaps": True, "presample": 3}),
    "diffuse without unit roots": ("monetary", {"start": "diffuse"}),
}


def sixth_order_differences(function, theta):
    steps = np.diag(5e-4 * abs(theta))
    stencil = {1: 45, 2: -9, 3: 1}
    sums = np.zeros(len(theta))
    for index, step in enumerate(steps):
        for distance, weight in stencil.items():
            sums[index] += weight * (function(theta + distance * step) - function(theta - distance * step))
    return sums / (60 * np.diag(steps))


@pytest.mark.parametrize("name", CASES)
def test_both_gradients_match_finite_differences(case, name):
    model, options = CASES[name]
    problem = case(model, **options)
    compiled = problem.likelihood("cython")
    plain = problem.likelihood("numpy")
    theta = problem.priors.initial * np.random.default_rng(1).uniform(0.96, 1.04, len(compiled.names))
    expected = sixth_order_differences(compiled, theta)
    for likelihood in (compiled, plain):
        value, gradient = likelihood.value_and_grad(theta)
        assert value == pytest.approx(plain(theta), rel=1e-8)
        np.testing.assert_allclose(
            gradient * theta, expected * theta, rtol=1e-5, atol=1e-6 * abs(expected * theta).max()
        )


@pytest.mark.parametrize("forbidden", [BY_QZ, BY_QZ | BY_COMPLEX_QZ, BY_ORDINARY_FILTER])
def test_each_fallback_gives_the_shortcuts_answer(case, forbidden):
    problem = case("growth")
    likelihood = problem.likelihood("cython")
    theta = problem.priors.initial * 1.01
    fast = likelihood.kernel()
    slow = likelihood.kernel(forbidden)
    gradients = np.zeros((2, len(theta)))
    assert fast.evaluate(theta, gradients[0]) == pytest.approx(slow.evaluate(theta, gradients[1]), rel=1e-10)
    assert (fast.outcome(), slow.outcome()) == (("ok", 0), ("ok", forbidden & ~BY_COMPLEX_QZ))
    np.testing.assert_allclose(*gradients, rtol=1e-7)
