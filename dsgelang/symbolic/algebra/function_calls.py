"""Writes out the calls of the user's functions and of their derivatives.

With `function S(x) = kappa/2*(x - 1)^2`, the call `S(u)` becomes that formula in u, and `S'(u)` becomes its derivative
by x, taken first and then written in u.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from dsgelang import cache
from dsgelang.errors import Place
from dsgelang.language import limits
from dsgelang.language.blocks.user_functions import called
from dsgelang.language.spec import Function
from dsgelang.language.syntax.tree import Call, Expr, Name, names
from dsgelang.symbolic.algebra.places import placed, unplaced

_MOST_CALLS = 20_000
_DEEPEST_CALLS = 20


def expander(functions: Mapping[str, Function]) -> Callable[[Expr], Expr]:
    """A function that replaces each such call in an expression by its formula."""
    if not functions:
        return lambda expr: expr
    return _CallExpander(functions).expanded


class _Sized(NamedTuple):
    """An expression with its number of nodes and of levels."""

    expr: Expr
    size: int
    depth: int


class _CallExpander:
    def __init__(self, functions: Mapping[str, Function]) -> None:
        self._functions = functions
        self._derivatives: dict[tuple[str, tuple[str, ...]], Expr] = {}
        self._calls = 0

    def expanded(self, expr: Expr) -> Expr:
        return self._written(expr, {}, ()).expr

    def _written(self, expr: Expr, given: Mapping[str, _Sized], callers: tuple[Place | None, ...]) -> _Sized:
        """`given` are the arguments of the function whose formula this is, and `callers` the calls that led here."""
        if isinstance(expr, Name) and expr.name in given:
            return given[expr.name]
        if not isinstance(expr, Call):
            return _Sized(expr, 1, 1)
        parts = [self._written(each, given, callers) for each in expr.arguments]
        found = called(expr)
        if found is None:
            whole = Call(expr.function, tuple(each.expr for each in parts), expr.place)
            return _Sized(whole, 1 + sum(each.size for each in parts), 1 + max(each.depth for each in parts))

        name, by = found
        function = self._functions[name]
        callers = (*callers, expr.place or function.place)
        outermost = callers[0]
        self._calls += 1
        limits.enforce(self._calls, _MOST_CALLS, "calls of functions", outermost)
        limits.enforce(len(callers), _DEEPEST_CALLS, "functions inside one another", outermost)
        arguments = dict(zip(function.arguments, parts, strict=True))
        result = self._written(self._formula(name, by), arguments, callers)
        limits.enforce(result.size, limits.EQUATION_NODES, "terms once functions are written out", outermost)
        limits.enforce(result.depth, 2 * limits.NESTING, "levels once functions are written out", outermost)
        return result

    def _formula(self, name: str, by: tuple[str, ...]) -> Expr:
        """The body of a function, differentiated by each of these arguments in turn."""
        function = self._functions[name]
        if not by:
            return function.body
        if (name, by) not in self._derivatives:
            lower = self._formula(name, by[:-1])

            def derive() -> Expr:
                from dsgelang.symbolic.algebra.calculus import Calculus

                calculus = Calculus(self._functions, {}, is_dated=lambda each: each in function.arguments)
                return unplaced(calculus.derivative(lower, Name(by[-1])))

            derivative = cache.remember("function", (self._functions, name, by), derive)
            self._derivatives[name, by] = placed(derivative, names(function.body))
        return self._derivatives[name, by]
