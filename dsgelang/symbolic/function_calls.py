"""Writes out the calls of the user's functions and of their derivatives."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Mapping

from dsgelang import cache
from dsgelang.errors import Place
from dsgelang.language import limits
from dsgelang.language.spec import Function
from dsgelang.language.syntax import Call, Expr, Name, names, rewrite, substitute, walk
from dsgelang.language.user_functions import called
from dsgelang.symbolic.places import placed, unplaced

_MOST_CALLS = 20_000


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
            from dsgelang.symbolic.calculus import Calculus

            return unplaced(Calculus(functions, {}, function.arguments.__contains__).derivative(lower, Name(by[-1])))

        return placed(cache.remember("function", (functions, name, by), derive), names(function.body))

    def expanded(node: Expr) -> Expr:
        if not (isinstance(node, Call) and (found := called(node))):
            return node
        place = node.place or functions[found[0]].place
        limits.enforce(next(calls), _MOST_CALLS, "calls of functions", place)
        given = dict(zip(functions[found[0]].arguments, node.arguments, strict=True))
        written = substitute(formula(*found), lambda name: given.get(name.name, name))
        _enforce_size(written, place)
        return rewrite(written, expanded)

    return lambda expr: rewrite(expr, expanded) if functions else expr


def _enforce_size(expr: Expr, place: Place | None) -> None:
    size = sum(1 for _ in itertools.islice(walk(expr), limits.EQUATION_NODES + 1))
    limits.enforce(size, limits.EQUATION_NODES, "terms once functions are written out", place)
    depth, level = 0, [expr]
    while level := [part for node in level if isinstance(node, Call) for part in node.arguments]:
        depth += 1
    limits.enforce(depth, 2 * limits.NESTING, "levels once functions are written out", place)
