"""The numbers of a MATLAB `.m` data file, which is parsed and never run.

A statement is `name = [numbers]`, a slice such as `y = data(2:end, 1)`, a number, a string or a list of strings. Any
other could change the data, so it is refused.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

from dsgelang.data import limits
from dsgelang.data.cells.grid import shown
from dsgelang.data.formats.delimited import read_lines
from dsgelang.errors import InputError, Place

Value: TypeAlias = np.ndarray | str | list[str]

_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)?"
_STRING = r"""'[^'\n]*'|"[^"\n]*\""""
_COMMENT = re.compile(rf"((?<![\w\])'])(?:{_STRING}))|[%#].*|(\.\.\.).*")
_STATEMENT = re.compile(r"[\s;,]*+((?:[^;,\n\[({]++|\[[^\]]*+\]|\([^)\n]*+\)|\{[^}]*+\})*+)")
_HARMLESS = re.compile(r"(clear|clc|close|format)\b[\w -]*")
_ASSIGNMENT = re.compile(rf"({_NAME})\s*=\s*(.*?)", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][-+]?\d++)?|NaN|nan|NA|Inf|inf)", re.ASCII)
_SLICE = re.compile(rf"({_NAME})\s*(?:\(([^()]*)\))?")
_CONTINUED = "\f"  # Stands for `...` and its line end, so that offsets still give lines.
_MOST_STATEMENTS = 50_000
_REMEDY = "Run the file once in MATLAB or Octave, and store its series: save('-v7', 'mydata.mat', 'y', 'c')"


class _Refused(Exception):
    def __init__(self, cause: str, remedy: str = _REMEDY, offset: int = 0) -> None:
        self.cause, self.remedy, self.offset = cause, remedy, offset


def read_script(raw: bytes, label: str, file: str) -> dict[str, Value]:
    lines = read_lines(raw, label)
    limits.enforce(len(lines), limits.CELLS // 2, "lines", label)
    limits.enforce(sum(map(raw.count, (b";", b"'", b'"'))), limits.CELLS // 2, "semicolons and quotes", label)
    text = "".join(_without_comments(lines))
    variables: dict[str, Value] = {}
    position = cells = 0
    for _ in range(_MOST_STATEMENTS):
        found = _STATEMENT.match(text, position)
        assert found is not None
        position = found.end()
        try:
            if text[position : position + 1] in ("[", "(", "{"):
                raise _Refused("has a bracket that is not closed", "Check that the file is complete.")
            cells += _assign(found[1].strip(), variables, label)
        except _Refused as refusal:
            start = found.start(1) + refusal.offset
            line = text.count("\n", 0, start) + text.count(_CONTINUED, 0, start)
            place = Place(file, line + 1, 1, len(lines[line]), lines[line])
            raise InputError(
                "data-file", f"Line {line + 1} of {label} {refusal.cause}.", place, refusal.remedy
            ) from None
        limits.enforce(cells, 2 * limits.CELLS, "numbers", label)
        if position == len(text):
            return variables
    raise InputError("limit", f"{label} exceeds the limit of {_MOST_STATEMENTS:,} statements.", remedy=_REMEDY)


def _without_comments(lines: list[str]) -> Iterator[str]:
    depth = 0
    for line in lines:
        depth += line.strip() == "%{"
        code = "" if depth else line.replace(_CONTINUED, " ")
        if "%" in code or "#" in code or "..." in code:
            code = _COMMENT.sub(lambda found: found[1] or _CONTINUED * bool(found[2]), code)
        depth -= depth > 0 and line.strip() == "%}"
        yield code if code.endswith(_CONTINUED) else code + "\n"


def _assign(statement: str, variables: dict[str, Value], label: str) -> int:
    """Carry out one statement, and return how many numbers it stored."""
    if not statement or _HARMLESS.fullmatch(statement):
        if variables and statement.startswith("clear"):
            for name in [each for each in statement.split()[1:] if each != "all"] or list(variables):
                variables.pop(name, None)
        return 0
    found = _ASSIGNMENT.fullmatch(statement)
    value = _value(found[2], found.start(2), variables, label) if found else None
    if found is None or value is None:
        raise _Refused("is MATLAB code, which is never run; a .m data file may hold only numbers, as in y = [1; 2]")
    variables[found[1]] = value
    return value.size if isinstance(value, np.ndarray) else len(value)


def _value(text: str, offset: int, variables: dict[str, Value], label: str) -> Value | None:
    if re.fullmatch(_STRING, text):
        return text[1:-1]
    if re.fullmatch(rf"\{{(?:[\s;,]*+(?:{_STRING}))*+[\s;,]*+\}}'?", text):
        return [each[1:-1] for each in re.findall(_STRING, text)]
    if _NUMBER.fullmatch(text):
        return np.array([[_float(text)]])
    plain = text.removesuffix(".'").removesuffix("'").rstrip()
    if plain.startswith("[") and plain.find("]") == len(plain) - 1:
        matrix = _matrix(plain[1:-1], offset + 1, label)
    elif (found := _SLICE.fullmatch(plain)) and isinstance(whole := variables.get(found[1]), np.ndarray):
        matrix = whole if found[2] is None else _sliced(whole, re.sub(r"\s", "", found[2]).split(",", 2))
    else:
        return None
    return matrix if plain == text else matrix.T


def _matrix(text: str, offset: int, label: str) -> np.ndarray:
    numbers: list[float] = []
    width = 0
    for row in re.finditer(r"[^;\n]+", text):
        words = row[0].replace(",", " ").split(None, limits.CELLS)
        limits.enforce(len(numbers) + len(words), limits.CELLS, "cells", label)
        start = offset + row.start()
        if bad := next((word for word in words if not _NUMBER.fullmatch(word)), None):
            raise _Refused(f"has {shown(bad)} where a number should be", "Write a number, or NaN for a gap.", start)
        width = width or len(words)
        if words and len(words) != width:
            raise _Refused(f"has {len(words)} numbers, and the rows above it {width}", "Write NaN for a gap.", start)
        numbers.extend(map(_float, words))
    return np.array(numbers).reshape(-1, width or 1)


def _float(word: str) -> float:
    return float(word.replace("d", "e").replace("D", "e").replace("NA", "nan"))


def _sliced(matrix: np.ndarray, indices: list[str]) -> np.ndarray:
    if len(indices) == 2:
        return matrix[_span(indices[0], matrix.shape[0]), _span(indices[1], matrix.shape[1])]
    if len(indices) > 2:
        raise _Refused("has more than two indices")
    column = matrix.reshape(-1, 1, order="F")[_span(indices[0], matrix.size)]
    return column.T if len(matrix) == 1 and indices != [":"] else column


def _span(index: str, length: int) -> slice:
    ends = [re.fullmatch(r"([0-9]{1,9})|end(?:-([0-9]{1,9}))?", each) for each in index.split(":", 2)]
    if index == ":":
        return slice(None)
    if len(ends) > 2 or None in ends:
        raise _Refused(f"has the index {shown(index)}; only those like 3, 2:end and : are read")
    numbers = [int(end[1]) if end[1] else length - int(end[2] or 0) for end in ends if end]
    if not 1 <= numbers[0] <= numbers[-1] <= length:
        raise _Refused(f"has the index {index}, outside 1:{length}", "Correct the index.")
    return slice(numbers[0] - 1, numbers[-1])
