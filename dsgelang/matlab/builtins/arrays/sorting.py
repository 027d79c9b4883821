"""Sorting, and finding the elements that are not zero. Every sort is stable, and takes NaN for the largest number."""

from __future__ import annotations

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    along,
    at_most,
    integer,
    integers,
    is_given,
    is_row,
    split_flags,
    texts_of,
)
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.operations.grids import grid_of, value_like
from dsgelang.matlab.values import CellArray, MatlabError, Numeric, Value, as_array, from_array

FUNCTIONS = FunctionTable()

_OPERATIONS_TO_SORT_ONE = 100


def ranks(call: Invocation, value: Value) -> Numeric:
    """Whole numbers in the order and shape of the elements. Complex numbers go by modulus, and then by angle."""
    shape = grid_of(value).shape
    call.runtime.spend(_OPERATIONS_TO_SORT_ONE * grid_of(value).size)
    keys = np.array(texts_of(value), dtype=object) if isinstance(value, CellArray) else as_array(value).ravel(order="F")
    if keys.dtype.kind == "c":
        keys = np.abs(keys) + 1j * np.angle(keys)  # NumPy sorts by the real part first.
    return np.unique(keys, return_inverse=True)[1].reshape(shape, order="F")


@FUNCTIONS.define("sort", 1)
def _sort(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "ascend descend")
    at_most(call, 2)
    value = call.arguments[0]
    keys, axis = along(call, ranks(call, value), 1)
    order = np.argsort(-keys if "descend" in flags else keys, axis, kind="stable")
    elements = grid_of(value).reshape(keys.shape)
    return [value_like(value, np.take_along_axis(elements, order, axis)), from_array(order + 1)]


@FUNCTIONS.define("sortrows", 1, 3)
def _sortrows(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "ascend descend")
    at_most(call, 2)
    value = call.arguments[0]
    keys = ranks(call, value)
    columns = integers(call, 1) if is_given(call, 1) else list(range(1, keys.shape[1] + 1))
    if not all(1 <= abs(column) <= keys.shape[1] for column in columns):
        raise MatlabError("a column given to sortrows is out of range")
    if flags:
        columns = [-abs(column) if "descend" in flags else abs(column) for column in columns]
    order = np.arange(len(keys))
    if columns:
        order = np.lexsort([np.sign(column) * keys[:, abs(column) - 1] for column in reversed(columns)])
    return [value_like(value, grid_of(value)[order]), from_array(order + 1)]


@FUNCTIONS.define("issorted", 1, 1)
def _issorted(call: Invocation) -> Outputs:
    keys, axis = along(call, ranks(call, call.arguments[0]), 1)
    return bool((np.diff(keys, axis=axis) >= 0).all())


@FUNCTIONS.define("find", 1, 3)
def _find(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "first last")
    array = call.array(0)
    flat = array.ravel(order="F")
    found = np.flatnonzero(flat)
    if len(call.arguments) > 1:
        count = integer(call, 1)
        if count < 1:
            raise MatlabError("the count given to find must be positive")
        found = found[-count:] if "last" in flags else found[:count]
    shape = (1, found.size) if is_row(array) else (found.size, 1)
    if found.size == 0 and array.shape in ((0, 0), (1, 1)):
        shape = (0, 0)
    if call.nargout < 2:
        return from_array(found.reshape(shape) + 1)
    columns, rows = np.divmod(found, max(len(array), 1))
    return [from_array(each.reshape(shape)) for each in (rows + 1, columns + 1, flat[found])]


@FUNCTIONS.define("nnz", 1, 1)
def _nnz(call: Invocation) -> Outputs:
    return float(np.count_nonzero(call.array(0)))


@FUNCTIONS.define("nonzeros", 1, 1)
def _nonzeros(call: Invocation) -> Outputs:
    flat = call.array(0).ravel(order="F")
    return from_array(flat[flat != 0])
