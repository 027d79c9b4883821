"""MATLAB's operators. Those that work element by element expand dimensions of length 1."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable

import numpy as np

from dsgelang.matlab.limits import ARRAY_STEPS, Allowance
from dsgelang.matlab.operations.grids import grid_of, size_text, value_like
from dsgelang.matlab.values import MatlabError, Numeric, UnsupportedMatlabError, Value, class_of, from_array

_EPS = sys.float_info.epsilon


def _power(base: Numeric, exponent: Numeric) -> Numeric:
    is_real = base.dtype.kind != "c" and exponent.dtype.kind != "c"
    if is_real and ((base < 0) & (np.floor(exponent) < exponent)).any():
        base = base.astype(complex)
    return np.power(base, exponent)


_ARITHMETIC: dict[str, Callable[[Numeric, Numeric], Numeric]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".\\": lambda left, right: right / left,
    ".^": _power,
    "==": np.equal,
    "~=": np.not_equal,
    "<": lambda left, right: left.real < right.real,
    "<=": lambda left, right: left.real <= right.real,
    ">": lambda left, right: left.real > right.real,
    ">=": lambda left, right: left.real >= right.real,
    "&": lambda left, right: _logical(left) & _logical(right),
    "|": lambda left, right: _logical(left) | _logical(right),
}


def _numbers(value: Value, operator: str, allowance: Allowance) -> Numeric:
    grid = grid_of(value)
    if grid.dtype == object:
        message = f"'{operator}' is not defined for a value of class {class_of(value)}"
        raise MatlabError(message, "MATLAB:UndefinedFunction")
    if grid.dtype.kind in "fc":
        return grid
    allowance.reserve(grid.size)
    return grid.astype(float)


def _logical(numbers: Numeric) -> Numeric:
    if np.isnan(numbers).any():
        raise MatlabError("NaN is neither true nor false", "MATLAB:nologicalnan")
    return numbers != 0


def _mismatch(operator: str, left: Numeric, right: Numeric) -> MatlabError:
    message = f"the sizes {size_text(left.shape)} and {size_text(right.shape)} do not agree for '{operator}'"
    return MatlabError(message, "MATLAB:sizeDimensionsMustMatch")


def binary(operator: str, left: Value, right: Value, allowance: Allowance) -> Value:
    allowance.spend(3 * ARRAY_STEPS)
    first = _numbers(left, operator, allowance)
    second = _numbers(right, operator, allowance)
    if operator in _ARITHMETIC:
        return from_array(_elementwise(operator, first, second, allowance))
    by_scalar = {
        "*": first.size == 1 or second.size == 1,
        "/": second.size == 1,
        "\\": first.size == 1,
        "^": first.size == 1 and second.size == 1,
    }
    if by_scalar[operator]:
        return from_array(_elementwise("." + operator, first, second, allowance))
    if first.ndim > 2 or second.ndim > 2:
        raise MatlabError(f"'{operator}' is not defined for arrays of more than two dimensions")
    if operator == "^":
        return from_array(_matrix_power(first, second, allowance))
    if operator == "*" and first.shape[1] == second.shape[0]:
        return from_array(_product(first, second, allowance))
    if operator == "\\" and first.shape[0] == second.shape[0]:
        return from_array(_solve(first, second, allowance))
    if operator == "/" and first.shape[1] == second.shape[1]:
        return from_array(_solve(second.T, first.T, allowance).T)
    raise _mismatch(operator, first, second)


def _doubles_each(left: Numeric, right: Numeric) -> int:
    return max(left.itemsize, right.itemsize) // 8


def _elementwise(operator: str, left: Numeric, right: Numeric, allowance: Allowance) -> Numeric:
    size = left.size
    if left.shape != right.shape:
        dimensions = max(left.ndim, right.ndim)
        first = left.shape + (1,) * (dimensions - left.ndim)
        second = right.shape + (1,) * (dimensions - right.ndim)
        size = 1
        for one, other in zip(first, second, strict=True):
            if one != other and one != 1 and other != 1:
                raise _mismatch(operator, left, right)
            size *= other if one == 1 else one
        left = left.reshape(first)
        right = right.reshape(second)
    allowance.reserve(size * _doubles_each(left, right))
    if operator == ".^":
        is_complex = _doubles_each(left, right) > 1 or ((left < 0).any() and (np.floor(right) < right).any())
        allowance.spend(2 * ARRAY_STEPS + size * (150 if is_complex else 15))
        if is_complex:
            allowance.reserve(2 * size)
    return _ARITHMETIC[operator](left, right)


def _product(left: Numeric, right: Numeric, allowance: Allowance) -> Numeric:
    width = _doubles_each(left, right)
    allowance.reserve(left.shape[0] * right.shape[1] * width)
    allowance.spend(left.size + right.size + left.size * right.shape[1] * width**2 / 8)
    return left @ right


def _solve(matrix: Numeric, right: Numeric, allowance: Allowance) -> Numeric:
    """Where the solution is not unique, MATLAB and Octave choose different ones, so none is given."""
    rows, columns = matrix.shape
    width = _doubles_each(matrix, right)
    allowance.reserve(columns * right.shape[1] * width)
    allowance.reserve(matrix.size * width)
    allowance.spend(4 * ARRAY_STEPS + matrix.size * (20 + min(rows, columns) / 2 + right.shape[1]) * width**2)
    if not np.isfinite(matrix).all():
        return np.full((columns, right.shape[1]), math.nan)
    if matrix.size == 0:
        return np.zeros((columns, right.shape[1]))
    if rows == columns:
        try:
            return np.linalg.solve(matrix, right)
        except np.linalg.LinAlgError:
            raise UnsupportedMatlabError("division by a singular matrix") from None
    solution, _, rank, _ = np.linalg.lstsq(matrix, right, rcond=None)
    if rank < columns:
        raise UnsupportedMatlabError("division by a matrix whose columns are not independent")
    return solution


def _matrix_power(base: Numeric, exponent: Numeric, allowance: Allowance) -> Numeric:
    if base.shape[0] != base.shape[1] or exponent.shape[0] != exponent.shape[1] or 1 not in (base.size, exponent.size):
        raise MatlabError("'^' needs a square matrix and a number: for each element, use '.^'")
    if exponent.size != 1 or exponent.dtype.kind == "c" or not exponent.item().is_integer():
        raise UnsupportedMatlabError("the power of a matrix, unless the exponent is a whole number")
    remaining = int(exponent.item())
    result: Numeric = np.eye(len(base))
    if remaining < 0:
        base = _solve(base, result, allowance)
        remaining = -remaining
    while remaining:
        allowance.spend(2 * ARRAY_STEPS)
        if remaining % 2:
            result = _product(result, base, allowance)
        remaining //= 2
        if remaining:
            base = _product(base, base, allowance)
    return result


def unary(operator: str, value: Value, allowance: Allowance) -> Value:
    if type(value) is bool and operator == "~":
        return not value
    allowance.spend(ARRAY_STEPS)
    if operator in ("'", ".'"):
        grid = grid_of(value)
        if grid.ndim > 2:
            raise MatlabError("an array of more than two dimensions has no transpose")
        if grid.dtype.kind == "u":
            allowance.reserve(grid.size + 10 * grid.shape[1])
            allowance.spend(200 * grid.shape[1])
        if grid.dtype.kind == "c" and operator == "'":
            allowance.reserve(2 * grid.size)
            grid = grid.conj()
        return value_like(value, grid.T)
    numbers = _numbers(value, operator, allowance)
    allowance.reserve(numbers.nbytes / 8)
    if operator == "~":
        return from_array(~_logical(numbers))
    return from_array(-numbers if operator == "-" else numbers)


def is_true(value: Value, allowance: Allowance) -> bool:
    """As a condition: it has elements, and none is zero."""
    if type(value) is bool:
        return value
    if type(value) is float and not math.isnan(value):
        return value != 0
    numbers = _numbers(value, "if", allowance)
    allowance.spend(2 * ARRAY_STEPS + 2 * numbers.size)
    return numbers.size > 0 and bool(_logical(numbers).all())


def range_ends(start: Value, step: Value, stop: Value, allowance: Allowance) -> tuple[float, float, float, float]:
    """The first element of `start:step:stop`, the step, the last element, and their number, which may be infinite."""
    ends = []
    for value in (start, step, stop):
        if type(value) is not float:
            allowance.spend(ARRAY_STEPS)
            numbers = _numbers(value, ":", allowance)
            if numbers.size == 0:
                return 0.0, 1.0, 0.0, 0
            value = float(numbers.flat[0].real)
        ends.append(value)
    first, stride, limit = ends
    if stride == 0:
        return first, stride, limit, 0
    intervals = (limit - first) / stride
    if math.isnan(intervals):
        return math.nan, 0.0, math.nan, 1
    if math.isinf(intervals):
        return first, stride, limit, max(intervals, 0)
    if math.isinf(stride):
        return first, 0.0, first, 1 if (limit - first) * stride >= 0 or limit == first else 0
    # Rounding must not lose the last element, as it would in 0:0.1:0.3.
    slack = min(2 * _EPS * max(abs(first), abs(limit)) / abs(stride), 0.25)
    count = max(math.floor(intervals + slack) + 1, 0)
    last = first + (count - 1) * stride
    return first, stride, min(last, limit) if stride > 0 else max(last, limit), count


def colon_range(start: Value, step: Value, stop: Value, allowance: Allowance) -> Value:
    first, stride, last, count = range_ends(start, step, stop, allowance)
    allowance.spend(2 * ARRAY_STEPS)
    allowance.reserve(count)
    row = np.arange(count, dtype=float)[None, :]
    row *= stride
    row += first
    row[:, -1:] = last
    if isinstance(start, str) and isinstance(stop, str):
        return "".join(chr(int(code)) for code in row[0])
    return from_array(row)
