"""Finds numbers that stand for a missing value: codes such as -999 or 1e36, and zeros that pad a series.

A number of the right form is a code only if it is far from the values beside it, measured by the series' usual change.
So an index may pass through 99.9, and an interest rate may rest at zero.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.data.raw_columns import RawColumn, when
from dsgelang.errors import InputError, listing

Rows = NDArray[np.intp]
REMEDY = "If the values are missing, leave their cells empty, or write NaN in them."

# Nines as in -9, 99, -99.99 and 9999.9; their neighbours -998 and -9997; -888 and -7777; and the ends of integer types.
_CODE = re.compile(r"-9|-?9{2,}(\.9+)?|-9\.9{2,}|-?9{2,}[678]|-?([78])\2{2,}|-32768|32767|65535|-2147483648|2147483647")
_SMALLEST_CODE = 9
_HUGE = 1e19
# In usual changes, which four in five do not exceed: the distance of a code from its neighbour, and that of zero from
# a series that is nowhere near it.
_USUAL_SHARE = 0.8
_FAR = 5
_FAR_FOR_ANY_NUMBER = 50
_FEWEST_REPEATS = 3
_FEWEST_VALUES = 5
_SHORTEST_PADDING = 3
# A series that often rests at zero, such as a dummy or a narrative shock, has more runs of zeros than this.
_MOST_STRETCHES = 3
_CHANCE_OF_A_RUN = 3e-4
# A series of one sign may sink to zero if it persists this much, or if it has come down to this share of its median.
_PERSISTENT = 0.85
_NEARLY_DOWN = 0.25
_DATES_SHOWN = 4
# Months in a quarter, quarters in a year, and months in a year.
_PERIODS_IN_ONE = (3, 4, 12)


@dataclass(frozen=True)
class Code:
    value: float
    rows: Rows

    def described(self, index: pd.Index) -> str:
        """Such as: -999 in 1990Q1 and 1995Q2 to 1996Q1."""
        spans = []
        for stretch in _stretches(self.rows):
            first = when(index, stretch[0])
            last = when(index, stretch[-1])
            spans.append(first if len(stretch) == 1 else f"{first} to {last}")
        return f"{self.value:.10g} in {listing(spans, _DATES_SHOWN)}"


def codes_in_sample(column: RawColumn, length: int) -> list[Code]:
    """Those that reach a sample of so many periods. The whole column says what is usual."""
    is_used = column.used(length)
    codes = [Code(code.value, code.rows[is_used[code.rows]]) for code in _find_codes(column.values)]
    return [code for code in codes if len(code.rows)]


def statement(column: RawColumn, codes: Sequence[Code]) -> str:
    found = ", and ".join(code.described(column.index) for code in codes)
    are_zeros = all(code.value == 0 for code in codes)
    guess = "may be padding" if are_zeros else "looks like a code"
    return f"The column '{column.name}' has {found}, which {guess} for missing values."


def blaming_codes(error: InputError, columns: Iterable[RawColumn], length: int) -> InputError:
    """The error of a value that cannot be computed from these columns, with any code that explains it."""
    for column in columns:
        if codes := [code for code in codes_in_sample(column, length) if code.value <= 0]:
            return InputError(error.kind, f"{error.message} {statement(column, codes)}", error.place, REMEDY)
    return error


def _find_codes(values: Array) -> list[Code]:
    """`values` has NaN for gaps."""
    is_seen = np.isfinite(values)
    large = np.unique(values[is_seen & (abs(values) >= _SMALLEST_CODE)])
    candidates = [value for value in large.tolist() if abs(value) >= _HUGE or _CODE.fullmatch(f"{value:.12g}")]
    repeated = _most_repeated(values[is_seen & (values != 0) & ~np.isin(values, candidates)])
    ordinary = np.flatnonzero(is_seen & (values != 0) & ~np.isin(values, [*candidates, *repeated]))
    if len(ordinary) < _FEWEST_VALUES:
        return []
    series = _Ordinary(values, ordinary)
    bars = dict.fromkeys(candidates, _FAR) | dict.fromkeys(repeated, _FAR_FOR_ANY_NUMBER)
    codes = [Code(value, np.flatnonzero(values == value)) for value in bars]
    codes = [code for code in codes if series.distance(code) > bars[code.value]]
    padding = series.padding(np.flatnonzero(values == 0))
    if len(padding):
        codes.append(Code(0.0, padding))
    return codes


def _most_repeated(values: Array) -> list[float]:
    """The large whole number, if any, that comes most often: it may be a code of the file's own."""
    whole, counts = np.unique(values[(values % 1 == 0) & (abs(values) >= _SMALLEST_CODE)], return_counts=True)
    if counts.max(initial=0) < _FEWEST_REPEATS:
        return []
    return [float(whole[counts.argmax()])]


def _stretches(rows: Rows) -> list[Rows]:
    """The runs of consecutive rows."""
    return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)


class _Ordinary:
    """The values of a series that are neither zero nor of the form of a code, and their `rows`."""

    def __init__(self, values: Array, rows: Rows) -> None:
        self._rows = rows
        self._values = values[rows]
        self._changes = abs(np.diff(self._values))
        moves = self._changes[self._changes > 0]
        self._usual_change = float(np.quantile(moves, _USUAL_SHARE)) if len(moves) else float(abs(self._values[0]))

    def distance(self, code: Code) -> float:
        """From its neighbours, in usual changes."""
        distances = abs(self._beside(code.rows) - code.value).min(axis=0)
        return float(np.median(distances)) / self._usual_change

    def padding(self, zeros: Rows) -> Rows:
        """Those of the rows with a zero that are no observation."""
        if not len(zeros):
            return zeros
        if self._has_one_sign and abs(self._values).min() > _FAR * self._usual_change and self._varies:
            return zeros
        if self._varies and self._has_lower_frequency(zeros):
            return zeros
        stretches = _stretches(zeros)
        short = [each for each in stretches if len(each) < _SHORTEST_PADDING]
        if len(stretches) - len(short) > _MOST_STRETCHES:
            return zeros[:0]
        # The chance that a value is zero, or repeats the last one, as in rounded data.
        chance = (max(sum(map(len, short)), int(np.sum(self._changes == 0))) + 1) / len(self._values)
        return np.concatenate([zeros[:0], *(each for each in stretches if self._is_padding(each, chance))])

    def _has_lower_frequency(self, zeros: Rows) -> bool:
        """Whether the values come once a year or a quarter, and zeros fill the periods between."""
        spacing = np.gcd.reduce(np.diff(self._rows))
        return bool(spacing in _PERIODS_IN_ONE and len(zeros) >= len(self._rows))

    def _is_padding(self, stretch: Rows, chance: float) -> bool:
        nearest = abs(self._beside(stretch[:1])).min()
        is_abrupt = nearest > _FAR * self._usual_change
        if is_abrupt and self._has_one_sign and self._varies:
            return True
        if len(stretch) < _SHORTEST_PADDING or min(chance, 1) ** (len(stretch) - 1) > _CHANCE_OF_A_RUN:
            return False
        has_sunk = nearest < _NEARLY_DOWN * np.median(abs(self._values)) or self._persistence > _PERSISTENT
        return not (has_sunk and self._has_one_sign)

    def _beside(self, rows: Rows) -> Array:
        """The ordinary values before and after each row: 2 x rows. At an end, both are the nearest one."""
        after = np.searchsorted(self._rows, rows)
        return self._values.take([after - 1, after], mode="clip")

    @property
    def _has_one_sign(self) -> bool:
        return bool((self._values > 0).all() or (self._values < 0).all())

    @property
    def _varies(self) -> bool:
        """Unlike a dummy, or a rate that is set in steps."""
        return bool(np.median(self._changes) > 0)

    @property
    def _persistence(self) -> float:
        centred = self._values - self._values.mean()
        squares = centred @ centred
        return float(centred[1:] @ centred[:-1] / squares) if squares else 1.0
