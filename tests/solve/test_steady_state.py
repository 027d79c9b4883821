import subprocess
import sys

import numpy as np
import pytest
from loading import loaded

import dsgelang
from dsgelang.solve.steady.search import SteadyStateSearch
from dsgelang.solve.steady.strategies import NEWTON_ONLY, SAME_PLAN, WITH_CLOSED_FORMS, WITH_RESTARTS
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.steps import Closed

RBC = """
var c k n y z; varexo e; parameters alpha beta delta psi annual;
alpha = 0.36; beta = 0.99; delta = 0.025; psi = 1.7; annual = beta^-4 - 1;
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  psi*c/(1 - n) = (1 - alpha)*y/n;
  y = exp(z)*k(-1)^alpha*n^(1 - alpha);
  k = (1 - delta)*k(-1) + y - c;
  z = 0.9*z(-1) + e;
end;
"""


def hours(alpha=0.36, beta=0.99, delta=0.025, psi=1.7):
    consumption_share = 1 - delta * alpha / (1 / beta - 1 + delta)
    return 1 / (1 + psi * consumption_share / (1 - alpha))


@pytest.mark.parametrize(
    "help_",
    [
        "",
        "initval; c = 0; k = 0; n = 0; y = 0; end;",
        "initval; c = 1; k = 10; n = 0.3; y = 1; end;",
        "initval; c = -5; k = 1e6; n = 7; y = 1e-4; end;",
        "steady_state_model; z = 0; end;",
        "steady_state_model; k = alpha*y/(1/beta - 1 + delta); c = y - delta*k; end;",
    ],
)
def test_any_help_or_none_gives_the_closed_form(write, help_):
    assert dsgelang.load(write(RBC + help_)).solve().steady_state["n"] == pytest.approx(hours(), rel=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_random_calibrations_need_no_guess(write, seed):
    low, high = [0.1, 0.9, 0.005, 0.1], [0.7, 0.999, 0.5, 20]
    values = dict(zip(("alpha", "beta", "delta", "psi"), np.random.default_rng(seed).uniform(low, high), strict=True))
    assert dsgelang.load(write(RBC), set=values).solve().steady_state["n"] == pytest.approx(hours(**values), rel=1e-10)


def test_targets_are_met_and_what_is_computed_from_them_follows(write):
    path = write(RBC + "calibration; psi: n = 0.25; beta: k/y = 10; end; shocks; var e; stderr psi/100; end;")
    solution = dsgelang.load(path).solve()
    found = solution.parameters
    assert found["beta"] == pytest.approx(1 / (1 + 0.036 - 0.025))
    assert hours(beta=found["beta"], psi=found["psi"]) == pytest.approx(0.25)
    assert found["annual"] == pytest.approx(1.011**4 - 1)
    assert solution.irf(1)["e"]["z"][1] == pytest.approx(found["psi"] / 100)
    switched_off = dsgelang.load(path, set={"psi": 1.0}).solve()
    assert switched_off.steady_state["n"] == pytest.approx(hours(beta=found["beta"], psi=1.0))


def test_closed_forms_leave_nothing_to_newton(write):
    model = dsgelang.load(write(RBC + "calibration; psi: n = 0.25; end;"))
    assert all(isinstance(step, Closed) for step in model._system.static.derived_plan({}).steps)


@pytest.mark.parametrize("backend", ["numpy", "cython"])
@pytest.mark.parametrize(("guess", "root"), [(0.8, 1), (3.4, 3)])
def test_guesses_choose_among_steady_states(write, guess, root, backend):
    text = f"var x y; model; (x - 1)*(x - 3) = 0; y = x^2; end; initval; x = {guess}; y = 1; end;"
    assert dsgelang.load(write(text)).solve(backend=backend).steady_state["x"] == pytest.approx(root)


@pytest.mark.parametrize(
    ("equations", "capital"),
    [
        ("c + k = k(-1)^0.3; k = 0.95*0.3*k(-1)^0.3", lambda k: k),
        ("exp(c) + exp(k) = exp(0.3*k(-1)); exp(c(+1) - c) = 0.95*0.3*exp(k)^-0.7", np.exp),
    ],
)
def test_neither_zero_nor_a_limit_passes_for_the_steady_state(write, equations, capital):
    found = dsgelang.load(write(f"var c k; model; {equations}; end;")).solve().steady_state["k"]
    assert capital(found) == pytest.approx(0.285 ** (1 / 0.7))


def test_a_unit_root_keeps_its_initial_level(write):
    text = "var p w; varexo e; model; p = p(-1) + e; w = 2*p; end; initval; p = 3; w = 6; end;"
    with pytest.warns(dsgelang.DsgeWarning, match="not unique"):
        assert dsgelang.load(write(text)).solve().steady_state.to_dict() == {"p": 3, "w": 6}


def test_a_shock_keeps_its_initial_level(write):
    text = "var y; varexo g; model; log(y) = 0.5*log(y(-1)) + g; end; initval; g = 0.2; end;"
    assert dsgelang.load(write(text)).solve().steady_state["y"] == pytest.approx(np.exp(0.4))


def test_a_wrong_hand_written_steady_state_is_refused_and_a_rounded_one_is_said(write):
    text = "var y; model; 3*y = 1; end; steady_state_model; y = %s; end;"
    with pytest.raises(dsgelang.NoSolutionError):
        dsgelang.load(write(text % 0.33)).solve()
    with pytest.warns(dsgelang.DsgeWarning, match="misses"):
        dsgelang.load(write(text % 0.333333)).solve()


def test_a_limit_at_infinity_is_no_steady_state(write):
    with pytest.raises(dsgelang.NoSolutionError):
        dsgelang.load(write("var x; model; exp(x) + exp(2*x) = 0; end;")).solve()


def short_search(path, strategy, near=None):
    model = loaded(path).at_end
    static = StaticModel(model.spec)
    found = SteadyStateSearch(static).short(model.calibration, strategy, near)
    return found and static.named(found.values)


def test_a_short_search_goes_only_as_far_as_its_strategy(write):
    closed_form = write(RBC + "calibration; psi: n = 0.25; end;")
    assert short_search(closed_form, NEWTON_ONLY) is None
    assert short_search(closed_form, WITH_CLOSED_FORMS)["n"] == pytest.approx(0.25)
    outside_the_domain = write("var x; model; log(x - 2) + x = 3; end;")
    assert short_search(outside_the_domain, WITH_CLOSED_FORMS) is None
    assert short_search(outside_the_domain, WITH_RESTARTS)["x"] == pytest.approx(3)


def test_a_short_search_starts_near_the_given_point_and_then_from_the_guesses(write):
    path = write("var x; model; (sqrt(x) - 1)*(sqrt(x) - 3) = 0; end; initval; x = 0.8; end;")
    assert short_search(path, NEWTON_ONLY, {"x": 10.0})["x"] == pytest.approx(9)
    assert short_search(path, NEWTON_ONLY, {"x": -1.0})["x"] == pytest.approx(1)


def test_only_a_strategy_that_obeys_nocheck_accepts_a_violated_equation(write):
    path = write("var y; model; y = 1; end; steady_state_model; y = 2; end; steady(nocheck);", "model.mod")
    assert short_search(path, WITH_RESTARTS) is None
    assert short_search(path, SAME_PLAN) == {"y": 2}


def test_nocheck_spares_only_a_steady_state_that_is_written_by_hand(write, cli):
    """Dynare 5.3 solves from the guesses too."""
    guessed = write("var y; model; y^3 = 8; end; initval; y = 3; end; steady(nocheck);", "guessed.mod")
    assert dsgelang.run(guessed).oo_["steady_state"] == pytest.approx(2)
    drift = "var y; varexo e; model; y = y(-1) + 1 + e; end; steady_state_model; y = 3; end; steady(nocheck);"
    done = cli("check", write(drift, "drift.mod"))
    assert "unchecked" in done.out and "meets every equation" not in done.out


def test_a_warm_solve_imports_no_sympy_whatever_the_values_and_comments(write):
    dsgelang.load(write(RBC)).solve()
    path = write("// a comment\n" + RBC.replace("0.36", "0.3"))
    script = f"import sys, dsgelang; dsgelang.load({str(path)!r}).solve().to_dict();"
    script += "print({'sympy', 'pandas'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )
