"""Dates as people write them.

A notation turns a cell into a month, counted from January of the year 0. A column may fit several notations, as
01/04/1983 and 1983:1 do; `timeline` keeps those under which it is an unbroken run of months, quarters or years.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from dsgelang.data.cells.grid import Cell

# A step is the number of months in one period.
MONTHLY = 1
QUARTERLY = 3
ANNUAL = 12
UNIT_NAMES = {MONTHLY: "month", QUARTERLY: "quarter", ANNUAL: "year"}
_PANDAS_LETTERS = {MONTHLY: "M", QUARTERLY: "Q", ANNUAL: "Y"}
_STEPS = {letter: step for step, letter in _PANDAS_LETTERS.items()}
_EXCEL_EPOCH = datetime.date(1899, 12, 30)
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_MONTH_WORDS = (
    "jan ene gen|feb fev fév|mar mär mrz|apr avr abr|may mai mag mei|jun juin giu|jul juil lug|aug aoû aou ago|sep set|"
    "oct okt ott out|nov|dec dez déc dic"
)
_MONTHS = {word: number for number, words in enumerate(_MONTH_WORDS.split("|"), 1) for word in words.split()}
_DATE_HEADINGS = re.compile(
    r"|unnamed: ?0|_*(observation|time|sas)?[ _]?(dates?|time|timeline|periods?|quarters?|qtr|years?|months?|obs)_*"
    r"(\.\d+)?"  # pandas numbers a repeated heading.
    r"|year[ _/-]?(q|qtr|quarter)|yq|index|datum|fecha|quartal|trimestre|p[eé]riod[eo]|jahr"
)

# The parts of a written date
_YEAR = r"(?P<year>\d{4})"
_ANY_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_QUARTER = r"0?(?P<quarter>[1-4])"
_MONTH = r"(?P<month>\d\d?)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WORD = r"(?P<word>[^\W\d]{3,10})"
_SEP = r"[-:/._, ]{0,3}"
_TIME = r"(?:(?:t|,? )\d\d?:\d\d[\d:.]* ?(?:[ap]m)? ?(?:z|utc|gmt|[-+][\d:]+)?)?"


@dataclass(frozen=True)
class Notation:
    """One way to write dates. `read` gives the month of a text, or None if the text is not written this way.

    `step` is the months in a period, or None where the spacing of the dates tells. `numeric` ones look like data.
    """

    description: str
    step: int | None
    read: Callable[[str], int | None]
    numeric: bool = False


def month_of_word(word: str) -> int | None:
    """The number of a month from its name, in any of several languages. Only French needs a fourth letter."""
    if word[:4] in _MONTHS:
        return _MONTHS[word[:4]]
    return _MONTHS.get(word[:3])


def _written(*patterns: str) -> Callable[[str], int | None]:
    """A reader of dates that are written as one of the patterns."""
    compiled = [re.compile(pattern) for pattern in patterns]

    def read(text: str) -> int | None:
        for pattern in compiled:
            if found := pattern.fullmatch(text):
                return _month(found.groupdict())
        return None

    return read


def _month(parts: dict[str, str]) -> int | None:
    month: int | None = int(parts.get("month", 1))
    if "word" in parts:
        month = month_of_word(parts["word"])
    elif "quarter" in parts:
        written = parts["quarter"]
        quarter = _ROMAN[written] if written in _ROMAN else int(written)
        month = 3 * quarter - 2
    if not month or month > 12 or not 1 <= int(parts.get("day", 1)) <= 31:
        return None
    return 12 * int(parts["year"]) + month - 1


def _fraction_of_year(text: str) -> int | None:
    if not re.fullmatch(r"\d{4}([.,]\d+)?", text):
        return None
    months = 12 * float(text.replace(",", "."))
    # With two decimals, as in 1983.08 for February, a date is up to 0.06 months off.
    return round(months) if abs(months - round(months)) < 0.07 else None


def _excel_day(text: str) -> int | None:
    if not re.fullmatch(r"\d{3,5}([.,]0+)?", text):
        return None
    day = _EXCEL_EPOCH + datetime.timedelta(float(text.replace(",", ".")))
    return 12 * day.year + day.month - 1


QUARTERS = Notation(
    "quarters",
    QUARTERLY,
    _written(
        rf"{_ANY_YEAR}{_SEP}\(?(?:q|t|qtr|quarter){_SEP}{_QUARTER}\)?",
        rf"(?:q|t|qtr|quarter) ?{_QUARTER}{_SEP}{_ANY_YEAR}",
        rf"{_QUARTER}(?:st|nd|rd|th)?{_SEP}(?:q|t|qtr|quarter|quartal){_SEP}{_ANY_YEAR}",
        rf"{_YEAR}{_SEP}{_QUARTER}q",
        rf"{_YEAR}{_SEP}q?(?P<quarter>iv|i{{1,3}})",
    ),
)
CALENDAR_DATES = Notation(
    "calendar dates",
    None,
    _written(
        rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}",
        rf"{_YEAR}年{_MONTH}月(?:\d\d?日)?",
        rf"{_WORD}{_SEP}{_ANY_YEAR}",
        rf"{_YEAR}{_SEP}{_WORD}",
        rf"(?:[a-z]{{3,9}},? )?{_DAY}{_SEP}{_WORD}{_SEP}{_ANY_YEAR}{_TIME}",
        rf"(?:[a-z]{{3,9}},? )?{_WORD}{_SEP}{_DAY}[-/, ]{{1,2}}{_ANY_YEAR}{_TIME}",
        rf"{_YEAR}{_SEP}m{_MONTH}",
    ),
)
NOTATIONS = (
    QUARTERS,
    CALENDAR_DATES,
    Notation("day/month/year", None, _written(rf"{_DAY}[-/.] ?{_MONTH}[-/.] ?{_ANY_YEAR}{_TIME}")),
    Notation("month/day/year", None, _written(rf"{_MONTH}[-/.] ?{_DAY}[-/.] ?{_ANY_YEAR}{_TIME}")),
    Notation("year and quarter", QUARTERLY, _written(rf"{_YEAR}[-:/_ ]{_QUARTER}(?::00)?", rf"{_QUARTER}[-/]{_YEAR}")),
    Notation("year and month", None, _written(rf"{_YEAR}[-:/_ ]{_MONTH}", rf"{_MONTH}[-/]{_YEAR}")),
    Notation("years", ANNUAL, _written(rf"{_YEAR}(?:[ya]|[.,]0+)?"), numeric=True),
    Notation(
        "year.quarter", QUARTERLY, _written(rf"{_YEAR}[.,]?{_QUARTER}", rf"{_YEAR}[.,]{_QUARTER}0+"), numeric=True
    ),
    Notation(
        "year.month",
        None,
        _written(rf"{_YEAR}[.,]?(?P<month>\d\d)", rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)"),
        numeric=True,
    ),
    Notation("fractions of a year, with .0 for its start", None, _fraction_of_year, numeric=True),
    Notation("Excel's day numbers", None, _excel_day, numeric=True),
)
UNLIKE_NUMBERS = tuple(notation for notation in NOTATIONS if not notation.numeric)


def as_text(cell: Cell) -> str:
    """The form of a cell that notations read."""
    if isinstance(cell, float):
        return f"{cell:.12g}"
    return str(cell).lower()[:60]


def is_date(cell: Cell) -> bool:
    """Whether the cell is a date and could not be a number."""
    if isinstance(cell, float):
        return False
    text = as_text(cell)
    return any(notation.read(text) is not None for notation in UNLIKE_NUMBERS)


def is_date_heading(name: str) -> bool:
    return bool(_DATE_HEADINGS.fullmatch(name.lower()))


def period(month: int, step: int) -> pd.Period:
    """The period of `step` months that holds a month."""
    return pd.Period(ordinal=(month - 12 * 1970) // step, freq=_PANDAS_LETTERS[step])


def step_of(dates: pd.PeriodIndex | pd.Period) -> int:
    return _STEPS[dates.freqstr[0]]
