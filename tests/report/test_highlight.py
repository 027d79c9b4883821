"""The Pygments lexer and the TextMate grammar."""

import json
import re
import tomllib
from pathlib import Path

from pygments.token import Comment, Keyword, Name, Number, String

from dsgelang.language.syntax import functions, keywords
from dsgelang.report.highlight import DsgeLexer, textmate_grammar

ROOT = Path(__file__).parents[2]
GRAMMAR = json.loads((ROOT / "editors/syntaxes/dsge.tmLanguage.json").read_text("utf-8"))


def test_the_grammar_file_is_in_step_with_the_language():
    assert textmate_grammar() == GRAMMAR, "run: python editors/build_grammar.py"


def test_both_know_every_keyword_and_function():
    patterns = [rule["match"] for rule in GRAMMAR["patterns"] if "match" in rule]
    for word in {*keywords.KEYWORDS, *keywords.PRIOR_SHAPES, *functions.MODEL_FUNCTIONS}:
        token, text = next(DsgeLexer().get_tokens(word + "(x);"))
        assert text == word
        assert token is not Name
        assert word in [found[0] for pattern in patterns if (found := re.match(pattern, word + "(x);"))]


def test_tokens():
    text = "var model_y $\\pi$; /* a\nb */ @#if A\nmodel; [name='end'] e4 = exp(1e-3) + 1983Q1; // end\nend;\n"
    tokens = list(DsgeLexer().get_tokens(text))
    assert "".join(value for _, value in tokens) == text
    assert {
        (Keyword.Declaration, "var"),
        (Name, "model_y"),
        (String.Other, "$\\pi$"),
        (Comment.Multiline, "/* a\nb */"),
        (Comment.Preproc, "@#if"),
        (String, "'end'"),
        (Name, "e4"),
        (Name.Builtin, "exp"),
        (Number, "1e-3"),
        (Number, "1983Q1"),
        (Comment.Single, "// end"),
        (Keyword, "end"),
    } <= set(tokens)


def test_pygments_is_told_of_the_lexer():
    points = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    assert points["pygments.lexers"]["dsge"] == f"{DsgeLexer.__module__}:{DsgeLexer.__name__}"
