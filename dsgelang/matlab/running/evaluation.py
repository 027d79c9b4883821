"""Code that arrives as text at run time. It is compiled once, and its errors are reported on the line that made it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from dsgelang.errors import Place
from dsgelang.language.syntax.source import Line
from dsgelang.matlab import limits
from dsgelang.matlab.limits import MatlabLimitError
from dsgelang.matlab.running.expressions import ExpressionCompiler, SomeValues
from dsgelang.matlab.running.frame import Scope
from dsgelang.matlab.running.machine import Machine
from dsgelang.matlab.running.statements import Action, StatementCompiler
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.parser import lines_of, parse_program

T = TypeVar("T")
_MOST_KEPT = 1000
_LONGEST_KEPT = 500


def compiled_statements(text: str, place: Place | None, scope: Scope, machine: Machine) -> Action:
    def build() -> Action:
        return StatementCompiler(machine, scope).block(_parsed(text, place, machine))

    return _remembered((Action, place, id(scope)), text, build, machine)


def compiled_expression(text: str, place: Place | None, scope: Scope, machine: Machine) -> SomeValues:
    def build() -> SomeValues:
        body = _parsed(text, place, machine)
        term: tree.Term = tree.UnreadTerm("the syntax of this expression")
        if len(body) == 1 and isinstance(body[0], tree.ExpressionStatement):
            term = body[0].value
        return ExpressionCompiler(machine, scope, place).some(term)

    return _remembered((SomeValues, place, id(scope)), text, build, machine)


def _remembered(context: object, text: str, build: Callable[[], T], machine: Machine) -> T:
    machine.allowance.spend(limits.CALL_STEPS + limits.TERM_STEPS * len(text))
    kept = machine.compiled_texts
    if len(text) > _LONGEST_KEPT:
        return build()
    if (context, text) not in kept:
        if len(kept) >= _MOST_KEPT:
            kept.clear()
        kept[context, text] = build()
    return cast(T, kept[context, text])


def _parsed(text: str, place: Place | None, machine: Machine) -> tree.Body:
    if len(text) > limits.MOST_CODE_CHARACTERS:
        raise MatlabLimitError(f"{limits.MOST_CODE_CHARACTERS:,} characters of code")
    origin = place or Place("", 1)
    lines = [Line(origin.file, origin.line, line.text) for line in lines_of(text, "")]
    return parse_program(lines, machine.allowance).body
