"""Reads a column of dates, and checks that they run unbroken, oldest first or newest first.

A month is a count from January of the year 0, and a step is the number of months in a period, as in `periods.py`.
"""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from dsgelang.data.cells.grid import Grid, Row, shown
from dsgelang.data.cells.numerals import is_gap, is_number
from dsgelang.data.dates import periods
from dsgelang.data.dates.periods import ANNUAL, MONTHLY, QUARTERLY, UNIT_NAMES, Notation
from dsgelang.errors import InputError

MONTHS_IN_A_CENTURY = 1200
TRIAL_ROWS = 120
HOW_TO_WRITE_DATES = "Write dates like 1983Q1, 1983M01 or 1983-01-01."


@dataclass(frozen=True)
class Timeline:
    """The rows that have a date, oldest first, and the columns that the dates came from."""

    index: pd.PeriodIndex
    rows: Sequence[Row]
    columns: tuple[int, ...]
    notes: tuple[str, ...] = ()


class _Reading:
    """A column read in one notation. `by_row` has None for a cell that is not a date, and `months` the others."""

    def __init__(self, notation: Notation, texts: Sequence[str]) -> None:
        self.notation = notation
        self.by_row = [_read_month(notation, text) for text in texts]
        self.months = [month for month in self.by_row if month is not None]
        self.step = _step(notation, self.months)
        counts = [month // self.step for month in self.months]
        # How many cells are dates, and how many of those are one period from the last
        self.regularity = (len(self.months), distances(counts)[1])


def distances(numbers: Sequence[int]) -> Counter[int]:
    """How often each distance between neighbours occurs."""
    return Counter(abs(later - earlier) for earlier, later in itertools.pairwise(numbers))


def read_timeline(
    grid: Grid, rows: Sequence[Row], columns: tuple[int, ...], texts: Sequence[str], notations: Sequence[Notation]
) -> Timeline:
    """The timeline of `rows`, whose dates are `texts`, in the notation under which they are most regular."""
    readings = [_Reading(notation, texts) for notation in _promising(notations, texts[:TRIAL_ROWS])]
    if not readings:
        raise _not_a_date(grid, rows[0], columns[0])
    best = max(readings, key=lambda reading: reading.regularity)
    timeline = _timeline(grid, rows, columns, best)
    for other in readings:
        if other is not best and other.regularity == best.regularity:
            _refuse_rival(grid, timeline, best, other)
    return timeline


def _promising(notations: Sequence[Notation], texts: Sequence[str]) -> list[Notation]:
    """The notations that read some texts, and at least a quarter as many as the best one does."""
    hits = [sum(notation.read(text) is not None for text in texts) for notation in notations]
    return [notation for notation, count in zip(notations, hits, strict=True) if count and 4 * count >= max(hits)]


def _read_month(notation: Notation, text: str) -> int | None:
    """A spreadsheet converts the cells that it recognises, so any column may hold some calendar dates or quarters."""
    if notation.numeric:
        return notation.read(text)
    for each in (notation, periods.QUARTERS, periods.CALENDAR_DATES):
        month = each.read(text)
        if month is not None:
            return month
    return None


def _step(notation: Notation, months: Sequence[int]) -> int:
    """The notation's own step, or else the commonest distance between the dates."""
    if notation.step is not None:
        return notation.step
    counts = distances(months)
    return max((QUARTERLY, MONTHLY, ANNUAL), key=lambda step: counts[step])


def _refuse_rival(grid: Grid, timeline: Timeline, best: _Reading, rival: _Reading) -> None:
    """Two notations that fit equally well must give the same dates."""
    earliest = min(rival.months)
    if earliest < MONTHS_IN_A_CENTURY:
        return
    rival_start = periods.period(earliest, rival.step)
    if rival_start == timeline.index[0]:
        return
    message = (
        f"The dates of {grid.label} can be read as {best.notation.description}, from {timeline.index[0]}, or as "
        f"{rival.notation.description}, from {rival_start}."
    )
    raise InputError("data-ambiguous", message, grid.place(timeline.rows[0], timeline.columns[0]), HOW_TO_WRITE_DATES)


def _timeline(grid: Grid, rows: Sequence[Row], columns: tuple[int, ...], reading: _Reading) -> Timeline:
    dated = [row for row, month in zip(rows, reading.by_row, strict=True) if month is not None]
    undated = [row for row, month in zip(rows, reading.by_row, strict=True) if month is None]
    notes = _check_undated(grid, undated, dated, columns)
    months = reading.months
    if max(months) < MONTHS_IN_A_CENTURY:
        months = _with_centuries(grid, dated[0], columns[0], months)
        notes.append("Its two-digit years are read as running from the 1900s into the 2000s.")
    if reading.notation.numeric and reading.notation.step != ANNUAL:
        notes.append(f"Its dates are read as {reading.notation.description}.")
    steps_back = sum(later < earlier for earlier, later in itertools.pairwise(months))
    if 2 * steps_back >= len(months):
        dated = dated[::-1]
        months = months[::-1]
        notes.append("Its rows are newest first, and were reversed.")
    step = _step(reading.notation, months)
    _check_unbroken(grid, dated, columns[0], months, step)
    if months[0] < 12:  # The calendar has no year 0.
        raise _not_a_date(grid, dated[0], columns[0])
    index = pd.period_range(periods.period(months[0], step), periods=len(months), name="date")
    return Timeline(index, dated, columns, tuple(notes))


def _check_undated(grid: Grid, undated: Sequence[Row], dated: Sequence[Row], columns: tuple[int, ...]) -> list[str]:
    """Units, sources and summaries may stand above and below the dates; other numbers need a date. Gives the notes."""
    left_out = [row for row in undated if _has_numbers_outside(row, columns)]
    if not left_out:
        return []
    last_dated = dated[-1].number
    empty_rows_below = (row.number for row in grid.rows if row.number > last_dated and row.is_empty)
    footer_start = next(empty_rows_below, math.inf)
    for row in left_out:
        label = periods.as_text(row.cell(columns[0]))
        is_worded = not is_gap(label) and not re.search(r"\d", label)
        is_among_dates = dated[0].number < row.number < last_dated
        is_in_footer = row.number > footer_start
        if is_among_dates or not (is_worded or is_in_footer):
            raise _not_a_date(grid, row, columns[0])
    first = left_out[0]
    first_label = shown(first.cell(columns[0]))
    return [f"Rows without a date are left out: {len(left_out)}, from row {first.number} ({first_label})."]


def _has_numbers_outside(row: Row, columns: tuple[int, ...]) -> bool:
    return any(is_number(cell) for column, cell in enumerate(row.cells) if column not in columns)


def _not_a_date(grid: Grid, row: Row, column: int) -> InputError:
    cell = row.cell(column)
    cause = "has no date" if is_gap(cell) else f"has {shown(cell)} for its date, which is not one like the others"
    message = f"Row {row.number} of {grid.label} {cause}."
    return InputError("data-dates", message, grid.place(row, column), HOW_TO_WRITE_DATES)


def _with_centuries(grid: Grid, row: Row, column: int, months: list[int]) -> list[int]:
    """Two-digit years say their century only by passing from 99 to 00."""
    jumps = [at for at in range(1, len(months)) if abs(months[at] - months[at - 1]) >= MONTHS_IN_A_CENTURY - 12]
    if len(jumps) != 1:
        message = f"The dates of {grid.label}, such as {shown(row.cell(column))}, do not say their century."
        raise InputError("data-ambiguous", message, grid.place(row, column), "Write years with four digits.")
    jump = jumps[0]
    above = months[:jump]
    below = months[jump:]
    is_oldest_first = below[0] < above[-1]
    if is_oldest_first:
        return _from_year(1900, above) + _from_year(2000, below)
    return _from_year(2000, above) + _from_year(1900, below)


def _from_year(year: int, months: list[int]) -> list[int]:
    return [12 * year + month for month in months]


def _check_unbroken(grid: Grid, rows: Sequence[Row], column: int, months: Sequence[int], step: int) -> None:
    """Refuse the first row whose period does not follow that of the row above."""
    counts = [month // step for month in months]
    breaks = [at for at in range(1, len(counts)) if counts[at] != counts[at - 1] + 1]
    if not breaks:
        return
    at = breaks[0]
    unit = UNIT_NAMES[step]
    before = periods.period(months[at - 1], step)
    here = periods.period(months[at], step)
    due = periods.period(months[at - 1] + step, step)
    if counts[at] in counts[:at]:
        twin = rows[counts.index(counts[at])]
        cause = f"has the {unit} {here} twice, in rows {twin.number} and {rows[at].number}"
        remedy = f"Keep one row for each {unit}; daily or weekly series must be averaged first."
    elif counts[at] < counts[at - 1] or counts[at - 1] + 1 in counts:
        cause = f"is out of order: {here} is next to {before}"
        remedy = "Sort the rows by date."
    else:
        cause = f"skips the {unit} {due}: it goes from {before} to {here}"
        remedy = f"Add a row for each missing {unit}, with empty cells if there are no observations."
    raise InputError("data-dates", f"{grid.label} {cause}.", grid.place(rows[at], column), remedy)
