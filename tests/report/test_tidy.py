"""Tidying an expression never changes its value."""

import math
import random

from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Name, Number, call
from dsgelang.symbolic.algebra.tidy import readable, tidy

VALUES = {"a": 0.7, "b": 1.9}


def random_expression(generator, depth):
    if not depth or generator.random() < 0.2:
        return generator.choice([Name("a"), Name("b"), Number(0.0), Number(1.0), Number(2.0)])
    function = generator.choice(["+", "+", "*", "*", "/", "neg", "neg", "^", "exp"])
    count = 1 if function in ("neg", "exp") else 2
    return call(function, *(random_expression(generator, depth - 1) for _ in range(count)))


def test_values_are_kept():
    generator, compared = random.Random(0), 0
    for _ in range(3000):
        expr = random_expression(generator, 4)
        before, *after = (evaluate(each, lambda n: VALUES[n.name]) for each in (expr, tidy(expr), readable(expr)))
        if all(map(math.isfinite, [before, *after])):
            compared += 1
            assert all(math.isclose(before, each, rel_tol=1e-9, abs_tol=1e-12) for each in after), expr
    assert compared > 2000
