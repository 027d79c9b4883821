"""`disp`, in a layout close to MATLAB's short format."""

from __future__ import annotations

import numpy as np

from dsgelang.matlab.builtins.conventions import integer, texts_of
from dsgelang.matlab.builtins.text.formatting import formatted
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_STEPS
from dsgelang.matlab.values import (
    CellArray,
    CharMatrix,
    Handle,
    Numeric,
    StructArray,
    Value,
    as_array,
    class_of,
    shape_of,
)

FUNCTIONS = FunctionTable()

_MOST_IN_A_SUMMARY = 10


@FUNCTIONS.define("disp display", 1, 1)
def _disp(call: Invocation) -> Outputs:
    call.runtime.sandbox.print("".join(f"{line}\n" for line in _lines(call, call.arguments[0])))
    return None


@FUNCTIONS.define("skipline", 0, 1)
def _skipline(call: Invocation) -> Outputs:
    count = integer(call, 0, default=1)
    call.runtime.reserve(count)
    call.runtime.sandbox.print("\n" * count)
    return None


def _lines(call: Invocation, value: Value) -> list[str]:
    if isinstance(value, str | CharMatrix):
        return texts_of(value)
    if isinstance(value, Handle):
        return [value.text]
    if isinstance(value, dict):
        width = max(map(len, value), default=0)
        return [f"    {name:>{width}}: {_summary(call, item)}" for name, item in value.items()]
    if isinstance(value, StructArray):
        return [f"  {_size(value)} struct array with fields:", *(f"    {name}" for name in value.fields)]
    if 0 in shape_of(value):
        return []
    if isinstance(value, CellArray):
        call.runtime.spend(10 * ITEM_STEPS * value.items.size)
        return _pages(np.frompyfunc(lambda item: f"{{{_summary(call, item)}}}", 1, 1)(value.items))
    return _pages(_numerals(call, as_array(value)))


def _size(value: Value) -> str:
    return "x".join(map(str, shape_of(value)))


def _summary(call: Invocation, value: Value) -> str:
    """On one line."""
    if isinstance(value, str):
        return f"'{value[:200]}'"
    if isinstance(value, Handle):
        return value.text
    shape = shape_of(value)
    if class_of(value) in ("double", "logical") and shape == (1, shape[1]) and shape[1] <= _MOST_IN_A_SUMMARY:
        numerals = " ".join(_numerals(call, as_array(value)).flat)
        return numerals if shape == (1, 1) else f"[{numerals}]"
    return f"[{_size(value)} {class_of(value)}]"


def _numerals(call: Invocation, array: Numeric) -> Numeric:
    """An array of strings, all in one format."""
    sizes = np.abs(array[np.isfinite(array)])
    largest = sizes.max(initial=0)
    if array.dtype.kind == "c":
        template = "%.4f%+.4fi"
    elif largest < 1e9 and not (sizes % 1).any():
        template = "%d"
    else:
        template = "%.4f" if 1e-3 <= largest < 1e5 else "%.4e"

    def written(number: complex) -> str:
        parts = [number.real, number.imag] if array.dtype.kind == "c" else [float(number.real)]
        return formatted(call, template, parts)

    return np.asarray(np.frompyfunc(written, 1, 1)(array))


def _pages(entries: Numeric) -> list[str]:
    width = max(map(len, entries.flat))
    pages = entries.reshape(*entries.shape[:2], -1, order="F")
    lines = []
    for page in range(pages.shape[2]):
        if entries.ndim > 2:
            lines.append(f"(:,:,{page + 1}) =")
        lines += ["".join(f"    {entry:>{width}}" for entry in each) for each in pages[:, :, page]]
    return lines
