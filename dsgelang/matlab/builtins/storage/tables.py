"""Matrices in text files and workbooks, read by MATLAB's rules: by position, with no regard to names or dates."""

from __future__ import annotations

import csv
import datetime
import functools
import math
import re
from collections.abc import Sequence
from pathlib import PurePath
from typing import TypeAlias, cast

import numpy as np

from dsgelang.files.cell_ranges import parse_range
from dsgelang.files.unpack import unpack
from dsgelang.files.unpacker import Worksheet
from dsgelang.matlab.builtins.conventions import integer, integers, named_options, reals, unsupported
from dsgelang.matlab.builtins.storage.contents import existing_name, read_bytes, read_text, start_writing
from dsgelang.matlab.builtins.text.formatting import formatted, unescaped
from dsgelang.matlab.builtins.text.numerals import real_number
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_STEPS
from dsgelang.matlab.values import CellArray, MatlabError, Numeric, Value, as_array, from_array

FUNCTIONS = FunctionTable()

# Rows of numbers and texts, where an empty cell is an empty text.
Entries: TypeAlias = list[list[float | str]]

_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")
_STEPS_TO_UNPACK = 4e6


def _entry(text: str) -> float | str:
    number = real_number(text.strip())
    return text.strip() if number is None else number


def _split(call: Invocation, lines: Sequence[str], delimiter: str | None) -> Entries:
    """The lines that are not blank. Without a delimiter, the last line decides on one."""
    call.runtime.spend(ITEM_STEPS * sum(map(len, lines)) / 4)
    filled = [line for line in lines if line.strip()]
    if not delimiter and filled:
        delimiter = next((each for each in ";,\t" if each in filled[-1]), None)
    if delimiter in (None, "", " "):
        return [list(map(_entry, line.split())) for line in filled]
    if len(delimiter) != 1:
        raise unsupported(call, f"the delimiter '{delimiter}'")
    try:
        return [list(map(_entry, cells)) for cells in csv.reader(filled, delimiter=delimiter)]
    except csv.Error as error:
        raise MatlabError(f"{call.name} cannot split the file into cells: {error}") from None


def _numbers(call: Invocation, entries: Entries, filling: float) -> Numeric:
    """With `filling` for texts, and to the right of short rows."""
    width = max(map(len, entries), default=0)
    call.runtime.reserve(len(entries) * width)
    matrix = np.full((len(entries), width), filling)
    for index, cells in enumerate(entries):
        matrix[index, : len(cells)] = [filling if isinstance(cell, str) else cell for cell in cells]
    return matrix


def _refuse_text(entries: Entries, name: str) -> None:
    for cells in entries:
        for cell in cells:
            if isinstance(cell, str) and cell:
                raise MatlabError(f"{name} has '{cell[:40]}' where a number should be")


def plain_matrix(call: Invocation, text: str, name: str) -> Value:
    """What `load` makes of a text file: rows of equal length, and comments after %."""
    lines = [re.sub(r"[,;]", " ", line.partition("%")[0]) for line in text.splitlines()]
    entries = _split(call, lines, " ")
    _refuse_text(entries, name)
    if len(set(map(len, entries))) > 1:
        raise MatlabError(f"the rows of {name} are not all of one length")
    return from_array(_numbers(call, entries, math.nan))


@FUNCTIONS.define("csvread dlmread", 1, 5)
def _read_numbers(call: Invocation) -> Outputs:
    """Empty cells are zeros. Offsets and ranges count from 0."""
    lines = read_text(call, call.text(0)).splitlines()
    first = 1
    delimiter = ","
    if call.name == "dlmread":
        first = 2
        delimiter = unescaped(call.text(1)) if len(call.arguments) > 1 else ""
    rest = call.arguments[first:]
    if len(rest) == 1 and isinstance(rest[0], str):
        rows, columns = parse_range(rest[0].replace("..", ":"))
    elif len(rest) == 3 or (rest and as_array(rest[0]).size == 4):
        top, left, bottom, right = integers(call, len(call.arguments) - 1)
        rows = slice(top, bottom + 1)
        columns = slice(left, right + 1)
    else:
        rows = slice(integer(call, first, default=0), None)
        columns = slice(integer(call, first + 1, default=0), None)
    entries = [cells[:-1] if cells[-1] == "" else cells for cells in _split(call, lines[rows], delimiter)]
    entries = [cells[columns] for cells in entries]
    _refuse_text(entries, call.text(0))
    return from_array(_numbers(call, entries, 0.0))


@functools.lru_cache(maxsize=2)
def _worksheets(raw: bytes, name: str) -> dict[str, Worksheet]:
    """Scripts read one workbook a column at a time, and each reading starts a process."""
    return cast(dict[str, Worksheet], unpack("workbook", raw, name))


def _sheet_entries(call: Invocation, name: str, sheet: Value, cells: str) -> Entries:
    call.runtime.spend(_STEPS_TO_UNPACK)
    sheets = _worksheets(read_bytes(call, name), name)
    titles = [
        title
        for number, title in enumerate(sheets, 1)
        if (sheet.casefold() == title.casefold() if isinstance(sheet, str) else sheet == number)
    ]
    if not titles:
        raise MatlabError(f"{name} has no sheet {sheet!r}")
    content = sheets[titles[0]][1]
    if content is None:
        raise unsupported(call, f"a sheet as large as that of {name}")
    rows, columns = parse_range(cells) if cells else (slice(None), slice(None))
    entries = [[_sheet_entry(call, cell) for cell in each[columns]] for each in content[rows]]
    call.runtime.spend(ITEM_STEPS * sum(map(len, entries)))
    return entries


def _sheet_entry(call: Invocation, cell: object) -> float | str:
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
        raise unsupported(call, "cells that hold dates, for which MATLAB's result depends on the computer")
    return float(cell) if isinstance(cell, int | float) else str(cell)


def _trimmed(array: Numeric, is_filled: Numeric) -> Numeric:
    """Without the outer rows and columns in which nothing is filled."""
    rows, columns = np.nonzero(is_filled)
    if rows.size == 0:
        return array[:0, :0]
    return array[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


@FUNCTIONS.define("xlsread", 1, 4)
def _xlsread(call: Invocation) -> Outputs:
    """The numbers, the texts, and all the cells."""
    name = existing_name(call, call.text(0), ("", *_WORKBOOKS))
    if not name.lower().endswith(_WORKBOOKS):
        raise unsupported(call, "a file that is not a workbook")
    if len(call.arguments) > 3:
        raise unsupported(call, "the basic mode")
    sheet = call.arguments[1] if len(call.arguments) > 1 else ""
    cells = call.text(2) if len(call.arguments) > 2 else ""
    if len(call.arguments) == 2 and isinstance(sheet, str) and ":" in sheet:
        sheet, cells = cells, sheet
    entries = _sheet_entries(call, name, sheet or 1.0, cells)
    numbers = _numbers(call, entries, math.nan)
    everything = np.array(entries, dtype=object).reshape(numbers.shape)
    texts = np.where(np.isnan(numbers), everything, "")
    is_empty = everything == ""
    raw = np.where(is_empty, math.nan, everything)
    return [
        from_array(_trimmed(numbers, ~np.isnan(numbers))),
        CellArray(_trimmed(texts, texts != "")),
        CellArray(raw if cells else _trimmed(raw, ~is_empty)),
    ]


@FUNCTIONS.define("readmatrix", 1)
def _readmatrix(call: Invocation) -> Outputs:
    """Leading rows without numbers are a header, and any other text is NaN."""
    name = existing_name(call, call.text(0), ("", ".txt", ".csv", *_WORKBOOKS))
    cells = ""
    if name.lower().endswith(_WORKBOOKS):
        options = named_options(call, 1, "sheet range numheaderlines")
        cells = str(options.get("range", ""))
        entries = _sheet_entries(call, name, options.get("sheet", 1.0), cells)[_header_lines(options) :]
        while not cells and any(entries) and all(each[0] == "" for each in entries):
            entries = [each[1:] for each in entries]
    else:
        options = named_options(call, 1, "delimiter numheaderlines")
        lines = read_text(call, name).splitlines()[_header_lines(options) :]
        entries = _split(call, lines, unescaped(str(options.get("delimiter", ""))))
    if cells or "numheaderlines" in options:
        return from_array(_numbers(call, entries, math.nan))
    start = next((at for at, each in enumerate(entries) if any(isinstance(cell, float) for cell in each)), len(entries))
    entries = entries[start:]
    for top, below in zip(*entries[:2], strict=False) if len(entries) > 1 else ():
        if isinstance(top, str) and top and isinstance(below, float):
            raise unsupported(call, "a first row of both names and numbers, unless NumHeaderLines is given")
    return from_array(_numbers(call, entries, math.nan))


def _header_lines(options: dict[str, Value]) -> int:
    return int(as_array(options.get("numheaderlines", 0.0)).item())


def _delimited(call: Invocation, matrix: Numeric, delimiter: str, template: str) -> bytes:
    rows = matrix.reshape(len(matrix), -1, order="F").tolist() if matrix.size else []
    return "".join(delimiter.join(formatted(call, template, [x]) for x in each) + "\n" for each in rows).encode()


@FUNCTIONS.define("csvwrite dlmwrite", 2, takes_unknown=True)
def _write_numbers(call: Invocation) -> Outputs:
    """With five significant digits, unless `precision` says otherwise."""
    rest = [each for each in call.arguments[2:] if not (isinstance(each, str) and each == "-append")]
    name, kept = start_writing(call, call.arguments[0], appends=len(rest) < len(call.arguments) - 2)
    if call.name == "dlmwrite" and len(rest) == 1:
        rest.insert(0, "delimiter")
    options = named_options(Invocation(call.name, rest, 0, call.runtime), 0, "delimiter precision")
    precision = options.get("precision", 5.0)
    template = precision if isinstance(precision, str) else f"%.{int(as_array(precision).item())}g"
    delimiter = unescaped(str(options.get("delimiter", ",")))
    call.runtime.sandbox.write(name, kept + _delimited(call, reals(call, 1), delimiter, template))
    return None


@FUNCTIONS.define("writematrix", 2, takes_unknown=True)
def _writematrix(call: Invocation) -> Outputs:
    if isinstance(call.arguments[1], str) and PurePath(call.text(1)).suffix not in (".csv", ".txt", ".dat"):
        raise unsupported(call, "a file that is not .csv, .txt or .dat")
    name, _ = start_writing(call, call.arguments[1], appends=False)
    named_options(call, 2, "")
    call.runtime.sandbox.write(name, _delimited(call, reals(call, 0), ",", "%.15g"))
    return None
