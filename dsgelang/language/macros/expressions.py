"""Evaluates expressions of the macro language, within a budget of work."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import Any

from lark import Token, Tree, UnexpectedInput

from dsgelang.errors import nearest
from dsgelang.language import limits
from dsgelang.language.macros import values
from dsgelang.language.syntax.lark_tables import lark_parser

Scope = dict[str, Any]


@functools.lru_cache(maxsize=4096)
def parse(text: str, start: str = "expression") -> Tree:
    limits.enforce(len(text), limits.STATEMENT_CHARACTERS, "characters in a statement")
    try:
        return lark_parser("macros/grammar.lark", "expression", "loop").parse(text, start=start)
    except UnexpectedInput:
        raise ValueError(f"'{text.strip()[:80]}' is not a macro {start}") from None


class Evaluator:
    """The macro variables and functions of one file. A mistake raises TypeError or ValueError."""

    def __init__(self) -> None:
        self.variables: Scope = {}
        self.functions: dict[str, tuple[list[str], Tree]] = {}
        self.read: set[str] = set()
        self._work = 0.0
        self._depth = 0

    def spend(self, steps: float = 1) -> None:
        self._work += steps
        limits.enforce(self._work, limits.MACRO_STEPS, "steps of macro expansion")

    def is_defined(self, name: str) -> bool:
        self.read.add(name)
        return name in self.variables or name in self.functions

    def value(self, tree: Any, scope: Scope) -> Any:
        self._depth += 1
        try:
            limits.enforce(self._depth, limits.NESTING, "levels of nesting in a macro expression")
            result = getattr(self, f"_{tree.data}")(scope, *tree.children)
        finally:
            self._depth -= 1
        size = values.size(result)
        limits.enforce(size, limits.MACRO_VALUE, "items in a macro value")
        self.spend(1 + size / 10)
        return result

    def bindings(self, loop: Tree, scope: Scope) -> Iterator[tuple[Any, Scope]]:
        """Each item of `names in array [when condition]`, with the values that it gives the names."""
        member: Any
        member, condition = loop.children
        if member.data != "member":
            raise ValueError("a loop reads 'name in array'")
        pattern, items = member.children[0], self.value(member.children[1], scope)
        targets = pattern.children if pattern.data == "group" else [pattern]
        if not isinstance(items, list) or any(each.data != "variable" for each in targets):
            raise TypeError("a loop needs names before 'in' and an array after it")
        for item in items:
            self.spend()
            parts = item if pattern.data == "group" else (item,)
            if not isinstance(parts, tuple) or len(parts) != len(targets):
                raise TypeError(f"{values.show(item)} is not a tuple of {len(targets)} items")
            bound = {str(each.children[0]): part for each, part in zip(targets, parts, strict=True)}
            if condition is None or values.truth(self.value(condition, scope | bound)):
                yield item, bound

    def _number(self, _: Scope, token: Token) -> float:
        return float(token.lower().replace("d", "e"))

    def _string(self, _: Scope, token: Token) -> str:
        return token[1:-1]

    def _variable(self, scope: Scope, name: Token) -> Any:
        self.read.add(str(name))
        for table in (scope, self.variables, {"true": True, "false": False}):
            if name in table:
                return table[name]
        raise ValueError(f"the macro variable '{name}' is not defined. {nearest(name, self.variables)}".rstrip(". "))

    def _array(self, scope: Scope, *items: Tree) -> list[Any]:
        return [self.value(each, scope) for each in items]

    def _group(self, scope: Scope, *items: Tree) -> tuple[Any, ...]:
        return tuple(self._array(scope, *items))

    def _index(self, scope: Scope, subject: Tree, *positions: Tree) -> Any:
        return values.index(self.value(subject, scope), self._array(scope, *positions))

    def _span(self, scope: Scope, start: Tree, second: Tree, third: Tree | None) -> list[float]:
        step = 1.0 if third is None else self.value(second, scope)
        return values.span(self.value(start, scope), step, self.value(third or second, scope))

    def _member(self, scope: Scope, item: Tree, items: Tree) -> bool:
        return self.value(item, scope) in self.value(items, scope)

    def _unary(self, scope: Scope, symbol: Token, operand: Tree) -> Any:
        return values.unary(symbol, self.value(operand, scope))

    def _binary(self, scope: Scope, left: Tree, symbol: Token, right: Tree) -> Any:
        if symbol in ("&&", "||"):
            return (all if symbol == "&&" else any)(values.truth(self.value(each, scope)) for each in (left, right))
        return values.binary(str(symbol), self.value(left, scope), self.value(right, scope))

    def _selection(self, scope: Scope, member: Tree, condition: Tree) -> list[Any]:
        return [item for item, _ in self.bindings(Tree("loop", [member, condition]), scope)]

    def _comprehension(self, scope: Scope, result: Tree, loop: Tree) -> list[Any]:
        return [self.value(result, scope | bound) for _, bound in self.bindings(loop, scope)]

    def _call(self, scope: Scope, name: Token, *arguments: Tree) -> Any:
        if name == "defined" and [each.data for each in arguments] == ["variable"]:
            return self.is_defined(str(arguments[0].children[0]))
        given = self._array(scope, *arguments)
        if name not in self.functions:
            return values.builtin(str(name), given)
        formal, body = self.functions[name]
        if len(formal) != len(given):
            raise TypeError(f"'{name}' takes {len(formal)} arguments, not {len(given)}")
        return self.value(body, scope | dict(zip(formal, given, strict=True)))
