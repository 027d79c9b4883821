"""Expressions as Dynare's preprocessor holds them, which decides the order of its auxiliary variables.

Operators have two arguments, equal expressions are one node, and nodes are numbered as they are made. A sum or a
product puts its older argument first, so rewriting one term can move it behind another. Zeros, ones and terms that
cancel are dropped, and a variable in such a term does not count as appearing.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property

from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Call, Expr, Name, Number, subtract

# The function of a node that stands for a `#` local. Its argument is the definition.
LOCAL = "#"
_LEAF = ""
_INVERSES = {"+": "-", "-": "+", "*": "/", "/": "*"}


@dataclass(frozen=True, eq=False)
class Node:
    """Only a name or a number has a `leaf`."""

    number: int
    function: str
    arguments: tuple[Node, ...]
    leaf: Expr | None = None

    @cached_property
    def dates(self) -> frozenset[tuple[str, int]]:
        """Each name outside `steady_state(...)`, with each of its leads and lags."""
        if isinstance(self.leaf, Name):
            return frozenset({(self.leaf.name, self.leaf.shift)})
        if self.function == "steady_state":
            return frozenset()
        return frozenset().union(*(each.dates for each in self.arguments))

    @cached_property
    def constant(self) -> float | None:
        """Its value, if it holds nothing but numbers."""
        is_named = isinstance(self.leaf, Name) or self.function in (LOCAL, "steady_state", "expectation")
        if is_named or any(each.constant is None for each in self.arguments):
            return None
        return evaluate(self.as_expression(), lambda _: 0.0)

    def furthest_lead(self, among: Set[str]) -> int:
        return max([0, *(shift for name, shift in self.dates if name in among)])

    def as_expression(self) -> Expr:
        if self.leaf is not None:
            return self.leaf
        arguments = tuple(each.as_expression() for each in self.arguments)
        if self.function == LOCAL:
            return arguments[0]
        return subtract(*arguments) if self.function == "-" else Call(self.function, arguments)


class Nodes:
    def __init__(self) -> None:
        self._known: dict[object, Node] = {}
        self._zero = self.leaf(Number(0.0))
        self._one = self.leaf(Number(1.0))
        self.leaf(Number(2.0))
        self.leaf(Number(3.0))
        self._minus_one = self.call("neg", self._one)

    def leaf(self, expr: Name | Number) -> Node:
        return self._known.setdefault(expr, Node(len(self._known), _LEAF, (), expr))

    def read(self, expr: Expr, locals_: Mapping[str, Node]) -> Node:
        """From left to right, as a parser meets it."""
        if not isinstance(expr, Call):
            if isinstance(expr, Name) and expr.name in locals_:
                return self.call(LOCAL, locals_[expr.name])
            return self.leaf(expr)
        if expr.function not in ("+", "*"):
            return self.call(expr.function, *(self.read(each, locals_) for each in expr.arguments))
        total = self.read(expr.arguments[0], locals_)
        for each in expr.arguments[1:]:
            if expr.function == "+" and isinstance(each, Call) and each.function == "neg":
                total = self.call("-", total, self.read(each.arguments[0], locals_))
            else:
                total = self.call(expr.function, total, self.read(each, locals_))
        return total

    def rebuilt(self, node: Node, change: Callable[[Node], Node]) -> Node:
        """With `change` applied to each argument. A local that it changes is written out."""
        if node.leaf is not None or node.function == "steady_state":
            return node
        arguments = tuple(map(change, node.arguments))
        if arguments == node.arguments:
            return node
        return arguments[0] if node.function == LOCAL else self.call(node.function, *arguments)

    def shifted(self, node: Node, periods: int, dated: Set[str]) -> Node:
        """With these names `periods` later."""
        if isinstance(node.leaf, Name) and node.leaf.name in dated:
            return self.leaf(Name(node.leaf.name, node.leaf.shift + periods))
        return self.rebuilt(node, lambda each: self.shifted(each, periods, dated))

    def with_numbers(self, node: Node, numbers: Mapping[str, float]) -> Node:
        """With these names replaced, at any date."""
        if isinstance(node.leaf, Name) and node.leaf.name in numbers:
            return self.leaf(Number(numbers[node.leaf.name]))
        if all(name not in numbers for name, _ in node.dates):
            return node
        return self.rebuilt(node, lambda each: self.with_numbers(each, numbers))

    def call(self, function: str, *arguments: Node) -> Node:
        if simpler := self._simpler(function, arguments) or _undone(function, arguments):
            return simpler
        if function in ("+", "*"):
            arguments = tuple(sorted(arguments, key=lambda each: each.number))
        return self._known.setdefault((function, arguments), Node(len(self._known), function, arguments))

    def _simpler(self, function: str, arguments: tuple[Node, ...]) -> Node | None:
        left = arguments[0]
        right = arguments[-1]
        if function == "neg" and (left is self._zero or left.function == "neg"):
            return left.arguments[0] if left.arguments else left
        if function in ("+", "-"):
            return self._simpler_sum(function, left, right)
        if function == "*":
            return self._simpler_product(left, right) or self._simpler_product(right, left)
        if function in ("/", "^") and (right is self._one or left is self._zero):
            return left
        if (function == "/" and left is right) or (function == "^" and right is self._zero):
            return self._one
        return None

    def _simpler_sum(self, function: str, left: Node, right: Node) -> Node | None:
        if right is self._zero:
            return left
        if left is self._zero:
            return right if function == "+" else self.call("neg", right)
        if function == "-" and left is right:
            return self._zero
        if right.function == "neg":
            return self.call("-" if function == "+" else "+", left, right.arguments[0])
        if function == "+" and left.function == "neg":
            return self.call("-", right, left.arguments[0])
        return None

    def _simpler_product(self, factor: Node, other: Node) -> Node | None:
        if factor is self._zero:
            return factor
        if factor is self._one:
            return other
        return self.call("neg", other) if factor is self._minus_one else None


def _undone(function: str, arguments: tuple[Node, ...]) -> Node | None:
    """x, for (x - y) + y, (x + y) - y, and the same with products."""
    if function not in _INVERSES:
        return None
    commutes = function in ("+", "*")
    for inner, outer in (arguments, arguments[::-1]) if commutes else (arguments,):
        if inner.function == _INVERSES[function]:
            first, second = inner.arguments
            if second is outer:
                return first
            if first is outer and not commutes:
                return second
    return None
