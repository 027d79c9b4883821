"""Writes a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
from functools import partial
from pathlib import Path


def write_atomically(path: Path, content: bytes, durable: bool = False, mode: int = 0o666) -> None:
    """Replace `path` with all of `content` or not at all. `durable` also waits for the disk.

    The umask applies to `mode`.
    """
    temporary = path.with_name(f".{path.name}.{os.urandom(6).hex()}.part")
    try:
        with open(temporary, "xb", opener=partial(os.open, mode=mode)) as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    except BaseException:
        with contextlib.suppress(OSError):  # The first failure is the one to report.
            temporary.unlink()
        raise
