"""Equations that have one variable only, such as those of exogenous processes, and the paths that meet them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dsgelang.checks.points import Point, value_at, with_locals
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr, Name, Number, names, rewrite, substitute, walk
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names

_ROUNDING = 1e-14


@dataclass(frozen=True)
class Process:
    """An `equation`, seen as the law of motion of the variable `name`."""

    name: str
    equation: Equation

    def residual(self, point: Point, level: float, step: float = 0.0, in_logs: bool = False) -> float:
        """On a path that passes through `level`, and adds `step` to the variable or its log each period."""

        def on_path(node: Name) -> Expr:
            if node.name != self.name:
                return node
            change = step * node.shift
            return Number(level * math.exp(change) if in_logs else level + change)

        return value_at(substitute(self.equation.residual, on_path), point)

    def in_levels(self) -> Process | None:
        """The same with x for exp(x), if the equation has the variable in no other way."""
        residual = self.equation.residual
        wrapped = sum(_is_exp_of(node, self.name) for node in walk(residual))
        if wrapped < sum(node.name == self.name for node in names(residual)):
            return None

        def unwrapped(node: Expr) -> Expr:
            return node.arguments[0] if isinstance(node, Call) and _is_exp_of(node, self.name) else node

        return Process(self.name, self.equation.map(lambda side: rewrite(side, unwrapped)))

    def has_mean_zero(self, constants: Point) -> bool:
        return self.residual(constants, level=0) == 0 and abs(self.residual(constants, level=1)) > _ROUNDING


def _is_exp_of(node: Expr, name: str) -> bool:
    match node:
        case Call("exp", (Name(inner),)):
            return inner == name
    return False


def own_processes(spec: ModelSpec) -> Iterator[Process]:
    """The equations that have one variable only."""
    for equation in dynamic_equations(spec):
        variables = {node.name for node in dated_names(equation.residual)}.intersection(spec.variables)
        if len(variables) == 1:
            yield Process(variables.pop(), equation)


def constants_of(model: CalibratedModel) -> Point:
    """The parameters that no target sets, the levels of the shocks, and the locals that follow from those."""
    calibrated = {target.label for target in model.spec.targets}
    values = {name: value for name, value in model.calibration.parameters.items() if name not in calibrated}
    for shock in model.spec.shocks:
        values[shock] = model.calibration.guesses.get(shock, 0.0)
    return with_locals(model.spec, values)


def some_point(model: CalibratedModel) -> Point:
    """The constants, and for all else values in most domains, which differ so that no terms cancel by accident."""
    point = {name: 0.61 + 0.01 * (index % 17) for index, name in enumerate(model.spec.declarations)}
    return {**point, **constants_of(model)}
