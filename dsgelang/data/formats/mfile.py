"""The numbers of a MATLAB `.m` data file, which is parsed and never run.

A statement is `name = [numbers]`, a slice such as `y = data(2:end, 1)`, a number, a string or a list of strings. Any
other could change the data, so it is refused.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from dsgelang.arrays import Array
from dsgelang.data import limits
from dsgelang.data.cells.grid import shown
from dsgelang.data.formats.delimited import read_lines
from dsgelang.errors import InputError, Place

Value: TypeAlias = Array | str | list[str]

_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)?"
_STRING = r"""'[^'\n]*'|"[^"\n]*\""""
# A quote after a name or a bracket transposes, and starts no string.
_COMMENT = re.compile(rf"(?P<string>(?<![\w\])'])(?:{_STRING}))|[%#].*|(?P<continuation>\.\.\.).*")
_LIST_OF_STRINGS = re.compile(rf"\{{(?:[\s;,]*+(?:{_STRING}))*+[\s;,]*+\}}'?")
# A statement runs to the next semicolon, comma or line end outside brackets.
_STATEMENT = re.compile(r"[\s;,]*+((?:[^;,\n\[({]++|\[[^\]]*+\]|\([^)\n]*+\)|\{[^}]*+\})*+)")
_HARMLESS = re.compile(r"(clear|clc|close|format)\b[\w -]*")
_ASSIGNMENT = re.compile(rf"({_NAME})\s*=\s*(.*?)", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][-+]?\d++)?|NaN|nan|NA|Inf|inf)", re.ASCII)
_SLICE = re.compile(rf"({_NAME})\s*(?:\(([^()]*)\))?")
_POSITION = re.compile(r"(?P<number>[0-9]{1,9})|end(?:-(?P<back>[0-9]{1,9}))?")
_CONTINUED = "\f"  # Stands for `...` and its line end, so that offsets still give lines.
_MOST_STATEMENTS = 50_000
_REMEDY = "Run the file once in MATLAB or Octave, and store its series: save('-v7', 'mydata.mat', 'y', 'c')"


class _Refused(Exception):
    """A statement that cannot be read. `cause` follows 'Line 3 of file', and `offset` counts from its start."""

    def __init__(self, cause: str, remedy: str = _REMEDY, offset: int = 0) -> None:
        self.cause = cause
        self.remedy = remedy
        self.offset = offset


def read_script(raw: bytes, label: str, file: str) -> dict[str, Value]:
    lines = read_lines(raw, label)
    limits.enforce(len(lines), limits.CELLS // 2, "lines", label)
    punctuation = raw.count(b";") + raw.count(b"'") + raw.count(b'"')
    limits.enforce(punctuation, limits.CELLS // 2, "semicolons and quotes", label)
    text = "".join(_without_comments(lines))
    variables: dict[str, Value] = {}
    position = 0
    cells = 0
    for _ in range(_MOST_STATEMENTS):
        found = _STATEMENT.match(text, position)
        assert found is not None
        position = found.end()
        try:
            if text[position : position + 1] in ("[", "(", "{"):
                raise _Refused("has a bracket that is not closed", "Check that the file is complete.")
            cells += _assign(found[1].strip(), variables, label)
        except _Refused as refusal:
            before = text[: found.start(1) + refusal.offset]
            number = 1 + before.count("\n") + before.count(_CONTINUED)
            line = lines[number - 1]
            message = f"Line {number} of {label} {refusal.cause}."
            raise InputError("data-file", message, Place(file, number, 1, len(line), line), refusal.remedy) from None
        limits.enforce(cells, 2 * limits.CELLS, "numbers", label)
        if position == len(text):
            return variables
    raise InputError("limit", f"{label} exceeds the limit of {_MOST_STATEMENTS:,} statements.", remedy=_REMEDY)


def _without_comments(lines: list[str]) -> Iterator[str]:
    """The code of each line, ended by a line end or by `_CONTINUED`."""
    open_block_comments = 0
    for line in lines:
        if line.strip() == "%{":
            open_block_comments += 1
        if open_block_comments:
            if line.strip() == "%}":
                open_block_comments -= 1
            yield "\n"
            continue
        code = line.replace(_CONTINUED, " ")
        if "%" in code or "#" in code or "..." in code:
            code = _COMMENT.sub(_what_remains, code)
        yield code if code.endswith(_CONTINUED) else code + "\n"


def _what_remains(found: re.Match[str]) -> str:
    if found["string"]:
        return found["string"]
    return _CONTINUED if found["continuation"] else ""


def _assign(statement: str, variables: dict[str, Value], label: str) -> int:
    """Carry out one statement, and return how many numbers it stored."""
    if not statement or _HARMLESS.fullmatch(statement):
        if statement.startswith("clear"):
            _clear(statement, variables)
        return 0
    found = _ASSIGNMENT.fullmatch(statement)
    value = _value(found[2], found.start(2), variables, label) if found else None
    if found is None or value is None:
        raise _Refused("is MATLAB code, which is never run; a .m data file may hold only numbers, as in y = [1; 2]")
    variables[found[1]] = value
    return value.size if isinstance(value, np.ndarray) else len(value)


def _clear(statement: str, variables: dict[str, Value]) -> None:
    names = [word for word in statement.split()[1:] if word != "all"]
    if not names:
        variables.clear()
    for name in names:
        variables.pop(name, None)


def _value(text: str, offset: int, variables: dict[str, Value], label: str) -> Value | None:
    """The value of the right side of an assignment, or None if it is code."""
    if re.fullmatch(_STRING, text):
        return text[1:-1]
    if _LIST_OF_STRINGS.fullmatch(text):
        return [each[1:-1] for each in re.findall(_STRING, text)]
    if _NUMBER.fullmatch(text):
        return np.array([[_float(text)]])
    plain = text.removesuffix(".'").removesuffix("'").rstrip()
    is_transposed = plain != text
    matrix: Array | None
    if plain.startswith("[") and plain.find("]") == len(plain) - 1:
        matrix = _matrix(plain[1:-1], offset + 1, label)
    else:
        matrix = _part_of_variable(plain, variables)
    if matrix is not None and is_transposed:
        return matrix.T
    return matrix


def _part_of_variable(text: str, variables: dict[str, Value]) -> Array | None:
    """The value of `data` or `data(2:end, 1)`, or None if the text is not that for a known matrix."""
    found = _SLICE.fullmatch(text)
    if not found:
        return None
    name, indices = found.groups()
    whole = variables.get(name)
    if not isinstance(whole, np.ndarray):
        return None
    if indices is None:
        return whole
    return _sliced(whole, re.sub(r"\s", "", indices).split(",", 2))


def _matrix(text: str, offset: int, label: str) -> Array:
    numbers: list[float] = []
    width = 0
    for row in re.finditer(r"[^;\n]+", text):
        words = row[0].replace(",", " ").split(maxsplit=limits.CELLS)
        limits.enforce(len(numbers) + len(words), limits.CELLS, "cells", label)
        start = offset + row.start()
        for word in words:
            if not _NUMBER.fullmatch(word):
                cause = f"has {shown(word)} where a number should be"
                raise _Refused(cause, "Write a number, or NaN for a gap.", start)
        if width == 0:
            width = len(words)
        if words and len(words) != width:
            raise _Refused(f"has {len(words)} numbers, and the rows above it {width}", "Write NaN for a gap.", start)
        numbers.extend(map(_float, words))
    return np.array(numbers).reshape(-1, max(width, 1))


def _float(word: str) -> float:
    return float(word.replace("d", "e").replace("D", "e").replace("NA", "nan"))


def _sliced(matrix: Array, indices: list[str]) -> Array:
    if len(indices) == 2:
        return matrix[_span(indices[0], matrix.shape[0]), _span(indices[1], matrix.shape[1])]
    if len(indices) > 2:
        raise _Refused("has more than two indices")
    # A single index runs down the columns. A row stays a row, except under a lone colon.
    column = matrix.reshape(-1, 1, order="F")[_span(indices[0], matrix.size)]
    return column.T if len(matrix) == 1 and indices != [":"] else column


def _span(index: str, length: int) -> slice:
    """The slice for an index such as 3, 2:end-1 or a colon, on an axis of `length`."""
    if index == ":":
        return slice(None)
    ends = [_position(each, length) for each in index.split(":", 2)]
    first = ends[0]
    last = ends[-1]
    if len(ends) > 2 or first is None or last is None:
        raise _Refused(f"has the index {shown(index)}; only those like 3, 2:end and : are read")
    if not 1 <= first <= last <= length:
        raise _Refused(f"has the index {index}, outside 1:{length}", "Correct the index.")
    return slice(first - 1, last)


def _position(text: str, length: int) -> int | None:
    found = _POSITION.fullmatch(text)
    if not found:
        return None
    if found["number"]:
        return int(found["number"])
    if found["back"]:
        return length - int(found["back"])
    return length
