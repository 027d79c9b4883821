"""The sizes of arrays, and their elements in another arrangement."""

from __future__ import annotations

import math

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    along,
    expanded,
    integer,
    integers,
    is_given,
    reserved,
    row,
    with_dimensions,
)
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import Allowance
from dsgelang.matlab.operations.concatenation import concatenate
from dsgelang.matlab.operations.grids import grid_of, value_like
from dsgelang.matlab.values import MatlabError, from_array, shape_of

FUNCTIONS = FunctionTable()


@FUNCTIONS.define("size", 1)
def _size(call: Invocation) -> Outputs:
    sizes = list(shape_of(call.arguments[0]))
    if len(call.arguments) > 1:
        dimensions = [each for index in range(1, len(call.arguments)) for each in integers(call, index)]
        if min(dimensions, default=1) < 1:
            raise MatlabError("the dimension given to size must be positive")
        sizes = [sizes[each - 1] if each <= len(sizes) else 1 for each in dimensions]
    elif call.nargout > 1:
        sizes = _folded(sizes, call.nargout)
    return [float(size) for size in sizes] if call.nargout > 1 else row(sizes)


def _folded(sizes: list[int], count: int) -> list[int]:
    """The sizes that `count` subscripts see: the last runs over all the remaining dimensions."""
    padded = sizes + [1] * (count - len(sizes))
    return [*padded[: count - 1], math.prod(padded[count - 1 :])]


@FUNCTIONS.define("numel", 1, 1)
def _numel(call: Invocation) -> Outputs:
    return float(math.prod(shape_of(call.arguments[0])))


@FUNCTIONS.define("length", 1, 1)
def _length(call: Invocation) -> Outputs:
    shape = shape_of(call.arguments[0])
    return 0.0 if 0 in shape else float(max(shape))


@FUNCTIONS.define("ndims", 1, 1)
def _ndims(call: Invocation) -> Outputs:
    return float(len(shape_of(call.arguments[0])))


@FUNCTIONS.define("rows height", 1, 1)
def _rows(call: Invocation) -> Outputs:
    return float(shape_of(call.arguments[0])[0])


@FUNCTIONS.define("columns width", 1, 1)
def _columns(call: Invocation) -> Outputs:
    return float(shape_of(call.arguments[0])[1])


@FUNCTIONS.define("reshape", 2)
def _reshape(call: Invocation) -> Outputs:
    array = grid_of(call.arguments[0])
    given = [integers(call, index) for index in range(1, len(call.arguments))]
    product = math.prod(size for sizes in given for size in sizes)
    rest = array.size // product if product else 0
    shape = [size for sizes in given for size in sizes or [rest]]
    if len(shape) < 2 or min(shape) < 0 or given.count([]) > 1 or math.prod(shape) != array.size:
        raise MatlabError(f"reshape cannot arrange {array.size} elements as {' by '.join(map(str, shape))}")
    return value_like(call.arguments[0], array.reshape(reserved(call, shape), order="F"))


@FUNCTIONS.define("vec", 1, 1)
def _vec(call: Invocation) -> Outputs:
    return value_like(call.arguments[0], grid_of(call.arguments[0]).reshape(-1, 1, order="F"))


@FUNCTIONS.define("squeeze", 1, 1)
def _squeeze(call: Invocation) -> Outputs:
    array = grid_of(call.arguments[0])
    return value_like(call.arguments[0], with_dimensions(array.squeeze(), 2) if array.ndim > 2 else array)


@FUNCTIONS.define("permute ipermute", 2, 2)
def _permute(call: Invocation) -> Outputs:
    order = [each - 1 for each in integers(call, 1)]
    array = with_dimensions(grid_of(call.arguments[0]), len(order))
    if sorted(order) != list(range(array.ndim)):
        raise MatlabError(f"the order given to {call.name} must name each dimension once")
    return value_like(call.arguments[0], array.transpose(order if call.name == "permute" else np.argsort(order)))


@FUNCTIONS.define("flip flipdim", 1, 2)
def _flip(call: Invocation) -> Outputs:
    array, axis = along(call, grid_of(call.arguments[0]), 1)
    return value_like(call.arguments[0], np.flip(array, axis))


@FUNCTIONS.define("flipud fliplr", 1, 1)
def _mirror(call: Invocation) -> Outputs:
    return value_like(call.arguments[0], np.flip(grid_of(call.arguments[0]), 0 if call.name == "flipud" else 1))


@FUNCTIONS.define("rot90", 1, 2)
def _rot90(call: Invocation) -> Outputs:
    return value_like(call.arguments[0], np.rot90(grid_of(call.arguments[0]), integer(call, 1, default=1)))


@FUNCTIONS.define("circshift", 2, 3)
def _circshift(call: Invocation) -> Outputs:
    shifts = integers(call, 1)
    array = grid_of(call.arguments[0])
    if len(shifts) == 1 or is_given(call, 2):
        array, axis = along(call, array, 2)
        return value_like(call.arguments[0], np.roll(array, integer(call, 1), axis))
    return value_like(
        call.arguments[0], np.roll(with_dimensions(array, len(shifts)), shifts, tuple(range(len(shifts))))
    )


@FUNCTIONS.define("sub2ind", 2)
def _sub2ind(call: Invocation) -> Outputs:
    places = range(1, len(call.arguments))
    subscripts = [np.reshape(integers(call, index), call.array(index).shape, order="F") for index in places]
    from_zero = [each.astype(int) - 1 for each in expanded(call, *subscripts)]
    try:
        return from_array(np.ravel_multi_index(from_zero, _folded(integers(call, 0), len(places)), order="F") + 1)
    except ValueError:
        raise MatlabError("a subscript given to sub2ind is out of range") from None


@FUNCTIONS.define("ind2sub", 2, 2)
def _ind2sub(call: Invocation) -> Outputs:
    remaining = np.reshape(integers(call, 1), call.array(1).shape, order="F") - 1
    subscripts = []
    for size in _folded(integers(call, 0), max(call.nargout, 1))[:-1]:
        remaining, subscript = np.divmod(remaining, size)
        subscripts.append(subscript)
    return [from_array(each + 1) for each in (*subscripts, remaining)]


@FUNCTIONS.define("horzcat vertcat")
def _join(call: Invocation) -> Outputs:
    return concatenate(call.arguments, 1 if call.name == "horzcat" else 0, Allowance())


@FUNCTIONS.define("cat", 1)
def _cat(call: Invocation) -> Outputs:
    if integer(call, 0) < 1:
        raise MatlabError("the dimension given to cat must be positive")
    return concatenate(call.arguments[1:], integer(call, 0) - 1, Allowance())
