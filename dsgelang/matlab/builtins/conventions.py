"""MATLAB's conventions for arguments and results, which many built-in functions share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dsgelang.matlab.call import Invocation
from dsgelang.matlab.limits import MOST_DIMENSIONS
from dsgelang.matlab.values import (
    CellArray,
    CharMatrix,
    MatlabError,
    Numeric,
    UnsupportedMatlabError,
    Value,
    class_of,
    from_array,
)


def unsupported(call: Invocation, what: str) -> UnsupportedMatlabError:
    return UnsupportedMatlabError(f"{call.name} with {what}")


def is_given(call: Invocation, index: int) -> bool:
    """Whether the argument is there, and is not the `[]` that asks for the default."""
    if index >= len(call.arguments):
        return False
    value = call.arguments[index]
    return not (isinstance(value, np.ndarray) and value.size == 0)


def split_flags(call: Invocation, allowed: str, first: int = 1) -> tuple[Invocation, set[str]]:
    """The call without its words from argument `first` on, and those words, which must be among the `allowed`."""
    kept = list(call.arguments[:first])
    flags = set()
    for value in call.arguments[first:]:
        if not isinstance(value, str):
            kept.append(value)
        elif value.lower() in allowed.split():
            flags.add(value.lower())
        else:
            raise unsupported(call, f"the option '{value}'")
    return replace(call, arguments=kept), flags


def named_options(call: Invocation, first: int, allowed: str) -> dict[str, Value]:
    """The pairs of a name and a value from argument `first` on, by the name in lower case."""
    options = {}
    for index in range(first, len(call.arguments), 2):
        name = call.arguments[index]
        if not isinstance(name, str):
            raise unsupported(call, f"{len(call.arguments)} arguments")
        if name.lower() not in allowed.split() or index + 1 == len(call.arguments):
            raise unsupported(call, f"the option '{name}'")
        options[name.lower()] = call.arguments[index + 1]
    return options


def at_most(call: Invocation, count: int) -> None:
    if len(call.arguments) > count:
        raise unsupported(call, f"{len(call.arguments)} arguments")


def doubles(call: Invocation, index: int) -> Numeric:
    """An argument as real or complex numbers, even if it holds truth values."""
    array = call.array(index)
    return array.astype(float) if array.dtype.kind == "b" else array


def reals(call: Invocation, index: int) -> Numeric:
    array = doubles(call, index)
    if array.dtype.kind == "c":
        raise unsupported(call, "complex numbers")
    return array


def integers(call: Invocation, index: int) -> list[int]:
    if isinstance(call.arguments[index], str):
        raise unsupported(call, f"the option '{call.text(index)}'")
    numbers = reals(call, index).ravel(order="F").tolist()
    if not all(number.is_integer() for number in numbers):
        raise MatlabError(f"argument {index + 1} of {call.name} must hold whole numbers")
    return [int(number) for number in numbers]


def integer(call: Invocation, index: int, default: int | None = None) -> int:
    if default is not None and not is_given(call, index):
        return default
    numbers = integers(call, index)
    if len(numbers) != 1:
        raise MatlabError(f"argument {index + 1} of {call.name} must be one whole number")
    return numbers[0]


def requested_shape(call: Invocation, first: int = 0) -> tuple[int, ...]:
    """From the arguments `n`, `m, n, ...` or `[m n ...]`. The memory for it is reserved."""
    sizes = [size for index in range(first, len(call.arguments)) for size in integers(call, index) or [0]]
    if not sizes:
        return 1, 1
    if len(sizes) == 1:
        sizes *= 2
    return reserved(call, [max(size, 0) for size in sizes])


def reserved(call: Invocation, shape: Sequence[int]) -> tuple[int, ...]:
    if len(shape) > MOST_DIMENSIONS:
        raise unsupported(call, f"more than {MOST_DIMENSIONS} dimensions")
    call.runtime.reserve(math.prod(float(max(size, 1)) for size in shape))
    return tuple(shape)


def with_dimensions(array: Numeric, count: int) -> Numeric:
    """The array with at least `count` dimensions. MATLAB adds them at the end, where NumPy would at the start."""
    if count > MOST_DIMENSIONS:
        raise UnsupportedMatlabError(f"an array of more than {MOST_DIMENSIONS} dimensions")
    return array.reshape(array.shape + (1,) * (count - array.ndim))


def along(call: Invocation, array: Numeric, index: int) -> tuple[Numeric, int]:
    """The array and the axis that argument `index` names: by default the first whose length is not 1."""
    if not is_given(call, index):
        return array, next((axis for axis, size in enumerate(array.shape) if size != 1), 0)
    if call.array(index).size > 1 and not isinstance(call.arguments[index], str):
        raise unsupported(call, "several dimensions at once")
    dimension = integer(call, index)
    if dimension < 1:
        raise MatlabError(f"the dimension given to {call.name} must be positive")
    return with_dimensions(array, dimension), dimension - 1


def expanded(call: Invocation, *arrays: Numeric) -> tuple[Numeric, ...]:
    """The arrays at their common size, by MATLAB's implicit expansion."""
    count = max(array.ndim for array in arrays)
    aligned = [with_dimensions(array, count) for array in arrays]
    try:
        reserved(call, np.broadcast_shapes(*(array.shape for array in aligned)))
    except ValueError:
        raise MatlabError(f"the sizes of the arguments of {call.name} do not agree") from None
    return tuple(np.broadcast_arrays(*aligned))


def is_vector(array: Numeric) -> bool:
    return array.ndim == 2 and 1 in array.shape


def is_row(array: Numeric) -> bool:
    return array.ndim == 2 and array.shape[0] == 1


def row(numbers: ArrayLike) -> Value:
    return from_array(np.reshape(numbers, (1, -1)))


def stacked(rows: Sequence[str]) -> str | CharMatrix:
    """The rows one above another, padded with blanks."""
    if len(rows) < 2:
        return "".join(rows)
    width = max(map(len, rows))
    return CharMatrix(tuple(each.ljust(width) for each in rows))


def is_cell_of_text(value: Value) -> bool:
    return isinstance(value, CellArray) and all(isinstance(item, str | CharMatrix) for item in value.items.flat)


def texts_of(value: Value) -> list[str]:
    """A string, the rows of a matrix of characters, or the strings of a cell array down its columns."""
    if isinstance(value, CharMatrix):
        return list(value.rows)
    items = value.flat() if isinstance(value, CellArray) else [value]
    texts = []
    for item in items:
        if not isinstance(item, str):
            raise MatlabError(f"text is needed, not a value of class {class_of(item)}")
        texts.append(item)
    return texts


def cell_row(values: Sequence[Value]) -> CellArray:
    return CellArray.of(values, (1, len(values)))
