"""Exact derivatives of a model's equations. SymPy sees one equation at a time, and only its terms in variables."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping
from typing import Any

import sympy as sp

from dsgelang.language.syntax.tree import Call, Expr, Name, Number, names
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, symbol, to_sympy

Dated = tuple[str, int]


def separate_constants(expr: Expr, columns: Mapping[Dated, int], constants: dict[Expr, Name]) -> Expr:
    """Replace each largest part that holds no variable or shock by a name `#cN`, recorded in `constants`."""

    def named(part: Expr) -> Expr:
        is_plain = not isinstance(part, Call) or (part.function == "neg" and isinstance(part.arguments[0], Number))
        return part if is_plain else constants.setdefault(part, Name(f"#c{len(constants)}"))

    def visit(node: Expr) -> Expr | None:
        if not isinstance(node, Call) or node.function == "steady_state":
            return node if isinstance(node, Name) and (node.name, node.shift) in columns else None
        moving = [visit(each) for each in node.arguments]
        if not any(moving):
            return None
        return Call(node.function, tuple(new or named(old) for new, old in zip(moving, node.arguments, strict=True)))

    return visit(expr) or named(expr)


def differentiate(expr: Expr, columns: Mapping[Dated, int], order: int) -> Iterator[tuple[tuple[int, ...], Expr]]:
    """Each derivative of that order that is not zero, with its columns in ascending order."""
    column_of = {
        symbol(node): columns[node.name, node.shift] for node in names(expr) if (node.name, node.shift) in columns
    }
    level: dict[tuple[int, ...], Any] = {(): to_sympy(expr, algebraic=False)}
    for _ in range(order):
        level = {
            (*taken, column): derivative
            for taken, parent in level.items()
            for column, derivative in _gradient(parent, column_of, taken[-1] if taken else 0)
        }
    seen: dict[Any, Expr] = {}
    return ((taken, from_sympy(derivative, seen)) for taken, derivative in level.items())


def guard_powers(derivative: Expr, variables: Container[str]) -> Expr:
    """Make a constant factor of 0 win over an infinite power, as in the slope p*x^(p - 1) at x = 0 with p = 0."""
    seen: dict[int, tuple[Expr, bool]] = {}

    def visit(node: Expr) -> tuple[Expr, bool]:
        """The guarded node, and whether it is constant."""
        if not isinstance(node, Call):
            return node, not (isinstance(node, Name) and node.name in variables)
        if id(node) not in seen:
            parts = [visit(each) for each in node.arguments]
            fixed, moving = ([part for part, is_constant in parts if is_constant == kind] for kind in (True, False))
            if (
                node.function == "*"
                and fixed
                and any(isinstance(each, Call) and each.function == "^" for each in moving)
            ):
                seen[id(node)] = Call("scale", (Call("*", tuple(fixed)), Call("*", tuple(moving)))), False
            else:
                seen[id(node)] = Call(node.function, tuple(part for part, _ in parts)), not moving
        return seen[id(node)]

    return visit(derivative)[0]


def _gradient(expr: Any, column_of: Mapping[Any, int], first: int) -> Iterator[tuple[int, Any]]:
    terms_with: dict[Any, list[Any]] = {}
    for term in sp.Add.make_args(expr):
        for variable in term.free_symbols:
            if column_of.get(variable, -1) >= first:
                terms_with.setdefault(variable, []).append(term)
    for variable in sorted(terms_with, key=column_of.__getitem__):
        derivative = sp.Add(*(_derivative(term, variable) for term in terms_with[variable]))
        if derivative != 0:
            yield column_of[variable], derivative


def _derivative(term: Any, variable: Any) -> Any:
    """`term.diff(variable)`, without differentiating the factors that lack the variable."""
    moving = [factor for factor in sp.Mul.make_args(term) if factor.has(variable)]
    fixed = [factor for factor in sp.Mul.make_args(term) if factor not in moving]
    return sp.Mul(*fixed) if moving == [variable] else sp.Mul(*fixed, sp.Mul(*moving).diff(variable))
