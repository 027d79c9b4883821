"""Making cell arrays, and turning them into matrices."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from dsgelang.matlab.builtins.conventions import integers, requested_shape, unsupported, with_dimensions
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_ELEMENTS, Allowance
from dsgelang.matlab.operations.concatenation import concatenate
from dsgelang.matlab.operations.grids import grid_of, value_like
from dsgelang.matlab.values import CellArray, MatlabError, Value, class_of, shape_of

FUNCTIONS = FunctionTable()


def cell_argument(call: Invocation, index: int) -> CellArray:
    value = call.arguments[index]
    if not isinstance(value, CellArray):
        raise MatlabError(f"argument {index + 1} of {call.name} must be a cell array")
    return value


@FUNCTIONS.define("cell")
def _cell(call: Invocation) -> Outputs:
    shape = requested_shape(call) if call.arguments else (0, 0)
    cells = CellArray.of([np.zeros((0, 0))] * math.prod(shape), shape)
    return value_like(cells, cells.items)


@FUNCTIONS.define("num2cell", 1, 2)
def _num2cell(call: Invocation) -> Outputs:
    whole = integers(call, 1) if len(call.arguments) > 1 else []
    shape = grid_of(call.arguments[0]).shape
    return _in_blocks(call, [[size] if axis + 1 in whole else [1] * size for axis, size in enumerate(shape)])


@FUNCTIONS.define("mat2cell", 2)
def _mat2cell(call: Invocation) -> Outputs:
    sizes = [integers(call, index) for index in range(1, len(call.arguments))]
    shape = with_dimensions(grid_of(call.arguments[0]), len(sizes)).shape
    sizes += [[size] for size in shape[len(sizes) :]]
    if tuple(map(sum, sizes)) != shape:
        raise MatlabError("the sizes given to mat2cell must add up to those of the array")
    return _in_blocks(call, sizes)


def _in_blocks(call: Invocation, sizes: list[list[int]]) -> Value:
    """The first argument, cut along each dimension into pieces of these sizes."""
    array = with_dimensions(grid_of(call.arguments[0]), len(sizes))
    call.runtime.reserve(ITEM_ELEMENTS * math.prod(map(len, sizes)))
    cuts = [[slice(start, stop) for start, stop in pairwise(np.cumsum([0, *each]))] for each in sizes]
    items = np.empty([len(each) for each in sizes], dtype=object)
    for place in np.ndindex(items.shape):
        items[place] = value_like(call.arguments[0], array[tuple(cuts[axis][at] for axis, at in enumerate(place))])
    return value_like(CellArray(items), items)


@FUNCTIONS.define("cell2mat", 1, 1)
def _cell2mat(call: Invocation) -> Outputs:
    cells = cell_argument(call, 0)
    classes = {class_of(item) for item in cells.flat()}
    if not classes:
        return np.zeros((0, 0))
    if len(classes) > 1 or classes & {"cell", "function_handle"}:
        raise MatlabError("cell2mat needs numbers, characters or structs, all of one class")
    if cells.items.ndim > 2:
        raise unsupported(call, "more than two dimensions")
    call.runtime.reserve(sum(math.prod(shape_of(item)) for item in cells.flat()))
    rows = [concatenate(list(each), 1, Allowance()) for each in cells.items]
    return concatenate(rows, 0, Allowance())
