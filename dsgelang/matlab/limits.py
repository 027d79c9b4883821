"""The limits within which a stranger's MATLAB code runs. All but one are counts, which no machine's speed changes.

Work is counted in steps of about one operation on one element of an array, which takes about a nanosecond.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from types import FrameType

import numpy as np

from dsgelang.errors import InputError, Place
from dsgelang.matlab.values import CellArray, CharMatrix, Handle, StructArray

MOST_STEPS = 4_000_000_000
# Loops that will end within this many get a new allowance whenever they need one.
MOST_STEPS_IN_FINITE_LOOPS = 100_000_000_000
MOST_ELEMENTS = 20_000_000
MOST_BYTES = 400_000_000
MOST_DEPTH = 200
MOST_DIMENSIONS = 30
MOST_OUTPUT = 50_000_000
MOST_FILE_BYTES = 100_000_000
MOST_CODE_CHARACTERS = 1_000_000
MOST_HOST_CALLS = 1_000_000
# A loop around Dynare's commands is refused once it has made no progress for both this many passes and this long.
PASSES_WITHOUT_PROGRESS = 50
SECONDS_WITHOUT_PROGRESS = 5.0

# What the parts of a program cost, in steps.
TERM_STEPS = 80
ARRAY_STEPS = 5_000
CALL_STEPS = 6_000
LIBRARY_STEPS = 20_000
FORMATTING_STEPS = 60_000
ITEM_STEPS = 400
NOTE_STEPS = 700
FILE_STEPS = 60_000
FAILURE_STEPS = 30_000
CHARACTER_STEPS = 300
TOKEN_STEPS = 30_000
# Each of Dynare's commands gives back this many, so that a long loop around commands is not refused.
STEPS_FOR_A_HOST_CALL = 1_000_000

# A value within a cell or a struct takes about as much memory as this many numbers.
ITEM_ELEMENTS = 30

_USUAL_REMEDY = "Look for an endless loop or a mistaken size. If it is meant, run the file with --octave."


class MatlabLimitError(InputError):
    """It ends the run, `try` or not. The interpreter adds the place."""

    def __init__(self, what: str, place: Place | None = None, remedy: str = _USUAL_REMEDY) -> None:
        super().__init__("limit", f"The MATLAB code passes the limit of {what}.", place, remedy)


class Holder:
    """Something other than a value that keeps values alive."""

    def held(self) -> Iterable[object]:
        raise NotImplementedError


class Allowance:
    """What is left of the limits. `roots` gives all that holds values between statements."""

    def __init__(self, roots: Callable[[], Iterable[object]] = tuple) -> None:
        self.steps: float = MOST_STEPS
        self.half = MOST_STEPS / 2
        self.host_calls = 0
        self._refilled = 0.0
        self._roots = roots
        self._bytes = 0.0
        self._output = 0

    @property
    def spent(self) -> float:
        """The steps so far, less those that commands gave back."""
        return self._refilled + MOST_STEPS - self.steps

    def refill(self) -> None:
        self._refilled = self.spent
        self.steps = MOST_STEPS

    def spend(self, steps: float) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise MatlabLimitError(f"{MOST_STEPS:,} steps of work")

    def check_size(self, elements: float) -> None:
        if not elements <= MOST_ELEMENTS:
            raise MatlabLimitError(f"{MOST_ELEMENTS:,} elements in one array")

    def reserve(self, elements: float) -> None:
        """Count an array that is about to be made. Once the sum looks too large, find out what is still alive."""
        self.check_size(elements)
        elements = max(elements, 0)
        self.spend(3 * elements)
        self._count_bytes(8 * elements, still_to_be_made=8 * elements)

    def count_made(self, elements: int, size: int) -> None:
        """Count a value that exists by now, and that takes about `size` bytes."""
        self.check_size(elements)
        self._count_bytes(size, still_to_be_made=0)

    def _count_bytes(self, size: float, still_to_be_made: float) -> None:
        self._bytes += size
        if self._bytes > MOST_BYTES:
            self._bytes = self._bytes_alive() + still_to_be_made
            if self._bytes > MOST_BYTES:
                raise MatlabLimitError(f"{MOST_BYTES // 10**6} MB of memory")

    def count_output(self, characters: int) -> None:
        self.spend(CALL_STEPS + 10 * characters)
        self._output += characters
        if self._output > MOST_OUTPUT:
            raise MatlabLimitError(f"{MOST_OUTPUT:,} characters of output")

    def forget_output(self) -> None:
        self._output = 0

    def count_host_call(self) -> None:
        self.steps = min(self.steps + STEPS_FOR_A_HOST_CALL, MOST_STEPS)
        self.host_calls += 1
        if self.host_calls > MOST_HOST_CALLS:
            raise MatlabLimitError(f"{MOST_HOST_CALLS:,} of Dynare's statements and functions")

    def renew(self) -> tuple[float, float, int]:
        """Start a call from outside with all its steps. The result is for `resume`."""
        before = (self.steps, self._refilled, self.host_calls)
        self.steps = MOST_STEPS
        self._refilled = 0.0
        return before

    def resume(self, before: tuple[float, float, int]) -> None:
        self.steps, self._refilled, self.host_calls = before

    def _bytes_alive(self) -> int:
        total = 0
        seen = set()
        waiting = [*self._roots(), *_intermediate_results()]
        while waiting:
            each = waiting.pop()
            self.spend(ITEM_STEPS)
            if isinstance(each, float):
                total += sys.getsizeof(each)
            elif id(each) not in seen:
                seen.add(id(each))
                total += sys.getsizeof(each)
                waiting += _parts(each)
        return total


def _parts(holder: object) -> Iterable[object]:
    if isinstance(holder, np.ndarray):
        if holder.base is not None:
            return [holder.base]
        return holder.flat if holder.dtype == object else ()
    if isinstance(holder, CellArray | StructArray):
        return [holder.items]
    if isinstance(holder, CharMatrix):
        return holder.rows
    if isinstance(holder, Handle):
        return [getattr(holder.call, "__self__", None)]
    if isinstance(holder, Holder):
        return holder.held()
    if isinstance(holder, dict):
        return holder.values()
    if isinstance(holder, list | tuple):
        return holder
    return ()


def _intermediate_results() -> Iterator[object]:
    """The values that no variable has yet, such as the first arguments of a call: they are locals of this package."""
    frame: FrameType | None = sys._getframe(2)
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith("dsgelang.matlab."):
            yield from list(frame.f_locals.values())
        frame = frame.f_back
