"""Solving with explanations. `checks/` is imported only once something has failed or is suspect."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from dsgelang.arrays import Array
from dsgelang.errors import InputError, NoSolutionError
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.solve.linear.first_order import FirstOrder, solve_at
from dsgelang.solve.linear.klein import STABLE_BELOW
from dsgelang.solve.steady.blocks import Attempt
from dsgelang.solve.steady.choice import Choice, Stability
from dsgelang.solve.steady.search import choose_steady_state
from dsgelang.solve.suspects import (
    arbitrary_levels,
    find_corner,
    free_levels,
    has_own_static_equations,
    is_hand_written,
    undetermined_levels,
)
from dsgelang.symbolic.requirements import require_values
from dsgelang.symbolic.slips import LawAhead, Slip, find_slips
from dsgelang.symbolic.system import System

_STABILITIES = {"indeterminate": Stability.MANY, "explosive": Stability.NONE, "rank": Stability.NONE}


class _Solutions:
    """The first-order solutions around the steady states that a search asks about. None is worked out twice."""

    def __init__(self, system: System, calibration: Calibration, stable_below: float = STABLE_BELOW) -> None:
        self._system = system
        self._calibration = calibration
        self._stable_below = stable_below
        self._found: dict[bytes, FirstOrder] = {}

    def around(self, steady: Attempt) -> FirstOrder:
        key = steady.values.tobytes()
        if key not in self._found:
            self._found[key] = solve_at(self._system, self._calibration, steady.values, self._stable_below)
        return self._found[key]

    def stability(self, steady: Attempt) -> Stability:
        try:
            self.around(steady)
        except NoSolutionError as error:
            return _STABILITIES.get(error.kind, Stability.UNDEFINED)
        except InputError:  # A fault of the shocks, which says nothing about this steady state.
            return Stability.UNIQUE
        return Stability.UNIQUE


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
    slips = find_slips(system, model.calibration)
    # If a law of motion that looks ahead makes the model fail, the error has more to say about it.
    laws_ahead = [each for each in slips if isinstance(each, LawAhead)]
    _warn_of_slips(system, [each for each in slips if each not in laws_ahead])
    require_values(system.spec, model.calibration)
    solutions = _Solutions(system, model.calibration, stable_below)
    choice = None
    try:
        choice = choose_steady_state(system.static, model.calibration, solutions.stability)
        solution = solutions.around(choice.steady)
    except NoSolutionError as error:
        if not explains or stable_below != STABLE_BELOW:
            raise
        from dsgelang.checks.explain import explain

        raise explain(model, system, error, settings, choice) from None
    _warn_of_slips(system, laws_ahead)
    _warn_of_choice(system, choice)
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
    solutions = _Solutions(system, model.calibration)
    try:
        choice = choose_steady_state(system.static, model.calibration, solutions.stability)
    except NoSolutionError as error:
        from dsgelang.checks.explain import explain

        raise explain(model, system, error, settings) from None
    _warn_of_choice(system, choice)
    point = choice.steady.values
    if not model.calibration.steady_state_code and undetermined_levels(system.static, point):
        try:
            levels = arbitrary_levels(solutions.around(choice.steady))
        except NoSolutionError:
            levels = {}
        if levels:
            from dsgelang.checks.suspects import warn_of_arbitrary_levels

            warn_of_arbitrary_levels(system.spec, levels)
        else:
            _warn_if_undetermined(system, point)
    return point


def _warn_of_slips(system: System, slips: Sequence[Slip]) -> None:
    if slips:
        from dsgelang.checks.suspects import warn_of_slips

        warn_of_slips(system.spec, slips)


def _warn_of_choice(system: System, choice: Choice) -> None:
    if choice.rivals or choice.passed_over or choice.negative_base:
        from dsgelang.checks.steady.several import warn_of_choice

        warn_of_choice(system.static, choice)


def _warn_if_undetermined(system: System, point: Array) -> None:
    if levels := undetermined_levels(system.static, point):
        from dsgelang.checks.suspects import warn_of_undetermined_levels

        warn_of_undetermined_levels(system.spec, levels)
