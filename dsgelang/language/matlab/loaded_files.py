"""Plain numbers from the `.mat` files that MATLAB code loads."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import NamedTuple

from dsgelang.errors import InputError
from dsgelang.language import limits

_LARGEST_FILE_BYTES = 10 * limits.FILE_BYTES


class LoadedFile(NamedTuple):
    """A `.mat` file, and its scalars and vectors by name. The field of a struct is named `struct.field`."""

    path: Path
    contents: bytes
    numbers: dict[str, list[float]]


def load_numbers(path: Path) -> LoadedFile | None:
    """The file that `load path` reads, or None if it cannot be read: the caller then reports the line as skipped."""
    from dsgelang.files import matfile  # It imports NumPy, which most model files do without.

    try:
        file = matfile.find_mat_file(path)
        if file is None or file.stat().st_size > _LARGEST_FILE_BYTES:
            return None
        contents = file.read_bytes()
    except OSError:
        return None
    vectors = _vectors(contents)
    if vectors is None:
        return None
    return LoadedFile(file, contents, {name: list(items) for name, items in vectors.items()})


@functools.lru_cache(maxsize=4)
def _vectors(contents: bytes) -> dict[str, tuple[float, ...]] | None:
    """Cached, since each decoding starts a process, and a model may load one file many times."""
    from dsgelang.files import matfile

    if matfile.is_version_7_3(contents):
        return None
    try:
        variables = matfile.read_mat(contents, "The file")
    except InputError:
        return None
    vectors = {}
    for name, value in matfile.flattened(variables).items():
        if not isinstance(value, str | list | dict) and value.ndim < 2 and value.size > 0:
            vectors[name] = tuple(value.ravel().tolist())
    return vectors
