"""Writes a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

_UNFINISHED = ".*." + "[0-9a-f]" * 12 + ".part"


def write_atomically(path: Path, content: bytes, durable: bool = False, mode: int = 0o666) -> None:
    """Replace `path` with all of `content` or not at all. `durable` also waits for the disk.

    The umask applies to `mode`.
    """
    write_together({path: content}, durable, mode)


def write_together(contents: Mapping[Path, bytes], durable: bool = False, mode: int = 0o666) -> None:
    """The same for files that belong together: none is replaced until there has been room for all."""
    temporaries = {path: path.with_name(f".{path.name}.{os.urandom(6).hex()}.part") for path in contents}
    try:
        for path, temporary in temporaries.items():
            with open(temporary, "xb", opener=partial(os.open, mode=mode)) as file:
                file.write(contents[path])
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
        for path, temporary in temporaries.items():
            temporary.replace(path)
    except BaseException:
        for temporary in temporaries.values():
            with contextlib.suppress(OSError):  # The first failure is the one to report.
                temporary.unlink()
        raise


def remove_unfinished(folder: Path) -> None:
    """Remove what a killed writer left. No other may be at work in the folder."""
    for each in folder.glob(_UNFINISHED):
        each.unlink()
