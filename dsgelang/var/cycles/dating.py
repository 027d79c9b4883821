"""The dating of business cycles by their turning points, for real and simulated series alike."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array


class Turn(NamedTuple):
    """A peak or a trough, and its position in the series."""

    position: int
    is_peak: bool


def bry_boschan(level: Array, window: int = 2, phase: int = 2, cycle: int = 5) -> list[Turn]:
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


def _candidates(level: Array, window: int) -> list[Turn]:
    """Local extremes. Of several equal values in a row, the last is the turn."""
    if len(level) <= 2 * window:
        return []
    spans = np.lib.stride_tricks.sliding_window_view(level, 2 * window + 1)
    before = spans[:, :window]
    middle = spans[:, window]
    after = spans[:, window + 1 :]
    peaks = (middle >= before.max(axis=1)) & (middle > after.max(axis=1))
    troughs = (middle <= before.min(axis=1)) & (middle < after.min(axis=1))
    return [Turn(int(at) + window, bool(peaks[at])) for at in np.flatnonzero(peaks | troughs)]


def _height(turn: Turn, level: Array) -> float:
    """How extreme a turn is: the level at a peak, and its negative at a trough."""
    return level[turn.position] if turn.is_peak else -level[turn.position]


def _alternating(turns: list[Turn], level: Array) -> list[Turn]:
    """The most extreme of each run of peaks or of troughs."""
    runs = itertools.groupby(turns, key=lambda turn: turn.is_peak)
    return [max(run, key=lambda turn: (_height(turn, level), turn.position)) for _, run in runs]


def _offender(turns: list[Turn], level: Array, phase: int, cycle: int) -> int | None:
    """The index of the first turn that the censoring rules remove."""
    for at, (first, second) in enumerate(itertools.pairwise(turns)):
        peak_above_trough = _height(first, level) + _height(second, level) > 0
        if second.position - first.position < phase or not peak_above_trough:
            return at + 1
    for at, (first, third) in enumerate(zip(turns, turns[2:], strict=False)):
        if third.position - first.position < cycle:
            return at if _height(first, level) < _height(third, level) else at + 2
    if turns and _is_outdone(turns[0], 0, level):
        return 0
    if turns and _is_outdone(turns[-1], len(level) - 1, level):
        return len(turns) - 1
    return None


def _is_outdone(turn: Turn, end: int, level: Array) -> bool:
    """Whether the series is higher than this peak, or lower than this trough, at an end of the sample."""
    return _height(Turn(end, turn.is_peak), level) > _height(turn, level)


def in_recession(turns: Sequence[Turn], periods: int) -> NDArray[np.bool_]:
    """Which periods lie from a peak through the next trough, both included. Turns may lie outside the sample."""
    inside = np.zeros(periods, dtype=bool)
    if not turns:
        return inside
    # Turns of the opposite kind close the incomplete phases at both ends.
    before = Turn(min(0, turns[0].position), not turns[0].is_peak)
    after = Turn(periods, not turns[-1].is_peak)
    for start, end in itertools.pairwise([before, *turns, after]):
        if start.is_peak:
            inside[max(start.position, 0) : max(end.position + 1, 0)] = True
    return inside


def phase_changes(series: Array, turns: Sequence[Turn]) -> Array:
    """The change of each series from every turn to the next: (phases, series)."""
    return np.diff(series[[turn.position for turn in turns]], axis=0)


def turn_lags(turns: Sequence[Turn], reference: Sequence[Turn], most: int) -> list[int | None]:
    """For each reference turn, the periods until the nearest turn of its kind, or None if none is within `most`."""
    lags: list[int | None] = []
    for turn in reference:
        gaps = [each.position - turn.position for each in turns if each.is_peak == turn.is_peak]
        lags.append(min((gap for gap in gaps if abs(gap) <= most), key=abs, default=None))
    return lags
