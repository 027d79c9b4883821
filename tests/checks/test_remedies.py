"""A remedy restores the valid model that a mistake was put into, or none is offered."""

from collections import Counter
from pathlib import Path

import pytest
from loading import loaded
from modelling_mistakes import ECONOMIES, Economy, Verdict, applied, cures_in

import dsgelang
from dsgelang.checks.remedies.gate import Objection, objection_to_equations, objection_to_solution, objection_to_values
from dsgelang.checks.remedies.plausible_values import Roles
from dsgelang.jobs.solving import build_system
from dsgelang.solve.linear.first_order import solve_first_order

pytestmark = pytest.mark.filterwarnings("ignore::dsgelang.DsgeWarning")

BAD = Path(__file__).parent / "bad"
BY_NAME = {path.stem: path for path in ECONOMIES}


def economy_of(name, folder):
    return Economy(BY_NAME[name].read_text("utf-8"), BY_NAME[name].name, folder)


def refusal(path):
    with pytest.raises(dsgelang.DsgeError) as caught:
        dsgelang.load(path).solve()
    return caught.value


def verdicts(economy, kinds, most):
    found = Counter()
    for mistake in economy.mistakes(most):
        if mistake.kind in kinds:
            verdict, error = economy.judge(mistake)
            assert verdict is not Verdict.FALSE, f"{mistake.label}\n{error}"
            found[verdict] += 1
    return found


@pytest.mark.parametrize("name", ["banks", "habits", "open_economy", "two_countries", "fiscal_theory"])
def test_any_set_of_misdated_stocks_is_restored(name, tmp_path):
    found = verdicts(economy_of(name, tmp_path), {"a paper's dates", "predetermined twice"}, most=2)
    assert found == {Verdict.RIGHT: 4}


@pytest.mark.parametrize("name", ["growth", "new_keynesian", "fiscal_rule", "money", "vintages", "permanent_income"])
def test_no_cure_for_a_wrong_date_is_false(name, tmp_path):
    assert verdicts(economy_of(name, tmp_path), {"one wrong date", "one law of motion ahead"}, most=4).total() >= 4


@pytest.mark.parametrize("name", ["new_keynesian", "banks", "fiscal_theory"])
def test_a_wrong_sign_in_a_linear_model_gets_no_cure(name, tmp_path):
    found = verdicts(economy_of(name, tmp_path), {"a wrong sign"}, most=8)
    assert found[Verdict.NONE] and not found[Verdict.RIGHT]


@pytest.mark.parametrize("name", ["fiscal_rule", "fiscal_theory", "new_keynesian"])
def test_a_wrong_mix_of_policies_is_cured_by_policy_alone(name, tmp_path):
    assert verdicts(economy_of(name, tmp_path), {"policy, closure or a nominal level"}, most=8)[Verdict.RIGHT] >= 2


@pytest.mark.parametrize("name", ["growth", "two_countries", "open_economy"])
def test_only_an_implied_equation_or_a_peg_is_removed(name, tmp_path):
    assert set(verdicts(economy_of(name, tmp_path), {"an equation too many"}, most=4)) == {Verdict.RIGHT}


@pytest.mark.parametrize("path", sorted(BAD.glob("uncured_*")), ids=lambda path: path.stem)
def test_a_model_that_lacks_something_is_offered_no_cure(path):
    assert cures_in(refusal(path).remedy) == []


@pytest.mark.parametrize("path", sorted(BAD.glob("declare_*")), ids=lambda path: path.stem)
def test_a_declaration_works_as_printed(path, write):
    (cure,) = cures_in(refusal(path).remedy)
    text, _ = applied(cure, path.read_text("utf-8"))
    assert dsgelang.load(write(text, path.name)).solve()


def test_a_sign_is_reversed_only_if_the_guesses_show_it(write):
    wrong = BY_NAME["open_economy"].read_text("utf-8").replace("k = i + (1 - delta)", "k = i - (1 - delta)")
    assert "reverse a sign on line 15: k = i + (1 - delta)*k(-1);" in refusal(write(wrong, "guessed.mod")).remedy
    without_guesses = "\n".join(line for line in wrong.split("\n") if not line.startswith("initval"))
    assert "reverse a sign" not in refusal(write(without_guesses, "bare.mod")).remedy


def model_of(write, equations, values="beta = 0.99; delta = 0.1;"):
    text = f"var b x; varexo e; parameters beta delta; {values} model; {equations} end;"
    return loaded(write(text)).for_solving


@pytest.mark.parametrize(
    ("before", "after", "objection"),
    [
        ("b = x*b(-1)", "b = x*b", Objection.DROPS_A_DATE),
        ("beta*b = b(-1) + x", "beta*b = b + x", Objection.DROPS_A_DATE),
        ("b = b(-1)/beta + x", "b = b(+1)/beta + x", Objection.LETS_A_STOCK_JUMP),
        ("b = b(-1)/beta + x", "b(+1) = b/beta + x", Objection.LETS_A_STOCK_JUMP),
        ("b = beta*b(-1) + x", "b = beta*b(+1) + x", None),
        ("b(+1) = (1 - delta)*b + x", "b = (1 - delta)*b(-1) + x", None),
    ],
)
def test_the_gate_keeps_a_stock_a_stock(before, after, objection, write):
    written, edited = (model_of(write, f"{each}; x = 1 + e;").spec for each in (before, after))
    assert objection_to_equations(written, edited) is objection


def test_the_gate_keeps_a_parameter_in_its_range(write):
    model = model_of(write, "b = (1 - delta)*b(-1) + x; x = beta*x(+1) + e;")
    assert objection_to_values(model, {"beta": 1.5}) is Objection.LEAVES_ITS_RANGE
    assert objection_to_values(model, {"delta": -0.1}) is Objection.FLIPS_A_SIGN
    assert objection_to_values(model, {"delta": 0.2}) is None


def test_the_gate_refuses_a_negative_quantity_and_a_frozen_variable(write):
    model = model_of(write, "b = -2; x = 1/b + e;")
    solution = solve_first_order(build_system(model), model.calibration)
    assert objection_to_solution(solution, {}, {}) is Objection.SENSELESS_STEADY_STATE
    assert objection_to_solution(solution, {"b": -1}, {}) is None
    assert objection_to_solution(solution, {}, {"b": -2}, redated=["b"]) is Objection.FREEZES_A_VARIABLE


@pytest.mark.parametrize("name", BY_NAME)
def test_no_value_of_a_valid_model_is_suspect(name):
    model = loaded(BY_NAME[name]).for_solving
    roles = Roles(model)
    suspects = [name for name, value in model.calibration.parameters.items() if list(roles.meant_values(name, value))]
    # A gross rate above 1.01 could be a year's.
    assert set(suspects) <= {"growth"}
