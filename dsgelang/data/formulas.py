"""The arithmetic of the `data` block, on whole columns.

A gap is NaN. A value that does not exist, such as the log of a negative number, is carried as infinity, so that it is
an error only if it reaches the sample.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.data.dates.periods import QUARTERLY, step_of
from dsgelang.errors import InputError, Place, listing, nearest
from dsgelang.filters.business_cycle import QUARTERLY_SMOOTHING, hodrick_prescott_with_gaps
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, walk

_POINTWISE: dict[str, Callable[..., Array]] = {
    "+": lambda *terms: functools.reduce(np.add, terms),
    "*": lambda *factors: functools.reduce(np.multiply, factors),
    "neg": np.negative,
    "/": np.divide,
    "^": np.power,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "log": np.log,
    "ln": np.log,
    "log10": np.log10,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
# The functions that a formula may call, with their possible numbers of arguments
_ARGUMENTS = {
    **dict.fromkeys(("log", "ln", "log10", "exp", "sqrt", "abs", "cumsum", "mean", "demean", "detrend"), (1,)),
    **dict.fromkeys(("diff", "lag", "hpcycle"), (1, 2)),
    **dict.fromkeys(("min", "max"), (2,)),
}
_CAUSES = {
    **dict.fromkeys(("log", "ln", "log10"), "it takes the log of a number that is not positive"),
    "sqrt": "it takes the square root of a negative number",
    "/": "it divides by zero",
}


def check_formula(expr: Expr) -> None:
    """Refuse unknown functions and wrong arguments, whether or not the file calls for this formula."""
    for node in walk(expr):
        if isinstance(node, Call):
            _check_call(node)


def _check_call(node: Call) -> None:
    if node.function not in _ARGUMENTS:
        if node.function in _POINTWISE:  # An operator, whose operands the grammar has counted
            return
        remedy = nearest(node.function, _ARGUMENTS) or f"The functions are {listing(sorted(_ARGUMENTS), 20)}."
        raise InputError("data-formula", f"'{node.function}' is not a function of data.", node.place, remedy)
    counts = _ARGUMENTS[node.function]
    if len(node.arguments) not in counts:
        message = f"'{node.function}' takes {' or '.join(map(str, counts))} argument(s), not {len(node.arguments)}."
        raise InputError("data-formula", message, node.place, "Check the commas and brackets.")
    if node.function in ("diff", "lag"):
        _periods(node)
    elif node.function == "hpcycle":
        _given_smoothing(node)


def _periods(node: Call) -> int:
    """How many periods `diff` or `lag` looks back."""
    if len(node.arguments) == 1:
        return 1
    given = _positive_number(node.arguments[1])
    if given is None or given % 1 != 0:
        message = f"The second argument of '{node.function}' must be a positive whole number."
        raise InputError("data-formula", message, node.place, f"Write {node.function}(x, 4).")
    return int(given)


def _given_smoothing(node: Call) -> float | None:
    """The second argument of `hpcycle`, if it has one."""
    if len(node.arguments) == 1:
        return None
    given = _positive_number(node.arguments[1])
    if given is None:
        message = "The second argument of 'hpcycle' must be a positive number."
        raise InputError("data-formula", message, node.place, "Write hpcycle(x, 1600).")
    return given


def _positive_number(expr: Expr) -> float | None:
    if isinstance(expr, Number) and 0 < expr.value <= 1e10:
        return expr.value
    return None


def periods_lost(expr: Expr, lost: Mapping[str, int]) -> int:
    """How many periods before the first result the formula reads, given that for each of its inputs."""
    if isinstance(expr, Number):
        return 0
    if isinstance(expr, Name):
        return max(0, lost[expr.name] - expr.shift)
    own = _periods(expr) if expr.function in ("diff", "lag") else 0
    return own + max(periods_lost(each, lost) for each in expr.arguments)


class Calculator:
    """Evaluates formulas over all of `index`; means, trends and filters use the rows of `sample` alone."""

    def __init__(self, index: pd.Index, sample: slice) -> None:
        self._index = index
        self._sample = sample
        # Each operation that gave a value which does not exist, after the rows in which it did
        self._failures: list[tuple[NDArray[np.intp], Call]] = []

    def evaluate(self, expr: Expr, series: Mapping[str, Array]) -> Array:
        if isinstance(expr, Number):
            return np.full(len(self._index), expr.value)
        if isinstance(expr, Name):
            return _lagged(series[expr.name], -expr.shift)
        arguments = [self.evaluate(each, series) for each in expr.arguments]
        with np.errstate(all="ignore"):
            if expr.function in _POINTWISE:
                return self._pointwise(expr, _POINTWISE[expr.function], arguments)
            return self._over_time(expr, arguments[0])

    def require_defined(self, name: str, values: Array, place: Place | None) -> None:
        """Refuse a series with a value in the sample that does not exist, and blame the nearest failed operation."""
        undefined = np.flatnonzero(np.isinf(values[self._sample])) + self._sample.start
        if not len(undefined):
            return
        row = undefined[0]
        cause = "a result is not a finite number"
        if self._failures:
            row, node = self._failure_nearest(row)
            cause = _CAUSES.get(node.function, cause)
            if node.place is not None:
                place = node.place
        when = self._index[row] if isinstance(self._index, pd.PeriodIndex) else f"observation {row + 1}"
        remedy = "Check that the file holds the raw series, in levels, that the formula expects."
        raise InputError("data-formula", f"'{name}' cannot be computed: in {when}, {cause}.", place, remedy)

    def _failure_nearest(self, row: int) -> tuple[int, Call]:
        failures = ((failed_row, node) for rows, node in self._failures for failed_row in rows)
        return min(failures, key=lambda failure: abs(failure[0] - row))

    def _pointwise(self, node: Call, function: Callable[..., Array], arguments: list[Array]) -> Array:
        result = function(*arguments).astype(float)
        gaps = np.isnan(arguments).any(axis=0)
        undefined = np.isinf(arguments).any(axis=0)
        failed = ~(np.isfinite(result) | gaps | undefined)
        if failed.any():
            self._failures.append((np.flatnonzero(failed), node))
        result[gaps] = np.nan
        result[failed | undefined] = np.inf
        return result

    def _over_time(self, node: Call, values: Array) -> Array:
        if node.function == "lag":
            return _lagged(values, _periods(node))
        if node.function == "diff":
            return self._pointwise(node, np.subtract, [values, _lagged(values, _periods(node))])
        if node.function == "cumsum":
            return _cumulated(values)
        return self._fitted_on_sample(node, values)

    def _fitted_on_sample(self, node: Call, values: Array) -> Array:
        """`mean`, `demean`, `detrend` or `hpcycle`. Values that are all gaps, or undefined, are passed on."""
        rows = np.flatnonzero(~np.isnan(values[self._sample])) + self._sample.start
        if not len(rows) or np.isinf(values[rows]).any():
            return values
        if node.function == "mean":
            return np.full(len(values), values[rows].mean())
        if node.function == "demean":
            return values - values[rows].mean()
        if len(rows) < 3:
            message = f"'{node.function}' needs three observations in the sample, and has {len(rows)}."
            raise InputError("data-formula", message, node.place, "Lengthen the sample.")
        if node.function == "detrend":
            line = np.polynomial.Polynomial.fit(rows, values[rows], 1)
            return values - line(np.arange(len(values)))
        cycle = np.full(len(values), np.nan)
        cycle[self._sample] = hodrick_prescott_with_gaps(values[self._sample], self._smoothing(node))
        return cycle

    def _smoothing(self, node: Call) -> float:
        """As given, or else 1600 for quarters, scaled by the fourth power of the frequency (Ravn and Uhlig, 2002)."""
        given = _given_smoothing(node)
        if given is not None:
            return given
        if not isinstance(self._index, pd.PeriodIndex):
            return QUARTERLY_SMOOTHING
        periods_in_a_quarter = QUARTERLY / step_of(self._index)
        return QUARTERLY_SMOOTHING * periods_in_a_quarter**4


def _lagged(values: Array, periods: int) -> Array:
    source = np.arange(len(values)) - periods
    exists = (source >= 0) & (source < len(values))
    return np.where(exists, values.take(source, mode="clip"), np.nan)


def _cumulated(values: Array) -> Array:
    """The running sum from the first observation. After a gap the level is unknown, so all that follows is a gap."""
    first = int(np.argmax(~np.isnan(values)))
    return np.concatenate([values[:first], np.cumsum(values[first:])])
