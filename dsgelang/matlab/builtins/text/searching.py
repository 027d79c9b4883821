"""Comparing text, and finding or replacing one text in another."""

from __future__ import annotations

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    at_most,
    integer,
    named_options,
    row,
    split_flags,
    texts_of,
    unsupported,
)
from dsgelang.matlab.builtins.text.strings import for_each_text, one_text
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.limits import ITEM_STEPS
from dsgelang.matlab.values import CellArray, CharMatrix, MatlabError, Value, as_array, from_array

FUNCTIONS = FunctionTable()


@FUNCTIONS.define("strcmp strcmpi", 2, 2)
def _compare_whole(call: Invocation) -> Outputs:
    return _compared(call, None)


@FUNCTIONS.define("strncmp strncmpi", 3, 3)
def _compare_start(call: Invocation) -> Outputs:
    return _compared(call, max(integer(call, 2), 0))


def _compared(call: Invocation, length: int | None) -> Value:
    def are_same(first: Value, second: Value) -> bool:
        if not isinstance(first, str | CharMatrix) or not isinstance(second, str | CharMatrix):
            return False
        left = [each[:length] for each in texts_of(first)]
        right = [each[:length] for each in texts_of(second)]
        if call.name.endswith("i"):
            return list(map(str.lower, left)) == list(map(str.lower, right))
        return left == right

    first, second = call.arguments[:2]
    if not isinstance(first, CellArray):
        first, second = second, first
    if not isinstance(first, CellArray):
        return are_same(first, second)
    if isinstance(second, CharMatrix):
        if first.items.size not in (1, len(second.rows)):
            return False
        second = CellArray.of(second.rows, first.items.shape if first.items.size > 1 else (-1, 1))
    others = second.items if isinstance(second, CellArray) else CellArray.of([second]).items
    if first.items.shape != others.shape and 1 not in (first.items.size, others.size):
        raise MatlabError(f"the cell arrays given to {call.name} must have the same size")
    call.runtime.spend(3 * ITEM_STEPS * max(first.items.size, others.size))
    return from_array(np.asarray(np.frompyfunc(are_same, 2, 1)(first.items, others), bool))


@FUNCTIONS.define("strmatch", 2, 3)
def _strmatch(call: Invocation) -> Outputs:
    """The rows that start with the text, once all are padded with blanks to one width."""
    call, flags = split_flags(call, "exact", first=2)
    at_most(call, 2)
    wanted = texts_of(call.arguments[0])
    if len(wanted) != 1:
        raise unsupported(call, "several texts to look for")
    among = call.arguments[1]
    rows = texts_of(among) if isinstance(among, CellArray | CharMatrix) else [one_text(call, among)]
    width = max(map(len, rows), default=0)
    call.runtime.spend((ITEM_STEPS + width) * len(rows))
    start = wanted[0].ljust(width) if flags else wanted[0]
    found = [number for number, each in enumerate(rows, 1) if each.replace("\0", " ").ljust(width).startswith(start)]
    return from_array(np.array(found, float))


def _starts(call: Invocation, text: str, part: str) -> list[int]:
    """Counting from 0, with those that overlap."""
    starts = []
    start = text.find(part) if part else -1
    while start >= 0:
        call.runtime.spend(ITEM_STEPS + len(part))
        starts.append(start)
        start = text.find(part, start + 1)
    return starts


@FUNCTIONS.define("strfind findstr", 2, 2)
def _strfind(call: Invocation) -> Outputs:
    within, part = call.arguments
    if call.name == "findstr":
        part, within = sorted([call.text(0), call.text(1)], key=len)
    if isinstance(part, CellArray) and part.items.size == 1:
        part = part.items.item()
    if not isinstance(within, str | CellArray) and as_array(within).size:
        raise unsupported(call, "anything but text")

    def places(text: str) -> Value:
        starts = _starts(call, text, one_text(call, part))
        return row(np.add(starts, 1)) if starts else np.zeros((0, 0))

    return for_each_text(call, within, places)


@FUNCTIONS.define("strrep", 3, 3)
def _strrep(call: Invocation) -> Outputs:
    """Occurrences that overlap are each replaced."""
    if any(isinstance(each, CellArray) for each in call.arguments[1:]):
        raise unsupported(call, "a cell array after the first argument")
    old = one_text(call, call.arguments[1])
    new = one_text(call, call.arguments[2])

    def replaced(text: str) -> str:
        starts = _starts(call, text, old)
        call.runtime.reserve(len(starts) * len(new) / 2)
        ends = [0, *(start + len(old) for start in starts)]
        return new.join(text[end:start] for end, start in zip(ends, [*starts, len(text)], strict=True))

    return for_each_text(call, call.arguments[0], replaced)


@FUNCTIONS.define("contains startsWith endsWith", 2, 4)
def _holds(call: Invocation) -> Outputs:
    test = {"contains": str.__contains__, "startsWith": str.startswith, "endsWith": str.endswith}[call.name]
    texts = texts_of(call.arguments[0])
    parts = texts_of(call.arguments[1])
    if as_array(named_options(call, 2, "ignorecase").get("ignorecase", False)).all():
        texts = list(map(str.lower, texts))
        parts = list(map(str.lower, parts))
    call.runtime.spend(len(parts) * (ITEM_STEPS * len(texts) + sum(map(len, texts))))
    found = np.array([any(test(text, part) for part in parts) for text in texts], bool)
    within = call.arguments[0]
    return from_array(found.reshape(within.items.shape, order="F") if isinstance(within, CellArray) else found)
