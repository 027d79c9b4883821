"""Cells as a file holds them. Every format is read into a grid, and one set of rules makes a table of it."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from dsgelang.errors import InputError, Place

Cell: TypeAlias = str | float | datetime.date


@dataclass(frozen=True, slots=True)
class Row:
    """`number` is the line of a text file or the row of a sheet; `text` is that line. An empty cell is ''."""

    number: int
    cells: Sequence[Cell]
    text: str = ""

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_empty(self) -> bool:
        return all(cell == "" for cell in self.cells)


@dataclass(frozen=True)
class Grid:
    """Rows of cells.

    `label` names the source in messages, and `file` in places; it is '' where rows have no place, as in a DataFrame.
    `names` is None while the header is still among the rows. `separator` is that of a text file. `faults` says why a
    variable of a MATLAB file is not among the columns.
    """

    label: str
    rows: Sequence[Row]
    file: str = ""
    names: Sequence[str] | None = None
    separator: str = ""
    faults: dict[str, InputError] = field(default_factory=dict)

    def place(self, row: Row, column: int = 0) -> Place | None:
        if not self.file:
            return None
        if not row.text:
            return Place(self.file, row.number, column + 1)
        # Find the cells in the line one after another, since an earlier one may hold the same text.
        start = 0
        end = 0
        for cell in map(str, row.cells[: column + 1]):
            start = max(end, row.text.find(cell, end))
            end = start + len(cell)
        return Place(self.file, row.number, start + 1, end - start, row.text)

    def transposed(self) -> Grid:
        width = max(len(row.cells) for row in self.rows)
        rows = [Row(column + 1, [row.cell(column) for row in self.rows]) for column in range(width)]
        return replace(self, rows=rows, file="", separator="")


def from_columns(label: str, names: Sequence[str], columns: Sequence[Sequence[Cell]]) -> Grid:
    rows = [Row(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    return Grid(label, rows, names=names)


def clean(text: str) -> str:
    """Text without the blanks and invisible marks that pasting and spreadsheets leave around it."""
    if not text.isascii():
        text = text.translate(_PLAINER)
    text = text.strip()
    unprefixed = text.lstrip("=")  # Spreadsheets write ="1983:1" to keep a cell from being converted.
    is_quoted = len(text) > 1 and text[-1] in "'\"" and unprefixed[0] == text[-1]
    if is_quoted:
        return unprefixed[1:-1].strip()
    return text.removeprefix("'")


def shown(cell: Cell) -> str:
    """A cell for a message."""
    text = f"{cell:.12g}" if isinstance(cell, float) else str(cell)
    if len(text) > 40:
        text = text[:37] + "..."
    return repr(text)


_PLAINER = str.maketrans(
    dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\xad", "")  # Invisible marks
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")  # Spaces
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")  # Hyphens, dashes and the minus sign
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}  # Full-width digits and letters
    | {"\u2019": "'", "\u2018": "'", "\u201c": '"', "\u201d": '"'}
)
