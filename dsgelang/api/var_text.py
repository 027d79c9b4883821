"""Formulas that arrive as arguments, not in a file."""

from __future__ import annotations

from dsgelang.language.source import Line, Source, Statement


def statement(text: str) -> Statement:
    """The text as a statement, so that an error can point into it."""
    text = " ".join(text.split())
    return Statement(text, 0, Source([Line("--series", 1, text)]))
