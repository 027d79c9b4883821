"""Regular expressions, which are translated for Python's `re`.

A search that could take long, judging by the pattern's repetitions and the text's length, runs in a process of its own
that is ended after a few seconds.
"""

from __future__ import annotations

import json
import math
import re
import subprocess
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.matlab.builtins.conventions import cell_row, row, split_flags, texts_of, unsupported
from dsgelang.matlab.builtins.text import matching
from dsgelang.matlab.builtins.text.formatting import unescaped
from dsgelang.matlab.builtins.text.matching import Spans
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_STEPS, MatlabLimitError
from dsgelang.matlab.values import CellArray, MatlabError, Value

FUNCTIONS = FunctionTable()

_OUTPUTS = ("start", "end", "tokenextents", "match", "tokens", "names", "split")
_MODES = "once ignorecase matchcase emptymatch noemptymatch dotall dotexceptnewline lineanchors stringanchors"
_MOST_STEPS_HERE = 1e7
_STEPS_FOR_A_PROCESS = 2e7
_MOST_SECONDS = 5
_LONGEST_PATTERN = 10_000
# An escape, a set in brackets, the opening of a group, a repetition, or one character.
_PIECE = re.compile(
    r"\\.|\[\^?\]?(?:\\.|[^\]\\])*+\]|\((?:\?(?:<[=!]|<\w+>|[imsx-]+[:)]|.))?|(?:[*+?]|\{\d+,?\d*\})[?+]?|.", re.DOTALL
)
_TRANSLATED = {r"\<": r"\b(?=\w)", r"\>": r"\b(?<=\w)", r"\b": r"\x08", "{": r"\{"}


@dataclass(frozen=True)
class _Pattern:
    """`tokens` are the outermost groups. A text of n characters has at most `choices` n^`repetitions` ways to match."""

    source: str
    tokens: list[int]
    names: dict[str, int]
    choices: float
    repetitions: int


def _translated(call: Invocation, text: str, flags: set[str]) -> _Pattern:
    if len(text) > _LONGEST_PATTERN:
        raise MatlabLimitError(f"{_LONGEST_PATTERN:,} characters in a regular expression")
    call.runtime.spend(10 * ITEM_STEPS * len(text))
    pieces = [_modes(call, flags)]
    open_groups: list[bool] = []
    tokens = []
    groups = 0
    choices = 1.0
    repetitions = 0
    for piece in _PIECE.findall(text):
        if piece.startswith("(") and not piece.endswith(")"):
            is_named = re.fullmatch(r"\(\?<\w+>", piece) is not None
            if piece == "(" or is_named:
                groups += 1
                if not any(open_groups):
                    tokens.append(groups)
            open_groups.append(piece == "(" or is_named)
            if is_named:
                piece = "(?P" + piece[2:]
        elif piece == ")" and open_groups:
            open_groups.pop()
        elif piece[0] in "?|":
            choices *= 2
        elif piece[0] in "*+" or (piece[0] == "{" and len(piece) > 1):
            repetitions += 1
            if pieces[-1] == ")":
                choices = math.inf
        elif piece == "$" and "lineanchors" not in flags and "(?m" not in text:
            piece = r"\Z"
        pieces.append(_TRANSLATED.get(piece, piece))
    source = "".join(pieces)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            names = dict(re.compile(source).groupindex)
    except (re.error, Warning, RecursionError, OverflowError):
        raise unsupported(call, f"the pattern '{text}'") from None
    return _Pattern(source, tokens, names, choices, repetitions)


def _modes(call: Invocation, flags: set[str]) -> str:
    letters = "u"
    if "ignorecase" in flags or (call.name == "regexpi" and "matchcase" not in flags):
        letters += "i"
    if "dotexceptnewline" not in flags:
        letters += "s"
    if "lineanchors" in flags:
        letters += "m"
    return f"(?{letters})"


def _matches(call: Invocation, pattern: _Pattern, texts: list[str], flags: set[str]) -> list[list[Spans]]:
    request = (pattern.source, texts, "once" in flags, "emptymatch" in flags)
    lengths = np.array([len(text) + 1.0 for text in texts])
    call.runtime.spend(ITEM_STEPS * lengths.sum() * (1 + pattern.source.count("(")))
    steps = len(pattern.source) * pattern.choices * (lengths ** (pattern.repetitions + 1)).sum()
    if steps <= _MOST_STEPS_HERE:
        call.runtime.spend(steps / 10)
        return matching.find_matches(*request)
    call.runtime.spend(_STEPS_FOR_A_PROCESS)
    command = [sys.executable, "-I", "-S", matching.__file__]
    try:
        done = subprocess.run(
            command, input=json.dumps(request), capture_output=True, text=True, timeout=_MOST_SECONDS, check=True
        )
    except subprocess.SubprocessError:
        raise MatlabLimitError(f"{_MOST_SECONDS} seconds for a regular expression") from None
    return json.loads(done.stdout)


def _token_spans(pattern: _Pattern, match: Spans) -> list[Sequence[int]]:
    """A pattern without groups has the whole match as its token."""
    return [match[group] for group in pattern.tokens] if pattern.tokens else [match[0]]


def _one_or_cell(given: Value, results: list[Value]) -> Value:
    return CellArray.of(results, given.items.shape) if isinstance(given, CellArray) else results[0]


def _subjects(call: Invocation) -> list[str]:
    if not isinstance(call.arguments[0], str | CellArray):
        raise MatlabError(f"{call.name} needs a row of characters, or a cell array of them")
    return texts_of(call.arguments[0])


@FUNCTIONS.define("regexp regexpi", 2)
def _regexp(call: Invocation) -> Outputs:
    words = [call.text(index).lower() for index in range(2, len(call.arguments))]
    call, flags = split_flags(call, f"{_MODES} {' '.join(_OUTPUTS)}", first=2)
    if isinstance(call.arguments[1], CellArray):
        raise unsupported(call, "several patterns")
    pattern = _translated(call, call.text(1), flags)
    texts = _subjects(call)
    searches = list(zip(texts, _matches(call, pattern, texts, flags), strict=True))
    kinds = [word for word in words if word in _OUTPUTS] or list(_OUTPUTS)
    outputs = []
    for kind in kinds[: max(call.nargout, 1)]:
        results = [_output(call, kind, pattern, text, matches, "once" in flags) for text, matches in searches]
        outputs.append(_one_or_cell(call.arguments[0], results))
    return outputs


def _output(call: Invocation, kind: str, pattern: _Pattern, text: str, matches: list[Spans], once: bool) -> Value:
    if kind == "split":
        return cell_row(_between(text, matches))
    if kind == "names":
        if len(matches) != 1:
            raise unsupported(call, "the names of anything but one match")
        return {name: text[slice(*matches[0][group])] for name, group in pattern.names.items()}
    if kind in ("start", "end"):
        places = [match[0][0] + 1 if kind == "start" else match[0][1] for match in matches]
        return row(places) if places else np.zeros((0, 0))
    results: list[Value] = []
    for match in matches:
        spans = _token_spans(pattern, match)
        if kind == "match":
            results.append(text[slice(*match[0])])
        elif kind == "tokens":
            results.append(cell_row([text[start:end] for start, end in spans]))
        else:
            results.append(np.array([[start + 1.0, end] for start, end in spans]))
    if results:
        return results[0] if once else cell_row(results)
    if once and kind != "tokens":
        return "" if kind == "match" else np.zeros((0, 0))
    return CellArray.of([], (0, 0))


def _between(text: str, matches: list[Spans]) -> list[str]:
    starts = [0, *(match[0][1] for match in matches)]
    ends = [*(match[0][0] for match in matches), len(text)]
    return [text[start:end] for start, end in zip(starts, ends, strict=True)]


@FUNCTIONS.define("regexprep", 3)
def _regexprep(call: Invocation) -> Outputs:
    call, flags = split_flags(call, _MODES, first=3)
    if len(call.arguments) > 3:
        raise unsupported(call, "the number of a match")
    texts = _subjects(call)
    sources = texts_of(call.arguments[1])
    replacements = texts_of(call.arguments[2])
    if len(replacements) == 1:
        replacements *= len(sources)
    if len(replacements) != len(sources):
        raise MatlabError("regexprep needs one replacement, or one for each pattern")
    for source, replacement in zip(sources, replacements, strict=True):
        pattern = _translated(call, source, flags)
        searches = zip(texts, _matches(call, pattern, texts, flags), strict=True)
        texts = [_replaced(call, pattern, text, matches, replacement) for text, matches in searches]
    return _one_or_cell(call.arguments[0], list(texts))


def _replaced(call: Invocation, pattern: _Pattern, text: str, matches: list[Spans], replacement: str) -> str:
    kept = _between(text, matches)
    pieces = re.findall(r"\\.|\$\d|\$<\w+>|\$[{`'&]|[^\\$]+|.", replacement, re.DOTALL)
    parts = [kept[0]]
    for match, after in zip(matches, kept[1:], strict=True):
        for piece in pieces:
            parts.append(_expansion(call, piece, pattern, text, match))
            call.runtime.reserve(ITEM_STEPS / 10 + len(parts[-1]) / 2)
        parts.append(after)
    return "".join(parts)


def _expansion(call: Invocation, piece: str, pattern: _Pattern, text: str, match: Spans) -> str:
    """What one piece of a replacement stands for."""
    if piece.startswith("\\"):
        return unescaped(piece)[-1]
    if not piece.startswith("$") or piece == "$":
        return piece
    if piece in ("$0", "$&"):
        return text[slice(*match[0])]
    if piece[1].isdigit():
        number = int(piece[1])
        return text[slice(*match[pattern.tokens[number - 1]])] if number <= len(pattern.tokens) else piece
    if piece[2:-1] not in pattern.names:
        raise unsupported(call, f"{piece} in the replacement")
    return text[slice(*match[pattern.names[piece[2:-1]]])]
