"""Functions of each element. Outside its real domain, a function gives MATLAB's complex result."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from itertools import combinations

import numpy as np

from dsgelang.matlab.builtins.conventions import doubles, expanded, integer, reals, unsupported
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Numeric, as_array, from_array

FUNCTIONS = FunctionTable()

_EVERYWHERE: dict[str, Callable[[Numeric], Numeric]] = {
    "abs": np.abs,
    "angle": np.angle,
    "asinh": np.arcsinh,
    "atan": np.arctan,
    "conj": np.conj,
    "cos": np.cos,
    "cosh": np.cosh,
    "cot": lambda x: 1 / np.tan(x),
    "exp": np.exp,
    "expm1": np.expm1,
    "imag": np.imag,
    "isfinite": np.isfinite,
    "isinf": np.isinf,
    "isnan": np.isnan,
    "real": np.real,
    "sign": np.sign,
    "sin": np.sin,
    "sinh": np.sinh,
    "tan": np.tan,
    "tanh": np.tanh,
}
# The function, and the ends of the interval on which it is real.
_ON_AN_INTERVAL: dict[str, tuple[Callable[[Numeric], Numeric], float, float]] = {
    "acos": (np.arccos, -1, 1),
    "acosh": (np.arccosh, 1, math.inf),
    "asin": (np.arcsin, -1, 1),
    "atanh": (np.arctanh, -1, 1),
    "log": (np.log, 0, math.inf),
    "log10": (np.log10, 0, math.inf),
    "log1p": (np.log1p, -1, math.inf),
    "log2": (np.log2, 0, math.inf),
    "sqrt": (np.sqrt, 0, math.inf),
}
# These have the same names in scipy.special.
_SPECIAL = ("erf", "erfc", "erfcinv", "erfcx", "erfinv", "gammaln", "psi")


def round_half_away(array: Numeric) -> Numeric:
    whole = np.trunc(array)
    return np.where(np.abs(array - whole) >= 0.5, whole + np.sign(array), whole)


_ROUNDINGS: dict[str, Callable[[Numeric], Numeric]] = {"ceil": np.ceil, "fix": np.trunc, "floor": np.floor}


@FUNCTIONS.define(" ".join(_EVERYWHERE), 1, 1)
def _everywhere(call: Invocation) -> Outputs:
    return from_array(_EVERYWHERE[call.name](doubles(call, 0)))


@FUNCTIONS.define(" ".join(_ON_AN_INTERVAL), 1, 1)
def _on_an_interval(call: Invocation) -> Outputs:
    function, lowest, highest = _ON_AN_INTERVAL[call.name]
    if call.nargout > 1:
        raise unsupported(call, "two outputs")
    array = doubles(call, 0)
    result = function(array)
    if array.dtype.kind != "c":
        outside = (array < lowest) | (array > highest)
        if outside.any():
            continued = function(array.astype(complex))
            if call.name in ("asin", "acos"):  # To the right of 1, MATLAB takes the lower side of the cut.
                continued = np.where(array > 1, continued.conj(), continued)
            result = np.where(outside, continued, result)
    return from_array(result)


@FUNCTIONS.define("reallog realsqrt", 1, 1)
def _only_real(call: Invocation) -> Outputs:
    array = reals(call, 0)
    if (array < 0).any():
        raise MatlabError(f"{call.name} would give a complex result")
    return from_array(np.log(array) if call.name == "reallog" else np.sqrt(array))


def _by_parts(function: Callable[[Numeric], Numeric], array: Numeric) -> Numeric:
    return function(array.real) + 1j * function(array.imag) if array.dtype.kind == "c" else function(array)


@FUNCTIONS.define(" ".join(_ROUNDINGS), 1, 1)
def _rounded(call: Invocation) -> Outputs:
    return from_array(_by_parts(_ROUNDINGS[call.name], doubles(call, 0)))


@FUNCTIONS.define("round", 1, 2)
def _round(call: Invocation) -> Outputs:
    digits = integer(call, 1, default=0)
    scale = np.float64(10) ** abs(digits)
    if digits < 0:
        return from_array(_by_parts(round_half_away, doubles(call, 0) / scale) * scale)
    if digits > 0:
        return from_array(_by_parts(round_half_away, doubles(call, 0) * scale) / scale)
    return from_array(_by_parts(round_half_away, doubles(call, 0)))


@FUNCTIONS.define("mod rem", 2, 2)
def _remainder(call: Invocation) -> Outputs:
    """A quotient within rounding error of a whole number leaves no remainder, unless the divisor is whole."""
    dividend, divisor = expanded(call, reals(call, 0), reals(call, 1))
    if call.name == "mod":
        remainder = np.where(divisor == 0, dividend, np.mod(dividend, divisor))
    else:
        remainder = np.fmod(dividend, divisor)
    quotient = dividend / divisor
    is_nearly_whole = np.abs(quotient - np.round(quotient)) < sys.float_info.epsilon * np.abs(quotient)
    return from_array(np.where(is_nearly_whole & (divisor != np.round(divisor)), 0.0, remainder))


@FUNCTIONS.define("atan2 hypot", 2, 2)
def _of_two_sides(call: Invocation) -> Outputs:
    function = np.arctan2 if call.name == "atan2" else np.hypot
    return from_array(function(*expanded(call, reals(call, 0), reals(call, 1))))


@FUNCTIONS.define("complex", 2, 2)
def _complex(call: Invocation) -> Outputs:
    real, imaginary = expanded(call, reals(call, 0), reals(call, 1))
    result = real.astype(complex)
    result.imag = imaginary
    return result


@FUNCTIONS.define("nthroot", 2, 2)
def _nthroot(call: Invocation) -> Outputs:
    array, degree = expanded(call, reals(call, 0), reals(call, 1))
    if ((array < 0) & (degree % 2 != 1)).any():
        raise MatlabError("nthroot of a negative number needs an odd degree")
    root = np.sign(array) * np.abs(array) ** (1 / degree)
    return from_array(np.where(np.round(root) ** degree == array, np.round(root), root))


@FUNCTIONS.define(" ".join(_SPECIAL), 1, 1)
def _special(call: Invocation) -> Outputs:
    from scipy import special

    array = reals(call, 0)
    if call.name in ("gammaln", "psi") and (array < 0).any():
        raise MatlabError(f"the argument of {call.name} must not be negative")
    return from_array(getattr(special, call.name)(array))


@FUNCTIONS.define("gamma", 1, 1)
def _gamma(call: Invocation) -> Outputs:
    from scipy import special

    array = reals(call, 0)
    is_pole = (array < 0) & (array == np.round(array))
    return from_array(np.where(is_pole, np.inf, special.gamma(array)))


@FUNCTIONS.define("beta betaln gammainc", 2, 2)
def _special_of_two(call: Invocation) -> Outputs:
    from scipy import special

    first, second = expanded(call, reals(call, 0), reals(call, 1))
    if (first < 0).any() or (second < 0).any():
        raise unsupported(call, "a negative argument")
    if call.name == "gammainc":
        return from_array(special.gammainc(second, first))
    return from_array(getattr(special, call.name)(first, second))


@FUNCTIONS.define("betainc", 3, 3)
def _betainc(call: Invocation) -> Outputs:
    from scipy import special

    point, first, second = expanded(call, reals(call, 0), reals(call, 1), reals(call, 2))
    return from_array(special.betainc(first, second, point))


@FUNCTIONS.define("factorial", 1, 1)
def _factorial(call: Invocation) -> Outputs:
    from scipy import special

    array = reals(call, 0)
    if (array < 0).any() or (array != np.round(array)).any():
        raise MatlabError("factorial needs whole numbers that are not negative")
    return from_array(np.round(special.gamma(array + 1)))


@FUNCTIONS.define("nchoosek", 2, 2)
def _nchoosek(call: Invocation) -> Outputs:
    from scipy import special

    pool = reals(call, 0).ravel()
    chosen = integer(call, 1)
    if pool.size == 1:
        if not 0 <= chosen <= integer(call, 0):
            raise MatlabError("nchoosek needs 0 <= k <= n")
        return float(np.round(special.comb(pool[0], chosen)))
    call.runtime.reserve(10 * special.comb(pool.size, chosen) * chosen)
    subsets = list(combinations(pool.tolist(), chosen))
    return from_array(np.reshape(subsets, (len(subsets), chosen)))


@FUNCTIONS.define("xor", 2, 2)
def _xor(call: Invocation) -> Outputs:
    return from_array(np.logical_xor(*expanded(call, reals(call, 0), reals(call, 1))))


@FUNCTIONS.define("bsxfun", 3, 3)
def _bsxfun(call: Invocation) -> Outputs:
    """A function that was written for it may expect columns, so it is given one pair of them at a time."""
    first, second = expanded(call, call.array(1), call.array(2))
    if first.size == 0:
        return np.zeros(first.shape)
    pairs = zip(first.reshape(len(first), -1).T, second.reshape(len(first), -1).T, strict=True)
    columns = [call.runtime.call(call.arguments[0], [from_array(left), from_array(right)])[0] for left, right in pairs]
    return from_array(np.hstack([as_array(each) for each in columns]).reshape(first.shape))
