"""What a file holds, series by series."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd


def describe_series(frame: pd.DataFrame, known: Mapping[str, tuple[str, str]]) -> dict[str, dict[str, Any]]:
    """Each series' span, with its description and publisher if it is `known`, and else its gaps, mean and range."""
    if not isinstance(frame.index, pd.PeriodIndex):
        frame = frame.set_axis(frame.index + 1)
    return {name: _describe(series, known.get(name)) for name, series in frame.items()}


def _describe(series: pd.Series, known: tuple[str, str] | None) -> dict[str, Any]:
    first, last = series.first_valid_index(), series.last_valid_index()
    span = {"first": first and str(first), "last": last and str(last)}
    if known:
        return span | {"description": known[0], "publisher": known[1]}
    gaps = int(series.loc[first:last].isna().sum())
    return span | {"gaps": gaps, "mean": series.mean(), "least": series.min(), "greatest": series.max()}
