"""Exact derivatives of a model's equations. SymPy sees one equation at a time, and only its terms in variables.

The derivatives of order k of a residual f are  d^k f / dx[i1] ... dx[ik]  for the columns i1 <= ... <= ik. The others
follow by symmetry. Each order is the gradient of the one below, in the columns from its last one on.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping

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
        """The node with its constant parts named, or None if all of it is constant."""
        if isinstance(node, Name):
            return node if (node.name, node.shift) in columns else None
        if isinstance(node, Number) or node.function == "steady_state":
            return None
        visited = [visit(each) for each in node.arguments]
        if all(each is None for each in visited):
            return None
        arguments = (named(old) if new is None else new for old, new in zip(node.arguments, visited, strict=True))
        return Call(node.function, tuple(arguments))

    separated = visit(expr)
    return named(expr) if separated is None else separated


def differentiate(expr: Expr, columns: Mapping[Dated, int], order: int) -> Iterator[tuple[tuple[int, ...], Expr]]:
    """Each derivative of that order that is not zero, with its columns in ascending order."""
    column_of = {
        symbol(node): columns[node.name, node.shift] for node in names(expr) if (node.name, node.shift) in columns
    }
    derivatives: dict[tuple[int, ...], sp.Expr] = {(): to_sympy(expr, algebraic=False)}
    for _ in range(order):
        higher = {}
        for taken, parent in derivatives.items():
            for column, derivative in _gradient(parent, column_of, first=max(taken, default=0)):
                higher[(*taken, column)] = derivative
        derivatives = higher
    seen: dict[sp.Expr, Expr] = {}
    return ((taken, from_sympy(derivative, seen)) for taken, derivative in derivatives.items())


def guard_powers(derivative: Expr, variables: Container[str]) -> Expr:
    """Make a constant factor of 0 win over an infinite power, as in the slope p*x^(p - 1) at x = 0 with p = 0."""
    seen: dict[int, tuple[Expr, bool]] = {}

    def visit(node: Expr) -> tuple[Expr, bool]:
        """The guarded node, and whether it is constant."""
        if isinstance(node, Number):
            return node, True
        if isinstance(node, Name):
            return node, node.name not in variables
        if id(node) not in seen:
            parts = [visit(each) for each in node.arguments]
            fixed = tuple(part for part, is_constant in parts if is_constant)
            moving = tuple(part for part, is_constant in parts if not is_constant)
            has_power = any(isinstance(each, Call) and each.function == "^" for each in moving)
            if node.function == "*" and fixed and has_power:
                guarded = Call("scale", (Call("*", fixed), Call("*", moving)))
            else:
                guarded = Call(node.function, tuple(part for part, _ in parts))
            seen[id(node)] = (guarded, not moving)
        return seen[id(node)]

    result, _ = visit(derivative)
    return result


def _gradient(expr: sp.Expr, column_of: Mapping[sp.Symbol, int], first: int) -> Iterator[tuple[int, sp.Expr]]:
    """The derivatives that are not zero, by the columns from `first` on."""
    terms_with: dict[sp.Symbol, list[sp.Expr]] = {}
    for term in sp.Add.make_args(expr):
        for variable in term.free_symbols:
            if column_of.get(variable, -1) >= first:
                terms_with.setdefault(variable, []).append(term)
    for variable in sorted(terms_with, key=lambda each: column_of[each]):
        derivative = sp.Add(*(_derivative(term, variable) for term in terms_with[variable]))
        if derivative != 0:
            yield column_of[variable], derivative


def _derivative(term: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """`term.diff(variable)`, without differentiating the factors that lack the variable."""
    moving = [factor for factor in sp.Mul.make_args(term) if factor.has(variable)]
    fixed = [factor for factor in sp.Mul.make_args(term) if factor not in moving]
    return sp.Mul(*fixed) if moving == [variable] else sp.Mul(*fixed, sp.Mul(*moving).diff(variable))
