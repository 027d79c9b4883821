"""Explains a model that has more or fewer equations than variables."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

from dsgelang.checks.model.dependence import WALRAS_LAW, dependence
from dsgelang.checks.model.spare import find_spare, is_identity
from dsgelang.checks.model.terms import linear_terms
from dsgelang.checks.model.unmatched import (
    incidence,
    left_over,
    likeliest_without_equation,
    transposed,
    unused_hint,
    without_leaves,
)
from dsgelang.checks.points import Point
from dsgelang.checks.remedies.trials import quietly
from dsgelang.checks.wording import label, labels, quoted, quoted_alternatives, sentence, show
from dsgelang.errors import InputError, Place, counted
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Name, names
from dsgelang.solve.steady.search import SteadyStateSearch
from dsgelang.solve.steady.strategies import WITH_CLOSED_FORMS, WITH_RESTARTS
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.stationary import stationary
from dsgelang.symbolic.steady.plan import StaticModel

_LARGEST_EXPLAINED = 1000
_MOST_EQUATIONS_FOR_RESTARTS = 40
_MOST_UNDETERMINED_SHOWN = 12
# Values in this range lie in the domain of most equations.
_HARMLESS_VALUES = (0.3, 0.7)


@dataclass(frozen=True)
class _Diagnosis:
    cause: str
    place: Place | None
    remedy: str


@quietly()
def explain_count(written: CalibratedModel, error: InputError) -> InputError:
    """An error that names the variables or equations that are left over, or else `error` itself."""
    spec = stationary(written.spec, written.calibration)
    equations = dynamic_equations(spec)
    if len(equations) == len(spec.variables):
        tagged = next(each for each in spec.equations if "static" in each.tags or "dynamic" in each.tags)
        message = "The [static] and [dynamic] equations are not equally many."
        return InputError(error.kind, message, tagged.place, "Give each [dynamic] equation one [static] partner.")
    if max(len(equations), len(spec.variables)) > _LARGEST_EXPLAINED:
        return error
    model = CalibratedModel(spec, written.calibration)
    found = _too_many(model, equations) if len(equations) > len(spec.variables) else _too_few(model, equations)
    counts = f"{counted(len(equations), 'equation')} for {counted(len(spec.variables), 'variable')}"
    return InputError(error.kind, f"The model has {counts}.\n  {found.cause}", found.place, found.remedy)


def _too_few(model: CalibratedModel, equations: Sequence[Equation]) -> _Diagnosis:
    variables = model.spec.variables
    rows = incidence(equations, variables)
    loose = [variables[column] for column in left_over(rows, len(variables))]
    likely = likeliest_without_equation(model, equations, loose) or loose
    in_equations = {variables[column] for row in rows for column in row}
    absent = [name for name in variables if name not in in_equations]
    all_lack_one = len(likely) == len(variables) - len(equations)
    in_words = quoted if all_lack_one else quoted_alternatives

    core = without_leaves(equations, variables)
    likeliest = [name for name in likely if name not in absent]
    others = [name for name in loose if name in core and name not in likely and name not in absent]
    sentences = []
    if absent:
        sentences.append(f"No equation has {quoted(absent)}.")
    if likeliest or others:
        sentences.append(f"Too few equations determine {quoted(likeliest + others, _MOST_UNDETERMINED_SHOWN)}.")
    if likeliest and others:
        sentences.append(f"The likeliest to lack one: {in_words(likeliest)}.")
    remedy = f"Add an equation for {in_words(likely)}, or move what is constant from 'var' to 'parameters'."
    remedy += unused_hint(model) + _comment_hint(model.spec)
    return _Diagnosis(" ".join(sentences), model.spec.declarations[likely[0]].place, remedy)


def _comment_hint(spec: ModelSpec) -> str:
    """A sentence on an equation that a comment at the end of the line before it has swallowed, or ''."""
    for equation in spec.equations:
        if equation.place:
            _, _, comment = equation.place.text.replace("%", "//").partition("//")
            if "=" in comment and comment.rstrip().endswith(";"):
                return f" The comment on line {equation.place.line} ends like an equation."
    return ""


def _too_many(model: CalibratedModel, equations: Sequence[Equation]) -> _Diagnosis:
    spec = model.spec
    rows = incidence(equations, spec.variables)
    for equation, row in zip(equations, rows, strict=True):
        if misdeclared := _misdeclared(model, equation, has_variables=bool(row)):
            return misdeclared

    # The matching shows which equations have too few variables, and their slopes which of those are dependent.
    crowded = left_over(transposed(rows, len(spec.variables)), len(equations))
    static = StaticModel(spec)
    strategy = WITH_RESTARTS if len(equations) <= _MOST_EQUATIONS_FOR_RESTARTS else WITH_CLOSED_FORMS
    attempt = SteadyStateSearch(static).short(model.calibration, strategy)
    steady = static.named(attempt.values) if attempt else None
    terms = linear_terms(spec, equations, steady or _any_point(static, model.calibration.parameters))
    tied = dependence(terms, len(equations), spec.variables).rows or crowded
    by_row = {row: equations[row] for row in tied}
    group = list(by_row.values())

    spare = find_spare(model, by_row, terms, steady)
    blamed = spare.equation if spare else group[-1]
    others = [each for each in group if each is not blamed]
    remedy = f"Remove {label(blamed)}; the model then solves." if spare else "Remove one of these equations."
    is_implied = spare.is_implied if spare else steady is not None and is_identity(spec, by_row, terms)
    twins = _with_same_left_side(group)
    if not others:
        cause = f"{sentence(label(blamed))} restricts no variable."
    elif is_implied and len(others) == 1:
        cause = f"{sentence(label(blamed))} repeats {labels(others)}."
    elif is_implied:
        cause = f"{sentence(label(blamed))} follows from {labels(others)}."
        remedy += f" {WALRAS_LAW}"
    elif twins and not spare:
        blamed = twins[-1]
        cause = f"{sentence(labels(twins))} each give '{show(blamed.left)}', and they differ."
        remedy = "Keep the one that you mean, or remove another equation. Each choice is a different model."
    else:
        columns = sorted({column for row in tied for column in rows[row]})
        cause = f"{sentence(labels(group))} are too many for {quoted(spec.variables[each] for each in columns)}."
        if spare:
            remedy += " If it is meant to hold in the steady state only, choose a parameter so that it does."
        else:
            remedy += " None was found to follow from the others, so each choice may be a different model."
    return _Diagnosis(cause, blamed.place, f"{remedy} If a variable is missing instead, declare it with 'var'.")


def _with_same_left_side(equations: Sequence[Equation]) -> list[Equation]:
    """The first that have one and the same variable, alone, for their left side."""
    for equation in equations:
        alike = [each for each in equations if each.left == equation.left]
        if isinstance(equation.left, Name) and len(alike) > 1:
            return alike
    return []


def _any_point(static: StaticModel, parameters: Point) -> Point:
    """Seeded values for all but the parameters."""
    generator = random.Random(0)
    drawn = {name: generator.uniform(*_HARMLESS_VALUES) for name in static.names}
    return {name: parameters.get(name, value) for name, value in drawn.items()}


def _misdeclared(model: CalibratedModel, equation: Equation, has_variables: bool) -> _Diagnosis | None:
    """An equation that gives a shock or a parameter, as if that were a variable."""
    spec = model.spec
    on_left = [node for node in names(equation.left) if spec.declarations[node.name].kind != "local"]
    if len({node.name for node in on_left}) != 1 or on_left[0].name in spec.variables:
        return None
    name = on_left[0].name
    written = list(names(equation.residual))
    if name in spec.parameters:
        kind = "parameter"
        is_used_as_declared = name in model.calibration.values
    else:
        kind = "shock"
        is_used_as_declared = all(node.shift == 0 for node in written if node.name == name)
    if has_variables and is_used_as_declared:
        return None
    cause = f"{sentence(label(equation))} gives '{name}', which is declared as a {kind}."
    if any(spec.is_dated(node.name) for node in written):
        remedy = f"Declare '{name}' with 'var' instead."
    else:
        remedy = (
            f"Move the line out of the model block, or make it a local: remove '{name}' from 'parameters' and "
            f"write '# {name} = ...;'."
        )
    return _Diagnosis(cause, on_left[0].place, remedy)
