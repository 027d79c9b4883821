"""Bounds on a data file, far above real use, that keep a runaway input from taking minutes or gigabytes."""

from __future__ import annotations

from dsgelang.errors import InputError
from dsgelang.files.unpack import CELLS

FILE_BYTES = 20_000_000
ROWS = 200_000
COLUMNS = 20_000
COMPUTED_VALUES = 20_000_000


def exceeded(limit: int, what: str, file: str) -> InputError:
    remedy = "Save the series and periods that the model needs in a file of their own."
    return InputError("limit", f"{file} exceeds the limit of {limit:,} {what}.", remedy=remedy)


def enforce(amount: int, limit: int, what: str, file: str) -> None:
    if amount > limit:
        raise exceeded(limit, what, file)


def enforce_shape(rows: int, columns: int, file: str) -> None:
    enforce(rows, ROWS, "rows", file)
    enforce(columns, COLUMNS, "columns", file)
    enforce(rows * columns, CELLS, "cells", file)
