"""Turning points and the facts measured between them, for real and simulated series alike."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Turn(NamedTuple):
    """A peak or a trough, and its position in the series."""

    position: int
    is_peak: bool


def bry_boschan(level: np.ndarray, window: int = 2, phase: int = 2, cycle: int = 5) -> list[Turn]:
    """Bry and Boschan's dating, in Harding and Pagan's (2002) quarterly form.

    A peak is the highest value within `window` periods on both sides. Peaks and troughs alternate, a peak is above
    the troughs beside it, a phase lasts at least `phase` periods and a full cycle at least `cycle`.
    """
    level = np.asarray(level, dtype=float)
    turns = _candidates(level, window)
    while True:
        turns = _alternating(turns, level)
        offender = _offender(turns, level, phase, cycle)
        if offender is None:
            return turns
        del turns[offender]


def _candidates(level: np.ndarray, window: int) -> list[Turn]:
    """Local extremes. Of several equal values in a row, the last is the turn."""
    if len(level) <= 2 * window:
        return []
    spans = np.lib.stride_tricks.sliding_window_view(level, 2 * window + 1)
    before, middle, after = spans[:, :window], spans[:, window], spans[:, window + 1 :]
    peaks = (middle >= before.max(axis=1)) & (middle > after.max(axis=1))
    troughs = (middle <= before.min(axis=1)) & (middle < after.min(axis=1))
    return [Turn(int(at) + window, bool(peaks[at])) for at in np.flatnonzero(peaks | troughs)]


def _height(turn: Turn, level: np.ndarray) -> float:
    return level[turn.position] if turn.is_peak else -level[turn.position]


def _alternating(turns: list[Turn], level: np.ndarray) -> list[Turn]:
    """The most extreme of each run of peaks or of troughs."""
    runs = itertools.groupby(turns, key=lambda turn: turn.is_peak)
    return [max(run, key=lambda turn: (_height(turn, level), turn.position)) for _, run in runs]


def _offender(turns: list[Turn], level: np.ndarray, phase: int, cycle: int) -> int | None:
    """The index of the first turn that the censoring rules remove."""
    for at, (first, second) in enumerate(itertools.pairwise(turns)):
        if second.position - first.position < phase or _height(first, level) + _height(second, level) <= 0:
            return at + 1
    for at, (first, third) in enumerate(zip(turns, turns[2:], strict=False)):
        if third.position - first.position < cycle:
            return at if _height(first, level) < _height(third, level) else at + 2
    for at, end in ((0, 0), (len(turns) - 1, len(level) - 1)) if turns else ():
        if _height(Turn(end, turns[at].is_peak), level) > _height(turns[at], level):
            return at
    return None


def in_recession(turns: Sequence[Turn], periods: int) -> np.ndarray:
    """Which periods lie from a peak through the next trough, both included. Turns may lie outside the sample."""
    inside = np.zeros(periods, dtype=bool)
    if turns:
        ends = [Turn(min(0, turns[0].position), not turns[0].is_peak), *turns, Turn(periods, not turns[-1].is_peak)]
        for start, end in itertools.pairwise(ends):
            if start.is_peak:
                inside[max(start.position, 0) : max(end.position + 1, 0)] = True
    return inside


def phase_changes(series: np.ndarray, turns: Sequence[Turn]) -> np.ndarray:
    """The change of each series from every turn to the next: (phases, series)."""
    return np.diff(series[[turn.position for turn in turns]], axis=0)


def turn_lags(turns: Sequence[Turn], reference: Sequence[Turn], most: int) -> list[int | None]:
    """For each reference turn, the periods until the nearest turn of its kind, or None if none is within `most`."""
    lags: list[int | None] = []
    for turn in reference:
        gaps = [each.position - turn.position for each in turns if each.is_peak == turn.is_peak]
        lags.append(min((gap for gap in gaps if abs(gap) <= most), key=abs, default=None))
    return lags
