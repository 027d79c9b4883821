"""What the user is told when a write fails: the system's cause in one line, and the remedy that fits it."""

from __future__ import annotations

import contextlib
import errno
from collections.abc import Iterator

from dsgelang.errors import InputError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_AGAIN = "repeat the command"
_OTHERWISE = "Name another folder."


class WriteError(InputError):
    """It keeps the system's `error`, so that a caller who knows a better way to go on can give that remedy."""

    error: OSError
    failure: str

    @classmethod
    def of(cls, error: OSError, failure: str, again: str = _AGAIN, otherwise: str = _OTHERWISE) -> WriteError:
        """`again` says how to go on once there is room, and `otherwise` is the remedy if room is not what lacks."""
        message = f"{failure}: {cause(error)}."
        if error.errno == errno.EFBIG:
            made = cls("disk", message, remedy=f"Free some space or allow larger files (ulimit -f), then {again}.")
        elif is_full(error):
            made = cls("disk", message, remedy=f"Free some space, then {again}.")
        else:
            made = cls("output", message, remedy=otherwise)
        made.error = error
        made.failure = failure
        return made


@contextlib.contextmanager
def writing(failure: str, again: str = _AGAIN, otherwise: str = _OTHERWISE) -> Iterator[None]:
    """Turn an `OSError` into a `WriteError`, whose message starts with `failure`."""
    try:
        yield
    except OSError as error:
        raise WriteError.of(error, failure, again, otherwise) from error


@contextlib.contextmanager
def unforeseen() -> Iterator[None]:
    """For a whole command: libraries write too, in their caches and in the folder for temporary files."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        failure = f"{error.filename} cannot be used" if error.filename else "A file cannot be used"
        otherwise = "Check that its folder exists and that you may write to it, as you must to that of TMPDIR."
        raise WriteError.of(error, failure, otherwise=otherwise) from error


def is_full(error: OSError) -> bool:
    """Whether the disk, a quota or a limit on the size of files left no room."""
    return error.errno in _FULL


def cause(error: OSError) -> str:
    """The system's words, without its numbers and paths."""
    if isinstance(error, FileExistsError):
        return "it is a file"
    return error.strerror or str(error)
