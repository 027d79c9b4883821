"""Checks of the arguments that users pass to the API."""

from __future__ import annotations

import math
import operator
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from dsgelang.errors import InputError, listing, nearest

BACKENDS = ("auto", "cython", "numpy")
LONGEST_HORIZON = 10_000
_RANGES = {
    "draws": (1, 10**9),
    "burn": (0, 10**9),
    "chains": (1, 1000),
    "seed": (0, 2**64),
    "starts": (1, 100_000),
    "threads": (1, 4096),
}


def count(name: str, value: Any, smallest: int, largest: int) -> int:
    """`value`, if it is a whole number in that range."""
    is_whole = hasattr(value, "__index__") or (isinstance(value, float) and value.is_integer())
    if not is_whole or not smallest <= value <= largest:
        remedy = f"Give a whole number from {smallest} to {largest:,}."
        raise InputError("option", f"{name} cannot be {value!r}.", remedy=remedy)
    return int(value) if isinstance(value, float) else operator.index(value)


def whole(name: str, value: Any) -> int:
    """`count`, for the options that have the same range everywhere, such as `seed`."""
    return count(name, value, *_RANGES[name])


def finite(what: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError("option", f"{what} cannot be {value!r}.", remedy="Give a finite number.")
    return number


def chosen(name: str, values: str | Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """Some of the known names, each once; all of them if none is given."""
    listed = [values] if isinstance(values, str) else [] if values is None else list(values)
    return list(dict.fromkeys(one_of(name, each, known) for each in listed or known))


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if value not in choices:
        remedy = nearest(str(value), choices) or f"The choices are {listing(choices, 20)}."
        raise InputError("option", f"{name} cannot be {value!r}.", remedy=remedy)
    return value
