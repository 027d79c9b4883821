"""Writes the stationary system of a model whose trends were derived.

Every equation is homogeneous in the trends, so today's can be set to 1. A variable at another date is then its
stationary part, which keeps the name, times the growth of its trend from today to that date.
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
    shifted,
    subtract,
)
from dsgelang.symbolic.algebra.tidy import tidy
from dsgelang.symbolic.trends.balanced_growth import growth_names
from dsgelang.symbolic.trends.homogeneity import Exponents, Trend, trend_argument

# A factor and its exponent.
_Powers = list[tuple[Expr, Expr]]


class Detrender:
    def __init__(self, spec: ModelSpec, trends: Mapping[str, Trend]) -> None:
        self._spec, self._trends = spec, trends
        self._growth_names = growth_names(spec)
        self._moving = set(filter(spec.is_dated, spec.declarations))
        for local in spec.locals:
            if any(node.name in self._moving for node in names(local.value)):
                self._moving.add(local.name)

    def equation(self, equation: Equation) -> Equation:
        """A growth rate that the model names is itself written in the declared growth factors."""
        is_naming = isinstance(equation.left, Name) and equation.left.name in self._growth_names.values()
        match equation.right:
            case Call("/", (top, _)) if is_naming and (variable := trend_argument(top)):
                trend = self._trends.get(variable.name)
                if trend and trend.growth:
                    return replace(equation, right=self.expression(trend.growth))
                powers = trend.powers if trend and not trend.additive else {}
                return replace(equation, right=_scaled(ONE, self._growth(powers, self._declared_growth, 0)))
        return equation.map(self.expression)

    def expression(self, expr: Expr) -> Expr:
        """The expression in stationary variables and the growth of their trends."""
        return tidy(self._detrended(expr), cancel=False)

    def _detrended(self, expr: Expr) -> Expr:
        if isinstance(expr, Number):
            return expr
        if isinstance(expr, Name):
            return self._name(expr)
        if expr.function == "steady_state":
            return Call(expr.function, (self._detrended(_today(expr.arguments[0])),), expr.place)
        if variable := trend_argument(expr):
            trend = self._trends.get(variable.name)
            return self._moved(ONE, trend, variable.shift) if trend and not trend.additive else ONE
        if expr.function == "diff":
            return self._detrended(subtract(expr.arguments[0], self._shifted(expr.arguments[0], -1)))
        if expr.function == "expectation" and (growing := [node for node in names(expr) if self._grows(node.name)]):
            remedy = "Give what is expected a variable of its own, as in 'Ey = y(+1);', and use its lag."
            raise InputError("trend", "expectation(...) cannot hold a variable that grows.", growing[0].place, remedy)
        return Call(expr.function, tuple(map(self._detrended, expr.arguments)), expr.place)

    def _grows(self, name: str) -> bool:
        return name in self._trends or self._spec.declarations[name].kind == "trend"

    def _shifted(self, expr: Expr, periods: int) -> Expr:
        return shifted(expr, periods, self._moving.__contains__)

    def _name(self, node: Name) -> Expr:
        declared = self._spec.declarations[node.name]
        if declared.kind == "trend":
            own = Trend({node.name: ONE}, declared.additive)
            return self._moved(ZERO if declared.additive else ONE, own, node.shift)
        return self._moved(node, self._trends[node.name], node.shift) if node.name in self._trends else node

    def _moved(self, base: Expr, trend: Trend, shift: int) -> Expr:
        exponents, factor = (
            (trend.by_name, self._named_growth) if trend.by_name else (trend.powers, self._declared_growth)
        )
        periods = range(1, shift + 1) if shift > 0 else range(0, shift, -1)
        powers = [each for period in periods for each in self._growth(exponents, factor, period)]
        if shift < 0:
            powers = [(growth, call("neg", exponent)) for growth, exponent in powers]
        if trend.additive:
            return add(base, call("log", _scaled(ONE, powers))) if powers else base
        return _scaled(base, powers)

    def _growth(self, exponents: Exponents, factor: Callable[[str], Expr], period: int) -> _Powers:
        return [(self.expression(self._shifted(factor(name), period)), power) for name, power in exponents.items()]

    def _named_growth(self, variable: str) -> Expr:
        return Name(self._growth_names[variable])

    def _declared_growth(self, name: str) -> Expr:
        declared = self._spec.declarations[name]
        assert declared.trend is not None
        return call("exp", declared.trend) if declared.additive else declared.trend


def with_deflators(spec: ModelSpec, trends: Mapping[str, Trend]) -> dict[str, Declaration]:
    """The declarations as they would be with every deflator typed in."""

    def level(name: str) -> Expr:
        return call("exp", Name(name)) if spec.declarations[name].additive else Name(name)

    declarations = dict(spec.declarations)
    for name in (each for each in spec.variables if each in trends):
        product = _scaled(ONE, [(level(each), power) for each, power in trends[name].powers.items()])
        additive = trends[name].additive
        declarations[name] = replace(
            declarations[name], trend=call("log", product) if additive else product, additive=additive
        )
    return declarations


def _today(expr: Expr) -> Expr:
    if isinstance(expr, Call):
        return Call(expr.function, tuple(map(_today, expr.arguments)), expr.place)
    return replace(expr, shift=0) if isinstance(expr, Name) else expr


def _scaled(base: Expr, powers: _Powers) -> Expr:
    """`base` times the powers, of which those with exponent -1 go below the line."""
    above = [base]
    below = []
    for factor, exponent in powers:
        if tidy(exponent, cancel=False) == call("neg", ONE):
            below.append(factor)
        else:
            above.append(call("^", factor, exponent))
    return tidy(call("/", multiply(*above), multiply(*below)), cancel=False)
