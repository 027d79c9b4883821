"""Tells a long loop from an endless one, by whether it is on its way to an end.

A `for` loop knows how far it has come, so its work in all can be foreseen. Any other loop ends when some comparison
comes out otherwise, so it is on its way only while the two sides of one keep coming closer.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from dsgelang.arrays import Array
from dsgelang.matlab import limits
from dsgelang.matlab.limits import Allowance, MatlabLimitError
from dsgelang.matlab.values import Value, shape_of


@dataclass
class RunningLoop:
    """`count` is the number of its passes, or infinity if that is not known beforehand."""

    count: float
    spent_before: float
    host_calls: int
    passes: int = 0
    passes_without_progress: int = 0
    # For each comparison, the smallest distance between its sides so far.
    closest: dict[object, float] = field(default_factory=dict)


class RunningLoops:
    """Those that have begun and not ended, outermost first. Comparisons must be noted while any is `watched`."""

    def __init__(self, allowance: Allowance) -> None:
        self.watched: list[RunningLoop] = []
        self._all: list[RunningLoop] = []
        self._allowance = allowance

    def begin(self, count: float = math.inf) -> RunningLoop:
        loop = RunningLoop(count, self._allowance.spent, self._allowance.host_calls)
        self._all.append(loop)
        return loop

    def end(self) -> None:
        loop = self._all.pop()
        if self.watched and self.watched[-1] is loop:
            self.watched.pop()

    def after_pass(self, loop: RunningLoop) -> None:
        allowance = self._allowance
        loop.passes += 1
        if allowance.steps < allowance.half and self._steps_foreseen() < limits.MOST_STEPS_IN_COUNTED_LOOPS:
            allowance.refill()
        if loop.host_calls != allowance.host_calls and loop.count > limits.MOST_HOST_CALLS:
            self._after_commands(loop)

    def note_sides(self, comparison: object, left: Value, right: Value) -> None:
        """Of arrays, the pair of elements that is farthest apart counts."""
        first = _real_numbers(left)
        second = _real_numbers(right)
        if first is None or second is None or (first.ndim and second.ndim and first.shape != second.shape):
            return
        distance = float(np.abs(first - second).max())
        if math.isfinite(distance):
            self._note(comparison, distance)

    def note_remainder(self, name: str, value: Value | None) -> None:
        """A number that is counted down to zero, or an array that is emptied."""
        if value is not None:
            self._note(name, abs(value) if isinstance(value, float) else math.prod(shape_of(value)))

    def _note(self, comparison: object, distance: float) -> None:
        """A pace at which the sides would not meet within the limit on commands is no progress."""
        for loop in self.watched:
            closest = loop.closest.setdefault(comparison, distance)
            if distance < closest * (1 - (1 + loop.passes_without_progress) / limits.MOST_HOST_CALLS):
                loop.closest[comparison] = distance
                loop.passes_without_progress = 0

    def _after_commands(self, loop: RunningLoop) -> None:
        """Commands give steps back, so the limit on steps would never end this loop."""
        loop.host_calls = self._allowance.host_calls
        if not self.watched or self.watched[-1] is not loop:
            self.watched.append(loop)
        loop.passes_without_progress += 1
        if loop.passes_without_progress > limits.MOST_PASSES_WITHOUT_PROGRESS:
            most = limits.MOST_PASSES_WITHOUT_PROGRESS
            what = f"{most} passes of a loop around Dynare's commands that bring its end no nearer"
            remedy = "Check its condition. If it is right, count the passes and test the count, as in '&& n < 5000'."
            raise MatlabLimitError(what, remedy=remedy)

    def _steps_foreseen(self) -> float:
        """By the end of the outermost loop, at its pace so far."""
        share_done = 0.0
        for loop in reversed(self._all):
            if math.isinf(loop.count):
                return math.inf
            share_done = (loop.passes + share_done) / loop.count
        before = self._all[0].spent_before
        return before + (self._allowance.spent - before) / max(share_done, math.ulp(1.0))


def _real_numbers(value: Value) -> Array | None:
    if isinstance(value, float):
        return np.array(value)
    if isinstance(value, np.ndarray) and value.dtype == float and value.size:
        return value
    return None
