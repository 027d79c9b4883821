"""Solving with explanations. The modules that explain a failure are imported only once there is one."""

from __future__ import annotations

import warnings
from collections.abc import Collection
from weakref import WeakSet

from dsgelang.checks import suspects
from dsgelang.errors import InputError, NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder, solve_first_order
from dsgelang.symbolic.system import System

# Reading the equations for slips takes as long as solving them, so it is done once for each system.
_REVIEWED: WeakSet[System] = WeakSet()


def build_system(model: CalibratedModel) -> System:
    """The model's system, or an error that names the variables or equations that are left over."""
    try:
        return System(model.spec, model.calibration)
    except InputError as error:
        if error.kind != "equation-count":
            raise
        from dsgelang.checks.model import counting
        from dsgelang.checks.remedies import trials

        with trials.quietly():
            raise counting.explain_count(model, error) from None


def solve(model: CalibratedModel, system: System, settings: Collection[str] = ()) -> FirstOrder:
    """The first-order solution of `system`, which is built from `model`, with warnings for what is legal but suspect.

    `settings` name the parameters that were set from outside the file, which are the first to be blamed.
    """
    if system not in _REVIEWED:
        suspects.warn_about_equations(system.spec, model.calibration)
        _REVIEWED.add(system)
    try:
        solution = solve_first_order(system, model.calibration)
    except NoSolutionError as error:
        from dsgelang.checks.explain import explain

        raise explain(model, system, error, settings) from None
    if corner := suspects.degeneracy(solution):
        from dsgelang.checks.explain import explain_corner

        if cause := explain_corner(model, system):
            raise cause
        warnings.warn(corner, stacklevel=2)
    suspects.warn_about_solution(solution)
    return solution
