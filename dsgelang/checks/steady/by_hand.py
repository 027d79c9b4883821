"""Explains a hand-written steady state that is wrong: the equations that it violates, and the line to blame."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.remedies import signs, trials
from dsgelang.checks.steady.domain import first_fault, value_at, with_locals
from dsgelang.checks.wording import contrast, indented, label, labels, lines, quoted
from dsgelang.codegen.interpreter import function
from dsgelang.errors import counted
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.syntax.tree import Assignment, Equation, Name, add, names
from dsgelang.solve.steady.blocks import Attempt, PlanRunner
from dsgelang.solve.steady.newton import newton
from dsgelang.solve.steady.search import SteadyStateError, starting_values
from dsgelang.symbolic.steady.plan import HAND_TOLERANCE, StaticModel

_SECONDS = 1.5
_UNKNOWNS = 12


def violations(static: StaticModel, attempt: Attempt, rows: Sequence[int]) -> str:
    """The two sides of each of these equations."""
    point = with_locals(static.spec, static.named(attempt.values))
    found = []
    for equation in (static.equations[row] for row in rows):
        left, right = contrast(value_at(equation.left, point), value_at(equation.right, point))
        fault = first_fault([equation.residual], point)
        found.append(f"{label(equation)}: {fault.describe(point) if fault else f'left {left}, right {right}'}")
    return indented(found, 6)


def explain_order(static: StaticModel, calibration: Calibration) -> SteadyStateError | None:
    """The error if a line of the block uses a later line's result, or is outside the domain of a function."""
    spec = static.spec
    point = static.named(starting_values(static, calibration, math.nan))
    pending = static.by_hand.intersection(spec.variables) - calibration.guesses.keys()
    for line in spec.steady_state_model:
        for node in (node for node in names(line.value) if node.name in pending):
            later = next(each for each in spec.steady_state_model if each.name == node.name)
            message = f"In steady_state_model, '{node.name}' is used before it has a value."
            where = f"line {later.place.line}" if later.place and later is not line else "its value"
            return SteadyStateError("steady-state", message, node.place, f"The lines run in order: put {where} first.")
        if fault := first_fault([line.value], point):
            message = f"The hand-written steady state of '{line.name}' is undefined: {fault.describe(point)}."
            remedy = "Check this line, and the values that it uses."
            return SteadyStateError("steady-state", message, fault.call.place or line.place, remedy)
        point[line.name] = value_at(line.value, point)
        pending.discard(line.name)
    return None


def explain_by_hand(static: StaticModel, calibration: Calibration, attempt: Attempt) -> SteadyStateError:
    spec, found = static.spec, own_steady_state(static, calibration, static.named(attempt.values))
    if found and static.unknowns:  # a least-squares fit of what the block leaves out would spread the blame
        refit = PlanRunner(static, static.plain_plan).judge(np.array([found[name] for name in static.names]))
        attempt = refit if refit.violated() else attempt
    rows = attempt.violated(HAND_TOLERANCE) or attempt.violated()
    message = f"The hand-written steady state violates {counted(len(rows), 'equation')}:"
    message += violations(static, attempt, rows)
    given = static.named(attempt.values)
    doubt = f" If the block is right, the mistake is in {labels(static.equations[row] for row in rows)}."
    doubt *= len(rows) <= 2
    if len(rows) == 1 and (mended := _reversed_sign(static, rows[0], given)):
        doubt += f" It holds if you {signs.describe(mended)}"
    if culprits := list(_culprits(static, calibration, given)):
        culprits.sort(key=lambda each: (each[0].name in spec.parameters, each[3]))
        line, wrong, right, _ = culprits[0]
        old, new = contrast(wrong, right)
        remedy = f"This line gives {line.name} = {old}. With {line.name} = {new}, every equation holds."
        if others := [each for each, *_ in culprits[1:] if each.place]:
            where = lines(each.place.line for each in others if each.place)
            remedy += f" A change of {quoted(each.name for each in others)} ({where}) would also do."
        return SteadyStateError("steady-state", message, line.place, remedy + doubt)
    last = {each.name: each for each in spec.steady_state_model if each.name in spec.variables}
    differing = [name for name in last if found and not math.isclose(given[name], found[name], abs_tol=1e-7)]
    if not found or not differing:
        remedy = "No steady state was found without the block either. Check these equations and their parameters."
        return SteadyStateError("steady-state", message, static.equations[rows[0]].place if rows else None, remedy)
    pairs = ("{} = {} (the block has {})".format(name, *contrast(found[name], given[name])) for name in differing)
    remedy = f"Mend the block, or delete it: without it we find a steady state with{indented(pairs)}"
    return SteadyStateError("steady-state", message, last[differing[0]].place, remedy + doubt.replace(" ", "\n    ", 1))


def _reversed_sign(static: StaticModel, row: int, given: trials.Point) -> Equation | None:
    point = with_locals(static.spec, given)
    written = [each for each in static.spec.equations if each.place == static.equations[row].place]
    for each in trials.Budget(_SECONDS / 3).over(signs.flipped(written[0]) if written else ()):
        if math.isclose(value_at(each.left, point), value_at(each.right, point), rel_tol=1e-9):
            return each
    return None


def own_steady_state(static: StaticModel, calibration: Calibration, given: trials.Point) -> dict[str, float] | None:
    """The steady state without the block, at the parameters that the block sets."""
    spec = static.spec
    values = dict(calibration.values)
    values.update((name, given[name]) for name in spec.parameters if name in static.by_hand)
    bare = StaticModel(replace(spec, steady_state_model=()))
    steady = trials.steady_state(bare, replace(calibration, values=values), given)
    return None if steady is None else bare.named(steady.values)


def _culprits(
    static: StaticModel, calibration: Calibration, given: trials.Point
) -> Iterator[tuple[Assignment, float, float, int]]:
    """Each line whose result, once moved and followed through the later lines, makes every equation hold.

    With it come the result as it is and as it should be, and the number of values that then change.
    """
    block = static.spec.steady_state_model
    offsets = [f"#offset{index}" for index in range(len(block))]
    loose = StaticModel(_with_offsets(static.spec, offsets))
    runner, run = PlanRunner(loose, loose.plain_plan), function(loose.plain_plan.program)
    unmoved = calibration.updated(dict.fromkeys(offsets, 0.0)).with_guesses({**calibration.guesses, **given})
    start = starting_values(loose, unmoved, 1.0)
    first = loose.plain_plan.residual_count + len(loose.names)
    point = loose.named(start)
    for line, offset in trials.Budget(_SECONDS).over(zip(block, offsets, strict=True)):
        point[line.name] = value_at(line.value, point)
        positions = [loose.names.index(name) for name in (offset, *loose.unknowns * (len(loose.unknowns) <= _UNKNOWNS))]

        def inputs(x: Array, positions: list[int] = positions) -> Array:
            values = np.add.outer(start, np.zeros(x.shape[1:]))
            values[positions] = x
            return values

        def residuals(x: Array) -> Array:
            return run(inputs(x))[first : first + len(loose.equations)]

        def slopes(x: Array) -> Array:
            steps = np.diag(1e-6 * (abs(x) + 1e-2))
            return (residuals(x[:, None] + steps) - residuals(x[:, None] - steps)) / (2 * np.diag(steps))

        x, _ = newton(residuals, slopes, start[positions])
        mended = runner.judge(inputs(x))
        before, after = (abs(each.values[-len(loose.spec.variables) :]) for each in (runner.judge(start), mended))
        collapses = not loose.spec.linear and ((after < 1e-5 * before) | (after > 1e5 * before + 1)).sum() > 2
        if not collapses and not mended.violated(HAND_TOLERANCE / 10):
            yield line, point[line.name], point[line.name] + x[0], int((~np.isclose(before, after)).sum())


def _with_offsets(spec: ModelSpec, offsets: Sequence[str]) -> ModelSpec:
    pairs = zip(spec.steady_state_model, offsets, strict=True)
    return replace(
        spec,
        declarations={**spec.declarations, **{name: Declaration(name, "parameter") for name in offsets}},
        steady_state_model=tuple(replace(line, value=add(line.value, Name(name))) for line, name in pairs),
    )
