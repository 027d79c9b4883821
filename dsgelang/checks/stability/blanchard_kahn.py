"""Explains a failure of the Blanchard-Kahn conditions: whose roots offend, and which date or parameter cures it."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from dsgelang.checks.model.terms import axes, failure, linear_terms
from dsgelang.checks.remedies import parameters, signs
from dsgelang.checks.remedies.parameters import Move
from dsgelang.checks.remedies.trials import Point, Variants
from dsgelang.checks.stability import timing
from dsgelang.checks.stability.roots import Offence, offences
from dsgelang.checks.stability.timing import Redating
from dsgelang.checks.wording import indented, labels, quoted, show
from dsgelang.errors import Place, counted
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation
from dsgelang.solve.linear.klein import UNIT_ROOT, BlanchardKahnError
from dsgelang.solve.steady.blocks import Attempt
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.system import System

_VERDICTS = {
    "indeterminate": "The model is indeterminate: it has many stable solutions",
    "explosive": "The model is explosive: it has no stable solution",
    "rank": "The model has no unique stable solution: the rank condition fails",
}
_CONVENTION = "A variable is dated by the period in which it is decided"


def explain_roots(
    written: CalibratedModel, system: System, steady: Attempt, error: BlanchardKahnError, suspects: Collection[str]
) -> BlanchardKahnError:
    """`suspects` are the parameters that were set from outside the file."""
    spec = written.spec
    calibration = written.calibration
    point, equations = system.static.named(steady.values), dynamic_equations(system.spec)
    terms = linear_terms(system.spec, equations, point)
    found = offences(terms, error.kind)
    if not found:
        return error

    def explained(cause: str, place: Place | None, remedy: str) -> BlanchardKahnError:
        result = BlanchardKahnError(error.kind, f"{_verdict(system, error)}\n  {cause}", place, remedy)
        result.roots = error.roots
        return result

    search = timing.Search(written, equations, terms, found, point)
    if edits := search.laws_of_motion():
        return explained(_misdated(edits), edits[0].place, _redating_remedy(spec, edits))
    guilty = [equations[row] for row in sorted({term.row for each in found for term in each.terms})]
    cause, home = "\n  ".join(map(str, found[:4])), equations[found[0].row]
    variants, weights = Variants(system, calibration, steady.plan, point), dict.fromkeys(suspects, 0.1)
    if len(found) > 1 and (together := _moves_together(variants, found, weights)):
        remedy = f"The model has a unique stable solution if you set all of these:{indented(map(str, together))}"
        return explained(cause, parameters.place_of(spec, together[0].name, [home, *guilty]), remedy)
    moves: list[Move] = []
    if not any(each.is_structural for each in found):
        moves = parameters.find_moves(
            system.spec,
            calibration,
            parameters.free_parameters(system.spec, calibration, guilty),
            variants.solves,
            weights,
        )
    cures = _ranked(moves, search.slips(), suspects)
    if not any(each.is_likely for each in cures):
        shortest_first = sorted(guilty, key=lambda each: len(show(each)))
        reversed_signs = [] if spec.linear else signs.cures(written, shortest_first, point)
        cures = sorted([*reversed_signs, *cures], key=lambda each: not (isinstance(each, Move) and each.edge))[:4]
    if not cures:
        return explained(cause, home.place, _no_cure(system, found))
    first = cures[0]
    place = parameters.place_of(spec, first.name, [home, *guilty]) if isinstance(first, Move) else first.place
    return explained(cause, place, _options(spec, cures))


def _ranked(moves: Sequence[Move], slips: Sequence[Redating], suspects: Collection[str]) -> list[Any]:
    """Likely cures alone if there are any, a parameter set from outside first and then a date."""
    blamed = [each for each in moves if each.name in suspects]
    cures: list[Move | Redating] = [*blamed, *slips, *(each for each in moves if each not in blamed)]
    return [each for each in cures if each.is_likely][:4] or [*moves[:2], *slips[:2]]


def _moves_together(variants: Variants, found: Sequence[Offence], weights: Mapping[str, float]) -> list[Move]:
    """A likely parameter for each offending block, if together they cure the model."""
    spec, equations = variants.system.spec, dynamic_equations(variants.system.spec)
    moves: dict[str, Move] = {}
    for offence in found[:4]:
        rows, variables = axes(offence.terms)
        block = [equations[row] for row in rows]

        def solves(changes: Point, block: list[Equation] = block, variables: list[str] = variables) -> bool:
            steady = variants.steady_state(changes)
            terms = linear_terms(spec, block, variants.system.static.named(steady.values)) if steady else []
            terms = [each for each in terms if each.name in variables]
            return bool(terms) and all(math.isfinite(each.slope) for each in terms) and not failure(terms)

        candidates = parameters.free_parameters(spec, variants.calibration, block)
        best = parameters.find_moves(spec, variants.calibration, candidates, solves, weights, 0.4)[:1]
        moves |= {each.name: each for each in best if each.is_likely}
    is_cure = len(moves) > 1 and variants.solves({name: each.new for name, each in moves.items()})
    return list(moves.values()) if is_cure else []


def _verdict(system: System, error: BlanchardKahnError) -> str:
    unstable = counted(int((abs(error.roots) >= 1 + UNIT_ROOT).sum()), "unstable root")
    forward = counted(len(system.forward), "forward-looking variable")
    return f"{_VERDICTS[error.kind]} (Blanchard-Kahn: {unstable} for {forward})."


def _misdated(edits: Sequence[Redating]) -> str:
    who, first = quoted(each.name for each in edits), edits[0].name
    subject = f"The laws of motion of {who} are" if len(edits) > 1 else f"The law of motion of {who} is"
    return f"{subject} dated a period too late. {_CONVENTION}, so {first}(+1) makes '{first}' free to jump."


def _redating_remedy(spec: ModelSpec, edits: Sequence[Redating]) -> str:
    remedy = "Re-date as follows; the model then has a unique stable solution."
    remedy += indented(timing.changed_lines(spec, edits), 12)
    if stocks := [each.name for each in edits if each.scope == "everywhere" and each.name not in spec.predetermined]:
        declaration = f"predetermined_variables {' '.join(stocks)};"
        remedy += f"\n    Or keep your dates for {quoted(stocks)}, and add '{declaration}' after the declarations."
    return remedy


def _options(spec: ModelSpec, cures: Sequence[Move | Redating | Equation]) -> str:
    rows = [_option(spec, each) for each in cures]
    if len(rows) == 1:
        return f"The model has a unique stable solution if you {rows[0]}{'.' * (not rows[0].endswith(';'))}"
    return "Each of these alone gives a unique stable solution; take the one that fits your model." + indented(rows)


def _option(spec: ModelSpec, edit: Move | Redating | Equation) -> str:
    if not isinstance(edit, Redating):
        return f"set {edit}" if isinstance(edit, Move) else signs.describe(edit)
    changed = timing.changed_lines(spec, [edit])
    if edit.name in spec.predetermined and edit.periods == 1 and len(changed) > 1:
        return f"remove '{edit.name}' from predetermined_variables, since the equations already lag it"
    distance = "a period" if abs(edit.periods) == 1 else "two periods"
    when = f"date '{edit.name}' {distance} {'later' if edit.periods > 0 else 'earlier'}"
    return f"{when} on {changed[0]}" if len(changed) == 1 else f"{when} wherever it appears"


def _no_cure(system: System, found: Sequence[Offence]) -> str:
    equations = dynamic_equations(system.spec)
    rows = dict.fromkeys(term.row for each in found for term in each.terms if term.name in each.variables)
    return (
        "No change of one parameter or one date that was tried cures this. Check the signs, dates and parameters in "
        f"{labels(equations[row] for row in rows)}."
    )
