"""A perfect-foresight path that its ends or the sides of a bound distort gets a message whose remedy works."""

import re

import numpy as np
import pytest

GROWTH = """
var c k y; varexo A; parameters alpha beta delta;
alpha = 0.3; beta = 0.96; delta = 0.1;
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  y = A*k(-1)^alpha;
  k = (1 - delta)*k(-1) + y - c;
end;
initval; A = 1; k = 3; c = 1; y = 1.4; end;
"""
BOOM = "shocks; var A; periods 1:3; values 1.05; end;"
ENDOWMENT = """
var c assets; varexo y; parameters beta r;
beta = 0.96; r = 1/beta - 1;
model;
  1/c = beta*(1 + r)/c(+1);
  assets = (1 + r)*assets(-1) + y - c;
end;
initval; y = 1; c = 1; assets = 0; end;
shocks; var y; periods 1:4; values 0.8; end;
"""
# The price level has a unit root, on which nothing depends.
TRAP = """
var x p i level; varexo natural;
model;
  x = x(+1) - (i - p(+1) - natural);
  p = 0.99*p(+1) + 0.05*x;
  level = level(-1) + p;
  RULE
end;
shocks; var natural; periods 1:6; values -0.02; end;
"""
ASSET = "var q d; varexo e; model; q = 0.9*q(+1) + d; d = {}*d(-1) + e; end;"


def solver(periods=100, options=""):
    return f"perfect_foresight_setup(periods = {periods}); perfect_foresight_solver{options};"


def series(cli, write, text):
    return cli("run", write(text, "again.mod"), "--json").json["steps"][-1]["series"]


@pytest.mark.parametrize("command", ["run", "simulate --perfect-foresight"])
@pytest.mark.parametrize(
    "change",
    [
        "steady; endval; A = 1.1; end;",
        "steady; endval; A = 1.1; k = 3.5; c = 1.3; y = 1.6; end;",
        "steady; beta = 0.98;",
        BOOM,
    ],
)
def test_terminal_values_that_are_no_steady_state(change, command, said):
    (warning,) = said(GROWTH + change + solver(), command)
    assert warning.startswith("warning[terminal]")
    assert "'steady;' after" in warning
    if "beta" not in change:
        assert said(GROWTH + change + "steady;" + solver(), command) == []


def test_the_steady_state_that_is_named_is_the_closed_form(said):
    (warning,) = said(GROWTH + "steady; endval; A = 1.1; end;" + solver(), "run")
    capital = (0.3 * 1.1 / (1 / 0.96 - 0.9)) ** (1 / 0.7)
    assert f"'y' at 1.379, where the steady state has {1.1 * capital**0.3:.4g}." in warning


def test_a_growing_model_must_end_on_its_path(said):
    text = ASSET.format(1.02) + "initval; d = 1; end; endval; d = 1.02^51; q = {}; end;" + solver(50)
    assert said(text.format("1.02^51/(1 - 0.9*1.02)"), "run") == []
    (warning,) = said(text.format("1").replace("d = 1.02^51;", ""), "run")
    assert warning.startswith("warning[terminal]")


@pytest.mark.parametrize(
    ("text", "periods", "phrase"),
    [
        (GROWTH + "steady;" + BOOM, 8, "'k' is still"),
        (GROWTH + "steady; shocks; var A; periods 97:100; values 1.05; end;", 100, "Shocks act in the last periods"),
        (ASSET.format(0.99) + "shocks; var e; periods 1; values 1; end;", 100, f"'d' is still {0.99**99:.4g}"),
    ],
)
def test_the_periods_that_are_advised_are_enough(text, periods, phrase, said, cli, write):
    (warning,) = said(text + solver(periods), "run")
    assert phrase in warning
    advised = int(re.search(r"Use more periods: (\d+)", warning)[1])
    assert said(text + solver(advised), "run") == []
    longer = series(cli, write, text + solver(3 * advised))
    for name, path in series(cli, write, text + solver(advised)).items():
        assert path == pytest.approx(longer[name][:advised], abs=0.01 * np.ptp(longer[name]))


def test_borrowing_with_a_unit_root_is_named_and_both_remedies_work(said, cli, write):
    (warning,) = said(ENDOWMENT + solver(), "run")
    assert "'assets' is still -42.86" in warning
    assert "unit root" in warning
    assert "More periods do not help" in warning

    with_premium = ENDOWMENT.replace("beta*(1 + r)/", "beta*(1 + r - 0.02*assets)/")
    assert said(with_premium + solver(), "run") == []
    consumption = 1 - 0.2 * (1 - 0.96**4)
    with_true_end = ENDOWMENT + f"endval; c = {consumption}; assets = ({consumption} - 1)/r; end;" + solver()
    assert said(with_true_end, "run") == []
    assert series(cli, write, with_true_end)["c"] == pytest.approx([consumption] * 100)


def test_a_stock_that_explodes(said):
    text = TRAP.replace("RULE", "i = 1.5*p;").replace("level(-1)", "1.05*level(-1)")
    (warning,) = said(text + solver(), "run")
    assert "'level' is still" in warning
    assert "no stable path" in warning


def test_a_state_that_histval_leaves_out(said):
    text = "var q d z; model; q = 0.5*q(+1) + d + z; d = 0.5*d(-1); z = 0.5 + 0.5*z(-1); end; steady;"
    (warning,) = said(text + "histval; d(0) = 1; end;" + solver(), "run")
    assert "starts with 'z' at 0" in warning
    assert said(text + "histval; d(0) = 1; z(0) = 0; end;" + solver(), "run") == []


def test_a_loop_over_short_paths_warns_once(said):
    loop = f"\nfor j = 1:4\nset_param_value('alpha', 0.3 + j/100);\nsteady;\n{solver(8)}\nend\n"
    assert len(said(GROWTH + BOOM + loop, "run")) == 1


NEWS = "shocks(learnt_in = 5); var A; periods 5:6; values 1.1; end;"
NEWS += (
    "perfect_foresight_with_expectation_errors_setup(periods = {}); perfect_foresight_with_expectation_errors_solver;"
)


def test_a_short_path_with_expectation_errors(said):
    (warning,) = said(GROWTH + "steady;" + NEWS.format(9), "run")
    assert "in the last period, 9, 'k'" in warning


@pytest.mark.parametrize(
    "text",
    [
        GROWTH + "steady; check;" + BOOM + solver(),
        GROWTH + "endval; A = 1.1; end; steady;" + solver(),
        GROWTH + "steady; endval; A = 1.1; end;" + solver(options="(endval_steady)"),
        GROWTH + "steady; histval; k(0) = 1; end;" + solver(),
        GROWTH + "steady; endval; A = 1.1; k = 3.347; c = 1.2458; y = 1.5805; end;" + solver(),
        GROWTH + "steady; endval; A = 1.1; k = 2; c = 1.2458; y = 1.5805; end;" + solver(),
        GROWTH.replace("model;", "model(differentiate_forward_vars);") + "steady; endval; A = 1.1; end;" + solver(),
        GROWTH + "steady;" + NEWS.format(100),
        TRAP.replace("RULE", "[mcp = 'i > -0.01'] i = 1.5*p + 0.5*x;") + solver(40, "(lmmcp)"),
        TRAP.replace("RULE", "[mcp = 'i < 0.01'] i = 1.5*p + 0.5*x;").replace("-0.02", "0.02") + solver(40, "(lmmcp)"),
        TRAP.replace("RULE", "i = 0;") + solver(40),
        TRAP.replace("RULE", "i = 1.5*p;").replace("1:6", "38:40") + solver(40),
        "var k; model; k = 1.02*k(-1); end; initval; k = 1; end;" + solver(),
    ],
    ids=lambda text: str(len(text)),
)
def test_sound_paths_get_no_warning(text, said):
    assert said(text, "run") == []


@pytest.mark.parametrize(
    ("written", "mended"), [("4*p + x = 0;", "0 = 4*p + x;"), ("1.5*p + 0.5*x = i;", "i = 1.5*p + 0.5*x;")]
)
def test_a_bound_with_its_sides_swapped(written, mended, cli, write):
    text = TRAP.replace("RULE", f"[mcp = 'i > -0.01'] {written}") + solver(40, "(lmmcp)")
    done = cli("run", write(text, "swapped.mod"))
    assert done.status == 3
    assert "the sides of the equation on line 7 swapped" in done.err
    assert f"remedy: Write: {mended}" in done.err
    assert min(series(cli, write, text.replace(written, mended))["i"]) == pytest.approx(-0.01)


def test_swapped_sides_that_give_another_path(said):
    text = "var i; varexo u; model; [mcp = 'i > 0'] 1 + u = i; end; initval; i = 1; end;"
    text += "shocks; var u; periods 2; values 3; end;" + solver(5, "(lmmcp)")
    (warning,) = said(text, "run")
    assert warning.startswith("warning[bound-sign]")
    assert "Write: i = 1 + u;" in warning


def test_a_failure_that_swapping_cannot_mend_is_not_blamed_on_it(cli, write):
    text = "var i y; varexo u; model; [mcp = 'i > -1'] i = u; y^2 = 1 + i; end; initval; y = 1; end;"
    done = cli(
        "run",
        write(
            text.replace("> -1", "> -3") + "shocks; var u; periods 2; values -2; end;" + solver(5, "(lmmcp)"), "a.mod"
        ),
    )
    assert done.status == 3
    assert "swapped" not in done.err
