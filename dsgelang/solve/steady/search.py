"""Finds a model's steady state and calibrated parameters, and verifies them against every equation."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError, listing, warn
from dsgelang.language.calibration import Calibration
from dsgelang.language.syntax.tree import names
from dsgelang.solve.steady.blocks import Attempt, PlanRunner
from dsgelang.symbolic.steady.plan import HAND_TOLERANCE, StaticModel

_ROUNDS = 4
# After this long, no further round of random starts begins.
_SECONDS = 4.0


class SteadyStateError(NoSolutionError):
    """No steady state was found. `attempts` are the candidates that failed."""

    attempts: tuple[Attempt, ...] = ()


def find_steady_state(static: StaticModel, calibration: Calibration) -> Attempt:
    """The guesses of the `calibration` start the search, and give the shocks their levels."""
    guesses = calibration.guesses
    plain = PlanRunner(static, static.plain_plan)
    zeros = starting_values(static, calibration, 0.0)
    as_given, failed, degenerate = plain.judge(zeros), [], []
    is_close = not as_given.violated(HAND_TOLERANCE)
    if not calibration.check_steady_state and as_given.violated() and np.isfinite(as_given.residuals).all():
        broken = listing(static.equations[index].label for index in as_given.violated())
        warn("steady-state", f"The steady state violates {broken}, and is used because of steady(nocheck).")
        return as_given
    for attempt in _attempts(static, plain, zeros, starting_values(static, calibration, 1.0), guesses):
        if attempt.stuck is None and not attempt.violated():
            if not static.unknowns or not _is_trivial(static, plain, attempt):
                return attempt
            degenerate.append(attempt)
            continue
        failed.append(attempt)
        if is_close and (static.by_hand or any(guesses.values())) and not degenerate:
            return _with_warning(static, as_given)
        if static.by_hand and attempt.stuck is None and not attempt.violated(HAND_TOLERANCE):
            return _with_warning(static, attempt)
    if degenerate:
        return degenerate[0]
    raise _failure(static, failed)


def starting_values(static: StaticModel, calibration: Calibration, default: float) -> Array:
    """A value for each of `static.names`; an unknown without a guess gets `default`."""
    start = dict.fromkeys((*static.spec.shocks, *static.spec.variables), 0.0) | dict.fromkeys(static.unknowns, default)
    start |= {name: value for name, value in calibration.guesses.items() if math.isfinite(value) and name in start}
    return np.array([calibration.values.get(name, start.get(name, math.nan)) for name in static.names])


def _attempts(
    static: StaticModel, plain: PlanRunner, zeros: Array, ones: Array, guesses: Mapping[str, float]
) -> Iterator[Attempt]:
    """Candidates, cheapest first. Guesses for most unknowns say which steady state is meant, so they precede algebra.

    `zeros` and `ones` are the guesses, with those numbers for the missing ones.
    """
    as_given = plain.judge(zeros)
    if not static.unknowns or not as_given.residuals.any():
        yield as_given
    if not static.unknowns:
        return
    is_guessed = 2 * sum(name in guesses for name in static.unknowns) > len(static.unknowns)
    if is_guessed or static.spec.linear or not as_given.violated(HAND_TOLERANCE):
        yield _rounded(plain, plain.solve(zeros))
    # Zero suits a model in logs or deviations; it is outside the domain of one in levels.
    suits_zero = np.isfinite(as_given.residuals).all() and not _is_trivial(static, plain, as_given)
    positive = np.where(np.isin(static.names, static.unknowns) & (ones == 0), 1.0, ones)
    derived = PlanRunner(static, static.derived_plan(guesses))
    deadline = time.process_time() + _SECONDS
    for effort in range(_ROUNDS):
        if effort > 1 and time.process_time() > deadline:
            return
        for runner in (derived, plain):
            for start in (zeros, ones)[effort > 1 :] if suits_zero else (ones, positive)[effort > 0 :]:
                yield _rounded(plain, runner.solve(start, effort))


def _is_trivial(static: StaticModel, plain: PlanRunner, attempt: Attempt) -> bool:
    """Whether this is a corner such as k = y = c = 0, where the equations have no derivative, or its like in logs."""
    block = plain.blocks[0]
    x = attempt.values[block.positions]
    sunk = {name for name, value in zip(static.unknowns, x, strict=True) if value < -20}
    vanished = (static.equations[row] for row in np.flatnonzero((attempt.sizes > 0) & (attempt.sizes < 1e-9)))
    if sunk and any(node.name in sunk for each in vanished for node in names(each.residual)):
        return True
    is_zero = abs(x) < 1e-11
    return bool(is_zero.any()) and not np.isfinite(block.slopes_along_all(attempt.values, x * ~is_zero)).all()


def _with_warning(static: StaticModel, attempt: Attempt) -> Attempt:
    """Accept, as Dynare does, given values that miss by less than its tolerance."""
    for worst in sorted(attempt.violated(), key=lambda index: abs(attempt.residuals[index]))[-1:]:
        equation = static.equations[worst]
        message = f"The steady state that the file gives misses {equation.label} by {attempt.residuals[worst]:.2g}."
        warn("steady-state", message, equation.place, "Results are off by about as much. Give its numbers more digits.")
    return attempt


def _rounded(plain: PlanRunner, attempt: Attempt) -> Attempt:
    """Make exact the zeros that Newton's method leaves as rounding error, if the equations still hold."""
    tiny = (abs(attempt.values) < 1e-13) & (attempt.values != 0)
    if attempt.stuck is not None or not attempt.plan.blocks or not tiny.any():
        return attempt
    unknown = np.isin(np.arange(len(tiny)), plain.blocks[0].positions)
    cleaned = plain.judge(np.where(tiny & unknown, 0.0, attempt.values))
    same = np.allclose(cleaned.values, attempt.values, rtol=1e-12, atol=1e-13, equal_nan=True)
    return replace(cleaned, plan=attempt.plan) if same and not cleaned.violated() else attempt


def _failure(static: StaticModel, attempts: list[Attempt]) -> SteadyStateError:
    best = min(attempts, key=lambda attempt: len(attempt.violated()) or math.inf)
    broken = [static.equations[index] for index in best.violated()]
    subject = (
        "The hand-written steady state" if not static.unknowns else "No steady state was found. The best candidate"
    )
    message = (
        f"{subject} violates {listing(each.label for each in broken)}." if broken else "No steady state was found."
    )
    remedy = "Check those equations and the parameters in them, or give guesses in an initval block."
    error = SteadyStateError("steady-state", message, broken[0].place if broken else static.spec.place, remedy)
    error.attempts = tuple(attempts)
    return error
