"""Each feature of the model language, against a closed form."""

import numpy as np
import pytest

import dsgelang
from dsgelang.solve.linear.klein import Jacobian, solve_klein

pytestmark = pytest.mark.filterwarnings("ignore:.*not-unique")
PERIODS = np.arange(8)
DECAY = 0.8**PERIODS
GROWTH = """
var c k z; varexo e; parameters alpha beta; alpha = 0.3; beta = 0.95; {timing}
model;
  1/c = beta/c(+1)*alpha*exp(z(+1))*{saved}^(alpha - 1);
  c + {saved} = exp(z)*{used}^alpha;
  z = 0.8*z(-1) + e;
end;
shocks; var e; stderr 0.01; end;
"""


@pytest.fixture
def solve(write):
    return lambda text, backend="auto": dsgelang.load(write(text, "model.mod")).solve(backend=backend)


@pytest.mark.parametrize("backend", ["numpy", "cython"])
@pytest.mark.parametrize(
    "form",
    [
        {"timing": "", "saved": "k", "used": "k(-1)"},
        {"timing": "predetermined_variables k;", "saved": "k(+1)", "used": "k"},
    ],
)
def test_growth_model_has_its_closed_form_policy(solve, form, backend):
    solution = solve(GROWTH.format(**form), backend)
    capital = (0.3 * 0.95) ** (1 / 0.7)
    assert solution.backend == backend
    assert solution.steady_state["k"] == pytest.approx(capital, rel=1e-12)
    assert solution.decision_rules["k"].to_dict() == pytest.approx({"k(-1)": 0.3, "z(-1)": 0.8 * capital, "e": capital})
    np.testing.assert_allclose(abs(solution.eigenvalues[:3]), [0.3, 0.8, 1 / (0.3 * 0.95)])


@pytest.mark.parametrize(
    ("equation", "steady", "response"),
    [
        ("y = z(+3)", 0, 0.8**3 * DECAY),
        ("y = z(-3)", 0, np.where(PERIODS >= 3, DECAY / 0.8**3, 0)),
        ("y = exp(z(+2)*2 + z(-2))", 1, 2 * 0.8**2 * DECAY + np.where(PERIODS >= 2, DECAY / 0.8**2, 0)),
        ("y = 0.5*y(+1) + e(-2)", 0, [0.25, 0.5, 1, 0, 0, 0, 0, 0]),
        ("y = 0.5*y(+1) + e(-1) - p*e(-3)/2", 0, [0.5 - 0.125, 1 - 0.25, -0.5, -1, 0, 0, 0, 0]),
        ("y = e(+1) + e(+2) + z", 0, DECAY),
        ("y = EXPECTATION(-2)(z(+1))", 0, np.where(PERIODS >= 2, 0.8 * DECAY, 0)),
        ("y = diff(z)", 0, np.diff(DECAY, prepend=0)),
        ("y = diff(diff(2*z))", 0, 2 * np.diff(DECAY, 2, prepend=[0, 0])),
        ("y = 3 + z + 0.5*(y - STEADY_STATE(y))", 3, 2 * DECAY),
        ("# twice = p*z; y = twice(+1) + p(+1)", 2, 1.6 * DECAY),
        ("y = max(z, -1) + min(1, 2*z + 3) + abs(z - 1)*3", 4, -2 * DECAY),
        ("y = (z > -1)*z + z^p", 0, DECAY),
        ("y = z + z^(p - 2)", 1, DECAY),
        ("y - normcdf(z, 0, p)", 0.5, DECAY / (2 * np.sqrt(2 * np.pi))),
        ("y = (1 + z)^-p + known", 1, -2 * DECAY),
        ("[static] y = 4; [dynamic] y = y(-1) + e", 4, np.ones(8)),
    ],
)
def test_operators_on_time_and_kinks(solve, equation, steady, response):
    head = "var z y; varexo e unused; varexo_det known; parameters p idle; p = 2;"
    solution = solve(f"{head} model; z = 0.8*z(-1) + e; {equation}; end; shocks; var e = 1; end;")
    assert solution.steady_state["y"] == pytest.approx(steady)
    np.testing.assert_allclose(solution.irf(8)["e"]["y"], response, atol=1e-12)


def test_news_about_one_process_shares_a_register(solve):
    solution = solve("var z; varexo a b c; model; z = 0.5*z(-1) + (a(-4) + b(-8) + c(-12))/100; end;")
    assert len(solution.decision_rules) == 1 + 12 + 3
    assert solution.decision_rules["z"]["a(-4) + b(-8) + c(-12)"] == pytest.approx(0.01)


@pytest.mark.parametrize(
    "levels",
    [
        "trend_var(growth_factor=g) A; var(deflator=A) y; model; y = 0.5*y(-1) + A*exp(z);",
        "log_trend_var(log_growth_factor=log(g)) A; var(log_deflator=A) y; model; exp(y) = exp(y(-1))/2 + exp(A + z);",
    ],
)
def test_declared_trends_are_removed(solve, levels):
    solution = solve(f"var z; varexo e; parameters g; g = 1.25; {levels} z = e; end; shocks; var e = 1; end;")
    level = 1 / (1 - 0.5 / 1.25)
    in_logs = "log_" in levels
    assert solution.steady_state["y"] == pytest.approx(np.log(level) if in_logs else level)
    np.testing.assert_allclose(solution.irf(8)["e"]["y"], 0.4**PERIODS / (level if in_logs else 1))


def test_responses_with_trends_are_exact_to_first_order(solve):
    solution = solve("""var g; varexo e; trend_var(growth_factor=g^3) A; var(deflator=A) y;
        model; g = 1.1 + e; y = 2*A; end; shocks; var e = 1; end;""")
    np.testing.assert_allclose(solution.irf(4, with_trends=True)["e"]["y"], 2 * 3 / 1.1, rtol=1e-14)


def test_var_log_adds_the_log(solve):
    solution = solve("var(log) y; varexo e; model; y = 2 + e; end; shocks; var e = 1; end;")
    assert solution.irf(1)["e"].iloc[0].to_dict() == pytest.approx({"y": 1, "LOG_y": 0.5})


def test_correlated_shocks_follow_the_cholesky_factor(solve):
    solution = solve(
        "var a b; varexo e u; model; a = e; b = u; end; shocks; var e = 4; var u = 9; corr e, u = 0.6; end;"
    )
    np.testing.assert_allclose(solution.irf(1).to_numpy()[0], [2, 1.8, 0, 2.4], atol=1e-15)
    np.testing.assert_allclose(solution.variance_shares().loc["b"], [0.36, 0.64])


def test_only_variables_with_a_unit_root_lose_their_moments(solve):
    solution = solve("var p pi; varexo e; model; p = p(-1) + pi; pi = 0.6*pi(-1) + e; end; shocks; var e = 1; end;")
    assert solution.to_dict()["std"] == {"p": None, "pi": pytest.approx(1.25)}
    assert solution.covariance(3)["pi"]["pi"] == pytest.approx(1.25**2 * 0.6**3)


def test_moments_survive_bad_scaling(solve):
    text = "var big small; varexo e; model; big = 0.999*big(-1) + 1e9*small(-1); small = 0.5*small(-1) + e; end;"
    solution = solve(text + "shocks; var e; stderr 1e-6; end;")
    assert solution.std.to_numpy() == pytest.approx(np.sqrt((solution.irf(10_000)["e"] ** 2).sum()), rel=1e-8)


def test_hp_filtered_variance_matches_the_filters_weights(solve):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    solution = solve("var y; varexo e; model; y = y(-1) + e; end; shocks; var e = 1; end;")
    cycle = hpfilter(np.arange(1001) >= 500, 1600)[0]
    assert solution.covariance(1, hp_lambda=1600)["y"]["y"] == pytest.approx(cycle[1:] @ cycle[:-1], rel=1e-8)


@pytest.mark.parametrize("equation", ["y = 2*y(+1) + e", "y = 2*y(-1) + e"])
def test_no_unique_stable_solution_ends_with_status_3(cli, write, equation):
    assert cli("solve", write(f"var y; varexo e; model; {equation}; end;")).status == 3


@pytest.mark.parametrize("seed", range(20))
def test_klein_recovers_a_planted_solution(seed):
    generator = np.random.default_rng(seed)
    size = generator.integers(2, 9)
    states = sorted(generator.choice(size, generator.integers(1, size + 1), replace=False))
    forward = sorted(generator.choice(size, generator.integers(1, size + 1), replace=False))
    transition = generator.normal(size=(size, len(states)))
    effect = generator.normal(size=(size, len(forward)))
    transition *= 0.95 / abs(np.linalg.eigvals(transition[states])).max()
    effect *= 0.95 / abs(np.linalg.eigvals(effect[forward])).max()
    response = generator.normal(size=(size, size)) * 10.0 ** generator.integers(-4, 5, (size, 1))
    lead = response @ effect
    current = response.copy()
    current[:, states] -= lead @ transition[forward]
    rules = solve_klein(Jacobian(-response @ transition, current, lead, -response, states, forward))
    np.testing.assert_allclose(
        np.hstack([rules.transition, rules.impact]), np.hstack([transition, np.eye(size)]), atol=1e-7
    )


def test_a_whole_float_counts_as_periods(write):
    text = "var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e; stderr 1; end;"
    assert dsgelang.load(write(text)).solve().irf(3.0)["e"]["y"].tolist() == pytest.approx([1, 0.5, 0.25])
