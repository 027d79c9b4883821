"""Functions that apply other functions, and the operators under their names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.matlab import limits
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.operations import concatenation, operators
from dsgelang.matlab.operations.grids import grid_of, value_like
from dsgelang.matlab.operations.indexing import select
from dsgelang.matlab.running.machine import machine_of
from dsgelang.matlab.values import CellArray, MatlabError, UnsupportedMatlabError, Value, shape_of

FUNCTIONS = FunctionTable()
_BINARY = {
    "plus": "+",
    "minus": "-",
    "times": ".*",
    "rdivide": "./",
    "ldivide": ".\\",
    "power": ".^",
    "mtimes": "*",
    "mrdivide": "/",
    "mldivide": "\\",
    "mpower": "^",
    "eq": "==",
    "ne": "~=",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "and": "&",
    "or": "|",
}
_UNARY = {"uminus": "-", "uplus": "+", "not": "~", "ctranspose": "'", "transpose": ".'"}


@FUNCTIONS.define(" ".join(_BINARY), 2, 2)
def _binary(call: Invocation) -> Value:
    return operators.binary(_BINARY[call.name], call.arguments[0], call.arguments[1], machine_of(call).allowance)


@FUNCTIONS.define(" ".join(_UNARY), 1, 1)
def _unary(call: Invocation) -> Value:
    return operators.unary(_UNARY[call.name], call.arguments[0], machine_of(call).allowance)


@FUNCTIONS.define("colon", 2, 3)
def _colon(call: Invocation) -> Value:
    step = call.arguments[1] if len(call.arguments) == 3 else 1.0
    return operators.colon_range(call.arguments[0], step, call.arguments[-1], machine_of(call).allowance)


@FUNCTIONS.define("deal", 1, takes_unknown=True)
def _deal(call: Invocation) -> Outputs:
    count = max(call.nargout, 1)
    if len(call.arguments) == 1:
        return [call.arguments[0]] * count
    if len(call.arguments) != count:
        raise MatlabError("deal needs one argument, or as many as it has outputs")
    return list(call.arguments)


@FUNCTIONS.define("cellfun arrayfun", 2)
def _map_over_elements(call: Invocation) -> Outputs:
    inputs, is_uniform = _without_options(call)
    shape = shape_of(inputs[0])
    if any(shape_of(each) != shape for each in inputs):
        raise MatlabError(f"the arrays that {call.name} is given must have one size")
    count = grid_of(inputs[0]).size
    call.runtime.reserve(limits.ITEM_ELEMENTS * count)
    columns = []
    for each in inputs:
        if call.name == "arrayfun":
            columns.append([select(each, [float(k + 1)], machine_of(call).allowance) for k in range(count)])
        elif isinstance(each, CellArray):
            columns.append(each.flat())
        else:
            raise MatlabError("cellfun needs cells")
    results = _results(call, list(zip(*columns, strict=True)))
    if is_uniform:
        return [_uniform(call, values, shape) for values in results]
    return [CellArray.of(values, shape) for values in results]


@FUNCTIONS.define("structfun", 2)
def _map_over_fields(call: Invocation) -> Outputs:
    inputs, is_uniform = _without_options(call)
    struct = inputs[0]
    if not isinstance(struct, dict) or len(inputs) > 1:
        raise MatlabError("structfun needs one struct")
    results = _results(call, [(value,) for value in struct.values()])
    if is_uniform:
        return [_uniform(call, values, (len(struct), 1)) for values in results]
    return [dict(zip(struct, values, strict=True)) for values in results]


def _without_options(call: Invocation) -> tuple[list[Value], bool]:
    inputs = list(call.arguments[1:])
    is_uniform = True
    while len(inputs) > 2 and isinstance(inputs[-2], str) and len(inputs[-2]) > 1:
        if "errorhandler".startswith(inputs[-2].lower()):
            raise UnsupportedMatlabError(f"the option 'ErrorHandler' of {call.name}")
        if not "uniformoutput".startswith(inputs[-2].lower()):
            break
        is_uniform = operators.is_true(inputs[-1], machine_of(call).allowance)
        del inputs[-2:]
    return inputs, is_uniform


def _results(call: Invocation, argument_lists: Sequence[Sequence[Value]]) -> list[list[Value]]:
    """For each output, its value from each call. A function that gives nothing has no outputs."""
    results: list[list[Value]] = [[] for _ in range(max(call.nargout, 1))]
    for arguments in argument_lists:
        outputs = call.runtime.call(call.arguments[0], arguments, call.nargout)
        for values, output in zip(results, outputs, strict=False):
            values.append(output)
    return [values for values in results if len(values) == len(argument_lists)]


def _uniform(call: Invocation, values: list[Value], shape: tuple[int, ...]) -> Value:
    if any(shape_of(value) != (1, 1) or isinstance(value, CellArray) for value in values):
        raise MatlabError(f"{call.name} needs one element from each call, unless 'UniformOutput' is false")
    if all(isinstance(value, float | bool) for value in values):
        return value_like(0.0, np.array(values).reshape(shape, order="F"))
    row = concatenation.concatenate(values, 1, machine_of(call).allowance)
    return value_like(row, grid_of(row).reshape(shape, order="F"))
