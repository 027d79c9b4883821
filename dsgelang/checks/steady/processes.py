"""Equations that have one variable only, such as those of exogenous processes, and the paths that meet them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from dsgelang.checks.points import Point, value_at, with_locals
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Expr, Name, Number, substitute
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names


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
