"""Any value as one NumPy array, so that indexing and joining are written once for numbers, text, cells and structs.

Characters are held as unsigned integers, and cells and structs as objects.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.values import (
    CellArray,
    CharMatrix,
    MatlabError,
    Numeric,
    StructArray,
    Unknown,
    UnsupportedMatlabError,
    Value,
    from_array,
)

CHARACTER = np.dtype("<u4")
EMPTY = np.zeros((0, 0))


def boxed(value: Value) -> Numeric:
    """An array of one object."""
    grid = np.empty((1, 1), dtype=object)
    grid[0, 0] = value
    return grid


def grid_of(value: Value) -> Numeric:
    if isinstance(value, np.ndarray):
        return value
    if isinstance(value, float | bool):
        return np.array([[value]])
    if isinstance(value, str):
        return _codes([value]) if value else np.zeros((0, 0), CHARACTER)
    if isinstance(value, CharMatrix):
        return _codes(value.rows)
    if isinstance(value, CellArray | StructArray):
        return value.items
    if isinstance(value, Unknown):
        raise UnknownValueError(value.reason)
    return boxed(value)


def _codes(rows: Sequence[str]) -> Numeric:
    raw = "".join(rows).encode("utf-32-le", "surrogatepass")
    return np.frombuffer(raw, CHARACTER).reshape(len(rows), len(rows[0]))


def as_characters(grid: Numeric) -> Numeric:
    if grid.dtype == CHARACTER:
        return grid
    if grid.dtype.kind == "c" or not ((grid >= 0) & (grid < 0x110000)).all():
        raise MatlabError("these numbers are not the codes of characters")
    return grid.astype(CHARACTER)


def fields_of(value: Value) -> tuple[str, ...]:
    if isinstance(value, StructArray):
        return value.fields
    assert isinstance(value, dict)
    return tuple(value)


def value_like(model: Value, grid: Numeric) -> Value:
    """The value that a grid stands for. `model` says whether its objects are those of a cell or of a struct."""
    while grid.ndim > 2 and grid.shape[-1] == 1:
        grid = grid[..., 0]
    if grid.dtype == CHARACTER:
        return _text(grid)
    if grid.dtype != object:
        return from_array(grid)
    if isinstance(model, CellArray):
        return CellArray(grid)
    if grid.size == 1:
        return grid.item()
    if not isinstance(model, dict | StructArray):
        raise MatlabError("function handles cannot form an array: use a cell")
    return StructArray(fields_of(model), grid)


def _text(grid: Numeric) -> Value:
    if grid.ndim > 2:
        raise UnsupportedMatlabError("text with more than two dimensions")
    if grid.size == 0:
        return ""
    text = grid.tobytes().decode("utf-32-le", "surrogatepass")
    rows, width = grid.shape
    if rows == 1:
        return text
    return CharMatrix(tuple(text[start : start + width] for start in range(0, len(text), width)))


def is_blank(value: Value) -> bool:
    """Whether it is `[]` or `''`, which take on any class when something is put in them."""
    if isinstance(value, np.ndarray):
        return value.size == 0
    return isinstance(value, str) and not value


def size_text(shape: Sequence[int]) -> str:
    return "x".join(map(str, shape))
