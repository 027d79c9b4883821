"""Explains a failure of the Blanchard-Kahn conditions: whose roots offend, and which dates or parameter cure it.

The causes are sought in the order of their evidence: dates that are odd as they are written, values outside their
range, and then the coefficients of rules. If none cures the model, the message says only what is known.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

from dsgelang.checks.model.anatomy import Anatomy, LinearEquation
from dsgelang.checks.model.terms import linear_terms, root_failure, rows_of, variables_of
from dsgelang.checks.points import Point
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.parameters import (
    WEIGHT_IF_SET_FROM_OUTSIDE,
    Move,
    free_parameters,
    place_of,
    suspect_moves,
    working_moves,
)
from dsgelang.checks.remedies.signs import find_reversals
from dsgelang.checks.remedies.trials import Variants
from dsgelang.checks.stability import findings
from dsgelang.checks.stability.coefficients import Coefficients
from dsgelang.checks.stability.findings import Finding
from dsgelang.checks.stability.late_stocks import Evidence, curing_selection, declared_in_vain, find_late_stocks
from dsgelang.checks.stability.odd_dates import curing_dates, find_odd_dates
from dsgelang.checks.stability.redating import RedatingTrial, only_cure
from dsgelang.checks.stability.responses import (
    false_real_rates,
    interest_rules,
    passive_rules,
    rules_within,
    runaway_stocks,
)
from dsgelang.checks.stability.roots import Offence, find_offences
from dsgelang.checks.steady.drift import explain_shared_drift
from dsgelang.checks.wording import indented
from dsgelang.errors import NoSolutionError, Place, counted
from dsgelang.language.model_file import CalibratedModel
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
_MOST_OFFENCES = 4
_SECONDS_FOR_A_BLOCK = 0.4
_ZERO = 1e-9


def explain_roots(
    written: CalibratedModel, system: System, steady: Attempt, error: BlanchardKahnError, settings: Collection[str]
) -> NoSolutionError:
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
        self._weights = dict.fromkeys(settings, WEIGHT_IF_SET_FROM_OUTSIDE)
        self._point = system.static.named(steady.values)
        self._variants = Variants(system, written.calibration, steady.plan, self._point)
        self._equations = dynamic_equations(system.spec)
        terms = linear_terms(system.spec, self._equations, self._point)
        self._anatomy = Anatomy(system.spec, self._equations, terms, self._point)
        self._offences = find_offences(terms, error.kind)
        self._offending = [term for each in self._offences for term in each.terms]
        self._offending_equations = [self._equations[row] for row in rows_of(self._offending)]
        self._trial = RedatingTrial(written, terms, self._point)
        self._unstable = int((abs(error.roots) >= 1 + UNIT_ROOT).sum())
        self._lacking = len(system.forward) - self._unstable
        self._late = find_late_stocks(self._anatomy, self._offences)
        self._rules = interest_rules(self._anatomy)
        self._passive = passive_rules(self._rules, self._offences)
        self._runaways = list(runaway_stocks(self._anatomy, self._offences))
        self._coefficients = Coefficients(self._variants.model, self._anatomy, self._rules)

    def explain(self) -> NoSolutionError:
        if not self._offences:
            return self._error
        if drift := self._drift():
            return drift
        found = self._declared_twice() or self._late_stocks() or self._suspect_values() or self._odd_dates()
        found = found or self._contradicted_sign() or self._surely_late_stocks() or self._false_real_rate()
        found = found or self._weak_responses() or self._what_is_known()
        error = self._error
        unstable = counted(self._unstable, "unstable root")
        forward = counted(len(self._system.forward), "forward-looking variable")
        message = f"{_VERDICTS[error.kind]} (Blanchard-Kahn: {unstable} for {forward}).\n  {found.cause}"
        explained = BlanchardKahnError(error.kind, message, found.place, found.remedy)
        explained.roots = error.roots
        return explained

    def _drift(self) -> NoSolutionError | None:
        """In price = pi*price(-1), the search finds the level 0, from which the growth looks like an explosion."""
        for offence in self._offences:
            line = self._anatomy.lines[offence.row]
            name = offence.variables[0]
            others = [term for term in line.terms if term.name != name]
            if others and all(abs(term.slope) < _ZERO for term in others) and abs(self._point[name]) < _ZERO:
                # The first variable that could grow is blamed, so this one's equation goes first.
                spec = self._system.spec
                equations = sorted(spec.equations, key=lambda each: each.place != line.equation.place)
                reordered = replace(spec, equations=tuple(equations))
                return explain_shared_drift(CalibratedModel(reordered, self._written.calibration))
        return None

    def _declared_twice(self) -> Finding | None:
        spec = self._written.spec
        for names in declared_in_vain(self._anatomy, spec.predetermined):
            if self._trial.solves(replace(spec, predetermined=spec.predetermined.difference(names)), names):
                earliest = min(self._anatomy.uses(names[0]), key=lambda term: term.shift)
                return findings.declared_twice(names, earliest.place)
        return None

    def _late_stocks(self) -> Finding | None:
        """A passive interest rule is the likelier cause unless the stocks are sure."""
        stocks = [each for each in self._late if not self._passive or each.evidence <= Evidence.ACCUMULATES]
        offending = set(variables_of(self._offending))
        within = [each for each in stocks if each.name in offending]
        chosen = curing_selection(within, self._lacking, self._trial)
        if not chosen and len(within) < len(stocks):
            chosen = curing_selection(stocks, self._lacking, self._trial)
        # A cure that leaves out a stock which is surely late would let that stock jump.
        left_out = [each for each in stocks if each.evidence is Evidence.DECAYS and each not in chosen]
        if left_out:
            chosen = only_cure([[*chosen, *left_out]], self._trial)
        return findings.late_stocks(self._written.spec, chosen, is_cure=True) if chosen else None

    def _surely_late_stocks(self) -> Finding | None:
        """Those that must be re-dated, whatever else is wrong."""
        sure = [each for each in self._late if each.evidence is Evidence.DECAYS and each.line.subject == each.name]
        if 0 < len(sure) < self._lacking and all(self._is_written(each.line) for each in sure):
            return findings.late_stocks(self._written.spec, sure, is_cure=False)
        return None

    def _is_written(self, line: LinearEquation) -> bool:
        """Whether it is in the model block, and not derived from an agent's problem."""
        return any(each.place == line.equation.place for each in self._written.spec.equations)

    def _odd_dates(self) -> Finding | None:
        found = find_odd_dates(self._anatomy, self._offending, self._rules)
        if self._passive:
            found = [each for each in found if each.is_glaring]
        chosen = curing_dates([each for each in found if self._is_written(each.line)], self._trial)
        return findings.odd_dates(self._written.spec, chosen) if chosen else None

    def _contradicted_sign(self) -> Finding | None:
        cures = find_reversals(self._written, self._offending_equations, self._written.calibration.guesses)
        if not cures:
            return None
        cause = f"{self._roots()}\n  The guesses miss one equation by far, and meet it once a sign is reversed."
        return Finding(cause, cures[0].place, _offer(cures))

    def _false_real_rate(self) -> Finding | None:
        for each in false_real_rates(self._anatomy, self._rules):
            found = findings.false_real_rate(each)
            return replace(found, cause=f"{self._roots()}\n  {found.cause}")
        return None

    def _suspect_values(self) -> Finding | None:
        """A wrong value can give a steady state that is far off, so each search also starts from the guesses."""
        moves = self._suspect_moves(self._equations)
        if not moves:
            return None
        afresh = Variants.around(self._system, self._written.calibration, None)
        return self._with_moves(moves, lambda changes: self._variants.solves(changes) or afresh.solves(changes))

    def _weak_responses(self) -> Finding | None:
        moves = [move for offence in self._offences for move in self._response_moves(offence)]
        return self._a_move_for_each_block() or self._with_moves(moves, self._variants.solves)

    def _suspect_moves(self, equations: Sequence[Equation]) -> list[Move]:
        model = self._variants.model
        return suspect_moves(model, free_parameters(model, equations), self._weights)

    def _response_moves(self, offence: Offence) -> Iterator[Move]:
        if offence.kind == "indeterminate":
            yield from self._coefficients.for_indeterminacy(offence)
        elif offence.kind == "explosive":
            yield from self._coefficients.for_processes(offence)
            for stock in self._runaways:
                if stock.name in offence.variables:
                    yield from self._coefficients.for_runaway(stock)

    def _with_moves(self, moves: Sequence[Move], solves: Callable[[Point], bool]) -> Finding | None:
        cures = [move.as_cure(self._place_of(move)) for move in working_moves(moves, solves)]
        return Finding(self._roots_and_reasons(), cures[0].place, _offer(cures)) if cures else None

    def _a_move_for_each_block(self) -> Finding | None:
        """A parameter for each of several offending blocks, if together they cure the model."""
        if len(self._offences) == 1:
            return None
        moves: dict[str, Move] = {}
        for offence in self._offences[:_MOST_OFFENCES]:
            if found := self._moves_for_block(offence):
                moves[found[0].name] = found[0]
        if len(moves) < 2 or not self._variants.solves({name: move.new for name, move in moves.items()}):
            return None
        remedy = f"The model has a unique stable solution if you set all of these:{indented(map(str, moves.values()))}"
        return Finding(self._roots_and_reasons(), self._place_of(next(iter(moves.values()))), remedy)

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

        moves = [*self._suspect_moves(block), *self._response_moves(offence)]
        return working_moves(moves, block_solves, _SECONDS_FOR_A_BLOCK)

    def _place_of(self, move: Move) -> Place | None:
        behind_the_roots = self._equations[self._offences[0].row]
        return place_of(self._written.spec, move.name, [behind_the_roots, *self._offending_equations, *self._equations])

    def _roots(self) -> str:
        return "\n  ".join(map(str, self._offences[:_MOST_OFFENCES]))

    def _reasons(self) -> list[Finding]:
        found = [*map(findings.passive_rule, self._passive), *map(findings.runaway, self._runaways)]
        return found[:_MOST_OFFENCES]

    def _roots_and_reasons(self) -> str:
        return "\n  ".join([self._roots(), *(each.cause for each in self._reasons())])

    def _what_is_known(self) -> Finding:
        if reasons := self._reasons():
            return replace(reasons[0], cause=self._roots_and_reasons())
        first = self._offences[0]
        active = [rule for rule in rules_within(first, self._rules) if not rule.is_passive]
        behind = [term.row for each in self._offences for term in each.terms if term.name in each.variables]
        doubted = [self._equations[row] for row in dict.fromkeys([first.row, *behind])]
        return Finding(self._roots(), doubted[0].place, findings.no_cure(doubted, active))


def _offer(cures: Sequence[Cure]) -> str:
    if len(cures) == 1:
        return f"The model has a unique stable solution if you {cures[0].closing_clause}"
    actions = indented(cure.action for cure in cures)
    return f"Each of these alone gives a unique stable solution; take the one that fits your model.{actions}"
