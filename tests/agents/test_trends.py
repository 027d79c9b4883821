import math
import subprocess
import sys

import numpy as np
import pytest

import dsgelang
from dsgelang.language.syntax.functions import evaluate


def exponents(model, name):
    """The powers of the declared trends in a variable's derived deflator."""
    spec = model._system.spec
    trends = [each for each, declared in spec.detrended.items() if declared.kind == "trend"]
    if name not in spec.detrended:
        return [0] * len(trends)
    points = [{**model._model.calibration.parameters, **dict.fromkeys(trends, 1.0), trend: math.e} for trend in trends]
    return [math.log(evaluate(spec.detrended[name].trend, lambda node: point[node.name])) for point in points]  # noqa: B023


def test_knowledge_capital_has_the_appendix_trends():
    alpha = 0.6
    sigma = 1.7
    model = dsgelang.load("knowledge_capital", set={"alpha": alpha, "sigma": sigma})
    output = np.array([1, (alpha - 1) / alpha])
    capital = np.array([1, -1 / alpha])
    expected = {
        **dict.fromkeys(["c", "g", "s", "y", "f", "x", "a", "w", "q_h"], output),
        **dict.fromkeys(["i", "k"], capital),
        **dict.fromkeys(["r", "q_k"], output - capital),
        **dict.fromkeys(["lambda", "mu_f"], -sigma * output),
    }
    for name in model.variables:
        assert exponents(model, name) == pytest.approx(expected.get(name, [0, 0])), name


def test_a_warm_run_does_not_import_sympy():
    dsgelang.load("knowledge_capital").solve()
    script = "import sys, dsgelang; dsgelang.load('knowledge_capital', set={'sigma': 2}).solve(); "
    subprocess.run([sys.executable, "-c", script + "assert 'sympy' not in sys.modules"], check=True, timeout=60)


def test_responses_with_trends_cumulate_the_observed_growth(cli):
    result = cli("solve", "knowledge_capital", "--with-trends", "--json").json
    for responses in result["irf"].values():
        in_percent = 100 * np.array(responses["y"]) / result["steady_state"]["y"]
        np.testing.assert_allclose(in_percent, np.cumsum(responses["dy"]), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("declaration", "level"),
    [("trend_var(growth_factor = exp(g)) Z;", "Z"), ("log_trend_var(log_growth_factor = g) z;", "exp(z)")],
)
def test_logs_of_growing_variables_have_additive_trends(solve, declaration, level):
    solution = solve(f"""
    var y ly value g; varexo e; parameters beta; beta = 0.9;
    {declaration}
    model; g = 0.02 + e; y = 3*{level}^2; ly = log(y); value = ly + beta*value(+1); end;
    shocks; var e; stderr 0.01; end;""")
    # The sum of beta^s*(log 3 + 2*0.02*s), when today's trend is 1.
    assert solution.steady_state["value"] == pytest.approx(math.log(3) / 0.1 + 0.04 * 0.9 / 0.1**2)
    assert solution.irf(3, with_trends=True)["e"].loc[3, ["ly", "value"]].tolist() == pytest.approx([0.02, 0.2])


def test_a_trend_may_grow_at_an_endogenous_rate(solve):
    state = solve("""
    var c k growth; parameters A beta; A = 1.1; beta = 0.95;
    trend_var(growth_factor = growth) X;
    agent planner; maximize log(c); discount beta; choose c k; c + k = A*k(-1); end;
    model; k = X; end;""").steady_state
    assert [state["growth"], state["c"]] == pytest.approx([1.1 * 0.95, 0.05 / 0.95])


def test_typed_deflators_are_put_back_too(write):
    text = """
    var g; varexo e; trend_var(growth_factor = exp(g)) Z; var(deflator = Z) y;
    model; g = e; y = 0.5*y(-1) + Z; end;
    shocks; var e; stderr 0.01; end;"""
    found = dsgelang.load(write(text, "model.mod")).solve().irf(5, with_trends=True)["e"]["y"]
    np.testing.assert_allclose(found, 0.02 * (1 - 0.5 ** np.arange(1, 6)), rtol=1e-8)


@pytest.mark.parametrize("sigma", [1, 2])
def test_hours_have_a_trend_unless_income_and_substitution_effects_cancel(write, sigma):
    text = """
    var c n; varexo e; parameters sigma;
    trend_var(growth_factor = exp(0.01 + e)) Z;
    agent household; maximize c^(1 - sigma)/(1 - sigma) - n^2/2; choose c n; c = Z*n; end;
    """
    if sigma == 1:
        text += "varobs n;"
    model = dsgelang.load(write(text), set={"sigma": sigma})
    assert exponents(model, "n") == pytest.approx([(1 - sigma) / (1 + sigma)])
