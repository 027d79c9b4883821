"""A cached expression serves every file with the same equations, so it is stored without places and given them back."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from dsgelang.language.syntax.tree import Expr, Name, rewrite


def unplaced(expr: Expr) -> Expr:
    return rewrite(expr, lambda node: replace(node, place=None))


def placed(expr: Expr, written: Iterable[Name]) -> Expr:
    """With each name placed where the user first wrote it."""
    places = {node.name: node.place for node in reversed(list(written))}
    return rewrite(expr, lambda node: replace(node, place=places.get(node.name)) if isinstance(node, Name) else node)
