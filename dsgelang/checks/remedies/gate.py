"""The one test that a remedy must pass besides solving: the changed model is still the user's economy.

Almost any failing model can be made to solve, by deleting a lag or inverting a response. So a change is refused if

- an equation loses a date of a variable, which turns a stock into a flow or the equation into a tautology;
- a law of motion or budget constraint comes to look ahead, which lets a stock jump;
- a parameter changes its sign or leaves its range, unless it was outside that range;
- the steady state has a quantity that is negative, nil or boundless, though the equations divide by it or take its log
  or a power of it;
- a variable whose dates were changed no longer moves.

The sources of remedies also ask for evidence: they try only to change what is odd as it is written.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto

from dsgelang.checks.points import Point
from dsgelang.checks.products import is_discounted
from dsgelang.checks.remedies.plausible_values import shares
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Name, Number, walk
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names
from dsgelang.symbolic.stationary import end_of_period

_SMALLEST_QUANTITY = 1e-8
_LARGEST_QUANTITY = 1e12
_SAME_LEVEL = 1e-6
_NO_MOTION = 1e-12


class Objection(Enum):
    DROPS_A_DATE = auto()
    LETS_A_STOCK_JUMP = auto()
    FLIPS_A_SIGN = auto()
    LEAVES_ITS_RANGE = auto()
    SENSELESS_STEADY_STATE = auto()
    FREEZES_A_VARIABLE = auto()


def objection_to_equations(written: ModelSpec, edited: ModelSpec) -> Objection | None:
    """For two models whose equations differ in their dates only."""
    for before, after in zip(_equations(written), _equations(edited), strict=True):
        if before == after:
            continue
        old_dates = _dates(written, before)
        new_dates = _dates(edited, after)
        looks_back = all(max(dates) < 1 for dates in old_dates.values())
        for name, old in old_dates.items():
            new = new_dates[name]
            if len(new) < len(old):
                return Objection.DROPS_A_DATE
            is_carried = looks_back and {0, -1} <= old and not is_discounted(Name(name, -1), before)
            if is_carried and min(new) >= 0:
                return Objection.LETS_A_STOCK_JUMP
    return None


def _equations(spec: ModelSpec) -> list[Equation]:
    constraints = tuple(each.equation for agent in spec.agents for each in agent.constraints)
    return dynamic_equations(end_of_period(replace(spec, equations=spec.equations + constraints)))


def _dates(spec: ModelSpec, equation: Equation) -> dict[str, set[int]]:
    dates = defaultdict(set)
    for node in dated_names(equation.residual):
        if node.name in spec.variables:
            dates[node.name].add(node.shift)
    return dates


def objection_to_values(model: CalibratedModel, changes: Mapping[str, float]) -> Objection | None:
    """A negative value may turn positive: it is the source's task to know that it is out of range."""
    in_unit_interval = shares(model)
    for name, new in changes.items():
        old = model.calibration.values.get(name, math.nan)
        if new <= 0 < old:
            return Objection.FLIPS_A_SIGN
        if name in in_unit_interval and 0 <= old < 1 and not 0 <= new < 1:
            return Objection.LEAVES_ITS_RANGE
    return None


def objection_to_solution(
    solution: FirstOrder, guesses: Point, before: Point, redated: Collection[str] = ()
) -> Objection | None:
    """A level is not judged if it is the same as `before` the change, or is negative as its guess is."""
    levels = dict(zip(solution.variables, solution.steady_state.tolist(), strict=False))
    for name in _quantities(solution.system.spec):
        level = levels[name]
        if math.isclose(level, before.get(name, math.nan), rel_tol=_SAME_LEVEL):
            continue
        size = -level if guesses.get(name, 0) < 0 and level < 0 else level
        if not _SMALLEST_QUANTITY < size < _LARGEST_QUANTITY:
            return Objection.SENSELESS_STEADY_STATE
    motion = abs(solution.transition).sum(axis=1) + abs(solution.impact).sum(axis=1)
    is_still = dict(zip(solution.variables, (motion < _NO_MOTION).tolist(), strict=False))
    if solution.shocks and any(is_still.get(name) for name in redated):
        return Objection.FREEZES_A_VARIABLE
    return None


def _quantities(spec: ModelSpec) -> Iterator[str]:
    """The variables that are a divisor, the argument of a log, or the base of a power other than a square."""
    for equation in dynamic_equations(spec):
        for node in walk(equation.residual):
            match node:
                case Call("^", (_, Number(2.0))):
                    continue
                case Call("/", (_, Name(name))) | Call("log" | "^", (Name(name), *_)) if name in spec.variables:
                    yield name
