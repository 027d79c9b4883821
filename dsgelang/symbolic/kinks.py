"""Finds the kinks and jumps in a model's equations, of which a derivative at the steady state sees only one side."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass

from dsgelang.errors import InputError
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import COMPARISONS
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, Number, shifted, subtract, walk
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.nonlinear import tagged_bound
from dsgelang.symbolic.system import System

_TWO = Number(2.0)
_HALF = Number(0.5)
_WITH_TWO_SIDES = ("max", "min", *COMPARISONS)
_SUSPECT = frozenset((*_WITH_TWO_SIDES, "abs", "sign", "sqrt", "^"))


@dataclass(frozen=True)
class Kink:
    """`term` changes sides where `gap` passes zero. It is multiplied by the constant `factors`.

    An `mcp` tag has no term, and its gap is positive within the bound. A tag that cannot be read has no gap either.
    """

    equation: Equation
    term: Call | None
    gap: Expr | None
    factors: tuple[Expr, ...] = ()


@functools.lru_cache(maxsize=4)
def find_kinks(system: System) -> tuple[Kink, ...]:
    """In the order of the equations, with locals, functions and agents written out. None is in constants alone."""
    spec = system.spec
    written = [*(each.residual for each in spec.equations), *(each.value for each in spec.locals)]
    has_term = any(_gap(node) is not None for expr in written for node in walk(expr) if isinstance(node, Call))
    if not has_term and not any("mcp" in each.tags for each in spec.equations):
        return ()
    kinks = []
    for equation in dynamic_equations(spec):
        if "mcp" in equation.tags:
            kinks.append(Kink(equation, None, _gap_of_tag(spec, equation)))
        kinks.extend(_kinks_in(spec, equation, equation.residual, ()))
    return tuple(kinks)


def moving_names(spec: ModelSpec, expr: Expr) -> list[Name]:
    """The variables and shocks outside `steady_state(...)`, each once for each of its dates."""
    return list(dict.fromkeys(node for node in dated_names(expr) if spec.is_dated(node.name)))


def undated(spec: ModelSpec, gap: Expr) -> Expr:
    """The same gap whatever the period in which an equation reads it."""
    return shifted(gap, -moving_names(spec, gap)[0].shift, spec.is_dated)


def _kinks_in(spec: ModelSpec, equation: Equation, expr: Expr, factors: tuple[Expr, ...]) -> Iterator[Kink]:
    if not isinstance(expr, Call) or expr.function == "steady_state":
        return
    gap = _gap(expr)
    if gap is not None and moving_names(spec, gap):
        yield Kink(equation, expr, gap, factors)
    arguments = expr.arguments
    if expr.function == "*":
        factors = (*factors, *(each for each in arguments if not moving_names(spec, each)))
    elif _is_even_power(expr) and isinstance(arguments[0], Call) and arguments[0].function == "abs":
        arguments = arguments[0].arguments
    for argument in arguments:
        yield from _kinks_in(spec, equation, argument, factors)


def _gap(term: Call) -> Expr | None:
    """What passes zero at the term's kink, or None if it is smooth."""
    if term.function not in _SUSPECT:
        return None
    if term.function in _WITH_TWO_SIDES:
        return subtract(*term.arguments)
    inner = term.arguments[0]
    if term.function in ("abs", "sign"):
        return inner
    is_root = term.function == "sqrt" or term.arguments[1] == _HALF
    if is_root and isinstance(inner, Call) and inner.function == "^" and inner.arguments[1] == _TWO:
        return inner.arguments[0]
    return None


def _is_even_power(expr: Call) -> bool:
    return expr.function == "^" and isinstance(expr.arguments[1], Number) and expr.arguments[1].value % 2 == 0


def _gap_of_tag(spec: ModelSpec, equation: Equation) -> Expr | None:
    try:
        bound = tagged_bound(spec, equation)
    except InputError:  # As in Dynare, only a solver that imposes the bound refuses the tag.
        return None
    if bound.is_floor:
        return subtract(bound.variable, bound.limit)
    return subtract(bound.limit, bound.variable)
