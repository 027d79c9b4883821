"""Finds the part of an expression that is outside the domain of its function."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from dsgelang.checks.remedies.trials import Point
from dsgelang.checks.wording import number, show
from dsgelang.errors import listing
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import NUMERIC, evaluate
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names
from dsgelang.symbolic.algebra.inline import constant_locals


@dataclass(frozen=True)
class Fault:
    """`call` has no value, or no finite slope, because its argument `culprit` is `value`."""

    call: Call
    culprit: Expr
    value: float

    def describe(self, point: Point) -> str:
        """Such as: log(1 - n) takes the log of -0.2, with n = 1.2."""
        size = number(self.value)
        action = {
            "/": f"divides by {size}",
            "^": f"raises {size} to a negative or fractional power" if self.value <= 0 else "overflows",
            "log": f"takes the log of {size}",
            "sqrt": f"takes the root of {size}",
        }.get(self.call.function, f"is not finite for the argument {size}")
        inputs = dict.fromkeys(node.name for node in names(self.culprit) if node.name in point)
        values = listing((f"{name} = {number(point[name])}" for name in inputs), 6)
        return f"{show(self.call)} {action}" + (f", with {values}" if values else "")


def with_locals(spec: ModelSpec, point: Point) -> dict[str, float]:
    """The point, with the values of the constant locals."""
    values = dict(point)
    for each in constant_locals(spec):
        values[each.name] = value_at(each.value, values)
    return values


def value_at(expr: Expr, point: Point) -> float:
    return evaluate(expr, lambda node: point.get(node.name, math.nan))


def first_fault(expressions: Iterable[Expr], point: Point, slopes: bool = False) -> Fault | None:
    """The first operation that fails on finite arguments; names that the point lacks hide what depends on them.

    With `slopes`, a root or a power below one of zero also fails.
    """
    faults: list[Fault] = []

    def visit(expr: Expr) -> float:
        if isinstance(expr, Number | Name):
            return value_at(expr, point)
        values = [visit(each) for each in expr.arguments]
        result = NUMERIC[expr.function](*values)
        at = int(expr.function == "/")
        is_zero = values[at] == 0
        is_root = expr.function in ("sqrt", "cbrt") or (expr.function == "^" and 0 < values[1] < 1)
        fails = all(map(math.isfinite, values)) and not math.isfinite(result)
        if fails or (is_zero and (at or (slopes and is_root))):
            faults.append(Fault(expr, expr.arguments[at], values[at]))
        return result

    for expr in expressions:
        visit(expr)
        if faults:
            return faults[0]
    return None
