"""Solves changed copies of a model, so that a remedy is tried, and put to `gate.py`, before it is offered."""

from __future__ import annotations

import time
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from dsgelang.checks.points import Point
from dsgelang.checks.remedies.gate import objection_to_equations, objection_to_solution, objection_to_values
from dsgelang.errors import DsgeError, DsgeWarning, NoSolutionError
from dsgelang.language.calibration import Calibration, SomeQuantity
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.compiled import quickest_plan
from dsgelang.solve.linear.first_order import FirstOrder, solve_at
from dsgelang.solve.steady.blocks import Attempt
from dsgelang.solve.steady.search import SteadyStateSearch, starting_near
from dsgelang.solve.steady.strategies import NEWTON_ONLY, SAME_PLAN, WITH_CLOSED_FORMS, WITH_RESTARTS
from dsgelang.symbolic.steady.plan import SteadyPlan
from dsgelang.symbolic.system import System

# With more variables, random starts take too long for a model that is one of many to try.
_MOST_VARIABLES_FOR_RESTARTS = 15

Item = TypeVar("Item")


def while_time_lasts(items: Iterable[Item], seconds: float) -> Iterator[Item]:
    """The first item, and further ones until this much processor time is spent.

    Searches try the likeliest remedy first, so running out loses only the rest.
    """
    end = time.process_time() + seconds
    for item in items:
        yield item
        if time.process_time() >= end:
            return


@contextmanager
def quietly() -> Iterator[None]:
    """Warnings about a model that the user never wrote are not shown."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", DsgeWarning)
        yield


def try_solving(edited: CalibratedModel, near: Point | None = None, redated: Collection[str] = ()) -> FirstOrder | None:
    """The first-order solution of an edited model, if a short search finds one that makes sense.

    Its steady state may be `near`. `redated` are the variables whose dates were edited.
    """
    if near:
        strategy = NEWTON_ONLY
    elif len(edited.spec.variables) <= _MOST_VARIABLES_FOR_RESTARTS:
        strategy = WITH_RESTARTS
    else:
        strategy = WITH_CLOSED_FORMS
    try:
        system = System(edited.spec, edited.calibration)
        steady = SteadyStateSearch(system.static).short(edited.calibration, strategy, near)
        if steady is None:
            return None
        solution = solve_at(system, edited.calibration, steady.values)
    except DsgeError:
        return None
    return None if objection_to_solution(solution, edited.calibration.guesses, near or {}, redated) else solution


def try_redating(written: CalibratedModel, edited: ModelSpec, near: Point, redated: Collection[str]) -> bool:
    """Whether the model solves with the dates of `edited`, and is the same economy."""
    if objection_to_equations(written.spec, edited):
        return False
    return try_solving(CalibratedModel(edited, written.calibration), near, redated) is not None


class Variants:
    """One model at other parameter values. Each steady state starts `near` one point, and follows the same plan."""

    def __init__(self, system: System, calibration: Calibration, plan: SteadyPlan, near: Point) -> None:
        self.system = system
        self.calibration = starting_near(system.static, calibration, near)
        self._guesses = calibration.guesses
        self._near = near
        self._search = SteadyStateSearch(system.static, plan)

    @classmethod
    def around(cls, system: System, calibration: Calibration, solution: FirstOrder | None) -> Variants:
        """From the solution at `calibration`, or from the guesses if there is none."""
        static = system.static
        if solution is None:
            return cls(system, calibration, static.derived_plan(calibration.guesses), {})
        return cls(system, calibration, quickest_plan(static, solution.point), static.named(solution.point))

    @property
    def model(self) -> CalibratedModel:
        """The stationary model, with no change."""
        return CalibratedModel(self.system.spec, self.calibration)

    def steady_state(self, changes: Mapping[SomeQuantity, float]) -> Attempt | None:
        return self._search.short(self.calibration.updated(changes), SAME_PLAN)

    def outcome(self, changes: Mapping[SomeQuantity, float]) -> FirstOrder | DsgeError:
        """The solution, or the plain error that stands in its way."""
        steady = self.steady_state(changes)
        if steady is None:
            return NoSolutionError("steady-state", "No steady state was found.")
        try:
            return solve_at(self.system, self.calibration.updated(changes), steady.values)
        except DsgeError as error:
            return error

    def solves(self, changes: Point) -> bool:
        """Whether the model solves with these values, and is the same economy."""
        if objection_to_values(self.model, changes):
            return False
        solution = self.outcome(changes)
        return isinstance(solution, FirstOrder) and not objection_to_solution(solution, self._guesses, self._near)
