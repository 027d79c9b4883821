"""Constants, and arrays made from their sizes or from a pattern."""

from __future__ import annotations

import math
import sys

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    doubles,
    integer,
    integers,
    is_vector,
    reals,
    requested_shape,
    reserved,
    row,
    split_flags,
    unsupported,
    with_dimensions,
)
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.operations.grids import grid_of, value_like
from dsgelang.matlab.values import MatlabError, Numeric, from_array

FUNCTIONS = FunctionTable()

_FILLINGS: dict[str, float | bool] = {
    "zeros": 0.0,
    "ones": 1.0,
    "NaN": math.nan,
    "nan": math.nan,
    "Inf": math.inf,
    "inf": math.inf,
    "true": True,
    "false": False,
}
_CONSTANTS = {
    "pi": math.pi,
    "realmax": sys.float_info.max,
    "realmin": sys.float_info.min,
    "flintmax": 2.0**53,
    "i": 1j,
    "j": 1j,
}


@FUNCTIONS.define(" ".join(_FILLINGS))
def _filled(call: Invocation) -> Outputs:
    if not call.arguments:
        return _FILLINGS[call.name]
    call, _ = split_flags(call, "double", first=0)
    return from_array(np.full(requested_shape(call), _FILLINGS[call.name]))


@FUNCTIONS.define(" ".join(_CONSTANTS), 0, 0)
def _constant(call: Invocation) -> Outputs:
    return from_array(_CONSTANTS[call.name])


@FUNCTIONS.define("eps", 0, 1)
def _eps(call: Invocation) -> Outputs:
    call, _ = split_flags(call, "double", first=0)
    return from_array(np.spacing(np.abs(doubles(call, 0)))) if call.arguments else sys.float_info.epsilon


@FUNCTIONS.define("eye speye", 0, 2)
def _eye(call: Invocation) -> Outputs:
    shape = requested_shape(call)
    if len(shape) > 2:
        raise MatlabError(f"{call.name} makes only matrices")
    return from_array(np.eye(shape[0], shape[1]))


@FUNCTIONS.define("linspace logspace", 2, 3)
def _spaced(call: Invocation) -> Outputs:
    count = 100 if call.name == "linspace" else 50
    if len(call.arguments) > 2:
        call.runtime.reserve(call.number(2))
        count = max(math.floor(call.number(2)), 0)
    last = call.number(1)
    if call.name == "logspace" and last == math.pi:
        last = math.log10(math.pi)
    points = np.array([last]) if count == 1 else np.linspace(call.number(0), last, count)
    return row(points if call.name == "linspace" else 10**points)


@FUNCTIONS.define("repmat", 2)
def _repmat(call: Invocation) -> Outputs:
    counts = requested_shape(call, first=1)
    array = with_dimensions(grid_of(call.arguments[0]), len(counts))
    counts += (1,) * (array.ndim - len(counts))
    reserved(call, [size * count for size, count in zip(array.shape, counts, strict=True)])
    return value_like(call.arguments[0], np.tile(array, counts))


@FUNCTIONS.define("repelem", 2)
def _repelem(call: Invocation) -> Outputs:
    array = grid_of(call.arguments[0])
    counts = [integers(call, index) for index in range(1, len(call.arguments))]
    if len(counts) == 1:
        if not is_vector(array):
            raise MatlabError("repelem with two arguments needs a vector")
        counts = [[1], counts[0]] if len(array) == 1 else [counts[0], [1]]
    array = with_dimensions(array, len(counts))
    for axis, each in enumerate(counts):
        call.runtime.reserve(array.size * max(each, default=0))
        array = np.repeat(array, each, axis)
    return value_like(call.arguments[0], array)


@FUNCTIONS.define("meshgrid ndgrid", 1)
def _grid(call: Invocation) -> Outputs:
    axes = [call.array(index).ravel(order="F") for index in range(len(call.arguments))]
    if len(axes) == 1:
        axes *= max(call.nargout, 2 if call.name == "meshgrid" else 1)
    reserved(call, [len(axes), *map(len, axes)])
    return [from_array(each) for each in np.meshgrid(*axes, indexing="xy" if call.name == "meshgrid" else "ij")]


@FUNCTIONS.define("diag", 1, 2)
def _diag(call: Invocation) -> Outputs:
    array = call.array(0)
    offset = integer(call, 1, default=0)
    if is_vector(array):
        call.runtime.reserve((array.size + abs(offset)) ** 2)
        return from_array(np.diag(array.ravel(), offset))
    return array if array.shape == (0, 0) else from_array(np.diag(array, offset).copy())


@FUNCTIONS.define("triu tril", 1, 2)
def _triangle(call: Invocation) -> Outputs:
    if call.array(0).ndim > 2:
        raise MatlabError(f"{call.name} needs a matrix")
    part = np.triu if call.name == "triu" else np.tril
    return from_array(part(call.array(0), integer(call, 1, default=0)))


@FUNCTIONS.define("blkdiag", 1)
def _blkdiag(call: Invocation) -> Outputs:
    from scipy.linalg import block_diag

    blocks = [doubles(call, index) for index in range(len(call.arguments))]
    reserved(call, [sum(block.shape[axis] for block in blocks) for axis in (0, 1)])
    return from_array(block_diag(*blocks))


@FUNCTIONS.define("toeplitz", 1, 2)
def _toeplitz(call: Invocation) -> Outputs:
    from scipy.linalg import toeplitz

    column = reals(call, 0).ravel(order="F")
    top = reals(call, len(call.arguments) - 1).ravel(order="F")
    reserved(call, [column.size, top.size])
    return from_array(toeplitz(column, top))


@FUNCTIONS.define("sparse", 1, 6)
def _sparse(call: Invocation) -> Outputs:
    if len(call.arguments) == 1:
        return from_array(call.array(0))
    if len(call.arguments) == 2:
        return from_array(np.zeros(requested_shape(call)))
    rows, columns, values = np.broadcast_arrays(integers(call, 0), integers(call, 1), call.array(2).ravel(order="F"))
    shape = [integer(call, 3), integer(call, 4)] if len(call.arguments) > 3 else None
    return _accumulated(call, np.column_stack([rows, columns]), values, shape)


@FUNCTIONS.define("accumarray", 2, 3)
def _accumarray(call: Invocation) -> Outputs:
    subscripts = np.reshape(integers(call, 0), call.array(0).shape, order="F")
    if subscripts.size == len(subscripts):
        subscripts = np.column_stack([subscripts, np.ones_like(subscripts)])
    shape = integers(call, 2) if len(call.arguments) > 2 else None
    return _accumulated(call, subscripts, doubles(call, 1).ravel(order="F"), shape)


def _accumulated(call: Invocation, subscripts: Numeric, values: Numeric, shape: list[int] | None) -> Outputs:
    """The sums of the values that have the same row of subscripts."""
    if subscripts.size == 0 and not shape:
        raise unsupported(call, "neither subscripts nor a size")
    if not shape:
        shape = subscripts.max(axis=0).tolist()
    if (subscripts < 1).any() or (subscripts > shape).any():
        raise MatlabError(f"a subscript given to {call.name} is out of range")
    sums = np.zeros(reserved(call, shape), values.dtype)
    np.add.at(sums, tuple(subscripts.T.astype(int) - 1), values)
    return from_array(sums)
