"""Progress on standard error: a bar in a terminal, and an occasional line in a log or a notebook."""

from __future__ import annotations

import contextlib
import datetime
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import TypeAlias

# Reports that so many more units of work are done.
Advance: TypeAlias = Callable[[int], None]
# Shows one task, given its label and its units of work in all.
Progress: TypeAlias = Callable[[str, int], contextlib.AbstractContextManager[Advance]]

_SECONDS_BETWEEN_LINES = 15.0


@contextlib.contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Gives `advance(n)`, which any thread may call. `total` is None where the amount of work is not known."""
    if not sys.stderr.isatty():
        yield _LogLines(label, total).advance
        return
    from rich import progress as bars
    from rich.console import Console

    columns: list[str | bars.ProgressColumn] = [
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    ]
    if total:
        columns += ["elapsed,", bars.TimeRemainingColumn(), "left"]
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False, refresh_per_second=4) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextlib.contextmanager
def silent(label: str, total: float | None) -> Iterator[Advance]:
    """A `Progress` that shows nothing."""
    yield ignore_progress


def ignore_progress(units: float) -> None:
    pass


class _LogLines:
    def __init__(self, label: str, total: float | None) -> None:
        self._label = label
        self._total = total
        self._done = 0.0
        self._started = time.monotonic()
        self._printed = self._started
        self._lock = threading.Lock()

    def advance(self, amount: float) -> None:
        with self._lock:
            self._done += amount
            now = time.monotonic()
            if self._done and now - self._printed >= _SECONDS_BETWEEN_LINES:
                self._printed = now
                print(f"{self._label}: {self._state(now - self._started)}", file=sys.stderr, flush=True)

    def _state(self, elapsed: float) -> str:
        if not self._total:
            return f"{self._done:,.0f} done"
        share = min(1.0, self._done / self._total)
        left = datetime.timedelta(seconds=round(elapsed * (1 - share) / share))
        return f"{share:.0%}, {left} left"
