"""Named, dated columns. A column becomes numbers when it is asked for, so a fault in an unused one stops nothing."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.data.cells.grid import Cell, Grid, Row, shown
from dsgelang.data.cells.names import spellings
from dsgelang.data.cells.numerals import MARKS, is_number, proven_marks, read_number
from dsgelang.data.dates.date_columns import find_timeline
from dsgelang.data.table.header import with_names
from dsgelang.data.table.undated import undated_rows
from dsgelang.errors import InputError, listing, warn


class SeriesTable:
    """The series of a grid, oldest first. `index` is a PeriodIndex, or a RangeIndex where there are no dates."""

    def __init__(self, grid: Grid, wanted: Collection[str] = (), decimal: str | None = None) -> None:
        grid = with_names(grid, wanted)
        self._grid = grid
        self._decimal = decimal
        self.label = grid.label
        names = grid.names or ()
        if not any(any(map(is_number, row.cells)) for row in grid.rows):
            remedy = "Give a file with a row of names, and then a row of numbers for each period."
            raise InputError("data-file", f"{grid.label} holds no numbers under its names.", remedy=remedy)
        timeline = find_timeline(grid, names, wanted)
        self.index: pd.Index
        date_columns: tuple[int, ...] = ()
        if timeline is None:
            self._rows, self.notes = undated_rows(grid)
            self.index = pd.RangeIndex(len(self._rows))
        else:
            self._rows = timeline.rows
            self.notes = timeline.notes
            self.index = timeline.index
            date_columns = timeline.columns
        _check_widths(grid, self._rows, len(names))
        self._columns: dict[str, list[int]] = {}
        for column, name in enumerate(names):
            if name and column not in date_columns:
                self._columns.setdefault(name, []).append(column)

    @property
    def names(self) -> list[str]:
        return [*self._columns, *self._grid.faults]

    def find(self, name: str) -> str | None:
        """The column with this name, or else the one that differs only in letter case and spaces."""
        if name in self._columns or name in self._grid.faults:
            return name
        matches: list[str] = []
        for spelling in sorted(spellings(name)):
            matches += self._names_by_spelling.get(spelling, [])
        found = list(dict.fromkeys(matches))
        if len(found) > 1:
            message = f"{self.label} has the columns {listing(map(repr, found))}, and each could be '{name}'."
            raise InputError("data-ambiguous", message, remedy=f"Name the right one exactly '{name}'.")
        return found[0] if found else None

    def values(self, name: str) -> Array:
        """The numbers of a column, with NaN for gaps."""
        if name in self._grid.faults:
            raise self._grid.faults[name]
        copies = [self._numbers(name, column) for column in self._columns[name]]
        first = copies[0]
        if any(not np.array_equal(first, other, equal_nan=True) for other in copies[1:]):
            positions = listing(column + 1 for column in self._columns[name])
            message = f"Columns {positions} of {self.label} are all named '{name}', and their numbers differ."
            raise InputError("data-ambiguous", message, remedy="Rename or remove all but one.")
        return first

    def frame(self) -> pd.DataFrame:
        """Every column but those of text."""
        numeric = [name for name, columns in self._columns.items() if not _is_text(self._cells(columns[0]))]
        return pd.DataFrame({name: self.values(name) for name in numeric}, index=self.index)

    @cached_property
    def _names_by_spelling(self) -> dict[str, list[str]]:
        spelt: dict[str, list[str]] = {}
        for name in self.names:
            for key in spellings(name):
                spelt.setdefault(key, []).append(name)
        return spelt

    def _cells(self, column: int) -> list[Cell]:
        return [row.cell(column) for row in self._rows]

    def _numbers(self, name: str, column: int) -> Array:
        cells = self._cells(column)
        mark = self._decimal or self._mark(name, column, cells)
        numbers = [read_number(cell, mark) for cell in cells]
        for at, number in enumerate(numbers):
            if number is None or math.isinf(number):
                remedy = _remedy_for(cells[at], mark)
                raise self._cell_error("data-number", name, column, at, "is not a finite number", remedy)
        return np.array(numbers, dtype=float)

    def _mark(self, name: str, column: int, cells: Sequence[Cell]) -> str:
        """The decimal mark that the column proves, or else the one that the file does."""
        proofs = proven_marks(cells)
        if len(proofs) == 2:
            first, second = sorted(proofs.values())
            cause = f"has another decimal mark than {shown(cells[first])} in the same column"
            raise self._cell_error("data-ambiguous", name, column, second, cause, "Use one decimal mark throughout.")
        if proofs:
            return next(iter(proofs))
        marked = (at for at, cell in enumerate(cells) if isinstance(cell, str) and ("." in cell or "," in cell))
        doubtful = [at for at in marked if is_number(cells[at])]
        if not doubtful:
            return "."
        if len(self._file_marks) == 1:
            return self._file_marks[0]
        has_commas = any("," in str(cells[at]) for at in doubtful)
        if self._grid.separator == "," and not self._file_marks and not has_commas:
            return "."
        readings = " or ".join(f"{read_number(cells[doubtful[0]], mark):.12g}" for mark in MARKS)
        remedy = (
            "Save the numbers without thousands separators, as comma-separated values, or say which mark is "
            'decimal: data(decimal = ".") or data(decimal = ",").'
        )
        raise self._cell_error("data-ambiguous", name, column, doubtful[0], f"could be {readings}", remedy)

    @cached_property
    def _file_marks(self) -> list[str]:
        columns = [column for each in self._columns.values() for column in each]
        return list(proven_marks(row.cell(column) for row in self._rows for column in columns))

    def _cell_error(self, kind: str, name: str, column: int, at: int, cause: str, remedy: str) -> InputError:
        row = self._rows[at]
        when = self.index[at] if isinstance(self.index, pd.PeriodIndex) else f"row {row.number}"
        message = f"{shown(row.cell(column))}, the value of '{name}' for {when} in {self.label}, {cause}."
        return InputError(kind, message, self._grid.place(row, column), remedy)


def _is_text(cells: Sequence[Cell]) -> bool:
    return not any(map(is_number, cells)) and any(read_number(cell, ".") is None for cell in cells)


def _remedy_for(cell: Cell, mark: str) -> str:
    if str(cell).endswith("%"):
        return "Remove the % signs, and write either percent (5.2) or fractions (0.052), as the model does."
    if isinstance(cell, str) and is_number(cell) and read_number(cell, mark) is None:
        return f"The decimal mark is set to '{mark}'; change that, or the number."
    return "Correct it, or leave the cell empty (or NA) if the observation is missing."


def _check_widths(grid: Grid, rows: Sequence[Row], width: int) -> None:
    """In a text file, a cell too many or too few shifts the rest of its row under the wrong names."""
    if not grid.separator:
        return
    named = max(at for at, name in enumerate(grid.names or ()) if name) + 1
    for row in rows:
        is_long = any(cell != "" for cell in row.cells[width:])
        if is_long or (grid.separator == " " and len(row.cells) < named):
            message = f"Line {row.number} of {grid.label} has {len(row.cells)} cells under {width} names."
            remedy = (
                "Give each row one cell for each name: NA for a gap, and quotes around a number that holds a comma."
            )
            raise InputError("data-file", message, grid.place(row, min(width, len(row.cells) - 1)), remedy)
    short_rows = [row for row in rows if len(row.cells) < named]
    if short_rows:
        short = short_rows[0]
        message = (
            f"Line {short.number} of {grid.label} has only {len(short.cells)} of {named} cells; the last are gaps."
        )
        warn("data-file", message, grid.place(short, len(short.cells) - 1), "Check that the line is complete.")
