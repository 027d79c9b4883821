"""Writes the stationary system of a model whose trends were derived.

Every equation is homogeneous in the trends, so today's can be set to 1. A variable at another date is then its
stationary part, which keeps the name, times the growth of its trend from today to that date. For the trend X^m, where X
has the growth factor g,

    y(t+1)  becomes  y(t+1) g(t+1)^m,   and   y(t-1)  becomes  y(t-1) g(t)^-m.

For a trend in logs, the logarithm of that growth is added instead.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from dsgelang.errors import InputError
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.syntax.tree import (
    ONE,
    ZERO,
    Call,
    Equation,
    Expr,
    Name,
    Number,
    add,
    call,
    multiply,
    names,
    rewrite,
    shifted,
    subtract,
)
from dsgelang.symbolic.algebra.tidy import quotient, tidy
from dsgelang.symbolic.trends.balanced_growth import growth_names
from dsgelang.symbolic.trends.deflate import growth_periods
from dsgelang.symbolic.trends.homogeneity import Exponents, Trend, trend_argument

# A factor and its exponent.
_Powers = list[tuple[Expr, Expr]]


class Detrender:
    def __init__(self, spec: ModelSpec, trends: Mapping[str, Trend]) -> None:
        self._spec = spec
        self._trends = trends
        self._growth_names = growth_names(spec)
        self._moving = set(filter(spec.is_dated, spec.declarations))
        for local in spec.locals:
            if any(node.name in self._moving for node in names(local.value)):
                self._moving.add(local.name)

    def equation(self, equation: Equation) -> Equation:
        """A growth rate that the model names is itself written in the declared growth factors."""
        is_naming = isinstance(equation.left, Name) and equation.left.name in self._growth_names.values()
        match equation.right:
            case Call("/", (Call("trend", (Name(variable),)), _)) if is_naming:
                return replace(equation, right=self._growth_of(variable))
        return equation.map(self.expression)

    def expression(self, expr: Expr) -> Expr:
        """The expression in stationary variables and the growth of their trends."""
        return tidy(self._detrended(expr), cancel=False)

    def _growth_of(self, variable: str) -> Expr:
        """Today's growth factor of a variable's trend."""
        trend = self._trends.get(variable)
        if trend is None or trend.additive:
            return ONE
        if trend.growth is not None:
            return self.expression(trend.growth)
        return _scaled(ONE, self._growth(trend.powers, self._declared_growth, 0))

    def _detrended(self, expr: Expr) -> Expr:
        if isinstance(expr, Number):
            return expr
        if isinstance(expr, Name):
            return self._name(expr)
        if expr.function == "steady_state":
            return Call(expr.function, (self._detrended(_today(expr.arguments[0])),), expr.place)
        variable = trend_argument(expr)
        if variable is not None:
            trend = self._trends.get(variable.name)
            return ONE if trend is None or trend.additive else self._moved(ONE, trend, variable.shift)
        if expr.function == "diff":
            return self._detrended(subtract(expr.arguments[0], self._shifted(expr.arguments[0], -1)))
        if expr.function == "/":
            top, bottom = map(self.expression, expr.arguments)
            return quotient(top, bottom, expr.place)
        if expr.function == "expectation":
            self._refuse_growth_inside(expr)
        return Call(expr.function, tuple(map(self._detrended, expr.arguments)), expr.place)

    def _refuse_growth_inside(self, expectation: Expr) -> None:
        for node in names(expectation):
            if node.name in self._trends or self._spec.declarations[node.name].kind == "trend":
                remedy = "Give what is expected a variable of its own, as in 'Ey = y(+1);', and use its lag."
                raise InputError("trend", "expectation(...) cannot hold a variable that grows.", node.place, remedy)

    def _shifted(self, expr: Expr, periods: int) -> Expr:
        return shifted(expr, periods, lambda name: name in self._moving)

    def _name(self, node: Name) -> Expr:
        declared = self._spec.declarations[node.name]
        if declared.kind == "trend":
            own = Trend({node.name: ONE}, declared.additive)
            return self._moved(ZERO if declared.additive else ONE, own, node.shift)
        return self._moved(node, self._trends[node.name], node.shift) if node.name in self._trends else node

    def _moved(self, base: Expr, trend: Trend, shift: int) -> Expr:
        """`base` with the growth of its trend from today to that date."""
        powers: _Powers = []
        for period in growth_periods(shift):
            if trend.by_name:
                powers += self._growth(trend.by_name, self._named_growth, period)
            else:
                powers += self._growth(trend.powers, self._declared_growth, period)
        if shift < 0:
            powers = [(growth, call("neg", exponent)) for growth, exponent in powers]
        if trend.additive:
            return add(base, call("log", _scaled(ONE, powers))) if powers else base
        return _scaled(base, powers)

    def _growth(self, exponents: Exponents, factor: Callable[[str], Expr], period: int) -> _Powers:
        """One period's growth of a product of trends, each of which grows by its `factor`."""
        return [(self.expression(self._shifted(factor(name), period)), power) for name, power in exponents.items()]

    def _named_growth(self, variable: str) -> Expr:
        return Name(self._growth_names[variable])

    def _declared_growth(self, name: str) -> Expr:
        declared = self._spec.declarations[name]
        assert declared.trend is not None
        return call("exp", declared.trend) if declared.additive else declared.trend


def with_deflators(spec: ModelSpec, trends: Mapping[str, Trend]) -> dict[str, Declaration]:
    """The declarations as they would be with every deflator typed in."""
    declarations = dict(spec.declarations)
    for name in spec.variables:
        if name in trends:
            trend = trends[name]
            in_levels = _scaled(ONE, [(spec.process_level(each), power) for each, power in trend.powers.items()])
            deflator = call("log", in_levels) if trend.additive else in_levels
            declarations[name] = replace(declarations[name], trend=deflator, additive=trend.additive)
    return declarations


def _today(expr: Expr) -> Expr:
    return rewrite(expr, lambda node: replace(node, shift=0) if isinstance(node, Name) else node)


def _scaled(base: Expr, powers: _Powers) -> Expr:
    """`base` times the powers, of which those with exponent -1 go below the line."""
    above = [base]
    below = []
    for factor, exponent in powers:
        if tidy(exponent, cancel=False) == call("neg", ONE):
            below.append(factor)
        else:
            above.append(call("^", factor, exponent))
    top = tidy(multiply(*above), cancel=False)
    bottom = tidy(multiply(*below), cancel=False)
    return quotient(top, bottom)
