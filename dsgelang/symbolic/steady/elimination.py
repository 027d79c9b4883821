"""Derives the steady state: triangular blocks, closed forms where they exist, and small Newton blocks for the rest."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from dsgelang.language.syntax.tree import Call, Expr, Name, walk
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, number, symbol, to_sympy
from dsgelang.symbolic.steady.closed_form import isolate, without_common_factor
from dsgelang.symbolic.steady.steps import Closed, Numeric, SteadyStep
from dsgelang.symbolic.steady.triangular import triangular_blocks

_SECONDS = 3.0
_LARGEST_EQUATION = 1500
_LARGEST_SUBSTITUTE = 120


@dataclass(frozen=True)
class _Row:
    """A static equation `expr = 0`, and the position of the equation that it started as."""

    expr: Any
    origin: int
    symbols: frozenset[Any]


def eliminate(residuals: Sequence[Expr], unknowns: Sequence[str], known: Mapping[str, float]) -> tuple[SteadyStep, ...]:
    """The steps that solve `residuals = 0`. Once the time budget is spent, whole blocks go to Newton's method."""

    logs = set(unknowns) & {name for each in residuals for name in _exponents(each)}

    def static(node: Name) -> Any:
        level = symbol(Name(node.name))
        return number(known[node.name]) if node.name in known else sp.log(level) if node.name in logs else level

    solver = _Eliminator([symbol(Name(name)) for name in unknowns], {symbol(Name(name)) for name in logs})
    rows = [solver.row(to_sympy(each, static), index) for index, each in enumerate(residuals)]
    return solver.solve(rows)


def _exponents(expr: Expr) -> Iterator[str]:
    """The names that stand as exp(x). Solving for exp(x) instead makes a model in logs as easy as one in levels."""
    for node in walk(expr):
        if isinstance(node, Call) and node.function == "exp" and isinstance(node.arguments[0], Name):
            yield node.arguments[0].name


def _size(expr: Any) -> int:
    return 1 + sum(map(_size, expr.args))


class _Eliminator:
    def __init__(self, unknowns: list[Any], exponentials: set[Any]) -> None:
        self._exponentials = exponentials
        self._position = {each: index for index, each in enumerate(unknowns)}
        self._open = set(unknowns)
        self._numbers: dict[Any, Any] = {}
        self._solutions: dict[tuple[Any, Any], tuple[Any, int] | None] = {}
        self._deadline = time.process_time() + _SECONDS
        self._steps: list[SteadyStep] = []

    def _has_time(self) -> bool:
        return time.process_time() < self._deadline

    def row(self, expr: Any, origin: int) -> _Row:
        if self._has_time() and _size(expr) <= _LARGEST_EQUATION:
            expr = without_common_factor(expr, self._open)
        return _Row(expr, origin, frozenset(expr.free_symbols))

    def solve(self, rows: list[_Row]) -> tuple[SteadyStep, ...]:
        """Work through a stack of systems, and of substitutions that are undone once their system is solved."""
        stack: list[Any] = [(rows, list(self._position))]
        while stack:
            task = stack.pop()
            if isinstance(task[0], _Row):
                self._close(*task)
            else:
                stack.extend(reversed(self._split(*task)))
        return tuple(self._steps)

    def _split(self, rows: list[_Row], unknowns: list[Any]) -> list[Any]:
        rows = [self._updated(row) for row in rows]
        # One equation in one unknown comes first: its number often cancels terms elsewhere.
        for row in sorted(rows, key=lambda row: len(row.symbols)):
            alone = row.symbols.intersection(unknowns)
            if len(alone) == 1 and len(rows) > 1 and (found := self._solution(row, *alone)):
                rest = [each for each in rows if each is not row], [each for each in unknowns if each not in alone]
                return [(row, *alone, found[0]), rest]
        column = {each: index for index, each in enumerate(unknowns)}
        incidence = [[column[each] for each in row.symbols if each in column] for row in rows]
        blocks = triangular_blocks(incidence, len(unknowns)) if unknowns else []
        if len(blocks) == 1 and len(blocks[0][0]) == len(rows) == len(unknowns):
            return self._reduce(rows, unknowns)
        matched = {index for _, members in blocks for index in members}
        self._open -= {each for each in unknowns if column[each] not in matched}
        return [([rows[i] for i in equations], [unknowns[i] for i in members]) for equations, members in blocks]

    def _updated(self, row: _Row) -> _Row:
        if row.symbols.isdisjoint(self._numbers) or not self._has_time():
            return row
        return self.row(row.expr.xreplace(self._numbers), row.origin)

    def _reduce(self, rows: list[_Row], unknowns: list[Any]) -> list[Any]:
        """Substitute out the unknown that makes the rest grow least, or else hand the block to Newton's method."""
        uses = Counter(each for row in rows for each in row.symbols)
        choices = []
        for index, row in enumerate(rows):
            for unknown in row.symbols.intersection(unknowns):
                if (found := self._solution(row, unknown)) and (len(rows) == 1 or found[1] <= _LARGEST_SUBSTITUTE):
                    choices.append((found[1] * (uses[unknown] - 1), index, self._position[unknown], unknown, found[0]))
        for _, index, _, unknown, value in sorted(choices, key=lambda choice: choice[:3])[:5]:
            others = [row for row in rows if row is not rows[index]]
            changed = {id(row): row.expr.xreplace({unknown: value}) for row in others if unknown in row.symbols}
            if all(_size(expr) <= _LARGEST_EQUATION for expr in changed.values()):
                rest = [self.row(changed[id(row)], row.origin) if id(row) in changed else row for row in others]
                return [(rest, [each for each in unknowns if each != unknown]), (rows[index], unknown, value)]
        names = tuple(_name(each) for each in unknowns)
        self._steps.append(
            Numeric(names, tuple(self._written(row.expr) for row in rows), tuple(row.origin for row in rows))
        )
        self._open -= set(unknowns)
        return []

    def _solution(self, row: _Row, unknown: Any) -> tuple[Any, int] | None:
        """The unknown's closed form from this equation, with a cost that shuns roots and divisions by unknowns."""
        if not self._has_time():
            return None
        key = (row.expr, unknown)
        if key not in self._solutions:
            value = isolate(row.expr, unknown) if _size(row.expr) <= _LARGEST_EQUATION else None
            self._solutions[key] = None
            is_impossible = (
                unknown in self._exponentials and value is not None and value.is_Number and not value.is_positive
            )
            if value is not None and not is_impossible and not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
                fresh = value.atoms(sp.Pow, sp.log) - row.expr.atoms(sp.Pow, sp.log)
                risky = [each.args[0] for each in fresh if not each.args[0].free_symbols.isdisjoint(self._open)]
                self._solutions[key] = (value, _size(value) + sum(40 if each.has(sp.Add) else 5 for each in risky))
        return self._solutions[key]

    def _close(self, row: _Row, unknown: Any, value: Any) -> None:
        value = value.xreplace(self._numbers)
        if value.is_Number:
            self._numbers[unknown] = value
        self._open.discard(unknown)
        value = sp.log(value) if unknown in self._exponentials else value
        self._steps.append(Closed(_name(unknown), self._written(value), row.origin))

    def _written(self, expr: Any) -> Expr:
        """The expression in the model's own variables, some of whose symbols here stand for their exponentials."""
        present = self._exponentials & expr.free_symbols
        return from_sympy(expr.xreplace({sp.log(x): x for x in present} | {x: sp.exp(x) for x in present}))


def _name(unknown: Any) -> str:
    return unknown.name.rpartition("@")[0]
