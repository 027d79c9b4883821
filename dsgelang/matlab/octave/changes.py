"""The differences between two structs, which is all that travels of `M_`, `oo_` and `options_` at a call.

In a message, changes are a cell array with one row for each: the names of the fields that lead to the place, and a
cell that holds the new value, or nothing if the field is removed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from dsgelang.errors import InputError
from dsgelang.matlab.values import (
    CellArray,
    CharMatrix,
    Handle,
    Struct,
    StructArray,
    Unknown,
    Value,
    as_array,
)


@dataclass(frozen=True)
class FieldChange:
    """A `value` of None removes the field."""

    path: tuple[str, ...]
    value: Value | None


def differences(old: Struct, new: Struct, path: tuple[str, ...] = ()) -> Iterator[FieldChange]:
    for name in old.keys() - new.keys():
        yield FieldChange((*path, name), None)
    for name, value in new.items():
        before = old.get(name)
        if before is value:
            continue
        if isinstance(before, dict) and isinstance(value, dict):
            yield from differences(before, value, (*path, name))
        elif not _is_same(before, value):
            yield FieldChange((*path, name), value)


def _is_same(first: Value | None, second: Value) -> bool:
    """To be wrong about cells and arrays of structs only sends them again."""
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return first.dtype == second.dtype and np.array_equal(first, second, equal_nan=True)
    return isinstance(first, float | bool | str | CharMatrix) and type(first) is type(second) and first == second


def patched(whole: Struct, changes: Iterable[FieldChange]) -> Struct:
    """The parts that no change touches are the same objects as before."""
    for change in changes:
        whole = _with_change(whole, change.path, change.value)
    return whole


def _with_change(whole: Struct, path: tuple[str, ...], value: Value | None) -> Struct:
    name = path[0]
    if len(path) > 1:
        inner = whole.get(name)
        return whole | {name: _with_change(inner, path[1:], value)} if isinstance(inner, dict) else whole
    if value is None:
        return {key: each for key, each in whole.items() if key != name}
    if isinstance(value, Unknown) and name not in whole:  # A handle or an object, which stays on Octave's side
        return whole
    return whole | {name: value}


def packed_changes(changes: Iterable[FieldChange]) -> CellArray:
    paths: list[Value] = []
    contents: list[Value] = []
    for change in changes:
        paths.append(CellArray.of(change.path, (1, -1)))
        if change.value is None or isinstance(change.value, Unknown | Handle):
            contents.append(CellArray.of([]))
        else:
            contents.append(CellArray.of([sendable(change.value)]))
    return CellArray.of(paths + contents, (len(paths), 2))


def unpacked_changes(rows: Value) -> list[FieldChange]:
    changes = []
    for path, content in cast(CellArray, rows).items:
        value = received(content.flat()[0]) if content.items.size else None
        changes.append(FieldChange(tuple(path.flat()), value))
    return changes


def sendable(value: Value) -> Value:
    """Without the fields that are not known, so that code which reads one fails."""
    if isinstance(value, dict):
        return {name: sendable(each) for name, each in value.items() if not isinstance(each, Unknown | Handle)}
    return value


def received(value: Value) -> Value:
    """The value that the bridge's `portable` was given. A struct loses the fields that hold handles or objects."""
    if isinstance(value, CellArray):
        return CellArray.of(map(received, value.flat()), value.items.shape)
    if isinstance(value, StructArray):
        records: list[Value] = [
            {name: received(each) for name, each in record.items()} for record in value.items.ravel(order="F")
        ]
        return StructArray(value.fields, CellArray.of(records, value.items.shape).items)
    if not isinstance(value, dict):
        return value
    if "dsgelang_opaque" in value:
        message = f"A value of class {value['dsgelang_opaque']} cannot be passed from Octave to dsgelang."
        return Unknown(InputError("octave", message, remedy="Pass numbers, text, cells or structs."))
    if "dsgelang_text" in value:
        encoded = cast(CellArray, value["dsgelang_text"]).flat()
        rows = [as_array(row).astype(np.uint8).tobytes().decode(errors="replace") for row in encoded]
        width = max(map(len, rows))
        return rows[0] if len(rows) == 1 else CharMatrix(tuple(row.ljust(width) for row in rows))
    fields = {name: received(each) for name, each in value.items()}
    return {name: each for name, each in fields.items() if not isinstance(each, Unknown)}
