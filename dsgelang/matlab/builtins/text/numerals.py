"""Numbers as text, and text as numbers."""

from __future__ import annotations

import math
import re

import numpy as np

from dsgelang.matlab.builtins.conventions import doubles, integer, integers, reals, stacked, texts_of, unsupported
from dsgelang.matlab.builtins.numerics.elementwise import round_half_away
from dsgelang.matlab.builtins.text.formatting import formatted, unescaped
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_STEPS
from dsgelang.matlab.values import CellArray, CharMatrix, MatlabError, Numeric, Value, from_array

FUNCTIONS = FunctionTable()

_UNSIGNED = r"(?:(?:\d++\.?+\d*+|\.\d++)(?:[ed][-+]?\d++)?|inf|nan)"
_REAL = re.compile(rf"[-+]?{_UNSIGNED}", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(rf"(?:({_REAL.pattern})\s*+(?=[-+]))?([-+]?)\s*+({_UNSIGNED})?\*?[ij]", re.IGNORECASE | re.ASCII)
_INTEGER = re.compile(r"[-+]?\d+", re.ASCII)
_BLANKS = re.compile(r"\s*")
_MOST_DIGITS = 16


def real_number(text: str) -> float | None:
    return float(text.lower().replace("d", "e")) if _REAL.fullmatch(text) else None


def _rows_in_format(call: Invocation, array: Numeric, template: str) -> Value:
    """Without the columns of blanks at either side."""
    rows = [formatted(call, template, [each]) for each in array.reshape(len(array), -1, order="F")]
    margin = min(len(each) - len(each.lstrip()) for each in rows)
    return stacked([each[margin:].rstrip() for each in rows])


@FUNCTIONS.define("num2str", 1, 2)
def _num2str(call: Invocation) -> Outputs:
    if isinstance(call.arguments[0], str | CharMatrix):
        return call.arguments[0]
    array = doubles(call, 0)
    if array.size == 0:
        return ""
    if len(call.arguments) > 1 and isinstance(call.arguments[1], str):
        return _rows_in_format(call, reals(call, 0), call.text(1))
    largest = np.abs(array[np.isfinite(array)]).max(initial=0)
    whole_digits = math.floor(math.log10(largest)) + 1 if largest else 1
    digits = integer(call, 1, default=min(max(whole_digits + 4, 5), _MOST_DIGITS))
    if array.dtype.kind == "c":
        if array.size > 1:
            raise unsupported(call, "a complex matrix")
        return formatted(call, f"%.{digits}g%+.{digits}gi", [array.real, array.imag])
    if len(call.arguments) == 1 and np.array_equal(array, np.trunc(array), equal_nan=True) and largest < 1e15:
        width = whole_digits
        if not np.isfinite(array).all():
            width = max(width, 3)
        return _rows_in_format(call, array, f"%{width + 2}d")
    return _rows_in_format(call, array, f"%{digits + 7}.{digits}g")


@FUNCTIONS.define("int2str", 1, 1)
def _int2str(call: Invocation) -> Outputs:
    return _num2str(Invocation(call.name, [from_array(round_half_away(reals(call, 0)))], 1, call.runtime))


@FUNCTIONS.define("mat2str", 1, 2)
def _mat2str(call: Invocation) -> Outputs:
    value = call.arguments[0]
    if isinstance(value, str | CharMatrix):
        quoted = ["'" + each.replace("'", "''") + "'" for each in texts_of(value)]
        return quoted[0] if len(quoted) == 1 else f"[{';'.join(quoted)}]"
    array = call.array(0)
    if array.ndim > 2:
        raise MatlabError("mat2str needs a matrix of two dimensions")
    if array.size == 0:
        return "[]" if array.shape == (0, 0) else f"zeros({array.shape[0]},{array.shape[1]})"
    digits = integer(call, 1, default=15)

    def written(number: complex | bool) -> str:
        if isinstance(number, bool):
            return "true" if number else "false"
        if isinstance(number, complex):
            return formatted(call, f"%.{digits}g%+.{digits}gi", [number.real, number.imag])
        return formatted(call, f"%.{digits}g", [number])

    call.runtime.spend(ITEM_STEPS * array.size)
    text = ";".join(" ".join(map(written, each)) for each in array.tolist())
    return text if array.size == 1 else f"[{text}]"


@FUNCTIONS.define("str2double", 1, 1)
def _str2double(call: Invocation) -> Outputs:
    value = call.arguments[0]
    if not isinstance(value, CellArray):
        return from_array(_parsed(value))
    call.runtime.spend(5 * ITEM_STEPS * value.items.size)
    return from_array(np.reshape([_parsed(item) for item in value.flat()], value.items.shape, order="F"))


def _parsed(value: Value) -> complex:
    if not isinstance(value, str):
        return math.nan
    text = value.strip().replace(",", "")
    number = real_number(text)
    if number is not None:
        return number
    found = _COMPLEX.fullmatch(text)
    if not found:
        return math.nan
    return complex(real_number(found[1] or "0") or 0, real_number(found[2] + (found[3] or "1")) or 0)


@FUNCTIONS.define("sscanf", 2, 2)
def _sscanf(call: Invocation) -> Outputs:
    """For formats of numbers, blanks and plain characters."""
    text = call.text(0)
    parts = re.findall(r"%[^a-zA-Z%]*.?|\S", unescaped(call.text(1)))
    for part in parts:
        if part.startswith("%") and part not in ("%d", "%f", "%g", "%e"):
            raise unsupported(call, f"the conversion {part}")
    call.runtime.spend(ITEM_STEPS * len(text))
    numbers: list[float | None] = []
    position = 0
    while parts:
        for part in parts:
            blanks = _BLANKS.match(text, position)
            position = blanks.end() if blanks else position
            pattern = re.compile(re.escape(part))
            if part.startswith("%"):
                pattern = _INTEGER if part == "%d" else _REAL
            found = pattern.match(text, position)
            if not found:
                return from_array(np.array(numbers, float)) if numbers else np.zeros((0, 0))
            position = found.end()
            if part.startswith("%"):
                numbers.append(real_number(found[0]))
    return np.zeros((0, 0))


@FUNCTIONS.define("dec2bin", 1, 2)
def _dec2bin(call: Invocation) -> Outputs:
    numbers = integers(call, 0)
    if min(numbers, default=0) < 0:
        raise unsupported(call, "a negative number")
    width = max(integer(call, 1, default=1), max(numbers, default=0).bit_length())
    call.runtime.reserve(width * len(numbers))
    return stacked([f"{number:0{width}b}" for number in numbers])


@FUNCTIONS.define("str2num", 1, 1)
def _str2num(call: Invocation) -> Outputs:
    """For numbers and arithmetic. MATLAB evaluates any code here, but out of sight of the caller's variables."""
    text = ";".join(texts_of(call.arguments[0]))
    if re.search(r"[^-+*/^:.,;()\[\]\s\d]", _REAL.sub("0", text)):
        raise unsupported(call, "anything but numbers")
    try:
        return call.runtime.call("eval", [f"[{text}]"])[0]
    except MatlabError:
        return np.zeros((0, 0))
