"""Standard output and standard error, which may be a file on a full disk or a pipe that nobody reads."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import TextIO, cast

from dsgelang.files.failures import WriteError


class GuardedStream:
    """After a write has failed, the rest is dropped. Unless it `stops` the work, the failure waits for `finish`."""

    def __init__(self, stream: TextIO, name: str, stops: bool) -> None:
        self.stops = stops
        self._stream = stream
        self._name = name
        self._error: OSError | None = None

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self._fail(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._fail(error)

    def finish(self) -> None:
        """Raise if anything was lost."""
        self.flush()
        if self._error:
            raise self._failure(self._error)

    def _fail(self, error: OSError) -> None:
        # Python flushes the stream once more as it exits.
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())
        if isinstance(error, BrokenPipeError):
            return  # A reader such as `head` has all that it wants.
        if self.stops:
            raise self._failure(error) from error
        self._error = self._error or error

    def _failure(self, error: OSError) -> WriteError:
        again = "repeat the command" if self.stops else "repeat the command if you need more than the files it wrote"
        otherwise = "Send it to a file."
        return WriteError.of(error, f"{self._name} cannot be written", again, otherwise)


@contextlib.contextmanager
def guarded_streams() -> Iterator[tuple[GuardedStream, GuardedStream]]:
    """Standard output and standard error. A message that is lost is no reason to stop an estimation."""
    output = GuardedStream(sys.stdout, "Standard output", stops=True)
    messages = GuardedStream(sys.stderr, "Standard error", stops=False)
    with contextlib.redirect_stdout(cast(TextIO, output)), contextlib.redirect_stderr(cast(TextIO, messages)):
        yield output, messages
