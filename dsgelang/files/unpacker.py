"""A program that decodes a workbook or a `.mat` file from standard input, and writes a pickle of plain values.

The decoders are compiled code that a damaged file can crash, and a few kilobytes can unpack to gigabytes, so they run
in a process of their own, with capped memory and time. It imports nothing from dsgelang, in order to start quickly.

With the exit status `DAMAGED`, the pickle is the decoder's reason. Any other failure is a limit or a crash.
"""

from __future__ import annotations

import contextlib
import io
import pickle
import sys
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import h5py

# A worksheet's numbers of rows and columns, and its rows from cell A1, or None for those if there are too many cells.
Worksheet: TypeAlias = tuple[tuple[int, int], Sequence[Sequence[object]] | None]

DAMAGED = 3
HDF5_MARK = b"MATLAB 7.3"
_TOO_LARGE = 4
# A `.mat` file may hold this many times the cells of a table, since most of its variables may be of no interest.
_TABLES_IN_A_MAT_FILE = 5
_DEEPEST_HDF5_STRUCT = 2


def decode_workbook(raw: bytes, most_cells: int) -> dict[str, Worksheet]:
    """The worksheets by name. One that would take the total past `most_cells` has only its shape."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(_errors_as_text(raw)))
    names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    sheets: dict[str, Worksheet] = {}
    cells_left = most_cells
    for name in names:
        sheet = book.get_sheet_by_name(name)
        if sheet.end is None:
            sheets[name] = ((0, 0), [])
            continue
        height = sheet.end[0] + 1
        width = sheet.end[1] + 1
        if height * width > cells_left:
            sheets[name] = ((height, width), None)
        else:
            sheets[name] = ((height, width), sheet.to_python(skip_empty_area=False))
            cells_left -= height * width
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
            if "worksheets/" in name:
                part = part.replace(b' t="e"', b' t="str"')
            archive.writestr(name, part)
    return retyped.getvalue()


def decode_mat(raw: bytes, most_cells: int) -> dict[str, object]:
    """The variables of a `.mat` file, in the plain forms that `matfile.py` describes."""
    if raw.startswith(HDF5_MARK):
        import h5py

        with h5py.File(io.BytesIO(raw)) as file:
            decoded = _hdf5_fields(file, depth=0)
    else:
        from scipy.io import loadmat

        decoded = loadmat(io.BytesIO(raw), squeeze_me=True, struct_as_record=False)
    variables = _plain_struct(decoded)
    if _count_numbers(variables) > _TABLES_IN_A_MAT_FILE * most_cells:
        raise MemoryError
    return variables


def _hdf5_fields(group: h5py.Group, depth: int) -> dict[str, object]:
    """The members of a group. Links and data that lie in other files are never followed."""
    import h5py

    fields: dict[str, object] = {}
    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        item = group[name]
        if isinstance(item, h5py.Group):
            fields[name] = _hdf5_fields(item, depth + 1) if depth < _DEEPEST_HDF5_STRUCT else {}
        elif item.attrs.get("MATLAB_empty") or item.external or item.is_virtual:
            continue
        elif item.attrs.get("MATLAB_class") == b"char":
            fields[name] = "".join(map(chr, item[()].ravel()))
        else:
            fields[name] = item[()].T.squeeze()
    return fields


def _plain(value: object) -> object | None:
    """A decoded value as an array of floats, a string, a list or a dict; None if it has no such form."""
    import numpy as np

    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | float):
        return np.asarray(value, dtype=float)
    if isinstance(value, Mapping):
        return _plain_struct(value)
    if type(value) is np.ndarray:  # Its subclasses are MATLAB's objects and function handles.
        if value.dtype.kind in "fiub":
            return np.asarray(value, dtype=float)
        return _plain_cell(value) if value.dtype.kind in "OU" and value.ndim > 0 else None
    if type(value).__name__ == "mat_struct":  # By name, since a file of version 7.3 is read without SciPy.
        return _plain_struct(vars(value))
    return None


def _plain_struct(fields: Mapping[str, object]) -> dict[str, object]:
    """The fields that have a plain form, without the decoder's own entries."""
    converted = {name: _plain(value) for name, value in fields.items() if not name.startswith(("__", "_fieldnames"))}
    return {name: value for name, value in converted.items() if value is not None}


def _plain_cell(items: Iterable[object]) -> list[object] | None:
    converted = [_plain(item) for item in items]
    return None if any(item is None for item in converted) else converted


def _count_numbers(value: object) -> int:
    if isinstance(value, dict):
        return sum(map(_count_numbers, value.values()))
    if isinstance(value, list):
        return sum(map(_count_numbers, value))
    return getattr(value, "size", 0)


def _cap(memory: int, seconds: int) -> None:
    """Where the system has such caps and none is lower already. The parent also stops us after a longer wait."""
    with contextlib.suppress(ImportError):
        import resource

        caps = {resource.RLIMIT_CORE: 0, resource.RLIMIT_CPU: seconds, resource.RLIMIT_DATA: memory}
        for kind, most in caps.items():
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(kind, (most, most))


def main(kind: str, most_cells: int, memory: int, seconds: int) -> int:
    _cap(memory, seconds)
    decode = {"workbook": decode_workbook, "mat": decode_mat}[kind]
    try:
        contents = decode(sys.stdin.buffer.read(), most_cells)
    except MemoryError:
        return _TOO_LARGE
    except Exception as error:  # The decoders raise many kinds on a damaged file; the parent reports the reason.
        reason = str(error) or type(error).__name__
        if "limit exceeded" in reason:  # Calamine's own cap on cells has no class of error to itself.
            return _TOO_LARGE
        pickle.dump(reason, sys.stdout.buffer)
        return DAMAGED
    pickle.dump(contents, sys.stdout.buffer)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
