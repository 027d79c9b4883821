import itertools
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dsgelang
from dsgelang.solve.perturbation.tensors import solve_sylvester

# Every variable depends on the last four shocks alone, so quadrature over them gives exact expectations.
SHORT_MEMORY = """
var x v w y; varexo e;
model;
  x = exp(e) - 1;
  v = x(-1)*exp(x) + sin(0.5*e + x(-1)) + x^2;
  w = exp(v(-1) + 0.3*x(-1))*(1 + x) - 1;
  y = exp(0.5*w(-1) + v(-1))*exp(0.4*x + 0.5*v(+1) + x(+1)^2) + w*x(-1);
end;
shocks; var e; stderr 0.4; end;
"""


def hermite_grid(periods, nodes):
    points, weights = np.polynomial.hermite_e.hermegauss(nodes)
    picks = np.array(list(itertools.product(range(nodes), repeat=periods)))
    return 0.4 * points[picks], (weights / weights.sum())[picks].prod(axis=1)


def along(solution, shocks):
    """The path for each row of shocks, each after a rest: cases x periods x variables."""
    padded = np.hstack([np.zeros((len(shocks), 4)), shocks])
    return solution.simulate(padded.size, shocks={"e": padded.ravel()}).to_numpy().reshape(*padded.shape, -1)[:, 4:]


@pytest.mark.parametrize("order", [1, 2, 3])
def test_sylvester_agrees_with_the_kronecker_system(order):
    rng = np.random.default_rng(order)
    left = 0.4 * rng.normal(size=(2, 2))
    right = 0.4 * rng.normal(size=(3, 3))
    constant = rng.normal(size=[2] + [3] * order)
    big = left
    for _ in range(order):
        big = np.kron(big, right.T)
    expected = np.linalg.solve(np.eye(len(big)) - big, constant.ravel())
    assert_allclose(solve_sylvester(left, right, constant).ravel(), expected, rtol=1e-11)


@pytest.mark.parametrize("pruning", [True, False])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_error_falls_with_the_power_of_the_order_plus_one(brock_mirman, order, pruning):
    solution = brock_mirman.solve(order=order)
    errors = []
    for size in (0.02, 0.01):
        shocks = size * np.array([1.0, -0.3, 0.8, 0.5])
        path = solution.simulate(4, shocks={"e": shocks}, pruning=pruning)
        k = solution.steady_state["k"]
        z = 0.0
        for shock in shocks:
            z = 0.7 * z + shock
            k = 0.3 * 0.95 * np.exp(z) * k**0.3
        errors.append(abs(path["k"][4] - k))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.05)


def test_risk_terms_match_a_lognormal_expectation(load):
    # y = E exp(x(+2)) = exp(rho^2 x + s^2 (1 + rho^2) / 2)
    text = "var x y; varexo e; model; x = 0.8*x(-1) + e; y = exp(x(+2)); end; shocks; var e; stderr 0.1; end;"
    rules = load(text).solve(order=3).decision_rules["y"]
    risk = 0.01 * 1.64 / 2
    assert_allclose(rules[["risk", "risk*e", "e*e", "e*e*e"]], [risk, risk * 0.64, 0.64**2 / 2, 0.64**3 / 6])


@pytest.mark.parametrize("order", [2, 3])
def test_moments_equal_those_by_quadrature(load, order):
    solution = load(SHORT_MEMORY).solve(order=order)
    shocks, weights = hermite_grid(6, 4)
    paths = along(solution, shocks)
    mean = weights @ paths[:, -1]
    assert_allclose(solution.mean, mean, rtol=1e-11)
    for lag in range(3):
        expected = (weights * (paths[:, -1] - mean).T) @ (paths[:, -1 - lag] - mean)
        assert_allclose(solution.covariance(lag), expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("order", "size"), [(2, 1.0), (3, 1.0), (3, -2.5)])
def test_generalised_responses_equal_those_by_quadrature(load, order, size):
    solution = load(SHORT_MEMORY).solve(order=order)
    shocks, weights = hermite_grid(7, 2)
    pushed = shocks + 0.4 * size * np.eye(7)[3]
    expected = np.tensordot(weights, along(solution, pushed) - along(solution, shocks), 1)[3:]
    assert_allclose(solution.irf(4, size=size)["e"], expected, atol=1e-11)


def test_generalised_responses_from_a_given_state(load):
    solution = load(SHORT_MEMORY).solve(order=3)
    start = {"x": 0.3, "v": -0.2}
    shocks, weights = hermite_grid(3, 2)
    paths = [
        [solution.simulate(3, shocks={"e": each + push}, start=start) for each in shocks] for push in ([0.4, 0, 0], 0)
    ]
    assert_allclose(solution.irf(3, start=start)["e"], np.tensordot(weights, np.subtract(*paths), 1), atol=1e-11)


@pytest.mark.parametrize(
    ("order", "std"),
    [(2, [0.129150375795, 1.16802397763, 0.329980146312]), (3, [0.125806140188, 1.23520827517, 0.339350422043])],
)
def test_pruned_moments_match_dynare(growth, order, std):
    solution = growth.solve(order=order)
    assert_allclose(solution.mean[:3], [1.1071821388, 4.7624384079, 1.76589361997], rtol=1e-10)
    assert_allclose(solution.std[:3], std, rtol=1e-10)


def test_stochastic_steady_state_is_where_a_quiet_path_ends(growth):
    solution = growth.solve(order=3)
    assert_allclose(solution.simulate(600, shocks={}).iloc[-1], solution.stochastic_steady_state, atol=1e-12)
    assert solution.stochastic_steady_state["k"] > solution.steady_state["k"] + 0.1


@pytest.mark.parametrize("name", ["product_market_search", "product_market_search.mod"])
def test_search_model_matches_the_reference(dynare_answers, name):
    reference = json.loads((dynare_answers / "product_market_search.json").read_text())
    model = dsgelang.load(dynare_answers / name if "." in name else name)
    for order in (2, 3):
        solution = model.solve(order=order)
        paths = reference["pruned_paths"]
        pairs = [(solution.risk_correction, reference["order2"]["ghs2_half"]), (solution.mean, reference["mean"])]
        for ours, theirs in [*pairs, (solution.simulate(12, shocks=paths["shocks"]), paths[f"order{order}"])]:
            for variable in model.variables:
                assert_allclose(ours[variable], theirs[variable], rtol=1e-6, atol=1e-8)


def test_a_whole_power_of_zero_has_derivatives(load):
    text = "var x y; varexo e; parameters p; p = {}; model; x = 0.5*x(-1) + e; y = x^p; end;"
    assert_allclose(load(text.format(2)).solve(order=3).decision_rules["y"][["e*e", "e*e*e"]], [1, 0])
    with pytest.raises(dsgelang.NoSolutionError, match="no finite derivative of order 3"):
        load(text.format(2.5)).solve(order=3)


def test_a_unit_root_leaves_other_moments_alone(load):
    text = "var x y {}; varexo e; model; x = 0.5*x(-1) + e; y = exp(x + 0.2*y(-1)) - 1; {} end;"
    text += "shocks; var e; stderr 0.1; end;"
    plain = load(text.format("", "")).solve(order=3)
    drifting = load(text.format("p", "p = p(-1) + y;")).solve(order=3)
    assert_allclose(drifting.std, [*plain.std, np.nan])
    assert_allclose(drifting.mean, [*plain.mean, np.nan], atol=1e-14)


@pytest.mark.parametrize(
    "model", ["y = exp(e); end; shocks; var e; stderr 0.1;", "y = 0.5*y(+1) + exp(e);", "y = 0.5*y(-1) + e;"]
)
def test_models_without_states_or_risk_or_curvature(cli, write, model):
    path = write(f"var y; varexo e; model; {model} end;")
    assert cli("solve", path, "--order", 3).status == 0
    assert cli("simulate", path, "--order", 3, "--shock", "e=0.1", "--no-pruning").status == 0
    mean = cli("solve", path, "--order", 3, "--json").json["mean"]["y"]
    assert mean == pytest.approx(1.005 if "stderr" in model else 2 if "+1" in model else 0)


@pytest.mark.filterwarnings("ignore:.*moves nothing")
def test_euler_errors_fall_with_the_order_and_match_a_closed_form(brock_mirman, load):
    worst = brock_mirman.solve(order=3).euler_errors().max()
    assert worst[1, "mean"] > worst[2, "mean"] + 1 > worst[3, "mean"] + 2
    # At first order y = 1, and E exp(e(+1)) = exp(s^2 / 2).
    text = "var y; varexo e; model; y = exp(e(+1)); end; shocks; var e; stderr 0.01; end;"
    assert_allclose(load(text).solve().euler_errors().iloc[0], np.log10(0.01**2 / 2), atol=1e-4)


def test_solve_command_at_second_order(cli, growth_file, tmp_path):
    found = cli("solve", growth_file(""), "--order", 2, "--irf", 3, "--json").json
    assert found["order"] == 2 and found["mean"]["k"] == pytest.approx(4.7624384079)
    assert found["risk_correction"]["c"] == pytest.approx(-found["risk_correction"]["k"])
    shown = cli("solve", growth_file(""), "--order", 2, "--variables", "c", "--out", "out").out
    assert "stochastic steady state" in shown and "Euler-equation errors" in shown
    assert (tmp_path / "out/asymmetry_e.pdf").exists()
