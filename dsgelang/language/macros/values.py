"""The values of the macro language (booleans, reals, strings, tuples and arrays) and the operations on them.

Arrays are Python lists. An operation that does not apply raises TypeError or ValueError, with a message for the user.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Container, Sequence
from typing import TypeAlias, cast

from dsgelang.language import limits
from dsgelang.language.syntax.functions import COMPARISONS, NUMERIC

MacroValue: TypeAlias = bool | float | str | tuple["MacroValue", ...] | list["MacroValue"]

_TYPES = {"boolean": bool, "real": float, "string": str, "tuple": tuple, "array": list}
_HIGHEST_POWER_OF_AN_ARRAY = 20


def size(value: MacroValue) -> int:
    """The number of characters and items in a value, at any depth."""
    if isinstance(value, list | tuple):
        return 1 + sum(map(size, value))
    return len(value) if isinstance(value, str) else 1


def show(value: MacroValue) -> str:
    """The text that `@{...}` puts in a value's place."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    items = ", ".join(map(show, value))
    return f"[{items}]" if isinstance(value, list) else f"({items})"


def truth(value: MacroValue) -> bool:
    if not isinstance(value, bool | float):
        raise TypeError(f"a condition must be a boolean or a real, not {_kind(value)}")
    return bool(value)


def span(start: MacroValue, step: MacroValue, stop: MacroValue) -> list[MacroValue]:
    """The array `start:step:stop`."""
    reals = [each for each in (start, step, stop) if isinstance(each, float) and math.isfinite(each)]
    if len(reals) < 3 or step == 0:
        raise TypeError("a range needs finite reals and a step other than 0")
    first, stride, last = reals
    steps = (last - first) / stride
    limits.enforce(steps, limits.MACRO_VALUE, "items in a macro value")
    count = math.floor(steps + 1e-10) + 1  # So that rounding does not lose the end of 0:0.1:0.3
    return [first + taken * stride for taken in range(count)]


def index(value: MacroValue, positions: list[MacroValue]) -> MacroValue:
    """`value[positions]`, counted from 1. An array among the positions stands for its items."""
    if not isinstance(value, list | tuple | str):
        raise TypeError(f"{_kind(value)} cannot be indexed")
    offsets = []
    for position in positions:
        group = position if isinstance(position, list) else [position]
        offsets += [_offset(each, len(value)) for each in group]
    if isinstance(value, str):
        return "".join(value[offset] for offset in offsets)
    if len(offsets) == 1:
        return value[offsets[0]]
    return [value[offset] for offset in offsets]


def _offset(position: MacroValue, length: int) -> int:
    if not (isinstance(position, float) and position.is_integer() and 1 <= position <= length):
        raise ValueError(f"the index {show(position)} is not between 1 and {length}")
    return int(position) - 1


def is_member(item: MacroValue, items: MacroValue) -> bool:
    """`item in items`. Python raises the TypeError if `items` is a real or a boolean."""
    return item in cast(Container[MacroValue], items)


def unary(symbol: str, value: MacroValue) -> MacroValue:
    """A negation, a sign, or a cast such as `(real)`."""
    if symbol == "!":
        return not truth(value)
    if symbol in ("+", "-"):
        return binary(symbol, 0.0, value)
    return _converted(value, symbol.strip("() \t"))


def _converted(value: MacroValue, target: str) -> MacroValue:
    if target == "string":
        return show(value)
    items: list[MacroValue] = list(value) if isinstance(value, list | tuple) else [value]
    if target == "array":
        return items
    if target == "tuple":
        return tuple(items)
    if len(items) != 1:
        raise TypeError(f"{_kind(value)} of {len(items)} items cannot become a {target}")
    real = _as_real(items[0])
    return real if target == "real" else bool(real)


def _as_real(value: MacroValue) -> float:
    if value == "true":
        return 1.0
    if value == "false":
        return 0.0
    return float(cast(float | str, value))  # Python raises the TypeError for an array or a tuple.


def binary(symbol: str, left: MacroValue, right: MacroValue) -> MacroValue:
    if symbol == "==":
        return left == right
    if symbol == "!=":
        return left != right
    if isinstance(left, float | bool) and isinstance(right, float | bool) and symbol not in ("|", "&"):
        return _on_reals(symbol, left, right)
    if isinstance(left, str) and isinstance(right, str):
        if symbol == "+":
            return left + right
        if symbol in COMPARISONS:
            compare = getattr(operator, COMPARISONS[symbol])
            return compare(left, right)
    if isinstance(left, list) and isinstance(right, list) and symbol in _ON_ARRAYS:
        if symbol != "+":
            limits.enforce(size(left) * size(right), 10 * limits.MACRO_VALUE, "pairs in an operation on arrays")
        return _ON_ARRAYS[symbol](left, right)
    is_power_of_array = symbol == "^" and isinstance(left, list)
    if is_power_of_array and isinstance(right, float) and right in range(1, _HIGHEST_POWER_OF_AN_ARRAY + 1):
        power = left
        for _ in range(int(right) - 1):
            power = binary("*", power, left)
        return power
    raise TypeError(f"'{symbol}' does not apply to {_kind(left)} and {_kind(right)}")


def _on_reals(symbol: str, left: float, right: float) -> bool | float:
    if symbol in COMPARISONS:
        return bool(NUMERIC[symbol](left, right))
    if symbol == "-":
        return float(left - right)
    return NUMERIC[symbol](left, right)


def builtin(name: str, arguments: list[MacroValue]) -> MacroValue:
    """A call of a function that the language itself defines."""
    if len(arguments) == 1:
        argument = arguments[0]
        if name in _TYPE_TESTS:
            return type(argument) is _TYPE_TESTS[name]
        if name in _ON_SEQUENCES and isinstance(argument, list | tuple | str):
            return _ON_SEQUENCES[name](argument)
    if name in _ON_REALS and all(isinstance(each, float) for each in arguments):
        return _ON_REALS[name](*arguments)
    kinds = ", ".join(map(_kind, arguments)) if arguments else "nothing"
    raise TypeError(f"there is no macro function '{name}' of {kinds}")


def _kind(value: MacroValue) -> str:
    """The name of a value's type, with its article."""
    name = next(name for name, kind in _TYPES.items() if type(value) is kind)
    return f"an {name}" if name == "array" else f"a {name}"


def _cartesian_product(left: list[MacroValue], right: list[MacroValue]) -> list[MacroValue]:
    """Tuples are joined and not nested, so that the product of three arrays holds triples."""
    limits.enforce(len(left) * len(right), limits.MACRO_VALUE, "items in a macro value")
    pairs = itertools.product(map(_as_tuple, left), map(_as_tuple, right))
    return [first + second for first, second in pairs]


def _as_tuple(value: MacroValue) -> tuple[MacroValue, ...]:
    return value if isinstance(value, tuple) else (value,)


def _sum(items: Sequence[MacroValue]) -> float:
    return float(sum(cast(Sequence[float], items)))  # Python raises the TypeError for an item that is no number.


_TYPE_TESTS = {f"is{name}": kind for name, kind in _TYPES.items()}
_ON_ARRAYS: dict[str, Callable[[list[MacroValue], list[MacroValue]], list[MacroValue]]] = {
    "+": operator.add,
    "-": lambda left, right: [each for each in left if each not in right],
    "*": _cartesian_product,
    "|": lambda left, right: left + [each for each in right if each not in left],
    "&": lambda left, right: [each for each in right if each in left],
}
_ON_SEQUENCES: dict[str, Callable[[Sequence[MacroValue]], MacroValue]] = {
    "length": lambda items: float(len(items)),
    "isempty": lambda items: not items,
    "sum": _sum,
}
_ON_REALS: dict[str, Callable[..., float]] = {
    **NUMERIC,
    "ln": NUMERIC["log"],
    "lgamma": NUMERIC["gammaln"],
    "mod": math.fmod,
    "trunc": lambda x: float(math.trunc(x)),
}
