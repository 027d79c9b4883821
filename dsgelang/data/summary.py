"""What a file holds, series by series."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import pandas as pd

# What is said of one series, by heading
Facts: TypeAlias = dict[str, str | float | None]


def describe_series(frame: pd.DataFrame, known: Mapping[str, tuple[str, str]]) -> dict[str, Facts]:
    """Each series' span, with its description and publisher if it is `known`, and else its gaps, mean and range."""
    if not isinstance(frame.index, pd.PeriodIndex):
        frame = frame.set_axis(frame.index + 1)
    return {name: _describe(series, known.get(name)) for name, series in frame.items()}


def _describe(series: pd.Series, known: tuple[str, str] | None) -> Facts:
    first = series.first_valid_index()
    last = series.last_valid_index()
    span: Facts = {"first": None, "last": None}
    if first is not None:
        span = {"first": str(first), "last": str(last)}
    if known is not None:
        description, publisher = known
        return span | {"description": description, "publisher": publisher}
    gaps = int(series.loc[first:last].isna().sum())
    return span | {"gaps": gaps, "mean": series.mean(), "least": series.min(), "greatest": series.max()}
