"""The progress of one stage of an estimation: its latest state, and the rows of draws so far.

On disk the rows are appended to `NAME.f64` (little-endian doubles), and then `NAME.npz` is replaced atomically by the
state with the rows' shape and checksum. So whenever a run dies, the checkpoint describes a whole prefix of the rows.
"""

from __future__ import annotations

import io
import os
import time
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.files import failures
from dsgelang.files.atomic import write_atomically

_SECONDS_BETWEEN_WRITES = 2.0
_DOUBLE = np.dtype("<f8")
# What NumPy and zipfile raise on a damaged file.
_DAMAGE = (OSError, ValueError, LookupError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


class _Commit(NamedTuple):
    """A state and its number of rows, as one value so that Ctrl-C cannot split them."""

    state: dict[str, np.ndarray]
    row_count: int


class Journal:
    """Use as a context manager, which writes the last commit on the way out. Without a `stem`, nothing is written.

    `state` is empty until the first commit. Its values come back as arrays, whether or not the run was resumed. The
    checkpoint bears the `identity` of its run and the name of its stage, and one that bears others is refused.
    """

    def __init__(self, stem: Path | None = None, identity: str = "") -> None:
        self._stem = stem
        self._owner = f"{identity} {stem.name}" if identity and stem else ""
        self._buffer: Array = np.empty(0, _DOUBLE)
        self._committed = _Commit({}, 0)
        self._written = (self._committed, 0)  # the commit on disk, and the checksum of its rows
        self._written_at = -np.inf
        if stem is not None and stem.with_suffix(".npz").exists():
            self._read(stem)

    @property
    def state(self) -> dict[str, np.ndarray]:
        return self._committed.state

    @property
    def rows(self) -> Array:
        """All committed rows, joined along the first axis."""
        return self._buffer[: self._committed.row_count]

    def commit(self, state: Mapping[str, object], rows: Array | None = None) -> None:
        """Replace the state and append `rows`, which have the same trailing shape at every call."""
        count = self._committed.row_count
        if rows is not None:
            if count + len(rows) > len(self._buffer):
                grown = np.empty((2 * (count + len(rows)), *rows.shape[1:]), _DOUBLE)
                grown[:count] = self.rows.reshape(count, *rows.shape[1:])
                self._buffer = grown
            self._buffer[count : count + len(rows)] = rows
            count += len(rows)
        self._committed = _Commit({name: np.array(value) for name, value in state.items()}, count)
        if time.monotonic() - self._written_at > _SECONDS_BETWEEN_WRITES:
            self._flush()

    def __enter__(self) -> Journal:
        return self

    def __exit__(self, *_: object) -> None:
        self._flush()

    def _flush(self) -> None:
        written, checksum = self._written
        if self._stem is None or written is self._committed:
            return
        done = written.row_count
        fresh = self.rows[done:].tobytes()
        checksum = zlib.crc32(fresh, checksum)
        packed = io.BytesIO()
        # NumPy's signature lets no narrower type through as keywords.
        arrays: dict[str, Any] = {**self.state, "_shape": self.rows.shape, "_checksum": checksum}
        if self._owner:
            arrays["_owner"] = self._owner
        np.savez(packed, **arrays)
        again = "repeat the command with --resume"
        with failures.writing(f"The checkpoint in {self._stem.parent} cannot be written", again):
            if fresh:
                _append(self._stem.with_suffix(".f64"), self.rows[:done].nbytes, fresh)
            write_atomically(self._stem.with_suffix(".npz"), packed.getvalue(), durable=True)
        self._written = (self._committed, checksum)
        self._written_at = time.monotonic()

    def _read(self, stem: Path) -> None:
        try:
            with stem.with_suffix(".npz").open("rb") as file:
                if not zipfile.is_zipfile(file):
                    raise ValueError("it is cut short, or is no checkpoint")
                file.seek(0)
                state = dict(np.load(file))
            shape = tuple(state.pop("_shape"))
            checksum = int(state.pop("_checksum"))
            if str(state.pop("_owner", "")) != self._owner:
                raise ValueError("it belongs to another run or stage")
            if shape[0]:
                self._buffer = _read_rows(stem.with_suffix(".f64"), shape)
            if zlib.crc32(self._buffer.data) != checksum:
                raise ValueError("the draws do not match their checksum")
        except _DAMAGE as error:
            remedy = f"Restore it from a copy, or delete {stem}.npz and repeat that stage with --resume."
            raise InputError("run", f"The checkpoint {stem} is damaged: {error}.", remedy=remedy) from error
        self._committed = _Commit(state, shape[0])
        self._written = (self._committed, checksum)


def _read_rows(path: Path, shape: tuple[int, ...]) -> Array:
    count = int(np.prod(shape))
    if not path.is_file():
        raise ValueError(f"{path.name} is missing")
    if path.stat().st_size < count * _DOUBLE.itemsize:
        raise ValueError(f"{path.name} is cut short")
    return np.fromfile(path, _DOUBLE, count).reshape(shape)


def _append(path: Path, offset: int, content: bytes) -> None:
    """Write `content` at `offset`, in place of whatever a dead run left beyond its last checkpoint."""
    with path.open("ab") as file:
        file.truncate(offset)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def stream(seed: int, *position: int) -> np.random.Generator:
    """The random numbers of one position in a run, such as (stage, chain, round).

    They depend on nothing that came before, so a checkpoint holds no generator, and any worker can do any job.
    """
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=tuple(map(int, position))))
