"""Explains a hand-written steady state that is wrong: the equations that it violates, and the line to blame.

Each line of the block gets an offset, `name = value + offset`, which the later lines carry along. A line is to blame if
Newton's method finds a value of its offset alone with which every equation holds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.points import Point, value_at, with_locals
from dsgelang.checks.remedies import signs
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.trials import while_time_lasts
from dsgelang.checks.steady.domain import describe_violations, first_fault
from dsgelang.checks.wording import contrast, indented, labels, lines, quoted
from dsgelang.errors import counted, listing
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import Declaration, ModelSpec
from dsgelang.language.steady_code import SteadyStateCode
from dsgelang.language.syntax.tree import Assignment, Name, add, names
from dsgelang.solve.steady.blocks import Attempt, NewtonBlock, PlanRunner, plan_runner
from dsgelang.solve.steady.choice import Referee
from dsgelang.solve.steady.limits import is_corner, vetted
from dsgelang.solve.steady.search import SteadyStateError, SteadyStateSearch, starting_values
from dsgelang.solve.steady.strategies import WITH_RESTARTS
from dsgelang.symbolic.steady.plan import HAND_TOLERANCE, StaticModel
from dsgelang.symbolic.tape.adjoints import select

_SECONDS_FOR_LINES = 1.5
_SECONDS_FOR_SIGNS = 0.5
# Up to this many unknowns that the block leaves out are solved for again, together with each offset.
_MOST_UNKNOWNS_RESOLVED = 12
# With more violated equations, the mistake is hardly in them.
_MOST_EQUATIONS_DOUBTED = 2
_SAME_VALUE = 1e-7
# A mended steady state is a corner if more than a few variables shrink or grow by this factor.
_COLLAPSE = 1e5
_MOST_COLLAPSED = 2
# It is on its way to a pole if any grows by this one.
_RUNAWAY = 1e6


@dataclass(frozen=True)
class _Culprit:
    """Every equation holds if the `line` gives `right` and not `wrong`, which moves `changed` variables."""

    line: Assignment
    wrong: float
    right: float
    changed: int


def explain_order(static: StaticModel, calibration: Calibration) -> SteadyStateError | None:
    """The error if a line of the block uses a later line's result, or is outside the domain of a function."""
    spec = static.spec
    point = static.named(starting_values(static, calibration, math.nan))
    pending = static.by_hand.intersection(spec.variables) - calibration.guesses.keys()
    for line in spec.steady_state_model:
        for node in names(line.value):
            if node.name in pending:
                return _used_too_early(spec, line, node)
        if fault := first_fault([line.value], point):
            message = f"The hand-written steady state of '{line.name}' is undefined: {fault.describe(point)}."
            remedy = "Check this line, and the values that it uses."
            return SteadyStateError("steady-state", message, fault.call.place or line.place, remedy)
        point[line.name] = value_at(line.value, point)
        pending.discard(line.name)
    return None


def _used_too_early(spec: ModelSpec, line: Assignment, use: Name) -> SteadyStateError:
    later = next(each for each in spec.steady_state_model if each.name == use.name)
    message = f"In steady_state_model, '{use.name}' is used before it has a value."
    where = f"line {later.place.line}" if later.place and later is not line else "its value"
    return SteadyStateError("steady-state", message, use.place, f"The lines run in order: put {where} first.")


def explain_code(
    static: StaticModel, calibration: Calibration, code: SteadyStateCode, attempt: Attempt
) -> SteadyStateError:
    """The error for an `attempt` that the user's code gave. The `calibration` has the parameters that it set."""
    rows = attempt.violated(HAND_TOLERANCE) or attempt.violated()
    message = f"The steady state that {code.label} gives violates {counted(len(rows), 'equation')}:"
    message += describe_violations(static, attempt, rows)
    remedy = "Compare those equations with the code."
    given = static.named(attempt.values)
    if own := _without_the_block(static, calibration, given):
        wrong = [name for name in static.spec.variables if not math.isclose(own[name], given[name], abs_tol=1e-6)]
        values = [f"{name} = {own[name]:.6g} (not {given[name]:.6g})" for name in wrong]
        if values:
            remedy = f"The equations hold with {listing(values)}. {remedy}"
    return SteadyStateError("steady-state", message, static.equations[rows[0]].place, remedy)


def explain_by_hand(static: StaticModel, calibration: Calibration, attempt: Attempt) -> SteadyStateError:
    """The error for an `attempt` that follows the block and violates equations."""
    spec = static.spec
    own = _without_the_block(static, calibration, static.named(attempt.values))
    if own and static.unknowns:
        # A least-squares fit of what the block leaves out spreads the blame, so take the true values of that.
        refit = PlanRunner(static, static.plain_plan).judge(np.array([own[name] for name in static.names]))
        if refit.violated():
            attempt = refit
    rows = attempt.violated(HAND_TOLERANCE) or attempt.violated()
    message = f"The hand-written steady state violates {counted(len(rows), 'equation')}:"
    message += describe_violations(static, attempt, rows)
    given = static.named(attempt.values)
    doubt = _doubt_of_equations(static, rows, given)

    # The likeliest mistake is in the line of a variable, and moves the fewest others.
    culprits = sorted(
        _culprits(static, calibration, given), key=lambda each: (each.line.name in spec.parameters, each.changed)
    )
    if culprits:
        remedy = _blame(culprits)
        if doubt:
            remedy += f" {doubt}"
        return SteadyStateError("steady-state", message, culprits[0].line.place, remedy)

    last_lines = {each.name: each for each in spec.steady_state_model if each.name in spec.variables}
    differing = [name for name in last_lines if own and not math.isclose(given[name], own[name], abs_tol=_SAME_VALUE)]
    if not own or not differing:
        remedy = "No steady state was found without the block either. Check these equations and their parameters."
        return SteadyStateError("steady-state", message, static.equations[rows[0]].place if rows else None, remedy)
    comparisons = []
    for name in differing:
        right, wrong = contrast(own[name], given[name])
        comparisons.append(f"{name} = {right} (the block has {wrong})")
    remedy = f"Mend the block, or delete it: without it we find a steady state with{indented(comparisons)}"
    if doubt:
        remedy += f"\n    {doubt}"
    return SteadyStateError("steady-state", message, last_lines[differing[0]].place, remedy)


def _without_the_block(static: StaticModel, calibration: Calibration, given: Point) -> Point | None:
    """The steady state that the search finds, at the parameters that the block sets."""
    values = dict(calibration.values)
    values.update((name, given[name]) for name in static.spec.parameters if name in static.by_hand)
    bare = StaticModel(replace(static.spec, steady_state_model=()))
    steady = SteadyStateSearch(bare).short(replace(calibration, values=values), WITH_RESTARTS, given)
    return None if steady is None else bare.named(steady.values)


def _blame(culprits: Sequence[_Culprit]) -> str:
    name = culprits[0].line.name
    wrong, right = contrast(culprits[0].wrong, culprits[0].right)
    text = f"This line gives {name} = {wrong}. With {name} = {right}, every equation holds."
    others = [each.line for each in culprits[1:] if each.line.place]
    if others:
        where = lines(line.place.line for line in others if line.place)
        text += f" A change of {quoted(line.name for line in others)} ({where}) would also do."
    return text


def _doubt_of_equations(static: StaticModel, rows: Sequence[int], given: Point) -> str:
    """What to say in case the block is right and the violated equations are wrong, or ''."""
    if len(rows) > _MOST_EQUATIONS_DOUBTED:
        return ""
    text = f"If the block is right, the mistake is in {labels(static.equations[row] for row in rows)}."
    cure = _sign_that_makes_it_hold(static, rows[0], given) if len(rows) == 1 else None
    if cure:
        text += f" It holds if you {cure.closing_clause}"
    return text


def _sign_that_makes_it_hold(static: StaticModel, row: int, given: Point) -> Cure | None:
    written = [each for each in static.spec.equations if each.place == static.equations[row].place]
    if not written:
        return None
    point = with_locals(static.spec, given)
    for mended in while_time_lasts(signs.with_one_sign_reversed(written[0]), _SECONDS_FOR_SIGNS):
        if math.isclose(value_at(mended.left, point), value_at(mended.right, point)):
            return signs.reversal(mended)
    return None


def _culprits(static: StaticModel, calibration: Calibration, given: Point) -> Iterator[_Culprit]:
    """Each line whose result, once moved and followed through the later lines, makes every equation hold."""
    block = static.spec.steady_state_model
    offsets = [f"#offset{index}" for index in range(len(block))]
    loose = StaticModel(_with_offsets(static.spec, offsets))
    bare = StaticModel(replace(static.spec, steady_state_model=()))
    plan = loose.plain_plan
    runner = PlanRunner(loose, plan)
    first_residual = plan.residual_count + len(loose.names)
    residuals = select(plan.program, range(first_residual, first_residual + len(loose.equations)))
    resolved = loose.unknowns if len(loose.unknowns) <= _MOST_UNKNOWNS_RESOLVED else ()

    unmoved = calibration.updated(dict.fromkeys(offsets, 0.0)).with_guesses({**calibration.guesses, **given})
    start = starting_values(loose, unmoved, 1.0)
    before = _sizes_of_variables(loose, runner.judge(start))
    point = loose.named(start)
    for line, offset in while_time_lasts(zip(block, offsets, strict=True), _SECONDS_FOR_LINES):
        result = value_at(line.value, point)
        point[line.name] = result
        positions = [loose.names.index(name) for name in (offset, *resolved)]
        x, converged = NewtonBlock(residuals, positions).newton(start, start[positions])
        inputs = start.copy()
        inputs[positions] = x
        mended = runner.judge(inputs)
        after = _sizes_of_variables(loose, mended)
        if mended.violated(HAND_TOLERANCE / 10) or not converged or (after > _RUNAWAY * (before + 1)).any():
            continue
        if loose.spec.linear or not (
            _collapses(before, after) or _is_spurious(bare, given, loose.named(mended.values))
        ):
            yield _Culprit(line, result, result + x[0], changed=int((~np.isclose(before, after)).sum()))


def _is_spurious(bare: StaticModel, given: Point, mended: Point) -> bool:
    """Whether a search without the block, from the `given` point, would refuse the `mended` one."""
    start = np.array([given[name] for name in bare.names])
    attempt = plan_runner(bare, bare.plain_plan).judge(np.array([mended[name] for name in bare.names]))
    attempt = vetted(bare, attempt, start)
    return bool(attempt.runaway or is_corner(bare, attempt) or Referee(bare, start).negative_base(attempt))


def _sizes_of_variables(static: StaticModel, attempt: Attempt) -> Array:
    return abs(attempt.values[-len(static.spec.variables) :])


def _collapses(before: Array, after: Array) -> bool:
    is_extreme = (after < before / _COLLAPSE) | (after > _COLLAPSE * before + 1)
    return bool(is_extreme.sum() > _MOST_COLLAPSED)


def _with_offsets(spec: ModelSpec, offsets: Sequence[str]) -> ModelSpec:
    """With a new parameter added to the result of each line of the block."""
    declarations = dict(spec.declarations)
    block = []
    for line, offset in zip(spec.steady_state_model, offsets, strict=True):
        declarations[offset] = Declaration(offset, "parameter")
        block.append(replace(line, value=add(line.value, Name(offset))))
    return replace(spec, declarations=declarations, steady_state_model=tuple(block))
