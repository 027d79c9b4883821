"""Straight-line programs: the one form in which derived expressions reach both back ends.

A program holds numbers, positions and operation names from a fixed list, and nothing that a user wrote.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from dsgelang.language.syntax.functions import NUMERIC
from dsgelang.language.syntax.tree import Call, Expr, Name, Number

Step = tuple[str, tuple[int, ...]]


@dataclass(frozen=True)
class Program:
    """Values are numbered: first the inputs, then the constants, then one for each step.

    A step is an operation and the numbers of its one or two arguments. Beside the language's operators and functions
    there are `-`, and `scale(a, b)`, a product that is 0 where `a` is, even if `b` is not finite.
    """

    inputs: int
    constants: tuple[float, ...]
    steps: tuple[Step, ...]
    outputs: tuple[int, ...]


class Tape:
    """Builds programs. A value is a number on the tape; equal computations share one, and constants are folded."""

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.constants: dict[int, float] = {}
        self._known: dict[object, int] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def inputs(self, count: int) -> list[int]:
        self.steps.extend([("input", ())] * count)
        return list(range(len(self.steps) - count, len(self.steps)))

    def constant(self, value: float) -> int:
        node = self._share(repr(value + 0.0), ("constant", ()))
        self.constants[node] = value + 0.0
        return node

    def __call__(self, operation: str, *arguments: int) -> int:
        """The value of an operation on earlier values."""
        if (simple := self._simplified(operation, *arguments)) is not None:
            return simple
        step = (operation, tuple(sorted(arguments)) if operation in "+*" else arguments)
        return self._share(step, step)

    def total(self, terms: Iterable[int]) -> int:
        return functools.reduce(functools.partial(self, "+"), terms, self.zero)

    def reader(self, value_of: Callable[[Name], int]) -> Callable[[Expr], int]:
        """A function that records a syntax tree. The operators on time act as they do in a steady state."""
        seen: dict[int, tuple[Expr, int]] = {}

        def read(expr: Expr) -> int:
            if isinstance(expr, Number):
                return self.constant(expr.value)
            if isinstance(expr, Name):
                return value_of(expr)
            if id(expr) not in seen:
                seen[id(expr)] = (expr, self._call(expr, [read(each) for each in expr.arguments]))
            return seen[id(expr)][1]

        return read

    def run(self, program: Program, arguments: Sequence[int]) -> list[int]:
        """Record a program on these values, and return its outputs."""
        assert len(arguments) == program.inputs
        values = [*arguments, *map(self.constant, program.constants)]
        for operation, operands in program.steps:
            values.append(self(operation, *(values[each] for each in operands)))
        return [values[each] for each in program.outputs]

    def needed_for(self, outputs: Iterable[int]) -> list[int]:
        """The values that these depend on, themselves included, in the order of computing."""
        found = set(outputs)
        stack = list(found)
        while stack:
            fresh = set(self.steps[stack.pop()][1]) - found
            found |= fresh
            stack.extend(fresh)
        return sorted(found)

    def program(self, inputs: Sequence[int], outputs: Sequence[int]) -> Program:
        needed = self.needed_for(outputs)
        constants = [node for node in needed if node in self.constants]
        computed = [node for node in needed if self.steps[node][1]]
        number = {node: index for index, node in enumerate([*inputs, *constants, *computed])}
        steps = tuple((self.steps[node][0], tuple(number[each] for each in self.steps[node][1])) for node in computed)
        values = tuple(self.constants[node] for node in constants)
        return Program(len(inputs), values, steps, tuple(number[node] for node in outputs))

    def _share(self, key: object, step: Step) -> int:
        node = self._known.setdefault(key, len(self.steps))
        if node == len(self.steps):
            self.steps.append(step)
        return node

    def _call(self, expr: Call, arguments: list[int]) -> int:
        if expr.function in ("steady_state", "expectation"):
            return arguments[-1]
        if expr.function == "diff":
            return self.zero
        if expr.function in ("+", "*"):
            return functools.reduce(functools.partial(self, expr.function), arguments)
        if len(arguments) == 3:
            x, mean, sd = arguments
            if expr.function == "norminv":
                return self("+", mean, self("*", sd, self("norminv", x)))
            standard = self(expr.function, self("/", self("-", x, mean), sd))
            return self("/", standard, sd) if expr.function == "normpdf" else standard
        return self(expr.function, *arguments)

    def _simplified(self, operation: str, a: int, b: int | None = None) -> int | None:
        if b is None:
            if a in self.constants:
                return self.constant(NUMERIC[operation](self.constants[a]))
            return self.steps[a][1][0] if operation == "neg" == self.steps[a][0] else None
        if operation in ("*", "scale"):
            if self.zero in (a, b) or self.one in (a, b):
                return self.zero if self.zero in (a, b) else a if b == self.one else b
            if operation == "scale":
                return self("*", a, b) if a in self.constants or b in self.constants else None
        if a in self.constants and b in self.constants:
            x, y = self.constants[a], self.constants[b]
            return self.constant(x - y if operation == "-" else NUMERIC[operation](x, y))
        if operation in "+-":
            if self.steps[b][0] == "neg":
                return self("-" if operation == "+" else "+", a, self.steps[b][1][0])
            if b == self.zero:
                return a
            if a == self.zero:
                return b if operation == "+" else self("neg", b)
            return None
        if operation in "/^" and b == self.one:
            return a
        return self("*", a, a) if operation == "^" and self.constants.get(b) == 2 else None
