"""Turns what Lark has parsed into the nodes of tree.py. There is one method for each rule of `grammar.lark`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from lark import Token, Tree

from dsgelang.errors import InputError, Place
from dsgelang.language import limits
from dsgelang.language.syntax import tree
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import ZERO, Assignment, Call, Command, Equation, Expr, Name, Number, Option

_Options = dict[str, Option]


class ParsedBlock(NamedTuple):
    head: _Options | tree.Selection
    lines: tuple[object, ...]


class _Tags(NamedTuple):
    values: dict[str, str]
    end: int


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


def _tex_name(tex: Token | None) -> str:
    return tex[1:-1].strip() if tex else ""


class TreeBuilder:
    """A rule's method gets its children, built, and None for one that is left out.

    `offset` is the number of characters that the parser has read before the statement.
    """

    def __init__(self, statement: Statement, offset: int) -> None:
        self._statement = statement
        self._offset = offset

    def build(self, parsed: Tree[Token]) -> object:
        children = [self.build(each) if isinstance(each, Tree) else each for each in parsed.children]
        return getattr(self, parsed.data)(*children)

    def _start(self, token: Token) -> int:
        return (token.start_pos or 0) - self._offset

    def _end(self, token: Token) -> int:
        return (token.end_pos or 0) - self._offset

    def _at(self, token: Token) -> Place:
        return self._statement.at(self._start(token), self._end(token))

    def _names(self, tokens: Sequence[Token]) -> tuple[Name, ...]:
        return tuple(self.name(token) for token in tokens)

    # The file and its blocks

    def file(self, *items: object) -> object:
        self._require_one(items)
        return items[0]

    def _require_one(self, items: Sequence[object]) -> None:
        """The scanner has cut the text at each `;` but those between two quotes or `$` signs."""
        if len(items) > 1:
            place = self._statement.character(self._statement.text.find(";"))
            raise InputError("syntax", "This ';' stands between two quotes or '$' signs.", place, "Remove them.")

    def block(self, head: _Options | tree.Selection, *lines: object) -> ParsedBlock:
        self._require_one(lines)
        return ParsedBlock(head, lines)

    def agent_block(self, options: _Options, _name: Token, *lines: object) -> ParsedBlock:
        return ParsedBlock(options, lines)

    # Declarations and values

    def declaration(self, word: Token, options: _Options, *declared: tree.Declared) -> tree.Declarations:
        return tree.Declarations(self.command(word, options), declared)

    def declared(self, name: Token, tex: Token | None, options: _Options) -> tree.Declared:
        return tree.Declared(self.name(name), _tex_name(tex), options)

    def assignment(self, name: Token, value: Expr) -> Assignment:
        return Assignment(str(name), value, self._at(name))

    def function(self, name: Token, *rest: Token | _Options | Expr | None) -> tree.FunctionLine:
        *arguments, tex, _options, body = rest
        assert isinstance(tex, Token | None)
        assert isinstance(body, Expr)
        return tree.FunctionLine(self.name(name), tuple(map(str, arguments)), _tex_name(tex), body)

    # Commands

    def command(self, name: Token, options: _Options, *names: Token) -> Command:
        return Command(name.lower(), options, self._names(names), self._at(name))

    def any_options(self, options: _Options | None) -> _Options:
        return options or {}

    def options(self, *options: Option) -> _Options:
        return {option.name: option for option in options}

    def option(self, *tokens: Token) -> Option:
        whole = self._statement.part(self._start(tokens[0]), self._end(tokens[-1]))
        name, equals, text = whole.text.partition("=")
        if not (equals and name.strip().isidentifier()):
            return Option(whole.text.lower(), "", whole.place)
        return Option(name.strip().lower(), _unquoted(text.strip()), whole.place)

    def _odd_command(self, options: Sequence[Option], names: tuple[Name, ...] = ()) -> Command:
        word = self._statement.word
        return Command(word.lower(), self.options(*options), names, self._statement.at(0, len(word)))

    def horizon(self, _periods: Expr) -> Command:
        text = self._statement.after_word.text.removeprefix("=").strip()
        return self._odd_command([Option("periods", text, self._statement.place)])

    def dsample(self, first: Token, last: Token | None) -> Command:
        given = {"last": first} if last is None else {"first": first, "last": last}
        return self._odd_command([Option(name, str(token), self._at(token)) for name, token in given.items()])

    def planner_objective(self, _objective: Expr) -> Command:
        text = self._statement.after_word
        return self._odd_command([Option("objective", text.text, text.place)])

    def model_comparison(self, option: Option | None, *models: tuple[Name, str]) -> Command:
        priors = Option("priors", " ".join(prior for _, prior in models), self._statement.place)
        options = [option, priors] if option else [priors]
        return self._odd_command(options, tuple(name for name, _ in models))

    def compared(self, file: Token, prior: Token | None) -> tuple[Name, str]:
        return Name(_unquoted(str(file)), 0, self._at(file)), str(prior or 1)

    def with_argument(self, word: Token, argument: Token, *names: Token) -> Command:
        name = "period" if word.lower() == "set_time" else "filename"
        return self._odd_command([Option(name, _unquoted(str(argument)), self._at(argument))], self._names(names))

    # The model

    def equation(self, tags: _Tags | None, left: Expr, right: Expr | None) -> Equation:
        if tags is None:
            return Equation(left, right or ZERO, {}, self._statement.place)
        return Equation(left, right or ZERO, tags.values, self._statement.part(tags.end).place)

    def local(self, assignment: Assignment) -> tree.Local:
        return tree.Local(assignment)

    def tags(self, *lists: _Tags) -> _Tags:
        return _Tags({name: text for each in lists for name, text in each.values.items()}, lists[-1].end)

    def tag_list(self, *items: tuple[str, str] | Token) -> _Tags:
        bracket = items[-1]
        assert isinstance(bracket, Token)
        return _Tags(dict(item for item in items if isinstance(item, tuple)), self._end(bracket))

    def tag(self, name: Token, value: Token | None) -> tuple[str, str]:
        return name.lower(), _unquoted(value) if value else ""

    def model_remove(self, selection: tree.Selection) -> tree.Selection:
        return selection

    def selection(self, *selectors: dict[str, str]) -> tree.Selection:
        return tree.Selection(selectors, self._statement.place)

    def by_name(self, name: Token) -> dict[str, str]:
        return {"name": _unquoted(name)}

    def by_tag(self, tag: tuple[str, str]) -> dict[str, str]:
        return dict([tag])

    def by_tags(self, tags: _Tags) -> dict[str, str]:
        return tags.values

    def results(self, *items: Token | Expr) -> tree.Results:
        *names, value = items
        assert isinstance(value, Expr)
        return tree.Results(tuple(map(str, names)), value, self._statement.place)

    def labelled(self, tags: _Tags | None, label: Token, left: Expr, right: Expr | None) -> tree.Labelled:
        return tree.Labelled(str(label), self.equation(tags, left, right), self._at(label))

    # Agents

    def objective(self, word: Token, payoff: Expr) -> tree.Payoff:
        return tree.Payoff(payoff, minimizes=word.startswith("min"))

    def discount(self, factor: Expr) -> tree.Discount:
        return tree.Discount(factor)

    def controls(self, *controls: Expr) -> tree.Controls:
        return tree.Controls(controls)

    def control(self, name: Token, date: tuple[Expr, ...] | None) -> Expr:
        return self.name(name) if date is None else self.call(name, None, date)

    def lump_sums(self, *declared: tree.Declared) -> tree.Declarations:
        return tree.Declarations(Command("lump_sum"), declared)

    def constraint(
        self, tags: _Tags | None, multiplier: Expr, colon: Token, left: Expr, right: Expr | None
    ) -> tree.WithMultiplier:
        written = self._statement.part(tags.end if tags else 0, self._start(colon))
        equation = self.equation(_Tags(tags.values if tags else {}, self._end(colon)), left, right)
        return tree.WithMultiplier(multiplier, written, equation)

    # Initial, terminal and past values

    def change(self, name: Token, operator: Token, value: Expr) -> tree.Change:
        return tree.Change(self.name(name), "add" if operator == "+=" else "multiply", value)

    def past_value(self, name: Token, date: tuple[Expr, ...] | None, value: Expr) -> Equation:
        return self.equation(None, self.control(name, date), value)

    def homotopy(self, name: Token, *fields: Expr | None) -> tree.Fields:
        return tree.Fields(tree.Subject("name", (self.name(name),)), fields)

    # Shocks

    def shock(self, name: Token) -> Name:
        return self.name(name)

    def stderr(self, value: Expr) -> tree.Moment:
        return tree.Moment("stderr", (), value)

    def variance(self, first: Token, second: Token | None, value: Expr) -> tree.Moment:
        if second is None:
            return tree.Moment("variance", self._names([first]), value)
        return tree.Moment("covariance", self._names([first, second]), value)

    def correlation(self, first: Token, second: Token, value: Expr) -> tree.Moment:
        return tree.Moment("correlation", self._names([first, second]), value)

    def periods(self, *spans: range) -> tree.Periods:
        return tree.Periods(spans)

    def span(self, first: Token, last: Token | None) -> range:
        span = range(int(first), int(last or first) + 1)
        if not span:
            place = self._statement.after_word.place
            raise InputError("syntax", "A range of periods ends before it starts.", place, "Write it as in 4:6.")
        return span

    def values(self, word: Token, items: tuple[Statement, ...]) -> tree.Values:
        if word.lower() == "values":
            return tree.Values("set", items)
        return tree.Values("add" if word.lower() == "add" else "multiply", items)

    def covariance_matrix(self, *rows: tuple[Statement, ...]) -> tree.Triangle:
        return tree.Triangle(tuple(row for row in rows if row))

    def row(self, *fragments: tuple[int, int]) -> tuple[Statement, ...]:
        """Fragments that touch, such as `2*` and `(a + b)`, are one item."""
        spans: list[tuple[int, int]] = []
        for start, end in fragments:
            if spans and spans[-1][1] == start:
                start, _ = spans.pop()
            spans.append((start, end))
        return tuple(self._statement.part(start, end) for start, end in spans)

    def fragment(self, *tokens: Token) -> tuple[int, int]:
        return self._start(tokens[0]), self._end(tokens[-1])

    def shock_group(self, *tokens: Token) -> tree.Group:
        equals = tokens.index("=")
        label = self._statement.part(0, self._start(tokens[equals]))
        return tree.Group(_unquoted(label.text), self._names(tokens[equals + 1 :]))

    def name_pair(self, variable: Token, shock: Token) -> tree.Group:
        return tree.Group(str(variable), self._names([shock]))

    # Estimation

    def estimated(self, subject: tree.Subject, *fields: Expr | None) -> tree.Fields:
        return tree.Fields(subject, fields)

    def quantity(self, name: Token) -> tree.Subject:
        return tree.Subject("name", self._names([name]))

    def deviation_of(self, name: Token) -> tree.Subject:
        return tree.Subject("stderr", self._names([name]))

    def correlation_of(self, *names: Token) -> tree.Subject:
        return tree.Subject("corr", self._names(names))

    def observation_trend(self, name: Token, slope: Expr) -> Assignment:
        return self.assignment(name, slope)

    # Expressions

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

    def adl(self, token: Token, lagged: Expr, stem: Token, lags: Sequence[range] | None) -> Expr:
        """The arguments after the first are the coefficients, each dated like its term."""
        coefficients: list[Name] = []
        for span in lags or [range(1, 2)]:
            reach = max(span.stop - 1, len(coefficients))
            limits.enforce(reach, limits.SHIFT, "periods in a lead or lag", self._at(token))
            coefficients += [Name(f"{_unquoted(stem)}_lag_{lag}", -lag, self._at(stem)) for lag in span]
        return Call(tree.DISTRIBUTED_LAG, (lagged, *coefficients), self._at(token))

    def lags_up_to(self, last: Token) -> Sequence[range]:
        return [range(1, int(last) + 1)]

    def lags(self, *spans: range) -> Sequence[range]:
        return spans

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
