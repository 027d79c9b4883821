"""Explains a model that has more or fewer equations than variables."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import replace

from dsgelang.checks.model.dependence import dependence
from dsgelang.checks.model.terms import linear_terms
from dsgelang.checks.model.unmatched import (
    incidence,
    left_over,
    likeliest_without_equation,
    transposed,
    unused_hint,
    without_leaves,
)
from dsgelang.checks.remedies import trials
from dsgelang.checks.wording import label, labels, quoted, sentence
from dsgelang.errors import InputError, Place, counted
from dsgelang.language.calibration import Calibration
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, names
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.stationary import stationary
from dsgelang.symbolic.steady.plan import StaticModel

_SECONDS = 2.0
_LARGEST = 1000


def explain_count(written: CalibratedModel, error: InputError) -> InputError:
    calibration = written.calibration
    spec = stationary(written.spec, calibration)
    equations = dynamic_equations(spec)
    surplus = len(equations) - len(spec.variables)
    if not surplus:
        tagged = next(each for each in spec.equations if each.tags.keys() & {"static", "dynamic"})
        message = "The [static] and [dynamic] equations are not equally many."
        return InputError(error.kind, message, tagged.place, "Give each [dynamic] equation one [static] partner.")
    if len(equations) > _LARGEST or len(spec.variables) > _LARGEST:
        return error
    cause, place, remedy = (
        _too_many(spec, calibration, equations) if surplus > 0 else _too_few(spec, calibration, equations)
    )
    counts = f"{counted(len(equations), 'equation')} for {counted(len(spec.variables), 'variable')}"
    return InputError(error.kind, f"The model has {counts}.\n  {cause}", place, remedy)


def _too_few(spec: ModelSpec, calibration: Calibration, equations: Sequence[Equation]) -> tuple[str, Place | None, str]:
    rows = incidence(equations, spec.variables)
    loose = [spec.variables[index] for index in left_over(rows, len(spec.variables))]
    likely = likeliest_without_equation(spec, calibration, equations, loose) or loose
    absent = [
        name for name, used in zip(spec.variables, transposed(rows, len(spec.variables)), strict=True) if not used
    ]
    cause = f"No equation has {quoted(absent)}. " if absent else ""
    joint = " and " if len(likely) == len(spec.variables) - len(equations) else " or "
    core = without_leaves(equations, spec.variables)
    if rest := [name for name in dict.fromkeys([*likely, *loose]) if name in (*likely, *core) and name not in absent]:
        cause += f"Too few equations determine {quoted(rest, 12)}."
        if len(rest) > len(guessed := [name for name in likely if name not in absent]) > 0:
            cause += f" The likeliest to lack one: {quoted(guessed).replace(' and ', joint)}."
    wanting = quoted(likely).replace(" and ", joint)
    remedy = f"Add an equation for {wanting}, or move what is constant from 'var' to 'parameters'."
    return (
        cause.strip(),
        spec.declarations[likely[0]].place,
        remedy + unused_hint(spec, calibration) + _commented_out(spec),
    )


def _commented_out(spec: ModelSpec) -> str:
    """A sentence on an equation that a comment at the end of the line before it has swallowed, or ''."""
    for place in (each.place for each in spec.equations if each.place):
        _, mark, comment = place.text.replace("%", "//").partition("//")
        if mark and "=" in comment and comment.rstrip().endswith(";"):
            return f" The comment on line {place.line} ends like an equation."
    return ""


def _too_many(
    spec: ModelSpec, calibration: Calibration, equations: Sequence[Equation]
) -> tuple[str, Place | None, str]:
    rows = incidence(equations, spec.variables)
    for equation, row in zip(equations, rows, strict=True):
        if found := _misdeclared(spec, calibration, equation, bool(row)):
            return found
    crowded = left_over(transposed(rows, len(spec.variables)), len(equations))
    static = StaticModel(spec)
    steady = trials.steady_state(static, calibration, steps=2 + (len(equations) <= 40))
    generator = random.Random(0)
    anywhere = {name: calibration.values.get(name, generator.uniform(0.3, 0.7)) for name in static.names}
    point = static.named(steady.values) if steady else anywhere
    tied = dependence(linear_terms(spec, equations, point), len(equations), spec.variables).rows or crowded
    group = [equations[row] for row in tied]
    spare = _spare(spec, calibration, group, point if steady else None)
    last = (spare or group[::-1])[0]
    others = [each for each in group if each is not last]
    remedy = f"Remove {label(last)}; the model then solves." if spare else "Remove one of these equations."
    if not others:
        cause = f"{sentence(label(last))} restricts no variable."
    elif steady and len(group) < max(3, len(crowded)):
        cause = f"{sentence(label(last))} {'repeats' if len(others) == 1 else 'follows from'} {labels(others)}."
        remedy += " By Walras' law, one budget constraint or market is implied by the others." * (len(others) > 1)
    else:
        shared = sorted({index for row in tied for index in rows[row]})
        cause = f"{sentence(labels(group))} are too many for {quoted(spec.variables[j] for j in shared)}."
        remedy += f" So it does without {' or '.join(map(label, spare[1:]))}." * (len(spare) > 1)
    return cause, last.place, f"{remedy} If a variable is missing instead, declare it with 'var'."


def _misdeclared(
    spec: ModelSpec, calibration: Calibration, equation: Equation, has_variables: bool
) -> tuple[str, Place | None, str] | None:
    """An equation that gives a shock or a parameter, as if that were a variable."""
    left = [node for node in names(equation.left) if spec.declarations[node.name].kind != "local"]
    written = list(names(equation.residual))
    if len({node.name for node in left}) != 1 or left[0].name in spec.variables:
        return None
    name, kind = left[0].name, spec.declarations[left[0].name].kind
    if kind == "parameter" and has_variables and name in calibration.values:
        return None
    if kind != "parameter" and has_variables and all(node.shift == 0 for node in written if node.name == name):
        return None
    word = "parameter" if kind == "parameter" else "shock"
    cause = f"{sentence(label(equation))} gives '{name}', which is declared as a {word}."
    remedy = f"Declare '{name}' with 'var' instead."
    if not any(spec.is_dated(node.name) for node in written):
        remedy = f"Move the line out of the model block, or make it a local: remove '{name}' from 'parameters' and "
        remedy += f"write '# {name} = ...;'."
    return cause, left[0].place, remedy


def _spare(
    spec: ModelSpec, calibration: Calibration, candidates: Sequence[Equation], point: trials.Point | None
) -> list[Equation]:
    """Equations without each of which the model solves. Those that peg a variable are tried first, then later ones."""
    if sum("static" not in each.tags for each in spec.equations) != len(spec.variables) + 1:
        return []
    found, latest_first = [], candidates[::-1]
    ordered = sorted(latest_first, key=lambda each: sum(spec.is_dated(n.name) for n in names(each.residual)) > 1)
    for each in trials.Budget(_SECONDS).over(ordered):
        rest = tuple(other for other in spec.equations if other.place is not each.place)
        if trials.solution(replace(spec, equations=rest), calibration, point, algebra=point is None):
            found.append(each)
        if len(found) == (1 if point else 3):
            break
    return found
