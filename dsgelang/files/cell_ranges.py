"""Ranges of a worksheet's cells."""

from __future__ import annotations

import re

from dsgelang.errors import InputError

_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?")


def parse_range(text: str) -> tuple[slice, slice]:
    """The rows and the columns of a range such as B2:F150 or B:F."""
    found = _RANGE.fullmatch(re.sub(r"[\s$]", "", text.upper()))
    if not found:
        raise InputError("option", f"'{text}' is not a range of cells.", remedy="Write it like B2:F150.")
    first_column, first_row, last_column, last_row = found.groups()
    start = int(first_row) - 1 if first_row else 0
    stop = int(last_row) if last_row else None
    return slice(start, stop), slice(_column_number(first_column) - 1, _column_number(last_column))


def _column_number(letters: str) -> int:
    """1 for A, 26 for Z, 27 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
