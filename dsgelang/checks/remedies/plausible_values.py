"""The values that a parameter may have been meant to have, and how unlikely each is.

A cost only ranks the changes. Up to `LIKELY_COST` are the usual mistakes: a share in percent or with the wrong sign, a
coefficient on the wrong side of 1, and a negative number for a positive one.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ONE, Call, Equation, Expr, Name, names, walk

LIKELY_COST = 0.46

_DISCOUNT_FACTOR = re.compile(r"b?bett?a?|β", re.IGNORECASE)

# The sizes to try.
_ABOVE_ONE = 1.5
_BELOW_ONE = (0.99, 0.9, 0.5)
_TYPICAL_FRACTION = 0.9
_FROM_ZERO = (0.01, 0.1, 0.5)
_FACTORS = (1.15, 1.5, 2.2, 4.0, 12.0)
_MAY_BE_PERCENT = 2
# From here up to 1, what matters is the gap to 1, so that is scaled too.
_NEAR_ONE = 0.8
_FACTORS_OF_GAP = (2.2, 12)

# The costs.
_MISTYPED_FRACTION = 0.05
_INTO_UNIT_INTERVAL = 0.1
_ACROSS_ONE = 0.2
_TO_POSITIVE = 0.4
_OTHER_SIZE = 0.45
_FROM_FAR_ABOVE_ONE = 0.6
_TO_NEGATIVE = 0.9
_PER_LOG_OF_FACTOR = 0.4
# A small number, or one like a discount factor, is seldom meant to exceed 1. That costs this much more.
_SMALL = 0.3
_EXTRA_IF_SMALL = 0.15
_ALMOST_ONE = 0.97
_EXTRA_IF_ALMOST_ONE = 0.4


def fractions(model: CalibratedModel) -> set[str]:
    """The parameters that belong between 0 and 1: shares, persistences and the discount factor."""
    spec = model.spec
    expressions = [each.value for each in spec.locals]
    expressions += [each.residual for each in spec.equations]
    expressions += [each.formula for each in model.calibration.definitions]
    found = {name for name in spec.parameters if _DISCOUNT_FACTOR.fullmatch(name)}
    for expr in expressions:
        found.update(_shares(expr))
    for equation in spec.equations:
        found.update(_persistences(spec, equation))
    return found


def _shares(expr: Expr) -> Iterator[str]:
    """Each p that is written as 1 - p."""
    for node in walk(expr):
        if isinstance(node, Call) and node.function == "+" and ONE in node.arguments:
            for term in node.arguments:
                match term:
                    case Call("neg", (Name(name),)):
                        yield name


def _persistences(spec: ModelSpec, equation: Equation) -> Iterator[str]:
    """Each p of x = p*x(-1)."""
    subjects = {node.name for node in names(equation.left) if spec.is_dated(node.name)}
    if len(subjects) != 1:
        return
    lagged = Name(subjects.pop(), -1)
    for node in walk(equation.right):
        if isinstance(node, Call) and node.function == "*" and lagged in names(node.arguments[-1]):
            yield from (factor.name for factor in node.arguments[:-1] if isinstance(factor, Name))


def values_to_try(old: float, is_fraction: bool) -> list[float]:
    """Round values with the same sign, and then the same value with the other sign."""
    if not math.isfinite(old):
        return []
    sizes = dict.fromkeys(_rounded(size) for size in _sizes_to_try(abs(old)) if size > 0)
    values = [math.copysign(size, old) for size in sizes if size not in (abs(old), 1)]
    if old != 0:
        values.append(-old)
    if is_fraction and 0 <= old < 1:
        return [value for value in values if 0 < value < 1]
    return values


def _sizes_to_try(size: float) -> Iterator[float]:
    """Across 1, from percent, and nearer to and further from 0 and 1."""
    if size <= 1:
        yield _ABOVE_ONE
    if size >= 1:
        yield from _BELOW_ONE
    if size > _MAY_BE_PERCENT:
        yield size / 100
    if size == 0:
        yield from _FROM_ZERO
        return
    for factor in _FACTORS:
        yield size * factor
        yield size * (1 / factor)
    if _NEAR_ONE < size < 1:
        for factor in _FACTORS_OF_GAP:
            yield 1 - (1 - size) * factor
            yield 1 - (1 - size) * (1 / factor)


def _rounded(size: float) -> float:
    digits = 3 if 0.9 < size < 1.1 else 2
    return float(f"{size:.{digits}g}")


def cost_of_change(old: float, new: float, is_fraction: bool) -> float:
    """How unlikely it is that `new` was meant."""
    if is_fraction and 0 < new < 1 and not 0 <= old < 1:
        if new == -old or math.isclose(100 * new, old):
            return _MISTYPED_FRACTION
        return _INTO_UNIT_INTERVAL + abs(new - _TYPICAL_FRACTION) / 10
    if old == 0:
        return _OTHER_SIZE + abs(new) / 10
    if old < 0 < new:
        return _TO_POSITIVE
    if old * new <= 0:
        return _TO_NEGATIVE
    return _cost_of_size(abs(old), abs(new))


def _cost_of_size(old: float, new: float) -> float:
    """Most determinacy conditions ask for a coefficient to cross 1, so that costs least, and less from near 1."""
    if old <= 1 and new == _ABOVE_ONE:
        cost = _ACROSS_ONE + (1 - old) ** 2 / 4
        if old < _SMALL:
            cost += _EXTRA_IF_SMALL
        if _ALMOST_ONE < old < 1:
            cost += _EXTRA_IF_ALMOST_ONE
        return cost
    if old >= 1 and new in _BELOW_ONE:
        return min(_ACROSS_ONE + math.log(old) / 2, _FROM_FAR_ABOVE_ONE) + abs(new - _TYPICAL_FRACTION) / 10
    log_of_factor = abs(math.log(new / old))
    if _NEAR_ONE < old < 1 and new < 1:
        log_of_factor = max(log_of_factor, abs(math.log((1 - new) / (1 - old))))
    return _OTHER_SIZE + _PER_LOG_OF_FACTOR * log_of_factor
