"""Finds a model's steady state and calibrated parameters, and verifies them against every equation.

The steady state y solves f(y, y, y, e) = 0, together with the calibration targets, at constant shocks e. The search
goes through stages, each of which runs a plan from a few starts, until a candidate meets every equation and is
no mere limit. Unless the guesses point to it or it is in closed form, others are then sought, and one is chosen.
"""

from __future__ import annotations

import contextlib
import math
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.errors import DsgeWarning, NoSolutionError, listing, warn
from dsgelang.language.calibration import Calibration
from dsgelang.language.steady_code import ComputedSteadyState, SteadyStateCode
from dsgelang.solve.steady.blocks import Attempt, PlanRunner, plan_runner
from dsgelang.solve.steady.choice import Choice, Referee, Stability, StabilityTest
from dsgelang.solve.steady.detours import LastSearch, followed, from_neighbours, last_search, remember
from dsgelang.solve.steady.limits import is_corner, is_isolated, vetted
from dsgelang.solve.steady.strategies import NEWTON_ONLY, WITH_CLOSED_FORMS, Effort, Stage, Strategy
from dsgelang.solve.steady.survey import is_same_root, survey
from dsgelang.symbolic.steady.plan import ABSOLUTE_TOLERANCE, HAND_TOLERANCE, StaticModel, SteadyPlan
from dsgelang.symbolic.steady.signs import natural_levels

# After this long, no further stage begins.
_SECONDS = 4.0
# Newton's method has only polished the values that code gives if it moves them by less than this, in share or in size.
_POLISH = 1e-3


class SteadyStateError(NoSolutionError):
    """No steady state was found. `attempts` are the candidates that failed."""

    attempts: tuple[Attempt, ...] = ()


def find_steady_state(static: StaticModel, calibration: Calibration) -> Attempt:
    """The guesses of the `calibration` start the search, and give the shocks their levels."""
    return choose_steady_state(static, calibration).steady


def choose_steady_state(
    static: StaticModel, calibration: Calibration, stability: StabilityTest | None = None
) -> Choice:
    """The same, with what else was found. A test of `stability` helps to choose."""
    if calibration.steady_state_code:
        return Choice(computed_steady_state(static, calibration, is_thorough=True))
    return SteadyStateSearch(static).thorough(calibration, stability)


def judge_guesses(static: StaticModel, calibration: Calibration) -> Attempt:
    """The guesses as they are, with 0 for those that are missing, and with what is given by hand."""
    calibration = after_code(calibration)
    return _as_given(static, calibration)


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
    runner = plan_runner(static, static.plain_plan)
    given = _as_given(static, calibration)
    if given.holds():
        return given
    if computed.are_guesses:
        return _searched(static, calibration, is_thorough)
    if not calibration.check_steady_state and given.is_defined:
        return _unchecked(static, given) if is_thorough else given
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
        return search.thorough(calibration).steady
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

        A limit does not count, and nor does a negative base under a power. Each stage starts `near` the given values,
        and then from the model's own guesses.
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
        referee = Referee(static, starting_values(static, nearby, math.nan))
        for attempt in self._attempts(calibration, strategy.stages, starts):
            if is_unchecked and attempt.is_defined:
                return attempt
            if attempt.holds(tolerance) and not referee.negative_base(attempt):
                return attempt
        return None

    def thorough(self, calibration: Calibration, stability: StabilityTest | None = None) -> Choice:
        """The steady state, by every stage that it takes; else a `SteadyStateError`.

        A negative base under a power, and then a corner, are the last resorts. Values from the file that only nearly
        hold pass with a warning.
        """
        static = self._static
        zeros = starting_values(static, calibration, 0.0)
        as_given = self._plain_runner.judge(zeros)
        if not calibration.check_steady_state and as_given.violated() and as_given.is_defined:
            return self._without_check(calibration, as_given, stability)
        if not static.unknowns and as_given.holds():
            return Choice(as_given)
        referee = Referee(static, starting_values(static, calibration, math.nan), stability)
        file_gives_values = bool(static.by_hand) or any(calibration.guesses.values())
        is_given_roughly = file_gives_values and as_given.holds(HAND_TOLERANCE)
        failed: list[Attempt] = []
        corners: list[Attempt] = []
        roots: list[Attempt] = []
        for attempt in self._every_attempt(calibration, as_given):
            if attempt.holds() and is_corner(static, attempt):
                corners.append(attempt)
            elif attempt.holds():
                if not roots and self._is_meant(calibration, attempt, as_given, referee):
                    return self._remembered(calibration, Choice(attempt))
                _add_root(roots, attempt)
                if not referee.negative_base(attempt):
                    break
            elif roots:
                continue
            elif is_given_roughly and not corners:
                return Choice(_with_warning(static, as_given))
            elif static.by_hand and attempt.holds(HAND_TOLERANCE):
                return Choice(_with_warning(static, attempt))
            else:
                failed.append(attempt)
        if roots:
            return self._remembered(calibration, self._best(calibration, roots, as_given, referee))
        if corners:
            return Choice(corners[0])
        raise _failure(static, failed)

    def _without_check(self, calibration: Calibration, as_given: Attempt, stability: StabilityTest | None) -> Choice:
        """As in Dynare, that spares only what is written by hand. Mere guesses are used if the search fails."""
        if not self._static.by_hand:
            with contextlib.suppress(SteadyStateError):
                return self.thorough(replace(calibration, check_steady_state=True), stability)
        return Choice(_unchecked(self._static, as_given))

    def _is_meant(self, calibration: Calibration, root: Attempt, as_given: Attempt, referee: Referee) -> bool:
        """Whether the first root can be taken without a look for others."""
        static = self._static
        if static.spec.linear:
            return True
        if as_given.holds(HAND_TOLERANCE) and np.allclose(root.values, as_given.values, _POLISH, _POLISH, True):
            has_any_help = static.by_hand or any(name in calibration.guesses for name in static.unknowns)
            return bool(has_any_help) or referee.stability(root) in (Stability.UNIQUE, Stability.MANY)
        if not root.plan.blocks:
            return not referee.negative_base(root) and not referee.contradicts_guesses(root)
        return self._is_mostly_guessed(calibration) and referee.is_pointed_at(root)

    def _best(self, calibration: Calibration, roots: list[Attempt], as_given: Attempt, referee: Referee) -> Choice:
        """Among these roots and those that a survey adds."""
        static = self._static
        last = last_search(static, calibration.guesses)
        if last and last.is_alone and not (last.point * roots[0].values < 0).any():
            return Choice(roots[0], negative_base=referee.negative_base(roots[0]), is_alone=True)
        if not referee.doubts(roots[0]) and not is_isolated(static, roots[0]):
            return Choice(roots[0])
        start = self._starts_by_effort(calibration, as_given)[Effort.RESTARTS][-1]

        def add(attempts: Iterable[Attempt]) -> None:
            for attempt in attempts:
                if attempt.holds() and not is_corner(static, attempt):
                    _add_root(roots, attempt)

        add(self._surveyed(self._derived_runner(calibration), start))
        further = [
            self._from_natural_levels(calibration, start),
            self._surveyed(self._plain_runner, start),
            self._surveyed(self._derived_runner(calibration), start, is_wide=True),
        ]
        for attempts in further:
            if any(referee.is_above_suspicion(root) for root in roots):
                break
            add(attempts)
        continued = None
        if len(roots) > 1 or referee.doubts(roots[0]):
            continued = next((each for each in self._continued(calibration) if each.holds()), None)
            add([continued] if continued else [])
        return replace(referee.choose(roots, continued), is_alone=len(roots) == 1)

    def _remembered(self, calibration: Calibration, choice: Choice) -> Choice:
        remember(self._static, LastSearch(calibration.guesses, choice.steady.values, choice.is_alone))
        return choice

    def _attempts(
        self, calibration: Calibration, stages: Sequence[Stage], starts: Sequence[Array]
    ) -> Iterator[Attempt]:
        for stage in stages:
            runner = self._derived_runner(calibration) if stage.closed_forms else self._plain_runner
            for start in starts:
                yield vetted(self._static, runner.solve(start, stage.effort), start)

    def _is_mostly_guessed(self, calibration: Calibration) -> bool:
        unknowns = self._static.unknowns
        return 2 * sum(name in calibration.guesses for name in unknowns) > len(unknowns)

    def _every_attempt(self, calibration: Calibration, as_given: Attempt) -> Iterator[Attempt]:
        """Cheapest first. Guesses for most unknowns say which steady state is meant, so they precede algebra."""
        static = self._static
        if not static.unknowns or not as_given.residuals.any():
            yield as_given
        if not static.unknowns:
            return
        zeros = starting_values(static, calibration, 0.0)
        if self._is_mostly_guessed(calibration) or static.spec.linear or as_given.holds(HAND_TOLERANCE):
            yield from self._attempts(calibration, NEWTON_ONLY.stages, [zeros])
        starts = self._starts_by_effort(calibration, as_given)
        derived = self._derived_runner(calibration)  # The algebra has a time limit of its own.
        deadline = time.process_time() + _SECONDS

        def with_effort(effort: Effort) -> Iterator[Attempt]:
            stages = [Stage(closed_forms=True, effort=effort), Stage(closed_forms=False, effort=effort)]
            return self._attempts(calibration, stages, starts[effort])

        start = starts[Effort.RESTARTS][-1]
        yield from with_effort(Effort.GUESS)
        if static.spec.linear:
            yield from with_effort(Effort.RESTARTS)
            return
        yield from self._continued(calibration)
        yield from self._from_natural_levels(calibration, start)
        yield from self._surveyed(derived, start)
        yield from with_effort(Effort.RESTARTS)
        last_resorts = [
            self._surveyed(derived, start, is_wide=True),
            self._surveyed(self._plain_runner, start, is_wide=True),
            self._with_any_signs(calibration, start),
            from_neighbours(static, derived, start),
            with_effort(Effort.SECOND_DRAW),
            with_effort(Effort.THIRD_DRAW),
        ]
        for attempts in last_resorts:
            if time.process_time() > deadline:
                return
            yield from attempts

    def _surveyed(self, runner: PlanRunner, start: Array, is_wide: bool = False) -> Iterator[Attempt]:
        for attempt in survey(runner, start, is_wide):
            yield vetted(self._static, attempt, start)

    def _from_natural_levels(self, calibration: Calibration, start: Array) -> Iterator[Attempt]:
        """With x at xbar, wherever the model has x/xbar."""
        static = self._static
        levels = natural_levels(static.equations, set(static.unknowns))
        if not levels:
            return
        values = function(static.program_of(levels.values()))(start)
        natural = start.copy()
        for name, value in zip(levels, values, strict=True):
            if math.isfinite(value):
                natural[static.names.index(name)] = value
        yield from self._attempts(calibration, WITH_CLOSED_FORMS.stages, [natural])

    def _with_any_signs(self, calibration: Calibration, start: Array) -> Iterator[Attempt]:
        static = self._static
        yield from self._surveyed(plan_runner(static, static.derived_plan(calibration.guesses, any_signs=True)), start)

    def _continued(self, calibration: Calibration) -> Iterator[Attempt]:
        """From the last steady state of this model, as in a loop, and from that at the file's own parameters."""
        static = self._static
        wanted = usual_start(static, calibration)
        if last := last_search(static, calibration.guesses):
            yield from followed(static, last.point, wanted)
        if calibration.overridden:
            own = replace(calibration.updated(calibration.overridden), overridden={})
            if known := self._quietly(own):
                yield from followed(static, known.values, wanted)

    def _quietly(self, calibration: Calibration) -> Attempt | None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DsgeWarning)
            try:
                return self.thorough(calibration).steady
            except SteadyStateError:
                return None

    def _starts_by_effort(self, calibration: Calibration, as_given: Attempt) -> dict[Effort, list[Array]]:
        """The guesses, with zeros or ones for those that are missing.

        Zero suits a model in logs or deviations. It is outside the domain of one in levels, where even a guess of zero
        gives way to one.
        """
        static = self._static
        ones = starting_values(static, calibration, 1.0)
        if as_given.is_defined and not is_corner(static, as_given):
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


def _add_root(roots: list[Attempt], root: Attempt) -> None:
    if not any(is_same_root(root.values, each.values) for each in roots):
        roots.append(root)


def _unchecked(static: StaticModel, given: Attempt) -> Attempt:
    broken = listing(static.equations[row].label for row in given.violated())
    message = f"The steady state violates {broken}, and is used because of steady(nocheck) or diffuse_filter."
    warn("steady-state", message)
    return given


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
