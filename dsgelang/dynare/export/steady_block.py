"""The `steady_state_model` block of an export: closed forms that let Dynare follow the estimated parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from dsgelang.errors import DsgeError
from dsgelang.language.calibration import Calibration
from dsgelang.language.quantities import Quantity
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Assignment, Expr, Name, rewrite
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.symbolic.algebra.inline import constant_locals
from dsgelang.symbolic.algebra.tidy import is_larger_than
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.steps import Closed

_LARGEST_FORMULA = 600


@dataclass(frozen=True)
class SteadyBlock:
    """`formulas` is None if there is no closed form, and the steady state is then written as numbers.

    `frozen` is what depends on the estimated parameters, and yet is written as a number.
    """

    formulas: list[Assignment] | None
    frozen: list[Quantity]


def steady_block(static: StaticModel, calibration: Calibration, point: Mapping[str, float]) -> SteadyBlock:
    """`point` is the steady state. The block opens with the parameters that follow from estimated ones."""
    calibrated = [each.label for each in static.spec.targets]
    followers = calibration.followers([*calibration.estimated_quantities, *calibrated])
    closed_forms = None if calibration.steady_state_code else _closed_forms(static, point)
    if closed_forms is None:
        return SteadyBlock(None, [*(each.quantity for each in followers), *_moving_targets(static, calibration, point)])
    parameters = [Assignment(each.quantity, each.formula) for each in followers if isinstance(each.quantity, str)]
    moments: list[Quantity] = [each.quantity for each in followers if not isinstance(each.quantity, str)]
    return SteadyBlock([*parameters, *closed_forms], moments)


def steady_values(static: StaticModel, calibration: Calibration) -> dict[str, float]:
    return static.named(find_steady_state(static, calibration).values)


def _closed_forms(static: StaticModel, point: Mapping[str, float]) -> list[Assignment] | None:
    """The steady state in closed form, if it has one of readable size that gives these very numbers."""
    spec = static.spec
    steps = static.derived_plan(point).steps
    constants: dict[str, Expr] = {}

    def written_out(expr: Expr) -> Expr:
        return rewrite(expr, lambda node: constants.get(node.name, node) if isinstance(node, Name) else node)

    for each in constant_locals(spec):
        constants[each.name] = written_out(each.value)
        if is_larger_than(constants[each.name], _LARGEST_FORMULA):
            return None
    closed = [Assignment(step.name, written_out(step.value)) for step in steps if isinstance(step, Closed)]
    if len(closed) < len(steps) or any(is_larger_than(each.value, _LARGEST_FORMULA) for each in closed):
        return None
    formulas = [*spec.steady_state_model, *closed]
    return formulas if _reproduce(formulas, static, point) else None


def _reproduce(formulas: list[Assignment], static: StaticModel, point: Mapping[str, float]) -> bool:
    spec = static.spec
    values = {name: point[name] for name in (*spec.parameters, *spec.shocks)}
    for each in formulas:
        values[each.name] = evaluate(each.value, lambda node: values.get(node.name, math.nan))
    solved = (*spec.variables, *static.unknowns)
    return all(math.isclose(values.get(name, math.nan), point[name], rel_tol=1e-9, abs_tol=1e-12) for name in solved)


def _moving_targets(static: StaticModel, calibration: Calibration, point: Mapping[str, float]) -> list[str]:
    """The calibrated parameters that change with the estimated ones."""
    spec = static.spec
    solved = [name for name in spec.parameters if name in static.unknowns or name in static.by_hand]
    if calibration.steady_state_code:
        solved += sorted(calibration.steady_state_code.sets)
    nudged = {name: point[name] * 0.999 - 1e-4 for name in spec.parameters if name in calibration.estimated_quantities}
    if not (solved and nudged):
        return []
    try:
        nearby = steady_values(static, calibration.updated(nudged))
    except DsgeError:
        return solved
    return [name for name in solved if not math.isclose(nearby[name], point[name], rel_tol=1e-8, abs_tol=1e-12)]
