"""Making structs, and asking for their fields."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from dsgelang.matlab.builtins.containers.cells import cell_argument
from dsgelang.matlab.builtins.conventions import integer, texts_of, unsupported
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs, UnknownValueError
from dsgelang.matlab.limits import ITEM_ELEMENTS
from dsgelang.matlab.operations.grids import grid_of
from dsgelang.matlab.values import (
    CellArray,
    CharMatrix,
    MatlabError,
    Struct,
    StructArray,
    Unknown,
    Value,
    from_array,
    shape_of,
)

FUNCTIONS = FunctionTable()


def _fields(call: Invocation) -> list[str]:
    value = call.arguments[0]
    if not isinstance(value, dict | StructArray):
        raise MatlabError(f"the first argument of {call.name} must be a struct")
    return list(value if isinstance(value, dict) else value.fields)


def _known(value: Value) -> Value:
    """These functions are given structs that have unknown parts."""
    if isinstance(value, Unknown):
        raise UnknownValueError(value.reason)
    return value


def _structs(fields: Sequence[str], records: Sequence[Struct], shape: tuple[int, ...]) -> Value:
    if len(records) == 1:
        return records[0]
    return StructArray(tuple(fields), CellArray.of(records, shape).items)


def _with_fields(value: Value, fields: Sequence[str]) -> Value:
    records = [{name: each[name] for name in fields} for each in grid_of(value).ravel(order="F")]
    return _structs(fields, records, shape_of(value))


@FUNCTIONS.define("struct")
def _struct(call: Invocation) -> Outputs:
    """A cell array gives each struct one of its items."""
    if len(call.arguments) == 1 and isinstance(call.arguments[0], dict | StructArray):
        return call.arguments[0]
    if len(call.arguments) == 1 and 0 in shape_of(call.arguments[0]):
        return _structs([], [], (0, 0))
    if len(call.arguments) % 2:
        raise MatlabError("struct needs pairs of a name and a value")
    given = {call.text(index): call.arguments[index + 1] for index in range(0, len(call.arguments), 2)}
    shapes = {each.items.shape for each in given.values() if isinstance(each, CellArray)} - {(1, 1)}
    if len(shapes) > 1:
        raise MatlabError("the cell arrays given to struct must have the same size")
    shape = shapes.pop() if shapes else (1, 1)
    call.runtime.reserve(ITEM_ELEMENTS * math.prod(shape) * len(given))
    records: list[Struct] = [{} for _ in range(math.prod(shape))]
    for name, value in given.items():
        items = value.flat() if isinstance(value, CellArray) else [value]
        for index, record in enumerate(records):
            record[name] = items[index % len(items)]
    return _structs(list(given), records, shape)


@FUNCTIONS.define("fieldnames fields", 1, 1)
def _fieldnames(call: Invocation) -> Outputs:
    fields = _fields(call)
    return CellArray.of(fields, (len(fields), 1))


@FUNCTIONS.define("isfield", 2, 2)
def _isfield(call: Invocation) -> Outputs:
    fields = _fields(call) if isinstance(call.arguments[0], dict | StructArray) else []
    names = call.arguments[1]
    if not isinstance(names, CellArray):
        return isinstance(names, str) and names in fields
    found = [isinstance(_known(name), str) and name in fields for name in names.flat()]
    return from_array(np.array(found, bool).reshape(names.items.shape, order="F"))


@FUNCTIONS.define("rmfield", 2, 2)
def _rmfield(call: Invocation) -> Outputs:
    fields = _fields(call)
    removed = [name.rstrip() for name in texts_of(call.arguments[1])]
    for name in removed:
        if name not in fields:
            raise MatlabError(f"there is no field '{name}' to remove")
    return _with_fields(call.arguments[0], [name for name in fields if name not in removed])


@FUNCTIONS.define("orderfields", 1, 1)
def _orderfields(call: Invocation) -> Outputs:
    return _with_fields(call.arguments[0], sorted(_fields(call)))


def _path(call: Invocation, stop: int) -> list[str]:
    if any(isinstance(each, CellArray) for each in call.arguments[1:stop]):
        raise unsupported(call, "subscripts")
    return [call.text(index) for index in range(1, stop)]


@FUNCTIONS.define("getfield", 2)
def _getfield(call: Invocation) -> Outputs:
    value = call.arguments[0]
    for name in _path(call, len(call.arguments)):
        if isinstance(_known(value), StructArray):
            raise unsupported(call, "an array of structs")
        if not isinstance(value, dict) or name not in value:
            raise MatlabError(f"there is no field '{name}'")
        value = value[name]
    return value


@FUNCTIONS.define("setfield", 3)
def _setfield(call: Invocation) -> Outputs:
    def changed(value: Value, path: list[str]) -> Value:
        if not path:
            return call.arguments[-1]
        if isinstance(_known(value), np.ndarray) and 0 in shape_of(value):
            value = {}
        if not isinstance(value, dict):
            raise unsupported(call, "anything but single structs")
        return value | {path[0]: changed(value.get(path[0], {}), path[1:])}

    return changed(call.arguments[0], _path(call, len(call.arguments) - 1))


@FUNCTIONS.define("struct2cell", 1, 1)
def _struct2cell(call: Invocation) -> Outputs:
    fields = _fields(call)
    records = grid_of(call.arguments[0])
    shape = records.shape[:-1] if records.shape[-1] == 1 else records.shape
    return CellArray.of((each[name] for each in records.ravel(order="F") for name in fields), (len(fields), *shape))


@FUNCTIONS.define("cell2struct", 2, 3)
def _cell2struct(call: Invocation) -> Outputs:
    items = cell_argument(call, 0).items
    fields = texts_of(call.arguments[1])
    if isinstance(call.arguments[1], CharMatrix):
        fields = [name.rstrip() for name in fields]
    dimension = integer(call, 2, default=1)
    if items.ndim > 2 or dimension not in (1, 2):
        raise unsupported(call, "more than two dimensions")
    rows = items.T if dimension == 1 else items
    if rows.shape[1] != len(fields):
        raise MatlabError("cell2struct needs a name for each field")
    return _structs(fields, [dict(zip(fields, each, strict=True)) for each in rows], (len(rows), 1))
