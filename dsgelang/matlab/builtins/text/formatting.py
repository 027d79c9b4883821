"""`sprintf`: C's conversions, with a format that is used again until the arguments run out."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Sequence

from dsgelang.matlab.builtins.conventions import unsupported
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_ELEMENTS, ITEM_STEPS
from dsgelang.matlab.values import CharMatrix, MatlabError, Value, as_array, class_of

FUNCTIONS = FunctionTable()

_ESCAPE = re.compile(r"\\(?:x(?P<hexadecimal>[0-9a-fA-F]{1,4})|(?P<octal>[0-7]{1,3})|(?P<letter>.))", re.DOTALL)
_ESCAPED = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v", "\\": "\\", "'": "'", '"': '"'}
_CONVERSION = re.compile(
    r"%(?:%|(?P<flags>[-+ #0]{0,9})(?P<width>\*|\d{0,9})(?:\.(?P<precision>\*|\d{0,9}))?l?(?P<kind>[cdeEfgGiosuxX]))?"
)


def unescaped(text: str) -> str:
    r"""With sequences such as \n as the characters that they stand for. Any other keeps its backslash."""

    def character(found: re.Match[str]) -> str:
        if found["hexadecimal"]:
            return chr(int(found["hexadecimal"], 16))
        if found["octal"]:
            return chr(int(found["octal"], 8))
        return _ESCAPED.get(found["letter"], found[0])

    return _ESCAPE.sub(character, text)


@FUNCTIONS.define("sprintf", 1)
def _sprintf(call: Invocation) -> Outputs:
    return formatted(call, call.text(0), call.arguments[1:])


def formatted(call: Invocation, template: str, arguments: Sequence[Value]) -> str:
    """The output ends at the first conversion for which nothing is left, and at one that is not valid."""
    waiting = _items(call, arguments)
    output = []
    while True:
        has_converted = False
        position = 0
        call.runtime.reserve(len(template) / 8)
        for found in _CONVERSION.finditer(template):
            call.runtime.spend(5 * ITEM_STEPS)
            output.append(unescaped(template[position : found.start()]))
            position = found.end()
            if found[0] == "%%":
                output.append("%")
                continue
            if found[0] == "%" and re.match(r"\d+\$", template[position:]):
                raise unsupported(call, "numbered arguments")
            if found[0] == "%" or not waiting:
                return "".join(output)
            output.append(_converted(call, found, waiting))
            has_converted = True
        output.append(unescaped(template[position:]))
        if not waiting or not has_converted:
            return "".join(output)


def _items(call: Invocation, arguments: Sequence[Value]) -> deque[float | str]:
    """The numbers one by one, and each text whole. An empty argument is an empty text."""
    items: deque[float | str] = deque()
    for value in arguments:
        if isinstance(value, str):
            items.append(value)
        elif isinstance(value, CharMatrix):
            items.append("".join(map("".join, zip(*value.rows, strict=True))))
        elif class_of(value) not in ("double", "logical"):
            raise MatlabError(f"{call.name} cannot write a value of class {class_of(value)}")
        elif as_array(value).size == 0:
            items.append("")
        else:
            call.runtime.reserve(ITEM_ELEMENTS * as_array(value).size / 4)
            items.extend(as_array(value).real.astype(float).ravel(order="F").tolist())
    return items


def _size(text: str | None, waiting: deque[float | str]) -> int | None:
    """A width or a precision, where a star stands for the next argument."""
    if text != "*":
        return None if text is None else int(text or 0)
    size = waiting.popleft() if waiting else 0.0
    if isinstance(size, str) or not size.is_integer():
        raise MatlabError("a width or a precision must be a whole number")
    return int(size)


def _converted(call: Invocation, found: re.Match[str], waiting: deque[float | str]) -> str:
    flags = found["flags"]
    kind = found["kind"]
    width = _size(found["width"], waiting) or 0
    precision = _size(found["precision"], waiting)
    if width < 0:
        flags += "-"
    call.runtime.reserve((abs(width) + (precision or 0)) / 8)
    item = waiting.popleft() if waiting else ""
    if isinstance(item, str) and item and kind != "s":
        waiting.extendleft(float(ord(each)) for each in reversed(item))
        item = waiting.popleft()
    if isinstance(item, float) and kind in "cs" and item.is_integer() and 0 <= item <= 0xFFFF:
        item = chr(int(item))
    if isinstance(item, str):
        text = item[:precision] if kind == "s" else item
    elif not math.isfinite(item):
        text = _not_finite(item, flags)
    else:
        return _number(item, flags, abs(width), precision, kind)
    return text.ljust(abs(width)) if "-" in flags else text.rjust(width)


def _not_finite(number: float, flags: str) -> str:
    if math.isnan(number):
        return "NaN"
    if number < 0:
        return "-Inf"
    return "+Inf" if "+" in flags else "Inf"


def _number(number: float, flags: str, width: int, precision: int | None, kind: str) -> str:
    """MATLAB writes with %e a number that the conversion cannot show."""
    is_whole = number.is_integer() and abs(number) < 2**63
    if kind in "cs" or (kind in "di" and not is_whole) or (kind in "ouxX" and not (is_whole and number >= 0)):
        kind = "e"
    digits = "" if precision is None or precision < 0 else f".{precision}"
    return f"%{flags}{width or ''}{digits}{kind}" % (number if kind in "eEfgG" else int(number))
