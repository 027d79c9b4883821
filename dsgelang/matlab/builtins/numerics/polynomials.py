"""Polynomials, with the highest power first, and interpolation."""

from __future__ import annotations

import numpy as np

from dsgelang.matlab.builtins.conventions import doubles, integer, is_vector, reals, row, unsupported
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Numeric, from_array

FUNCTIONS = FunctionTable()

_STEP_METHODS = ("nearest", "previous", "next")
_CUBIC_METHODS = ("spline", "pchip")


def vector(call: Invocation, index: int) -> Numeric:
    array = doubles(call, index)
    if array.size and not is_vector(array):
        raise MatlabError(f"argument {index + 1} of {call.name} must be a vector")
    return array.ravel()


@FUNCTIONS.define("polyval", 2, 2)
def _polyval(call: Invocation) -> Outputs:
    call.runtime.spend(call.array(0).size * (1000 + call.array(1).size))
    return from_array(np.polyval(vector(call, 0), doubles(call, 1)))


@FUNCTIONS.define("polyfit", 3, 3)
def _polyfit(call: Invocation) -> Outputs:
    points = reals(call, 0).ravel(order="F")
    values = reals(call, 1).ravel(order="F")
    degree = integer(call, 2)
    if points.size != values.size:
        raise MatlabError("polyfit needs as many values as points")
    if degree >= np.unique(points).size:
        raise unsupported(call, "too few points to fix the polynomial")
    call.runtime.reserve(points.size * (degree + 1))
    call.runtime.spend(10 * points.size * (degree + 1) ** 2)
    orthogonal, triangular = np.linalg.qr(np.vander(points, degree + 1))
    return row(np.linalg.solve(triangular, orthogonal.T @ values))


@FUNCTIONS.define("roots", 1, 1)
def _roots(call: Invocation) -> Outputs:
    coefficients = vector(call, 0)
    if not np.isfinite(coefficients).all():
        raise MatlabError("the coefficients given to roots must not be NaN or Inf")
    call.runtime.reserve(coefficients.size**2)
    call.runtime.spend(30 * coefficients.size**3)
    return from_array(np.roots(coefficients))


@FUNCTIONS.define("poly", 1, 1)
def _poly(call: Invocation) -> Outputs:
    array = doubles(call, 0)
    call.runtime.spend(30 * array.size * max(array.shape))
    return row(np.poly(array.ravel() if is_vector(array) or array.size == 0 else array))


@FUNCTIONS.define("polyder", 1, 1)
def _polyder(call: Invocation) -> Outputs:
    derivative = np.trim_zeros(np.polyder(vector(call, 0)), "f")
    return row(derivative) if derivative.size else 0.0


@FUNCTIONS.define("interp1", 3, 5)
def _interp1(call: Invocation) -> Outputs:
    if isinstance(call.arguments[2], str):
        raise unsupported(call, "no sample points")
    method = call.text(3) if len(call.arguments) > 3 else "linear"
    if method not in ("linear", *_STEP_METHODS, *_CUBIC_METHODS):
        raise unsupported(call, f"the method '{method}'")
    outside = None if method in _CUBIC_METHODS else np.nan
    if len(call.arguments) > 4:
        if isinstance(call.arguments[4], str) and call.text(4) != "extrap":
            raise unsupported(call, f"the option '{call.text(4)}'")
        outside = None if isinstance(call.arguments[4], str) else call.number(4)
    return _interpolated(call, method, outside)


@FUNCTIONS.define(" ".join(_CUBIC_METHODS), 3, 3)
def _cubic(call: Invocation) -> Outputs:
    if not is_vector(call.array(1)) or call.array(1).size != call.array(0).size:
        raise unsupported(call, "values that are not one for each point")
    return _interpolated(call, call.name, outside=None)


def _interpolated(call: Invocation, method: str, outside: float | None) -> Outputs:
    """`outside` is the value beyond the sample points, or None to extrapolate."""
    points = reals(call, 0).ravel()
    values = reals(call, 1)
    queries = reals(call, 2)
    if is_vector(values):
        values = values.reshape(-1, 1)
    if values.ndim > 2 or (values.shape[1] > 1 and not is_vector(queries)):
        raise unsupported(call, "a result of more than two dimensions")
    if len(values) != points.size or np.unique(points).size != points.size or points.size < 2:
        raise MatlabError(f"{call.name} needs two or more distinct points, and a value for each")
    call.runtime.reserve(queries.size * values.shape[1])
    order = np.argsort(points)
    flat = queries.ravel()
    result = _evaluate(method, points[order], values[order], flat)
    result[np.isnan(flat)] = np.nan
    if outside is not None:
        result[(flat < points.min()) | (flat > points.max())] = outside
    return from_array(result.reshape(queries.shape) if values.shape[1] == 1 else result)


def _evaluate(method: str, points: Numeric, values: Numeric, queries: Numeric) -> Numeric:
    if method in _CUBIC_METHODS:
        from scipy.interpolate import CubicSpline, PchipInterpolator

        return (CubicSpline if method == "spline" else PchipInterpolator)(points, values)(queries)
    left = np.clip(np.searchsorted(points, queries, side="right") - 1, 0, len(points) - 2)
    share = ((queries - points[left]) / (points[left + 1] - points[left]))[:, np.newaxis]
    before = values[left]
    after = values[left + 1]
    if method == "nearest":
        return np.where(share < 0.5, before, after)
    if method == "previous":
        return np.select([share < 0, share < 1], [np.nan, before], after)
    if method == "next":
        return np.select([share > 1, share > 0], [np.nan, after], before)
    return np.select([share == 0, share == 1], [before, after], before + share * (after - before))
