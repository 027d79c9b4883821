"""The syntax tree. Places are left out of `==` and `repr`, so moving or commenting code changes no cache key."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, TypeAlias

from dsgelang.errors import Place
from dsgelang.language.syntax.source import Statement

# The function of a parsed `adl(...)`. No call that a user writes can have this name.
DISTRIBUTED_LAG = "adl()"


@dataclass(frozen=True, slots=True)
class Number:
    value: float
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Name:
    """A variable, shock, parameter or local; `shift` is its lead (positive) or lag (negative)."""

    name: str
    shift: int = 0
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Call:
    """A function or an operator.

    Operators are named `+` and `*` (two or more arguments, in the order written), `neg`, `/`, `^`, `<`, `<=`, `>`,
    `>=`, `==` and `!=`; `a - b` is `+(a, neg(b))`. The operators on time are `steady_state(x)`, `diff(x)` and
    `expectation(lag, x)`.
    """

    function: str
    arguments: tuple[Expr, ...]
    place: Place | None = field(default=None, compare=False, repr=False)


Expr: TypeAlias = Number | Name | Call


@dataclass(frozen=True)
class Equation:
    """`left = right`. An equation written without `=` has a right side of 0. A tag without a value maps to ''."""

    left: Expr
    right: Expr
    tags: Mapping[str, str] = field(default_factory=dict)
    place: Place | None = field(default=None, compare=False, repr=False)

    def map(self, change: Callable[[Expr], Expr]) -> Equation:
        return replace(self, left=change(self.left), right=change(self.right))

    @property
    def residual(self) -> Expr:
        return self.left if self.right == ZERO else subtract(self.left, self.right)

    @property
    def label(self) -> str:
        """How messages name the equation."""
        if name := self.tags.get("name"):
            return f"equation '{name}'"
        return f"the equation on line {self.place.line}" if self.place else "a derived equation"


@dataclass(frozen=True)
class Assignment:
    name: str
    value: Expr
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Labelled:
    """`label: left = right`, such as a calibration target."""

    label: str
    equation: Equation
    place: Place | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class Option:
    """`name = text` or a bare `name`, whose text is ''. The text is as written, less the quotes of a lone string."""

    name: str
    text: str = ""
    place: Place | None = field(default=None, compare=False, repr=False)
    # Of the data file that it names, if MATLAB code has written that in this run.
    content: bytes | None = field(default=None, repr=False)


@dataclass(frozen=True)
class Command:
    """`name(options) names;`, also the first line of a block. Option names are in lower case."""

    name: str
    options: Mapping[str, Option] = field(default_factory=dict)
    names: tuple[Name, ...] = ()
    place: Place | None = field(default=None, compare=False, repr=False)


# The other statements and lines of blocks, as they are parsed. The readers in blocks/ check them.


class Declared(NamedTuple):
    """A name in a declaration, with its TeX name and options."""

    name: Name
    tex: str
    options: Mapping[str, Option]


class Declarations(NamedTuple):
    header: Command
    declared: tuple[Declared, ...]


class FunctionLine(NamedTuple):
    name: Name
    arguments: tuple[str, ...]
    tex: str
    body: Expr


class Local(NamedTuple):
    assignment: Assignment


class Selection(NamedTuple):
    """The equations that have all the tags of any one item."""

    tags: tuple[Mapping[str, str], ...]
    place: Place


@dataclass(frozen=True)
class Results:
    """`[a, b] = f(...)`."""

    names: tuple[str, ...]
    value: Expr
    place: Place | None = field(default=None, compare=False, repr=False)


class Payoff(NamedTuple):
    value: Expr
    minimizes: bool


class Discount(NamedTuple):
    factor: Expr


class Controls(NamedTuple):
    chosen: tuple[Expr, ...]


class WithMultiplier(NamedTuple):
    """`multiplier: left = right`. `written` is the multiplier's text."""

    multiplier: Expr
    written: Statement
    equation: Equation


class Change(NamedTuple):
    """`name += value` or `name *= value`."""

    name: Name
    operation: Literal["add", "multiply"]
    value: Expr


class Moment(NamedTuple):
    """`stderr value` has no subjects of its own."""

    form: Literal["stderr", "variance", "correlation", "covariance"]
    subjects: tuple[Name, ...]
    value: Expr


class Periods(NamedTuple):
    spans: tuple[range, ...]


class Values(NamedTuple):
    operation: Literal["set", "add", "multiply"]
    items: tuple[Statement, ...]


class Triangle(NamedTuple):
    rows: tuple[tuple[Statement, ...], ...]


class Group(NamedTuple):
    label: str
    members: tuple[Name, ...]


class Subject(NamedTuple):
    """`rho`, `stderr e` or `corr e, u`."""

    form: Literal["name", "stderr", "corr"]
    names: tuple[Name, ...]


class Fields(NamedTuple):
    """A subject and what follows it between commas. An empty field is None."""

    subject: Subject
    fields: tuple[Expr | None, ...]


ZERO = Number(0.0)
ONE = Number(1.0)


def call(function: str, *arguments: Expr) -> Expr:
    """A node placed where its first placed argument is."""
    for argument in arguments:
        if argument.place:
            return Call(function, arguments, argument.place)
    return Call(function, arguments)


def add(*terms: Expr) -> Expr:
    if not terms:
        return ZERO
    if len(terms) == 1:
        return terms[0]
    return call("+", *terms)


def multiply(*factors: Expr) -> Expr:
    if not factors:
        return ONE
    if len(factors) == 1:
        return factors[0]
    return call("*", *factors)


def subtract(left: Expr, right: Expr) -> Expr:
    return call("+", left, call("neg", right))


def walk(expr: Expr) -> Iterator[Expr]:
    """Every node, parents first, in the order written."""
    stack = [expr]
    while stack:
        node = stack.pop()
        yield node
        if isinstance(node, Call):
            stack.extend(reversed(node.arguments))


def names(expr: Expr) -> Iterator[Name]:
    return (node for node in walk(expr) if isinstance(node, Name))


def rewrite(expr: Expr, change: Callable[[Expr], Expr]) -> Expr:
    """Apply `change` to every node, children first."""
    if isinstance(expr, Call):
        expr = Call(expr.function, tuple(rewrite(each, change) for each in expr.arguments), expr.place)
    return change(expr)


def substitute(expr: Expr, change: Callable[[Name], Expr]) -> Expr:
    """Replace every name outside `steady_state(...)`."""
    if isinstance(expr, Name):
        return change(expr)
    if isinstance(expr, Number) or expr.function == "steady_state":
        return expr
    return Call(expr.function, tuple(substitute(each, change) for each in expr.arguments), expr.place)


def shifted(expr: Expr, periods: int, is_dated: Callable[[str], bool]) -> Expr:
    """The expression `periods` later."""
    if isinstance(expr, Name):
        return Name(expr.name, expr.shift + periods, expr.place) if is_dated(expr.name) else expr
    if not periods or isinstance(expr, Number) or expr.function == "steady_state":
        return expr
    arguments = [shifted(each, periods, is_dated) for each in expr.arguments]
    if expr.function == "expectation" and isinstance(arguments[0], Number):
        arguments[0] = Number(arguments[0].value + periods)
    return Call(expr.function, tuple(arguments), expr.place)
