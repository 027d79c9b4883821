"""The arithmetic of the `data` block, on whole columns.

A gap is NaN. A value that does not exist, such as the log of a negative number, is carried as infinity, so that it is
an error only if it reaches the sample.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from dsgelang.errors import InputError, Place, listing, nearest
from dsgelang.filters.business_cycle import QUARTERLY_SMOOTHING, hodrick_prescott_with_gaps
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, walk

_POINTWISE: dict[str, Callable[..., np.ndarray]] = {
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
_ARGUMENTS = {
    **dict.fromkeys(("log", "ln", "log10", "exp", "sqrt", "abs", "cumsum", "mean", "demean", "detrend"), (1,)),
    **dict.fromkeys(("diff", "lag", "hpcycle"), (1, 2)),
    **dict.fromkeys(("min", "max"), (2,)),
}


def check_formula(expr: Expr) -> None:
    """Refuse unknown functions and wrong arguments, whether or not the file calls for this formula."""
    for node in walk(expr):
        if not isinstance(node, Call) or (node.function in _POINTWISE and node.function not in _ARGUMENTS):
            continue
        if node.function not in _ARGUMENTS:
            remedy = nearest(node.function, _ARGUMENTS) or f"The functions are {listing(sorted(_ARGUMENTS), 20)}."
            raise InputError("data-formula", f"'{node.function}' is not a function of data.", node.place, remedy)
        if len(node.arguments) not in (counts := _ARGUMENTS[node.function]):
            message = f"'{node.function}' takes {' or '.join(map(str, counts))} argument(s), not {len(node.arguments)}."
            raise InputError("data-formula", message, node.place, "Check the commas and brackets.")
        if node.function in ("diff", "lag", "hpcycle"):
            _setting(node, 1)


def _setting(node: Call, default: float) -> float:
    """The number of periods of `diff` and `lag`, or the smoothing of `hpcycle`."""
    if len(node.arguments) == 1:
        return default
    given, whole = node.arguments[1], node.function != "hpcycle"
    if not isinstance(given, Number) or not 0 < given.value <= 1e10 or (whole and given.value % 1):
        message = f"The second argument of '{node.function}' must be a positive {'whole ' * whole}number."
        raise InputError("data-formula", message, node.place, f"Write {node.function}(x, {4 if whole else 1600}).")
    return given.value


def periods_lost(expr: Expr, lost: Mapping[str, int]) -> int:
    """How many periods before the first result the formula reads, given that for each of its inputs."""
    if isinstance(expr, Number):
        return 0
    if isinstance(expr, Name):
        return max(0, lost[expr.name] - expr.shift)
    own = int(_setting(expr, 1)) if expr.function in ("diff", "lag") else 0
    return own + max(periods_lost(each, lost) for each in expr.arguments)


class Calculator:
    """Evaluates formulas over all of `index`; means, trends and filters use the rows of `sample` alone."""

    def __init__(self, index: pd.Index, sample: slice) -> None:
        self._index = index
        self._sample = sample
        self._faults: list[tuple[np.ndarray, Call]] = []

    def evaluate(self, expr: Expr, series: Mapping[str, np.ndarray]) -> np.ndarray:
        if isinstance(expr, Number):
            return np.full(len(self._index), expr.value)
        if isinstance(expr, Name):
            return _lagged(series[expr.name], -expr.shift)
        arguments = [self.evaluate(each, series) for each in expr.arguments]
        with np.errstate(all="ignore"):
            if expr.function in _POINTWISE:
                return self._pointwise(expr, _POINTWISE[expr.function], arguments)
            return self._over_time(expr, arguments[0])

    def require_defined(self, name: str, values: np.ndarray, place: Place | None) -> None:
        undefined = np.flatnonzero(np.isinf(values[self._sample])) + self._sample.start
        if not len(undefined):
            return
        causes = [(abs(row - undefined[0]), row, node) for rows, node in self._faults for row in rows]
        _, row, node = min(causes, key=lambda cause: cause[0], default=(0, undefined[0], None))
        when = self._index[row] if isinstance(self._index, pd.PeriodIndex) else f"observation {row + 1}"
        cause = _CAUSES.get(node.function if node else "", "a result is not a finite number")
        remedy = "Check that the file holds the raw series, in levels, that the formula expects."
        message = f"'{name}' cannot be computed: in {when}, {cause}."
        raise InputError("data-formula", message, (node and node.place) or place, remedy)

    def _pointwise(self, node: Call, function: Callable[..., np.ndarray], arguments: list[np.ndarray]) -> np.ndarray:
        result = function(*arguments).astype(float)
        gaps, undefined = np.isnan(arguments).any(axis=0), np.isinf(arguments).any(axis=0)
        failed = ~(np.isfinite(result) | gaps | undefined)
        if failed.any():
            self._faults.append((np.flatnonzero(failed), node))
        return np.where(failed | undefined, np.inf, np.where(gaps, np.nan, result))

    def _over_time(self, node: Call, values: np.ndarray) -> np.ndarray:
        if node.function == "lag":
            return _lagged(values, int(_setting(node, 1)))
        if node.function == "diff":
            return self._pointwise(node, np.subtract, [values, _lagged(values, int(_setting(node, 1)))])
        if node.function == "cumsum":
            return _cumulated(values)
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
            return values - np.polynomial.Polynomial.fit(rows, values[rows], 1)(np.arange(len(values)))
        cycle = np.full(len(values), np.nan)
        cycle[self._sample] = hodrick_prescott_with_gaps(values[self._sample], _setting(node, self._smoothing))
        return cycle

    @property
    def _smoothing(self) -> float:
        """1600 for quarters, scaled by the fourth power of the frequency (Ravn and Uhlig, 2002)."""
        per_quarter = {"M": 3.0, "Y": 0.25}.get(getattr(self._index, "freqstr", "Q")[0], 1.0)
        return QUARTERLY_SMOOTHING * per_quarter**4


_CAUSES = {
    **dict.fromkeys(("log", "ln", "log10"), "it takes the log of a number that is not positive"),
    "sqrt": "it takes the square root of a negative number",
    "/": "it divides by zero",
}


def _lagged(values: np.ndarray, periods: int) -> np.ndarray:
    source = np.arange(len(values)) - periods
    return np.where((source >= 0) & (source < len(values)), values.take(source, mode="clip"), np.nan)


def _cumulated(values: np.ndarray) -> np.ndarray:
    """The running sum from the first observation. After a gap the level is unknown, so all that follows is a gap."""
    first = int(np.argmax(~np.isnan(values)))
    return np.concatenate([values[:first], np.cumsum(values[first:])])
