"""Explains equations that repeat one another, and the variables that they leave undetermined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.checks.model.terms import GENERIC, LinearTerm, involved, linear_terms, null_space, polynomial
from dsgelang.checks.model.unmatched import likeliest_without_equation, unused_hint
from dsgelang.checks.points import Point
from dsgelang.checks.wording import label, labels, number, quoted, sentence, show
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, names
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.symbolic.algebra.inline import dynamic_equations

WALRAS_LAW = "By Walras' law, one budget constraint or market is implied by the others."
_ZERO = 1e-12
_MOST_WANTED_SHOWN = 3


@dataclass(frozen=True)
class Dependence:
    """The `rows` of which a combination says nothing, and the `variables` that can move with no equation noticing."""

    rows: Sequence[int]
    variables: Sequence[str]


def dependence(terms: Sequence[LinearTerm], count: int, variables: Sequence[str], z: complex = GENERIC) -> Dependence:
    """From the null spaces of G(z), for `count` equations. At z = 1 they are those of the steady state."""
    matrix = polynomial(terms, range(count), variables, z)
    if not np.isfinite(matrix).all():
        return Dependence([], [])
    return Dependence(involved(null_space(matrix.T)), [variables[column] for column in involved(null_space(matrix))])


def explain_dependence(stationary: CalibratedModel, point: Point) -> BlanchardKahnError | None:
    """The error if the linearised equations are dependent at this point."""
    spec = stationary.spec
    equations = dynamic_equations(spec)
    terms = linear_terms(spec, equations, point)
    found = dependence(terms, len(equations), spec.variables)
    if not found.rows:
        return None
    with_effect = {term.name for term in terms if term.slope}
    without_effect = [name for name in found.variables if name not in with_effect]
    for term in terms:
        if term.name in without_effect:
            return _no_effect(spec, equations[term.row], term, point)

    *earlier, last = (equations[row] for row in found.rows)
    others = [each for each in equations if each is not last]
    likely = without_effect or likeliest_without_equation(stationary, others, found.variables)
    if earlier:
        relation = "says the same as" if len(earlier) == 1 else "follows from"
        message = f"The equations are dependent: {label(last)} {relation} {labels(earlier)}."
        wanted = quoted(likely or found.variables, _MOST_WANTED_SHOWN)
        remedy = f"Replace one of these equations by one that determines {wanted}."
        if len(earlier) > 1:
            remedy = f"{WALRAS_LAW} {remedy}"
    else:
        message = f"{sentence(label(last))} says nothing near the steady state: its terms cancel or are zero."
        remedy = f"Check its dates and signs{_note_on_zeros(spec, last, point)}."
        if isinstance(last.residual, Call) and last.residual.function == "==":
            remedy = "Write '=', not '=='."
    message += f"\n  That leaves {quoted([*likely, *found.variables])} undetermined."
    return BlanchardKahnError("singular", message, last.place, remedy + unused_hint(stationary))


def _no_effect(spec: ModelSpec, equation: Equation, term: LinearTerm, point: Point) -> BlanchardKahnError:
    message = (
        f"Nothing determines '{term.name}': near the steady state, where it is {number(point[term.name])}, it has no "
        f"first-order effect in any equation.\n  It appears in {label(equation)}: {show(equation)};"
    )
    remedy = f"Check what multiplies it{_note_on_zeros(spec, equation, point)}, or give it an equation of its own."
    return BlanchardKahnError("singular", message, term.place, remedy)


def _note_on_zeros(spec: ModelSpec, equation: Equation, point: Point) -> str:
    """A parenthesis on the equation's names that are zero, or ''. In a linear model zeros are no news."""
    written = dict.fromkeys(node.name for node in names(equation.residual) if node.name not in spec.shocks)
    zeros = [name for name in written if name in point and abs(point[name]) < _ZERO]
    if not zeros or spec.linear:
        return ""
    verb = "are" if len(zeros) > 1 else "is"
    return f" ({quoted(zeros)} {verb} 0 there)"
