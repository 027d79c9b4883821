"""Which rows of a grid without dates are periods. Nothing but their order tells, so each one left out is reported."""

from __future__ import annotations

import re
from collections.abc import Sequence

from dsgelang.data.cells.grid import Grid, Row, shown
from dsgelang.data.cells.numerals import is_number
from dsgelang.data.table.header import is_word
from dsgelang.errors import InputError, warn

_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|median|std|min|max)\b", re.IGNORECASE)


def undated_rows(grid: Grid) -> tuple[Sequence[Row], tuple[str, ...]]:
    """The rows between any remarks, such as units above and a source below, and notes on those."""
    is_single = len(grid.names or ()) == 1
    is_period = [not (row.is_empty or _is_remark(row, is_single)) for row in grid.rows]
    if not any(is_period):
        remedy = "Give a row of numbers for each period."
        raise InputError("data-file", f"{grid.label} holds summaries, and no series.", remedy=remedy)
    start, stop = is_period.index(True), len(is_period) - is_period[::-1].index(True)
    remarks = [row for row in (*grid.rows[:start], *grid.rows[stop:]) if not row.is_empty]
    if empty := [row for row in grid.rows[0 if is_single and not remarks else start : stop] if row.is_empty]:
        doubt = f"Row {empty[0].number} of {grid.label} is empty; without dates it may be spacing or a missing period."
        remedy = "Delete the row, or write NA in its cells, or add a column of dates."
        if is_single:
            raise InputError("data-ambiguous", doubt, grid.place(empty[0]), remedy)
        warn("data-ambiguous", f"{doubt} Empty rows ({len(empty)}) are left out.", grid.place(empty[0]), remedy)
    notes = (f"Row {row.number} ({shown(row.cells[0])}) is not a period, and is left out." for row in remarks[:5])
    return [row for row in grid.rows[start:stop] if not row.is_empty], tuple(notes)


def _is_remark(row: Row, is_single: bool) -> bool:
    """Words, a total or a rule. A lone word that may be a spoilt number is kept, so that it is reported as one."""
    texts = [str(cell) for cell in row.cells if cell != ""]
    if _SUMMARY.match(texts[0]):
        return True
    if is_single and re.search(r"^[-+]?inf|^#[A-Z]|\d[.,]\d|^\W?\d", texts[0], re.IGNORECASE):
        return False
    is_rule = all(re.fullmatch("-+", text) for text in texts) and (not is_single or len(texts[0]) > 2)
    return is_rule or (any(map(is_word, row.cells)) and not any(map(is_number, row.cells)))
