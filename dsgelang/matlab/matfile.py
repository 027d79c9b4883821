"""MATLAB's values to and from `.mat` files.

Files of versions 4 to 7.3 are read, within the limits of `files/unpack.py`. An object or a function handle in one
becomes `Unknown`. Files are written in version 7, as MathWorks' *MAT-File Format* lays it out: after a header, each
variable is one compressed *element*, which is a type, a length and contents that may be elements in turn.
"""

from __future__ import annotations

import math
import struct
import sys
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import cast

import numpy as np

from dsgelang.errors import InputError
from dsgelang.files.unpack import unpack
from dsgelang.files.unpacker import Stored, decode_mat_exactly
from dsgelang.matlab.values import (
    CellArray,
    CharMatrix,
    Handle,
    Numeric,
    Struct,
    StructArray,
    Unknown,
    UnsupportedMatlabError,
    Value,
    as_array,
    from_array,
    shape_of,
)

_HEADER = b"MATLAB 5.0 MAT-file, written by dsgelang".ljust(116) + bytes(8) + b"\x00\x01IM"
_LONGEST_FIELD_NAME = 63
# A struct with only this field stands for a value that could not be saved, and says why.
_UNKNOWN_FIELD = "dsgelang_unknown"
_COMPLEX_FLAG = 0x800
_LOGICAL_FLAG = 0x200
_STEPS_FOR_A_VALUE = 10_000
_STEPS_FOR_AN_ELEMENT = 100


class _ElementType(IntEnum):
    INT8 = 1
    UINT8 = 2
    INT32 = 5
    UINT32 = 6
    DOUBLE = 9
    MATRIX = 14
    COMPRESSED = 15
    UTF8 = 16
    UTF16 = 17


class _ArrayClass(IntEnum):
    CELL = 1
    STRUCT = 2
    CHAR = 4
    DOUBLE = 6
    UINT8 = 9


def read_values(raw: bytes, label: str) -> dict[str, Value]:
    """The variables in a file's bytes. `label` names the file in messages. A damaged file raises InputError."""
    variables = cast(dict[str, Stored], unpack("mat-exact", raw, label))
    return {name: _value(stored, f"'{name}' in {label}") for name, stored in variables.items()}


def read_own_values(raw: bytes) -> dict[str, Value]:
    """The same, at once and without limits, for a file that our own code has had Octave write."""
    variables = decode_mat_exactly(raw, most_cells=sys.maxsize)
    return {name: _value(stored, f"'{name}'") for name, stored in variables.items()}


def _value(stored: Stored, label: str) -> Value:
    match stored:
        case ("numbers", numbers):
            return from_array(numbers)
        case ("characters", rows):
            return CharMatrix(tuple(rows)) if len(rows) > 1 else "".join(rows)
        case ("cell", shape, items):
            return CellArray.of((_value(item, label) for item in items), shape)
        case ("struct", shape, fields, records):
            structs: list[Value] = [
                {field: _value(item, label) for field, item in zip(fields, record, strict=True)} for record in records
            ]
            if fields == [_UNKNOWN_FIELD] and len(records) == 1:
                message = f"{label} could not be saved. {_value(records[0][0], label)}"
                return Unknown(InputError("matlab", message))
            return structs[0] if len(structs) == 1 else StructArray(tuple(fields), CellArray.of(structs, shape).items)
    message = f"{label} holds {stored[1]}, which cannot be read."
    return Unknown(InputError("data-file", message, remedy="Save its numbers as a plain matrix."))


def mat_bytes(variables: Mapping[str, Value]) -> bytes:
    """A file with these variables. An `Unknown` among them raises its reason, unless `storable` has marked it."""
    parts = [_HEADER]
    for name, value in variables.items():
        packed = zlib.compress(_matrix(value, name), level=1)
        parts.append(struct.pack("<2I", _ElementType.COMPRESSED, len(packed)) + packed)
    return b"".join(parts)


def storable(value: Value, spend: Callable[[float], None]) -> Value:
    """With a mark in the place of each unknown part or function handle. `read_values` gives that as `Unknown`."""
    spend(_STEPS_FOR_A_VALUE)
    if isinstance(value, Unknown):
        return {_UNKNOWN_FIELD: value.reason.message}
    if isinstance(value, Handle):
        return {_UNKNOWN_FIELD: "It is a function handle."}
    if isinstance(value, dict):
        return {name: storable(item, spend) for name, item in value.items()}
    if isinstance(value, CellArray | StructArray):
        items = [storable(item, spend) for item in value.items.ravel(order="F")]
        return replace(value, items=CellArray.of(items, value.items.shape).items)
    spend(_STEPS_FOR_AN_ELEMENT * math.prod(shape_of(value)))
    return value


def _element(kind: _ElementType, contents: bytes) -> bytes:
    """Elements are padded to a multiple of 8 bytes, and the shortest ones have a shorter head."""
    if 0 < len(contents) <= 4:
        return struct.pack("<2H4s", kind, len(contents), contents)
    return struct.pack("<2I", kind, len(contents)) + contents + bytes(-len(contents) % 8)


def _matrix(value: Value, name: str = "") -> bytes:
    """The element for a value of any class. Only a variable has a name."""
    flags, contents = _flags_and_contents(value)
    head = (
        _element(_ElementType.UINT32, struct.pack("<2I", flags, 0))
        + _element(_ElementType.INT32, np.array(shape_of(value), "<i4").tobytes())
        + _element(_ElementType.INT8, name.encode())
    )
    return _element(_ElementType.MATRIX, head + contents)


def _flags_and_contents(value: Value) -> tuple[int, bytes]:
    if isinstance(value, Unknown):
        raise value.reason
    if isinstance(value, Handle):
        raise UnsupportedMatlabError("saving a function handle")
    if isinstance(value, CellArray):
        return _ArrayClass.CELL, b"".join(map(_matrix, value.flat()))
    if isinstance(value, dict):
        return _ArrayClass.STRUCT, _structs(list(value), [value])
    if isinstance(value, StructArray):
        return _ArrayClass.STRUCT, _structs(value.fields, value.items.ravel(order="F"))
    if isinstance(value, str | CharMatrix):
        return _ArrayClass.CHAR, _characters(as_array(value))
    array = as_array(value)
    if array.dtype.kind == "b":
        return _ArrayClass.UINT8 | _LOGICAL_FLAG, _element(_ElementType.UINT8, array.tobytes(order="F"))
    if array.dtype.kind == "c":
        return _ArrayClass.DOUBLE | _COMPLEX_FLAG, _doubles(array.real) + _doubles(array.imag)
    return _ArrayClass.DOUBLE, _doubles(array)


def _doubles(array: Numeric) -> bytes:
    return _element(_ElementType.DOUBLE, array.astype("<f8", copy=False).tobytes(order="F"))


def _characters(codes: Numeric) -> bytes:
    if (codes < 128).all():
        return _element(_ElementType.UTF8, codes.astype("u1").tobytes(order="F"))
    in_one_unit = np.where(codes > 0xFFFF, ord("?"), codes)
    return _element(_ElementType.UTF16, in_one_unit.astype("<u2").tobytes(order="F"))


def _structs(fields: Sequence[str], structs: Iterable[Struct]) -> bytes:
    """The width of a name, the names, and then each struct's values. A name longer than MATLAB allows is kept whole."""
    names = [field.encode() for field in fields]
    width = 1 + max([_LONGEST_FIELD_NAME, *map(len, names)])
    parts = [
        _element(_ElementType.INT32, struct.pack("<i", width)),
        _element(_ElementType.INT8, b"".join(name.ljust(width, b"\0") for name in names)),
    ]
    for each in structs:
        parts.extend(_matrix(each[field]) for field in fields)
    return b"".join(parts)
