"""Which rows of a grid without dates are periods. Nothing but their order tells, so each one left out is reported."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dsgelang.data.cells.grid import Grid, Row, shown
from dsgelang.data.cells.numerals import is_number
from dsgelang.data.table.header import is_word
from dsgelang.errors import InputError, warn

_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|median|std|min|max)\b", re.IGNORECASE)
_SPOILT_NUMBER = re.compile(r"^[-+]?inf|^#[A-Z]|\d[.,]\d|^\W?\d", re.IGNORECASE)


def undated_rows(grid: Grid) -> tuple[Sequence[Row], tuple[str, ...]]:
    """The rows between any remarks, such as units above and a source below, and notes on those."""
    is_single_column = len(grid.names or ()) == 1
    positions = [at for at, row in enumerate(grid.rows) if not row.is_empty and not _is_remark(row, is_single_column)]
    if not positions:
        remedy = "Give a row of numbers for each period."
        raise InputError("data-file", f"{grid.label} holds summaries, and no series.", remedy=remedy)
    start = positions[0]
    stop = positions[-1] + 1
    remarks = [row for row in (*grid.rows[:start], *grid.rows[stop:]) if not row.is_empty]
    if is_single_column and not remarks:
        start = 0  # An empty line just below the name may be a missing period too.
    rows = grid.rows[start:stop]
    _check_empty_rows(grid, rows, is_single_column)
    notes = (f"Row {row.number} ({shown(row.cells[0])}) is not a period, and is left out." for row in remarks[:5])
    return [row for row in rows if not row.is_empty], tuple(notes)


def _check_empty_rows(grid: Grid, rows: Sequence[Row], is_single_column: bool) -> None:
    empty = [row for row in rows if row.is_empty]
    if not empty:
        return
    doubt = f"Row {empty[0].number} of {grid.label} is empty; without dates it may be spacing or a missing period."
    remedy = "Delete the row, or write NA in its cells, or add a column of dates."
    if is_single_column:
        raise InputError("data-ambiguous", doubt, grid.place(empty[0]), remedy)
    warn("data-ambiguous", f"{doubt} Empty rows ({len(empty)}) are left out.", grid.place(empty[0]), remedy)


def _is_remark(row: Row, is_single_column: bool) -> bool:
    """Words, a total or a rule. A lone word that may be a spoilt number is kept, so that it is reported as one."""
    texts = [str(cell) for cell in row.cells if cell != ""]
    if _SUMMARY.match(texts[0]):
        return True
    if is_single_column and _SPOILT_NUMBER.search(texts[0]):
        return False
    if all(re.fullmatch("-+", text) for text in texts):
        return not is_single_column or len(texts[0]) > 2  # One or two dashes alone are a gap.
    return any(map(is_word, row.cells)) and not any(map(is_number, row.cells))
