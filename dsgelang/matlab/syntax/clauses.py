"""Parse one clause with the grammar, and build its tree."""

from __future__ import annotations

import functools
import re
from collections.abc import Sequence
from typing import Any

from lark import Token, Transformer, Tree, UnexpectedInput, v_args
from lark.exceptions import VisitError

from dsgelang.language.syntax.lark_tables import lark_parser
from dsgelang.matlab.syntax import tree
from dsgelang.matlab.syntax.tokens import Clause, Lexeme
from dsgelang.matlab.syntax.tree import Access, Instruction, NameUse, Subscript, Term

_GRAMMAR = "../matlab/syntax/grammar.lark"
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", '"': '"', "'": "'"}
UNREAD = tree.UnreadTerm("the syntax of this statement")


def parse_clause(clause: Clause) -> Instruction | tree.FunctionDefinition:
    """A header such as `if x` gives its expression as a statement, and a loop or a function comes without its body."""
    parser = lark_parser(_GRAMMAR, "clause").parse_interactive("", start="clause")
    terminals = _terminals()
    try:
        for position, (kind, text) in enumerate(clause.tokens):
            parser.feed_token(Token(terminals.get(kind, kind), text, position))
        parsed: Tree[Token] = parser.feed_eof()
        return _ClauseBuilder(clause).transform(parsed)
    except (UnexpectedInput, VisitError, RecursionError):
        return _unread(clause)


@functools.cache
def _terminals() -> dict[str, str]:
    """Lark's names for keywords and punctuation."""
    return {terminal.pattern.value: terminal.name for terminal in lark_parser(_GRAMMAR, "clause").terminals}


def _unread(clause: Clause) -> Instruction:
    """If the left of an assignment can be read, the statement is known to change nothing else."""
    kinds = [token.kind for token in clause.tokens]
    if clause.keyword is None and "=" in kinds:
        left = clause.tokens[: kinds.index("=") + 1]
        stand_in = [*left, Lexeme("NUMBER", "0")]
        if stand_in != clause.tokens:
            statement = parse_clause(Clause(clause.place, stand_in))
            if isinstance(statement, tree.AssignStatement):
                return tree.AssignStatement(clause.place, statement.targets, UNREAD, False, statement.bracketed)
    return tree.ExpressionStatement(clause.place, UNREAD, False)


def _subscripted(base: Term, subscript: Subscript) -> Term:
    if isinstance(base, NameUse):
        return NameUse(base.name, (*base.subscripts, subscript))
    if isinstance(base, tree.IndexedTerm):
        return tree.IndexedTerm(base.base, (*base.subscripts, subscript))
    return tree.IndexedTerm(base, (subscript,))


def _is_double_quoted(term: Term) -> bool:
    return isinstance(term, tree.LiteralValue) and term.double_quoted


def _target(term: Term) -> NameUse | None:
    if isinstance(term, tree.IgnoredOutput):
        return None
    if not isinstance(term, NameUse):
        raise ValueError("only a variable can be assigned")
    return term


def _unescaped(escape: re.Match[str]) -> str:
    if escape[0] == '""':
        return '"'
    return _ESCAPES.get(escape[0][1], escape[0])


@v_args(inline=True)
class _ClauseBuilder(Transformer[Token, Any]):
    """One method for each rule of the grammar."""

    def __init__(self, clause: Clause) -> None:
        super().__init__(visit_tokens=False)
        self._clause = clause
        self._place = clause.place

    def evaluate(self, value: Term) -> Instruction:
        return tree.ExpressionStatement(self._place, value, self._clause.shown)

    def header(self, value: Term) -> Instruction:
        return self.evaluate(value)

    def assign(self, left: Term, value: Term) -> Instruction:
        if isinstance(left, tree.Brackets) and not left.is_cell:
            (row,) = left.rows
            return tree.AssignStatement(self._place, tuple(map(_target, row)), value, self._clause.shown, True)
        return tree.AssignStatement(self._place, (_target(left),), value, self._clause.shown)

    def update(self, left: Term, operator: Token, value: Term) -> Instruction:
        return self.assign(left, tree.BinaryOperation(operator[0], left, value))

    def command(self, name: Token, *words: Token) -> Instruction:
        arguments = tuple(tree.LiteralValue(str(word)) for word in words)
        call = NameUse(str(name), (Subscript(Access.PARENTHESES, arguments),))
        return tree.ExpressionStatement(self._place, call, False)

    def loop(self, name: Token, values: Term, workers: Term | None = None) -> Instruction:
        return tree.ForStatement(self._place, str(name), values, ())

    def declare(self, *parts: Any) -> Instruction:
        names = tuple(map(str, parts[:-1]))
        return tree.DeclareStatement(self._place, names, self._clause.keyword == "global", parts[-1])

    def function(
        self, outputs: tuple[str, ...] | None, name: Token, parameters: tuple[str, ...] | None
    ) -> tree.FunctionDefinition:
        return tree.FunctionDefinition(self._place, str(name), parameters or (), outputs or (), ())

    def outputs(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(str, names))

    def parameters(self, *names: Token) -> tuple[str, ...]:
        return tuple(map(str, names))

    def anonymous(self, at: Token, parameters: tuple[str, ...], body: Term) -> Term:
        texts = []
        depth = 0
        for kind, text in self._clause.tokens[at.start_pos :]:
            if depth == 0 and kind in (",", ";", ")", "]", "}"):
                break
            if kind in ("(", ".(", "[", "{"):
                depth += 1
            elif kind in (")", "]", "}"):
                depth -= 1
            texts.append(text)
        return tree.AnonymousFunction(parameters, body, "".join(texts))

    def binary(self, left: Term, operator: Token, right: Term) -> Term:
        has_string = _is_double_quoted(left) or _is_double_quoted(right)
        if has_string and operator == "+":
            return tree.UnreadTerm("the sum of strings in double quotes")
        if has_string and operator in ("==", "~="):
            # MATLAB compares such a string as a whole.
            same = NameUse("strcmp", (Subscript(Access.PARENTHESES, (left, right)),))
            return same if operator == "==" else tree.UnaryOperation("~", same)
        return tree.BinaryOperation(str(operator), left, right)

    def range(self, start: Term, second: Term, third: Term | None) -> Term:
        if third is None:
            return tree.ColonRange(start, tree.LiteralValue(1.0), second)
        return tree.ColonRange(start, second, third)

    def prefix(self, operator: Token, operand: Term) -> Term:
        if operator == "-" and isinstance(operand, tree.LiteralValue) and isinstance(operand.value, float):
            return tree.LiteralValue(-operand.value)
        return tree.UnaryOperation(str(operator), operand)

    def transpose(self, operand: Term, operator: Token) -> Term:
        return tree.UnaryOperation(str(operator), operand)

    def group(self, inner: Term) -> Term:
        return tree.UnaryOperation("(", inner)

    def parentheses(self, base: Term, arguments: tuple[Term, ...]) -> Term:
        return _subscripted(base, Subscript(Access.PARENTHESES, arguments))

    def braces(self, base: Term, arguments: tuple[Term, ...]) -> Term:
        return _subscripted(base, Subscript(Access.BRACES, arguments))

    def field(self, base: Term, name: Token) -> Term:
        return self.dynamic_field(base, tree.LiteralValue(name[1:].strip()))

    def dynamic_field(self, base: Term, name: Term) -> Term:
        return _subscripted(base, Subscript(Access.FIELD, (name,)))

    def number(self, token: Token) -> Term:
        text = token.lower().replace("d", "e")
        if text.endswith(("i", "j")):
            return tree.LiteralValue(complex(0, float(text[:-1])))
        return tree.LiteralValue(float(text))

    def characters(self, token: Token) -> Term:
        return tree.LiteralValue(token[1:-1].replace("''", "'"))

    def string(self, token: Token) -> Term:
        return tree.LiteralValue(re.sub(r'\\.|""', _unescaped, token[1:-1]), double_quoted=True)

    def name(self, token: Token) -> Term:
        return NameUse(str(token))

    def end(self, token: Token) -> Term:
        return tree.EndIndex()

    def ignored(self, token: Token) -> Term:
        return tree.IgnoredOutput()

    def handle(self, at: Token, name: Token) -> Term:
        return tree.NamedHandle(str(name))

    def colon(self) -> Term:
        return tree.LiteralValue(":")

    def matrix(self, *rows: Sequence[Term]) -> Term:
        elements = [element for row in rows for element in row]
        # MATLAB makes an array of strings of these, and Octave one text.
        if len(elements) > 1 and all(map(_is_double_quoted, elements)):
            return tree.UnreadTerm("arrays of strings in double quotes")
        return tree.Brackets(tuple(tuple(row) for row in rows if row), is_cell=False)

    def cell(self, *rows: Sequence[Term]) -> Term:
        return tree.Brackets(tuple(tuple(row) for row in rows if row), is_cell=True)

    def arguments(self, *terms: Term) -> tuple[Term, ...]:
        return terms

    def row(self, *terms: Term) -> tuple[Term, ...]:
        return terms
