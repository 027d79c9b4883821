"""Searches for a re-dating of variables that gives a model a unique stable solution."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from dsgelang.checks.model.terms import LinearTerm, root_failure
from dsgelang.checks.points import Point
from dsgelang.checks.remedies.trials import try_solving, while_time_lasts
from dsgelang.checks.stability.redating import Extent, Redating, periods_by_place, redated
from dsgelang.checks.stability.roots import Offence
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.syntax.tree import Equation, Name, names
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.symbolic.slips import CAPITAL

_SECONDS = 1.5
_MOST_OFFERED = 3
_PERIODS_TRIED = (-1, 1, -2, 2)
# Up to this many uses of a variable at one date in one equation are also moved one at a time.
_MOST_MOVED_SINGLY = 4

# The plausibility of a new date is a sum of these. It is high where the written date is odd, and the new one is usual.
_BEHIND_THE_ROOT = 1.0
_NEW_DATE_IS_IN_USE = 0.5
_OLD_DATE_IS_UNIQUE = 1.0
_OLD_DATE_IS_DISTANT = 1.5
_NEVER_DATED_TODAY = 3.0
_SAME_DATE_ON_BOTH_SIDES = 2.0
_LEFT_SIDE_COMES_TO_TODAY = 1.0
_LEFT_SIDE_LEAVES_TODAY = -2.0
_LOOKS_THE_SAME_WAY = 1.0
_LOOKS_THE_OTHER_WAY = -2.0
_MERGES_WITH_ANOTHER_USE = -2.0
# That of moving all the uses of a variable that is never dated today.
_WHOLE_VARIABLE_IS_OFF = 6.0

_LIKELY = 3.0
# A cure is offered only if it is at most this much less plausible than the best.
_PLAUSIBILITY_RANGE = 1.0


@dataclass(frozen=True)
class _RatedEdit:
    edit: Redating
    plausibility: float


class TimingSearch:
    """Edits are screened on the linear terms of the offending blocks, then tried on the model as it is written.

    `terms` are those of the stationary `equations` at the steady state `point`.
    """

    def __init__(
        self,
        written: CalibratedModel,
        equations: Sequence[Equation],
        terms: Sequence[LinearTerm],
        offences: Sequence[Offence],
        point: Point,
    ) -> None:
        self._written = written
        self._equations = equations
        self._terms = terms
        self._point = point
        self._offending = [term for each in offences for term in each.terms]
        self._behind_roots = {name for each in offences for name in each.variables}
        self._uses_at_date = Counter((term.name, term.shift) for term in terms)
        # A group holds the offending terms of one variable in one equation.
        self._groups: dict[tuple[int, str], list[LinearTerm]] = defaultdict(list)
        for term in self._offending:
            self._groups[term.row, term.name].append(term)

    def laws_of_motion(self) -> list[Redating]:
        """A cure for stocks and processes that are written as x(+1) = ... x, or nothing."""
        choices: list[list[Redating | None]] = []
        for group in self._groups.values():
            if options := self._ways_to_mend_law(group):
                choices.append([*options, None])
        for choice in while_time_lasts(itertools.product(*choices), _SECONDS):
            one_for_each_variable = {edit.name: edit for edit in choice if edit}
            edits = list(one_for_each_variable.values())
            if edits and self._cures(edits):
                return self._without_needless(edits)
        return []

    def single_dates(self) -> list[Redating]:
        """Changes of one variable's date, each of which is a cure by itself; the most plausible first."""
        ranked = sorted(self._rated_edits(), key=lambda rated: -rated.plausibility)
        found: list[Redating] = []
        lowest = 0.0
        for rated in while_time_lasts(ranked, _SECONDS):
            if len(found) == _MOST_OFFERED or rated.plausibility < lowest:
                break
            is_new = all(rated.edit.places != other.places for other in found)
            if is_new and self._cures([rated.edit]):
                found.append(replace(rated.edit, is_likely=rated.plausibility >= _LIKELY))
                lowest = max(lowest, rated.plausibility - _PLAUSIBILITY_RANGE)
        return found

    def _cures(self, edits: Sequence[Redating]) -> bool:
        periods = periods_by_place(edits)
        moved = [replace(term, shift=term.shift + periods.get(term.place, 0)) for term in self._offending]
        if root_failure(moved):
            return False
        edited = replace(self._written, spec=redated(self._written.spec, edits))
        return try_solving(edited, self._point) is not None

    def _without_needless(self, edits: list[Redating]) -> list[Redating]:
        needed = edits
        for edit in reversed(edits):
            rest = [other for other in needed if other is not edit]
            if rest and self._cures(rest):
                needed = rest
        return needed

    def _ways_to_mend_law(self, group: Sequence[LinearTerm]) -> list[Redating]:
        """The edits of a group, the widest first, if it looks like a law of motion that is a period ahead."""
        spec = self._written.spec
        row = group[0].row
        name = group[0].name
        equation = self._equations[row]
        lead = max(group, key=lambda term: term.shift)
        slope_today = sum(term.slope for term in group if term.shift == 0)
        slope_ahead = sum(term.slope for term in group if term.shift == 1)
        on_left = {node for node in names(equation.left) if spec.is_dated(node.name)}
        if lead.shift != 1 or not slope_ahead or on_left == {Name(name)}:
            return []

        shocks = [node for node in names(equation.residual) if node.name in spec.shocks]
        others = [term for term in self._terms if term.row == row and term.name != name]
        persistence = abs(slope_today / slope_ahead)
        leads_on_left = Name(name, 1) in on_left
        is_only_lead = all(term.shift < 1 for term in others)
        is_never_lagged = not self._uses_at_date[name, -1]
        is_process = bool(shocks) and on_left == {Name(name, 1)}
        decays = 0 < persistence < 1 - UNIT_ROOT and (is_only_lead or leads_on_left)
        is_accumulated = leads_on_left or len(group) > 2 or bool(CAPITAL.fullmatch(name))
        is_stock = is_accumulated and is_only_lead and is_never_lagged and abs(persistence - 1) > UNIT_ROOT
        if not (is_process or decays or is_stock):
            return []

        def earlier(extent: Extent, moved: Iterable[LinearTerm | Name]) -> Redating:
            return Redating(name, -1, frozenset(each.place for each in moved), lead.place, extent)

        options = []
        in_same_block = [term.name for term in others if (row, term.name) in self._groups]
        if is_process and all(map(self._is_process_with_lead, in_same_block)):
            shocks_ahead = [node for node in shocks if node.shift > 0]
            options.append(earlier(Extent.WHOLE_PROCESS, [*group, *others, *shocks_ahead]))
        if is_never_lagged:
            options.append(earlier(Extent.EVERY_EQUATION, self._uses_of(name)))
        options.append(earlier(Extent.LAW_OF_MOTION, group))
        return options

    def _uses_of(self, name: str) -> list[LinearTerm]:
        return [term for term in self._terms if term.name == name]

    def _is_process_with_lead(self, name: str) -> bool:
        """Whether an equation that has a shock starts with `name(+1) =`."""
        shocks = self._written.spec.shocks
        return any(
            Name(name, 1) in names(each.left) and any(node.name in shocks for node in names(each.right))
            for each in self._equations
        )

    def _rated_edits(self) -> Iterator[_RatedEdit]:
        for group in self._groups.values():
            for moved, periods in itertools.product(_movable_parts(group), _PERIODS_TRIED):
                # No lead or lag beyond one period gets longer, and none arises.
                if all(abs(term.shift + periods) <= max(1, abs(term.shift)) for term in moved):
                    yield _RatedEdit(_edit_of(moved, periods, moved[0]), self._plausibility(group, moved, periods))
        for name in sorted({term.name for term in self._offending if not self._uses_at_date[term.name, 0]}):
            uses = self._uses_of(name)
            furthest = max(uses, key=lambda term: abs(term.shift))
            towards_today = -1 if furthest.shift > 0 else 1
            yield _RatedEdit(_edit_of(uses, towards_today, furthest), _WHOLE_VARIABLE_IS_OFF)

    def _plausibility(self, group: Sequence[LinearTerm], moved: Sequence[LinearTerm], periods: int) -> float:
        first = moved[0]
        old = first.shift
        new = old + periods
        score = self._plausibility_in_equation(group, moved, new)
        if first.name in self._behind_roots:
            score += _BEHIND_THE_ROOT
        if self._uses_at_date[first.name, new]:
            score += _NEW_DATE_IS_IN_USE
        if old != 0 and self._uses_at_date[first.name, old] == len(moved):
            score += _OLD_DATE_IS_UNIQUE
        if abs(old) > 1:
            score += _OLD_DATE_IS_DISTANT
        if not self._uses_at_date[first.name, 0]:
            score += _NEVER_DATED_TODAY
        if any(term.shift == new for term in group if term not in moved):
            score += _MERGES_WITH_ANOTHER_USE
        return score

    def _plausibility_in_equation(self, group: Sequence[LinearTerm], moved: Sequence[LinearTerm], new: int) -> float:
        """The part that depends on which side of its equation the moved variable is on."""
        first = moved[0]
        on_left = list(names(self._equations[first.row].left))
        score = 0.0
        if any(node.place == first.place for node in on_left):
            if new == 0:
                score += _LEFT_SIDE_COMES_TO_TODAY
            if first.shift == 0:
                score += _LEFT_SIDE_LEAVES_TODAY
        elif any(node.name == first.name for node in on_left):
            if all(term.shift == first.shift for term in group):
                score += _SAME_DATE_ON_BOTH_SIDES
            if new != 0:
                staying = [term for term in self._offending if term.row == first.row and term not in moved]
                looks_ahead = any(term.shift > 0 for term in staying)
                score += _LOOKS_THE_SAME_WAY if looks_ahead == (new > 0) else _LOOKS_THE_OTHER_WAY
        return score


def _movable_parts(group: Sequence[LinearTerm]) -> list[Sequence[LinearTerm]]:
    """The uses at each date, then single ones of those, then the whole group."""
    dates = {term.shift for term in group}
    by_date = [[term for term in group if term.shift == date] for date in dates]
    parts: list[Sequence[LinearTerm]] = list(by_date)
    for uses in by_date:
        if 1 < len(uses) <= _MOST_MOVED_SINGLY:
            parts.extend([term] for term in uses)
    return [*parts, group]


def _edit_of(moved: Sequence[LinearTerm], periods: int, shown: LinearTerm) -> Redating:
    return Redating(shown.name, periods, frozenset(term.place for term in moved), shown.place, Extent.SOME_USES)
