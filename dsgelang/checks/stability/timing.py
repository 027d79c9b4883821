"""Searches for a re-dating of variables that gives a model a unique stable solution."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from dsgelang.checks.model.terms import Term, failure
from dsgelang.checks.remedies import trials
from dsgelang.checks.stability.roots import Offence
from dsgelang.checks.suspects import CAPITAL
from dsgelang.checks.wording import show
from dsgelang.errors import Place
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Expr, Name, names, substitute

_SECONDS = 1.5
_OFFERED = 3
_LIKELY = 3.0


@dataclass(frozen=True)
class Redating:
    """Moves the names written at `places` by `periods`. `name` is the variable at fault, and `place` shows it.

    The `scope` is 'process', 'stock' or 'everywhere' for a law of motion written with a lead, and else 'slip'.
    """

    name: str
    periods: int
    places: frozenset[Place | None]
    place: Place | None
    scope: str
    is_likely: bool = False


def redated(spec: ModelSpec, edits: Iterable[Redating]) -> ModelSpec:
    moves = _moves(edits)

    def moved(node: Name) -> Expr:
        return replace(node, shift=node.shift + moves.get(node.place, 0)) if node.place else node

    return spec.with_model_block(lambda expr: substitute(expr, moved))


def changed_lines(spec: ModelSpec, edits: Iterable[Redating]) -> list[str]:
    """The lines of the model block that the edits change, as they would then read."""
    new = redated(spec, edits)
    found = [
        (b.place, f"# {b.name} = {show(b.value)}") for a, b in zip(spec.locals, new.locals, strict=True) if a != b
    ] + [(b.place, show(b)) for a, b in zip(spec.equations, new.equations, strict=True) if a != b]
    return [f"line {place.line}: {text};" for place, text in found if place]


def _moves(edits: Iterable[Redating]) -> dict[Place | None, int]:
    return {place: edit.periods for edit in edits for place in edit.places}


class Search:
    """Edits are screened on the linear terms of the offending blocks, then tried on the model as it is written."""

    def __init__(
        self,
        written: CalibratedModel,
        equations: Sequence[Equation],
        terms: Sequence[Term],
        offences: Sequence[Offence],
        point: trials.Point,
    ) -> None:
        self._spec = written.spec
        self._calibration = written.calibration
        self._equations = equations
        self._terms = terms
        self._point = point
        self._offending = [term for each in offences for term in each.terms]
        self._leading = {name for each in offences for name in each.variables}
        self._dates = Counter((each.name, each.shift) for each in terms)
        self._groups: dict[tuple[int, str], list[Term]] = defaultdict(list)
        for each in self._offending:
            self._groups[each.row, each.name].append(each)

    def laws_of_motion(self) -> list[Redating]:
        """A cure for stocks and processes that are written as x(+1) = ... x, or nothing."""
        choices = [[*options, None] for group in self._groups.values() if (options := self._law_of_motion(group))]
        for edits in trials.Budget(_SECONDS).over(itertools.product(*choices)):
            chosen = list({each.name: each for each in edits if each}.values())
            if chosen and self._cures(chosen):
                for each in chosen[::-1] if len(chosen) > 1 else ():
                    rest = [other for other in chosen if other is not each]
                    chosen = rest if rest and self._cures(rest) else chosen
                return chosen
        return []

    def slips(self) -> list[Redating]:
        """Changes of one variable's date, each of which is a cure by itself; the most plausible first."""
        ranked = sorted(self._slips(), key=lambda pair: -pair[0])
        found: list[tuple[float, Redating]] = []
        for score, edit in trials.Budget(_SECONDS).over(ranked):
            if len(found) == _OFFERED or score < 0 or (found and score < found[0][0] - 1):
                break
            if all(edit.places != other.places for _, other in found) and self._cures([edit]):
                found.append((score, replace(edit, is_likely=score >= _LIKELY)))
        return [edit for _, edit in found]

    def _cures(self, edits: Sequence[Redating]) -> bool:
        moves = _moves(edits)
        if failure([replace(each, shift=each.shift + moves.get(each.place, 0)) for each in self._offending]):
            return False
        return trials.solution(redated(self._spec, edits), self._calibration, self._point, algebra=False) is not None

    def _law_of_motion(self, group: Sequence[Term]) -> list[Redating]:
        """The ways to mend one variable in one equation, if that looks like its law of motion a period ahead."""
        row, name = group[0].row, group[0].name
        equation, lead = self._equations[row], max(group, key=lambda each: each.shift)
        written = list(names(equation.residual))
        shocks = [node for node in written if node.name in self._spec.shocks]
        others = [each for each in self._terms if each.row == row and each.name != name]
        on_left = {(node.name, node.shift) for node in names(equation.left) if self._spec.is_dated(node.name)}
        today, ahead = (sum(each.slope for each in group if each.shift == shift) for shift in (0, 1))
        if lead.shift != 1 or not ahead or on_left == {(name, 0)}:
            return []
        is_process = bool(shocks) and on_left == {(name, 1)}
        is_alone = all(each.shift < 1 for each in others)
        decays = 0 < abs(today / ahead) < 1 - 1e-6 and (is_alone or (name, 1) in on_left)
        is_accumulated = (name, 1) in on_left or len(group) > 2 or CAPITAL.fullmatch(name)
        is_stock = is_accumulated and not self._dates[name, -1] and abs(abs(today / ahead) - 1) > 1e-6
        if not (is_process or decays or (is_stock and is_alone)):
            return []

        def edit(scope: str, moved: Iterable[Term | Name]) -> Redating:
            return Redating(name, -1, frozenset(each.place for each in moved), lead.place, scope)

        options = [edit("stock", group)]
        if not self._dates[name, -1]:
            options.insert(0, edit("everywhere", (each for each in self._terms if each.name == name)))
        if is_process and all(each.name not in self._block_of(row) or self._is_led(each.name) for each in others):
            options.insert(0, edit("process", [*group, *others, *(node for node in shocks if node.shift > 0)]))
        return options

    def _block_of(self, row: int) -> Collection[str]:
        return {name for at, name in self._groups if at == row}

    def _is_led(self, name: str) -> bool:
        """Whether an equation that has a shock starts with `name(+1) =`."""
        return any(
            Name(name, 1) in names(each.left) and any(node.name in self._spec.shocks for node in names(each.right))
            for each in self._equations
        )

    def _slips(self) -> Iterator[tuple[float, Redating]]:
        for (row, name), group in self._groups.items():
            dates = {shift: [each for each in group if each.shift == shift] for shift in {t.shift for t in group}}
            singles = [[each] for same in dates.values() if 1 < len(same) < 5 for each in same]
            for moved, periods in itertools.product([*dates.values(), *singles, group], (-1, 1, -2, 2)):
                if all(abs(each.shift + periods) <= max(1, abs(each.shift)) for each in moved):
                    edit = Redating(name, periods, frozenset(t.place for t in moved), moved[0].place, "slip")
                    yield self._plausibility(row, group, moved, periods), edit
        for name in sorted({name for _, name in self._groups if not self._dates[name, 0]}):
            every = [each for each in self._terms if each.name == name]
            odd = max(every, key=lambda each: abs(each.shift))
            yield 6.0, Redating(name, -1 if odd.shift > 0 else 1, frozenset(t.place for t in every), odd.place, "slip")

    def _plausibility(self, row: int, group: Sequence[Term], moved: Sequence[Term], periods: int) -> float:
        """High where the date as written is odd, and the new one is usual."""
        name, old = moved[0].name, moved[0].shift
        left, new = list(names(self._equations[row].left)), old + periods
        rest = [each for each in group if each not in moved]
        is_left = any(node.place == moved[0].place for node in left)
        is_subject = any(node.name == name and node.place != moved[0].place for node in left)
        score = 1.0 * (name in self._leading) + 0.5 * (self._dates[name, new] > 0)
        score += 1.0 * (old != 0 and self._dates[name, old] == len(moved)) + 3.0 * (not self._dates[name, 0])
        score += 2.0 * (is_subject and not is_left and all(each.shift == old for each in group))
        score += 1.0 * (is_left and new == 0) - 2.0 * (is_left and old == 0)
        looks_ahead = any(each.shift > 0 for each in self._offending if each.row == row and each not in moved)
        score += (1.0 if (new > 0) == looks_ahead else -2.0) * (is_subject and not is_left and new != 0)
        return score - 2.0 * any(each.shift == new for each in rest) + 1.5 * (abs(old) > 1)
