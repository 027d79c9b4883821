"""The test of a steady state at each draw of an estimation, as one number that is positive or NaN if it fails.

It fails if an equation misses its tolerance; if a closed form divides by a sum that has all but cancelled, which is a
pole; if an equation holds only because an unknown that cannot be zero has all but vanished; or if the base of a power
such as n^phi, or a sum of positive terms, has turned negative.

The number is exactly zero if the point passes, but a variable that is usually positive has turned negative since the
anchor. Newton's method may then have jumped to another root.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

from dsgelang.language.syntax.tree import Call, Expr, Name, names, walk
from dsgelang.symbolic.algebra.tidy import factors_of
from dsgelang.symbolic.steady.plan import (
    ABSOLUTE_TOLERANCE,
    HAND_TOLERANCE,
    RELATIVE_TOLERANCE,
    StaticModel,
    SteadyPlan,
    model_reader,
    size_of_terms,
)
from dsgelang.symbolic.steady.signs import never_zero
from dsgelang.symbolic.steady.steps import Closed
from dsgelang.symbolic.tape.program import Tape

# A divisor has cancelled below this share of its terms.
_CANCELLED = 1e-8
# The absolute tolerance of an equation is at most this share of any part of it that cannot be zero.
_SHARE_OF_SMALLEST = 1e-4


def record_excess(
    tape: Tape,
    static: StaticModel,
    plan: SteadyPlan,
    checks: Sequence[int],
    point: Mapping[str, int],
    anchor: Mapping[str, int],
) -> int:
    """`checks` are the residuals, and then their sizes. `anchor` has the unknowns at the initial parameters.

    Without an anchor the point is the one that the search has vetted, and only the equations are tested.
    """
    read = model_reader(tape, static.spec, lambda node: point[node.name])
    count = len(checks) // 2
    absolute = [tape.constant(HAND_TOLERANCE if static.by_hand else ABSOLUTE_TOLERANCE)] * count
    misses: list[int] = []
    if anchor and plan.steps and not static.spec.linear:
        misses += _negative_bases(tape, static, read, point, anchor)
        for total in static.running_sums:
            has_diverged = tape(
                "*", _has_turned(tape, total.name, point, anchor), tape(">", read(total.flow), tape.zero)
            )
            misses.append(tape("-", has_diverged, tape.constant(0.5)))
        if plan.blocks:
            misses += _cancelled_divisors(tape, plan, read)
            signed = {each.part.name for each in static.positives if isinstance(each.part, Name)}
            misses += [tape("-", _has_turned(tape, name, point, anchor), tape.one) for name in sorted(signed)]
            for row, parts in enumerate(never_zero(static.equations, set(static.unknowns))):
                for part in parts:
                    bound = tape("*", tape.constant(_SHARE_OF_SMALLEST), tape("abs", read(part)))
                    absolute[row] = tape("min", absolute[row], bound)
    relative = tape.constant(RELATIVE_TOLERANCE)
    for residual, size, allowed in zip(checks[:count], checks[count:], absolute, strict=True):
        misses.append(tape("-", tape("abs", residual), tape("+", tape("*", relative, size), allowed)))
    return functools.reduce(functools.partial(tape, "max"), misses)


def _has_turned(tape: Tape, name: str, point: Mapping[str, int], anchor: Mapping[str, int]) -> int:
    """1 if the unknown was positive at the anchor and is negative now, and else 0."""
    return tape("*", tape(">", anchor[name], tape.zero), tape("<", point[name], tape.zero))


def _negative_bases(
    tape: Tape, static: StaticModel, read: Callable[[Expr], int], point: Mapping[str, int], anchor: Mapping[str, int]
) -> Iterator[int]:
    """Positive for each that has turned negative, unless its exponent is 0 or 2."""
    for each in static.positives:
        if each.exponent is None or not isinstance(each.part, Name) or each.part.name not in anchor:
            continue
        exponent = read(each.exponent)
        matters = tape("*", tape("!=", exponent, tape.zero), tape("!=", exponent, tape.constant(2.0)))
        fails = tape("*", _has_turned(tape, each.part.name, point, anchor), matters)
        yield tape("-", fails, tape.constant(0.5))


def _cancelled_divisors(tape: Tape, plan: SteadyPlan, read: Callable[[Expr], int]) -> Iterator[int]:
    """Positive where Newton's method has gone to a root of the divisor, which the elimination had multiplied by."""
    moving = {name for block in plan.blocks for name in block.names}
    for step in plan.steps:
        if not isinstance(step, Closed) or moving.isdisjoint(node.name for node in names(step.value)):
            continue
        moving.add(step.name)
        divisors = [node.arguments[1] for node in walk(step.value) if isinstance(node, Call) and node.function == "/"]
        for factor in (factor for divisor in divisors for factor in factors_of(divisor)):
            if not moving.isdisjoint(node.name for node in names(factor)):
                bound = tape("*", tape.constant(_CANCELLED), size_of_terms(tape, read, factor))
                yield tape("-", bound, tape("abs", read(factor)))
