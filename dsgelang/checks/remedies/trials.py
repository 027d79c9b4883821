"""Solves changed copies of a model, so that a remedy is tried before it is offered."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from dsgelang.errors import DsgeError, DsgeWarning, NoSolutionError
from dsgelang.language.calibration import Calibration, SomeQuantity
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.compiled import quickest_plan
from dsgelang.solve.linear.first_order import FirstOrder, solve_at
from dsgelang.solve.steady.blocks import Attempt, PlanRunner
from dsgelang.solve.steady.search import starting_values
from dsgelang.symbolic.steady.plan import ABSOLUTE_TOLERANCE, HAND_TOLERANCE, StaticModel, SteadyPlan
from dsgelang.symbolic.system import System

_SMALL = 15
T = TypeVar("T")
Point = Mapping[str, float]


class Budget:
    """Processor time for one search. Searches try the likeliest remedy first, so running out loses only the rest."""

    def __init__(self, seconds: float) -> None:
        self._end = time.process_time() + seconds

    def __bool__(self) -> bool:
        return time.process_time() < self._end

    def over(self, items: Iterable[T]) -> Iterator[T]:
        """The first item, and further ones while there is time."""
        for item in items:
            yield item
            if not self:
                return


@contextmanager
def quietly() -> Iterator[None]:
    """Warnings about a model that the user never wrote are not shown."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", DsgeWarning)
        yield


def holds(static: StaticModel, attempt: Attempt) -> bool:
    return attempt.stuck is None and not attempt.violated(HAND_TOLERANCE if static.by_hand else ABSOLUTE_TOLERANCE)


def steady_state(
    static: StaticModel, calibration: Calibration, guesses: Point | None = None, steps: int = 3
) -> Attempt | None:
    """A short search for the steady state, from `guesses` and then from the model's own.

    Its `steps` are Newton's method, then closed forms, then closed forms with other starts.
    """
    spec = static.spec
    hints = {name: x for name, x in (guesses or {}).items() if name in static.unknowns and math.isfinite(x)}
    starts = [calibration.with_guesses({**calibration.guesses, **hints}), calibration] if hints else [calibration]
    for is_derived, effort in ((False, 0), (True, 0), (True, 1))[:steps]:
        runner = PlanRunner(static, static.derived_plan(calibration.guesses) if is_derived else static.plain_plan)
        for start in starts:
            attempt = runner.solve(starting_values(static, start, 0.0 if spec.linear else 1.0), effort)
            if holds(static, attempt):
                return attempt
    return None


def solution(
    spec: ModelSpec, calibration: Calibration, guesses: Point | None = None, algebra: bool = True
) -> FirstOrder | None:
    """The first-order solution of an edited model, if it has one."""
    try:
        system = System(spec, calibration)
        steady = steady_state(
            system.static, calibration, guesses, 2 + (len(spec.variables) <= _SMALL) if algebra else 1
        )
        return None if steady is None else solve_at(system, calibration, steady.values)
    except DsgeError:
        return None


class Variants:
    """One model at other parameter values. Each steady state starts from `guesses`, and follows the same plan."""

    def __init__(self, system: System, calibration: Calibration, plan: SteadyPlan, guesses: Point) -> None:
        self.system = system
        self._runner = PlanRunner(system.static, plan)
        hints = {name: x for name, x in guesses.items() if name in system.static.unknowns}
        self.calibration = calibration.with_guesses({**calibration.guesses, **hints})

    @classmethod
    def around(cls, system: System, calibration: Calibration, solution: FirstOrder | None) -> Variants:
        static = system.static
        if solution is None:
            return cls(system, calibration, static.derived_plan(calibration.guesses), {})
        return cls(system, calibration, quickest_plan(static, solution.point), static.named(solution.point))

    def steady_state(self, changes: Mapping[SomeQuantity, float]) -> Attempt | None:
        static = self.system.static
        calibration = self.calibration.updated(changes)
        attempt = self._runner.solve(starting_values(static, calibration, 0.0 if static.spec.linear else 1.0))
        is_unchecked = not calibration.check_steady_state and np.isfinite(attempt.residuals).all()
        return attempt if is_unchecked or holds(static, attempt) else None

    def outcome(self, changes: Mapping[SomeQuantity, float]) -> FirstOrder | DsgeError:
        """The solution, or the plain error that stands in its way."""
        if (steady := self.steady_state(changes)) is None:
            return NoSolutionError("steady-state", "No steady state was found.")
        try:
            return solve_at(self.system, self.calibration.updated(changes), steady.values)
        except DsgeError as error:
            return error

    def solves(self, changes: Mapping[SomeQuantity, float]) -> bool:
        return isinstance(self.outcome(changes), FirstOrder)
