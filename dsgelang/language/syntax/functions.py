"""The language's functions and operators on plain numbers. Outside its domain, each gives NaN or an infinity."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable

from dsgelang.language.syntax.tree import Expr, Name, Number


def _total(function: Callable[..., float]) -> Callable[..., float]:
    """The function made total: it gives NaN or an infinity where Python would raise."""

    def total(*arguments: float) -> float:
        try:
            return float(function(*arguments))
        except (ValueError, ZeroDivisionError):
            return math.nan
        except OverflowError:
            return math.inf

    return total


def _maximum(a: float, b: float) -> float:
    return math.nan if math.isnan(a) or math.isnan(b) else max(a, b)


def _minimum(a: float, b: float) -> float:
    return math.nan if math.isnan(a) or math.isnan(b) else min(a, b)


def _divide(a: float, b: float) -> float:
    """As in C and MATLAB, a division by zero gives an infinity, or NaN for 0/0."""
    if b == 0:
        return a * math.copysign(math.inf, b)
    return a / b


def _sign(x: float) -> float:
    if math.isnan(x):
        return x
    if x == 0:
        return 0.0
    return math.copysign(1.0, x)


def _round(x: float) -> float:
    """As in MATLAB, a half goes away from zero."""
    return math.copysign(math.floor(abs(x) + 0.5), x)


def _mod(a: float, b: float) -> float:
    """As in MATLAB, `mod(a, 0)` is `a`."""
    return a if b == 0 else a % b


def _normcdf(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return 0.5 * math.erfc((mean - x) / sd / math.sqrt(2))


def _normpdf(x: float, mean: float = 0.0, sd: float = 1.0) -> float:
    return math.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * math.sqrt(2 * math.pi))


def _norminv(p: float, mean: float = 0.0, sd: float = 1.0) -> float:
    from statistics import NormalDist  # It is slow to import, and few files need it.

    return NormalDist(mean, sd).inv_cdf(p)


_ELEMENTARY = ("exp", "log", "log10", "sqrt", "cbrt", "erf", "erfc")
_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh")
# What these functions hold is given to an agent, who does not take its own effect on it into account.
GIVEN = ("mean", "steady_state", "trend")
COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}

# Allowed anywhere: name -> numbers of arguments.
MODEL_FUNCTIONS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys((*_ELEMENTARY, *_TRIGONOMETRIC, "abs", "sign"), (1,)),
    **dict.fromkeys(("max", "min"), (2,)),
    **dict.fromkeys(("normcdf", "normpdf"), (1, 3)),
}
# Starts the name of a resolved call of a function that the model file defines.
USER_MARK = "@"
TIME_OPERATORS: dict[str, tuple[int, ...]] = {"steady_state": (1,), "diff": (1,), "expectation": (2,)}
# Allowed only where a value is computed once, since they have no derivative here.
VALUE_FUNCTIONS: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("floor", "ceil", "round", "gamma", "gammaln", "log2"), (1,)),
    "mod": (2,),
    "norminv": (1, 3),
}

_NUMERIC: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in (*_ELEMENTARY, *_TRIGONOMETRIC, "floor", "ceil", "gamma", "log2")},
    **{symbol: getattr(operator, name) for symbol, name in COMPARISONS.items()},
    "+": lambda *terms: functools.reduce(operator.add, terms),
    "*": lambda *factors: math.prod(factors),
    "neg": operator.neg,
    "/": _divide,
    "^": math.pow,
    "abs": abs,
    "sign": _sign,
    "max": _maximum,
    "min": _minimum,
    "normcdf": _normcdf,
    "normpdf": _normpdf,
    "norminv": _norminv,
    "round": _round,
    "gammaln": math.lgamma,
    "mod": _mod,
    "steady_state": lambda x: x,
    "expectation": lambda _, x: x,
    "diff": lambda x: x - x,
}
NUMERIC = {name: _total(function) for name, function in _NUMERIC.items()}


def evaluate(expr: Expr, value_of: Callable[[Name], float]) -> float:
    """The value of a resolved expression. The operators on time act as they do in a steady state."""
    if isinstance(expr, Number):
        return expr.value
    if isinstance(expr, Name):
        return value_of(expr)
    return NUMERIC[expr.function](*(evaluate(each, value_of) for each in expr.arguments))
