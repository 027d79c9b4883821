"""Log-linearizes equations as one does by hand, so that they keep their shape.

A product becomes a sum of log deviations, and a sum weighs each term's log deviation by its steady state (Uhlig, 1999).
SymPy differentiates the functions and cancels within the coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import sympy as sp

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import ONE, Call, Equation, Expr, Name, Number, add, call, multiply, names, rewrite
from dsgelang.symbolic.algebra.logarithms import logarithms
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, symbol, to_sympy

# A sum of deviations, or of sums of them, each with its SymPy coefficient.
Terms: TypeAlias = list[tuple[Any, "Expr | Terms"]]

_ZERO, _CANCELLED = 1e-13, 1e-10


class Linearizer:
    """For a stationary model without `diff` or shifted locals.

    `points` are steady states with their parameters: the model's own, then others at nearby parameters. What is 0 or 1
    at all of them is taken to be so by construction, and is simplified away. In a result, a dated name stands for its
    deviation: in logs where `accents` has a 'hat', and otherwise in levels.
    """

    def __init__(self, spec: ModelSpec, points: Sequence[Mapping[str, float]]) -> None:
        self._spec = spec
        self._points = [dict(point) for point in points]
        self._moving = {*spec.variables, *spec.shocks}
        for local in spec.locals:
            for point, value in zip(self._points, self._numbers(local.value), strict=True):
                point[local.name] = value
            if any(node.name in self._moving for node in names(local.value)):
                self._moving.add(local.name)
        self._values: dict[Expr, Any] = {}
        in_levels = {*spec.shocks, *logarithms(spec)}
        self.accents = {
            name: "hat" if self._points[0][name] > _ZERO and name not in in_levels else "tilde"
            for name in self._moving
            if self._value(Name(name)) != 0
        }

    def is_moving(self, name: str) -> bool:
        return name in self._moving

    def equation(self, equation: Equation) -> Equation:
        sides = (equation.left, equation.right)
        in_logs = all(self._is_product(side) and self._is_nonzero(side) for side in sides)
        return equation.map(lambda side: self._tree(self._relative(side) if in_logs else self._level(side)))

    def definition(self, name: str, value: Expr) -> Expr:
        """The deviation of a local."""
        return self._tree(self._relative(value) if self.accents.get(name) == "hat" else self._level(value))

    def _numbers(self, expr: Expr) -> list[float]:
        def at(point: Mapping[str, float]) -> float:
            return evaluate(expr, lambda node: point[node.name])

        return [at(point) for point in self._points]

    def _value(self, expr: Expr) -> Any:
        """The steady state, as a SymPy expression."""
        if expr not in self._values:
            self._values[expr] = self._derive_value(expr)
        return self._values[expr]

    def _derive_value(self, expr: Expr) -> Any:
        if isinstance(expr, Number):
            return to_sympy(expr)
        if isinstance(expr, Name) or expr.function == "+":
            numbers = self._numbers(expr)
            if all(abs(x) <= self._noise(expr) for x in numbers):
                return sp.S.Zero
            if all(abs(x - 1) <= _CANCELLED for x in numbers):
                return sp.S.One
        if isinstance(expr, Name):
            return symbol(Name(expr.name))
        arguments = [self._value(each) for each in expr.arguments]
        return to_sympy(_template(expr), lambda node: arguments[node.shift])

    def _noise(self, expr: Expr) -> float:
        if isinstance(expr, Call) and expr.function == "+":
            return _CANCELLED * max(abs(self._numbers(term)[0]) for term in expr.arguments)
        return _ZERO

    def _is_nonzero(self, expr: Expr) -> bool:
        return self._value(expr) != 0 and self._noise(expr) < abs(self._numbers(expr)[0]) < math.inf

    def _is_product(self, expr: Expr) -> bool:
        """Whether its log deviation needs no division by its steady state."""
        if isinstance(expr, Name):
            return expr.name not in self._moving or self.accents.get(expr.name) == "hat"
        return isinstance(expr, Number) or expr.function in ("*", "/", "^", "exp", "sqrt")

    def _level(self, expr: Expr) -> Terms:
        """The deviation of the expression from its steady state."""
        match expr:
            case Name(name) if name in self._moving:
                return [(self._value(expr) if self.accents.get(name) == "hat" else sp.S.One, expr)]
            case Name() | Number() | Call("steady_state", _):
                return []
            case Call("expectation", (lag, inner)):
                return [(sp.S.One, call("expectation", lag, self._tree(self._level(inner))))]
            case Call("log", (inner,)):
                return self._relative(inner)
        assert isinstance(expr, Call)
        moving = [each for each in expr.arguments if any(node.name in self._moving for node in names(each))]
        if self._is_product(expr) and self._is_nonzero(expr) and all(map(self._is_product, moving)):
            return _scaled(self._value(expr), self._relative(expr))
        inner_terms = [self._level(each) for each in expr.arguments]
        return [t for i, terms in enumerate(inner_terms) if terms for t in _scaled(self._slope(expr, i), terms)]

    def _relative(self, expr: Expr) -> Terms:
        """The log deviation of an expression whose steady state is not zero."""
        match expr:
            case Call("*" | "neg", factors):
                return [term for factor in factors for term in self._relative(factor)]
            case Call("/", (top, bottom)):
                return self._relative(top) + _scaled(sp.S.NegativeOne, self._relative(bottom))
            case Call("exp", (inner,)):
                return self._level(inner)
            case Call("sqrt", (inner,)):
                return _scaled(sp.S.Half, self._relative(inner))
            case Call("^", (base, power)):
                of_power = _scaled(sp.log(self._value(base)), self._level(power))
                return _scaled(self._value(power), self._relative(base)) + of_power
        return _scaled(1 / self._value(expr), self._level(expr))

    def _slope(self, expr: Call, index: int) -> Any:
        """The derivative of a function or operator by one of its arguments, at the steady state."""
        values = [self._value(each) for each in expr.arguments]
        moved = sp.Dummy()
        function = to_sympy(_template(expr), lambda node: moved if node.shift == index else values[node.shift], False)
        return function.diff(moved).xreplace({moved: values[index]})

    def _tree(self, terms: Terms) -> Expr:
        parts = []
        for coefficient, part in _merged(terms):
            inner = self._tree(part) if isinstance(part, list) else part
            sign, size = _signed(coefficient)
            written = rewrite(from_sympy(size), self._as_steady)
            term = inner if written == ONE else call("*", written, inner)
            parts.append(call("neg", term) if sign < 0 else term)
        return add(*parts)

    def _as_steady(self, node: Expr) -> Expr:
        """Bars for dated names, and in a product the numbers and parameters first."""
        if isinstance(node, Name) and node.name in self._moving:
            return call("steady_state", node)
        if isinstance(node, Call) and node.function == "*":
            return multiply(*sorted(node.arguments, key=lambda each: any(n.name in self._moving for n in names(each))))
        return node


def _template(expr: Call) -> Expr:
    """The same function, of placeholders whose shift is their position."""
    return Call(expr.function, tuple(Name("argument", index) for index in range(len(expr.arguments))))


def _scaled(coefficient: Any, terms: Terms) -> Terms:
    terms = _merged(terms) if coefficient != 0 else []
    if len(terms) < 2 or coefficient in (1, -1):
        return [(coefficient * own, part) for own, part in terms]
    return [(coefficient, terms)]


def _merged(terms: Terms) -> Terms:
    """With each deviation once, where it first stood."""
    merged: Terms = []
    for coefficient, part in terms:
        index = next((i for i, (_, other) in enumerate(merged) if other == part), len(merged))
        merged[index : index + 1] = [(sum((own for own, _ in merged[index : index + 1]), coefficient), part)]
    return [(coefficient, part) for coefficient, part in merged if coefficient != 0]


def _signed(coefficient: Any) -> tuple[int, Any]:
    """A sign and a size, which reads `1 - a` sooner than `a - 1`."""
    negative = coefficient.as_coeff_Add()[0] < 0 if coefficient.is_Add else coefficient.as_coeff_Mul()[0] < 0
    return (-1, -coefficient) if negative else (1, coefficient)
