"""Searches for one plus or minus whose reversal mends a model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from dsgelang.checks.remedies import trials
from dsgelang.checks.wording import show
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import Call, Equation, Expr

_SECONDS = 1.0
_OFFERED = 2


def flipped(equation: Equation) -> Iterator[Equation]:
    """The equation with each of the signs between its terms reversed in turn."""
    yield from (replace(equation, right=right) for right in _flips(equation.right))
    yield from (replace(equation, left=left) for left in _flips(equation.left))


def _flips(expr: Expr) -> Iterator[Expr]:
    if not isinstance(expr, Call):
        return
    for index, each in enumerate(expr.arguments):
        options = list(_flips(each))
        if expr.function == "+" and index:
            is_negative = isinstance(each, Call) and each.function == "neg"
            options.insert(0, each.arguments[0] if is_negative and isinstance(each, Call) else Call("neg", (each,)))
        for option in options:
            yield replace(expr, arguments=(*expr.arguments[:index], option, *expr.arguments[index + 1 :]))


def cures(written: CalibratedModel, suspects: Iterable[Equation], guesses: trials.Point) -> list[Equation]:
    """Equations with one sign reversed, with each of which the model solves and no positive variable turns negative."""
    spec = written.spec
    row_of = {each.place: row for row, each in enumerate(spec.equations)}
    rows = dict.fromkeys(row_of[each.place] for each in suspects if each.place in row_of)
    found: list[Equation] = []
    candidates = ((index, each) for index in rows for each in flipped(spec.equations[index]))
    for row, new in trials.Budget(_SECONDS).over(candidates):
        edited = replace(spec, equations=(*spec.equations[:row], new, *spec.equations[row + 1 :]))
        if solution := trials.solution(edited, written.calibration, guesses, algebra=not guesses):
            levels = zip(solution.variables, solution.steady_state, strict=False)
            found.extend([new] * all(level > 0 for name, level in levels if guesses.get(name, 0) > 1e-9))
        if len(found) == _OFFERED:
            break
    return found


def describe(equation: Equation) -> str:
    return f"reverse a sign on line {equation.place.line if equation.place else 0}: {show(equation)};"
