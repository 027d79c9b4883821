"""The values of the macro language (booleans, reals, strings, tuples and arrays) and the operations on them.

Arrays are Python lists. An operation that does not apply raises TypeError or ValueError, with a message for the user.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

from dsgelang.language import limits
from dsgelang.language.syntax.functions import COMPARISONS, NUMERIC

_TYPES = {"boolean": bool, "real": float, "string": str, "tuple": tuple, "array": list}


def size(value: Any) -> int:
    """The number of characters and items in a value, at any depth."""
    if isinstance(value, list | tuple):
        return 1 + sum(map(size, value))
    return len(value) if isinstance(value, str) else 1


def show(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(show, value)))


def truth(value: Any) -> bool:
    if not isinstance(value, bool | float):
        raise TypeError(f"a condition must be a boolean or a real, not {_kind(value)}")
    return bool(value)


def span(start: Any, step: Any, stop: Any) -> list[float]:
    if not all(isinstance(each, float) and math.isfinite(each) for each in (start, step, stop)) or not step:
        raise TypeError("a range needs finite reals and a step other than 0")
    limits.enforce((stop - start) / step, limits.MACRO_VALUE, "items in a macro value")
    return [start + index * step for index in range(math.floor((stop - start) / step + 1e-10) + 1)]


def index(value: Any, positions: list[Any]) -> Any:
    flat = [each for item in positions for each in (item if isinstance(item, list) else [item])]
    if not isinstance(value, list | tuple | str):
        raise TypeError(f"{_kind(value)} cannot be indexed")
    for each in flat:
        if not (isinstance(each, float) and each.is_integer() and 1 <= each <= len(value)):
            raise ValueError(f"the index {show(each)} is not between 1 and {len(value)}")
    picked = [value[int(each) - 1] for each in flat]
    return "".join(picked) if isinstance(value, str) else picked[0] if len(picked) == 1 else picked


def unary(symbol: str, value: Any) -> Any:
    if symbol == "!":
        return not truth(value)
    if symbol in ("+", "-"):
        return binary(symbol, 0.0, value)
    target = symbol.strip("() \t")
    if target == "string":
        return show(value)
    items = value if isinstance(value, list | tuple) else [value]
    if target in ("array", "tuple"):
        return _TYPES[target](items)
    if len(items) != 1:
        raise TypeError(f"{_kind(value)} of {len(items)} items cannot become a {target}")
    real = float(items[0] == "true" if items[0] in ("true", "false") else items[0])
    return real if target == "real" else bool(real)


def binary(symbol: str, left: Any, right: Any) -> Any:
    if symbol in ("==", "!="):
        return (left == right) == (symbol == "==")
    if isinstance(left, float | bool) and isinstance(right, float | bool) and symbol not in "|&":
        if symbol in COMPARISONS:
            return bool(NUMERIC[symbol](left, right))
        return float(left - right) if symbol == "-" else NUMERIC[symbol](left, right)
    if isinstance(left, str) and isinstance(right, str) and (symbol == "+" or symbol in COMPARISONS):
        return getattr(operator, COMPARISONS.get(symbol, "add"))(left, right)
    if isinstance(left, list) and isinstance(right, list) and symbol in _ON_ARRAYS:
        if symbol != "+":
            limits.enforce(size(left) * size(right), 10 * limits.MACRO_VALUE, "pairs in an operation on arrays")
        return _ON_ARRAYS[symbol](left, right)
    if isinstance(left, list) and isinstance(right, float) and symbol == "^" and right in range(1, 21):
        return left if right == 1 else binary("*", binary("^", left, right - 1), left)
    raise TypeError(f"'{symbol}' does not apply to {_kind(left)} and {_kind(right)}")


def builtin(name: str, arguments: list[Any]) -> Any:
    if len(arguments) == 1 and name.startswith("is") and name[2:] in _TYPES:
        return type(arguments[0]) is _TYPES[name[2:]]
    if len(arguments) == 1 and name in _ON_SEQUENCES and isinstance(arguments[0], list | tuple | str):
        return _ON_SEQUENCES[name](arguments[0])
    if name in _ON_REALS and all(isinstance(each, float) for each in arguments):
        return _ON_REALS[name](*arguments)
    raise TypeError(f"there is no macro function '{name}' of {', '.join(map(_kind, arguments)) or 'nothing'}")


def _kind(value: Any) -> str:
    name = next(name for name, kind in _TYPES.items() if type(value) is kind)
    return f"an {name}" if name == "array" else f"a {name}"


def _product(left: list[Any], right: list[Any]) -> list[Any]:
    limits.enforce(len(left) * len(right), limits.MACRO_VALUE, "items in a macro value")
    flat = ([each if isinstance(each, tuple) else (each,) for each in side] for side in (left, right))
    return [a + b for a, b in itertools.product(*flat)]


_ON_ARRAYS: dict[str, Callable[[list[Any], list[Any]], list[Any]]] = {
    "+": operator.add,
    "-": lambda left, right: [each for each in left if each not in right],
    "*": _product,
    "|": lambda left, right: left + [each for each in right if each not in left],
    "&": lambda left, right: [each for each in right if each in left],
}
_ON_SEQUENCES: dict[str, Callable[[Any], Any]] = {
    "length": lambda items: float(len(items)),
    "isempty": lambda items: not items,
    "sum": lambda items: float(sum(items)),
}
_ON_REALS: dict[str, Callable[..., float]] = {
    **NUMERIC,
    "ln": NUMERIC["log"],
    "lgamma": NUMERIC["gammaln"],
    "mod": math.fmod,
    "trunc": lambda x: float(math.trunc(x)),
}
