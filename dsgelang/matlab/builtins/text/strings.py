"""Making, trimming, joining and splitting text. Most of these functions also act on each string of a cell array."""

from __future__ import annotations

import re
from collections.abc import Callable

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    cell_row,
    integer,
    is_given,
    named_options,
    stacked,
    texts_of,
    unsupported,
)
from dsgelang.matlab.builtins.text.formatting import unescaped
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_STEPS
from dsgelang.matlab.operations.grids import as_characters, value_like
from dsgelang.matlab.values import CellArray, CharMatrix, MatlabError, Value, as_array, from_array, shape_of

FUNCTIONS = FunctionTable()

_WHITE_SPACE = " \t\n\v\f\r"
_CATEGORIES: dict[str, Callable[[str], bool]] = {
    "isspace": str.isspace,
    "isletter": str.isalpha,
}


def for_each_text(call: Invocation, value: Value, function: Callable[[str], Value]) -> Value:
    """The function's result for a string, or a cell array of those for a cell array of strings."""
    if not isinstance(value, CellArray):
        return function(one_text(call, value))
    call.runtime.spend(ITEM_STEPS * value.items.size)
    return CellArray.of((function(one_text(call, item)) for item in value.flat()), value.items.shape)


def one_text(call: Invocation, value: Value) -> str:
    """One row of characters. `[]` stands for none."""
    if isinstance(value, str):
        call.runtime.spend(len(value))
        return value
    if isinstance(value, np.ndarray) and 0 in shape_of(value):
        return ""
    raise MatlabError(f"{call.name} needs a row of characters, or a cell array of them")


def _rows(value: Value) -> list[str]:
    """Of characters, of their codes, or of each item of a cell array."""
    if isinstance(value, CellArray):
        return [each for item in value.flat() for each in _rows(item)]
    return texts_of(value if isinstance(value, str | CharMatrix) else value_like(value, as_characters(as_array(value))))


@FUNCTIONS.define("char strvcat str2mat", 1)
def _char(call: Invocation) -> Outputs:
    rows = [each for value in call.arguments for each in _rows(value)]
    if call.name == "strvcat":
        rows = [each for each in rows if each]
    call.runtime.reserve(len(rows) * max(map(len, rows), default=0) / 2)
    return stacked(rows)


@FUNCTIONS.define("cellstr", 1, 1)
def _cellstr(call: Invocation) -> Outputs:
    value = call.arguments[0]
    if isinstance(value, CharMatrix):
        return CellArray.of(each.rstrip(_WHITE_SPACE) for each in value.rows)
    if isinstance(value, CellArray):
        return for_each_text(call, value, str)
    return CellArray.of([one_text(call, value).rstrip(_WHITE_SPACE)])


@FUNCTIONS.define("blanks", 1, 1)
def _blanks(call: Invocation) -> Outputs:
    call.runtime.reserve(call.number(0))
    return " " * integer(call, 0)


@FUNCTIONS.define("newline", 0, 0)
def _newline(call: Invocation) -> Outputs:
    return "\n"


@FUNCTIONS.define("lower upper tolower toupper", 1, 1)
def _change_case(call: Invocation) -> Outputs:
    change = str.lower if call.name.endswith("lower") else str.upper
    value = call.arguments[0]
    if isinstance(value, CharMatrix):
        return stacked([change(each) for each in value.rows])
    return for_each_text(call, value, change) if isinstance(value, str | CellArray) else value


@FUNCTIONS.define("deblank strtrim", 1, 1)
def _trim(call: Invocation) -> Outputs:
    value = call.arguments[0]
    if call.name == "deblank":
        if isinstance(value, CharMatrix):
            return stacked([each.rstrip(_WHITE_SPACE + "\0") for each in value.rows])
        return for_each_text(call, value, lambda text: text.rstrip(_WHITE_SPACE + "\0"))
    if isinstance(value, CharMatrix):
        margin = min(len(each) - len(each.lstrip(_WHITE_SPACE)) for each in value.rows)
        return stacked([each[margin:].rstrip(_WHITE_SPACE) for each in value.rows])
    return for_each_text(call, value, lambda text: text.strip(_WHITE_SPACE))


@FUNCTIONS.define(" ".join(_CATEGORIES), 1, 1)
def _is_in_category(call: Invocation) -> Outputs:
    value = call.arguments[0]
    if not isinstance(value, str | CharMatrix):
        return from_array(np.zeros(shape_of(value), bool))
    found = [_CATEGORIES[call.name](each) for each in "".join(texts_of(value))]
    return from_array(np.array(found, bool).reshape(shape_of(value)))


@FUNCTIONS.define("strcat", 1)
def _strcat(call: Invocation) -> Outputs:
    """Characters lose their trailing white space, unless an argument is a cell array."""
    shapes = [each.items.shape for each in call.arguments if isinstance(each, CellArray)]
    columns = [texts_of(each) if isinstance(each, CellArray) else _rows(each) for each in call.arguments]
    if not shapes:
        columns = [[each.rstrip(_WHITE_SPACE) for each in column] for column in columns]
    counts = {len(column) for column in columns} - {1}
    larger_shapes = set(shapes) - {(1, 1)}
    if len(counts) > 1 or len(larger_shapes) > 1:
        raise MatlabError("the arguments of strcat must have the same size, or be single")
    count = counts.pop() if counts else 1
    call.runtime.reserve(count * sum(max(map(len, column), default=0) for column in columns) / 2)
    joined = ["".join(column[index % len(column)] for column in columns) for index in range(count)]
    if not shapes:
        return stacked(joined)
    return CellArray.of(joined, larger_shapes.pop() if larger_shapes else (count, 1))


@FUNCTIONS.define("strjoin", 1, 2)
def _strjoin(call: Invocation) -> Outputs:
    if not isinstance(call.arguments[0], CellArray):
        raise MatlabError("strjoin needs a cell array of strings")
    if len(call.arguments) > 1 and isinstance(call.arguments[1], CellArray):
        raise unsupported(call, "several delimiters")
    texts = texts_of(call.arguments[0])
    delimiter = unescaped(call.text(1)) if len(call.arguments) > 1 else " "
    call.runtime.reserve((sum(map(len, texts)) + len(texts) * len(delimiter)) / 2)
    return delimiter.join(texts)


@FUNCTIONS.define("strsplit", 1)
def _strsplit(call: Invocation) -> Outputs:
    has_delimiters = len(call.arguments) % 2 == 0
    delimiters = list(map(unescaped, texts_of(call.arguments[1]))) if has_delimiters else list(_WHITE_SPACE)
    options = named_options(call, 2 if has_delimiters else 1, "collapsedelimiters")
    if not delimiters or not all(delimiters):
        raise unsupported(call, "an empty delimiter")
    pattern = "|".join(map(re.escape, sorted(delimiters, key=len, reverse=True)))
    if as_array(options.get("collapsedelimiters", True)).all():
        pattern = f"(?:{pattern})++"
    text = one_text(call, call.arguments[0])
    call.runtime.spend(len(text) * (len(pattern) + ITEM_STEPS))
    return [cell_row(re.split(pattern, text)), cell_row(re.findall(pattern, text))]


@FUNCTIONS.define("strtok", 1, 2)
def _strtok(call: Invocation) -> Outputs:
    delimiters = "".join(texts_of(call.arguments[1])) if is_given(call, 1) else _WHITE_SPACE + "\0"

    def token(text: str) -> str:
        rest = text.lstrip(delimiters)
        return rest[: next((at for at, each in enumerate(rest) if each in delimiters), len(rest))]

    def remainder(text: str) -> str:
        return text.lstrip(delimiters)[len(token(text)) :]

    return [for_each_text(call, call.arguments[0], part) for part in (token, remainder)]
