"""Sums, products, extremes and differences along a dimension."""

from __future__ import annotations

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    along,
    at_most,
    doubles,
    expanded,
    integer,
    is_given,
    is_vector,
    reals,
    split_flags,
    unsupported,
)
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Numeric, from_array

FUNCTIONS = FunctionTable()


def to_reduce(call: Invocation, array: Numeric, index: int, flags: set[str]) -> tuple[Numeric, int]:
    """The array and its axis, where argument `index` is the last and names the dimension. `[]` counts as a column."""
    at_most(call, index + 1)
    if "all" in flags or (array.shape == (0, 0) and not is_given(call, index)):
        return array.reshape(array.size, 1, order="F"), 0
    return along(call, array, index)


@FUNCTIONS.define("sum nansum prod", 1)
def _total(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "all omitnan includenan double")
    array, axis = to_reduce(call, doubles(call, 0), 1, flags)
    counted = ~np.isnan(array) if "omitnan" in flags or call.name == "nansum" else True
    reduce = np.prod if call.name == "prod" else np.sum
    return from_array(reduce(array, axis, keepdims=True, where=counted))


@FUNCTIONS.define("any all", 1, 2)
def _truth(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "all")
    array, axis = to_reduce(call, call.array(0), 1, flags)
    if call.name == "any":
        return from_array(((array != 0) & ~np.isnan(array)).any(axis, keepdims=True))
    return from_array(array.all(axis, keepdims=True))


@FUNCTIONS.define("cumsum cumprod cummax cummin", 1)
def _running(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "reverse forward")
    at_most(call, 2)
    operation = {"cumsum": np.add, "cumprod": np.multiply, "cummax": np.fmax, "cummin": np.fmin}[call.name]
    array, axis = along(call, doubles(call, 0) if call.name in ("cumsum", "cumprod") else reals(call, 0), 1)
    if "reverse" in flags:
        return from_array(np.flip(operation.accumulate(np.flip(array, axis), axis), axis))
    return from_array(operation.accumulate(array, axis))


@FUNCTIONS.define("max min", 1)
def _extreme(call: Invocation) -> Outputs:
    """NaN is passed over, and complex numbers are compared by modulus."""
    call, flags = split_flags(call, "all omitnan")
    if len(call.arguments) == 2 and not flags & {"all"}:
        return _extreme_of_two(call)
    if is_given(call, 1):
        raise MatlabError(f"{call.name} of two arrays takes no dimension")
    array = call.array(0)
    if array.shape == (0, 0):
        return [np.zeros((0, 0)), np.zeros((0, 0))]
    array, axis = to_reduce(call, array, 2, flags)
    if array.shape[axis] == 0:
        return [from_array(array), np.zeros(array.shape)]
    keys = np.abs(array) if array.dtype.kind == "c" else array
    best = (np.fmax if call.name == "max" else np.fmin).reduce(keys, axis, keepdims=True)
    is_best = keys == best
    if array.dtype.kind == "c":
        angles = np.angle(array) if call.name == "max" else -np.angle(array)
        places = np.where(is_best, angles, -np.inf).argmax(axis, keepdims=True)
    else:
        places = is_best.argmax(axis, keepdims=True)
    return [from_array(np.take_along_axis(array, places, axis)), from_array(places + 1)]


def _extreme_of_two(call: Invocation) -> Outputs:
    first, second = expanded(call, call.array(0), call.array(1))
    if "c" not in (first.dtype.kind, second.dtype.kind):
        return from_array(np.fmax(first, second) if call.name == "max" else np.fmin(first, second))
    is_better = np.abs(second) > np.abs(first) if call.name == "max" else np.abs(second) < np.abs(first)
    return from_array(np.where(is_better | np.isnan(first), second, first))


@FUNCTIONS.define("diff", 1, 3)
def _diff(call: Invocation) -> Outputs:
    array = doubles(call, 0)
    order = integer(call, 1, default=1)
    if order < 1:
        raise MatlabError("the order given to diff must be positive")
    call.runtime.spend(order * (1000 + array.size))
    for _ in range(order):
        if array.size == 1 and not is_given(call, 2):
            return np.zeros((0, 0))
        array, axis = along(call, array, 2)
        array = np.diff(array, axis=axis)
    return from_array(array)


@FUNCTIONS.define("dot", 2, 3)
def _dot(call: Invocation) -> Outputs:
    first = doubles(call, 0)
    second = doubles(call, 1)
    if is_vector(first) and is_vector(second) and first.size == second.size and not is_given(call, 2):
        second = second.reshape(first.shape)
    if first.shape != second.shape:
        raise MatlabError("the arguments of dot must have the same size")
    products, axis = to_reduce(call, first.conj() * second, 2, set())
    return from_array(products.sum(axis, keepdims=True))


@FUNCTIONS.define("trapz cumtrapz", 1, 3)
def _trapezoids(call: Invocation) -> Outputs:
    if len(call.arguments) == 2 and call.array(1).size == 1:
        raise unsupported(call, "a dimension but no points")
    heights, axis = along(call, doubles(call, min(len(call.arguments) - 1, 1)), 2)
    heights = np.moveaxis(heights, axis, -1)
    widths = np.ones(1)
    if len(call.arguments) > 1:
        points = reals(call, 0)
        if not is_vector(points):
            raise unsupported(call, "a matrix of points")
        widths = points.ravel() if points.size == 1 else np.diff(points.ravel())
    areas = widths * (heights[..., 1:] + heights[..., :-1]) / 2
    if call.name == "trapz":
        return from_array(np.moveaxis(areas.sum(-1, keepdims=True), -1, axis))
    return from_array(np.moveaxis(np.insert(areas.cumsum(-1), 0, 0, axis=-1), -1, axis))
