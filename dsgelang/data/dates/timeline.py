"""Finds a grid's dates, and checks that they run unbroken, oldest first or newest first."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import pandas as pd

from dsgelang.data.cells.grid import Grid, Row, shown
from dsgelang.data.cells.numerals import is_gap, is_number
from dsgelang.data.dates import periods
from dsgelang.data.dates.periods import NOTATIONS, UNIT_NAMES, Notation
from dsgelang.errors import InputError

_YEAR_HEADINGS = ("year", "yr", "jahr")
_PART_HEADINGS = {"quarter": "q", "qtr": "q", "q": "q", "quartal": "q", "month": "m", "period": ":"}
_PLAUSIBLE = range(12 * 1600, 12 * 2300)
_WORDED = tuple(notation for notation in NOTATIONS if not notation.numeric)
_CENTURY = 1200
_TRIAL_ROWS = 120
_REMEDY = "Write dates like 1983Q1, 1983M01 or 1983-01-01."


@dataclass(frozen=True)
class Timeline:
    """The rows that have a date, oldest first, and the columns that the dates came from."""

    index: pd.PeriodIndex
    rows: Sequence[Row]
    columns: tuple[int, ...]
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Reading:
    notation: Notation
    months: Sequence[int | None]


def find_timeline(grid: Grid, names: Sequence[str], wanted: Collection[str]) -> Timeline | None:
    """The dates of the grid's rows, or None if it has none. A `wanted` column is data, even one named `q` or `time`."""
    headings = ["a series" if name in wanted else name.lower() for name in names]
    filled = [row for row in grid.rows if not row.is_empty]
    if split := _split_dates(filled, headings):
        return _read(grid, filled, *split, NOTATIONS)
    trial = filled[:_TRIAL_ROWS]
    probe = trial[:: len(trial) // 5 + 1]
    dated = [at for at in range(len(names)) if 2 * sum(periods.is_date(row.cell(at)) for row in probe) > len(probe)]
    if dated:
        first, *others = [at for at in dated if periods.is_date_heading(headings[at])] or dated[:1]
        timeline = _read(grid, filled, (first,), _texts(filled, first), _WORDED)
        for other in others:
            _refuse_other_dates(grid, timeline, other)
        return timeline
    for column, heading in enumerate(headings):
        is_titled = periods.is_date_heading(heading)
        if (heading and is_titled) or (column == 0 and names[0] not in wanted):
            texts = _texts(filled, column)
            ends = (texts[:_TRIAL_ROWS], texts[-_TRIAL_ROWS:])
            if notations := [n for n in NOTATIONS if all(_fits(n, end, is_titled) for end in ends)]:
                return _read(grid, filled, (column,), texts, notations)
            if is_titled and heading and (column == 0 or "date" in heading):
                _refuse_unless_counter(grid, filled, column, names[column])
    return None


def _texts(rows: Sequence[Row], column: int) -> list[str]:
    return [periods.as_text(row.cell(column)) for row in rows]


def _refuse_other_dates(grid: Grid, timeline: Timeline, column: int) -> None:
    """Series that were pasted side by side, each with its own dates, must line up."""
    step = periods.step_of(timeline.index)
    for row, when in zip(timeline.rows, timeline.index, strict=True):
        months = [month for each in _WORDED if (month := each.read(periods.as_text(row.cell(column)))) is not None]
        in_century = (12 * when.year + when.month - 1) % _CENTURY // step
        if months and all(month % _CENTURY // step != in_century for month in months):
            message = f"Row {row.number} of {grid.label} has two dates, {when} and {shown(row.cell(column))}."
            remedy = "Line the series up by date, and keep one column of dates."
            raise InputError("data-ambiguous", message, grid.place(row, column), remedy)


def _split_dates(rows: Sequence[Row], headings: list[str]) -> tuple[tuple[int, ...], list[str]] | None:
    """Dates from a column of years, which may be filled in once a year, and a column of quarters or months."""
    year = next((headings.index(each) for each in _YEAR_HEADINGS if each in headings), None)
    for heading, letter in _PART_HEADINGS.items():
        if year is None or heading not in headings:
            continue
        parts = _texts(rows, headings.index(heading))
        if 2 * sum(bool(re.fullmatch(r"[qm]?\d\d?|[^\W\d]{1,10}", part)) for part in parts) > len(parts):
            years = pd.Series([text or None for text in _texts(rows, year)], dtype=object).ffill()
            texts = [f"{y}{letter if part.isdigit() else ' '}{part}" for y, part in zip(years, parts, strict=True)]
            return (year, headings.index(heading)), texts
    return None


def _fits(notation: Notation, texts: Sequence[str], is_titled: bool) -> bool:
    """Whether a column is dates, and not data or a count of rows that happens to fit the notation."""
    months = [month for month in map(notation.read, texts) if month is not None and month in _PLAUSIBLE]
    steps = Counter(abs(later - earlier) for earlier, later in itertools.pairwise(months))
    possible = [notation.step] if notation.step else list(UNIT_NAMES)
    if is_titled:
        return 2 * max(steps[step] for step in possible) >= len(texts) - 1 and 2 * len(months) > len(texts)
    return any(steps[step] >= max(8, 0.85 * len(texts)) for step in possible if step < 12)


def _refuse_unless_counter(grid: Grid, rows: Sequence[Row], column: int, name: str) -> None:
    numbered = [row for row in rows if any(map(is_number, row.cells))]
    texts = _texts(numbered, column)
    if not any(texts):
        return
    for position, (row, text) in enumerate(zip(numbered, texts, strict=True)):
        count, first = (re.fullmatch(r"(-?\d+)(?:[.,]0+)?", each) for each in (text, texts[0]))
        if not count or not first:
            message = f"{shown(row.cell(column))} in column '{name}' of {grid.label} is not a date that can be read."
            raise InputError("data-dates", message, grid.place(row, column), _REMEDY)
        if int(count[1]) != int(first[1]) + position:
            message = (
                f"Column '{name}' of {grid.label} neither counts the rows nor holds an unbroken run of dates: "
                f"{text} follows {texts[position - 1]}."
            )
            raise InputError("data-dates", message, grid.place(row, column), f"Give one row to each period. {_REMEDY}")


def _read(
    grid: Grid, rows: Sequence[Row], columns: tuple[int, ...], texts: Sequence[str], notations: Sequence[Notation]
) -> Timeline:
    trial = texts[:_TRIAL_ROWS]
    hits = [sum(notation.read(text) is not None for text in trial) for notation in notations]
    readings = [
        _Reading(notation, [_read_or_plain(notation, text) for text in texts])
        for notation, count in zip(notations, hits, strict=True)
        if count and 4 * count >= max(hits)
    ]
    if not readings:
        raise _not_a_date(grid, rows[0], columns[0])
    readings.sort(key=_regularity, reverse=True)
    best = _timeline(grid, rows, columns, readings[0])
    for other in readings[1:]:
        if _regularity(other) == _regularity(readings[0]):
            _refuse_rival(grid, best, readings[0], other, rows)
    return best


def _read_or_plain(notation: Notation, text: str) -> int | None:
    """A spreadsheet converts the cells that it recognises, so any column may hold some calendar dates or quarters."""
    tried = (notation,) if notation.numeric else (notation, *NOTATIONS[:2])
    return next((month for each in tried if (month := each.read(text)) is not None), None)


def _regularity(reading: _Reading) -> tuple[int, int]:
    """How many cells are dates, and how many of those are one period from the last."""
    months = [month for month in reading.months if month is not None]
    step = _step(reading.notation, months)
    steps = (abs(later // step - earlier // step) for earlier, later in itertools.pairwise(months))
    return len(months), sum(each == 1 for each in steps)


def _step(notation: Notation, months: Sequence[int]) -> int:
    steps = Counter(abs(later - earlier) for earlier, later in itertools.pairwise(months))
    return notation.step or max((3, 1, 12), key=steps.__getitem__)


def _refuse_rival(grid: Grid, best: Timeline, first: _Reading, second: _Reading, rows: Sequence[Row]) -> None:
    months = [month for month in second.months if month is not None]
    step = _step(second.notation, months)
    if min(months) < _CENTURY or periods.period(min(months), step) == best.index[0]:
        return
    message = (
        f"The dates of {grid.label} can be read as {first.notation.description}, from {best.index[0]}, or as "
        f"{second.notation.description}, from {periods.period(min(months), step)}."
    )
    raise InputError("data-ambiguous", message, grid.place(best.rows[0], best.columns[0]), _REMEDY)


def _timeline(grid: Grid, rows: Sequence[Row], columns: tuple[int, ...], reading: _Reading) -> Timeline:
    dated = [(row, month) for row, month in zip(rows, reading.months, strict=True) if month is not None]
    kept, months = [row for row, _ in dated], [month for _, month in dated]
    notes = _check_undated(grid, [row for row, m in zip(rows, reading.months, strict=True) if m is None], kept, columns)
    if max(months) < _CENTURY:
        months = _with_centuries(grid, kept[0], columns[0], months)
        notes.append("Its two-digit years are read as running from the 1900s into the 2000s.")
    if reading.notation.numeric and reading.notation.step != 12:
        notes.append(f"Its dates are read as {reading.notation.description}.")
    if 2 * sum(later < earlier for earlier, later in itertools.pairwise(months)) >= len(months):
        kept, months = kept[::-1], months[::-1]
        notes.append("Its rows are newest first, and were reversed.")
    step = _step(reading.notation, months)
    _check_unbroken(grid, kept, columns[0], months, step)
    if months[0] < 12:
        raise _not_a_date(grid, kept[0], columns[0])
    index = pd.period_range(periods.period(months[0], step), periods=len(months), name="date")
    return Timeline(index, kept, columns, tuple(notes))


def _check_undated(grid: Grid, undated: Sequence[Row], dated: Sequence[Row], columns: tuple[int, ...]) -> list[str]:
    """Units, sources and summaries may stand above and below the dates; other numbers need a date."""
    left_out = [row for row in undated if any(is_number(c) for i, c in enumerate(row.cells) if i not in columns)]
    last = dated[-1].number
    footer = next((row.number for row in grid.rows if row.number > last and row.is_empty), float("inf"))
    for row in left_out:
        label = periods.as_text(row.cell(columns[0]))
        is_worded = not is_gap(label) and not re.search(r"\d", label)
        if dated[0].number < row.number < last or not (is_worded or row.number > footer):
            raise _not_a_date(grid, row, columns[0])
    if not left_out:
        return []
    first = left_out[0]
    return [
        f"Rows without a date are left out: {len(left_out)}, from row {first.number} ({shown(first.cell(columns[0]))})."
    ]


def _not_a_date(grid: Grid, row: Row, column: int) -> InputError:
    cell = row.cell(column)
    cause = "has no date" if is_gap(cell) else f"has {shown(cell)} for its date, which is not one like the others"
    return InputError("data-dates", f"Row {row.number} of {grid.label} {cause}.", grid.place(row, column), _REMEDY)


def _with_centuries(grid: Grid, row: Row, column: int, months: list[int]) -> list[int]:
    """Two-digit years say their century only by passing from 99 to 00."""
    jumps = [at for at in range(1, len(months)) if abs(months[at] - months[at - 1]) >= _CENTURY - 12]
    if len(jumps) != 1:
        message = f"The dates of {grid.label}, such as {shown(row.cell(column))}, do not say their century."
        raise InputError("data-ambiguous", message, grid.place(row, column), "Write years with four digits.")
    first, second = (19, 20) if months[jumps[0]] < months[jumps[0] - 1] else (20, 19)
    return [month + _CENTURY * (first if at < jumps[0] else second) for at, month in enumerate(months)]


def _check_unbroken(grid: Grid, rows: Sequence[Row], column: int, months: Sequence[int], step: int) -> None:
    counts, unit = [month // step for month in months], UNIT_NAMES[step]
    at = next((at for at in range(1, len(counts)) if counts[at] != counts[at - 1] + 1), None)
    if at is None:
        return
    before, here, due = (
        periods.period(step * count, step) for count in (counts[at - 1], counts[at], counts[at - 1] + 1)
    )
    if counts[at] in counts[:at]:
        cause = f"has the {unit} {here} twice, in rows {rows[counts.index(counts[at])].number} and {rows[at].number}"
        remedy = f"Keep one row for each {unit}; daily or weekly series must be averaged first."
    elif counts[at] < counts[at - 1] or counts[at - 1] + 1 in counts:
        cause, remedy = f"is out of order: {here} is next to {before}", "Sort the rows by date."
    else:
        cause = f"skips the {unit} {due}: it goes from {before} to {here}"
        remedy = f"Add a row for each missing {unit}, with empty cells if there are no observations."
    raise InputError("data-dates", f"{grid.label} {cause}.", grid.place(rows[at], column), remedy)
