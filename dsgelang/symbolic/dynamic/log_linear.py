"""Log-linearizes equations as one does by hand, so that they keep their shape.

Write U for the steady state of u, d(u) = u - U for its deviation, and r(u) = d(u)/U for its log deviation. A product
becomes a sum of log deviations, and a sum weighs each term's log deviation by its steady state (Uhlig, 1999):

    r(u*v) = r(u) + r(v)     r(u^a) = a r(u)     r(exp u) = d(u)     d(log u) = r(u)     d(u + v) = U r(u) + V r(v)

For any other function, d(f(u)) = f'(U) d(u). SymPy differentiates the functions and cancels within the coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import ONE, Call, Equation, Expr, Name, Number, add, call, multiply, names, rewrite
from dsgelang.symbolic.algebra.logarithms import logarithms
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, symbol, to_sympy

# A steady state counts as zero below the first of these, and a sum below the second times its largest term.
_ZERO = 1e-13
_CANCELLED = 1e-10


class _LinearTerm(NamedTuple):
    """A coefficient times a deviation, or times a sum of such terms in brackets."""

    coefficient: sp.Expr
    part: Expr | list[_LinearTerm]


class Linearizer:
    """For a stationary model without `diff` or shifted locals.

    `points` are steady states with their parameters: the model's own, then others at nearby parameters. What is 0 or 1
    at all of them is taken to be so by construction, and is simplified away.

    In the result, a dated name stands for its deviation. That is a log deviation for those `in_logs`. Those `in_levels`
    have a steady state that is not zero, and the rest are their own deviations.
    """

    def __init__(self, spec: ModelSpec, points: Sequence[Mapping[str, float]]) -> None:
        self._spec = spec
        self._points = [dict(point) for point in points]
        self._moving = {*spec.variables, *spec.shocks}
        for local in spec.locals:
            for point, value in zip(self._points, self._numbers(local.value), strict=True):
                point[local.name] = value
            if self._moves(local.value):
                self._moving.add(local.name)
        self._steady_states: dict[Expr, sp.Expr] = {}
        nonzero = frozenset(name for name in self._moving if self._steady(Name(name)) != 0)
        positive = frozenset(name for name in nonzero if self._points[0][name] > _ZERO)
        self.in_logs = positive - set(spec.shocks) - logarithms(spec)
        self.in_levels = nonzero - self.in_logs

    def linear_model(self) -> ModelSpec:
        """The equations that hold off the steady state, and the definitions, to first order."""
        definitions = []
        for local in self._spec.locals:
            if local.name in self.in_logs:
                definitions.append(replace(local, value=self._tree(self._log_deviation(local.value))))
            elif local.name in self._moving:
                definitions.append(replace(local, value=self._tree(self._deviation(local.value))))
            else:
                definitions.append(local)
        equations = tuple(self._equation(each) for each in self._spec.equations if "static" not in each.tags)
        return replace(self._spec, equations=equations, locals=tuple(definitions))

    def _equation(self, equation: Equation) -> Equation:
        if all(self._is_product(side) and self._is_nonzero(side) for side in (equation.left, equation.right)):
            return equation.map(lambda side: self._tree(self._log_deviation(side)))
        return equation.map(lambda side: self._tree(self._deviation(side)))

    def _moves(self, expr: Expr) -> bool:
        return any(node.name in self._moving for node in names(expr))

    def _numbers(self, expr: Expr) -> list[float]:
        """The steady state of the expression at each of the points."""

        def at(point: Mapping[str, float]) -> float:
            return evaluate(expr, lambda node: point[node.name])

        return [at(point) for point in self._points]

    def _steady(self, expr: Expr) -> sp.Expr:
        """The steady state of the expression, as a formula."""
        if expr not in self._steady_states:
            self._steady_states[expr] = self._derive_steady(expr)
        return self._steady_states[expr]

    def _derive_steady(self, expr: Expr) -> sp.Expr:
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
        return _applied(expr.function, [self._steady(each) for each in expr.arguments], algebraic=True)

    def _noise(self, expr: Expr) -> float:
        """The size below which the steady state of the expression is only rounding."""
        if isinstance(expr, Call) and expr.function == "+":
            return _CANCELLED * max(abs(self._numbers(term)[0]) for term in expr.arguments)
        return _ZERO

    def _is_nonzero(self, expr: Expr) -> bool:
        return self._steady(expr) != 0 and self._noise(expr) < abs(self._numbers(expr)[0]) < math.inf

    def _is_product(self, expr: Expr) -> bool:
        """Whether its log deviation needs no division by its steady state."""
        if isinstance(expr, Name):
            return expr.name not in self._moving or expr.name in self.in_logs
        return isinstance(expr, Number) or expr.function in ("*", "/", "^", "exp", "sqrt")

    def _deviation(self, expr: Expr) -> list[_LinearTerm]:
        """d(expr)."""
        match expr:
            case Name(name) if name in self.in_logs:
                return [_LinearTerm(self._steady(expr), expr)]
            case Name(name) if name in self._moving:
                return [_LinearTerm(sp.S.One, expr)]
            case Name() | Number() | Call("steady_state", _):
                return []
            case Call("expectation", (lag, inner)):
                return [_LinearTerm(sp.S.One, call("expectation", lag, self._tree(self._deviation(inner))))]
            case Call("log", (inner,)):
                return self._log_deviation(inner)
        assert isinstance(expr, Call)
        moving = [each for each in expr.arguments if self._moves(each)]
        if self._is_product(expr) and self._is_nonzero(expr) and all(map(self._is_product, moving)):
            return _scaled(self._steady(expr), self._log_deviation(expr))
        terms = []
        for index, argument in enumerate(expr.arguments):
            inner_terms = self._deviation(argument)
            if inner_terms:
                terms += _scaled(self._slope(expr, index), inner_terms)
        return terms

    def _log_deviation(self, expr: Expr) -> list[_LinearTerm]:
        """r(expr), for an expression whose steady state is not zero."""
        match expr:
            case Call("*" | "neg", factors):
                return [term for factor in factors for term in self._log_deviation(factor)]
            case Call("/", (top, bottom)):
                return self._log_deviation(top) + _scaled(sp.S.NegativeOne, self._log_deviation(bottom))
            case Call("exp", (inner,)):
                return self._deviation(inner)
            case Call("sqrt", (inner,)):
                return _scaled(sp.S.Half, self._log_deviation(inner))
            case Call("^", (base, exponent)):
                of_base = _scaled(self._steady(exponent), self._log_deviation(base))
                of_exponent = _scaled(sp.log(self._steady(base)), self._deviation(exponent))
                return of_base + of_exponent
        return _scaled(1 / self._steady(expr), self._deviation(expr))

    def _slope(self, expr: Call, index: int) -> sp.Expr:
        """The derivative of a function or operator by one of its arguments, at the steady state."""
        arguments = [self._steady(each) for each in expr.arguments]
        steady = arguments[index]
        moved = sp.Dummy()
        arguments[index] = moved
        return _applied(expr.function, arguments, algebraic=False).diff(moved).xreplace({moved: steady})

    def _tree(self, terms: list[_LinearTerm]) -> Expr:
        written = []
        for coefficient, part in _merged(terms):
            inner = self._tree(part) if isinstance(part, list) else part
            if _reads_as_negative(coefficient):
                written.append(call("neg", self._times(-coefficient, inner)))
            else:
                written.append(self._times(coefficient, inner))
        return add(*written)

    def _times(self, coefficient: sp.Expr, deviation: Expr) -> Expr:
        factor = rewrite(from_sympy(coefficient), self._as_steady)
        return deviation if factor == ONE else call("*", factor, deviation)

    def _as_steady(self, node: Expr) -> Expr:
        """Bars for dated names, and in a product the numbers and parameters first."""
        if isinstance(node, Name) and node.name in self._moving:
            return call("steady_state", node)
        if isinstance(node, Call) and node.function == "*":
            return multiply(*sorted(node.arguments, key=self._moves))
        return node


def _applied(function: str, arguments: Sequence[sp.Expr], algebraic: bool) -> sp.Expr:
    """A function of the language, of SymPy arguments."""
    placeholders = {Name(f"argument{index}"): each for index, each in enumerate(arguments)}
    return to_sympy(Call(function, tuple(placeholders)), lambda node: placeholders[node], algebraic)


def _scaled(coefficient: sp.Expr, terms: list[_LinearTerm]) -> list[_LinearTerm]:
    """A sum of several terms stays in brackets, unless only its sign changes."""
    if coefficient == 0:
        return []
    terms = _merged(terms)
    if len(terms) < 2 or coefficient in (1, -1):
        return [_LinearTerm(coefficient * term.coefficient, term.part) for term in terms]
    return [_LinearTerm(coefficient, terms)]


def _merged(terms: list[_LinearTerm]) -> list[_LinearTerm]:
    """With each deviation once, where it first stood."""
    merged: list[_LinearTerm] = []
    for term in terms:
        for index, earlier in enumerate(merged):
            if earlier.part == term.part:
                merged[index] = _LinearTerm(term.coefficient + earlier.coefficient, term.part)
                break
        else:
            merged.append(term)
    return [term for term in merged if term.coefficient != 0]


def _reads_as_negative(coefficient: sp.Expr) -> bool:
    """A sum takes the sign of its number, so that it reads `1 - a` sooner than `a - 1`."""
    number, _ = coefficient.as_coeff_Add() if coefficient.is_Add else coefficient.as_coeff_Mul()
    return bool(number < 0)
