"""The variables that a MATLAB `.m` data file leaves, once the interpreter has run it.

A file may hold a million numbers, which is more than the interpreter could parse. So each matrix of plain numbers that
is assigned, as in `y = [1; 2]`, is read here, and the interpreter sees a call that fetches it.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import TypeAlias

import numpy as np

from dsgelang.arrays import Array
from dsgelang.data import limits
from dsgelang.data.cells.grid import shown
from dsgelang.data.cells.names import count_matches
from dsgelang.data.formats.delimited import read_lines
from dsgelang.errors import InputError, Place
from dsgelang.language.syntax.source import Line
from dsgelang.matlab.call import Builtin, Invocation
from dsgelang.matlab.interpreter import Interpreter
from dsgelang.matlab.running.omissions import SkippedPlotError
from dsgelang.matlab.values import CellArray, CharMatrix, Unknown, Value, from_array

Variable: TypeAlias = Array | str | list[str]

# A quote after a name or a bracket transposes, and starts no string.
_STRING = r"""(?<![\w\])}.'])'(?:[^'\n]|'')*+'|"[^"\n]*+\""""
_COMMENT_OR_STRING = re.compile(rf"(?P<string>{_STRING})|[%#].*|(?P<continuation>\.\.\.).*")
_MATRIX = re.compile(r"=\s*+(?P<matrix>\[(?P<content>[^\[\]]*+)(?P<end>\]|\Z))")
_NUMBER = re.compile(r"[-+]?(?:(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][-+]?\d++)?|NaN|nan|NA|Inf|inf)", re.ASCII)
_CONTINUED = "\f"  # Stands for the line end after `...`.
_TAKEN = "\0"  # Stands for a line within a matrix that has been read.
_FETCH = "dsgelang_numbers"
_MOST_MATRICES = 50_000
_REMEDY = "Run the file once in MATLAB or Octave, and store its series: save('-v7', 'mydata.mat', 'y', 'c')"


class _NotNumbers(Exception):
    """A matrix that is not one of plain numbers. `cause` follows 'Line 3 of file', and `offset` is in the matrix."""

    def __init__(self, cause: str, remedy: str, offset: int) -> None:
        self.cause = cause
        self.remedy = remedy
        self.offset = offset


@dataclass(frozen=True)
class _Flaw:
    """What is wrong with the matrix on these lines, if the interpreter can make nothing of it either."""

    lines: range
    error: InputError


class _DataScript:
    """The file with its plain matrices taken out. As the interpreter's `Host`, it hands them back."""

    shared_names = ()

    def __init__(self, lines: list[str], label: str, file: str) -> None:
        self._lines = lines
        self._label = label
        self._file = file
        self._matrices: list[Array] = []
        self._flaws: list[_Flaw] = []
        self.functions: Mapping[str, Builtin] = {_FETCH: Builtin(self._fetch, 1, 1)}
        remaining = enumerate(self._without_matrices().split("\n"), 1)
        self.code = [Line(file, number, text) for number, text in remaining if text != _TAKEN]

    def _fetch(self, call: Invocation) -> Value:
        return from_array(self._matrices[int(call.number(0))])

    def read_shared(self, name: str) -> Value:
        raise KeyError(name)

    def write_shared(self, name: str, value: Value, place: Place | None) -> None:
        raise KeyError(name)

    def _without_matrices(self) -> str:
        text = "\n".join(self._lines)
        code = "".join(_blanked(self._lines))
        parts = []
        copied = 0
        counted = 0
        first_line = 1
        numbers = 0
        for index, found in enumerate(_MATRIX.finditer(code)):
            limits.enforce(index, _MOST_MATRICES, "matrices", self._label)
            start, end = found.span("matrix")
            first_line += text.count("\n", counted, start)
            counted = start
            line_ends = text.count("\n", start, end)
            if not found["end"]:
                raise self._error(first_line, "has a bracket that is not closed", "Check that the file is complete.")
            try:
                matrix = _matrix(found["content"], self._label)
            except _NotNumbers as flaw:
                if not re.search(r"\w\(|'", found["content"]):
                    line = first_line + text.count("\n", start, start + 1 + flaw.offset)
                    error = self._error(line, flaw.cause, flaw.remedy)
                    self._flaws.append(_Flaw(range(first_line, first_line + line_ends + 1), error))
                continue
            numbers += matrix.size
            limits.enforce(numbers, 2 * limits.CELLS, "numbers", self._label)
            parts += [text[copied:start], f"{_FETCH}({len(self._matrices)}"]
            if line_ends:
                parts += [" ...\n", *repeat(f"{_TAKEN}\n", line_ends - 1)]
            parts.append(")")
            copied = end
            self._matrices.append(matrix)
        return "".join(parts) + text[copied:]

    def _error(self, number: int, cause: str, remedy: str) -> InputError:
        line = self._lines[number - 1]
        message = f"Line {number} of {self._label} {cause}."
        return InputError("data-file", message, Place(self._file, number, 1, len(line), line), remedy)

    def explained(self, error: InputError) -> InputError:
        """The interpreter's error as one about the data file."""
        place = error.place
        is_here = place is not None and place.file == self._file
        for flaw in self._flaws:
            if error.kind == "limit" or (place is not None and is_here and place.line in flaw.lines):
                return flaw.error
        if error.kind == "limit" or place is None or not is_here:
            kind = "limit" if error.kind == "limit" else "data-file"
            return InputError(kind, f"{self._label} cannot be run. {error.message}", place, _REMEDY)
        cause = "is MATLAB code of a kind that is never run" if error.kind == "unsupported" else "cannot be run"
        return self._error(place.line, f"{cause}. {error.message.removesuffix('.')}", _REMEDY)


def read_script(raw: bytes, label: str, file: str, wanted: Collection[str] = ()) -> dict[str, Variable]:
    """A variable that could not be computed is an error, unless only others are `wanted`."""
    lines = read_lines(raw, label)
    limits.enforce(len(lines), limits.CELLS // 2, "lines", label)
    punctuation = raw.count(b";") + raw.count(b"'") + raw.count(b'"')
    limits.enforce(punctuation, limits.CELLS // 2, "semicolons and quotes", label)
    script = _DataScript(lines, label, file)
    try:
        values = _run(script, Path(file).parent)
    except InputError as error:
        raise script.explained(error) from None
    variables: dict[str, Variable] = {}
    for name, value in values.items():
        if isinstance(value, Unknown) and _matters(name, value, wanted):
            raise script.explained(value.reason)
        if isinstance(value, np.ndarray) and np.iscomplexobj(value) and count_matches(wanted, [name]):
            remedy = "Look for the logarithm or a root of a negative number."
            raise InputError("data-file", f"'{name}' in {label} has complex values.", remedy=remedy)
        variable = _plain(value)
        if variable is not None:
            variables[name] = variable
    limits.enforce(sum(map(np.size, variables.values())), 2 * limits.CELLS, "numbers", label)
    return variables


def _run(script: _DataScript, folder: Path) -> dict[str, Value]:
    """The variables at the end, in the order of the text, with a struct's fields under names such as `struct.field`."""
    engine = Interpreter(folder, script, print=lambda text: None)
    engine.run(script.code)
    obstacles = engine.take_obstacles()
    if obstacles:
        raise obstacles[0]
    values: dict[str, Value] = {}
    names = engine.evaluate("who", None)
    if not isinstance(names, CellArray):
        raise InputError("matlab", "A variable named 'who' hides the others.")
    present = dict.fromkeys(map(str, names.flat()))
    as_written = [word for line in script.code for word in re.findall(r"\w+", line.text) if word in present]
    for name in dict.fromkeys([*as_written, *present]):
        value = engine.evaluate(name, None)
        if isinstance(value, dict):
            values.update({f"{name}.{field}": item for field, item in value.items()})
        elif name != "ans":
            values[name] = value
    return values


def _matters(name: str, value: Unknown, wanted: Collection[str]) -> bool:
    if isinstance(value.reason, SkippedPlotError):
        return False
    return not wanted or name.endswith("__") or count_matches(wanted, [name, name.rpartition(".")[2]]) > 0


def _plain(value: Value) -> Variable | None:
    """Real numbers, a string or a list of strings; None for anything else."""
    if isinstance(value, str):
        return value
    if isinstance(value, CharMatrix):
        return [row.strip() for row in value.rows]
    if isinstance(value, CellArray):
        strings = [item for item in value.flat() if isinstance(item, str)]
        return strings if len(strings) == value.items.size else None
    if isinstance(value, float | bool | np.ndarray) and not np.iscomplexobj(value):
        return np.atleast_2d(np.asarray(value, float))
    return None


def _blanked(lines: list[str]) -> Iterator[str]:
    """Each line at its full length, without comments or the contents of strings, and ended as the statement is."""
    open_block_comments = 0
    for line in lines:
        if line.strip() == "%{":
            open_block_comments += 1
        if open_block_comments:
            if line.strip() == "%}":
                open_block_comments -= 1
            yield " " * len(line) + "\n"
            continue
        code = _COMMENT_OR_STRING.sub(_blank, line.replace(_CONTINUED, " "))
        yield code + (" " if _CONTINUED in code else "\n")


def _blank(found: re.Match[str]) -> str:
    if found["string"]:
        return "'" * len(found[0])
    return (_CONTINUED if found["continuation"] else " ").ljust(len(found[0]))


def _matrix(text: str, label: str) -> Array:
    numbers: list[float] = []
    width = 0
    for row in re.finditer(r"[^;\n]+", text):
        words = row[0].replace(",", " ").split(maxsplit=limits.CELLS)
        limits.enforce(len(numbers) + len(words), limits.CELLS, "cells", label)
        for word in words:
            if not _NUMBER.fullmatch(word):
                cause = f"has {shown(word)} where a number should be"
                raise _NotNumbers(cause, "Write a number, or NaN for a gap.", row.start())
        if width == 0:
            width = len(words)
        if words and len(words) != width:
            cause = f"has {len(words)} numbers, and the rows above it {width}"
            raise _NotNumbers(cause, "Write NaN for a gap.", row.start())
        numbers.extend(map(_float, words))
    return np.array(numbers).reshape(-1, width) if numbers else np.zeros((0, 0))


def _float(word: str) -> float:
    return float(word.replace("d", "e").replace("D", "e").replace("NA", "nan"))
