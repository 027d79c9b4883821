"""Read the parts of a value: `x(i, j)`, `c{k}` and `s.name`. Elements are counted down the columns, from 1."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dsgelang.matlab.limits import ARRAY_STEPS, ITEM_ELEMENTS, MOST_DIMENSIONS, Allowance, MatlabLimitError
from dsgelang.matlab.operations.grids import grid_of, size_text, value_like
from dsgelang.matlab.values import CellArray, MatlabError, StructArray, Value, class_of, shape_of

Positions = NDArray[np.intp]
_LARGEST_INDEX = 2.0**53


def is_colon(index: Value) -> bool:
    return isinstance(index, str) and index == ":"


def folded(shape: tuple[int, ...], count: int) -> tuple[int, ...]:
    """The shape as `count` subscripts see it: the last one runs over all remaining dimensions."""
    if count > MOST_DIMENSIONS:
        raise MatlabLimitError(f"{MOST_DIMENSIONS} dimensions")
    if count >= len(shape):
        return shape + (1,) * (count - len(shape))
    return (*shape[: count - 1], math.prod(shape[count - 1 :]))


def positions(index: Value, extent: int, allowance: Allowance) -> Positions:
    """What one subscript selects, counted from 0. It may pass `extent`."""
    if type(index) is float and 1 <= index < _LARGEST_INDEX and index.is_integer():
        return np.array([int(index) - 1])
    if is_colon(index):
        allowance.reserve(extent)
        return np.arange(extent)
    numbers = grid_of(index).ravel(order="F")
    allowance.spend(2 * ARRAY_STEPS + 8 * numbers.size)
    if numbers.dtype.kind == "b":
        return np.flatnonzero(numbers)
    if numbers.dtype.kind in "fu":
        whole = numbers.astype(np.intp)
        if ((whole == numbers) & (whole >= 1)).all():
            whole -= 1
            return whole
    raise MatlabError("a subscript must be a positive whole number, or logical", "MATLAB:badsubscript")


def check_within(selected: Positions, extent: int, shape: tuple[int, ...]) -> None:
    if selected.size and selected.max() >= extent:
        message = f"the index {selected.max() + 1} is out of bounds for a {size_text(shape)} array"
        raise MatlabError(message, "MATLAB:badsubscript")


def element_at(shape: tuple[int, ...], indices: Sequence[Value]) -> tuple[int, int] | None:
    """The row and column of the one existing element of a matrix that plain numbers select. This is the quick case."""
    if len(shape) != 2:
        return None
    rows, columns = shape
    if len(indices) == 1:
        index = indices[0]
        if type(index) is float and 1 <= index <= rows * columns and index.is_integer():
            column, row = divmod(int(index) - 1, rows)
            return row, column
    elif len(indices) == 2:
        first, second = indices
        if type(first) is float and type(second) is float:
            is_within = 1 <= first <= rows and 1 <= second <= columns
            if is_within and first.is_integer() and second.is_integer():
                return int(first) - 1, int(second) - 1
    return None


def select(value: Value, indices: Sequence[Value], allowance: Allowance) -> Value:
    """`value(indices)`."""
    if type(value) is np.ndarray and value.dtype.kind != "c":
        element = element_at(value.shape, indices)
        if element is not None:
            allowance.steps -= 500
            return value.item(element)
    if not indices:
        return value
    grid = grid_of(value)
    allowance.spend(4 * ARRAY_STEPS)
    if grid.dtype.kind == "u":
        allowance.spend(grid.size + 100 * len(grid))
    if len(indices) == 1:
        chosen = positions(indices[0], grid.size, allowance)
        check_within(chosen, grid.size, grid.shape)
        allowance.reserve(chosen.size)
        allowance.spend(10 * chosen.size)
        part = grid.T.flat[chosen].reshape(_linear_shape(grid.shape, indices[0], chosen.size), order="F")
    else:
        shape = folded(grid.shape, len(indices))
        axes = [positions(index, extent, allowance) for index, extent in zip(indices, shape, strict=True)]
        for axis, extent in zip(axes, shape, strict=True):
            check_within(axis, extent, grid.shape)
        count = math.prod(axis.size for axis in axes)
        allowance.reserve(count)
        allowance.spend(5 * count)
        if len(shape) < grid.ndim:
            allowance.reserve(grid.size)
        part = grid.reshape(shape, order="F")[np.ix_(*axes)]
    if part.dtype.kind == "u":
        allowance.reserve(ITEM_ELEMENTS * (len(part) - 1))
    return value_like(value, part)


def _linear_shape(source: tuple[int, ...], index: Value, count: int) -> tuple[int, ...]:
    """The result has the shape of the index, but a vector indexed by a vector keeps its own direction."""
    if is_colon(index):
        return count, 1
    shape = shape_of(index)
    if class_of(index) == "logical":
        if shape in ((1, 1), (0, 0)):
            shape = (count, count)
        elif _is_vector(shape):
            shape = _along(shape, count)
        else:
            shape = (count, 1)
    if _is_vector(source) and (_is_vector(shape) or math.prod(shape) == 1):
        return _along(source, count)
    return shape


def _is_vector(shape: tuple[int, ...]) -> bool:
    return sum(extent != 1 for extent in shape) == 1


def _along(vector: tuple[int, ...], count: int) -> tuple[int, ...]:
    return tuple(1 if extent == 1 else count for extent in vector)


def contents(value: Value, indices: Sequence[Value], allowance: Allowance) -> list[Value]:
    """`value{indices}`."""
    if not isinstance(value, CellArray):
        raise MatlabError(f"braces index a cell, not a value of class {class_of(value)}")
    element = element_at(value.items.shape, indices)
    if element is not None:
        allowance.steps -= 1000
        return [value.items[element]]
    part = select(value, indices, allowance)
    assert isinstance(part, CellArray)
    allowance.spend(100 * part.items.size)
    return part.flat()


class MissingFieldError(MatlabError):
    def __init__(self, name: str) -> None:
        super().__init__(f"there is no field '{name}'", "MATLAB:nonExistentField")
        self.name = name


def field_name(name: Value) -> str:
    if not isinstance(name, str):
        grid_of(name)
        raise MatlabError("the name of a field must be text")
    return name


def field_values(value: Value, name: str, allowance: Allowance) -> list[Value]:
    """`value.name`, for each struct in it."""
    if isinstance(value, dict):
        if name not in value:
            raise MissingFieldError(name)
        return [value[name]]
    if not isinstance(value, StructArray):
        raise MatlabError(f"a value of class {class_of(value)} has no field '{name}'")
    if name not in value.fields:
        raise MissingFieldError(name)
    allowance.reserve(value.items.size)
    allowance.spend(ARRAY_STEPS + 100 * value.items.size)
    return [each[name] for each in value.items.ravel(order="F")]
