"""Finds the equations with an `mcp` tag whose sides are swapped.

At a floor on x, left - right must be positive; at a ceiling, negative. That describes a bound only if x rises with
left - right, as it does in x = rule. The test is the response of x to that residual, near the terminal values.
"""

from __future__ import annotations

import warnings
from dataclasses import replace

import numpy as np

from dsgelang.errors import DsgeWarning, NoSolutionError
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Equation
from dsgelang.solve.paths.ends import response_to_residual
from dsgelang.solve.paths.foresight import Experiment, Foresight, PathMethod, solve_foresight
from dsgelang.solve.paths.stacked import exact_equations
from dsgelang.symbolic.nonlinear import tagged_bound
from dsgelang.symbolic.system import System

_MOST_TRIALS = 4
_BINDING = 1e-9


def swapped_and_binding(result: Foresight) -> list[Equation]:
    """Those whose bound binds along a path, which then is not the one that is meant."""
    system = result.experiment.system
    found = []
    for row, equation in enumerate(system.form.equations):
        if "mcp" in equation.tags and _binds(result, equation) and _own_response(result, row) < 0:
            found.append(_as_written(system, equation))
    return found


def swaps_that_solve(experiment: Experiment, periods: int, method: PathMethod) -> list[Equation]:
    """After a failure, the equations with whose sides swapped there is a path: any one of the first few, or all."""
    spec = experiment.system.spec
    tagged = [each for each in spec.equations if "mcp" in each.tags and "static" not in each.tags]
    if not method.complementarity:
        return []
    trials = [[each] for each in tagged[:_MOST_TRIALS]]
    if len(tagged) > 1:
        trials.append(tagged)
    for trial in trials:
        equations = [
            replace(each, left=each.right, right=each.left) if each in trial else each for each in spec.equations
        ]
        system = System(replace(spec, equations=tuple(equations)), experiment.calibration)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DsgeWarning)
            try:
                result = solve_foresight(replace(experiment, system=system), periods, method)
            except NoSolutionError:
                continue
        if not swapped_and_binding(result):
            return trial
    return []


def _binds(result: Foresight, equation: Equation) -> bool:
    experiment = result.experiment
    bound = tagged_bound(experiment.system.spec, equation)
    limit = evaluate(bound.limit, lambda node: experiment.after[node.name])
    return bool(np.isclose(result.levels_of([bound.variable.name]), limit, rtol=_BINDING, atol=_BINDING).any())


def _own_response(result: Foresight, row: int) -> float:
    """Of the bounded variable, or 0 if it is not known or only rounding error."""
    system = result.experiment.system
    responses = response_to_residual(system, result.stacked, exact_equations(system, complementarity=False), row)
    if responses is None:
        return 0.0
    variable = tagged_bound(system.spec, system.form.equations[row]).variable
    own = float(responses[system.form.variables.index(variable.name)])
    return own if abs(own) > _BINDING * abs(responses).max() else 0.0


def _as_written(system: System, equation: Equation) -> Equation:
    return next((each for each in system.spec.equations if each.place == equation.place), equation)
