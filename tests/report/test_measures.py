"""Which variables are shown in percent, which in percentage points, and which as they are."""

import random
import re

import pytest
from loading import loaded

from dsgelang.cli.main import main
from dsgelang.jobs.first_order import first_order
from dsgelang.report.units import PercentScale

# A growth model, to which each example adds variables and equations.
CORE = """
var y c k z {variables}; varexo e; parameters alpha beta delta; alpha = 0.33; beta = 0.99; delta = 0.025;
model;
  1/c = beta/c(+1)*(alpha*y(+1)/k + 1 - delta);
  y = exp(z)*k(-1)^alpha;
  c + k = y + (1 - delta)*k(-1);
  z = 0.9*z(-1) + e;
  {equations}
end;
initval; y = 3; c = 2.3; k = 28; {guesses} end;
shocks; var e; stderr 0.01; end;
"""
# Equations in x and v, their guesses, and the marks that they must get.
ADDED = {
    "net interest": ("1/c = beta*(1 + x)/c(+1); v = 4*x;", "x = 0.01;", "pp", ""),
    "gross interest": ("c^(-1) = beta*x*c(+1)^(-1); v = x - 1;", "x = 1;", "pp", "pp"),
    "through a discount factor": ("v = beta*c/c(+1); 1 = v*x;", "x = 1; v = 1;", "pp", "pp"),
    "through a local": ("# m = beta*c/c(+1); 1 = m*x; v = 400*log(x);", "x = 1;", "pp", ""),
    "annual percent": ("1/c = beta*(1 + x/400)/c(+1); v = x + 2;", "x = 4;", "", ""),
    "percent below one": ("1/c = 0.998*(1 + 0.01*x)/c(+1); v = 2*x;", "x = 0.2;", "", ""),
    "spread": ("1/c = beta*(1 + x)/c(+1); v + x = 1.5*alpha*y/k;", "x = 0.01;", "pp", "pp"),
    "gross growth": ("x = 1.02*y/y(-1); v = 100*(x - 1);", "x = 1;", "pp", ""),
    "fast gross growth": ("x = 1.6*y/y(-1); v = x^0.5;", "x = 1.6; v = 1;", "", ""),
    "net growth": ("x = 1.02*y/y(-1) - 1; v = 0.5 + diff(log(y));", "", "pp", ""),
    "tax in a rule with powers": ("x = 0.3^0.2*x(-1)^0.8*exp(z); v = (1 - x)*y;", "x = 0.3; v = 2;", "pp", ""),
    "share with a process in logs": ("log(x/0.2) = 0.9*log(x(-1)/0.2) + e; v = x*y;", "x = 0.2; v = 0.6;", "", ""),
    "unemployment that is matched": ("x = x(-1) + 0.1*(1 - x(-1)) - v; v = 0.5*x^0.5*exp(z);", "x = 0.04;", "pp", "pp"),
    "ratio in a rule": ("x = c/y; v = 2*(x/0.7)^0.3;", "x = 0.7; v = 2;", "", ""),
    "logs": ("x = log(y); v = 100*log(k);", "", "", ""),
    "log of a net rate": ("1/c = beta*(1 + exp(x))/c(+1); exp(v) = c/y;", "x = -4.6;", "", ""),
    "log of a gross rate": ("1/c = beta*exp(x)/c(+1); exp(v)^0.5 = k;", "v = 6.7;", "pp", "%"),
    "one percent in a linear rule": ("x = 1 + 1.5*v; v = 0.5*v(-1) + e;", "x = 1;", "", ""),
    "parts of output": ("x = y - c; v = x + k;", "", "%", "%"),
    "debt in an exponent": ("x = 0.5*x(-1) + 0.1*y; v = 0.01 + 0.1*(exp(x - 0.6) - 1);", "x = 0.6;", "", ""),
}


def marks(write, text, name="model.dsge"):
    first = first_order(loaded(write(text, name)).for_solving, backend="numpy")
    return dict(zip(first.variables, PercentScale(first, first.variables).marks, strict=True))


def with_added(example):
    equations, guesses, *_ = ADDED[example]
    return CORE.format(variables="x v", equations=equations, guesses=guesses)


@pytest.mark.parametrize("example", ADDED)
def test_the_equations_decide(write, example):
    *_, x, v = ADDED[example]
    assert marks(write, with_added(example)) == {"y": "%", "c": "%", "k": "%", "z": "", "x": x, "v": v}


@pytest.mark.parametrize("seed", range(4))
def test_no_name_makes_a_percentage_of_a_rate(write, seed):
    generator = random.Random(seed)
    example = generator.choice(["net interest", "gross interest", "net growth", "tax in a rule with powers"])
    name = generator.choice(["i", "g", "b", "zins", "q", "d"])
    assert marks(write, re.sub(r"\bx\b", name, with_added(example)))[name] == "pp"


def test_hours_are_an_amount_beside_leisure(write):
    text = CORE.format(variables="n u", equations="2*c/(1 - n) = n^(-0.3)*y; u = 0.5 - n;", guesses="n = 0.3;")
    found = marks(write, text)
    assert (found["n"], found["u"]) == ("%", "")


def test_a_long_name_raises_a_doubt(write):
    text = with_added("parts of output").replace("z x v;", "z x (long_name='Trade balance') v;")
    assert marks(write, text)["x"] == ""


def test_an_observable_keeps_the_units_of_the_data(write):
    assert marks(write, with_added("parts of output") + "varobs c;")["c"] == ""


@pytest.mark.parametrize("block", ["model;", "model(linear);"])
def test_a_linear_model_is_left_alone(write, block):
    text = f"var y (long_name='Output') r; varexo e; {block} y = 2 + 0.5*y(-1) + e; r = 1 - y/8; end;"
    assert marks(write, text, "model.mod") == {"y": "", "r": ""}


def test_variables_declared_in_logs(write):
    text = with_added("net interest").replace("var y c k z x v;", "var(log) y x; var c k z v;")
    found = marks(write, text, "model.mod")
    assert [found[name] for name in ("y", "LOG_y", "x", "LOG_x")] == ["%", "%", "pp", ""]


def test_a_declared_unit_overrules_the_evidence_and_is_exported(write, capsys):
    text = """
    var a (unit='amount') b (long_name='B', unit='Log') r (unit='rate') p (unit='percent a year') d (unit='amount');
    varexo e; model(linear); a = 2 + e; b = e; r = e; p = 4 + e; d = e - 1; end; shocks; var e = 1; end;
    """
    expected = {"a": "%", "b": "%", "r": "pp", "p": "", "d": ""}
    assert marks(write, text) == expected
    assert main(["solve", str(write(text)), "--backend", "numpy"]) == 0
    assert "As declared: p in percent a year." in " ".join(capsys.readouterr().out.split())
    assert main(["export", str(write(text))]) == 0
    assert marks(write, capsys.readouterr().out, "exported.mod") == expected
