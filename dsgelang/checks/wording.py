"""Expressions, equations and numbers as messages show them."""

from __future__ import annotations

import math
from collections.abc import Iterable

from dsgelang.errors import listing
from dsgelang.language.syntax.tree import ZERO, Equation, Expr, Number, rewrite
from dsgelang.language.syntax.unparse import unparse

_LONGEST = 240


def show(item: Expr | Equation) -> str:
    """As the model language writes it; what is too long to read is cut."""
    if isinstance(item, Equation):
        text = _text(item.left) + (f" = {_text(item.right)}" if item.right != ZERO or item.right.place else "")
    else:
        text = _text(item)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 4]} ..."


def _text(expr: Expr) -> str:
    def rounded(node: Expr) -> Expr:
        return Number(float(f"{node.value:.12g}")) if isinstance(node, Number) else node

    return unparse(rewrite(expr, rounded))


def label(equation: Equation) -> str:
    """An equation by its name and its line."""
    has_both = equation.tags.get("name") and equation.place
    return f"{equation.label} (line {equation.place.line})" if has_both and equation.place else equation.label


def labels(equations: Iterable[Equation], most: int = 8) -> str:
    """Several equations: by name if all have one, and else by line."""
    found = list(equations)
    if len(found) == 1:
        return label(found[0])
    if all(each.tags.get("name") for each in found):
        return "equations " + listing((label(each).removeprefix("equation ") for each in found), most)
    return f"the equations on {lines(each.place.line for each in found if each.place)}"


def lines(numbers: Iterable[int]) -> str:
    found = sorted(set(numbers))
    return f"line{'s' * (len(found) > 1)} {listing(found)}"


def quoted(names: Iterable[str], most: int = 8) -> str:
    return listing((f"'{name}'" for name in dict.fromkeys(names)), most)


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def number(value: float, digits: int = 4) -> str:
    if math.isfinite(value):
        return f"{0.0 if abs(value) < 1e-13 else value:.{digits}g}"
    return "undefined" if math.isnan(value) else "infinite"


def contrast(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with enough digits to tell them apart."""
    digits = next((count for count in range(4, 12) if number(first, count) != number(second, count)), 4)
    return number(first, digits + (digits > 4)), number(second, digits + (digits > 4))


def indented(rows: Iterable[str], most: int = 8) -> str:
    """Rows that go under the first line of a message or remedy."""
    found = list(rows)
    if len(found) > most:
        found[most:] = [f"and {len(found) - most} more"]
    return "".join(f"\n      {row}" for row in found)
