"""Writes out the calls of the user's functions and of their derivatives."""

from __future__ import annotations

import functools
import itertools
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


class _Sized(NamedTuple):
    expr: Expr
    size: int
    depth: int


def expander(functions: Mapping[str, Function]) -> Callable[[Expr], Expr]:
    """A function that replaces each such call in an expression by its formula."""
    calls = itertools.count(1)

    @functools.cache
    def formula(name: str, by: tuple[str, ...]) -> Expr:
        function = functions[name]
        if not by:
            return function.body
        lower = formula(name, by[:-1])

        def derive() -> Expr:
            from dsgelang.symbolic.algebra.calculus import Calculus

            return unplaced(Calculus(functions, {}, function.arguments.__contains__).derivative(lower, Name(by[-1])))

        return placed(cache.remember("function", (functions, name, by), derive), names(function.body))

    def written(expr: Expr, given: Mapping[str, _Sized], callers: tuple[Place | None, ...]) -> _Sized:
        if not isinstance(expr, Call):
            return given[expr.name] if isinstance(expr, Name) and expr.name in given else _Sized(expr, 1, 1)
        parts = [written(each, given, callers) for each in expr.arguments]
        if not (found := called(expr)):
            whole = Call(expr.function, tuple(each.expr for each in parts), expr.place)
            return _Sized(whole, 1 + sum(each.size for each in parts), 1 + max(each.depth for each in parts))
        function = functions[found[0]]
        callers = (*callers, expr.place or function.place)
        limits.enforce(next(calls), _MOST_CALLS, "calls of functions", callers[0])
        limits.enforce(len(callers), _DEEPEST_CALLS, "functions inside one another", callers[0])
        result = written(formula(*found), dict(zip(function.arguments, parts, strict=True)), callers)
        limits.enforce(result.size, limits.EQUATION_NODES, "terms once functions are written out", callers[0])
        limits.enforce(result.depth, 2 * limits.NESTING, "levels once functions are written out", callers[0])
        return result

    return lambda expr: written(expr, {}, ()).expr if functions else expr
