"""Explains why the search found no steady state: the equations in its way, and a parameter or sign that gives one."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from dsgelang.checks.model.dependence import dependence
from dsgelang.checks.model.terms import linear_terms
from dsgelang.checks.model.unmatched import incidence
from dsgelang.checks.points import Point, value_at, with_locals
from dsgelang.checks.remedies import parameters
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.signs import find_reversals
from dsgelang.checks.remedies.trials import Variants
from dsgelang.checks.steady.domain import Fault, describe_violations, first_fault
from dsgelang.checks.steady.several import describe_negative_base
from dsgelang.checks.wording import indented, label, labels, number, quoted
from dsgelang.errors import listing
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import Equation, names
from dsgelang.solve.steady.blocks import Attempt, PlanRunner
from dsgelang.solve.steady.limits import divergent_sum
from dsgelang.solve.steady.search import SteadyStateError, usual_start
from dsgelang.solve.steady.strategies import Effort
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.signs import Positive
from dsgelang.symbolic.steady.steps import Closed, SteadyStep
from dsgelang.symbolic.steady.triangular import triangular_blocks
from dsgelang.symbolic.system import System

_GIVE_GUESSES = "If a steady state exists, give guesses near it in an initval block."
# At a candidate with values outside this range, the slopes of a nonlinear model say nothing about its equations.
_SMALLEST_SANE = 1e-6
_LARGEST_SANE = 1e6
_LARGEST_CONTRADICTION = 6
_MOST_INPUTS_SHOWN = 3


@dataclass(frozen=True)
class _Obstacle:
    """What stops the search, and the `equations` to blame, the likeliest first."""

    cause: str
    equations: list[Equation]


def explain_failed_search(
    written: CalibratedModel, system: System, best: Attempt, settings: Collection[str], base: Positive | None = None
) -> SteadyStateError:
    """`best` is the candidate that came nearest. It may meet every equation, if it has a negative `base`."""
    static = system.static
    calibration = written.calibration
    plan = static.derived_plan(calibration.guesses)
    guesses = {name: value for name, value in calibration.guesses.items() if value != 0}
    start = usual_start(static, calibration.with_guesses(guesses))
    if base:
        obstacle = _Obstacle(
            f"The equations hold only where {describe_negative_base(static, best, base)}", [base.equation]
        )
    else:
        step_by_step = PlanRunner(static, plan).solve(start, Effort.RESTARTS)
        certain = _divergence(static, step_by_step) or _contradiction(static, best)
        obstacle = certain or _failed_step(static, step_by_step) or _nearest_miss(static, best)

    moves = _parameter_moves(Variants(system, calibration, plan, static.named(start)), obstacle, settings)
    cures = [move.as_cure() for move in moves if move.is_likely]
    if not cures:
        cures = find_reversals(written, obstacle.equations, guesses) + [move.as_cure() for move in moves]
    message = f"No steady state was found.\n  {obstacle.cause}"
    place = obstacle.equations[0].place if obstacle.equations else static.spec.place
    return SteadyStateError("steady-state", message, place, _remedy(cures, obstacle))


def _parameter_moves(variants: Variants, obstacle: _Obstacle, settings: Collection[str]) -> list[parameters.Move]:
    model = variants.model
    doubted = parameters.free_parameters(model, obstacle.equations)
    weights = dict.fromkeys(doubted, parameters.WEIGHT_IF_IN_FAILING_EQUATION)
    weights.update(dict.fromkeys(settings, parameters.WEIGHT_IF_SET_FROM_OUTSIDE))
    candidates = parameters.free_parameters(model, variants.system.static.equations)
    return parameters.find_moves(model, candidates, variants.solves, weights)


def _remedy(cures: Sequence[Cure], obstacle: _Obstacle) -> str:
    if len(cures) == 1:
        return f"The model solves if you {cures[0].closing_clause}"
    if cures:
        actions = indented(cure.action for cure in cures)
        return f"Each of these alone gives a model that solves; take the one that fits.{actions}"
    if obstacle.equations:
        return f"Check {labels(obstacle.equations)}. {_GIVE_GUESSES}"
    return _GIVE_GUESSES


def _divergence(static: StaticModel, attempt: Attempt) -> _Obstacle | None:
    total = divergent_sum(static, attempt)
    if total is None:
        return None
    point = with_locals(static.spec, static.named(attempt.values))
    level = point[total.name]
    weight = 1 - value_at(total.flow, point) / level
    cause = (
        f"By {label(total.equation)}, '{total.name}' is a sum of positive terms, each {number(weight)} times the last, "
        f"so it grows without bound. Only {total.name} = {number(level)} meets that equation."
    )
    return _Obstacle(cause, [total.equation])


def _contradiction(static: StaticModel, attempt: Attempt) -> _Obstacle | None:
    """Equations that, without time, restrict the same combination of variables in different ways."""
    spec = static.spec
    point = static.named(attempt.values)
    sizes = [abs(point[name]) for name in static.unknowns]
    is_sane = spec.linear or all(size == 0 or _SMALLEST_SANE < size < _LARGEST_SANE for size in sizes)
    if spec.targets or not attempt.is_defined or not is_sane:
        return None
    terms = linear_terms(spec, static.equations, point)
    found = dependence(terms, len(static.equations), spec.variables, z=1)
    if set(found.rows).isdisjoint(attempt.violated()) or len(found.rows) > _LARGEST_CONTRADICTION:
        return None
    guilty = [static.equations[row] for row in found.rows]
    verb = "contradict one another" if len(guilty) > 1 else "cannot hold"
    cause = f"With every variable constant, {labels(guilty)} {verb}, and nothing determines {quoted(found.variables)}:"
    return _Obstacle(cause + describe_violations(static, attempt, found.rows), guilty)


def _failed_step(static: StaticModel, attempt: Attempt) -> _Obstacle | None:
    """The first closed form that is undefined, or the first block in which Newton's method is stuck."""
    point = with_locals(static.spec, static.named(attempt.values))
    stuck = None if attempt.stuck is None else attempt.plan.blocks[attempt.stuck]
    known = {name: value for name, value in point.items() if name not in static.unknowns}
    origins: dict[str, int] = {}
    for step in attempt.plan.steps:
        solved = _origins_of(step)
        if step is stuck or not all(math.isfinite(point[name]) for name in solved):
            return _describe_step(static, step, known, origins)
        known.update((name, point[name]) for name in solved)
        origins.update(solved)
    return None


def _origins_of(step: SteadyStep) -> dict[str, int]:
    """For each unknown of the step, the row of the equation that gives it."""
    if isinstance(step, Closed):
        return {step.name: step.origin}
    return dict(zip(step.names, step.origins, strict=False))


def _describe_step(static: StaticModel, step: SteadyStep, known: Point, origins: Mapping[str, int]) -> _Obstacle:
    """The `step` fails at the `known` values. `origins` are the rows that gave those of them that are unknowns."""
    unknowns, block = _block_around(static, step, known, origins)
    formulas = [step.value] if isinstance(step, Closed) else step.residuals
    fault_as_written = first_fault([each.residual for each in block], known)
    fault = fault_as_written or first_fault(formulas, known)

    used = [fault.culprit] if fault else formulas
    inputs = list(dict.fromkeys(node.name for expr in used for node in names(expr) if node.name in origins))
    if not fault:
        inputs = [name for name in inputs if known[name] != 0]
    inputs = [name for name in inputs if known[name] <= 0] + [name for name in inputs if known[name] > 0]
    source = {name: static.equations[origins[name]] for name in inputs}

    cause = f"No values of {quoted(unknowns)} meet {labels(block)}"
    if inputs:
        given = [f"{name} = {number(known[name])} from {label(source[name])}" for name in inputs]
        cause += f", given {listing(given, _MOST_INPUTS_SHOWN)}"
    cause += "."
    if fault_as_written:
        cause += f"\n  There, {fault_as_written.describe(known)}."
    elif fault and math.isfinite(fault.value):
        cause += f"\n  Solving them would take {_operation(fault)}"
        in_fault = {node.name for node in names(fault.culprit)}
        values = [
            f"{name} = {number(known[name])}" for name in static.spec.parameters if name in in_fault & known.keys()
        ]
        cause += f", with {listing(values)}." if values else "."
    feeding = [source[name] for name in inputs if fault or known[name] < 0]
    return _Obstacle(cause, feeding + block)


def _operation(fault: Fault) -> str:
    """In words, since the formula is a derived one that the user never wrote."""
    if fault.value == 0:
        return "the log of zero" if fault.call.function == "log" else "a division by zero"
    if fault.value > 0:
        return "a number that is too large"
    return "the log of a negative number" if fault.call.function == "log" else "a root of a negative number"


def _block_around(
    static: StaticModel, step: SteadyStep, known: Point, origins: Mapping[str, int]
) -> tuple[list[str], list[Equation]]:
    """The unknowns and the equations, as the user wrote them, that have to be solved together with the step's."""
    solved = _origins_of(step)
    used_rows = set(origins.values())
    equations = [each for row, each in enumerate(static.equations) if row not in used_rows]
    unknowns = [name for name in static.unknowns if name not in known]
    for rows, columns in triangular_blocks(incidence(equations, unknowns), len(unknowns)):
        together = [unknowns[column] for column in columns]
        if any(name in solved for name in together):
            return together, [equations[row] for row in sorted(rows)]
    return list(solved), [static.equations[row] for row in solved.values()]


def _nearest_miss(static: StaticModel, attempt: Attempt) -> _Obstacle:
    if name := attempt.runaway:
        level = static.named(attempt.values)[name]
        limit = "goes to zero" if abs(level) < 1 else f"{'grows' if level > 0 else 'falls'} without bound"
        with_it = [each for each in static.equations if any(node.name == name for node in names(each.residual))]
        return _Obstacle(f"The equations are met only in the limit, as '{name}' {limit}.", with_it)
    rows = attempt.violated()
    if not rows:
        return _Obstacle("The search came close to meeting the equations, but settled at no point.", [])
    cause = f"The best candidate violates these equations:{describe_violations(static, attempt, rows)}"
    return _Obstacle(cause, [static.equations[row] for row in rows])
