"""Finds a model's steady state and calibrated parameters, and verifies them against every equation.

The steady state y solves f(y, y, y, e) = 0, together with the calibration targets, at constant shocks e. The search
goes through stages, each of which runs a plan from a few starts, until a candidate meets every equation.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError, listing, warn
from dsgelang.language.calibration import Calibration
from dsgelang.language.steady_code import ComputedSteadyState, SteadyStateCode
from dsgelang.language.syntax.tree import names
from dsgelang.solve.steady.blocks import Attempt, PlanRunner, plan_runner
from dsgelang.solve.steady.strategies import NEWTON_ONLY, WITH_CLOSED_FORMS, Effort, Stage, Strategy
from dsgelang.symbolic.steady.plan import ABSOLUTE_TOLERANCE, HAND_TOLERANCE, StaticModel, SteadyPlan

# After this long, no further draw of random starts begins.
_SECONDS = 4.0
# What Newton's method leaves of a zero.
_ROUNDING = 1e-13
# At a corner an unknown is zero, or is a log so low that all the terms of an equation have vanished.
_CORNER_ZERO = 1e-11
_CORNER_LOG = -20
_VANISHED_TERMS = 1e-9
# Newton's method has only polished the values that code gives if it moves them by less than this, in share or in size.
_POLISH = 1e-3


class SteadyStateError(NoSolutionError):
    """No steady state was found. `attempts` are the candidates that failed."""

    attempts: tuple[Attempt, ...] = ()


def find_steady_state(static: StaticModel, calibration: Calibration) -> Attempt:
    """The guesses of the `calibration` start the search, and give the shocks their levels."""
    if calibration.steady_state_code:
        return computed_steady_state(static, calibration, is_thorough=True)
    return SteadyStateSearch(_defined_at_guesses(static, calibration)).thorough(calibration)


def judge_guesses(static: StaticModel, calibration: Calibration) -> Attempt:
    """The guesses as they are, with 0 for those that are missing, and with what is given by hand."""
    calibration = after_code(calibration)
    return _as_given(_defined_at_guesses(static, calibration), calibration)


def computed_steady_state(static: StaticModel, calibration: Calibration, is_thorough: bool) -> Attempt:
    """The steady state that the calibration's code gives, verified; else a `NoSolutionError`.

    Values that miss by less than Dynare's tolerance are polished by Newton's method, at the parameters that the code
    set. The variables that it leaves out are solved for. Unless it `is_thorough`, that search is short, and nothing
    is warned of.
    """
    code = calibration.steady_state_code
    assert code is not None
    computed = code(calibration.parameters, calibration.guesses)
    calibration = _with_computed(calibration, computed)
    static = _defined_at_guesses(static, calibration)
    runner = plan_runner(static, static.plain_plan)
    given = _as_given(static, calibration)
    if given.holds():
        return given
    if computed.are_guesses:
        return _searched(static, calibration, is_thorough)
    if not calibration.check_steady_state and given.is_defined:
        return SteadyStateSearch(static).thorough(calibration) if is_thorough else given
    is_computed = np.array([name in computed.variables for name in static.names])
    if not given.holds(HAND_TOLERANCE) and any(name not in computed.variables for name in static.unknowns):
        solved = _searched(static, calibration, is_thorough)
        given = runner.judge(np.where(is_computed, given.values, solved.values))
    if not given.holds(HAND_TOLERANCE):
        raise _violation(static, code, given)
    polished = runner.solve(given.values)
    if polished.holds() and np.allclose(polished.values, given.values, _POLISH, _POLISH, equal_nan=True):
        return polished
    return _with_warning(static, given) if is_thorough else given


def _searched(static: StaticModel, calibration: Calibration, is_thorough: bool) -> Attempt:
    search = SteadyStateSearch(static)
    if is_thorough:
        return search.thorough(calibration)
    if found := search.short(calibration, WITH_CLOSED_FORMS):
        return found
    raise NoSolutionError("steady-state", "The model has no steady state at these parameters.")


def after_code(calibration: Calibration) -> Calibration:
    """Without its code, if it has any, and with the parameters and guesses that the code gives."""
    code = calibration.steady_state_code
    if code is None:
        return calibration
    return _with_computed(calibration, code(calibration.parameters, calibration.guesses))


def _with_computed(calibration: Calibration, computed: ComputedSteadyState) -> Calibration:
    values = dict(calibration.values)
    values.update(computed.parameters.items())
    plain = replace(calibration, values=values, steady_state_code=None)
    return plain.with_guesses({**calibration.guesses, **computed.variables})


def _violation(static: StaticModel, code: SteadyStateCode, given: Attempt) -> SteadyStateError:
    broken = [static.equations[row] for row in given.violated(HAND_TOLERANCE)]
    message = f"The steady state that {code.label} gives violates {listing(each.label for each in broken)}."
    error = SteadyStateError("steady-state", message, broken[0].place, "Compare those equations with the code.")
    error.attempts = (given,)
    return error


def _as_given(static: StaticModel, calibration: Calibration) -> Attempt:
    return plan_runner(static, static.plain_plan).judge(starting_values(static, calibration, 0.0))


def _defined_at_guesses(static: StaticModel, calibration: Calibration) -> StaticModel:
    """Without log(x) - log(x(-1)) if the file makes x negative. The logs cancel, and their derivatives are real."""
    cancelled = static.without_log_differences
    if cancelled is None or _as_given(static, calibration).is_defined:
        return static
    attempt = _as_given(cancelled, calibration)
    has_negative_level = bool((attempt.values[-len(static.spec.variables) :] < 0).any())
    return cancelled if attempt.is_defined and has_negative_level else static


def starting_values(static: StaticModel, calibration: Calibration, default: float) -> Array:
    """A value for each of `static.names`; an unknown without a guess gets `default`."""
    start = dict.fromkeys((*static.spec.shocks, *static.spec.variables), 0.0)
    start.update(dict.fromkeys(static.unknowns, default))
    for name, guess in calibration.guesses.items():
        if name in start and math.isfinite(guess):
            start[name] = guess
    return np.array([calibration.values.get(name, start.get(name, math.nan)) for name in static.names])


def usual_start(static: StaticModel, calibration: Calibration) -> Array:
    """The starting values, with 0 for a missing guess in a linear model, and 1 in any other."""
    return starting_values(static, calibration, 0.0 if static.spec.linear else 1.0)


def starting_near(static: StaticModel, calibration: Calibration, point: Mapping[str, float]) -> Calibration:
    """The calibration whose guesses for the unknowns are those of `point`, where it has any."""
    known = {name: value for name, value in point.items() if name in static.unknowns and math.isfinite(value)}
    if not known:
        return calibration
    return calibration.with_guesses({**calibration.guesses, **known})


class SteadyStateSearch:
    """The search in one model, at any calibrations that give its shocks the same levels.

    A `plan` that is known to suit the model takes the place of the derived one.
    """

    def __init__(self, static: StaticModel, plan: SteadyPlan | None = None) -> None:
        self._static = static
        self._derived = None if plan is None else PlanRunner(static, plan)

    def short(
        self, calibration: Calibration, strategy: Strategy, near: Mapping[str, float] | None = None
    ) -> Attempt | None:
        """The first candidate that holds, or None. It neither warns nor looks past a corner.

        Each stage starts `near` the given values, and then from the model's own guesses.
        """
        static = self._static
        if calibration.steady_state_code:
            try:
                calibration = after_code(calibration)
            except NoSolutionError:
                return None
            given = _as_given(static, calibration)
            if given.holds():
                return given
            near = None
        starts = [usual_start(static, calibration)]
        nearby = starting_near(static, calibration, near or {})
        if nearby is not calibration:
            starts.insert(0, usual_start(static, nearby))
        tolerance = HAND_TOLERANCE if static.by_hand else ABSOLUTE_TOLERANCE
        is_unchecked = strategy.obeys_nocheck and not calibration.check_steady_state
        for attempt in self._attempts(calibration, strategy.stages, starts):
            if attempt.holds(tolerance) or (is_unchecked and attempt.is_defined):
                return attempt
        return None

    def thorough(self, calibration: Calibration) -> Attempt:
        """The steady state, by every stage that it takes; else a `SteadyStateError`.

        A corner is the last resort. Values from the file that only nearly hold pass with a warning.
        """
        static = self._static
        as_given = self._plain_runner.judge(starting_values(static, calibration, 0.0))
        if not calibration.check_steady_state and as_given.violated() and as_given.is_defined:
            broken = listing(static.equations[row].label for row in as_given.violated())
            warn("steady-state", f"The steady state violates {broken}, and is used because of steady(nocheck).")
            return as_given
        file_gives_values = bool(static.by_hand) or any(calibration.guesses.values())
        is_given_roughly = file_gives_values and as_given.holds(HAND_TOLERANCE)
        failed: list[Attempt] = []
        corners: list[Attempt] = []
        for attempt in self._every_attempt(calibration, as_given):
            if attempt.holds():
                if not self._is_corner(attempt):
                    return attempt
                corners.append(attempt)
            elif is_given_roughly and not corners:
                return _with_warning(static, as_given)
            elif static.by_hand and attempt.holds(HAND_TOLERANCE):
                return _with_warning(static, attempt)
            else:
                failed.append(attempt)
        if corners:
            return corners[0]
        raise _failure(static, failed)

    def _attempts(
        self, calibration: Calibration, stages: Sequence[Stage], starts: Sequence[Array]
    ) -> Iterator[Attempt]:
        for stage in stages:
            runner = self._derived_runner(calibration) if stage.closed_forms else self._plain_runner
            for start in starts:
                yield runner.solve(start, stage.effort)

    def _every_attempt(self, calibration: Calibration, as_given: Attempt) -> Iterator[Attempt]:
        """Cheapest first. Guesses for most unknowns say which steady state is meant, so they precede algebra."""
        static = self._static
        if not static.unknowns or not as_given.residuals.any():
            yield as_given
        if not static.unknowns:
            return
        zeros = starting_values(static, calibration, 0.0)
        guessed = sum(name in calibration.guesses for name in static.unknowns)
        if 2 * guessed > len(static.unknowns) or static.spec.linear or as_given.holds(HAND_TOLERANCE):
            yield from map(self._rounded, self._attempts(calibration, NEWTON_ONLY.stages, [zeros]))
        starts = self._starts_by_effort(calibration, as_given)
        self._derived_runner(calibration)  # The algebra has a time limit of its own.
        deadline = time.process_time() + _SECONDS
        for effort in Effort:
            if effort > Effort.RESTARTS and time.process_time() > deadline:
                return
            stages = [Stage(closed_forms=True, effort=effort), Stage(closed_forms=False, effort=effort)]
            yield from map(self._rounded, self._attempts(calibration, stages, starts[effort]))

    def _starts_by_effort(self, calibration: Calibration, as_given: Attempt) -> dict[Effort, list[Array]]:
        """The guesses, with zeros or ones for those that are missing.

        Zero suits a model in logs or deviations. It is outside the domain of one in levels, where even a guess of zero
        gives way to one.
        """
        static = self._static
        ones = starting_values(static, calibration, 1.0)
        if as_given.is_defined and not self._is_corner(as_given):
            zeros = starting_values(static, calibration, 0.0)
            return {effort: [zeros, ones] if effort <= Effort.RESTARTS else [ones] for effort in Effort}
        nonzero = np.where(np.isin(static.names, static.unknowns) & (ones == 0), 1.0, ones)
        return {effort: [ones, nonzero] if effort is Effort.GUESS else [nonzero] for effort in Effort}

    @cached_property
    def _plain_runner(self) -> PlanRunner:
        return plan_runner(self._static, self._static.plain_plan)

    def _derived_runner(self, calibration: Calibration) -> PlanRunner:
        if self._derived is None:
            self._derived = plan_runner(self._static, self._static.derived_plan(calibration.guesses))
        return self._derived

    def _is_corner(self, attempt: Attempt) -> bool:
        """Whether it is like k = y = c = 0, where the equations have no derivative, in levels or in logs."""
        static = self._static
        if not static.unknowns:
            return False
        (block,) = self._plain_runner.blocks
        x = attempt.values[block.positions]
        sunk = {name for name, value in zip(static.unknowns, x, strict=True) if value < _CORNER_LOG}
        if sunk:
            for row in np.flatnonzero((attempt.sizes > 0) & (attempt.sizes < _VANISHED_TERMS)):
                if any(node.name in sunk for node in names(static.equations[row].residual)):
                    return True
        is_zero = abs(x) < _CORNER_ZERO
        return bool(is_zero.any()) and not block.has_finite_slopes(attempt.values, np.where(is_zero, 0.0, x))

    def _rounded(self, attempt: Attempt) -> Attempt:
        """Make exact the zeros that Newton's method leaves as rounding error, if the equations still hold."""
        is_tiny = (abs(attempt.values) < _ROUNDING) & (attempt.values != 0)
        if attempt.stuck is not None or not attempt.plan.blocks or not is_tiny.any():
            return attempt
        plain = self._plain_runner
        is_unknown = np.isin(np.arange(len(is_tiny)), plain.blocks[0].positions)
        cleaned = plain.judge(np.where(is_tiny & is_unknown, 0.0, attempt.values))
        is_same = np.allclose(cleaned.values, attempt.values, rtol=1e-12, atol=_ROUNDING, equal_nan=True)
        if is_same and cleaned.holds():
            return replace(cleaned, plan=attempt.plan)
        return attempt


def _with_warning(static: StaticModel, attempt: Attempt) -> Attempt:
    """Accept, as Dynare does, given values that miss by less than its tolerance."""
    violated = sorted(attempt.violated(), key=lambda row: abs(attempt.residuals[row]))
    if violated:
        worst = violated[-1]
        equation = static.equations[worst]
        message = f"The steady state that the file gives misses {equation.label} by {attempt.residuals[worst]:.2g}."
        warn("steady-state", message, equation.place, "Results are off by about as much. Give its numbers more digits.")
    return attempt


def _failure(static: StaticModel, attempts: Sequence[Attempt]) -> SteadyStateError:
    """It names the equations of the candidate that violates fewest."""
    violations = [rows for attempt in attempts if (rows := attempt.violated())]
    if violations:
        broken = [static.equations[row] for row in min(violations, key=len)]
        if static.unknowns:
            subject = "No steady state was found. The best candidate"
        else:
            subject = "The hand-written steady state"
        message = f"{subject} violates {listing(each.label for each in broken)}."
        place = broken[0].place
    else:
        message = "No steady state was found."
        place = static.spec.place
    remedy = "Check those equations and the parameters in them, or give guesses in an initval block."
    error = SteadyStateError("steady-state", message, place, remedy)
    error.attempts = tuple(attempts)
    return error
