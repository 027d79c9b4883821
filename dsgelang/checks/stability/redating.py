"""A change of the dates at which variables are written, and the model with it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias, TypeVar

from dsgelang.checks.model.terms import LinearTerm, root_failure
from dsgelang.checks.points import Point
from dsgelang.checks.remedies.trials import try_redating, while_time_lasts
from dsgelang.checks.wording import show_in_full
from dsgelang.errors import Place
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Expr, Name, substitute

_SECONDS = 2.0

# A name where it is written. A macro loop writes several names at one place.
Written: TypeAlias = tuple[str, Place | None]


@dataclass(frozen=True)
class Redating:
    """Moves the `uses` by `periods`. `name` is the variable at fault, and `place` shows it.

    It `is_everywhere` if it moves every use of that variable and nothing else. It `is_ambiguous` if those outside the
    law of motion are all dated today, which could be before or after today's choice.
    """

    name: str
    periods: int
    uses: frozenset[Written]
    place: Place | None
    is_everywhere: bool = False
    is_ambiguous: bool = False

    @classmethod
    def of(cls, shown: LinearTerm, moved: Iterable[LinearTerm | Name], periods: int) -> Redating:
        return cls(shown.name, periods, frozenset((each.name, each.place) for each in moved), shown.place)


class RedatingTrial:
    """Edits are screened on the model's linear `terms`, then tried on the model as it is written."""

    def __init__(self, written: CalibratedModel, terms: Sequence[LinearTerm], point: Point) -> None:
        self._written = written
        self._terms = terms
        self._point = point

    def may_cure(self, edits: Sequence[Redating]) -> bool:
        periods = _periods_by_use(edits)
        moved = [replace(term, shift=term.shift + periods.get((term.name, term.place), 0)) for term in self._terms]
        return not root_failure(moved)

    def cures(self, edits: Sequence[Redating]) -> bool:
        spec = self._written.spec
        declared = declarable(spec, edits)
        edited = redated(spec, [each for each in edits if each.name not in declared])
        edited = replace(edited, predetermined=spec.predetermined.union(declared))
        return self.solves(edited, [each.name for each in edits])

    def solves(self, edited: ModelSpec, names: Sequence[str]) -> bool:
        return try_redating(self._written, edited, self._point, names)


class _HasEdit(Protocol):
    @property
    def edit(self) -> Redating: ...


Fault = TypeVar("Fault", bound=_HasEdit)


def only_cure(choices: Sequence[list[Fault]], trial: RedatingTrial) -> list[Fault]:
    """The one of the `choices` whose edits cure the model. Nothing if it has a rival, or time runs out before all."""
    may_cure = [trial.may_cure([each.edit for each in chosen]) for chosen in while_time_lasts(choices, _SECONDS)]
    if len(may_cure) < len(choices) or may_cure.count(True) != 1:
        return []
    chosen = choices[may_cure.index(True)]
    return chosen if trial.cures([each.edit for each in chosen]) else []


def declarable(spec: ModelSpec, edits: Iterable[Redating]) -> list[str]:
    """The variables for which predetermined_variables does what their edits do."""
    return [each.name for each in edits if each.is_everywhere and each.name not in spec.predetermined]


def _periods_by_use(edits: Iterable[Redating]) -> Mapping[Written, int]:
    return {use: edit.periods for edit in edits for use in edit.uses}


def redated(spec: ModelSpec, edits: Iterable[Redating]) -> ModelSpec:
    periods = _periods_by_use(edits)

    def moved(node: Name) -> Expr:
        return replace(node, shift=node.shift + periods.get((node.name, node.place), 0))

    return spec.with_model_block(lambda expr: substitute(expr, moved))


def changed_lines(spec: ModelSpec, edits: Iterable[Redating]) -> list[str]:
    """The lines of the model block that the edits change, in full, as they would then read."""
    edited = redated(spec, edits)
    found = []
    for old_local, local in zip(spec.locals, edited.locals, strict=True):
        if local != old_local and local.place:
            found.append(f"line {local.place.line}: # {local.name} = {show_in_full(local.value)};")
    for old_equation, equation in zip(spec.equations, edited.equations, strict=True):
        if equation != old_equation and equation.place:
            found.append(f"line {equation.place.line}: {show_in_full(equation)};")
    return found
