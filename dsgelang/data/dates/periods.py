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

MONTHS_IN = {"M": 1, "Q": 3, "Y": 12}
UNIT_NAMES = {1: "month", 3: "quarter", 12: "year"}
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
_Y, _ANY_Y = r"(?P<year>\d{4})", r"'?(?P<year>\d{4}|\d\d)"
_Q, _M, _D = r"0?(?P<quarter>[1-4])", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WORD, _S = r"(?P<word>[^\W\d]{3,10})", r"[-:/._, ]{0,3}"
_TIME = r"(?:(?:t|,? )\d\d?:\d\d[\d:.]* ?(?:[ap]m)? ?(?:z|utc|gmt|[-+][\d:]+)?)?"


@dataclass(frozen=True)
class Notation:
    """`step` is the months in a period, or 0 where the spacing of the dates tells. `numeric` ones look like data."""

    description: str
    step: int
    read: Callable[[str], int | None]
    numeric: bool = False


def month_of_word(word: str) -> int | None:
    return _MONTHS.get(word[:4]) or _MONTHS.get(word[:3])


def _written(*patterns: str) -> Callable[[str], int | None]:
    compiled = [re.compile(pattern) for pattern in patterns]

    def read(text: str) -> int | None:
        found = next(filter(None, (pattern.fullmatch(text) for pattern in compiled)), None)
        return _month(found.groupdict()) if found else None

    return read


def _month(parts: dict[str, str]) -> int | None:
    month: int | None = int(parts.get("month", 1))
    if "word" in parts:
        month = month_of_word(parts["word"])
    elif "quarter" in parts:
        month = 3 * (_ROMAN.get(parts["quarter"]) or int(parts["quarter"])) - 2
    if not month or month > 12 or not 1 <= int(parts.get("day", 1)) <= 31:
        return None
    return 12 * int(parts["year"]) + month - 1


def _fraction_of_year(text: str) -> int | None:
    if not re.fullmatch(r"\d{4}([.,]\d+)?", text):
        return None
    months = 12 * float(text.replace(",", "."))
    return round(months) if abs(months - round(months)) < 0.07 else None


def _excel_day(text: str) -> int | None:
    if not re.fullmatch(r"\d{3,5}([.,]0+)?", text):
        return None
    day = _EXCEL_EPOCH + datetime.timedelta(float(text.replace(",", ".")))
    return 12 * day.year + day.month - 1


NOTATIONS = (
    Notation(
        "quarters",
        3,
        _written(
            rf"{_ANY_Y}{_S}\(?(?:q|t|qtr|quarter){_S}{_Q}\)?",
            rf"(?:q|t|qtr|quarter) ?{_Q}{_S}{_ANY_Y}",
            rf"{_Q}(?:st|nd|rd|th)?{_S}(?:q|t|qtr|quarter|quartal){_S}{_ANY_Y}",
            rf"{_Y}{_S}{_Q}q",
            rf"{_Y}{_S}q?(?P<quarter>iv|i{{1,3}})",
        ),
    ),
    Notation(
        "calendar dates",
        0,
        _written(
            rf"{_Y}[-/.]{_M}[-/.]{_D}{_TIME}",
            rf"{_Y}年{_M}月(?:\d\d?日)?",
            rf"{_WORD}{_S}{_ANY_Y}",
            rf"{_Y}{_S}{_WORD}",
            rf"(?:[a-z]{{3,9}},? )?{_D}{_S}{_WORD}{_S}{_ANY_Y}{_TIME}",
            rf"(?:[a-z]{{3,9}},? )?{_WORD}{_S}{_D}[-/, ]{{1,2}}{_ANY_Y}{_TIME}",
            rf"{_Y}{_S}m{_M}",
        ),
    ),
    Notation("day/month/year", 0, _written(rf"{_D}[-/.] ?{_M}[-/.] ?{_ANY_Y}{_TIME}")),
    Notation("month/day/year", 0, _written(rf"{_M}[-/.] ?{_D}[-/.] ?{_ANY_Y}{_TIME}")),
    Notation("year and quarter", 3, _written(rf"{_Y}[-:/_ ]{_Q}(?::00)?", rf"{_Q}[-/]{_Y}")),
    Notation("year and month", 0, _written(rf"{_Y}[-:/_ ]{_M}", rf"{_M}[-/]{_Y}")),
    Notation("years", 12, _written(rf"{_Y}(?:[ya]|[.,]0+)?"), numeric=True),
    Notation("year.quarter", 3, _written(rf"{_Y}[.,]?{_Q}", rf"{_Y}[.,]{_Q}0+"), numeric=True),
    Notation(
        "year.month", 0, _written(rf"{_Y}[.,]?(?P<month>\d\d)", rf"{_Y}(?P<month>\d\d)(?P<day>\d\d)"), numeric=True
    ),
    Notation("fractions of a year, with .0 for its start", 0, _fraction_of_year, numeric=True),
    Notation("Excel's day numbers", 0, _excel_day, numeric=True),
)


def as_text(cell: Cell) -> str:
    """The form of a cell that notations read."""
    if isinstance(cell, float):
        return f"{cell:.12g}"
    return str(cell).lower()[:60]


def is_date(cell: Cell) -> bool:
    """Whether the cell is a date and could not be a number."""
    text = as_text(cell)
    return not isinstance(cell, float) and any(each.read(text) is not None for each in NOTATIONS if not each.numeric)


def is_date_heading(name: str) -> bool:
    return bool(_DATE_HEADINGS.fullmatch(name.lower()))


def period(month: int, step: int) -> pd.Period:
    frequency = next(letter for letter, months in MONTHS_IN.items() if months == step)
    return pd.Period(ordinal=(month - 12 * 1970) // step, freq=frequency)


def step_of(dates: pd.PeriodIndex | pd.Period) -> int:
    return MONTHS_IN[dates.freqstr[0]]
