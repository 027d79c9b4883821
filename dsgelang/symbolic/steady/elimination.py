"""Derives the steady state: triangular blocks, closed forms where they exist, and small Newton blocks for the rest.

The static equations F(x) = 0 are taken apart by the first of these that applies, again and again:

1. An equation with one unknown is solved for it, if that has a closed form.
2. A system is split into its block-triangular form, and the blocks are solved in order.
3. In a block that does not split, one equation gives x[j] = g(the others). That is substituted into the rest, which are
   solved first, and x[j] follows from them.
4. What is left goes to Newton's method.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import sympy as sp

from dsgelang.language.syntax.tree import Call, Expr, Name, walk
from dsgelang.symbolic.algebra.sympy_bridge import from_sympy, name_of, number, symbol, to_sympy
from dsgelang.symbolic.steady.closed_form import isolate, without_common_factor
from dsgelang.symbolic.steady.steps import Closed, Numeric, SteadyStep
from dsgelang.symbolic.steady.triangular import triangular_blocks

_SECONDS = 3.0
_SUBSTITUTIONS_TRIED = 5
# Sizes and costs are in nodes.
_LARGEST_EQUATION = 1500
_LARGEST_SUBSTITUTE = 120
# What it adds to a closed form to take a root or log of unknowns or to divide by them, which may be undefined.
_RISK_OF_PRODUCT = 5
_RISK_OF_SUM = 40


def eliminate(
    residuals: Sequence[Expr], unknowns: Sequence[str], known: Mapping[str, float], any_signs: bool = False
) -> tuple[SteadyStep, ...]:
    """The steps that solve `residuals = 0`. Once the time budget is spent, whole blocks go to Newton's method.

    With `any_signs`, no power or log is spread over a product, and no common factor is divided out.
    """
    logs = set(unknowns) & {name for each in residuals for name in _exponents(each)}

    def static(node: Name) -> sp.Expr:
        if node.name in known:
            return number(known[node.name])
        level = symbol(Name(node.name))
        return sp.log(level) if node.name in logs else level

    solver = _Eliminator([symbol(Name(name)) for name in unknowns], {symbol(Name(name)) for name in logs}, any_signs)
    rows = [solver.row(to_sympy(each, static), index) for index, each in enumerate(residuals)]
    return solver.solve(rows)


@dataclass(frozen=True)
class _Row:
    """A static equation `expr = 0`, and the position of the equation that it started as."""

    expr: sp.Expr
    origin: int
    symbols: frozenset[sp.Symbol]


class _Subsystem(NamedTuple):
    rows: list[_Row]
    unknowns: list[sp.Symbol]


class _ClosedForm(NamedTuple):
    """`unknown = value`, from a row. The `cost` is the size of the value, plus its risks."""

    row: _Row
    unknown: sp.Symbol
    value: sp.Expr
    cost: int


_Task: TypeAlias = _Subsystem | _ClosedForm


def _exponents(expr: Expr) -> Iterator[str]:
    """The names that stand as exp(x). Solving for exp(x) instead makes a model in logs as easy as one in levels."""
    for node in walk(expr):
        match node:
            case Call("exp", (Name(name),)):
                yield name


def _size(expr: sp.Expr) -> int:
    return 1 + sum(map(_size, expr.args))


def _has_power_of(expr: sp.Expr, unknown: sp.Symbol) -> bool:
    """Whether the unknown is a factor of a divisor, or under a root or a log, and so is not meant to be zero."""
    for part in expr.atoms(sp.Pow, sp.log):
        is_polynomial = part.is_Pow and part.exp.is_Integer and part.exp > 0
        if not is_polynomial and unknown in sp.Mul.make_args(part.args[0]):
            return True
    return False


class _Eliminator:
    """Among the `unknowns`, the symbol of each of the `exponentials` stands for exp(x), not for x."""

    def __init__(self, unknowns: list[sp.Symbol], exponentials: set[sp.Symbol], any_signs: bool) -> None:
        self._any_signs = any_signs
        self._exponentials = exponentials
        self._position = {each: index for index, each in enumerate(unknowns)}
        self._open = set(unknowns)
        # The unknowns that turned out to be plain numbers.
        self._numbers: dict[sp.Symbol, sp.Expr] = {}
        self._isolated: dict[tuple[sp.Expr, sp.Symbol], tuple[sp.Expr, int] | None] = {}
        self._deadline = time.process_time() + _SECONDS
        self._steps: list[SteadyStep] = []

    def _has_time(self) -> bool:
        return time.process_time() < self._deadline

    def row(self, expr: sp.Expr, origin: int) -> _Row:
        if not self._any_signs and self._has_time() and _size(expr) <= _LARGEST_EQUATION:
            expr = without_common_factor(expr, self._open)
        return _Row(expr, origin, frozenset(expr.free_symbols))

    def solve(self, rows: list[_Row]) -> tuple[SteadyStep, ...]:
        """Work through a stack of systems, and of substitutions that are undone once their system is solved."""
        stack: list[_Task] = [_Subsystem(rows, list(self._position))]
        while stack:
            task = stack.pop()
            if isinstance(task, _ClosedForm):
                self._close(task)
            else:
                stack.extend(reversed(self._split(task)))
        return tuple(self._steps)

    def _split(self, system: _Subsystem) -> list[_Task]:
        """The smaller tasks that solve a system, in the order of doing them."""
        rows = [self._updated(row) for row in system.rows]
        unknowns = system.unknowns
        # One equation in one unknown comes first: its number often cancels terms elsewhere.
        lone = self._lone_unknown(rows, unknowns) if len(rows) > 1 else None
        if lone is not None:
            other_rows = [row for row in rows if row is not lone.row]
            return [lone, _Subsystem(other_rows, [each for each in unknowns if each != lone.unknown])]

        column = {each: index for index, each in enumerate(unknowns)}
        incidence = [[column[each] for each in row.symbols if each in column] for row in rows]
        blocks = []
        if unknowns:
            for equations, members in triangular_blocks(incidence, len(unknowns)):
                blocks.append(_Subsystem([rows[i] for i in equations], [unknowns[i] for i in members]))
        if len(blocks) == 1 and len(blocks[0].rows) == len(rows) == len(unknowns):
            return self._reduce(rows, unknowns)
        matched = {each for block in blocks for each in block.unknowns}
        self._open -= set(unknowns) - matched
        return list(blocks)

    def _updated(self, row: _Row) -> _Row:
        if row.symbols.isdisjoint(self._numbers) or not self._has_time():
            return row
        return self.row(row.expr.xreplace(self._numbers), row.origin)

    def _lone_unknown(self, rows: list[_Row], unknowns: list[sp.Symbol]) -> _ClosedForm | None:
        for row in sorted(rows, key=lambda row: len(row.symbols)):
            present = list(row.symbols.intersection(unknowns))
            if len(present) == 1:
                found = self._closed_form(row, present[0])
                if found is not None:
                    return found
        return None

    def _reduce(self, rows: list[_Row], unknowns: list[sp.Symbol]) -> list[_Task]:
        """Substitute out the unknown that makes the rest grow least, or else hand the block to Newton's method."""
        for choice in self._substitutions(rows, unknowns)[:_SUBSTITUTIONS_TRIED]:
            others = [row for row in rows if row is not choice.row]
            if choice.value == 0 and any(_has_power_of(row.expr, choice.unknown) for row in others):
                # The row is the unknown times the rest, and it is the rest that vanishes.
                divided = self.row(choice.row.expr.xreplace({choice.unknown: sp.S.One}), choice.row.origin)
                return [_Subsystem([divided, *others], unknowns)]
            rest = self._substituted(others, choice)
            if rest is not None:
                return [_Subsystem(rest, [each for each in unknowns if each != choice.unknown]), choice]
        block = Numeric(
            names=tuple(name_of(each).name for each in unknowns),
            residuals=tuple(self._written(row.expr) for row in rows),
            origins=tuple(row.origin for row in rows),
        )
        self._steps.append(block)
        self._open -= set(unknowns)
        return []

    def _substitutions(self, rows: list[_Row], unknowns: list[sp.Symbol]) -> list[_ClosedForm]:
        """The closed forms of a block, by what each would add to the other rows. Ties keep the model's order."""
        choices = []
        for row in rows:
            for unknown in sorted(row.symbols.intersection(unknowns), key=lambda each: self._position[each]):
                found = self._closed_form(row, unknown)
                if found is not None and (len(rows) == 1 or found.cost <= _LARGEST_SUBSTITUTE):
                    choices.append(found)
        uses = Counter(each for row in rows for each in row.symbols)
        return sorted(choices, key=lambda choice: choice.cost * (uses[choice.unknown] - 1))

    def _substituted(self, rows: list[_Row], choice: _ClosedForm) -> list[_Row] | None:
        """The rows without the chosen unknown, or None if one of them would grow too large."""
        changed = {
            index: row.expr.xreplace({choice.unknown: choice.value})
            for index, row in enumerate(rows)
            if choice.unknown in row.symbols
        }
        if any(_size(expr) > _LARGEST_EQUATION for expr in changed.values()):
            return None
        return [self.row(changed[index], row.origin) if index in changed else row for index, row in enumerate(rows)]

    def _closed_form(self, row: _Row, unknown: sp.Symbol) -> _ClosedForm | None:
        if not self._has_time():
            return None
        key = (row.expr, unknown)
        if key not in self._isolated:
            self._isolated[key] = self._value_and_cost(row.expr, unknown)
        found = self._isolated[key]
        if found is None:
            return None
        value, cost = found
        return _ClosedForm(row, unknown, value, cost)

    def _value_and_cost(self, expr: sp.Expr, unknown: sp.Symbol) -> tuple[sp.Expr, int] | None:
        """The unknown's closed form from `expr = 0`, with a cost that shuns roots and divisions by unknowns."""
        value = isolate(expr, unknown) if _size(expr) <= _LARGEST_EQUATION else None
        if value is None or value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I):
            return None
        if unknown in self._exponentials and value.is_Number and not value.is_positive:
            return None
        cost = _size(value)
        for new in value.atoms(sp.Pow, sp.log) - expr.atoms(sp.Pow, sp.log):
            argument = new.args[0]
            if not argument.free_symbols.isdisjoint(self._open):
                cost += _RISK_OF_SUM if argument.has(sp.Add) else _RISK_OF_PRODUCT
        return value, cost

    def _close(self, solved: _ClosedForm) -> None:
        value = solved.value.xreplace(self._numbers)
        if value.is_Number:
            self._numbers[solved.unknown] = value
        self._open.discard(solved.unknown)
        if solved.unknown in self._exponentials:
            value = sp.log(value)
        self._steps.append(Closed(name_of(solved.unknown).name, self._written(value), solved.row.origin))

    def _written(self, expr: sp.Expr) -> Expr:
        """The expression in the model's own variables, some of whose symbols here stand for their exponentials."""
        present = self._exponentials & expr.free_symbols
        return from_sympy(expr.xreplace({sp.log(x): x for x in present} | {x: sp.exp(x) for x in present}))
