"""One statement to its syntax tree, or to an error that says what is missing where."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

from lark import Token, Tree, UnexpectedInput, v_args
from lark.visitors import Transformer_NonRecursive

from dsgelang.errors import InputError, Place
from dsgelang.language import limits
from dsgelang.language.syntax.lark_tables import lark_parser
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

_STARTS = ("declaration", "command", "assignment", "labelled", "equation", "fields", "expression")
_PAIRS = {")": "(", "]": "[", "}": "{"}
_BRACKETS = re.compile(r"""(?<=\w)'+(?=\()|'[^']*'|"[^"]*"|\$[^$]*\$|([][(){}])""")
_NO_EXPECTATION = "Leave the expectation out: every equation holds in expectation, so write just x(+1)."
_OPERATOR_HINTS = {
    "**": "Write a power with '^'.",
    "[": "Write a lead or lag in round brackets, as in x(-1).",
    "{": "Write a lead or lag in round brackets, as in x(-1).",
    "#": "Comments start with // or %.",
    "E[": _NO_EXPECTATION,
    **dict.fromkeys("–—", "Write a minus sign as '-'; this is a dash."),
    **dict.fromkeys("×·∗", "Write a product with '*'."),
}


@dataclass(frozen=True)
class Declared:
    """A name in a declaration, with its TeX name and options."""

    name: Name
    tex: str
    options: dict[str, Option]


def parse_declaration(statement: Statement) -> tuple[Command, list[Declared]]:
    return _parse(statement, "declaration")


def parse_command(statement: Statement) -> Command:
    return _parse(statement, "command")


def parse_assignment(statement: Statement) -> Assignment:
    return _parse(statement, "assignment")


def parse_labelled(statement: Statement) -> Labelled:
    return _parse(statement, "labelled")


def parse_equation(statement: Statement) -> Equation:
    return _parse(statement, "equation")


def parse_fields(statement: Statement) -> list[Expr | None]:
    return _parse(statement, "fields")


def parse_expression(statement: Statement) -> Expr:
    return _parse(statement, "expression")


def _parse(statement: Statement, start: str) -> Any:
    limits.enforce(len(statement.text), limits.STATEMENT_CHARACTERS, "characters in a statement", statement.place)
    try:
        tree = lark_parser("syntax/grammar.lark", *_STARTS).parse(statement.text, start=start)
    except UnexpectedInput as failure:
        raise _explain(statement, failure) from None
    depth, level = 0, [tree]
    while level:
        depth += max(1, max((len(node.children) // 8 for node in level if node.data == "product"), default=1))
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    limits.enforce(depth, limits.NESTING, "levels of nesting", statement.place)
    return _TreeBuilder(statement).transform(tree)


@v_args(inline=True)
class _TreeBuilder(Transformer_NonRecursive):
    """One method for each rule of the grammar."""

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
        return Call(token + (primes or ""), sum(groups, ()), self._at(token))

    def sign(self, token: Token, operand: Expr) -> Expr:
        return Call("neg", (operand,), self._at(token)) if token == "-" else operand

    def power(self, base: Expr, exponent: Expr) -> Expr:
        return Call("^", (base, exponent), base.place)

    def comparison(self, left: Expr, token: Token, right: Expr) -> Expr:
        return Call(str(token), (left, right), self._at(token))

    def sum(self, first: Expr, *rest: Any) -> Expr:
        return Call("+", (first, *map(self.sign, rest[::2], rest[1::2])), first.place)

    def product(self, first: Expr, *rest: Any) -> Expr:
        def joined(factors: list[Expr]) -> Expr:
            return Call("*", tuple(factors), factors[0].place) if len(factors) > 1 else factors[0]

        factors = [first]
        for token, factor in zip(rest[::2], rest[1::2], strict=True):
            factors = [*factors, factor] if token == "*" else [Call("/", (joined(factors), factor), self._at(token))]
        return joined(factors)

    def tag(self, name: Token, value: Token | None) -> tuple[str, str]:
        return name.lower(), value[1:-1] if value else ""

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
            name, text = whole.text, ""
        quoted = re.fullmatch(r"""'([^']*)'|"([^"]*)\"""", text.strip())
        return Option(name.strip().lower(), quoted[quoted.lastindex or 1] if quoted else text.strip(), whole.place)

    def options(self, *options: Option) -> dict[str, Option]:
        return {option.name: option for option in options}

    def command(self, name: Token, options: dict[str, Option] | None, *names: Token) -> Command:
        return Command(name.lower(), options or {}, tuple(map(self.name, names)), self._at(name))

    def declared(self, name: Token, tex: Token | None, options: dict[str, Option] | None) -> Declared:
        return Declared(self.name(name), tex[1:-1].strip() if tex else "", options or {})

    def declaration(self, name: Token, options: Any, *declared: Declared) -> tuple[Command, list[Declared]]:
        return self.command(name, options), list(declared)


def _explain(statement: Statement, failure: UnexpectedInput) -> InputError:
    text = statement.text
    token = getattr(failure, "token", None)
    at_end = token is not None and token.type == "$END"
    start = len(text) if at_end else failure.pos_in_stream or 0
    found = "" if at_end else (re.match(r"\w+|\S|", text[start:]) or [""])[0]
    before = text[:start].rstrip()
    if bracket := _unbalanced(statement):
        return bracket
    if comment := _meant_otherwise(statement, len(before), start):
        return comment
    if found and (missing := _missing_semicolon(statement, len(before), start, found)):
        return missing
    if at_end:
        message = f"The statement stops short after '{before[-1:]}'." if before else "An expression is missing."
        return InputError("syntax", message, statement.at(max(0, start - 1), start), "Complete it before the ';'.")
    place = statement.at(start, start + len(found))
    if re.match(r"[\w(]", found) and re.search(r"[\w)]$", before):
        remedy = "Put an operator such as '*' between the two, or a ';' if a new statement starts here."
        return InputError("syntax", f"An operator is missing before '{found}'.", place, remedy)
    hint = _OPERATOR_HINTS.get(before[-1:] + found) or _OPERATOR_HINTS.get(found)
    if found == "," and before[-1:].isdigit() and text[start + 1 : start + 2].isdigit():
        hint = "Write a decimal point, not a comma."
    if found == "=" and "=" in before:
        hint = "An equation has one '='. End the first one with ';'."
    return InputError("syntax", f"'{found}' is not expected here.", place, hint or "Remove it, or add what it lacks.")


def _meant_otherwise(statement: Statement, end: int, start: int) -> InputError | None:
    """The error if a `#` was meant as a comment or a `%` as percent, or if two assignments share a line."""
    place = statement.at(0, 1)
    if place.text[: place.column - 1].rstrip().endswith("#") and "=" not in statement.text.partition("\n")[0]:
        return InputError("syntax", "'#' defines a local, and starts no comment.", place, _OPERATOR_HINTS["#"])
    place = statement.at(end, end + 1)
    if re.match(r"\d%\s*;", place.text[max(0, place.column - 2) :]):
        return InputError("syntax", "This '%' starts a comment, which hides the ';'.", place, "Write 2.5% as 0.025.")
    if "=" in statement.text[:end] and re.match(r"\s+[^\W\d]\w*\s*=(?!=)", statement.text[end:]) and end < start:
        return missing_semicolon(place)
    return None


def _missing_semicolon(statement: Statement, end: int, start: int, found: str) -> InputError | None:
    """The error if the parser stumbled because a complete line runs on into the next."""
    text = statement.text
    if found == "=" and "\n" in text[:start] and "=" in text[: text.rindex("\n", 0, start)]:
        end = len(text[: text.rindex("\n", 0, start)].rstrip())
    elif "\n" not in text[end:start] or not re.match(r"[\w\[#(]", found):
        return None
    if not re.match(r"[\w).$]", text[end - 1 : end]):
        return None
    return missing_semicolon(statement.at(end, end + 1))


def missing_semicolon(place: Place | None) -> InputError:
    return InputError("missing-semicolon", "A ';' is missing.", place, "End the statement with ';'.")


def _unbalanced(statement: Statement) -> InputError | None:
    opened: list[re.Match[str]] = []
    for bracket in (each for each in _BRACKETS.finditer(statement.text) if each[1]):
        if bracket[1] not in _PAIRS:
            opened.append(bracket)
        elif opened and opened[-1][1] == _PAIRS[bracket[1]]:
            opened.pop()
        elif opened:
            break
        else:
            remedy = f"Remove it, or add the missing '{_PAIRS[bracket[1]]}'."
            return InputError("bracket", f"This '{bracket[1]}' closes nothing.", statement.at(*bracket.span()), remedy)
    if not opened:
        return None
    closer = next(close for close, open_ in _PAIRS.items() if open_ == opened[-1][1])
    place = statement.at(*opened[-1].span())
    return InputError("bracket", f"This '{opened[-1][1]}' is never closed.", place, f"Add the missing '{closer}'.")
