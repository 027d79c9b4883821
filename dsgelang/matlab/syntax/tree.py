"""The tree of MATLAB code."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from dsgelang.errors import Place


class Access(enum.Enum):
    PARENTHESES = "()"
    BRACES = "{}"
    FIELD = "."


class Jump(enum.Enum):
    BREAK = "break"
    CONTINUE = "continue"
    RETURN = "return"


@dataclass(slots=True)
class LiteralValue:
    value: float | complex | str
    double_quoted: bool = False


@dataclass(slots=True)
class EndIndex:
    """`end` within a subscript."""


@dataclass(slots=True)
class IgnoredOutput:
    """`~` on the left of an assignment."""


@dataclass(slots=True)
class UnaryOperation:
    """`operator` is a sign, `~`, a transpose, or `(` for parentheses that only group."""

    operator: str
    operand: Term


@dataclass(slots=True)
class BinaryOperation:
    operator: str
    left: Term
    right: Term


@dataclass(slots=True)
class ColonRange:
    start: Term
    step: Term
    stop: Term


@dataclass(slots=True)
class Brackets:
    rows: tuple[tuple[Term, ...], ...]
    is_cell: bool


class Subscript(NamedTuple):
    """The one argument of a field is its name. A lone `:` is the text ':', as it is in MATLAB."""

    access: Access
    arguments: tuple[Term, ...]


@dataclass(slots=True)
class NameUse:
    """A variable or a function, with the subscripts that follow it."""

    name: str
    subscripts: tuple[Subscript, ...] = ()


@dataclass(slots=True)
class IndexedTerm:
    """Subscripts after something other than a name, as in Octave's `[1 2 3](k)`."""

    base: Term
    subscripts: tuple[Subscript, ...]


@dataclass(slots=True)
class AnonymousFunction:
    parameters: tuple[str, ...]
    body: Term
    text: str


@dataclass(slots=True)
class NamedHandle:
    name: str


@dataclass(slots=True)
class UnreadTerm:
    """What is unsupported once it is reached. `what` completes the sentence 'The interpreter lacks ...'."""

    what: str


Term: TypeAlias = (
    LiteralValue
    | EndIndex
    | IgnoredOutput
    | UnaryOperation
    | BinaryOperation
    | ColonRange
    | Brackets
    | NameUse
    | IndexedTerm
    | AnonymousFunction
    | NamedHandle
    | UnreadTerm
)


@dataclass(slots=True)
class ExpressionStatement:
    place: Place
    value: Term
    shown: bool


@dataclass(slots=True)
class AssignStatement:
    """A target of None is `~`."""

    place: Place
    targets: tuple[NameUse | None, ...]
    value: Term
    shown: bool
    bracketed: bool = False


@dataclass(slots=True)
class IfStatement:
    place: Place
    branches: tuple[tuple[Term, Body], ...]
    otherwise: Body


@dataclass(slots=True)
class SwitchStatement:
    place: Place
    subject: Term
    branches: tuple[tuple[Term, Body], ...]
    otherwise: Body


@dataclass(slots=True)
class ForStatement:
    place: Place
    name: str
    values: Term
    body: Body


@dataclass(slots=True)
class WhileStatement:
    """Octave's `do ... until` is a loop that `tests_last`."""

    place: Place
    condition: Term
    body: Body
    tests_last: bool = False


@dataclass(slots=True)
class TryStatement:
    place: Place
    body: Body
    name: str | None
    handler: Body


@dataclass(slots=True)
class JumpStatement:
    place: Place
    jump: Jump


@dataclass(slots=True)
class DeclareStatement:
    place: Place
    names: tuple[str, ...]
    is_global: bool
    initial: Term | None


Instruction: TypeAlias = (
    ExpressionStatement
    | AssignStatement
    | IfStatement
    | SwitchStatement
    | ForStatement
    | WhileStatement
    | TryStatement
    | JumpStatement
    | DeclareStatement
)
Body: TypeAlias = tuple[Instruction, ...]


@dataclass(slots=True)
class FunctionDefinition:
    place: Place
    name: str
    parameters: tuple[str, ...]
    outputs: tuple[str, ...]
    body: Body


@dataclass(slots=True)
class MatlabProgram:
    """A function file has no `body`, and its first function is the one that others can call."""

    body: Body
    functions: Mapping[str, FunctionDefinition]


def subterms(term: Term) -> Iterator[Term]:
    """The term, and all that it is made of."""
    waiting = [term]
    while waiting:
        each = waiting.pop()
        yield each
        if isinstance(each, UnaryOperation):
            waiting.append(each.operand)
        elif isinstance(each, BinaryOperation):
            waiting += [each.left, each.right]
        elif isinstance(each, ColonRange):
            waiting += [each.start, each.step, each.stop]
        elif isinstance(each, Brackets):
            for row in each.rows:
                waiting += row
        elif isinstance(each, AnonymousFunction):
            waiting.append(each.body)
        elif isinstance(each, NameUse | IndexedTerm):
            for subscript in each.subscripts:
                waiting += subscript.arguments
            if isinstance(each, IndexedTerm):
                waiting.append(each.base)


def terms_of(statement: Instruction) -> list[Term]:
    """Those of the statement itself, without the statements within it."""
    if isinstance(statement, ExpressionStatement):
        return [statement.value]
    if isinstance(statement, AssignStatement):
        return [statement.value, *(target for target in statement.targets if target is not None)]
    if isinstance(statement, IfStatement):
        return [condition for condition, _ in statement.branches]
    if isinstance(statement, SwitchStatement):
        return [statement.subject, *(case for case, _ in statement.branches)]
    if isinstance(statement, ForStatement):
        return [statement.values]
    if isinstance(statement, WhileStatement):
        return [statement.condition]
    return []


def bodies_of(statement: Instruction) -> list[Body]:
    if isinstance(statement, IfStatement | SwitchStatement):
        return [*(body for _, body in statement.branches), statement.otherwise]
    if isinstance(statement, ForStatement | WhileStatement):
        return [statement.body]
    if isinstance(statement, TryStatement):
        return [statement.body, statement.handler]
    return []


def statements_in(body: Body) -> Iterator[Instruction]:
    """At any depth."""
    waiting = list(body)
    while waiting:
        statement = waiting.pop()
        yield statement
        for inner in bodies_of(statement):
            waiting += inner
