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
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    import h5py
    from numpy import ndarray

# A worksheet's numbers of rows and columns, and its rows from cell A1, or None for those if there are too many cells.
Worksheet: TypeAlias = tuple[tuple[int, int], Sequence[Sequence[object]] | None]
# A MATLAB value with its class and shape. Items run down the columns, and each struct lists the values of its fields.
Stored: TypeAlias = (
    tuple[Literal["numbers"], "ndarray"]
    | tuple[Literal["characters"], list[str]]
    | tuple[Literal["cell"], tuple[int, ...], list["Stored"]]
    | tuple[Literal["struct"], tuple[int, ...], list[str], list[list["Stored"]]]
    | tuple[Literal["other"], str]
)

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


def _hdf5_members(group: h5py.Group) -> list[str]:
    """The names in a group, without MATLAB's own and without links, which could lead to other files."""
    import h5py

    names = [name for name in group if not name.startswith("#")]
    return [name for name in names if isinstance(group.get(name, getlink=True), h5py.HardLink)]


def _hdf5_fields(group: h5py.Group, depth: int) -> dict[str, object]:
    """The members of a group. Data that lie in other files are never read."""
    import h5py

    fields: dict[str, object] = {}
    for name in _hdf5_members(group):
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


def decode_mat_exactly(raw: bytes, most_cells: int) -> dict[str, Stored]:
    """The variables of a `.mat` file, with the classes and shapes that MATLAB gives them."""
    if raw.startswith(HDF5_MARK):
        import h5py

        with h5py.File(io.BytesIO(raw)) as file:
            variables = {name: _stored_hdf5(file[name]) for name in _hdf5_members(file)}
    else:
        from scipy.io import loadmat

        # With MATLAB's classes SciPy drops imaginary parts, and warns; without them it cannot tell truth values.
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always")
            typed = loadmat(io.BytesIO(raw), mat_dtype=True, chars_as_strings=False)
            whole = loadmat(io.BytesIO(raw), chars_as_strings=False) if doubts else typed
        variables = {name: _stored(typed[name], whole[name]) for name in typed if not name.startswith("__")}
    if sum(map(_count_stored, variables.values())) > _TABLES_IN_A_MAT_FILE * most_cells:
        raise MemoryError
    return variables


def _stored(typed: ndarray, whole: ndarray) -> Stored:
    """A value from SciPy's two readings of it."""
    import numpy as np
    from scipy.sparse import issparse

    if issparse(whole):
        dense = whole.toarray()  # type: ignore[attr-defined]
        return "numbers", dense.astype(bool) if dense.dtype == np.uint8 else dense
    if type(typed) is not np.ndarray:
        return "other", "an object or a function handle"
    if typed.dtype.kind == "U":
        return _stored_characters(np.ascontiguousarray(typed, "U1").view(np.uint32))
    if typed.dtype.kind not in "OV":
        return "numbers", whole.astype(complex) if whole.dtype.kind == "c" else typed
    pairs = list(zip(typed.ravel(order="F"), whole.ravel(order="F"), strict=True))
    if typed.dtype.names:
        fields = list(typed.dtype.names)
        records = [[_stored(first[field], second[field]) for field in fields] for first, second in pairs]
        return "struct", typed.shape, fields, records
    if pairs and typed.flat[0] is None:  # Structs without fields
        return "struct", typed.shape, [], [[] for _ in pairs]
    return "cell", typed.shape, [_stored(first, second) for first, second in pairs]


def _stored_characters(codes: ndarray) -> Stored:
    if codes.size == 0:
        return "characters", []
    if codes.ndim > 2:
        return "other", "characters in more than two dimensions"
    return "characters", ["".join(map(chr, row)) for row in codes.tolist()]


def _stored_hdf5(item: h5py.Group | h5py.Dataset) -> Stored:
    """A value of a version 7.3 file, whose axes are in reverse order."""
    import h5py
    import numpy as np

    kind = bytes(item.attrs.get("MATLAB_class", b"double")).decode()
    if "MATLAB_object_decode" in item.attrs or kind == "function_handle":
        return "other", "an object or a function handle"
    if isinstance(item, h5py.Group):
        if "MATLAB_sparse" in item.attrs:
            return "numbers", _hdf5_sparse(item, kind)
        return _hdf5_struct(item)
    content = _hdf5_array(item)
    if item.attrs.get("MATLAB_empty"):  # Then the content is the shape.
        content = np.zeros(content.ravel().astype(int))
    if kind == "cell":
        return "cell", content.shape, [_stored_hdf5(item.file[each]) for each in content.ravel(order="F")]
    if kind == "struct":
        return "struct", content.shape, _hdf5_field_order(item), [[] for _ in range(content.size)]
    if kind == "char":
        return _stored_characters(content)
    return "numbers", content.astype(bool) if kind == "logical" else content


def _hdf5_array(item: h5py.Dataset) -> ndarray:
    if item.external or item.is_virtual:
        raise ValueError("it refers to data in other files")
    content = item[()].T
    return content["real"] + 1j * content["imag"] if content.dtype.names else content


def _hdf5_field_order(item: h5py.Group | h5py.Dataset) -> list[str]:
    return [letters.tobytes().decode() for letters in item.attrs.get("MATLAB_fields", [])]


def _hdf5_struct(group: h5py.Group) -> Stored:
    """In an array of structs, each field is an array of references that has no class."""
    import h5py

    present = _hdf5_members(group)
    fields = [name for name in dict.fromkeys(_hdf5_field_order(group) + present) if name in present]
    members = [group[name] for name in fields]
    if not any("MATLAB_class" not in each.attrs and getattr(each, "dtype", None) == h5py.ref_dtype for each in members):
        return "struct", (1, 1), fields, [list(map(_stored_hdf5, members))]
    references = list(map(_hdf5_array, members))
    by_struct = zip(*(each.ravel(order="F") for each in references), strict=True)
    records = [[_stored_hdf5(group.file[each]) for each in record] for record in by_struct]
    return "struct", references[0].shape, fields, records


def _hdf5_sparse(group: h5py.Group, kind: str) -> ndarray:
    """From compressed columns: `jc` says where each column starts among the rows `ir` and the values `data`."""
    import numpy as np

    parts = {name: _hdf5_array(group[name]).ravel() for name in _hdf5_members(group)}
    counts = np.diff(parts["jc"].astype(int))
    values = parts.get("data", np.zeros(0))
    dense = np.zeros((int(group.attrs["MATLAB_sparse"]), len(counts)), bool if kind == "logical" else values.dtype)
    if values.size:
        dense[parts["ir"], np.repeat(np.arange(len(counts)), counts)] = values
    return dense


def _count_stored(stored: Stored) -> int:
    match stored:
        case ("numbers", numbers):
            return numbers.size
        case ("characters", rows):
            return sum(map(len, rows)) // 8
        case ("cell", _, items):
            return len(items) + sum(map(_count_stored, items))
        case ("struct", _, _, records):
            return len(records) + sum(_count_stored(item) for record in records for item in record)
    return 0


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
    decode = {"workbook": decode_workbook, "mat": decode_mat, "mat-exact": decode_mat_exactly}[kind]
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
