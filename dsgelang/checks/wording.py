"""Expressions, equations and numbers as messages show them."""

from __future__ import annotations

import math
from collections.abc import Iterable

from dsgelang.errors import listing
from dsgelang.language.syntax.tree import ZERO, Equation, Expr, Number, rewrite
from dsgelang.language.syntax.unparse import unparse

_LONGEST_TEXT = 240
_MOST_ITEMS = 8
_USUAL_DIGITS = 4
_MOST_DIGITS = 12
_ROUNDING = 1e-13


def show(item: Expr | Equation) -> str:
    """As the model language writes it; what is too long to read is cut."""
    text = show_in_full(item)
    if len(text) > _LONGEST_TEXT:
        return f"{text[: _LONGEST_TEXT - 4]} ..."
    return text


def show_in_full(item: Expr | Equation) -> str:
    """For a line that the user is to copy."""
    if not isinstance(item, Equation):
        return _text(item)
    if item.right == ZERO and item.right.place is None:  # It was written without '='.
        return _text(item.left)
    return f"{_text(item.left)} = {_text(item.right)}"


def _text(expr: Expr) -> str:
    def rounded(node: Expr) -> Expr:
        return Number(float(f"{node.value:.{_MOST_DIGITS}g}")) if isinstance(node, Number) else node

    return unparse(rewrite(expr, rounded))


def label(equation: Equation) -> str:
    """An equation by its name and its line."""
    if equation.tags.get("name"):
        return f"equation {_name_and_line(equation)}"
    return equation.label


def labels(equations: Iterable[Equation]) -> str:
    """Several equations: by name if all have one, and else by line."""
    found = list(equations)
    if len(found) == 1:
        return label(found[0])
    if all(each.tags.get("name") for each in found):
        return f"equations {listing(map(_name_and_line, found), _MOST_ITEMS)}"
    return f"the equations on {lines(each.place.line for each in found if each.place)}"


def _name_and_line(equation: Equation) -> str:
    name = f"'{equation.tags['name']}'"
    return f"{name} (line {equation.place.line})" if equation.place else name


def lines(numbers: Iterable[int]) -> str:
    found = sorted(set(numbers))
    noun = "lines" if len(found) > 1 else "line"
    return f"{noun} {listing(found)}"


def quoted(names: Iterable[str], most: int = _MOST_ITEMS) -> str:
    """Such as: 'a', 'b' and 'c'."""
    return listing(_in_quotes(names), most)


def quoted_alternatives(names: Iterable[str]) -> str:
    """Such as: 'a', 'b' or 'c'."""
    words = _in_quotes(names)
    if len(words) > _MOST_ITEMS:
        words[_MOST_ITEMS:] = [f"{len(words) - _MOST_ITEMS} more"]
    if len(words) == 1:
        return words[0]
    return f"{', '.join(words[:-1])} or {words[-1]}"


def _in_quotes(names: Iterable[str]) -> list[str]:
    return [f"'{name}'" for name in dict.fromkeys(names)]


def sentence(text: str) -> str:
    """The text with a capital."""
    return text[:1].upper() + text[1:]


def number(value: float, digits: int = _USUAL_DIGITS) -> str:
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "infinite"
    if abs(value) < _ROUNDING:
        return "0"
    return f"{value:.{digits}g}"


def contrast(first: float, second: float) -> tuple[str, str]:
    """Two numbers. If the usual digits do not tell them apart, they get one more than it takes."""
    if number(first) == number(second):
        for digits in range(_USUAL_DIGITS + 1, _MOST_DIGITS):
            if number(first, digits) != number(second, digits):
                return number(first, digits + 1), number(second, digits + 1)
    return number(first), number(second)


def indented(rows: Iterable[str], most: int = _MOST_ITEMS) -> str:
    """Rows that go under the first line of a message or remedy."""
    found = list(rows)
    if len(found) > most:
        found[most:] = [f"and {len(found) - most} more"]
    return "".join(f"\n      {row}" for row in found)
