"""What brackets do: join values side by side, or one above another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.matlab.call import UnknownValueError
from dsgelang.matlab.limits import ARRAY_STEPS, ITEM_ELEMENTS, MOST_DIMENSIONS, Allowance, MatlabLimitError
from dsgelang.matlab.operations import grids
from dsgelang.matlab.operations.assignment import with_fields
from dsgelang.matlab.operations.grids import EMPTY, grid_of, is_blank, size_text, value_like
from dsgelang.matlab.values import CellArray, CharMatrix, Handle, MatlabError, Numeric, StructArray, Unknown, Value


def matrix_of(rows: Sequence[Sequence[Value]], allowance: Allowance) -> Value:
    """`[a, b; c, d]`."""
    if rows and all(len(row) == len(rows[0]) and all(type(each) is float for each in row) for row in rows):
        allowance.spend(ARRAY_STEPS + 100 * len(rows) * len(rows[0]))
        allowance.reserve(len(rows) * len(rows[0]))
        if rows[0]:
            return value_like(EMPTY, np.array(rows))
    joined = []
    for row in rows:
        joined.append(concatenate(row, 1, allowance))
    return concatenate(joined, 0, allowance)


def cell_of(rows: Sequence[Sequence[Value]], allowance: Allowance) -> Value:
    """`{a, b; c, d}`. A cell among the elements is one element, like any other value."""
    cells: list[Value] = []
    for row in rows:
        allowance.spend(ARRAY_STEPS + 200 * len(row))
        allowance.reserve(ITEM_ELEMENTS + 4 * len(row))
        cells.append(CellArray.of(row, (1, len(row))))
    if not cells:
        return CellArray(np.empty((0, 0), dtype=object))
    return concatenate(cells, 0, allowance)


def concatenate(values: Sequence[Value], axis: int, allowance: Allowance) -> Value:
    """Along an axis that is counted from 0. Empty values that do not fit are left out."""
    if len(values) == 1:
        return values[0]
    if not values:
        return EMPTY
    if axis >= MOST_DIMENSIONS:
        raise MatlabLimitError(f"{MOST_DIMENSIONS} dimensions")
    texts = [each for each in values if isinstance(each, str)]
    if axis == 1 and len(texts) == len(values):
        allowance.spend(2000 + 100 * len(texts))
        allowance.reserve(sum(map(len, texts)))
        return "".join(texts)
    allowance.spend(ARRAY_STEPS * (2 + len(values) / 2))
    model, parts = _in_one_class(values, allowance)
    dimensions = max(axis + 1, *(part.ndim for part in parts))
    kind = np.result_type(*{part.dtype for part in parts})
    parts = [part for part in parts if part.shape != (0, 0)] or parts[:1]
    parts = [part.reshape(part.shape + (1,) * (dimensions - part.ndim)) for part in parts]
    if not _agree(parts, axis):
        parts = [part for part in parts if part.size] or [np.empty((0, 0), kind)]
    if not _agree(parts, axis):
        sizes = " and ".join(list(dict.fromkeys(size_text(part.shape) for part in parts))[:4])
        raise MatlabError(f"arrays of the sizes {sizes} cannot be joined", "MATLAB:catenate:dimensionMismatch")
    size = sum(part.size for part in parts)
    allowance.reserve(size * max(kind.itemsize // 8, 1))
    if kind.kind in "Ou":
        allowance.spend(10 * size + 200 * sum(len(part) for part in parts))
    if len(parts) == 1:
        return value_like(model, parts[0].astype(kind))
    return value_like(model, np.concatenate(parts, axis, dtype=kind))


def _agree(parts: Sequence[Numeric], axis: int) -> bool:
    return len({part.shape[:axis] + part.shape[axis + 1 :] for part in parts}) == 1


def _in_one_class(values: Sequence[Value], allowance: Allowance) -> tuple[Value, list[Numeric]]:
    for each in values:
        if isinstance(each, Unknown):
            raise UnknownValueError(each.reason)
    cells = [each for each in values if isinstance(each, CellArray)]
    if cells:
        kept = [each for each in values if not (isinstance(each, np.ndarray) and is_blank(each))]
        return cells[0], [each.items if isinstance(each, CellArray) else grids.boxed(each) for each in kept]
    if any(isinstance(each, dict | StructArray | Handle) for each in values):
        structs = [each for each in values if not is_blank(each)]
        if not all(isinstance(each, dict | StructArray) for each in structs):
            raise MatlabError("a struct can be joined only to structs, and a function handle to nothing")
        fields = grids.fields_of(structs[0])
        if any(set(grids.fields_of(each)) != set(fields) for each in structs):
            raise MatlabError("structs with different fields cannot be joined")
        return structs[0], [
            grid_of(each) if grids.fields_of(each) == fields else with_fields(grid_of(each), fields, allowance)
            for each in structs
        ]
    allowance.reserve(sum(len(each) for each in values if isinstance(each, str)))
    parts = [grid_of(each) for each in values]
    if any(isinstance(each, str | CharMatrix) for each in values):
        return "", [grids.as_characters(part) for part in parts]
    return EMPTY, parts
