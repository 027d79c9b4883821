"""Evaluates expressions of the macro language, within a budget of work."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias, cast

from lark import Token, Tree, UnexpectedInput

from dsgelang.errors import nearest
from dsgelang.language import limits
from dsgelang.language.macros import values
from dsgelang.language.macros.values import MacroValue
from dsgelang.language.syntax.lark_tables import lark_parser

Scope: TypeAlias = dict[str, MacroValue]

_BOOLEANS: Scope = {"true": True, "false": False}


class UndefinedMacroError(ValueError):
    """A variable that has no value. `suggestion` is a sentence that offers a similar name, or ''."""

    def __init__(self, name: str, suggestion: str) -> None:
        super().__init__(f"the macro variable '{name}' is not defined")
        self.suggestion = suggestion


@functools.lru_cache(maxsize=4096)
def parse(text: str, start: Literal["expression", "loop"] = "expression") -> Tree:
    limits.enforce(len(text), limits.STATEMENT_CHARACTERS, "characters in a statement")
    try:
        return lark_parser("macros/grammar.lark", "expression", "loop").parse(text, start=start)
    except UnexpectedInput:
        raise ValueError(f"'{text.strip()[:80]}' is not a macro {start}") from None


class Evaluator:
    """The macro variables and functions of one file. A mistake raises TypeError or ValueError.

    A scope holds the names that loops and calls have bound. `read` collects every name that is looked up.
    """

    def __init__(self) -> None:
        self.variables: Scope = {}
        self.functions: dict[str, tuple[list[str], Tree]] = {}
        self.read: set[str] = set()
        self._work = 0.0
        self._depth = 0
        # For each rule of `grammar.lark`, the method that takes a scope and the node's children
        self._rules: dict[str, Callable[..., MacroValue]] = {
            "number": self._number,
            "string": self._string,
            "variable": self._variable,
            "array": self._array,
            "group": self._group,
            "index": self._index,
            "span": self._span,
            "member": self._member,
            "unary": self._unary,
            "binary": self._binary,
            "selection": self._selection,
            "comprehension": self._comprehension,
            "call": self._call,
        }

    def spend(self, steps: float = 1) -> None:
        self._work += steps
        limits.enforce(self._work, limits.MACRO_STEPS, "steps of macro expansion")

    def is_defined(self, name: str) -> bool:
        self.read.add(name)
        return name in self.variables or name in self.functions

    def value(self, tree: Tree, scope: Scope) -> MacroValue:
        self._depth += 1
        try:
            limits.enforce(self._depth, limits.NESTING, "levels of nesting in a macro expression")
            result = self._rules[tree.data](scope, *tree.children)
        finally:
            self._depth -= 1
        size = values.size(result)
        limits.enforce(size, limits.MACRO_VALUE, "items in a macro value")
        self.spend(1 + size / 10)
        return result

    def bindings(self, loop: Tree, scope: Scope) -> Iterator[tuple[MacroValue, Scope]]:
        """Each item of `names in array [when condition]`, with the values that it gives the names."""
        member, condition = _subtrees(loop)
        if member.data != "member":
            raise ValueError("a loop reads 'name in array'")
        pattern, array = _subtrees(member)
        items = self.value(array, scope)
        unpacks_tuples = pattern.data == "group"
        targets = _subtrees(pattern) if unpacks_tuples else [pattern]
        if not isinstance(items, list) or any(each.data != "variable" for each in targets):
            raise TypeError("a loop needs names before 'in' and an array after it")
        names = [str(target.children[0]) for target in targets]
        for item in items:
            self.spend()
            parts = item if unpacks_tuples else (item,)
            if not isinstance(parts, tuple) or len(parts) != len(names):
                raise TypeError(f"{values.show(item)} is not a tuple of {len(names)} items")
            bound = dict(zip(names, parts, strict=True))
            if condition is None or self._holds(condition, scope | bound):
                yield item, bound

    def _holds(self, condition: Tree, scope: Scope) -> bool:
        return values.truth(self.value(condition, scope))

    def _number(self, _: Scope, token: Token) -> float:
        return float(token.lower().replace("d", "e"))

    def _string(self, _: Scope, token: Token) -> str:
        return token[1:-1]

    def _variable(self, scope: Scope, name: Token) -> MacroValue:
        self.read.add(str(name))
        for table in (scope, self.variables, _BOOLEANS):
            if name in table:
                return table[name]
        raise UndefinedMacroError(name, nearest(name, self.variables))

    def _array(self, scope: Scope, *items: Tree) -> list[MacroValue]:
        return [self.value(each, scope) for each in items]

    def _group(self, scope: Scope, *items: Tree) -> tuple[MacroValue, ...]:
        return tuple(self._array(scope, *items))

    def _index(self, scope: Scope, subject: Tree, *positions: Tree) -> MacroValue:
        return values.index(self.value(subject, scope), self._array(scope, *positions))

    def _span(self, scope: Scope, start: Tree, second: Tree, third: Tree | None) -> list[MacroValue]:
        """`start:stop` or `start:step:stop`."""
        if third is None:
            return values.span(self.value(start, scope), 1.0, self.value(second, scope))
        step = self.value(second, scope)
        return values.span(self.value(start, scope), step, self.value(third, scope))

    def _member(self, scope: Scope, item: Tree, items: Tree) -> bool:
        return values.is_member(self.value(item, scope), self.value(items, scope))

    def _unary(self, scope: Scope, symbol: Token, operand: Tree) -> MacroValue:
        return values.unary(symbol, self.value(operand, scope))

    def _binary(self, scope: Scope, left: Tree, symbol: Token, right: Tree) -> MacroValue:
        if symbol == "&&":
            return self._holds(left, scope) and self._holds(right, scope)
        if symbol == "||":
            return self._holds(left, scope) or self._holds(right, scope)
        return values.binary(str(symbol), self.value(left, scope), self.value(right, scope))

    def _selection(self, scope: Scope, member: Tree, condition: Tree) -> list[MacroValue]:
        return [item for item, _ in self.bindings(Tree("loop", [member, condition]), scope)]

    def _comprehension(self, scope: Scope, result: Tree, loop: Tree) -> list[MacroValue]:
        return [self.value(result, scope | bound) for _, bound in self.bindings(loop, scope)]

    def _call(self, scope: Scope, name: Token, *arguments: Tree) -> MacroValue:
        if name == "defined" and [each.data for each in arguments] == ["variable"]:
            return self.is_defined(str(arguments[0].children[0]))
        given = self._array(scope, *arguments)
        if name not in self.functions:
            return values.builtin(str(name), given)
        parameters, body = self.functions[name]
        if len(parameters) != len(given):
            raise TypeError(f"'{name}' takes {len(parameters)} arguments, not {len(given)}")
        return self.value(body, scope | dict(zip(parameters, given, strict=True)))


def _subtrees(tree: Tree) -> list[Tree]:
    """The children of a node whose rule holds no tokens."""
    return cast(list[Tree], tree.children)
