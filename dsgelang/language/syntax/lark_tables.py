"""Lark parsers, with their tables kept in the cache."""

from __future__ import annotations

import functools
import io
from pathlib import Path

import lark
from lark import Lark

from dsgelang import cache


@functools.cache
def lark_parser(grammar: str, *start: str) -> Lark:
    """The LALR parser for a grammar file, whose path is relative to `language/`."""

    def build() -> bytes:
        saved = io.BytesIO()
        text = (Path(__file__).parents[1] / grammar).read_text("utf-8")
        Lark(text, parser="lalr", start=list(start), maybe_placeholders=True).save(saved)
        return saved.getvalue()

    tables = cache.remember("parser", (grammar, start, lark.__version__), build)
    return Lark.load(io.BytesIO(tables))
