"""Explains equations that repeat one another, and the variables that they leave undetermined."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.checks.model.terms import GENERIC, Term, involved, linear_terms, null_space, polynomial
from dsgelang.checks.model.unmatched import likeliest_without_equation, unused_hint
from dsgelang.checks.remedies.trials import Point
from dsgelang.checks.wording import label, labels, number, quoted, sentence, show
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Call, Equation, names
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.symbolic.algebra.inline import dynamic_equations


@dataclass(frozen=True)
class Dependence:
    """The `rows` of which a combination says nothing, and the `variables` that can move with no equation noticing."""

    rows: Sequence[int]
    variables: Sequence[str]


def dependence(terms: Sequence[Term], count: int, variables: Sequence[str], z: complex = GENERIC) -> Dependence:
    """From the null spaces of G(z). At z = 1 they are those of the steady state."""
    matrix = polynomial(terms, range(count), variables, z)
    if not np.isfinite(matrix).all():
        return Dependence([], [])
    return Dependence(involved(null_space(matrix.T)), [variables[j] for j in involved(null_space(matrix))])


def explain_dependence(spec: ModelSpec, calibration: Calibration, point: Point) -> BlanchardKahnError | None:
    """The error if the linearised equations of a stationary model are dependent at this point."""
    equations = dynamic_equations(spec)
    terms = linear_terms(spec, equations, point)
    found = dependence(terms, len(equations), spec.variables)
    if not found.rows:
        return None
    guilty = [equations[row] for row in found.rows]
    live = {each.name for each in terms if each.slope}
    absent = [name for name in found.variables if name not in live]
    likely = absent or likeliest_without_equation(spec, calibration, equations, found.variables, without=found.rows[-1])
    undetermined = f"That leaves {quoted(dict.fromkeys([*likely, *found.variables]))} undetermined."
    if vanished := [each for each in terms if each.name in absent]:
        return _vanished(spec, equations[vanished[0].row], vanished[0], point)
    if len(guilty) == 1:
        message = f"{sentence(label(guilty[0]))} says nothing near the steady state: its terms cancel or are zero."
        remedy = (
            "Write '=', not '=='."
            if _compares(guilty[0])
            else f"Check its dates and signs{_zeros(spec, guilty[0], point)}."
        )
    else:
        how = "says the same as" if len(guilty) == 2 else "follows from"
        message = f"The equations are dependent: {label(guilty[-1])} {how} {labels(guilty[:-1])}."
        cause = "By Walras' law, one budget constraint or market is implied by the others. " * (len(guilty) > 2)
        remedy = f"{cause}Replace one of these equations by one that determines {quoted(likely or found.variables, 3)}."
    remedy += unused_hint(spec, calibration)
    return BlanchardKahnError("singular", f"{message}\n  {undetermined}", guilty[-1].place, remedy)


def _vanished(spec: ModelSpec, equation: Equation, term: Term, point: Point) -> BlanchardKahnError:
    message = (
        f"Nothing determines '{term.name}': near the steady state, where it is {number(point[term.name])}, it has no "
        f"first-order effect in any equation.\n  It appears in {label(equation)}: {show(equation)};"
    )
    remedy = f"Check what multiplies it{_zeros(spec, equation, point)}, or give it an equation of its own."
    return BlanchardKahnError("singular", message, term.place, remedy)


def _compares(equation: Equation) -> bool:
    return isinstance(equation.residual, Call) and equation.residual.function == "=="


def _zeros(spec: ModelSpec, equation: Equation, point: Point) -> str:
    written = dict.fromkeys(node.name for node in names(equation.residual) if node.name not in spec.shocks)
    zeros = [name for name in written if abs(point.get(name, 1)) < 1e-12]
    return f" ({quoted(zeros)} {'are' if len(zeros) > 1 else 'is'} 0 there)" if zeros and not spec.linear else ""
