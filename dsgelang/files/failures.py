"""What the user is told when a write fails."""

from __future__ import annotations

import errno

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_full(error: OSError) -> bool:
    """Whether the disk, a quota or a limit on the size of files left no room."""
    return error.errno in _FULL


def cause(error: OSError) -> str:
    """The system's words, without its numbers and paths."""
    return error.strerror or str(error)
