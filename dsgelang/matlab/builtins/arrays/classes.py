"""Tests of a value's class, shape and equality, and conversions between the classes of numbers."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from dsgelang.matlab.builtins.conventions import doubles, is_cell_of_text, reals
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.operations.grids import grid_of
from dsgelang.matlab.values import CellArray, Handle, MatlabError, Value, as_array, class_of, from_array, shape_of

FUNCTIONS = FunctionTable()

# No value is a table or a string: text in double quotes is held as characters.
_CLASS_TESTS = {
    "isnumeric": "double",
    "isfloat": "double",
    "islogical": "logical",
    "isbool": "logical",
    "ischar": "char",
    "isstr": "char",
    "iscell": "cell",
    "isstruct": "struct",
    "is_function_handle": "function_handle",
    "isstring": "string",
    "istable": "table",
}
_SHAPE_TESTS: dict[str, Callable[[tuple[int, ...]], bool]] = {
    "isempty": lambda shape: 0 in shape,
    "isscalar": lambda shape: math.prod(shape) == 1,
    "isvector": lambda shape: len(shape) == 2 and 1 in shape,
    "isrow": lambda shape: len(shape) == 2 and shape[0] == 1,
    "iscolumn": lambda shape: len(shape) == 2 and shape[1] == 1,
    "ismatrix": lambda shape: len(shape) == 2,
}


@FUNCTIONS.define("class", 1, 1)
def _class(call: Invocation) -> Outputs:
    return class_of(call.arguments[0])


@FUNCTIONS.define("isa", 2, 2)
def _isa(call: Invocation) -> Outputs:
    wanted = call.text(1)
    return class_of(call.arguments[0]) == ("double" if wanted in ("numeric", "float") else wanted)


@FUNCTIONS.define(" ".join(_CLASS_TESTS), 1, 1)
def _has_class(call: Invocation) -> Outputs:
    return class_of(call.arguments[0]) == _CLASS_TESTS[call.name]


@FUNCTIONS.define(" ".join(_SHAPE_TESTS), 1, 1)
def _has_shape(call: Invocation) -> Outputs:
    return _SHAPE_TESTS[call.name](shape_of(call.arguments[0]))


@FUNCTIONS.define("iscellstr", 1, 1)
def _iscellstr(call: Invocation) -> Outputs:
    return is_cell_of_text(call.arguments[0])


@FUNCTIONS.define("isreal", 1, 1)
def _isreal(call: Invocation) -> Outputs:
    return class_of(call.arguments[0]) in ("double", "logical", "char") and call.array(0).dtype.kind != "c"


@FUNCTIONS.define("isequal isequaln", 2)
def _isequal(call: Invocation) -> Outputs:
    return all(_are_equal(call, call.arguments[0], other) for other in call.arguments[1:])


def _are_equal(call: Invocation, first: Value, second: Value) -> bool:
    shape = shape_of(first)
    if shape != shape_of(second):
        return False
    call.runtime.spend(1000 + math.prod(shape))
    classes = {class_of(first), class_of(second)}
    if classes <= {"double", "logical", "char"}:
        return np.array_equal(as_array(first), as_array(second), equal_nan=call.name == "isequaln")
    if len(classes) > 1:
        return False
    if isinstance(first, Handle) and isinstance(second, Handle):
        return first is second or (first.text == second.text and "(" not in first.text)
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_are_equal(call, first[name], second[name]) for name in first)
    pairs = zip(grid_of(first).flat, grid_of(second).flat, strict=True)
    return all(_are_equal(call, left, right) for left, right in pairs)


@FUNCTIONS.define("double", 1, 1)
def _double(call: Invocation) -> Outputs:
    return from_array(doubles(call, 0))


@FUNCTIONS.define("full", 1, 1)
def _full(call: Invocation) -> Outputs:
    if isinstance(call.arguments[0], CellArray):
        raise MatlabError("full needs a matrix")
    return call.arguments[0]


@FUNCTIONS.define("logical", 1, 1)
def _logical(call: Invocation) -> Outputs:
    array = reals(call, 0)
    if np.isnan(array).any():
        raise MatlabError("NaN cannot be converted to a truth value")
    return from_array(array != 0)
