import json

import numpy as np
import pytest
from loading import loaded
from numpy.testing import assert_allclose

import dsgelang
from dsgelang.jobs.solution.foresight import PathChanges, path_between_steady_states

KEYNESIAN = """
var x p i; varexo r;
model;
  x = x(+1) - (i - p(+1) - 0.01 - r);
  p = 0.99*p(+1) + 0.05*x;
  {}
end;
initval; x = 0; p = 0; i = 0.01; end;
"""


def exact_capital(k, z, scale=1.0):
    path = []
    for each in z:
        path.append(k := 0.3 * 0.95 * scale * np.exp(each) * k**0.3)
    return path


def test_transition_and_a_foreseen_shock_follow_the_exact_policy(brock_mirman):
    path = brock_mirman.perfect_foresight(120, shocks={"e": {5: 0.5}}, start={"k": 0.01})
    assert_allclose(path["z"][3:6], [0, 0.5, 0.35], atol=1e-12)
    assert_allclose(path["k"], exact_capital(0.01, path["z"]), rtol=1e-9)


@pytest.mark.parametrize(("change", "scale"), [({"scale": 1.5}, 1.5), ({"e": 0.1}, 1.0)])
def test_permanent_changes(brock_mirman, change, scale):
    path = brock_mirman.perfect_foresight(permanent=change)
    assert_allclose(path["k"], exact_capital(0.285 ** (1 / 0.7), path["z"], scale), rtol=1e-9)
    assert path["z"].iloc[-1] == pytest.approx(change.get("e", 0) / 0.3)


def test_a_permanent_change_keeps_calibrated_parameters(load):
    text = "var y; varexo e; parameters a b c; b = 1; c = 2*b; calibration; a: y = 10; end;"
    model = load(text + "model; y = 0.5*y(-1) + a + c + e; end;")
    assert_allclose(model.perfect_foresight(2, permanent={"b": 2})["y"], [12, 13])


@pytest.mark.parametrize("rule", ["i = max(0, 0.01 + 1.5*p);", "[mcp = 'i > 0'] i = 0.01 + 1.5*p;"])
def test_lower_bound_against_backward_induction(load, rule):
    path = load(KEYNESIAN.format(rule)).perfect_foresight(30, shocks={"r": [-0.02] * 10})
    x = p = 0.0
    for period in range(10, 0, -1):
        slack = (x + p - 0.02 - 1.5 * 0.99 * p) / (1 + 1.5 * 0.05)
        x = slack if 0.01 + 1.5 * (0.99 * p + 0.05 * slack) > 0 else x + p - 0.01
        p = 0.99 * p + 0.05 * x
        assert_allclose(path.loc[period], [x, p, max(0, 0.01 + 1.5 * p)], atol=1e-11)
    assert 3 < (path["i"] < 1e-12).sum() < 10


def test_long_leads_lags_and_the_steady_state_operator(load):
    text = "var a b; varexo e; model; a = 1 + 0.5*a(-3) + e(-2); b = a(+2)^2 + e(+1) - steady_state(a); end;"
    path = load(text).perfect_foresight(60, shocks={"e": {2: 1.0}}, start={"a(-1)": 4})
    assert_allclose(path["a"][:5], [2, 3, 2, 3, 2.5])
    assert_allclose(path["b"][:3], [4 + 1 - 2, 9 - 2, 6.25 - 2])


def test_unrealized_news(load):
    model = load("var a p; varexo e; model; a = 0.5*a(-1) + e(-3); p = 0.9*p(+1) + a; end;")
    believed = model.perfect_foresight(80, shocks={"e": [1.0]})
    failed = model.perfect_foresight(80, shocks={"e": [1.0]}, unrealized=["e"])
    assert_allclose(failed["p"][:3], 0.9 ** np.array([3, 2, 1]) / 0.55)
    assert_allclose(failed[:3], believed[:3])
    assert abs(failed[3:].to_numpy()).max() < 1e-12


def test_homotopy_finds_what_newton_cannot_start_on(write):
    file = loaded(write("var y; varexo e; model; log(y - e) = 0.5*log(y(+1)); end; initval; y = 1; end;"))
    result = path_between_steady_states(file.for_solving, PathChanges(5, shocks={"e": [3.0]}))
    assert result.homotopy_stages > 1 and result.levels[0, 0] == pytest.approx(4)


def test_a_failure_names_the_period_the_equation_and_how_far_it_got(load):
    model = load("var y; varexo e; model; [name = 'square'] y^2 = 1 - e; end; initval; y = 1; end;")
    with pytest.raises(dsgelang.NoSolutionError, match=r"period 3, equation 'square'.*exists for 2[45]\.\d%"):
        model.perfect_foresight(5, shocks={"e": {3: 4.0}})


def test_warnings_for_a_short_horizon_and_an_undetermined_variable(brock_mirman, load):
    with pytest.warns(dsgelang.DsgeWarning, match="terminal condition"):
        brock_mirman.perfect_foresight(4, shocks={"e": [0.1]})
    model = load("var y w; varexo e; model; y = e; w*(1 - e) = 0; end;")
    with pytest.warns(dsgelang.DsgeWarning, match=r"period 2.*nothing depends on 'w'"):
        assert_allclose(model.perfect_foresight(3, shocks={"e": {2: 1.0}})["y"], [0, 1, 0], atol=1e-11)


def test_stock_elastic_matches_the_reference(dynare_answers):
    reference = json.loads((dynare_answers / "stock_elastic.json").read_text())["perfect_foresight"]
    model = dsgelang.load(dynare_answers / "stock_elastic.mod")
    path = model.perfect_foresight(reference["periods"], shocks=reference["shocks"])
    for name, values in reference["first_12"].items():
        assert_allclose(path[name][:12], values, rtol=1e-6, atol=1e-8)


def test_a_start_that_changes_nothing_is_named(brock_mirman):
    with pytest.warns(dsgelang.DsgeWarning, match="Starting values for c change nothing"):
        brock_mirman.perfect_foresight(20, start={"c": 1.0})


@pytest.mark.filterwarnings("error::dsgelang.errors.DsgeWarning")
def test_a_variable_in_logs_starts_at_the_given_level(load):
    model = load("var(log) k; varexo e; model; k = exp(e)*k(-1)^0.5; end; initval; k = 1; end;")
    assert_allclose(model.perfect_foresight(2, start={"k": 16})["k"], [4, 2])
    simulated = model.solve().simulate(2, shocks={"e": [0.0]}, start={"k": 16})
    assert_allclose(simulated["LOG_k"], np.log([4, 2]))
    with pytest.raises(dsgelang.InputError, match="cannot start at 0"):
        model.perfect_foresight(2, start={"k": 0})
