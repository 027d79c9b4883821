"""Excel and OpenDocument workbooks: which sheet, which cells, and what they hold."""

from __future__ import annotations

import datetime
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple, cast

from dsgelang.data import limits
from dsgelang.data.cells.grid import Cell, Grid, Row, clean
from dsgelang.data.cells.names import count_matches
from dsgelang.data.cells.numerals import is_number
from dsgelang.errors import InputError, listing, nearest, warn
from dsgelang.files.cell_ranges import parse_range
from dsgelang.files.unpack import unpack
from dsgelang.files.unpacker import Worksheet

_SEARCHED_ROWS = 100
_NAME_IT = 'Name one: data(sheet = "NAME") in the model, xls_sheet in an estimation command, or dsgelang data --sheet.'


class _SheetScore(NamedTuple):
    """How likely a sheet is to hold the data. The first field counts most."""

    has_numbers: bool
    wanted_names: int


def read_workbook(raw: bytes, path: Path, sheet: str | None, cells: str | None, wanted: Collection[str]) -> Grid:
    """The range `cells`, or all, of the named sheet, or else of the sheet with most of the `wanted` names."""
    sheets = cast(dict[str, Worksheet], unpack("workbook", raw, path.name))
    name = _named_sheet(list(sheets), sheet, path.name) if sheet else _likeliest_sheet(sheets, wanted, path.name)
    label = f"{path.name} (sheet '{name}')" if len(sheets) > 1 else path.name
    (height, width), content = sheets[name]
    limits.enforce_shape(height, width, label)
    if content is None:
        raise limits.exceeded(limits.CELLS, "cells in all its sheets", path.name)
    rows, columns = parse_range(cells) if cells else (slice(None), slice(None))
    # Cells to the left of the range are blanked and not dropped, so that messages give the sheet's own columns.
    margin = [""] * min(columns.start or 0, width)
    numbered = list(enumerate(content, 1))[rows]
    kept = [Row(number, [*margin, *map(_cell, values[columns])]) for number, values in numbered]
    return Grid(label, kept, f"{path}[{name}]")


def _named_sheet(names: list[str], sheet: str, file: str) -> str:
    """The sheet with this name, or with it in another letter case, or with this number."""
    if sheet in names:
        return sheet
    for name in names:
        if name.strip().casefold() == sheet.strip().casefold():
            return name
    if re.fullmatch(r"[1-9][0-9]{0,3}", sheet) and int(sheet) <= len(names):
        return names[int(sheet) - 1]
    message = f"{file} has no sheet '{sheet}'; it has {listing(map(repr, names))}."
    raise InputError("data-file", message, remedy=nearest(sheet, names) or _NAME_IT)


def _likeliest_sheet(sheets: Mapping[str, Worksheet], wanted: Collection[str], file: str) -> str:
    """The sheet of numbers with most of the wanted names. Among equals only the first sheet is taken, as in Dynare."""
    if not sheets:
        raise InputError("data-file", f"{file} has no worksheet.", remedy="Give a workbook with a sheet of data.")
    scores = {name: _score(sheet, wanted) for name, sheet in sheets.items()}
    highest = max(scores.values())
    best = [name for name, score in scores.items() if score == highest]
    if len(best) > 1 and (highest.has_numbers or highest.wanted_names):
        doubt = f"The sheets {listing(map(repr, best))} of {file} could each hold the data"
        if best[0] != next(iter(sheets)):
            raise InputError("data-ambiguous", f"{doubt}.", remedy=_NAME_IT)
        warn("data-ambiguous", f"{doubt}. The first is used, as in Dynare.", remedy=_NAME_IT)
    return best[0]


def _score(sheet: Worksheet, wanted: Collection[str]) -> _SheetScore:
    _, content = sheet
    if content is None:  # It is too large to be read.
        return _SheetScore(has_numbers=True, wanted_names=0)
    top = [[_cell(value) for value in row] for row in content[:_SEARCHED_ROWS]]
    rows_with_numbers = sum(any(map(is_number, row)) for row in top)
    most_names = max((count_matches(wanted, row) for row in top), default=0)
    return _SheetScore(has_numbers=rows_with_numbers >= 2, wanted_names=most_names)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, datetime.timedelta):  # A spreadsheet takes a typed 1983:1 for hours and minutes.
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours}:{minutes}"
    return clean(str(value))
