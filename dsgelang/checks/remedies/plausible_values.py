"""The values that a parameter may have been meant to have, and how unlikely each is.

A parameter's place in the equations gives it a role, and the role a range. A value outside that range is evidence of a
mistake: a share in percent, a persistence above 1, or a year's rate for a quarter's. A cost only ranks the changes.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dsgelang.checks.products import DISCOUNT_FACTOR, factors
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ONE, Call, Equation, Expr, Name, names, walk

LIKELY_COST = 0.46

# The sizes to try.
_ABOVE_ONE = 1.5
_BELOW_ONE = (0.9, 0.5)
_USUAL_DISCOUNT_FACTOR = 0.99
_FROM_ZERO = (0.01, 0.1, 0.5)
_FACTORS = (1.15, 1.5, 2.2, 4.0, 12.0)
# From here up to 1, what matters is the gap to 1, so that is scaled too.
_NEAR_ONE = 0.8
_FACTORS_OF_GAP = (2.2, 12)
# From these sizes on, a share may be in percent; a persistence; and an elasticity, which is often written as 1 - p too.
_SHARE_IN_PERCENT = 1.5
_PERSISTENCE_IN_PERCENT = 10
_LARGEST_ELASTICITY = 15
# A gross rate in this range may be a year's.
_YEARLY_GROSS_RATES = (1.01, 1.15)

# The costs.
_IN_PERCENT = 0.05
_INTO_RANGE = 0.11
_OTHER_UNITS = 0.25
_ACROSS_ONE = 0.2
_TO_POSITIVE = 0.4
_OTHER_SIZE = 0.45
_FROM_FAR_ABOVE_ONE = 0.6
_PER_LOG_OF_FACTOR = 0.4

_PERCENT_NOTE = ", which reads like a percentage"


@dataclass(frozen=True)
class Meant:
    """A value that may have been meant. `note` goes on from the written value, and names the slip."""

    value: float
    cost: float
    note: str = ""


class Roles:
    """The parameters of a model, by the ways in which they are used."""

    def __init__(self, model: CalibratedModel) -> None:
        spec = model.spec
        nodes = [node for expr in _expressions(model) for node in walk(expr) if isinstance(node, Call)]
        self._is_linear = spec.linear
        self._complemented = {name for node in nodes for name in _taken_from_one(node)}
        self._elasticities = {name for node in nodes for name in _elasticities(node)}
        self._weights = {name for node in nodes for name in _cobb_douglas_weights(node)}
        self._net_rates = {name for node in nodes for name in _added_to_one(node)}
        self._gross_rates = {name for node in nodes for name in _yardsticks(spec, node)}
        self._mixing = {name for node in nodes for name in _mixing_weights(spec, node)}
        looking_ahead = [
            each.residual for each in spec.equations if any(node.shift > 0 for node in names(each.residual))
        ]
        self._coefficients = {name for node in nodes for name in _coefficients(spec, node)}
        self._coefficients -= {node.name for expr in looking_ahead for node in names(expr)}
        self._persistences: set[str] = set()
        self._of_processes: set[str] = set()
        for equation in spec.equations:
            found = set(_own_lag_coefficients(spec, equation))
            self._persistences |= found
            if _is_process(spec, equation):
                self._of_processes |= found

    def meant_values(self, name: str, old: float) -> Iterator[Meant]:
        """Nothing, if the value suits the parameter's role."""
        if not math.isfinite(old) or 0 <= old <= 1:
            return
        if DISCOUNT_FACTOR.fullmatch(name) or self._is_share(name, old):
            yield from _into_unit_interval(name, old)
        elif name in self._persistences and _PERSISTENCE_IN_PERCENT <= old < 100:
            yield Meant(old / 100, _IN_PERCENT, _PERCENT_NOTE)
        elif name in self._of_processes and abs(old) > 1:
            yield from (Meant(math.copysign(size, old), _INTO_RANGE) for size in _BELOW_ONE)
        elif old > 1 and not self._is_linear:
            yield from self._in_other_units(name, old)

    def _is_share(self, name: str, old: float) -> bool:
        if name in self._of_processes and old < _PERSISTENCE_IN_PERCENT:
            return False
        if name in self._elasticities and name not in self._weights:
            return name in self._mixing and abs(old) > _LARGEST_ELASTICITY
        return name in self._complemented

    def _in_other_units(self, name: str, old: float) -> Iterator[Meant]:
        lowest, highest = _YEARLY_GROSS_RATES
        if name in self._gross_rates and lowest <= old <= highest:
            yield Meant(round(old**0.25, 4), _OTHER_UNITS)
        elif name in self._gross_rates and highest < old < _LARGEST_ELASTICITY:
            note = ", which reads like a yearly percentage, not a quarterly gross rate"
            yield Meant(1 + old / 400, _OTHER_UNITS, note)
        elif name not in self._elasticities and old < 100:
            is_large_coefficient = name in self._coefficients and old > _LARGEST_ELASTICITY
            if name in self._net_rates or is_large_coefficient:
                yield Meant(old / 100, _OTHER_UNITS, _PERCENT_NOTE)


def _into_unit_interval(name: str, old: float) -> Iterator[Meant]:
    if -1 < old < 0:
        yield Meant(-old, _INTO_RANGE, ", but it belongs between 0 and 1")
    elif _SHARE_IN_PERCENT <= old < 100:
        yield Meant(old / 100, _IN_PERCENT, _PERCENT_NOTE)
    elif DISCOUNT_FACTOR.fullmatch(name):
        yield Meant(_USUAL_DISCOUNT_FACTOR, _INTO_RANGE)
    elif old > 1:
        yield from (Meant(size, _INTO_RANGE) for size in _BELOW_ONE)


def shares(model: CalibratedModel) -> set[str]:
    """The parameters that must stay between 0 and 1 if they are there: the discount factor, and each p of 1 - p."""
    nodes = [node for expr in _expressions(model) for node in walk(expr) if isinstance(node, Call)]
    found = {name for node in nodes for name in _taken_from_one(node)}
    return found.union(filter(DISCOUNT_FACTOR.fullmatch, model.spec.parameters))


def _expressions(model: CalibratedModel) -> Iterator[Expr]:
    yield from (each.value for each in model.spec.locals)
    yield from (side for each in model.spec.equations for side in (each.left, each.right))
    yield from (each.formula for each in model.calibration.definitions)


def _taken_from_one(node: Expr) -> Iterator[str]:
    """Each p of 1 - p."""
    if isinstance(node, Call) and node.function == "+" and ONE in node.arguments:
        for term in node.arguments:
            match term:
                case Call("neg", (Name(name),)):
                    yield name


def _added_to_one(node: Call) -> Iterator[str]:
    """Each p of 1 + p."""
    if node.function == "+" and ONE in node.arguments:
        yield from (term.name for term in node.arguments if isinstance(term, Name))


def _elasticities(node: Call) -> Iterator[str]:
    """Each p that is in an exponent, in p - 1, or in 1 - p + p*x."""
    match node:
        case Call("^", (_, exponent)):
            yield from (each.name for each in names(exponent))
        case Call("+", (Name(name), Call("neg", (one,)))) if one == ONE:
            yield name
        case Call("+", terms):
            multipliers = [
                each for term in terms if isinstance(term, Call) for each in factors(term) if each is not term
            ]
            yield from (name for name in _taken_from_one(node) if multipliers.count(Name(name)) > 1)


def _cobb_douglas_weights(node: Call) -> Iterator[str]:
    """Each p of x^p*y^(1 - p)."""
    exponents = [each.arguments[1] for each in factors(node) if isinstance(each, Call) and each.function == "^"]
    for exponent in exponents:
        yield from (name for name in _taken_from_one(exponent) if Name(name) in exponents)


def _mixing_weights(spec: ModelSpec, node: Call) -> Iterator[str]:
    """Each p of (1 - p)*x or x(-1)^p."""
    parts = list(factors(node))
    if any(isinstance(each, Name) and spec.is_dated(each.name) for each in parts):
        yield from (name for each in parts for name in _taken_from_one(each))
    match node:
        case Call("^", (Name(_, -1), Name(name))):
            yield name


def _yardsticks(spec: ModelSpec, node: Call) -> Iterator[str]:
    """Each p of (x/p)^a or log(x/p), as the target is in an interest rule, and of p/beta."""
    match node:
        case Call("^" | "log", (Call("/", (Name(variable), Name(name))), *_)) if spec.is_dated(variable):
            yield name
        case Call("/", (Name(name), Name(divisor))) if DISCOUNT_FACTOR.fullmatch(divisor):
            yield name


def _coefficients(spec: ModelSpec, node: Call) -> Iterator[str]:
    """Each p of p*x."""
    plain = [each.name for each in factors(node) if isinstance(each, Name)]
    if any(map(spec.is_dated, plain)):
        yield from plain


def _own_lag_coefficients(spec: ModelSpec, equation: Equation) -> Iterator[str]:
    """Each p of x = p*x(-1) or x = x(-1)^p."""
    subjects = {node.name for node in names(equation.left) if spec.is_dated(node.name)}
    if len(subjects) != 1:
        return
    lagged = Name(subjects.pop(), -1)
    for node in walk(equation.right):
        match node:
            case Call("*", (*coefficients, last)) if lagged in names(last):
                yield from (each.name for each in coefficients if isinstance(each, Name))
            case Call("^", (base, Name(name))) if lagged in names(base):
                yield name


def _is_process(spec: ModelSpec, equation: Equation) -> bool:
    """Whether the equation has one variable only, or has a shock and all others with a lag."""
    written = list(names(equation.residual))
    variables = [node for node in written if node.name in spec.variables]
    has_shock = any(node.name in spec.shocks for node in written)
    current = {node.name for node in variables if node.shift >= 0 or not has_shock}
    return len(current) == 1


def other_values(old: float) -> list[float]:
    """Round values with the same sign; and for a negative one, its size."""
    if not math.isfinite(old):
        return []
    sizes = dict.fromkeys(_rounded(size) for size in _sizes_to_try(abs(old)) if size > 0)
    values = [math.copysign(size, old) for size in sizes if size not in (abs(old), 1)]
    return [*values, -old] if old < 0 else values


def _sizes_to_try(size: float) -> Iterator[float]:
    """Across 1, and nearer to and further from 0 and 1."""
    yield _ABOVE_ONE
    if size >= 1:
        yield from _BELOW_ONE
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


def cost_of_change(old: float, new: float) -> float:
    """How unlikely it is that `new` was meant. Most conditions ask a coefficient to cross 1, so that costs least."""
    if old == 0:
        return _OTHER_SIZE + abs(new) / 10
    if old < 0 < new:
        return _TO_POSITIVE
    size = abs(old)
    new_size = abs(new)
    if size <= 1 and new_size == _ABOVE_ONE:
        return _ACROSS_ONE + (1 - size) ** 2 / 2
    if size >= 1 and new_size in _BELOW_ONE:
        return min(_ACROSS_ONE + math.log(size) / 2, _FROM_FAR_ABOVE_ONE) + (1 - new_size) / 10
    log_of_factor = abs(math.log(new_size / size))
    if _NEAR_ONE < size < 1 and new_size < 1:
        log_of_factor = max(log_of_factor, abs(math.log((1 - new_size) / (1 - size))))
    return _OTHER_SIZE + _PER_LOG_OF_FACTOR * log_of_factor
