"""Nest clauses into blocks and functions. What cannot be read becomes a term that is unsupported when it is reached."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from dsgelang.errors import Place
from dsgelang.language.syntax.source import Line
from dsgelang.matlab.limits import CHARACTER_STEPS, TOKEN_STEPS, Allowance
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.clauses import UNREAD, parse_clause
from dsgelang.matlab.syntax.tokens import Clause, clauses
from dsgelang.matlab.syntax.tree import Body, Instruction, Term

_DIVIDERS = frozenset(["end", "else", "elseif", "case", "otherwise", "catch", "until", "function"])


def parse_program(lines: Sequence[Line], allowance: Allowance | None = None) -> tree.MatlabProgram:
    """The work is counted, if an allowance is given."""
    if allowance is not None:
        allowance.spend(CHARACTER_STEPS * sum(len(line.text) + 1 for line in lines))
    found = []
    for clause in clauses(lines):
        if allowance is not None:
            allowance.spend(TOKEN_STEPS * (3 + len(clause.tokens)))
        found.append(clause)
    return _BlockNester(found).program()


def lines_of(text: str, file: str) -> list[Line]:
    return [Line(file, number, each) for number, each in enumerate(re.split(r"\r\n|\r|\n", text), 1)]


def _unsupported(place: Place, what: str, body: Body = ()) -> Instruction:
    """A statement that is never run, and that could do all that `body` does."""
    return tree.IfStatement(place, ((tree.UnreadTerm(what), body),), ())


def _expression(clause: Clause) -> Term:
    header = parse_clause(clause)
    if isinstance(header, tree.ExpressionStatement):
        return header.value
    return UNREAD


class _BlockNester:
    def __init__(self, found: Sequence[Clause]) -> None:
        self._waiting = deque(found)

    def program(self) -> tree.MatlabProgram:
        body: list[Instruction] = []
        functions: dict[str, tree.FunctionDefinition] = {}
        is_nested = False
        while self._waiting:
            body += self._body()
            if not self._waiting:
                break
            clause = self._waiting.popleft()
            if clause.keyword == "function":
                function = self._function(clause)
                functions.setdefault(function.name, function)
            elif functions and clause.keyword == "end":
                is_nested = True
            else:
                what = f"a block for this '{clause.keyword}' to belong to"
                body.append(tree.ExpressionStatement(clause.place, tree.UnreadTerm(what), False))
        if is_nested:
            for function in functions.values():
                function.body = (_unsupported(function.place, "nested functions", (*function.body, *body)),)
            body = []
        return tree.MatlabProgram(tuple(body), functions)

    def _take(self, keyword: str) -> Clause | None:
        if self._waiting and self._waiting[0].keyword == keyword:
            return self._waiting.popleft()
        return None

    def _function(self, clause: Clause) -> tree.FunctionDefinition:
        header = parse_clause(clause)
        body = self._body()
        self._take("end")
        if isinstance(header, tree.FunctionDefinition):
            return replace(header, body=body)
        body = (tree.AssignStatement(clause.place, (tree.NameUse("varargout"),), UNREAD, False),)
        body += (tree.ExpressionStatement(clause.place, UNREAD, False),)
        return tree.FunctionDefinition(clause.place, "", ("varargin",), ("varargout",), body)

    def _body(self) -> Body:
        body = []
        while self._waiting and self._waiting[0].keyword not in _DIVIDERS:
            body.append(self._statement(self._waiting.popleft()))
        return tuple(body)

    def _statement(self, clause: Clause) -> Instruction:
        keyword = clause.keyword
        if keyword in ("break", "continue", "return"):
            return tree.JumpStatement(clause.place, tree.Jump(keyword))
        if keyword == "do":
            body = self._body()
            until = self._take("until")
            condition = tree.UnaryOperation("~", _expression(until)) if until else UNREAD
            return tree.WhileStatement(clause.place, condition, body, tests_last=True)
        if keyword in ("if", "switch", "for", "while", "try"):
            block = self._block(clause)
            if self._take("end"):
                return block
            return _unsupported(clause.place, f"the 'end' of this '{keyword}'", (block,))
        statement = parse_clause(clause)
        assert not isinstance(statement, tree.FunctionDefinition)
        return statement

    def _block(self, clause: Clause) -> Instruction:
        place = clause.place
        body = self._body()
        if clause.keyword == "if":
            branches = ((_expression(clause), body), *self._branches("elseif"))
            return tree.IfStatement(place, branches, self._last_branch("else"))
        if clause.keyword == "switch":
            branches = self._branches("case")
            return tree.SwitchStatement(place, _expression(clause), branches, self._last_branch("otherwise"))
        if clause.keyword == "while":
            return tree.WhileStatement(place, _expression(clause), body)
        if clause.keyword == "try":
            catch = self._take("catch")
            if catch is None:
                return tree.TryStatement(place, body, None, ())
            name = catch.tokens[1].text if len(catch.tokens) > 1 else None
            return tree.TryStatement(place, body, name, self._body())
        header = parse_clause(clause)
        if isinstance(header, tree.ForStatement):
            return replace(header, body=body)
        return tree.WhileStatement(place, UNREAD, body)

    def _branches(self, keyword: str) -> tuple[tuple[Term, Body], ...]:
        branches = []
        while clause := self._take(keyword):
            branches.append((_expression(clause), self._body()))
        return tuple(branches)

    def _last_branch(self, keyword: str) -> Body:
        if self._take(keyword):
            return self._body()
        return ()
