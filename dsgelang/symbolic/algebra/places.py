"""A cached expression serves every file with the same equations, so it is stored without places and given them back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from dsgelang.errors import Place
from dsgelang.language.syntax.tree import Expr, Name, rewrite


def unplaced(expr: Expr) -> Expr:
    return rewrite(expr, lambda node: replace(node, place=None))


def placed(expr: Expr, written: Iterable[Name]) -> Expr:
    """With each name placed where the user first wrote it."""
    first_places: dict[str, Place | None] = {}
    for node in written:
        first_places.setdefault(node.name, node.place)

    def with_place(node: Expr) -> Expr:
        return replace(node, place=first_places.get(node.name)) if isinstance(node, Name) else node

    return rewrite(expr, with_place)
