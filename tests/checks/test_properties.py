"""Seeded properties: no mistake gives a traceback, and what a message shows can be read back."""

import random
from importlib import resources
from pathlib import Path

import pytest
from loading import loaded
from mistakes import mutate_data, mutate_model, outcome

import dsgelang
from dsgelang.checks.wording import show
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Call, Number

GOOD = Path(__file__).parent / "good"


@pytest.mark.parametrize("path", sorted(GOOD.iterdir()), ids=lambda path: path.stem)
def test_a_mutated_model_passes_or_gets_a_message(path, write):
    text = path.read_text("utf-8")
    kinds = {outcome(write(mutate_model(text, random.Random(seed)), path.name)) for seed in range(10)}
    assert len(kinds) > 1


def test_mutated_data_pass_or_get_a_message(write):
    text = (resources.files("dsgelang.data") / "us_quarterly.csv").read_text("utf-8")
    files = (write(mutate_data(text, random.Random(seed)), "data.csv") for seed in range(8))
    assert len({outcome(GOOD / "one_observable.dsge", file) for file in files}) > 1


def random_tree(generator, depth):
    if not depth:
        return Number(generator.choice((0.5, 2.0, 3.0)))
    function = generator.choice(("+", "*", "/", "^", "neg", "neg", "<", "max"))
    count = 1 if function == "neg" else generator.choice((2, 3)) if function in "+*" else 2
    return Call(function, tuple(random_tree(generator, generator.randrange(depth)) for _ in range(count)))


def test_a_shown_expression_reads_back_with_the_same_value():
    for seed in range(300):
        tree = random_tree(random.Random(seed), 4)
        text = show(tree)
        again = parse_expression(Statement.of(text))
        assert evaluate(again, None) == pytest.approx(evaluate(tree, None), nan_ok=True), text


def test_a_function_of_the_file_is_shown_as_it_is_written(write):
    text = "var y; function S(x) = x^2; model; y = S'(y(-1))/4; end;"
    assert show(loaded(write(text)).at_end.spec.equations[0]) == "y = S'(y(-1))/4"


@pytest.mark.parametrize("seed", range(6))
def test_the_edge_of_determinacy_is_bullard_and_mitras(seed, write):
    """kappa (phi_pi - 1) + (1 - beta) phi_y > 0."""
    generator = random.Random(seed)
    kappa, phi_y, phi_pi = generator.uniform(0.05, 0.5), generator.uniform(0, 0.5), generator.uniform(0.3, 0.85)
    path = write(f"""
        var pi x i; parameters kappa phi_pi phi_y; kappa = {kappa}; phi_pi = {phi_pi}; phi_y = {phi_y};
        model(linear); pi = 0.99*pi(+1) + kappa*x; x = x(+1) - i + pi(+1); i = phi_pi*pi + phi_y*x; end;""")
    with pytest.raises(dsgelang.NoSolutionError) as caught:
        dsgelang.load(path).solve()
    first = caught.value.remedy.split("set ")[1]
    assert first.startswith("phi_pi = 1.5")
    assert float(first.split("above ")[1].split(")")[0]) == pytest.approx(1 - 0.01 * phi_y / kappa, abs=1e-3)
