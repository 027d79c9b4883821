"""Finds the columns of a grid that hold its dates."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from dsgelang.data.cells.grid import Grid, Row, shown
from dsgelang.data.cells.numerals import is_number
from dsgelang.data.dates import periods
from dsgelang.data.dates.periods import ANNUAL, NOTATIONS, UNIT_NAMES, UNLIKE_NUMBERS, Notation
from dsgelang.data.dates.timeline import (
    HOW_TO_WRITE_DATES,
    MONTHS_IN_A_CENTURY,
    TRIAL_ROWS,
    Timeline,
    distances,
    read_timeline,
)
from dsgelang.errors import InputError

_YEAR_HEADINGS = ("year", "yr", "jahr")
# The heading of a part of the year, and what joins a year to its number, as in 1983q1, 1983m1 and 1983:1
_PART_HEADINGS = {"quarter": "q", "qtr": "q", "q": "q", "quartal": "q", "month": "m", "period": ":"}
_PART_OF_A_YEAR = re.compile(r"[qm]?\d\d?|[^\W\d]{1,10}")
_WHOLE_NUMBER = re.compile(r"(-?\d+)(?:[.,]0+)?")
_PLAUSIBLE_MONTHS = range(12 * 1600, 12 * 2300)


def find_timeline(grid: Grid, names: Sequence[str], wanted: Collection[str]) -> Timeline | None:
    """The dates of the grid's rows, or None if it has none. A `wanted` column is data, even one named `q` or `time`."""
    headings = ["a series" if name in wanted else name.lower() for name in names]
    rows = [row for row in grid.rows if not row.is_empty]
    timeline = _from_year_and_part(grid, rows, headings)
    if timeline is None:
        timeline = _from_evident_dates(grid, rows, headings)
    if timeline is None:
        timeline = _from_numbers(grid, rows, headings, names, wanted)
    return timeline


def _texts(rows: Sequence[Row], column: int) -> list[str]:
    return [periods.as_text(row.cell(column)) for row in rows]


def _from_year_and_part(grid: Grid, rows: Sequence[Row], headings: list[str]) -> Timeline | None:
    """Dates from a column of years, which may be filled in once a year, and a column of quarters or months."""
    year_columns = [headings.index(each) for each in _YEAR_HEADINGS if each in headings]
    if not year_columns:
        return None
    for heading, joint in _PART_HEADINGS.items():
        if heading not in headings:
            continue
        part_column = headings.index(heading)
        parts = _texts(rows, part_column)
        recognised = sum(_PART_OF_A_YEAR.fullmatch(part) is not None for part in parts)
        if 2 * recognised > len(parts):
            texts = _joined(_texts(rows, year_columns[0]), joint, parts)
            return read_timeline(grid, rows, (year_columns[0], part_column), texts, NOTATIONS)
    return None


def _joined(years: Sequence[str], joint: str, parts: Sequence[str]) -> list[str]:
    """Each year with its part, as one date. An empty year is the last one given."""
    texts = []
    year = "?"
    for given, part in zip(years, parts, strict=True):
        if given:
            year = given
        texts.append(f"{year}{joint}{part}" if part.isdigit() else f"{year} {part}")
    return texts


def _from_evident_dates(grid: Grid, rows: Sequence[Row], headings: list[str]) -> Timeline | None:
    """Dates that could not be numbers, such as 1983Q1. Of several such columns, those headed like dates count."""
    trial = rows[:TRIAL_ROWS]
    probe = trial[:: len(trial) // 5 + 1]  # Up to five rows, evenly spread
    dated = [column for column in range(len(headings)) if _is_mostly_dates(probe, column)]
    if not dated:
        return None
    titled = [column for column in dated if periods.is_date_heading(headings[column])]
    column = titled[0] if titled else dated[0]
    timeline = read_timeline(grid, rows, (column,), _texts(rows, column), UNLIKE_NUMBERS)
    for other in titled[1:]:
        _refuse_other_dates(grid, timeline, other)
    return timeline


def _is_mostly_dates(rows: Sequence[Row], column: int) -> bool:
    return 2 * sum(periods.is_date(row.cell(column)) for row in rows) > len(rows)


def _refuse_other_dates(grid: Grid, timeline: Timeline, column: int) -> None:
    """Series that were pasted side by side, each with its own dates, must line up."""
    step = periods.step_of(timeline.index)

    def period_in_century(month: int) -> int:
        return month % MONTHS_IN_A_CENTURY // step

    for row, when in zip(timeline.rows, timeline.index, strict=True):
        text = periods.as_text(row.cell(column))
        months = [notation.read(text) for notation in UNLIKE_NUMBERS]
        possible = {period_in_century(month) for month in months if month is not None}
        if possible and period_in_century(12 * when.year + when.month - 1) not in possible:
            message = f"Row {row.number} of {grid.label} has two dates, {when} and {shown(row.cell(column))}."
            remedy = "Line the series up by date, and keep one column of dates."
            raise InputError("data-ambiguous", message, grid.place(row, column), remedy)


def _from_numbers(
    grid: Grid, rows: Sequence[Row], headings: list[str], names: Sequence[str], wanted: Collection[str]
) -> Timeline | None:
    """Dates that look like numbers, such as 1983.25, in the first column or in one that is headed like dates."""
    for column, heading in enumerate(headings):
        is_titled = periods.is_date_heading(heading)  # So is an empty heading, as pandas writes above its index.
        says_dates = is_titled and heading != ""
        is_spare_first = column == 0 and names[0] not in wanted
        if not (says_dates or is_spare_first):
            continue
        texts = _texts(rows, column)
        top = texts[:TRIAL_ROWS]
        bottom = texts[-TRIAL_ROWS:]
        notations = [each for each in NOTATIONS if _fits(each, top, is_titled) and _fits(each, bottom, is_titled)]
        if notations:
            return read_timeline(grid, rows, (column,), texts, notations)
        if says_dates and (column == 0 or "date" in heading):
            _refuse_unless_counter(grid, rows, column, names[column])
    return None


def _fits(notation: Notation, texts: Sequence[str], is_titled: bool) -> bool:
    """Whether a column is dates, and not data or a count of rows that happens to fit the notation.

    Under a heading for dates, half of the cells must be one period apart. Under another nearly all must, and years do
    not count.
    """
    months = [month for month in map(notation.read, texts) if month is not None and month in _PLAUSIBLE_MONTHS]
    counts = distances(months)
    steps = list(UNIT_NAMES) if notation.step is None else [notation.step]
    if is_titled:
        regular = max(counts[step] for step in steps)
        return 2 * regular >= len(texts) - 1 and 2 * len(months) > len(texts)
    needed = max(8, 0.85 * len(texts))
    return any(counts[step] >= needed for step in steps if step != ANNUAL)


def _refuse_unless_counter(grid: Grid, rows: Sequence[Row], column: int, name: str) -> None:
    """A column that is headed like dates and holds none must be empty, or count the rows."""
    numbered = [row for row in rows if any(map(is_number, row.cells))]
    texts = _texts(numbered, column)
    if not any(texts):
        return
    counts: list[int] = []
    for position, row in enumerate(numbered):
        found = _WHOLE_NUMBER.fullmatch(texts[position])
        if not found:
            message = f"{shown(row.cell(column))} in column '{name}' of {grid.label} is not a date that can be read."
            raise InputError("data-dates", message, grid.place(row, column), HOW_TO_WRITE_DATES)
        counts.append(int(found[1]))
        if counts[position] != counts[0] + position:
            message = (
                f"Column '{name}' of {grid.label} neither counts the rows nor holds an unbroken run of dates: "
                f"{texts[position]} follows {texts[position - 1]}."
            )
            remedy = f"Give one row to each period. {HOW_TO_WRITE_DATES}"
            raise InputError("data-dates", message, grid.place(row, column), remedy)
