"""The on-disk cache of derivations and compiled modules.

Every entry is written under a temporary name and renamed, so a killed or concurrent writer harms nothing, and carries a
checksum, so a damaged entry is rebuilt instead of loaded.
"""

from __future__ import annotations

import atexit
import functools
import hashlib
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from dsgelang.errors import warn
from dsgelang.files.atomic import write_atomically

T = TypeVar("T")
_CHECKSUM_BYTES = 32


def folder() -> Path:
    """The cache folder, or a temporary one if that cannot be written."""
    return _writable(os.environ.get("DSGELANG_CACHE", ""))


@functools.cache
def _writable(chosen: str) -> Path:
    import platformdirs

    path = Path(chosen or platformdirs.user_cache_dir("dsgelang")).absolute()
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        warn(
            "cache",
            f"The cache folder {path} cannot be written ({error.strerror}). This run derives and compiles in a "
            "temporary folder, and the next one will do so again.",
            remedy="Name a folder that you can write: export DSGELANG_CACHE=~/dsgelang-cache",
        )
        path = Path(tempfile.mkdtemp(prefix="dsgelang-"))
        atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


def digest(*parts: object) -> str:
    """A key for values whose `repr` says all that matters about them."""
    return hashlib.sha256(repr(parts).encode("utf-8", "backslashreplace")).hexdigest()[:32]


@functools.cache
def _generator_version() -> str:
    """Changes whenever the code that derives cached values does."""
    here = Path(__file__).parent
    files = sorted(
        path
        for stage in ("language", "matlab/syntax", "symbolic")
        for path in (here / stage).rglob("*")
        if path.suffix in (".py", ".lark")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


def warn_damaged(path: Path) -> None:
    warn("cache", f"The cache entry {path} is damaged and is being rebuilt.", remedy="Nothing: this mends it.")


def remember(label: str, key: object, compute: Callable[[], T]) -> T:
    """`compute()`, or its stored result for the same label, key and version of the generator."""
    path = folder() / f"{label}-{digest(key, _generator_version())}.pickle"
    stored = _read_entry(path)
    if stored is not None:
        return pickle.loads(stored)
    value = compute()
    _write_entry(path, pickle.dumps(value))
    return value


def _read_entry(path: Path) -> bytes | None:
    """What follows an entry's checksum, or None if the entry is absent or damaged."""
    try:
        entry = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError:
        warn_damaged(path)
        return None
    checksum = entry[:_CHECKSUM_BYTES]
    body = entry[_CHECKSUM_BYTES:]
    if hashlib.sha256(body).digest() != checksum:
        warn_damaged(path)
        return None
    return body


def _write_entry(path: Path, body: bytes) -> None:
    try:
        write_atomically(path, hashlib.sha256(body).digest() + body)
    except OSError as error:
        warn("cache", f"{path} could not be saved ({error.strerror}), so the next run will derive it again.")
