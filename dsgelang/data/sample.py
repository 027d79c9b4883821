"""Which periods are used: the `sample` option, and the averaging of months to quarters."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.data.dates import periods
from dsgelang.errors import InputError, Place, warn

_PERIOD = re.compile(r"([1-9]\d{3})(?:[ya]|q([1-4])|m(0?[1-9]|1[0-2]))?")
_FORMS = "Write it like 1983Q1:2018Q2, 1983M1:2018M6, 1983:2018 or 1983Q1: (to the end); or 1:160 to count rows."


@dataclass(frozen=True)
class SamplePeriod:
    """The first and last period, each a date, a row counted from 1, or None for the file's own."""

    first: pd.Period | int | None = None
    last: pd.Period | int | None = None
    place: Place | None = None

    def __str__(self) -> str:
        return ":".join("" if end is None else str(end) for end in (self.first, self.last))

    @property
    def dates(self) -> list[pd.Period]:
        return [each for each in (self.first, self.last) if isinstance(each, pd.Period)]


def parse_period(text: str) -> pd.Period | None:
    """1983Q1, 1983M1 or 1983."""
    found = _PERIOD.fullmatch(re.sub(r"[\s'\"]", "", text.lower()))
    if not found:
        return None
    year, quarter, month = found.groups()
    january = 12 * int(year)
    if quarter:
        return periods.period(january + 3 * (int(quarter) - 1), periods.QUARTERLY)
    if month:
        return periods.period(january + int(month) - 1, periods.MONTHLY)
    return periods.period(january, periods.ANNUAL)


def _parse_row(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[1-9]\d{0,8}", text) else None


def parse_sample(text: str, place: Place | None = None) -> SamplePeriod:
    parts = [part.strip() for part in text.strip("[]() ").split(":")]
    counts_rows = re.fullmatch(r"[1-9]\d{0,2}", parts[0]) is not None  # With four digits, it is a year.
    ends = [_parse_row(part) if counts_rows else parse_period(part) for part in parts]
    if len(parts) != 2 or any(part and end is None for part, end in zip(parts, ends, strict=True)):
        raise InputError("data-sample", f"The sample '{text}' cannot be read.", place, _FORMS)
    sample = SamplePeriod(ends[0], ends[1], place)
    if len({each.freqstr for each in sample.dates}) > 1:
        raise InputError("data-sample", f"The two ends of the sample {sample} differ in frequency.", place, _FORMS)
    if sample.first and sample.last and sample.first > sample.last:
        raise InputError("data-sample", f"The sample {sample} ends before it starts.", place, "Put the earlier first.")
    return sample


def select_rows(sample: SamplePeriod, index: pd.Index, label: str) -> slice:
    """The rows of the sample. If the file holds only part of it, that part is used, with a warning."""
    first = _position(sample.first, index, "start", 0)
    last = _position(sample.last, index, "end", len(index) - 1)
    span = f"{label} runs from {index[0]} to {index[-1]}" if sample.dates else f"{label} has {len(index)} rows"
    remedy = "Change the sample in the data block, or give data that cover it."
    if last < 0 or first >= len(index):
        raise InputError("data-sample", f"The sample is {sample}, but {span}.", sample.place, remedy)
    rows = slice(max(first, 0), min(last + 1, len(index)))
    if first < 0 or last >= len(index):
        message = f"The sample is {sample}, but {span}. Only the {rows.stop - rows.start} periods in both are used."
        warn("data-sample", message, sample.place, remedy)
    return rows


def _position(end: pd.Period | int | None, index: pd.Index, side: Literal["start", "end"], default: int) -> int:
    """The row, counted from 0, of one end of a sample. It may lie outside the index."""
    if end is None:
        return default
    if isinstance(end, pd.Period):
        return end.asfreq(index.freq, side).ordinal - index[0].ordinal
    return end - 1


def coarser_index(index: pd.PeriodIndex, step: int) -> pd.PeriodIndex:
    """The periods of `step` months that the index touches."""
    frequency = periods.period(12 * 1970, step).freq
    return pd.period_range(index[0].asfreq(frequency), index[-1].asfreq(frequency), name=index.name)


def average(values: Array, index: pd.PeriodIndex, coarser: pd.PeriodIndex) -> Array:
    """The mean over each longer period, which is a gap unless all its parts are observed.

    A series with one value in each, always at the same position, already has the lower frequency and is kept as it is:
    that is how a quarterly series stands in a file of monthly ones.
    """
    parts = periods.step_of(coarser) // periods.step_of(index)
    offset = index[0].ordinal - coarser[0].asfreq(index.freq, "start").ordinal
    padded = np.full(len(coarser) * parts, np.nan)
    padded[offset : offset + len(values)] = values
    blocks = padded.reshape(-1, parts)
    used = ~np.isnan(blocks).all(axis=0)
    if used.sum() == 1 and len(coarser) > 1:
        return blocks[:, used.argmax()]
    return blocks.mean(axis=1)
