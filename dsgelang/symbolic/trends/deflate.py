"""Removes declared trends: a variable becomes its stationary part times its deflator, and today's trends become 1.

With X a trend whose growth factor is g, and y a variable whose deflator is D(X),

    y(t+s)  becomes  y(t+s) D(X(t+s)),
    X(t+s) = X(t) g(t+1) ... g(t+s),
    X(t-s) = X(t) / (g(t) ... g(t-s+1)).

For a trend in logs, sums take the place of these products.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Mapping

from dsgelang.errors import InputError, listing
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import (
    ONE,
    ZERO,
    Equation,
    Expr,
    Name,
    add,
    call,
    names,
    rewrite,
    shifted,
    substitute,
    subtract,
)
from dsgelang.symbolic.algebra.tidy import tidy

# Balanced growth is tested at this many points, out of at most so many that are tried.
_TEST_POINTS = 3
_MOST_TRIES = 200


def growth_periods(shift: int) -> range:
    """The periods whose growth lies between today and a date, from today outwards."""
    return range(1, shift + 1) if shift > 0 else range(0, shift, -1)


def deflated(expr: Expr, spec: ModelSpec) -> Expr:
    """The expression in stationary variables and this period's trends."""

    def in_levels(node: Name) -> Expr:
        declared = spec.declarations[node.name]
        if declared.trend is None:
            return node
        if declared.kind == "variable":
            deflator = deflated(shifted(declared.trend, node.shift, spec.is_dated), spec)
            return call("+" if declared.additive else "*", node, deflator)
        level: Expr = Name(node.name, 0, node.place)
        for period in growth_periods(node.shift):
            growth = deflated(shifted(declared.trend, period, spec.is_dated), spec)
            if declared.additive:
                level = add(level, growth) if node.shift > 0 else subtract(level, growth)
            else:
                level = call("*" if node.shift > 0 else "/", level, growth)
        return level

    return substitute(expr, in_levels)


def without_trends(expr: Expr, spec: ModelSpec) -> Expr:
    """A `deflated` expression with this period's trends at 1, or at 0 if they are in logs."""

    def normalized(node: Expr) -> Expr:
        if isinstance(node, Name) and spec.declarations[node.name].kind == "trend":
            return ZERO if spec.declarations[node.name].additive else ONE
        return node

    return tidy(rewrite(expr, normalized), cancel=False)


def check_balanced_growth(spec: ModelSpec, parameters: Mapping[str, float]) -> None:
    """Refuse an equation that does not keep its form when the trends grow.

    On a balanced path the trends scale each residual by a factor that does not depend on the stationary variables. That
    is tested at seeded random points, among those where the equation is defined.
    """
    generator = random.Random(0)
    for equation in spec.equations:
        factors: list[float] = []
        for _ in range(_MOST_TRIES):
            factor = _growth_factor(equation, spec, parameters, generator)
            if math.isfinite(factor):
                factors.append(factor)
            if len(factors) == _TEST_POINTS:
                break
        if not all(math.isclose(factor, factors[0], rel_tol=1e-6) for factor in factors):
            growing = dict.fromkeys(n.name for n in names(equation.residual) if spec.declarations[n.name].trend)
            message = f"The terms of {equation.label} grow at different rates, so there is no balanced growth path."
            raise InputError("trend", message, equation.place, f"Check the deflators and trends of {listing(growing)}.")


def _growth_factor(
    equation: Equation, spec: ModelSpec, parameters: Mapping[str, float], generator: random.Random
) -> float:
    """By what the residual is multiplied when the trends grow, at one random point; NaN if that point cannot tell."""
    trends = {name: 1.3 + 0.17 * index for index, name in enumerate(spec.of_kind("trend"))}
    point: dict[tuple[str, int], float] = defaultdict(lambda: generator.lognormvariate(-0.3, 0.7))
    definitions = {each.name: each.value for each in spec.locals}

    def residual(grown: bool) -> float:
        computed: dict[str, float] = {}

        def value_of(node: Name) -> float:
            if node.name in definitions:
                if node.name not in computed:
                    computed[node.name] = evaluate(definitions[node.name], value_of)
                return computed[node.name]
            if node.name in trends and grown:
                return trends[node.name]
            if node.name in trends:
                return 0.0 if spec.declarations[node.name].additive else 1.0
            if spec.is_dated(node.name):
                return point[node.name, node.shift]
            return parameters.get(node.name, 0.37)

        return evaluate(equation.residual, value_of)

    today = residual(grown=False)
    return residual(grown=True) / today if abs(today) > 1e-6 else math.nan
