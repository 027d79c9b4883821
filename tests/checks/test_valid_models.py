"""Models that are odd but valid pass every check in silence, and give their closed forms."""

import math
import subprocess
import sys
from pathlib import Path

import pytest

import dsgelang

pytestmark = pytest.mark.filterwarnings("error::dsgelang.DsgeWarning")

GOOD = Path(__file__).parent / "good"
SHOCK = "varexo e; shocks; var e; stderr 2; end;"
# The text, then the steady state of y and its first two responses to the shock.
ODD = {
    "backward": (f"var y; {SHOCK} model; y = 1 + 0.5*y(-1) + e; end;", 2, [2, 1]),
    "forward": (f"var y d; {SHOCK} model; y = 0.5*y(+1) + d; d = 1 + e; end;", 2, [2, 0]),
    "static": (f"var y x; {SHOCK} model; y = x^2; x = 3 + e; end;", 9, [12, 0]),
    "one equation in logs": (f"var y; {SHOCK} model; log(y) = 0.5*log(y(-1)) + e; end;", 1, [2, 1]),
    "no equals sign": (f"var y; {SHOCK} model; y - e; end;", 0, [2, 0]),
    "random walk": (f"var y; {SHOCK} model(linear); y = y(-1) + e; end;", 0, [2, 2]),
    "long lead": (f"var y d; {SHOCK} model; y = d(+3); d = 0.5*d(-1) + e; end;", 0, [0.25, 0.125]),
    "guesses of zero": (f"var y; {SHOCK} model; log(y - 4) = e; end; initval; y = 0; end;", 5, [2, 0]),
    "narrow domain": (f"var y; {SHOCK} model; log(y) = log(0.2 - y) + e; end;", 0.1, [0.1, 0]),
}
NAMES = ("lambda", "gamma", "E", "I", "pi", "int", "N", "S", "β", "σ_c", "double", "def", "None", "self", "inf", "t")


@pytest.mark.parametrize("name", ODD)
def test_odd_model_solves(name, write):
    text, steady_state, responses = ODD[name]
    model = dsgelang.load(write(text))
    assert model.check()
    found = model.solve().to_dict(2)
    assert found["steady_state"]["y"] == pytest.approx(steady_state)
    assert found["irf"]["e"]["y"] == pytest.approx(responses)


def test_model_without_shocks_solves(write):
    model = dsgelang.load(write("var y; model; y = 1 + 0.5*y(-1); end;"))
    assert model.check()
    assert model.solve().to_dict(2)["steady_state"] == {"y": pytest.approx(2)}


@pytest.mark.parametrize("suffix", ["dsge", "mod"])
@pytest.mark.parametrize("name", NAMES)
def test_any_name_can_be_a_variable_or_a_parameter(name, suffix, write):
    as_variable = f"var {name};\n{SHOCK}\nmodel;\nlog({name}) = 1 + 0.5*log({name}(-1)) + e;\nend;"
    as_parameter = (
        f"var y;\n{SHOCK}\nparameters {name};\n{name} = 0.5;\nmodel;\nlog(y) = 1 + {name}*log(y(-1)) + e;\nend;"
    )
    for text in (as_variable, as_parameter):
        (level,) = dsgelang.load(write(text, f"model.{suffix}")).solve().to_dict(1)["steady_state"].values()
        assert level == pytest.approx(math.exp(2))


@pytest.mark.parametrize("model", [*sorted(GOOD.iterdir()), "stock_elastic"], ids=lambda m: Path(m).stem)
def test_sound_model_passes_without_warnings(model, cli):
    done = cli("check", model, "--json")
    assert (done.status, done.json["warnings"], done.json["errors"]) == (0, [], [])
    assert any(sentence.startswith("Unique stable solution") for sentence in done.json["passed"])


@pytest.mark.parametrize(
    "model",
    [GOOD / "new_keynesian.mod", GOOD / "steady_state_by_hand.mod", GOOD / "calibrated_with_trend.dsge"],
    ids=lambda path: path.stem,
)
def test_solving_a_sound_model_imports_no_checks(model):
    script = (
        "import sys; from dsgelang.cli.main import main; assert main(['solve', sys.argv[1]]) == 0; "
        "print(*(name for name in sys.modules if name.startswith('dsgelang.checks')), file=sys.stderr)"
    )
    done = subprocess.run([sys.executable, "-c", script, model], capture_output=True, text=True, check=True)
    assert done.stderr.split() == []


def test_a_warm_solve_imports_no_explanations():
    script = (
        "import sys, dsgelang; dsgelang.load(sys.argv[1]).solve(); "
        "print(*{'sympy', 'pandas', 'scipy.optimize', 'dsgelang.checks.explain'} & sys.modules.keys())"
    )
    command = [sys.executable, "-c", script, GOOD / "steady_state_by_hand.mod"]
    *_, warm = [subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(2)]
    assert warm.stdout.split() == []
