"""One statement to its syntax tree, by the grammar in `grammar.lark`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, cast, get_args

from lark import Token, Tree, UnexpectedInput, v_args
from lark.visitors import Transformer_NonRecursive

from dsgelang.errors import Place
from dsgelang.language import limits
from dsgelang.language.syntax.lark_tables import lark_parser
from dsgelang.language.syntax.parse_errors import explain_failure
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import (
    ZERO,
    Assignment,
    Call,
    Command,
    Equation,
    Expr,
    Labelled,
    Name,
    Number,
    Option,
)

_StartRule = Literal["declaration", "command", "assignment", "labelled", "equation", "fields", "expression"]
_START_RULES = get_args(_StartRule)


@dataclass(frozen=True)
class Declared:
    """A name in a declaration, with its TeX name and options."""

    name: Name
    tex: str
    options: dict[str, Option]


def parse_declaration(statement: Statement) -> tuple[Command, list[Declared]]:
    return cast(tuple[Command, list[Declared]], _parse(statement, "declaration"))


def parse_command(statement: Statement) -> Command:
    return cast(Command, _parse(statement, "command"))


def parse_assignment(statement: Statement) -> Assignment:
    return cast(Assignment, _parse(statement, "assignment"))


def parse_labelled(statement: Statement) -> Labelled:
    return cast(Labelled, _parse(statement, "labelled"))


def parse_equation(statement: Statement) -> Equation:
    return cast(Equation, _parse(statement, "equation"))


def parse_fields(statement: Statement) -> list[Expr | None]:
    return cast(list[Expr | None], _parse(statement, "fields"))


def parse_expression(statement: Statement) -> Expr:
    return cast(Expr, _parse(statement, "expression"))


def _parse(statement: Statement, start: _StartRule) -> object:
    """What the method of `_TreeBuilder` for this rule returns. Lark finds that method by name, so the callers cast."""
    limits.enforce(len(statement.text), limits.STATEMENT_CHARACTERS, "characters in a statement", statement.place)
    try:
        tree = lark_parser("old/grammar.lark", *_START_RULES).parse(statement.text, start=start)
    except UnexpectedInput as failure:
        raise explain_failure(
            statement,
            len(statement.text)
            if getattr(getattr(failure, "token", None), "type", "") == "$END"
            else failure.pos_in_stream or 0,
        ) from None
    limits.enforce(_nesting(tree), limits.NESTING, "levels of nesting", statement.place)
    return _TreeBuilder(statement).transform(tree)


def _nesting(tree: Tree[Token]) -> int:
    """The depth of a parse tree. A long product counts for several levels, since each division in it will nest."""
    depth = 0
    level = [tree]
    while level:
        longest_product = max((len(node.children) for node in level if node.data == "product"), default=0)
        depth += max(1, longest_product // 8)
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    return depth


def _operations(items: Sequence[Token | Expr]) -> list[tuple[Token, Expr]]:
    """Each operator with its right operand, from the alternating list in which Lark gives them."""
    operators = [item for item in items if isinstance(item, Token)]
    operands = [item for item in items if not isinstance(item, Token)]
    return list(zip(operators, operands, strict=True))


def _product_of(factors: Sequence[Expr]) -> Expr:
    if len(factors) == 1:
        return factors[0]
    return Call("*", tuple(factors), factors[0].place)


def _unquoted(text: str) -> str:
    is_one_string = re.fullmatch(r"""'[^']*'|"[^"]*\"""", text)
    return text[1:-1] if is_one_string else text


@v_args(inline=True)
class _TreeBuilder(Transformer_NonRecursive[Token, object]):
    """One method for each rule of the grammar. It gets the rule's children, built, and None for one left out."""

    def __init__(self, statement: Statement) -> None:
        super().__init__(visit_tokens=False)
        self._statement = statement

    def _at(self, token: Token) -> Place:
        return self._statement.at(token.start_pos or 0, token.end_pos or 0)

    def number(self, token: Token) -> Expr:
        return Number(float(token.lower().replace("d", "e")), self._at(token))

    def name(self, token: Token) -> Name:
        return Name(str(token), 0, self._at(token))

    def arguments(self, *arguments: Expr) -> tuple[Expr, ...]:
        return arguments

    def call(self, token: Token, primes: Token | None, *groups: tuple[Expr, ...]) -> Expr:
        """The groups of `expectation(-1)(x)` become one list of arguments."""
        function = str(token) + str(primes) if primes else str(token)
        arguments = tuple(argument for group in groups for argument in group)
        return Call(function, arguments, self._at(token))

    def sign(self, token: Token, operand: Expr) -> Expr:
        return Call("neg", (operand,), self._at(token)) if token == "-" else operand

    def power(self, base: Expr, exponent: Expr) -> Expr:
        return Call("^", (base, exponent), base.place)

    def comparison(self, left: Expr, token: Token, right: Expr) -> Expr:
        return Call(str(token), (left, right), self._at(token))

    def sum(self, first: Expr, *rest: Token | Expr) -> Expr:
        later = [self.sign(operator, term) for operator, term in _operations(rest)]
        return Call("+", (first, *later), first.place)

    def product(self, first: Expr, *rest: Token | Expr) -> Expr:
        """A `/` divides all that stands to its left: `a*b/c*d` is `((a*b)/c)*d`."""
        factors = [first]
        for operator, factor in _operations(rest):
            if operator == "*":
                factors.append(factor)
            else:
                factors = [Call("/", (_product_of(factors), factor), self._at(operator))]
        return _product_of(factors)

    def tag(self, name: Token, value: Token | None) -> tuple[str, str]:
        text = _unquoted(value) if value else ""
        return name.lower(), text

    def tags(self, *tags: tuple[str, str]) -> dict[str, str]:
        return dict(tags)

    def equation(self, tags: dict[str, str] | None, left: Expr, right: Expr | None) -> Equation:
        after_tags = self._statement.text.rindex("]") + 1 if tags else 0
        return Equation(left, right or ZERO, tags or {}, self._statement.part(after_tags).place)

    def labelled(self, tags: dict[str, str] | None, label: Token, left: Expr, right: Expr | None) -> Labelled:
        return Labelled(str(label), self.equation(tags, left, right), self._at(label))

    def assignment(self, name: Token, value: Expr) -> Assignment:
        return Assignment(str(name), value, self._at(name))

    def fields(self, *fields: Expr | None) -> list[Expr | None]:
        return list(fields)

    def option(self, *tokens: Token) -> Option:
        whole = self._statement.part(tokens[0].start_pos or 0, tokens[-1].end_pos)
        name, equals, text = whole.text.partition("=")
        if not (equals and name.strip().isidentifier()):
            return Option(whole.text.lower(), "", whole.place)
        return Option(name.strip().lower(), _unquoted(text.strip()), whole.place)

    def options(self, *options: Option) -> dict[str, Option]:
        return {option.name: option for option in options}

    def command(self, name: Token, options: dict[str, Option] | None, *names: Token) -> Command:
        return Command(name.lower(), options or {}, tuple(map(self.name, names)), self._at(name))

    def declared(self, name: Token, tex: Token | None, options: dict[str, Option] | None) -> Declared:
        tex_name = tex[1:-1].strip() if tex else ""
        return Declared(self.name(name), tex_name, options or {})

    def declaration(
        self, name: Token, options: dict[str, Option] | None, *declared: Declared
    ) -> tuple[Command, list[Declared]]:
        return self.command(name, options), list(declared)
