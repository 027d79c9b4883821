"""Solving with explanations. `checks/` is imported only once something has failed or is suspect."""

from __future__ import annotations

from collections.abc import Collection

from dsgelang.arrays import Array
from dsgelang.errors import InputError, NoSolutionError
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder, solve_at, solve_first_order
from dsgelang.solve.linear.klein import STABLE_BELOW
from dsgelang.solve.steady.search import find_steady_state
from dsgelang.solve.suspects import (
    arbitrary_levels,
    find_corner,
    free_levels,
    has_own_static_equations,
    is_hand_written,
    undetermined_levels,
)
from dsgelang.symbolic.requirements import require_values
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


def solve(
    model: CalibratedModel,
    system: System,
    settings: Collection[str] = (),
    stable_below: float = STABLE_BELOW,
    explains: bool = True,
) -> FirstOrder:
    """The first-order solution of `system`, which is built from `model`, with warnings for what is legal but suspect.

    `settings` name the parameters that were set from outside the file, which are the first to be blamed. A failure
    is raised as it is unless the call `explains` it, which takes the usual bound on stable roots.
    """
    if slips := find_slips(system, model.calibration):
        from dsgelang.checks.suspects import warn_of_slips

        warn_of_slips(system.spec, slips)
    try:
        solution = solve_first_order(system, model.calibration, stable_below)
    except NoSolutionError as error:
        if not explains or stable_below != STABLE_BELOW:
            raise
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
    elif has_own_static_equations(system) and not free_levels(solution) and not is_hand_written(solution):
        _warn_if_undetermined(system, solution.point)
    return solution


def steady_state(model: CalibratedModel, system: System, settings: Collection[str] = ()) -> Array:
    """The values of `system.static.names`, with the explanations and warnings of `solve` that concern them."""
    require_values(system.spec, model.calibration)
    try:
        point = find_steady_state(system.static, model.calibration).values
    except NoSolutionError as error:
        from dsgelang.checks.explain import explain

        raise explain(model, system, error, settings) from None
    if not model.calibration.steady_state_code and undetermined_levels(system.static, point):
        try:
            levels = arbitrary_levels(solve_at(system, model.calibration, point))
        except NoSolutionError:
            levels = {}
        if levels:
            from dsgelang.checks.suspects import warn_of_arbitrary_levels

            warn_of_arbitrary_levels(system.spec, levels)
        else:
            _warn_if_undetermined(system, point)
    return point


def _warn_if_undetermined(system: System, point: Array) -> None:
    if levels := undetermined_levels(system.static, point):
        from dsgelang.checks.suspects import warn_of_undetermined_levels

        warn_of_undetermined_levels(system.spec, levels)
