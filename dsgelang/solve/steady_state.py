"""Finds a model's steady state and calibrated parameters, and verifies them against every equation."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from dsgelang.codegen.interpreter import Array
from dsgelang.errors import NoSolutionError, listing, warn
from dsgelang.solve.steady_blocks import Attempt, PlanRunner
from dsgelang.symbolic.steady_plan import HAND_TOLERANCE, StaticModel

_ROUNDS = 4


class SteadyStateError(NoSolutionError):
    """No steady state was found. `attempts` are the candidates that failed."""

    attempts: tuple[Attempt, ...] = ()


def find_steady_state(static: StaticModel, values: Mapping[str, float], guesses: Mapping[str, float]) -> Attempt:
    """`values` are the parameters; `guesses` start the search and give the shocks their levels."""
    failed = []
    for attempt in _attempts(static, values, guesses):
        if not attempt.violated() and attempt.stuck is None:
            return attempt
        failed.append(attempt)
        if static.by_hand and attempt.stuck is None and not attempt.violated(HAND_TOLERANCE):
            worst = max(attempt.violated(), key=lambda index: abs(attempt.residuals[index]))
            message = f"The hand-written steady state misses {static.equations[worst].label} by "
            remedy = "Results are off by about as much. Write the constants in steady_state_model with more digits."
            warn("steady-state", f"{message}{attempt.residuals[worst]:.2g}.", static.equations[worst].place, remedy)
            return attempt
        if not static.spec.check_steady_state and np.isfinite(attempt.residuals).all():
            broken = listing(static.equations[index].label for index in attempt.violated())
            warn("steady-state", f"The steady state violates {broken}, and is used because of steady(nocheck).")
            return attempt
    raise _failure(static, failed)


def starting_values(
    static: StaticModel, values: Mapping[str, float], guesses: Mapping[str, float], default: float
) -> Array:
    """A value for each of `static.names`; an unknown without a guess gets `default`."""
    given = {name: value for name, value in {**guesses, **values}.items() if math.isfinite(value) or name in values}
    given = (
        dict.fromkeys((*static.spec.shocks, *static.spec.variables), 0.0)
        | dict.fromkeys(static.unknowns, default)
        | given
    )
    return np.array([given.get(name, math.nan) for name in static.names])


def _attempts(static: StaticModel, values: Mapping[str, float], guesses: Mapping[str, float]) -> Iterator[Attempt]:
    """Candidates, cheapest first. A full set of guesses says which steady state is meant, so it comes before algebra."""
    plain = PlanRunner(static, static.plain_plan)
    zeros, ones = (starting_values(static, values, guesses, default) for default in (0.0, 1.0))
    as_given = plain.judge(zeros)
    if not static.unknowns or not as_given.residuals.any() or not static.spec.check_steady_state:
        yield as_given
        if not static.unknowns:
            return
    is_guessed = 2 * sum(name in guesses for name in static.unknowns) > len(static.unknowns)
    if is_guessed or static.spec.linear or not as_given.violated(HAND_TOLERANCE):
        yield _rounded(plain, plain.solve(zeros))
    if not as_given.violated():
        yield as_given
    derived = PlanRunner(static, static.derived_plan)
    is_linear = static.spec.linear or not any(guesses.values())
    ones = np.where(
        np.isin(static.names, static.unknowns) & (ones == 0) & ~np.isfinite(as_given.residuals).all(), 1.0, ones
    )
    for effort in range(_ROUNDS):
        for runner in (derived, plain):
            for start in (
                (zeros, ones) if effort < 2 and is_linear and np.isfinite(as_given.residuals).all() else (ones,)
            ):
                yield _rounded(plain, runner.solve(start, effort))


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
