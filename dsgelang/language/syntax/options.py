"""Typed readers of a command's options."""

from __future__ import annotations

import math
import re
from collections.abc import Collection

from dsgelang.errors import InputError, listing, nearest
from dsgelang.language.syntax.tree import Command, Option


def allow_only(command: Command, allowed: Collection[str]) -> None:
    """Refuse, by name, any other option."""
    for option in command.options.values():
        if option.name not in allowed:
            remedy = nearest(option.name, allowed) or "Remove it, if the result should not depend on it."
            message = f"The option '{option.name}' of '{command.name}' is not supported."
            raise InputError("unsupported", message, option.place, remedy)


def text(command: Command, name: str, default: str = "") -> str:
    return command.options[name].text if name in command.options else default


def flag(command: Command, name: str) -> bool:
    """Whether the option is there, and not set to 0 or false."""
    return text(command, name, "0").lower() not in ("0", "false")


def choice(command: Command, name: str, choices: Collection[str], default: str) -> str:
    value = text(command, name, default).lower()
    if value not in choices:
        raise _invalid(command.options[name], f"one of {listing(choices, 20)}", nearest(value, choices))
    return value


def number(command: Command, name: str, default: float) -> float:
    if name not in command.options:
        return default
    try:
        value = float(command.options[name].text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise _invalid(command.options[name], "a number")
    return value


def integer(command: Command, name: str, default: int, smallest: int = 0, largest: int = 10**9) -> int:
    value = number(command, name, default)
    if name in command.options and (value != int(value) or not smallest <= value <= largest):
        raise _invalid(command.options[name], f"a whole number from {smallest} to {largest:,}")
    return int(value)


def words(command: Command, name: str) -> list[str]:
    """The items of a list such as `(a, b)` or `[1 4 8]`."""
    return re.findall(r"""[^\s,()\[\]{}'"]+""", text(command, name))


def integers(command: Command, name: str, largest: int = 100_000) -> list[int]:
    """The items of a list such as `[1 4 8]` or `[1:4]`."""
    expected = f"a list of whole numbers up to {largest:,}"
    values: list[int] = []
    for word in words(command, name):
        found = re.fullmatch(r"([0-9]{1,9})(?::([0-9]{1,9}))?", word)
        if not found:
            raise _invalid(command.options[name], expected)
        first = int(found[1])
        last = int(found[2]) if found[2] else first
        if not first <= last <= largest:
            raise _invalid(command.options[name], expected)
        values.extend(range(first, last + 1))
    return values


def _invalid(option: Option, expected: str, remedy: str = "") -> InputError:
    message = f"'{option.name}' must be {expected}, not '{option.text}'."
    return InputError("option", message, option.place, remedy or f"Give '{option.name}' such a value.")
