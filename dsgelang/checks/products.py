"""What multiplies a variable where it is written."""

from __future__ import annotations

import re
from collections.abc import Iterator

from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, names

DISCOUNT_FACTOR = re.compile(r"c?b?bett?a{1,2}(_?[a-z]|_?bar)?|bet|β|discount", re.IGNORECASE)


def factors(expr: Expr) -> Iterator[Expr]:
    """Those of a product, without signs and divisors. Anything else is its own factor."""
    if isinstance(expr, Call) and expr.function in ("*", "neg"):
        for argument in expr.arguments:
            yield from factors(argument)
    elif isinstance(expr, Call) and expr.function == "/":
        yield from factors(expr.arguments[0])
    else:
        yield expr


def factors_beside(use: Name, expr: Expr) -> Iterator[Expr]:
    """The other factors of each product that has the variable at this date, however deep it lies."""
    if not isinstance(expr, Call):
        return
    for argument in expr.arguments:
        if use not in names(argument):
            continue
        if expr.function in ("*", "/"):
            yield from (each for each in factors(expr) if use not in names(each))
        yield from factors_beside(use, argument)


def is_discounted(use: Name, equation: Equation) -> bool:
    """Whether a parameter that is named like a discount factor multiplies it, as beta does all of next period."""
    beside = factors_beside(use, equation.residual)
    return any(isinstance(each, Name) and DISCOUNT_FACTOR.fullmatch(each.name) for each in beside)
