"""Finds the values of a series that are far from the rest, without a model.

Two views are taken, since a series may be a growth rate or a level: the values less their median, and the changes
less the median of those around them. Each is divided by a robust standard deviation, the larger of the whole sample's
and that of the periods nearby, so that a turbulent stretch such as 1980 sets its own standard. A jump that is undone
within a few periods marks stray values, and one that is not marks a break.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from dsgelang.arrays import Array
from dsgelang.data.codes import Rows

_SHORTEST_SERIES = 8
# In standard deviations. A short sample estimates them badly, so its bar is higher by a number over its length.
FAR = 8.0
_SHORT_SAMPLES = 60.0
_NEIGHBOURS = 16
# The quantiles of the absolute values that give the standard deviation. They leave room for a few outliers.
_QUANTILE = 0.8
_QUANTILE_NEARBY = 0.7
_LONGEST_EXCURSION = 4
# A jump is undone if no more than this share of it is left, and one of this share of the bar can undo another.
_LEFT_OVER = 0.5
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Outlier:
    """The value in `row` is `size` times `scale` from what was `expected`. After a break, the series stays there."""

    row: int
    expected: float
    size: float
    scale: float
    is_break: bool = False


def find_outliers(series: Array, far: float = FAR) -> list[Outlier]:
    """In order of their rows. `series` has NaN for gaps."""
    rows = np.flatnonzero(np.isfinite(series))
    values = series[rows]
    if len(values) < _SHORTEST_SERIES:
        return []
    bar = far + _SHORT_SAMPLES / len(values)
    rounding = _ROUNDING * float(np.median(abs(values)))
    strays = _by_values(values, rows, bar, rounding)
    if strays:
        # In a series that persists, the changes tell better what to expect.
        by_changes = {each.row: each for each in _by_changes(values, rows, bar, rounding) if not each.is_break}
        strays = [max(each, by_changes.get(each.row, each), key=lambda outlier: outlier.size) for each in strays]
    # The jumps to and from those are no further outliers.
    is_ordinary = ~np.isin(rows, [each.row for each in strays])
    jumps = _by_changes(values[is_ordinary], rows[is_ordinary], bar, rounding)
    return sorted([*strays, *jumps], key=lambda outlier: outlier.row)


def _by_values(values: Array, rows: Rows, bar: float, rounding: float) -> list[Outlier]:
    middle = float(np.median(values))
    scales = _scales(values - middle, rounding)
    sizes = abs(values - middle) / scales
    return [Outlier(int(rows[at]), middle, sizes[at], scales[at]) for at in np.flatnonzero(sizes > bar)]


def _by_changes(values: Array, rows: Rows, bar: float, rounding: float) -> list[Outlier]:
    """Change k leads from value k to value k + 1. Over a long gap, a change may be as large as all those in it."""
    steps = np.diff(rows)
    spans = np.maximum(steps / np.median(steps), 1)
    changes = np.diff(values)
    drifts = spans * np.median(_nearby(changes / spans), axis=1)
    surprises = changes - drifts
    scales = spans * _scales(surprises / spans, rounding)
    sizes = abs(surprises) / scales

    found = []
    explained = -1
    for jump in np.flatnonzero(sizes > _LEFT_OVER * bar).tolist():
        if jump <= explained:
            continue
        # How far the values after the jump are from the path that they were on.
        departures = np.cumsum(surprises[jump : jump + _LONGEST_EXCURSION + 1])
        is_back = abs(departures) < _LEFT_OVER * abs(departures[0])
        length = int(is_back.argmax())
        scale = scales[jump]
        if is_back.any() or jump == len(changes) - 1:
            length = max(length, 1)
            if sizes[jump : jump + length + 1].max() <= bar:
                continue
            explained = jump + length
            for at, departure in enumerate(departures[:length], jump + 1):
                found.append(Outlier(int(rows[at]), values[at] - departure, abs(departure) / scale, scale))
        elif sizes[jump] > bar and jump == 0:
            found.append(Outlier(int(rows[0]), values[0] + surprises[0], sizes[0], scale))
        elif sizes[jump] > bar:
            expected = values[jump + 1] - surprises[jump]
            found.append(Outlier(int(rows[jump + 1]), expected, sizes[jump], scale, is_break=True))
    return found


def _scales(deviations: Array, rounding: float) -> Array:
    """The standard deviation to judge each by. Periods in which a series rests say nothing of how far it can move."""
    sizes = abs(deviations)
    moves = sizes[sizes > rounding]
    if len(moves) < _SHORTEST_SERIES - 2:
        return np.full(len(sizes), np.inf)
    overall = np.quantile(moves, _QUANTILE) / ndtri((1 + _QUANTILE) / 2)
    nearby = np.quantile(_nearby(sizes), _QUANTILE_NEARBY, axis=1) / ndtri((1 + _QUANTILE_NEARBY) / 2)
    return np.maximum(overall, nearby)


def _nearby(values: Array) -> Array:
    """For each value, the window around it: values x window. At the ends the window stays within the series."""
    width = min(len(values), _NEIGHBOURS + 1)
    starts = np.clip(np.arange(len(values)) - width // 2, 0, len(values) - width)
    return values[starts[:, None] + np.arange(width)]
