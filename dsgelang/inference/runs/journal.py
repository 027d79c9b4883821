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
from typing import Any

import numpy as np

from dsgelang.errors import InputError
from dsgelang.files.atomic import write_atomically

_SECONDS_BETWEEN_WRITES = 2.0
_DOUBLE = np.dtype("<f8")


class Journal:
    """Use as a context manager, which writes the last commit on the way out. Without a `stem`, nothing is written.

    `state` is empty until the first commit. Its values come back as arrays, whether or not the run was resumed.
    """

    def __init__(self, stem: Path | None = None) -> None:
        self._stem = stem
        self._buffer: np.ndarray = np.empty(0, _DOUBLE)
        self._committed: tuple[dict[str, np.ndarray], int] = ({}, 0)  # one value, so that Ctrl-C cannot split it
        self._written = (0, 0)  # rows on disk, and their checksum
        self._written_state = self.state
        self._written_at = -np.inf
        if stem is not None and stem.with_suffix(".npz").exists():
            self._read(stem)

    @property
    def state(self) -> dict[str, np.ndarray]:
        return self._committed[0]

    @property
    def rows(self) -> np.ndarray:
        """All committed rows, joined along the first axis."""
        return self._buffer[: self._committed[1]]

    def commit(self, state: Mapping[str, Any], rows: np.ndarray | None = None) -> None:
        """Replace the state and append `rows`, which have the same trailing shape at every call."""
        count = self._committed[1]
        if rows is not None:
            if count + len(rows) > len(self._buffer):
                grown = np.empty((2 * (count + len(rows)), *rows.shape[1:]), _DOUBLE)
                grown[:count] = self.rows.reshape(count, *rows.shape[1:])
                self._buffer = grown
            self._buffer[count : count + len(rows)] = rows
            count += len(rows)
        self._committed = ({name: np.array(value) for name, value in state.items()}, count)
        if time.monotonic() - self._written_at > _SECONDS_BETWEEN_WRITES:
            self._flush()

    def __enter__(self) -> Journal:
        return self

    def __exit__(self, *_: object) -> None:
        self._flush()

    def _flush(self) -> None:
        if self._stem is None or self._written_state is self.state:
            return
        done, checksum = self._written
        fresh = self.rows[done:].tobytes()
        checksum = zlib.crc32(fresh, checksum)
        packed = io.BytesIO()
        arrays: dict[str, Any] = {**self.state, "_shape": self.rows.shape, "_checksum": checksum}
        np.savez(packed, **arrays)
        try:
            if fresh:
                _append(self._stem.with_suffix(".f64"), self.rows[:done].nbytes, fresh)
            write_atomically(self._stem.with_suffix(".npz"), packed.getvalue(), durable=True)
        except OSError as error:
            message = f"The checkpoint in {self._stem.parent} could not be written: {error.strerror}."
            remedy = "The previous checkpoint is intact. Free some space, then repeat the command with --resume."
            raise InputError("disk", message, remedy=remedy) from error
        self._written, self._written_state = (len(self.rows), checksum), self.state
        self._written_at = time.monotonic()

    def _read(self, stem: Path) -> None:
        try:
            with stem.with_suffix(".npz").open("rb") as file:
                state = dict(np.load(file))
            shape, checksum = tuple(state.pop("_shape")), int(state.pop("_checksum"))
            if shape[0]:
                self._buffer = np.fromfile(stem.with_suffix(".f64"), _DOUBLE, int(np.prod(shape))).reshape(shape)
            if zlib.crc32(self._buffer.data) != checksum:
                raise ValueError("the draws do not match their checksum")
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            remedy = f"Restore it from a copy, or delete {stem}.npz and repeat that stage with --resume."
            raise InputError("run", f"The checkpoint {stem} is damaged: {error}.", remedy=remedy) from error
        self._committed, self._written, self._written_state = (state, shape[0]), (shape[0], checksum), state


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
