"""Solving with explanations. `checks/` is imported only once something has failed or is suspect."""

from __future__ import annotations

from collections.abc import Collection

from dsgelang.errors import InputError, NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder, solve_first_order
from dsgelang.solve.suspects import arbitrary_levels, find_corner
from dsgelang.symbolic.slips import find_slips
from dsgelang.symbolic.system import System


def build_system(model: CalibratedModel) -> System:
    """The model's system, or an error that names the variables or equations that are left over."""
    try:
        return System(model.spec, model.calibration)
    except InputError as error:
        if error.kind != "equation-count":
            raise
        from dsgelang.checks.model.counting import explain_count

        raise explain_count(model, error) from None


def solve(model: CalibratedModel, system: System, settings: Collection[str] = ()) -> FirstOrder:
    """The first-order solution of `system`, which is built from `model`, with warnings for what is legal but suspect.

    `settings` name the parameters that were set from outside the file, which are the first to be blamed.
    """
    if slips := find_slips(system, model.calibration):
        from dsgelang.checks.suspects import warn_of_slips

        warn_of_slips(system.spec, slips)
    try:
        solution = solve_first_order(system, model.calibration)
    except NoSolutionError as error:
        from dsgelang.checks.explain import explain

        raise explain(model, system, error, settings) from None
    if corner := find_corner(solution):
        from dsgelang.checks.explain import explain_processes
        from dsgelang.checks.suspects import warn_of_corner

        if cause := explain_processes(model, system):
            raise cause
        warn_of_corner(corner)
    if levels := arbitrary_levels(solution):
        from dsgelang.checks.suspects import warn_of_arbitrary_levels

        warn_of_arbitrary_levels(system.spec, levels)
    return solution
