"""Syntax highlighting for model files: one list of patterns, as a Pygments lexer and as a TextMate grammar."""

from __future__ import annotations

from collections.abc import Iterable
from typing import ClassVar

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from dsgelang.language.syntax import functions, keywords


def _any_of(words: Iterable[str]) -> str:
    alternatives = "|".join(sorted(words))
    return rf"\b(?i:{alternatives})\b"


_FUNCTIONS = {*functions.MODEL_FUNCTIONS, *functions.TIME_OPERATORS, "ln", "demean"}
_STATEMENTS = (keywords.KEYWORDS - keywords.DECLARATIONS) | keywords.DSGE_WORDS | {"end", "stderr", "corr", "values"}

# The TextMate scope, the Pygments token, and a pattern within one line that Python and Oniguruma read alike.
_RULES = (
    ("comment.line", Comment.Single, r"(?://|%).*"),
    ("keyword.control.directive", Comment.Preproc, r"@#\s*\w+|@\{[^}\n]*\}"),
    ("string.quoted", String, r"""'[^'\n]*'|"[^"\n]*\""""),
    ("string.other.math", String.Other, r"\$[^$\n]*\$"),
    ("storage.type", Keyword.Declaration, _any_of(keywords.DECLARATIONS)),
    ("keyword.control", Keyword, _any_of(_STATEMENTS) + r"(?!\s*=)"),
    ("support.constant", Name.Constant, _any_of(keywords.PRIOR_SHAPES)),
    ("support.function", Name.Builtin, _any_of(_FUNCTIONS) + r"(?=\s*\()"),
    ("constant.numeric", Number, r"\b\d{4}[QM]\d\d?\b|(?:\b\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"),
    ("keyword.operator", Operator, r"[-+*/^=<>!&|#]"),
)


class DsgeLexer(RegexLexer):
    name = "dsgelang"
    aliases: ClassVar = ["dsge", "dsgelang"]
    filenames: ClassVar = ["*.dsge"]
    tokens: ClassVar = {
        "root": [
            (r"/\*[\s\S]*?(?:\*/|\Z)", Comment.Multiline),
            *((pattern, token) for _, token, pattern in _RULES),
            (r"\w+", Name),
            (r"\s+", Text.Whitespace),
            (r".", Punctuation),
        ]
    }


def textmate_grammar() -> dict[str, object]:
    patterns = [{"name": "comment.block.dsge", "begin": r"/\*", "end": r"\*/"}]
    for scope, _, pattern in _RULES:
        patterns.append({"name": f"{scope}.dsge", "match": pattern})
    return {"name": "dsgelang", "scopeName": "source.dsge", "fileTypes": ["dsge"], "patterns": patterns}
