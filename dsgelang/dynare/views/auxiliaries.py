"""The variables that Dynare adds so that no date is beyond t-1 or t+1, in the order in which it numbers them.

It makes one pass over the equations for each kind: expectations, leads of variables beyond one period, leads of shocks,
lags of variables beyond one period, and lags of shocks. Each added variable gets an equation at the end of the list.
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from dsgelang.dynare.views.nodes import LOCAL, Node, Nodes
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Expr, Name, shifted, substitute
from dsgelang.symbolic.algebra.inline import inliner

# A long sum is as deep as it has terms.
_FRAMES = 10_000


class AuxiliaryType(IntEnum):
    """The numbers of `M_.aux_vars.type`."""

    VARIABLE_LEAD = 0
    VARIABLE_LAG = 1
    SHOCK_LEAD = 2
    SHOCK_LAG = 3
    EXPECTATION = 4


@dataclass(frozen=True)
class Auxiliary:
    """`meaning` is its value at t, in declared names: `y(-2)`, or for a lead the term whose expectation it is."""

    name: str
    type: AuxiliaryType
    meaning: Expr


def with_auxiliaries(spec: ModelSpec, is_stochastic: bool) -> tuple[list[Auxiliary], frozenset[tuple[str, int]]]:
    """The added variables, and each name of the rewritten equations with each of its leads and lags.

    In a stochastic model a whole term that is not linear in a lead gets the variable, and otherwise the name alone.
    """
    sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES))
    rewriter = _Rewriter(spec, is_stochastic)
    passes = (
        rewriter.expectations,
        partial(rewriter.leads, kind=AuxiliaryType.VARIABLE_LEAD),
        partial(rewriter.leads, kind=AuxiliaryType.SHOCK_LEAD),
        partial(rewriter.lags, kind=AuxiliaryType.VARIABLE_LAG),
        partial(rewriter.lags, kind=AuxiliaryType.SHOCK_LAG),
    )
    for change in passes:
        for index in range(len(rewriter.sides)):
            rewriter.sides[index] = change(rewriter.sides[index])
    return list(rewriter.added.values()), frozenset().union(*(side.dates for side in rewriter.sides))


class _Rewriter:
    """`sides` holds the left and the right side of each equation in turn."""

    def __init__(self, spec: ModelSpec, is_stochastic: bool) -> None:
        self.added: dict[str, Auxiliary] = {}
        self._spec = spec
        self._is_stochastic = is_stochastic
        self._variables = set(spec.variables)
        self._shocks = set(spec.of_kind("shock"))
        self._nodes = Nodes()
        self._names: dict[tuple[AuxiliaryType, Node], str] = {}
        self.sides = self._read_model()

    def _read_model(self) -> list[Node]:
        """Dynare reads a predetermined variable at its written date, and moves it afterwards."""
        spec = self._spec
        inline = inliner(spec, keep_current=True)
        locals_: dict[str, Node] = {}

        def read(expr: Expr) -> Node:
            return self._nodes.read(inline(expr), locals_)

        for local in spec.locals:
            locals_[local.name] = read(local.value)
        equations = [each for each in spec.equations if "static" not in each.tags]
        sides = [read(side) for each in equations for side in (each.left, each.right)]
        self._replace_constants(sides, [2 * index for index, each in enumerate(equations) if "mcp" not in each.tags])
        if spec.predetermined:
            return [self._nodes.shifted(side, -1, spec.predetermined) for side in sides]
        return sides

    def _replace_constants(self, sides: list[Node], candidates: list[int]) -> None:
        """After an equation such as `x = 0`, Dynare writes the number for x in all others, so x has no lead or lag.

        `candidates` are the places of the left sides of the equations that may be used so.
        """
        defining: set[int] = set()
        while True:
            numbers: dict[str, float] = {}
            for left in candidates:
                if left not in defining and (found := self._constant_variable(sides[left], sides[left + 1])):
                    numbers |= found
                    defining |= {left, left + 1}
            if not numbers:
                return
            for index, side in enumerate(sides):
                if index not in defining:
                    sides[index] = self._nodes.with_numbers(side, numbers)

    def _constant_variable(self, left: Node, right: Node) -> dict[str, float]:
        """To Dynare a negative number is an expression, and not a number."""
        for one, other in ((left, right), (right, left)):
            name = one.leaf
            if not isinstance(name, Name) or name.name not in self._variables or name.shift != 0:
                continue
            if other.constant is not None and other.constant >= 0:
                return {name.name: other.constant}
        return {}

    def expectations(self, node: Node) -> Node:
        if node.function != "expectation":
            return self._nodes.rebuilt(node, self.expectations)
        date = int(evaluate(node.arguments[0].as_expression(), lambda _: 0.0))
        value = self._shifted(self.expectations(node.arguments[1]), -date)
        name = f"AUX_EXPECT_{'LAG' if date < 0 else 'LEAD'}_{abs(date)}_{len(self.added) + 1}"
        return self._carrier(AuxiliaryType.EXPECTATION, value, name, date)

    def leads(self, node: Node, kind: AuxiliaryType) -> Node:
        """`excess` is by how many periods the furthest lead of this kind is too far."""
        is_of_shocks = kind is AuxiliaryType.SHOCK_LEAD
        excess = node.furthest_lead(self._shocks) if is_of_shocks else node.furthest_lead(self._variables) - 1
        if excess < 1:
            return node
        if node.leaf is None and (not self._is_stochastic or self._is_linear_in_leads(node)):
            return self._nodes.rebuilt(node, partial(self.leads, kind=kind))
        prefix = "AUX_EXO_LEAD" if is_of_shocks else "AUX_ENDO_LEAD"
        carrier = self._shifted(node, -excess)
        for _ in range(excess):
            carrier = self._carrier(kind, carrier, f"{prefix}_{len(self.added) + 1}", 1)
        return carrier

    def lags(self, node: Node, kind: AuxiliaryType) -> Node:
        if not isinstance(node.leaf, Name):
            return self._nodes.rebuilt(node, partial(self.lags, kind=kind))
        name = node.leaf.name
        is_of_shocks = kind is AuxiliaryType.SHOCK_LAG
        first_lag = 0 if is_of_shocks else 1
        if name not in (self._shocks if is_of_shocks else self._variables) or -node.leaf.shift <= first_lag:
            return node
        prefix = "AUX_EXO_LAG" if is_of_shocks else "AUX_ENDO_LAG"
        symbol = [*self._spec.declarations, *self.added].index(name)
        carrier = self._nodes.leaf(Name(name, -first_lag))
        for lag in range(first_lag, -node.leaf.shift):
            carrier = self._carrier(kind, carrier, f"{prefix}_{symbol}_{lag}", -1)
        return carrier

    def _is_linear_in_leads(self, node: Node) -> bool:
        if node.function not in ("*", "/"):
            return node.function in ("+", "-", "neg", LOCAL)
        left, right = (each.furthest_lead(self._variables | self._shocks) for each in node.arguments)
        return not right or (node.function == "*" and not left)

    def _shifted(self, node: Node, periods: int) -> Node:
        return self._nodes.shifted(node, periods, self._variables.union(self._spec.shocks))

    def _carrier(self, kind: AuxiliaryType, value: Node, name: str, date: int) -> Node:
        """The variable that equals `value`, at a date. It gets this name if it is new."""
        if (kind, value) not in self._names:
            self._names[kind, value] = name
            self._variables.add(name)
            self.added[name] = Auxiliary(name, kind, substitute(value.as_expression(), self._written_out))
            self.sides += [self._nodes.leaf(Name(name)), value]
        return self._nodes.leaf(Name(self._names[kind, value], date))

    def _written_out(self, node: Name) -> Expr:
        if node.name not in self.added:
            return node
        return shifted(self.added[node.name].meaning, node.shift, self._spec.is_dated)
