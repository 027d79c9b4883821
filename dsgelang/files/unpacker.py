"""A program that decodes a binary data file from standard input, and writes a pickle of plain values.

The decoders are compiled code that a damaged file can crash, and a few kilobytes can unpack to gigabytes, so they run
in a process of their own, with capped memory and time. It imports nothing from dsgelang, in order to start quickly.
"""

from __future__ import annotations

import contextlib
import io
import pickle
import sys
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any


def workbook(raw: bytes, most_cells: int) -> dict[str, Any]:
    """For each worksheet its rows from cell A1, or only its shape if it would take the total past `most_cells`."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(_errors_as_text(raw)))
    sheets: dict[str, Any] = {}
    for name in (each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet):
        sheet = book.get_sheet_by_name(name)
        rows, columns = (last + 1 for last in sheet.end or (-1, -1))
        if rows * columns > most_cells:
            sheets[name] = (rows, columns)
        else:
            sheets[name] = sheet.to_python(skip_empty_area=False) if rows else []
            most_cells -= rows * columns
    return sheets


def _errors_as_text(raw: bytes) -> bytes:
    """An .xlsx file with cells such as #DIV/0! retyped as text, since the decoder would give them as empty."""
    if not raw.startswith(b"PK"):
        return raw
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    retyped = io.BytesIO()
    with zipfile.ZipFile(retyped, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part.replace(b' t="e"', b' t="str"') if "worksheets/" in name else part)
    return retyped.getvalue()


def mat(raw: bytes, most_cells: int) -> dict[str, Any]:
    """The real arrays, strings and lists of strings of a `.mat` file. A struct's fields are named `struct.field`."""
    if raw.startswith(b"MATLAB 7.3"):
        variables = dict(_flattened(_hdf5_variables(raw)))
    else:
        from scipy.io import loadmat

        variables = dict(_flattened(loadmat(io.BytesIO(raw), simplify_cells=True)))
    if sum(getattr(value, "size", 0) for value in variables.values()) > 5 * most_cells:
        raise MemoryError
    return variables


def _hdf5_variables(raw: bytes) -> dict[str, Any]:
    import h5py

    def read(group: Any, depth: int) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group):
                found[name] = read(item, depth + 1) if depth < 2 else {}
            elif item.attrs.get("MATLAB_empty") or item.external or item.is_virtual:
                continue
            elif item.attrs.get("MATLAB_class") == b"char":
                found[name] = "".join(map(chr, item[()].ravel()))
            else:
                found[name] = item[()].T.squeeze()
        return found

    with h5py.File(io.BytesIO(raw)) as file:
        return read(file, 0)


def _flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    import numpy as np

    for name, value in variables.items():
        if name.startswith("__"):
            continue
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        elif isinstance(value, str):
            yield prefix + name, str(value)
        elif isinstance(value, int | float | np.ndarray) and np.asarray(value).dtype.kind in "fiub":
            yield prefix + name, np.asarray(value, dtype=float)
        elif isinstance(value, np.ndarray) and value.ndim == 1 and all(isinstance(each, str) for each in value):
            yield prefix + name, [str(each).strip() for each in value]


def _cap(memory: int, seconds: int) -> None:
    """Where the system has such caps and none is lower already. The parent also stops us after a longer wait."""
    with contextlib.suppress(ImportError):
        import resource

        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_DATA, memory)):
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def main(kind: str, most_cells: int, memory: int, seconds: int) -> None:
    _cap(memory, seconds)
    decode = {"workbook": workbook, "mat": mat}[kind]
    try:
        result: Any = decode(sys.stdin.buffer.read(), most_cells)
    except MemoryError:
        result = None
    except Exception as error:  # The decoders raise many kinds on a damaged file; the parent reports the reason.
        result = str(error) or type(error).__name__
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
