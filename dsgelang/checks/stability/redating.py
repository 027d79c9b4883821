"""A change of the dates at which variables are written, and the model with it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto

from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.wording import show
from dsgelang.errors import Place
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Expr, Name, substitute


class Extent(Enum):
    """What a re-dating moves. The first three mend a law of motion that is written with a lead."""

    # Every variable in the process, and its shocks if they have a lead.
    WHOLE_PROCESS = auto()
    # The stock, in every equation.
    EVERY_EQUATION = auto()
    # The stock, in its law of motion only.
    LAW_OF_MOTION = auto()
    # Some uses of any one variable.
    SOME_USES = auto()


@dataclass(frozen=True)
class Redating:
    """Moves the names written at `places` by `periods`. `name` is the variable at fault, and `place` shows it."""

    name: str
    periods: int
    places: frozenset[Place | None]
    place: Place | None
    extent: Extent
    is_likely: bool = False

    def as_cure(self, spec: ModelSpec) -> Cure:
        changed = changed_lines(spec, [self])
        if self.name in spec.predetermined and self.periods == 1 and len(changed) > 1:
            action = f"remove '{self.name}' from predetermined_variables, since the equations already lag it"
            return Cure(action, self.place)
        distance = "a period" if abs(self.periods) == 1 else "two periods"
        direction = "later" if self.periods > 0 else "earlier"
        action = f"date '{self.name}' {distance} {direction}"
        if len(changed) == 1:
            return Cure(f"{action} on {changed[0]}", self.place, ends_with_equation=True)
        return Cure(f"{action} wherever it appears", self.place)


def periods_by_place(edits: Iterable[Redating]) -> dict[Place | None, int]:
    return {place: edit.periods for edit in edits for place in edit.places}


def redated(spec: ModelSpec, edits: Iterable[Redating]) -> ModelSpec:
    periods = periods_by_place(edits)

    def moved(node: Name) -> Expr:
        return replace(node, shift=node.shift + periods.get(node.place, 0)) if node.place else node

    return spec.with_model_block(lambda expr: substitute(expr, moved))


def changed_lines(spec: ModelSpec, edits: Iterable[Redating]) -> list[str]:
    """The lines of the model block that the edits change, as they would then read."""
    edited = redated(spec, edits)
    found = []
    for old_local, local in zip(spec.locals, edited.locals, strict=True):
        if local != old_local and local.place:
            found.append(f"line {local.place.line}: # {local.name} = {show(local.value)};")
    for old_equation, equation in zip(spec.equations, edited.equations, strict=True):
        if equation != old_equation and equation.place:
            found.append(f"line {equation.place.line}: {show(equation)};")
    return found
