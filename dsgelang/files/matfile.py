"""The reader of MATLAB's `.mat` files, which decodes them within the limits of `unpack.py`.

    In MATLAB                          Here
    real or logical array              an array of floats, without its axes of length 1; a scalar has no axes
    row of characters                  a string
    matrix of characters               a list of its rows, which is empty for ''
    cell array, array of structs       a list, or a list of rows; a single item stands for itself
    struct                             a dict

Complex and sparse arrays, objects and function handles are left out, and so is a cell array that holds one.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias, cast

from dsgelang.arrays import Array
from dsgelang.files.unpack import unpack
from dsgelang.files.unpacker import HDF5_MARK

MatValue: TypeAlias = Array | str | list["MatValue"] | dict[str, "MatValue"]


def read_mat(raw: bytes, label: str) -> dict[str, MatValue]:
    """The variables in a file's bytes. `label` names the file in messages.

    A damaged file raises InputError, and one that is too large once unpacked its subclass UnpackLimitError.
    """
    return cast(dict[str, MatValue], unpack("mat", raw, label))


def is_version_7_3(raw: bytes) -> bool:
    """Whether the file is of the HDF5 kind. Its cell arrays are left out, and its objects look like numbers."""
    return raw.startswith(HDF5_MARK)


def find_mat_file(path: Path) -> Path | None:
    """The file that MATLAB's `load` means by a name: the one with `.mat` added, or else the name itself."""
    for candidate in (Path(f"{path}.mat"), path):
        if candidate.is_file():
            return candidate
    return None


def flattened(variables: Mapping[str, MatValue]) -> dict[str, MatValue]:
    """The variables, with each struct replaced by its fields under names such as `struct.field`."""
    flat: dict[str, MatValue] = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            for field, content in flattened(value).items():
                flat[f"{name}.{field}"] = content
        else:
            flat[name] = value
    return flat


def as_strings(value: MatValue) -> list[str] | None:
    """A cell array of strings or a matrix of characters, without padding; None for any other value."""
    if not isinstance(value, list):
        return None
    strings = [item.strip() for item in value if isinstance(item, str)]
    return strings if len(strings) == len(value) else None
