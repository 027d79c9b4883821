"""A kink under perturbation or in a likelihood is named, with the side that is kept and how often it is crossed."""

import re
import warnings

import numpy as np
import pytest
from scipy.stats import norm

import dsgelang

FLOOR_IN_RESPONSES = """
var gap infl rate demand; varexo e;
model;
  gap = gap(+1) - (rate - infl(+1)) + demand;
  infl = 0.99*infl(+1) + 0.1*gap;
  rate = max(-0.01, 1.5*infl + 0.25*gap);
  demand = 0.7*demand(-1) - e;
end;
shocks; var e; stderr 0.03; end;
"""
FLOOR_IN_DATA = """
var ffr shadow; varexo e; parameters rho m;
rho = 0.95;  m = 3;
model;
  shadow = (1 - rho)*m + rho*shadow(-1) + e;
  ffr = max(0.25, shadow);
end;
shocks;  var e;  stderr 0.5;  end;
varobs ffr;
data(file = "us_quarterly", sample = 1995Q1:2019Q4);
  ffr = max(0.25, FEDFUNDS);
end;
estimated_params; rho, beta_pdf, 0.9, 0.05; end;
"""


def with_equation(equation, a=1, above=""):
    """z has the variance 4/3, and the autocorrelation 0.5."""
    return f"""var y z; varexo e; parameters a; a = {a}; {above}
    model; z = 0.5*z(-1) + e; {equation} end; shocks; var e; stderr 1; end;"""


@pytest.mark.parametrize("command", ["run", "solve", "solve --order 3", "check"])
def test_responses_that_cross_a_floor(command, said):
    (warning,) = said(FLOOR_IN_RESPONSES + "stoch_simul(order = 1, irf = 8);", command)
    assert "is always taken as 1.5*infl + 0.25*gap. The response to 'e' crosses it in period 1." in warning
    assert "model.mod:6:10" in warning


@pytest.mark.parametrize(
    ("equation", "above", "phrase"),
    [
        ("y = abs(z - a);", "", "abs(z - a) is always taken as -(z - a)"),
        ("y = sign(z + a);", "", "is always taken as 1"),
        ("y = (z(+1) > a)*z;", "", "is always taken as 0"),
        ("y = sqrt((z + a)^2);", "", "is always taken as z + a"),
        ("# m = min(z(-2), a); y = m + m(+1);", "", "is always taken as z(-2)"),
        ("y = f(z + a);", "function f(x) = max(x, 0)^2;", "max(z + a, 0)"),
        ("y = f'(z + a);", "function f(x) = max(x, 0)^2;", "z + a > 0"),
        ("y = max(expectation(-1)(z), -a);", "", "is always taken as expectation"),
        ("[mcp = 'y < a'] y = z;", "", "y < a is not imposed."),
        ("[mcp = 'y > a'] y = z;", "", "the steady state itself violates it"),
        ("[mcp = 'no bound'] y = z;", "", "is not imposed"),
        ("", "agent h; maximize -(y - z)^2 - abs(y + 3); choose y; end;", "h: choice of y"),
    ],
)
def test_each_spelling_of_a_kink_gets_one_warning(equation, above, phrase, said):
    (warning,) = said(with_equation(equation, above=above), "solve", "model.dsge")
    assert warning.startswith("warning[kink]")
    assert phrase in warning


@pytest.mark.parametrize("term", ["max(z, 0)", "max(0, z)", "min(z, 0)", "min(0, z)", "abs(z)"])
def test_at_the_kink_the_side_named_is_the_one_solved(term, write):
    with pytest.warns(dsgelang.DsgeWarning, match="exactly at the kink") as caught:
        solution = dsgelang.load(write(with_equation(f"y = {term};"))).solve()
    side = re.search(r"taken as (\w+)", caught[0].message.message)[1]
    assert solution.irf(1)["e"]["y"][1] == {"z": 1, "0": 0}[side]


@pytest.mark.parametrize("seed", range(5))
def test_the_share_of_periods_is_that_of_the_normal_distribution(seed, said):
    now, before, shock, floor = np.random.default_rng(seed).uniform(0.3, 1.5, 4).round(2)
    (warning,) = said(with_equation(f"y = max({now}*z(+1) - {before}*z(-1) + {shock}*e, -{floor});"), "solve")
    variance = (now**2 + before**2 - 2 * now * before * 0.25) * 4 / 3 + shock**2 + 2 * shock * now * 0.5
    assert f" {norm.cdf(-floor / variance**0.5):.0%} of all periods" in warning


@pytest.mark.parametrize(
    ("equation", "a"),
    [
        ("y = max(a, 2)*z;", 1),
        ("y = z + abs(steady_state(z));", 1),
        ("# m = min(a, 0); y = m*z;", 1),
        ("y = (a > 0)*z;", 1),
        ("y = z + abs(z)^2;", 1),
        ("y = a*max(z, -1) + (1 - a)*z;", 0),
        ("y = min(z, 1/a);", 0),
        ("y = sqrt(z^2 + a);", 1),
        ("[static] y = max(z, 0); [dynamic] y = z;", 1),
    ],
)
def test_what_only_looks_like_a_kink_gets_none(equation, a, said):
    assert said(with_equation(equation, a), "solve") == []


@pytest.mark.parametrize("command", ["run", "check", "simulate --perfect-foresight"])
def test_perfect_foresight_respects_a_kink_in_silence(command, said):
    text = FLOOR_IN_RESPONSES.replace("stderr 0.03", "periods 1; values 0.015")
    assert said(text + "steady; check; simul(periods = 60);", command) == []


def test_a_linear_approximation_does_not(said):
    text = FLOOR_IN_RESPONSES.replace("stderr 0.03", "periods 1; values 0.015")
    (warning,) = said(text + "simul(periods = 60, linear_approximation);", "run")
    assert "linear_approximation ignores the bound or kink in the equation on line 6" in warning


def test_a_simulation_counts_its_crossings_and_a_loop_over_seeds_warns_once(write):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        solution = dsgelang.load(write(with_equation("y = max(z, -a);"))).solve()
        paths = [solution.simulate(300, seed=seed, burn=7) for seed in range(3)]
    below = paths[0].index[paths[0]["y"] < -1]
    assert len(caught) == 2
    assert f"crosses it in {len(below)} of 300 periods, first in {below[0]}." in caught[1].message.message


@pytest.mark.parametrize("call", ["stoch_simul(order = 1, noprint);", "[dr, info] = resol(0, M_, options_, oo_);"])
def test_a_loop_in_a_file_warns_once(call, said):
    loop = f"\nfor j = 1:5\nset_param_value('a', j/4);\n{call}\nend\n"
    assert len(said(with_equation("y = max(z, -a);") + loop, "run")) == 1


def test_many_kinks_share_a_warning_after_the_likeliest(said):
    found = said(with_equation("y = abs(z + 9) + abs(z + 8) + min(z, 3) + min(z, 2) + max(z, -1);"), "solve")
    assert "max(z, -1)" in found[0]
    assert len(found) == 4
    assert "2 other kinks" in found[3]


def test_data_at_a_floor_are_counted_wherever_the_likelihood_is_used(said, cli, write):
    phrase = "at it or beyond in 28 of 100 periods, first in 2009Q1"  # the 28 quarters from 2009Q1 to 2015Q4
    estimate = "estimate --mode-only --starts 1 --threads 1 --backend numpy --out run"
    for command in ("check", estimate):
        (warning,) = (each for each in said(FLOOR_IN_DATA, command, "floor.dsge") if "[kink]" in each)
        assert "The likelihood ignores" in warning
        assert phrase in warning
    assert phrase in cli("analyze", "run", "--irf", 2, "--forecast", 1, "--json").err
    with pytest.warns(dsgelang.DsgeWarning, match=phrase):
        dsgelang.load(write(FLOOR_IN_DATA)).posterior(backend="numpy")


@pytest.mark.parametrize(("period", "length"), [(4, 4), (3, 8)])
def test_a_kink_around_a_lead_is_crossed_when_its_equation_is(said, period, length):
    text = "var p x; varexo e; model; x = 0.5*x(-1) + e; p = max(0, 0.01 + 0.5*p(+1) + x); end;"
    (warning,) = said(text, f"simulate --shock e=-0.025@{period} --periods {length}")
    assert f"first in {period}." in warning
