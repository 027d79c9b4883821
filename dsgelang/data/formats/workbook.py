"""Excel and OpenDocument workbooks: which sheet, which cells, and what they hold."""

from __future__ import annotations

import datetime
import functools
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from dsgelang.data import limits
from dsgelang.data.cells.grid import Cell, Grid, Row, clean
from dsgelang.data.cells.names import count_matches
from dsgelang.data.cells.numerals import is_number
from dsgelang.errors import InputError, listing, nearest, warn
from dsgelang.files.unpack import unpack

_SEARCHED_ROWS = 100
_NAME_IT = 'Name one: data(sheet = "NAME") in the model, xls_sheet in an estimation command, or dsgelang data --sheet.'


def read_workbook(raw: bytes, path: Path, sheet: str | None, cells: str | None, wanted: Collection[str]) -> Grid:
    sheets = unpack("workbook", raw, path.name)
    name = _named_sheet(sheets, sheet, path.name) if sheet else _likeliest_sheet(sheets, wanted, path.name)
    label = f"{path.name} (sheet '{name}')" if len(sheets) > 1 else path.name
    content = sheets[name]
    shape = content if isinstance(content, tuple) else (len(content), max(map(len, content), default=0))
    limits.enforce_shape(shape[0], shape[1], label)
    if isinstance(content, tuple):
        limits.enforce(limits.CELLS + 1, limits.CELLS, "cells in all its sheets", path.name)
    rows, columns = _parse_range(cells) if cells else (slice(None), slice(None))
    margin = [""] * min(columns.start or 0, shape[1])
    numbered = list(enumerate(content, 1))[rows]
    return Grid(label, [Row(at, [*margin, *map(_cell, row[columns])]) for at, row in numbered], f"{path}[{name}]")


def _named_sheet(sheets: Mapping[str, Any], sheet: str, file: str) -> str:
    for name in (sheet, *sheets):
        if name in sheets and name.strip().casefold() == sheet.strip().casefold():
            return name
    if re.fullmatch(r"[1-9][0-9]{0,3}", sheet) and int(sheet) <= len(sheets):
        return list(sheets)[int(sheet) - 1]
    message = f"{file} has no sheet '{sheet}'; it has {listing(map(repr, sheets))}."
    raise InputError("data-file", message, remedy=nearest(sheet, sheets) or _NAME_IT)


def _likeliest_sheet(sheets: Mapping[str, Any], wanted: Collection[str], file: str) -> str:
    """The sheet of numbers with most of the wanted names. Among equals only the first sheet is taken, as in Dynare."""
    if not sheets:
        raise InputError("data-file", f"{file} has no worksheet.", remedy="Give a workbook with a sheet of data.")
    scores = {name: _score(content, wanted) for name, content in sheets.items()}
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and scores[best[0]] != (False, 0):
        doubt = f"The sheets {listing(map(repr, best))} of {file} could each hold the data"
        if best[0] != next(iter(sheets)):
            raise InputError("data-ambiguous", f"{doubt}.", remedy=_NAME_IT)
        warn("data-ambiguous", f"{doubt}. The first is used, as in Dynare.", remedy=_NAME_IT)
    return best[0]


def _score(content: Any, wanted: Collection[str]) -> tuple[bool, int]:
    if isinstance(content, tuple):
        return True, 0
    top = [[_cell(value) for value in row] for row in content[:_SEARCHED_ROWS]]
    is_numeric = sum(any(map(is_number, row)) for row in top) >= 2
    return is_numeric, max((count_matches(wanted, row) for row in top), default=0)


def _parse_range(text: str) -> tuple[slice, slice]:
    found = re.fullmatch(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?", re.sub(r"[\s$]", "", text.upper()))
    if not found:
        raise InputError("option", f"'{text}' is not a range of cells.", remedy="Write it like B2:F150.")
    first, last = (functools.reduce(lambda n, letter: 26 * n + ord(letter) - 64, found[i], 0) for i in (1, 3))
    return slice(int(found[2] or 1) - 1, int(found[4]) if found[4] else None), slice(first - 1, last)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, datetime.timedelta):  # A spreadsheet takes a typed 1983:1 for hours and minutes.
        return "{}:{}".format(*divmod(round(value.total_seconds() / 60), 60))
    return clean(str(value))
