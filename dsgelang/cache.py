"""The on-disk cache of derivations and compiled modules.

Every entry is written under a temporary name and renamed, so a killed or concurrent writer harms nothing, and carries a
checksum, so a damaged entry is rebuilt instead of loaded. An entry is code, so one that someone else could have written
is never loaded.
"""

from __future__ import annotations

import atexit
import errno
import functools
import hashlib
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from dsgelang.errors import InputError, warn
from dsgelang.files import failures, private
from dsgelang.files.atomic import write_atomically

T = TypeVar("T")
_CHECKSUM_BYTES = 32
_NAME_A_FOLDER = "export DSGELANG_CACHE=~/dsgelang-cache"


class NoFolderError(InputError):
    """Not even a temporary folder can be made."""


def folder() -> Path:
    """The cache folder, or a temporary one if that cannot be written or is not private."""
    return _usable(os.environ.get("DSGELANG_CACHE", "")) or _temporary()


@functools.cache
def _usable(chosen: str) -> Path | None:
    import platformdirs

    path = Path(os.path.expanduser(chosen or platformdirs.user_cache_dir("dsgelang"))).absolute()
    try:
        private.make_folder(path)
        exposure = private.folder_exposure(path)
        if not exposure:
            with tempfile.TemporaryFile(dir=path) as trial:
                trial.write(b"A full disk still has room for an empty file.")
            return path.resolve()
        cause = f"is not used: it holds code that would be run, and {exposure}"
        remedy = f"Name a folder that only you can write: {_NAME_A_FOLDER}"
    except OSError as error:
        cause = f"cannot be written ({error.strerror})"
        remedy = remedy_for(error)
    consequence = "This run derives and compiles in a temporary folder, and the next one will do so again."
    warn("cache", f"The cache folder {path} {cause}. {consequence}", remedy=remedy)
    return None


@functools.cache
def _temporary() -> Path:
    try:
        path = Path(tempfile.mkdtemp(prefix="dsgelang-", dir=temporary_root()))
    except OSError as error:
        message = f"Neither the cache nor a temporary folder can be written: {failures.cause(error)}."
        raise NoFolderError("cache", message, remedy=remedy_for(error)) from error
    atexit.register(shutil.rmtree, path, ignore_errors=True)
    return path


def temporary_root() -> Path:
    """Where a temporary folder can be made that nobody else can replace."""
    for candidate in (tempfile.gettempdir(), "/tmp", Path.home()):
        path = Path(candidate).resolve()
        if path.is_dir() and not private.folder_exposure(path, may_be_sticky=True):
            return path
    raise PermissionError(errno.EACCES, "others can write to every folder for temporary files")


def remedy_for(error: OSError) -> str:
    if failures.is_full(error):
        return f"Free some space, or name a folder on another disk: {_NAME_A_FOLDER}"
    return f"Name a folder that you can write: {_NAME_A_FOLDER}"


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
    try:
        path = folder() / f"{label}-{digest(key, _generator_version())}.pickle"
    except NoFolderError:
        return compute()
    stored = _checked(path)
    if stored is not None:
        return pickle.loads(stored)
    value = compute()
    body = pickle.dumps(value)
    try:
        write_entry(path, hashlib.sha256(body).digest() + body)
    except OSError as error:
        message = f"The cache in {path.parent} cannot be written ({error.strerror}), so the next run will derive again."
        _warn_once(message, remedy_for(error))
    return value


def read_entry(path: Path) -> bytes | None:
    """An entry's bytes, or None if it is absent, cannot be read, or could have been written by someone else."""
    try:
        if not private.file_exposure(path):
            return path.read_bytes()
        message = f"The cache in {path.parent} has entries that others could have written. They are rebuilt, not run."
        _warn_once(message, "Nothing: this mends it.")
    except FileNotFoundError:
        return None
    except OSError:
        warn_damaged(path)
    return None


def write_entry(path: Path, content: bytes) -> None:
    """The folder is made again if it was deleted meanwhile."""
    private.make_folder(path.parent)
    write_atomically(path, content, mode=0o644)


def _checked(path: Path) -> bytes | None:
    """What follows an entry's checksum, or None if there is no sound entry."""
    entry = read_entry(path)
    if entry is None:
        return None
    checksum = entry[:_CHECKSUM_BYTES]
    body = entry[_CHECKSUM_BYTES:]
    if hashlib.sha256(body).digest() != checksum:
        warn_damaged(path)
        return None
    return body


@functools.cache
def _warn_once(message: str, remedy: str) -> None:
    warn("cache", message, remedy=remedy)
