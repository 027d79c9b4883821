"""Searches for one plus or minus whose reversal mends a model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from dsgelang.checks.points import Point
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.trials import try_solving, while_time_lasts
from dsgelang.checks.wording import show
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import Call, Equation, Expr
from dsgelang.solve.linear.first_order import FirstOrder

_SECONDS = 1.0
_MOST_OFFERED = 2
_POSITIVE = 1e-9


def find_reversals(written: CalibratedModel, doubted: Iterable[Equation], near: Point) -> list[Cure]:
    """Signs in the `doubted` equations, with each of which the model solves and no positive variable turns negative."""
    spec = written.spec
    row_of = {each.place: row for row, each in enumerate(spec.equations)}
    rows = dict.fromkeys(row_of[each.place] for each in doubted if each.place in row_of)
    candidates = ((row, each) for row in rows for each in with_one_sign_reversed(spec.equations[row]))
    cures = []
    for row, mended in while_time_lasts(candidates, _SECONDS):
        equations = list(spec.equations)
        equations[row] = mended
        solution = try_solving(replace(written, spec=replace(spec, equations=tuple(equations))), near)
        if solution and _stays_positive(solution, near):
            cures.append(reversal(mended))
        if len(cures) == _MOST_OFFERED:
            break
    return cures


def reversal(mended: Equation) -> Cure:
    line = mended.place.line if mended.place else 0
    return Cure(f"reverse a sign on line {line}: {show(mended)};", mended.place, ends_with_equation=True)


def with_one_sign_reversed(equation: Equation) -> Iterator[Equation]:
    """The equation with each of the signs between its terms reversed in turn."""
    for right in _reversals(equation.right):
        yield replace(equation, right=right)
    for left in _reversals(equation.left):
        yield replace(equation, left=left)


def _reversals(expr: Expr) -> Iterator[Expr]:
    if not isinstance(expr, Call):
        return
    for index, argument in enumerate(expr.arguments):
        options = list(_reversals(argument))
        if expr.function == "+" and index > 0:
            options.insert(0, _negated(argument))
        for option in options:
            arguments = list(expr.arguments)
            arguments[index] = option
            yield replace(expr, arguments=tuple(arguments))


def _negated(term: Expr) -> Expr:
    if isinstance(term, Call) and term.function == "neg":
        return term.arguments[0]
    return Call("neg", (term,))


def _stays_positive(solution: FirstOrder, before: Point) -> bool:
    levels = zip(solution.variables, solution.steady_state, strict=False)
    return all(level > 0 for name, level in levels if before.get(name, 0) > _POSITIVE)
