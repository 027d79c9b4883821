"""Finds what is legal in a model's equations, and may even solve, but is unlikely to be what was meant.

Every solution asks for these slips, so the search only walks the equations. `checks/suspects.py` puts them into words.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, Number, walk
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.system import System

CAPITAL = re.compile(r"k|kap|cap|capital|k_?t", re.IGNORECASE)


@dataclass(frozen=True)
class CurvedTerm:
    """A term that is not linear, in a model that is declared linear."""

    equation: Equation
    term: Call


@dataclass(frozen=True)
class ProcessWithoutLag:
    """z = rho*z + e or z = rho*z(+1) + e. Both solve, and leave z without persistence."""

    equation: Equation
    variable: Name


@dataclass(frozen=True)
class EulerWithoutLead:
    """u'(c) = beta*u'(c)*R(+1), in which the variable cancels."""

    equation: Equation
    variable: Name


@dataclass(frozen=True)
class StockWithoutLag:
    """k = (1 - delta)*k + i, which carries no capital over."""

    equation: Equation
    variable: Name


@dataclass(frozen=True)
class LawAhead:
    """d(+1) = (1 - delta)*d + x, which fixes only what is expected of the stock, and leaves it free to jump."""

    equation: Equation
    variable: Name


@dataclass(frozen=True)
class EarlyProduction:
    """Capital that produces in the period in which it is built."""

    law_of_motion: Equation
    production: Equation
    variable: Name


@dataclass(frozen=True)
class IdleShock:
    """A shock that moves nothing. It has no `uses`, or all of them have a lead."""

    name: str
    uses: tuple[Name, ...]


Slip: TypeAlias = (
    CurvedTerm | ProcessWithoutLag | EulerWithoutLead | StockWithoutLag | LawAhead | EarlyProduction | IdleShock
)


@dataclass(frozen=True)
class _DatedEquation:
    """An equation, with the `names` that it has outside `steady_state(...)`."""

    equation: Equation
    names: list[Name]


def find_slips(system: System, calibration: Calibration) -> list[Slip]:
    """A shock without a standard deviation is switched off, so it is no slip if that moves nothing."""
    return [
        slip
        for slip in _slips_at_any_calibration(system)
        if not isinstance(slip, IdleShock) or calibration.standard_deviation(slip.name)
    ]


# Walking the equations takes as long as solving them, and a system is often solved many times.
@functools.lru_cache(maxsize=4)
def _slips_at_any_calibration(system: System) -> tuple[Slip, ...]:
    spec = system.spec
    equations = [_DatedEquation(each, dated_names(each.residual)) for each in dynamic_equations(spec)]
    slips: list[Slip | None] = []
    if spec.linear:
        slips.append(_first_curved_term(spec, equations))
    for each in equations:
        slips.append(_process_without_lag(spec, each))
        slips.append(_euler_without_lead(spec, each))
        slips.append(_law_ahead(spec, each))
    for name in filter(CAPITAL.fullmatch, spec.variables):
        slips.extend(_misdated_capital(name, equations))
    slips.extend(_idle_shocks(spec, equations))
    return tuple(slip for slip in slips if slip)


def _first_curved_term(spec: ModelSpec, equations: Sequence[_DatedEquation]) -> CurvedTerm | None:
    dated = {*spec.variables, *spec.shocks}
    for each in equations:
        if terms := _curved_terms(each.equation.residual, dated):
            return CurvedTerm(each.equation, terms[0])
    return None


def _curved_terms(expr: Expr, dated: Collection[str]) -> list[Call]:
    """The parts that are not linear in the dated names, inner ones first."""
    found: list[Call] = []

    def moves(node: Expr) -> bool:
        if isinstance(node, Name):
            return node.name in dated
        if not isinstance(node, Call) or node.function == "steady_state":
            return False
        moving = [moves(each) for each in node.arguments]
        if any(moving) and not _is_linear(node.function, moving):
            found.append(node)
        return any(moving)

    moves(expr)
    return found


def _is_linear(function: str, moving: Sequence[bool]) -> bool:
    """Whether a function is linear in those of its arguments that are `moving`."""
    if function == "*":
        return moving.count(True) == 1
    if function == "/":
        return not moving[1]
    return function in ("+", "neg", "expectation")


def _process_without_lag(spec: ModelSpec, written: _DatedEquation) -> ProcessWithoutLag | None:
    variables = [node for node in written.names if node.name in spec.variables]
    if len(variables) != 2:
        return None
    first, second = variables
    if first.name != second.name or first.shift != 0 or second.shift < 0:
        return None
    equation = written.equation
    products = [part for part in walk(equation.right) if isinstance(part, Call) and part.function in ("*", "^")]
    has_coefficient = any(node is second for part in products for node in dated_names(part))
    has_shock = any(node.name in spec.shocks and node.shift == 0 for node in written.names)
    if has_coefficient and has_shock and first in dated_names(equation.left):
        return ProcessWithoutLag(equation, second)
    return None


def _euler_without_lead(spec: ModelSpec, written: _DatedEquation) -> EulerWithoutLead | None:
    equation = written.equation
    on_left = {node.name for node in dated_names(equation.left)}.intersection(spec.variables)
    uses = [node for node in written.names if node.name in on_left]
    if len(on_left) != 1 or len(uses) != 2 or uses[0] != uses[1]:
        return None
    if not any(node.shift > 0 for node in written.names):
        return None
    # Inside a sum the variable does not cancel. The first sum is the residual itself.
    sums = [node for node in walk(equation.residual) if isinstance(node, Call) and node.function == "+"]
    if any(node.name in on_left for inner in sums[1:] for node in dated_names(inner)):
        return None
    return EulerWithoutLead(equation, uses[1])


def _law_ahead(spec: ModelSpec, written: _DatedEquation) -> LawAhead | None:
    equation = written.equation
    stock = equation.left
    leads = [node for node in written.names if node.shift > 0 and node.name in spec.variables]
    if not isinstance(stock, Name) or stock.shift != 1 or leads != [stock]:
        return None
    if not isinstance(equation.right, Call) or equation.right.function != "+":
        return None
    for term in equation.right.arguments:
        match term:
            case Call("*", (share, Name(stock.name, 0))) if _is_surviving_share(spec, share):
                return LawAhead(equation, stock)
    return None


def _is_surviving_share(spec: ModelSpec, factor: Expr) -> bool:
    match factor:
        case Number(value):
            return 0 < value < 1
        case Call("+", (Number(1.0), Call("neg", (Name(rate),)))):
            return rate in spec.parameters
    return False


def _misdated_capital(name: str, equations: Sequence[_DatedEquation]) -> Iterator[StockWithoutLag | EarlyProduction]:
    today = Name(name)
    lagged = Name(name, -1)
    backward = [each for each in equations if all(node.shift < 1 for node in each.names)]
    without_lag = [each.equation for each in backward if today in each.names and lagged not in each.names]
    for equation in without_lag:
        on_right = [node for node in dated_names(equation.right) if node.name == name]
        if on_right and equation.left == today:
            yield StockWithoutLag(equation, on_right[0])

    laws = [each for each in backward if lagged in each.names]
    if len(laws) != 1 or any(node.shift and node.name != name for node in laws[0].names):
        return
    for equation in without_lag:
        if use := _under_a_power(equation.right, today):
            yield EarlyProduction(laws[0].equation, equation, use)
            return


def _under_a_power(expr: Expr, variable: Name) -> Name | None:
    """The first place at which the variable is in the base of a power."""
    for node in walk(expr):
        if isinstance(node, Call) and node.function == "^":
            for each in dated_names(node.arguments[0]):
                if each == variable:
                    return each
    return None


def _idle_shocks(spec: ModelSpec, equations: Sequence[_DatedEquation]) -> Iterator[IdleShock]:
    uses: dict[str, list[Name]] = {name: [] for name in spec.of_kind("shock")}
    for each in equations:
        for node in each.names:
            if node.name in uses:
                uses[node.name].append(node)
    for name, nodes in uses.items():
        if all(node.shift > 0 for node in nodes):
            yield IdleShock(name, tuple(nodes))
