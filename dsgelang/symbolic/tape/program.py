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
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def inputs(self, count: int) -> list[int]:
        first = len(self.steps)
        self.steps.extend([("input", ())] * count)
        return list(range(first, first + count))

    def constant(self, value: float) -> int:
        value += 0.0  # makes a float of a whole number, and 0.0 of -0.0
        node = self._share(repr(value), ("constant", ()))
        self.constants[node] = value
        return node

    def __call__(self, operation: str, *arguments: int) -> int:
        """The value of an operation on earlier values."""
        if len(arguments) == 1:
            simple = self._simplified_unary(operation, *arguments)
        else:
            simple = self._simplified_binary(operation, *arguments)
        if simple is not None:
            return simple
        if operation in ("+", "*"):
            arguments = tuple(sorted(arguments))
        step = (operation, arguments)
        return self._share(step, step)

    def total(self, terms: Iterable[int]) -> int:
        return functools.reduce(functools.partial(self, "+"), terms, self.zero)

    def reader(self, value_of: Callable[[Name], int]) -> Callable[[Expr], int]:
        """A function that records a syntax tree. The operators on time act as they do in a steady state."""
        # By a node's id: the node, which keeps the id in use, and its value.
        seen: dict[int, tuple[Expr, int]] = {}

        def read(expr: Expr) -> int:
            if isinstance(expr, Number):
                return self.constant(expr.value)
            if isinstance(expr, Name):
                return value_of(expr)
            if id(expr) not in seen:
                seen[id(expr)] = (expr, self._call(expr, [read(each) for each in expr.arguments]))
            _, value = seen[id(expr)]
            return value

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
            _, arguments = self.steps[stack.pop()]
            fresh = set(arguments) - found
            found |= fresh
            stack.extend(fresh)
        return sorted(found)

    def program(self, inputs: Sequence[int], outputs: Sequence[int]) -> Program:
        """The steps that lead from these inputs to these outputs, numbered afresh."""
        needed = self.needed_for(outputs)
        constants = [node for node in needed if node in self.constants]
        number = {node: index for index, node in enumerate([*inputs, *constants])}
        steps: list[Step] = []
        for node in needed:
            operation, arguments = self.steps[node]
            if arguments:
                number[node] = len(inputs) + len(constants) + len(steps)
                steps.append((operation, tuple(number[each] for each in arguments)))
        values = tuple(self.constants[node] for node in constants)
        return Program(len(inputs), values, tuple(steps), tuple(number[node] for node in outputs))

    def _share(self, key: object, step: Step) -> int:
        """The value that has this key, recorded now if it is new."""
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

    def _simplified_unary(self, operation: str, a: int) -> int | None:
        """A value that takes no new step of this operation, if there is one."""
        if a in self.constants:
            return self.constant(NUMERIC[operation](self.constants[a]))
        return self._negative_of(a) if operation == "neg" else None

    def _simplified_binary(self, operation: str, a: int, b: int) -> int | None:
        if operation in ("*", "scale"):
            return self._simplified_product(operation, a, b)
        if a in self.constants and b in self.constants:
            if operation == "-":
                return self.constant(self.constants[a] - self.constants[b])
            return self.constant(NUMERIC[operation](self.constants[a], self.constants[b]))
        if operation in ("+", "-"):
            return self._simplified_sum(operation, a, b)
        if operation in ("/", "^") and b == self.one:
            return a
        if operation == "^" and self.constants.get(b) == 2:
            return self("*", a, a)
        return None

    def _simplified_product(self, operation: str, a: int, b: int) -> int | None:
        if self.zero in (a, b):
            return self.zero
        if b == self.one:
            return a
        if a == self.one:
            return b
        if a in self.constants and b in self.constants:
            return self.constant(self.constants[a] * self.constants[b])
        if operation == "scale" and (a in self.constants or b in self.constants):
            return self("*", a, b)
        return None

    def _simplified_sum(self, operation: str, a: int, b: int) -> int | None:
        negative = self._negative_of(b)
        if negative is not None:
            return self("-" if operation == "+" else "+", a, negative)
        if b == self.zero:
            return a
        if a == self.zero:
            return b if operation == "+" else self("neg", b)
        return None

    def _negative_of(self, node: int) -> int | None:
        """x, if the value was recorded as -x."""
        operation, arguments = self.steps[node]
        return arguments[0] if operation == "neg" else None
