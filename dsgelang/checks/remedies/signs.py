"""Searches for one plus or minus that the file's own steady state shows to be a slip of the hand.

That a model solves with a sign reversed is no evidence: it is then another economy. The evidence is that the values
which the user gave miss the equation as it is written, and are the steady state once the sign is reversed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

from dsgelang.checks.points import Point, value_at, with_locals
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.trials import try_solving, while_time_lasts
from dsgelang.checks.wording import show_in_full
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, Expr
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.algebra.function_calls import expander
from dsgelang.symbolic.algebra.inline import inliner

_SECONDS = 1.0
_MOST_SIGNS = 30
_ROUNDING = 1e-6
_SHARE_OF_MISS_LEFT = 0.1
# The steady state must be within this share of each guess, and there must be this many.
_AS_GUESSED = 0.15
_FEWEST_GUESSES = 3


def find_reversals(written: CalibratedModel, doubted: Iterable[Equation], near: Point) -> list[Cure]:
    """The one sign that the guesses `near` contradict, if the model then solves. The `doubted` equations go first."""
    spec = written.spec
    has_trends = any(each.trend for each in spec.declarations.values())
    if spec.agents or has_trends or sum(bool(near.get(name)) for name in spec.variables) < _FEWEST_GUESSES:
        return []
    zeros = dict.fromkeys((*spec.shocks, *spec.variables), 0.0)
    point = {**zeros, **near, **written.calibration.parameters}
    places = {each.place for each in doubted}
    rows = sorted(range(len(spec.equations)), key=lambda row: spec.equations[row].place not in places)
    cures = []
    for row, mended in while_time_lasts(_met_by_guesses(spec, rows, point), _SECONDS):
        equations = list(spec.equations)
        equations[row] = mended
        solution = try_solving(replace(written, spec=replace(spec, equations=tuple(equations))), near)
        if solution and _is_as_guessed(solution, near):
            cures.append(reversal(mended))
    return cures if len(cures) == 1 else []


def _met_by_guesses(spec: ModelSpec, rows: Iterable[int], point: Point) -> Iterator[tuple[int, Equation]]:
    """Each equation with a sign reversed, if that takes away nearly all of its miss."""
    expand = expander(spec.functions)
    plain = spec.with_model_block(expand)
    inline = inliner(plain)
    point = with_locals(plain, point)

    def miss_of(equation: Equation) -> float:
        return abs(value_at(inline(expand(equation.residual)), point))

    for row in rows:
        equation = spec.equations[row]
        miss = miss_of(equation)
        if not miss > _ROUNDING:
            continue
        for mended in islice(with_one_sign_reversed(equation), _MOST_SIGNS):
            if miss_of(mended) < _SHARE_OF_MISS_LEFT * miss:
                yield row, mended


def _is_as_guessed(solution: FirstOrder, guesses: Point) -> bool:
    levels = zip(solution.variables, solution.steady_state, strict=False)
    return all(math.isclose(level, guesses[name], rel_tol=_AS_GUESSED) for name, level in levels if guesses.get(name))


def reversal(mended: Equation) -> Cure:
    line = mended.place.line if mended.place else 0
    return Cure(f"reverse a sign on line {line}: {show_in_full(mended)};", mended.place, ends_with_equation=True)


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
