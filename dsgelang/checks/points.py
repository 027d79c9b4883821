"""The values of expressions at a point where every variable is constant."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TypeAlias

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Expr
from dsgelang.symbolic.algebra.inline import constant_locals

# Values of parameters, shocks and variables, by name.
Point: TypeAlias = Mapping[str, float]


def value_at(expr: Expr, point: Point) -> float:
    """NaN if the expression has a name that the point lacks."""
    return evaluate(expr, lambda node: point.get(node.name, math.nan))


def with_locals(spec: ModelSpec, point: Point) -> dict[str, float]:
    """The point, with the values of the constant locals."""
    values = dict(point)
    for each in constant_locals(spec):
        values[each.name] = value_at(each.value, values)
    return values
