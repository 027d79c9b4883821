"""Tidying an expression keeps its value and its places."""

import itertools
import math
import random

import pytest

from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.parser import parse_expression
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Call, Name, Number, call, names, walk
from dsgelang.language.syntax.unparse import unparse
from dsgelang.symbolic.algebra.tidy import product, quotient, readable, tidy

VALUES = {("a", 0): 0.7, ("a", -1): 1.3, ("b", 0): 1.9}
FUNCTIONS = ["+", "+", "*", "*", "/", "/", "neg", "neg", "^", "exp", "log"]


def random_expression(generator, depth):
    """Every node has a place of its own, for which any object serves."""
    if not depth or generator.random() < 0.2:
        if generator.random() < 0.5:
            return Name(*generator.choice(list(VALUES)), object())
        return Number(generator.choice([0.0, 1.0, 1.0, 2.0]), object())
    function = generator.choice(FUNCTIONS)
    if function in ("+", "*"):
        count = generator.randint(2, 3)
    elif function in ("/", "^"):
        count = 2
    else:
        count = 1
    return Call(function, tuple(random_expression(generator, depth - 1) for _ in range(count)), object())


def value(expr):
    return evaluate(expr, lambda node: VALUES[node.name, node.shift])


@pytest.fixture(scope="module")
def expressions():
    generator = random.Random(0)
    return [random_expression(generator, 4) for _ in range(4000)]


@pytest.fixture(scope="module")
def defined(expressions):
    found = [expr for expr in expressions if all(math.isfinite(value(node)) for node in walk(expr))]
    assert len(found) > 2000
    return found


def test_values_are_kept_wherever_they_are_defined(defined):
    for expr in defined:
        for tidied in (tidy(expr), readable(expr)):
            assert math.isclose(value(tidied), value(expr), rel_tol=1e-9, abs_tol=1e-12), unparse(expr)


def test_without_cancelling_no_bit_changes(defined):
    assert all(value(tidy(expr, cancel=False)) == value(expr) for expr in defined)


def test_products_and_quotients_have_their_values(defined):
    for first, second in itertools.pairwise(defined):
        assert math.isclose(value(product(first, second)), value(first) * value(second), rel_tol=1e-12)
        if value(second) != 0:
            assert math.isclose(value(quotient(first, second)), value(first) / value(second), rel_tol=1e-12)


@pytest.mark.parametrize("cancel", [True, False])
def test_places_are_kept(expressions, cancel):
    for expr in expressions:
        written = {node.place: node for node in walk(expr)}
        for node in walk(tidy(expr, cancel=cancel)):
            assert node.place in written, unparse(expr)
            if isinstance(node, Name):
                assert written[node.place] == node


def test_without_cancelling_only_a_power_of_one_loses_a_name(expressions):
    for expr in expressions:
        if not any(isinstance(node, Call) and node.function == "^" for node in walk(expr)):
            assert {node.place for node in names(tidy(expr, cancel=False))} == {node.place for node in names(expr)}


@pytest.mark.parametrize(
    ("written", "plain", "cancelled"),
    [
        ("1*a^1/1 + 0", "a", "a"),
        ("1^a*b*(1/c)", "b*1/c", "b/c"),
        ("a/(b/c)", "a/(b/c)", "a*c/b"),
        ("a + 0*b", "a + 0*b", "a"),
        ("a*b/a + c - c", "a*b/a + c - c", "b"),
        ("exp(0)*a^0", "exp(0)*a^0", "1"),
    ],
)
def test_what_is_removed(written, plain, cancelled):
    expr = parse_expression(Statement.of(written))
    assert unparse(tidy(expr, cancel=False)) == plain
    assert unparse(tidy(expr)) == cancelled


def test_a_function_of_the_model_is_not_evaluated():
    at_one = call("@S", Number(1.0))
    assert tidy(at_one) == at_one
