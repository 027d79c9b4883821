"""Reads a model's equations as an economist does: which look ahead, which carry a stock, and which are rules."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from dsgelang.checks.model.terms import LinearTerm
from dsgelang.checks.points import Point
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, Name
from dsgelang.symbolic.dynamic.canonical import dated_names

INFLATION = re.compile(r"(p?pie?|pi{2}|pinf|inf|infl|inflation|dp|π)(_\w+|h|f|w|hat|\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class LinearEquation:
    """One equation of the stationary model. `left` are the variables on its left side, as they are dated there."""

    row: int
    equation: Equation
    terms: Sequence[LinearTerm]
    left: frozenset[Name]
    shocks: Sequence[Name]

    @cached_property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(term.name for term in self.terms))

    @cached_property
    def led(self) -> set[str]:
        """The variables that have a lead here."""
        return {term.name for term in self.terms if term.shift > 0}

    @cached_property
    def subject(self) -> str | None:
        """The variable on the left side, if there is just one."""
        on_left = {node.name for node in self.left}
        return on_left.pop() if len(on_left) == 1 else None

    @property
    def is_rule(self) -> bool:
        """Whether it sets its subject today, with no regard to the subject's own future."""
        return self.subject is not None and max(self.dates(self.subject)) == 0

    def uses(self, name: str) -> list[LinearTerm]:
        return [term for term in self.terms if term.name == name]

    def dates(self, name: str) -> set[int]:
        return {term.shift for term in self.uses(name)}

    def slope(self, name: str, shift: int) -> float:
        return sum(term.slope for term in self.uses(name) if term.shift == shift)

    def own_root(self, name: str) -> float:
        """How much of the variable is carried to its latest date here from the one before, if nothing else moves."""
        latest = max(self.dates(name))
        slope = self.slope(name, latest)
        return -self.slope(name, latest - 1) / slope if slope else 0.0

    def carries(self, name: str) -> bool:
        """Whether it reads like a law of motion or a budget constraint, with the usual dates."""
        return not self.led and {0, -1} <= self.dates(name) and self.own_root(name) > 0


class Anatomy:
    """`terms` are those of the `equations` of the stationary `spec`, at the steady state `point`."""

    def __init__(
        self, spec: ModelSpec, equations: Sequence[Equation], terms: Sequence[LinearTerm], point: Point
    ) -> None:
        self.spec = spec
        self.terms = terms
        self.point = point
        by_row = defaultdict(list)
        for term in terms:
            by_row[term.row].append(term)
        self.lines = [self._line(row, equation, by_row[row]) for row, equation in enumerate(equations)]
        self._lines_with: dict[str, list[LinearEquation]] = defaultdict(list)
        for line in self.lines:
            for name in line.variables:
                self._lines_with[name].append(line)

    def _line(self, row: int, equation: Equation, terms: Sequence[LinearTerm]) -> LinearEquation:
        variables = {term.name for term in terms}
        left = frozenset(node for node in dated_names(equation.left) if node.name in variables)
        shocks = [node for node in dated_names(equation.residual) if node.name in self.spec.shocks]
        return LinearEquation(row, equation, terms, left, shocks)

    def lines_with(self, name: str, but: LinearEquation | None = None) -> list[LinearEquation]:
        return [line for line in self._lines_with[name] if line is not but]

    def uses(self, name: str) -> list[LinearTerm]:
        return [term for line in self.lines_with(name) for term in line.uses(name)]

    def dates(self, name: str, but: LinearEquation | None = None) -> set[int]:
        return {date for line in self.lines_with(name, but) for date in line.dates(name)}

    def is_on_a_left_side_today(self, name: str, but: LinearEquation | None = None) -> bool:
        return any(Name(name) in line.left for line in self.lines_with(name, but))

    @cached_property
    def processes(self) -> dict[str, LinearEquation]:
        """The exogenous variables, each with its equation, which has a shock and no variables but such."""
        found = {line.subject: line for line in self.lines if line.subject and line.shocks}
        found.update((line.variables[0], line) for line in self.lines if len(line.variables) == 1 and line.shocks)
        while endogenous := [name for name, line in found.items() if not found.keys() >= set(line.variables)]:
            for name in endogenous:
                del found[name]
        return found
