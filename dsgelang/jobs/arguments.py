"""Checks of the arguments that users pass to the API."""

from __future__ import annotations

import math
import operator
from collections.abc import Collection, Iterable, Sequence
from typing import SupportsFloat, SupportsIndex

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


def count(name: str, value: object, smallest: int, largest: int) -> int:
    """`value`, if it is a whole number in that range."""
    number = None
    if isinstance(value, SupportsIndex):
        number = operator.index(value)
    elif isinstance(value, float) and value.is_integer():
        number = int(value)
    if number is None or not smallest <= number <= largest:
        remedy = f"Give a whole number from {smallest} to {largest:,}."
        raise InputError("option", f"{name} cannot be {value!r}.", remedy=remedy)
    return number


def whole(name: str, value: object) -> int:
    """`count`, for the options that have the same range everywhere, such as `seed`."""
    return count(name, value, *_RANGES[name])


def finite(what: str, value: SupportsFloat | str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError("option", f"{what} cannot be {value!r}.", remedy="Give a finite number.")
    return number


def chosen(name: str, values: str | Iterable[str] | None, known: Sequence[str]) -> list[str]:
    """Some of the known names, each once; all of them if none is given."""
    if values is None:
        return list(known)
    listed = [values] if isinstance(values, str) else list(values)
    return list(dict.fromkeys(one_of(name, each, known) for each in listed or known))


def one_of(name: str, value: str, choices: Collection[str]) -> str:
    if value not in choices:
        remedy = nearest(str(value), choices) or f"The choices are {listing(choices, 20)}."
        raise InputError("option", f"{name} cannot be {value!r}.", remedy=remedy)
    return value
