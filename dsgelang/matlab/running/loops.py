"""Tells a long loop from an endless one, by whether it is on its way to an end.

A `for` loop knows how far it has come, so its work in all can be foreseen. Any other loop ends when some comparison
comes out otherwise, so it is on its way only while the two sides of one keep coming closer. Its remaining passes are
foreseen from the pace at which they do.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field

import numpy as np

from dsgelang.arrays import Array
from dsgelang.matlab import limits
from dsgelang.matlab.limits import Allowance, MatlabLimitError
from dsgelang.matlab.values import Value, shape_of

# A pace is measured over this many passes, unless the steps run out first.
_PASSES_FOR_A_PACE = 200


@dataclass
class RunningLoop:
    """`count` is the number of its passes, or infinity if that is not known beforehand."""

    count: float
    spent_before: float
    host_calls: int
    passes: int = 0
    # For each comparison, the smallest distance between its sides so far.
    closest: dict[object, float] = field(default_factory=dict)
    # The same after an earlier pass, from which the pace is being measured.
    closest_before: dict[object, float] = field(default_factory=dict)
    passes_before: int = 0
    # Those with Dynare's commands in them, and the processor time at the first.
    passes_without_progress: int = 0
    stalled_since: float = 0.0

    def passes_left(self) -> float:
        """Until the sides of some comparison meet, at their recent pace."""
        left = math.inf
        for comparison, before in self.closest_before.items():
            distance = self.closest[comparison]
            if distance < before:
                left = min(left, distance / (before - distance) * (self.passes - self.passes_before))
        return left


class RunningLoops:
    """Those that have begun and not ended, outermost first. Comparisons must be noted while any is `watched`."""

    def __init__(self, allowance: Allowance) -> None:
        self.watched: list[RunningLoop] = []
        self._all: list[RunningLoop] = []
        self._allowance = allowance

    def begin(self) -> RunningLoop:
        loop = RunningLoop(math.inf, self._allowance.spent, self._allowance.host_calls)
        self._all.append(loop)
        return loop

    def end(self) -> None:
        loop = self._all.pop()
        if self.watched and self.watched[-1] is loop:
            self.watched.pop()

    def after_pass(self, loop: RunningLoop) -> None:
        allowance = self._allowance
        loop.passes += 1
        if allowance.steps < allowance.half:
            self._when_steps_run_low(loop)
        if loop.host_calls != allowance.host_calls and loop.count > limits.MOST_HOST_CALLS:
            self._after_commands(loop)

    def note_sides(self, comparison: object, left: Value, right: Value) -> None:
        """Of arrays, the pair of elements that is farthest apart counts."""
        if isinstance(left, float) and isinstance(right, float):
            self._note(comparison, abs(left - right))
            return
        first = _real_numbers(left)
        second = _real_numbers(right)
        if first is None or second is None or (first.ndim and second.ndim and first.shape != second.shape):
            return
        self._allowance.steps -= limits.ARRAY_STEPS + 3 * max(first.size, second.size)
        self._note(comparison, float(np.abs(first - second).max()))

    def note_remainder(self, name: str, value: Value | None) -> None:
        """A number that is counted down to zero, or an array that is emptied."""
        if value is not None:
            self._note(name, abs(value) if isinstance(value, float) else math.prod(shape_of(value)))

    def _note(self, comparison: object, distance: float) -> None:
        """A pace at which the sides would not meet within the limit on commands is no progress around commands."""
        self._allowance.steps -= limits.NOTE_STEPS
        if not math.isfinite(distance):
            return
        for loop in self.watched:
            closest = loop.closest.setdefault(comparison, distance)
            least_gain = loop.passes_without_progress / limits.MOST_HOST_CALLS
            if distance < closest * (1 - least_gain):
                loop.closest[comparison] = distance
                loop.passes_without_progress = 0

    def _watch(self, loop: RunningLoop) -> None:
        if not self.watched or self.watched[-1] is not loop:
            self.watched.append(loop)

    def _when_steps_run_low(self, loop: RunningLoop) -> None:
        """Give a new allowance if the outermost loop will end in time."""
        allowance = self._allowance
        count = loop.count
        if math.isinf(count):
            self._watch(loop)
            is_urgent = allowance.steps < allowance.half / 2
            if loop.closest_before and loop.passes - loop.passes_before < _PASSES_FOR_A_PACE and not is_urgent:
                return
            count = loop.passes + loop.passes_left()
            loop.closest_before = dict(loop.closest)
            loop.passes_before = loop.passes
        if self._steps_foreseen(loop.passes / count) < limits.MOST_STEPS_IN_FINITE_LOOPS:
            allowance.refill()
            loop.closest_before = {}

    def _after_commands(self, loop: RunningLoop) -> None:
        """Commands give steps back, so the limit on steps would never end this loop."""
        loop.host_calls = self._allowance.host_calls
        self._watch(loop)
        if not loop.passes_without_progress:
            loop.stalled_since = time.process_time()
        loop.passes_without_progress += 1
        seconds = limits.SECONDS_WITHOUT_PROGRESS
        is_long = time.process_time() - loop.stalled_since >= seconds
        if is_long and loop.passes_without_progress > limits.PASSES_WITHOUT_PROGRESS:
            what = f"{seconds:g} seconds in a loop around Dynare's commands whose end comes no nearer"
            remedy = (
                "See that each pass changes what the loop tests. If it waits for a rare event, "
                "write it as 'for n = 1:5000' with a 'break'."
            )
            raise MatlabLimitError(what, remedy=remedy)

    def _steps_foreseen(self, share_done: float) -> float:
        """By the end of the outermost loop, at its pace so far. The innermost has done this share of its passes."""
        for loop in reversed(self._all[:-1]):
            share_done = (loop.passes + share_done) / loop.count
        if not share_done:
            return math.inf
        before = self._all[0].spent_before
        return before + (self._allowance.spent - before) / share_done


def _real_numbers(value: Value) -> Array | None:
    if isinstance(value, float):
        return np.array(value)
    if isinstance(value, np.ndarray) and value.dtype == float and value.size:
        return value
    return None
