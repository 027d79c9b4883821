"""Explains a failure of the Blanchard-Kahn conditions: whose roots offend, and which date or parameter cures it."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

from dsgelang.checks.model.terms import linear_terms, root_failure, rows_of, variables_of
from dsgelang.checks.points import Point
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.parameters import WEIGHT_IF_SET_FROM_OUTSIDE, Move, find_moves, free_parameters, place_of
from dsgelang.checks.remedies.signs import find_reversals
from dsgelang.checks.remedies.trials import Variants
from dsgelang.checks.stability.redating import Extent, Redating, changed_lines
from dsgelang.checks.stability.roots import Offence, find_offences
from dsgelang.checks.stability.timing import TimingSearch
from dsgelang.checks.wording import indented, labels, quoted, show
from dsgelang.errors import Place, counted
from dsgelang.language.model_file import CalibratedModel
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
_MOST_OFFENCES = 4
_MOST_CURES = 4
_MOST_UNLIKELY_OF_A_KIND = 2
_MOST_LINES_SHOWN = 12
_SECONDS_FOR_A_BLOCK = 0.4


def explain_roots(
    written: CalibratedModel, system: System, steady: Attempt, error: BlanchardKahnError, settings: Collection[str]
) -> BlanchardKahnError:
    """An error that names the offending blocks and their cures, or else `error` itself."""
    return _RootsExplainer(written, system, steady, error, settings).explain()


class _RootsExplainer:
    def __init__(
        self,
        written: CalibratedModel,
        system: System,
        steady: Attempt,
        error: BlanchardKahnError,
        settings: Collection[str],
    ) -> None:
        self._written = written
        self._system = system
        self._error = error
        self._settings = settings
        self._weights = dict.fromkeys(settings, WEIGHT_IF_SET_FROM_OUTSIDE)
        self._point = system.static.named(steady.values)
        self._variants = Variants(system, written.calibration, steady.plan, self._point)
        self._equations = dynamic_equations(system.spec)
        terms = linear_terms(system.spec, self._equations, self._point)
        self._offences = find_offences(terms, error.kind)
        self._timing = TimingSearch(written, self._equations, terms, self._offences, self._point)
        offending_rows = rows_of([term for each in self._offences for term in each.terms])
        self._offending_equations = [self._equations[row] for row in offending_rows]

    def explain(self) -> BlanchardKahnError:
        if not self._offences:
            return self._error
        if edits := self._timing.laws_of_motion():
            return self._misdated_laws(edits)
        cause = "\n  ".join(map(str, self._offences[:_MOST_OFFENCES]))
        if moves := self._a_move_for_each_block():
            remedy = f"The model has a unique stable solution if you set all of these:{indented(map(str, moves))}"
            return self._explained(cause, self._place_of(moves[0]), remedy)
        if cures := self._single_cures():
            return self._explained(cause, cures[0].place, _offer(cures))
        return self._explained(cause, self._equations[self._offences[0].row].place, self._where_to_look())

    def _explained(self, cause: str, place: Place | None, remedy: str) -> BlanchardKahnError:
        error = self._error
        unstable = counted(int((abs(error.roots) >= 1 + UNIT_ROOT).sum()), "unstable root")
        forward = counted(len(self._system.forward), "forward-looking variable")
        message = f"{_VERDICTS[error.kind]} (Blanchard-Kahn: {unstable} for {forward}).\n  {cause}"
        explained = BlanchardKahnError(error.kind, message, place, remedy)
        explained.roots = error.roots
        return explained

    def _misdated_laws(self, edits: Sequence[Redating]) -> BlanchardKahnError:
        spec = self._written.spec
        who = quoted(each.name for each in edits)
        subject = f"The laws of motion of {who} are" if len(edits) > 1 else f"The law of motion of {who} is"
        first = edits[0].name
        cause = f"{subject} dated a period too late. {_CONVENTION}, so {first}(+1) makes '{first}' free to jump."
        remedy = "Re-date as follows; the model then has a unique stable solution."
        remedy += indented(changed_lines(spec, edits), _MOST_LINES_SHOWN)
        everywhere = [each.name for each in edits if each.extent is Extent.EVERY_EQUATION]
        if stocks := [name for name in everywhere if name not in spec.predetermined]:
            declaration = f"predetermined_variables {' '.join(stocks)};"
            remedy += f"\n    Or keep your dates for {quoted(stocks)}, and add '{declaration}' after the declarations."
        return self._explained(cause, edits[0].place, remedy)

    def _a_move_for_each_block(self) -> list[Move]:
        """A likely parameter for each of several offending blocks, if together they cure the model."""
        if len(self._offences) == 1:
            return []
        moves: dict[str, Move] = {}
        for offence in self._offences[:_MOST_OFFENCES]:
            found = self._moves_for_block(offence)
            if found and found[0].is_likely:
                moves[found[0].name] = found[0]
        if len(moves) > 1 and self._variants.solves({name: move.new for name, move in moves.items()}):
            return list(moves.values())
        return []

    def _moves_for_block(self, offence: Offence) -> list[Move]:
        block = [self._equations[row] for row in rows_of(offence.terms)]
        variables = variables_of(offence.terms)

        def block_solves(changes: Point) -> bool:
            steady = self._variants.steady_state(changes)
            if steady is None:
                return False
            point = self._system.static.named(steady.values)
            terms = [term for term in linear_terms(self._system.spec, block, point) if term.name in variables]
            return bool(terms) and all(math.isfinite(term.slope) for term in terms) and not root_failure(terms)

        model = self._variants.model
        return find_moves(model, free_parameters(model, block), block_solves, self._weights, _SECONDS_FOR_A_BLOCK)

    def _single_cures(self) -> list[Cure]:
        """Likely cures alone if there are any: a parameter set from outside, then a date, then another parameter."""
        moves = []
        if not any(each.is_structural for each in self._offences):
            model = self._variants.model
            candidates = free_parameters(model, self._offending_equations)
            moves = find_moves(model, candidates, self._variants.solves, self._weights)
        dates = self._timing.single_dates()
        likely_moves = [move for move in moves if move.is_likely]
        likely = self._as_cures([move for move in likely_moves if move.name in self._settings])
        likely += self._as_cures([edit for edit in dates if edit.is_likely])
        likely += self._as_cures([move for move in likely_moves if move.name not in self._settings])
        if likely:
            return likely[:_MOST_CURES]
        return self._unlikely_cures(moves[:_MOST_UNLIKELY_OF_A_KIND], dates[:_MOST_UNLIKELY_OF_A_KIND])

    def _unlikely_cures(self, moves: Sequence[Move], dates: Sequence[Redating]) -> list[Cure]:
        """A parameter with a threshold other than zero, then a reversed sign, then the rest."""
        cures = self._as_cures([move for move in moves if move.edge])
        if not self._written.spec.linear:
            shortest_first = sorted(self._offending_equations, key=lambda each: len(show(each)))
            cures += find_reversals(self._written, shortest_first, self._point)
        cures += self._as_cures([move for move in moves if not move.edge])
        cures += self._as_cures(dates)
        return cures[:_MOST_CURES]

    def _as_cures(self, changes: Sequence[Move | Redating]) -> list[Cure]:
        return [
            each.as_cure(self._place_of(each)) if isinstance(each, Move) else each.as_cure(self._written.spec)
            for each in changes
        ]

    def _place_of(self, move: Move) -> Place | None:
        behind_the_roots = self._equations[self._offences[0].row]
        return place_of(self._written.spec, move.name, [behind_the_roots, *self._offending_equations])

    def _where_to_look(self) -> str:
        rows = dict.fromkeys(term.row for each in self._offences for term in each.terms if term.name in each.variables)
        return (
            "No change of one parameter or one date that was tried cures this. "
            f"Check the signs, dates and parameters in {labels(self._equations[row] for row in rows)}."
        )


def _offer(cures: Sequence[Cure]) -> str:
    if len(cures) == 1:
        return f"The model has a unique stable solution if you {cures[0].closing_clause}"
    actions = indented(cure.action for cure in cures)
    return f"Each of these alone gives a unique stable solution; take the one that fits your model.{actions}"
