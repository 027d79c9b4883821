"""Finds the row of names in a grid that may have titles, notes or units around it, or its series in rows."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from dsgelang.data.cells.grid import Cell, Grid, Row
from dsgelang.data.cells.names import count_matches
from dsgelang.data.cells.numerals import is_gap, is_number
from dsgelang.data.dates.periods import as_text, is_date, is_date_heading
from dsgelang.errors import InputError

_SEARCHED_ROWS = 100
_SEARCHED_COLUMNS = 300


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
    if grid.separator and _lacks_first_name(names, body):
        names.insert(0, "")
    return replace(grid, rows=body, names=names)


def is_word(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_gap(cell) and not is_number(cell) and not is_date(cell)


def _runs_across(grid: Grid) -> bool:
    """Whether the dates are in a row."""
    cells = (row.cells[:20] for row in grid.rows[:20])
    across = max(len(set(filter(is_date, each))) for each in cells)
    down = sum(any(map(is_date, row.cells[:20])) for row in grid.rows[:_SEARCHED_ROWS])
    return across >= 4 and across > down


def _find_header(grid: Grid, wanted: Collection[str]) -> int:
    scores = {}
    run = 0
    for at, row in enumerate(grid.rows[:_SEARCHED_ROWS]):
        cells = row.cells[:_SEARCHED_COLUMNS]
        words = {str(cell) for cell in cells if is_word(cell)}
        numbers = sum(map(is_number, cells))
        matches = count_matches(wanted, row.cells)
        if (len(words) > numbers or matches > numbers) and not any(map(is_date, cells[:1])):
            scores[at] = (matches, len(words) - numbers, sum(map(str.isidentifier, words)), -at)
            run = 0
        elif numbers > len(words) and (run := run + 1) >= 3:
            break
    if not scores:
        first = next(row for row in grid.rows if not row.is_empty)
        remedy = "Put the name of each series above its column, such as: date,dy,dc"
        raise InputError("data-file", f"{grid.label} has no row of names.", grid.place(first), remedy)
    return max(scores, key=scores.__getitem__)


def _lacks_first_name(names: list[str], body: Collection[Row]) -> bool:
    """R's `write.table` gives no heading to its row names, which are dates or 1, 2, 3."""
    rows = [row for row in body if not row.is_empty][:_SEARCHED_ROWS]
    if not rows or any(len(row.cells) != len(names) + 1 for row in rows) or all(row.cells[-1] == "" for row in rows):
        return False
    if all(row.cells[0] == str(count) for count, row in enumerate(rows, 1)):
        return True
    return all(is_date(row.cells[0]) for row in rows) and not is_date_heading(names[0])
