"""DataFrames, which pass through the same rules as files."""

from __future__ import annotations

import datetime
import decimal
import math
import numbers

import pandas as pd

from dsgelang.data import limits
from dsgelang.data.cells.grid import Cell, Grid, clean, from_columns

LABEL = "the DataFrame"


def read_frame(frame: pd.DataFrame) -> Grid:
    """The frame's columns, after one for each level of its index."""
    limits.enforce_shape(len(frame), len(frame.columns), LABEL)
    series = [column for _, column in frame.items()]
    if not _only_counts_rows(frame.index):
        levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
        series = levels + series
    names = ["" if each.name is None else clean(str(each.name)) for each in series]
    columns = [[_cell(value) for value in each.tolist()] for each in series]
    return from_columns(LABEL, names, columns)


def _only_counts_rows(index: pd.Index) -> bool:
    """Whether the index is pandas' own numbering, perhaps of rows that were then selected or sorted, and not years."""
    return index.name is None and index.dtype.kind in "iu" and not (index >= 1600).all()


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return float(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return math.nan
    if isinstance(value, numbers.Real | decimal.Decimal):
        return float(value)
    if isinstance(value, datetime.datetime):
        return value.date()
    return clean(str(value))
