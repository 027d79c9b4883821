"""Finds the row of names in a grid that may have titles, notes or units around it, or its series in rows."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from dsgelang.data.cells.grid import Cell, Grid, Row
from dsgelang.data.cells.names import count_matches
from dsgelang.data.cells.numerals import is_gap, is_number
from dsgelang.data.dates.periods import as_text, is_date, is_date_heading
from dsgelang.errors import InputError

_SEARCHED_ROWS = 100
_SEARCHED_COLUMNS = 300
_CORNER = 20


class _HeaderScore(NamedTuple):
    """How likely a row is to be the header. The first field counts most."""

    wanted_names: int
    words_over_numbers: int
    identifiers: int


def with_names(grid: Grid, wanted: Collection[str]) -> Grid:
    """The rows below the header, and its names. The header is the row of words with most of the `wanted` names."""
    if grid.names is not None:
        return grid
    if all(row.is_empty for row in grid.rows):
        raise InputError("data-file", f"{grid.label} is empty.", remedy="Give a file with a column for each series.")
    if _runs_across(grid):
        grid = grid.transposed()
    at = _find_header(grid, wanted)
    names = [cell if isinstance(cell, str) else as_text(cell) for cell in grid.rows[at].cells]
    names[0] = names[0].lstrip("#% ")
    body = grid.rows[at + 1 :]
    if is_date(names[0]):
        names[0] = "date" if any(row.cell(0) != "" for row in body) else ""
    if grid.separator and _lacks_first_name(names, body):
        names.insert(0, "")
    return replace(grid, rows=body, names=names)


def is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_gap(cell) and not is_number(cell) and not is_date(cell)


def _runs_across(grid: Grid) -> bool:
    """Whether the dates are in a row."""
    across = max(len(_leading_dates(row)) for row in grid.rows[:_CORNER])
    down = sum(len(_leading_dates(row)) > 0 for row in grid.rows[:_SEARCHED_ROWS])
    return across >= 4 and across > down


def _leading_dates(row: Row) -> set[Cell]:
    return {cell for cell in row.cells[:_CORNER] if is_date(cell)}


def _find_header(grid: Grid, wanted: Collection[str]) -> int:
    """The position of the first row with the best score. The search ends after three rows of numbers."""
    scores: dict[int, _HeaderScore] = {}
    rows_of_numbers = 0
    for at, row in enumerate(grid.rows[:_SEARCHED_ROWS]):
        cells = row.cells[:_SEARCHED_COLUMNS]
        words = {str(cell) for cell in cells if is_word(cell)}
        numbers = sum(map(is_number, cells))
        matches = count_matches(wanted, row.cells)
        # Dynare's sheets may have the first date in the corner, before the names.
        is_period = is_date(row.cell(0)) and (numbers > 0 or not matches)
        if max(len(words), matches) > numbers and not is_period:
            identifiers = sum(word.isidentifier() for word in words)
            scores[at] = _HeaderScore(matches, len(words) - numbers, identifiers)
            rows_of_numbers = 0
        elif numbers > len(words):
            rows_of_numbers += 1
            if rows_of_numbers == 3:
                break
    if not scores:
        first = next(row for row in grid.rows if not row.is_empty)
        remedy = "Put the name of each series above its column, such as: date,dy,dc"
        raise InputError("data-file", f"{grid.label} has no row of names.", grid.place(first), remedy)
    return max(scores, key=lambda at: scores[at])


def _lacks_first_name(names: list[str], body: Collection[Row]) -> bool:
    """R's `write.table` gives no heading to its row names, which are dates or 1, 2, 3."""
    rows = [row for row in body if not row.is_empty][:_SEARCHED_ROWS]
    if not rows or any(len(row.cells) != len(names) + 1 for row in rows):
        return False
    if all(row.cells[-1] == "" for row in rows):  # The extra cell comes from a trailing separator.
        return False
    if all(row.cells[0] == str(count) for count, row in enumerate(rows, 1)):
        return True
    return all(is_date(row.cells[0]) for row in rows) and not is_date_heading(names[0])
