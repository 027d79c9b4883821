"""One statement, or one line of a block, to its syntax tree, by the grammar in `grammar.lark`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypeAlias, cast, get_args

from lark import Token, Tree, UnexpectedInput, UnexpectedToken

from dsgelang.errors import InputError
from dsgelang.language import limits
from dsgelang.language.syntax.builder import ParsedBlock, TreeBuilder
from dsgelang.language.syntax.lark_tables import lark_parser
from dsgelang.language.syntax.parse_errors import explain_failure
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Assignment, Command, Expr, Selection

# The rules other than `file` are for text whose kind is known, whatever its first word, such as that of an argument.
_StartRule = Literal["file", "command", "assignment", "expression"]
_START_RULES = get_args(_StartRule)

# Gets text that cannot be parsed, and raises an error if it can say more about it than the parser.
Explainer: TypeAlias = Callable[[Statement], None]


def parse_statement(statement: Statement, explain: Explainer | None = None) -> object:
    """A statement outside the blocks."""
    return _parse(statement, "file", after=";", explain=explain)


def parse_header(statement: Statement, explain: Explainer | None = None) -> Command | Selection:
    """The first line of a block. That of `model_replace` is a selection of equations."""
    block = cast(ParsedBlock, _parse(statement, "file", after=";end;", explain=explain))
    if isinstance(block.head, Selection):
        return block.head
    word = statement.word
    return Command(word.lower(), block.head, place=statement.at(0, len(word)))


def parse_line(header: str, line: Statement, explain: Explainer | None = None) -> object:
    """A line of the block that starts with `header`."""
    block = cast(ParsedBlock, _parse(line, "file", before=f"{header};", after=";end;", explain=explain))
    return block.lines[0]


def parse_command(statement: Statement) -> Command:
    return cast(Command, _parse(statement, "command"))


def parse_assignment(statement: Statement) -> Assignment:
    return cast(Assignment, _parse(statement, "assignment"))


def parse_expression(statement: Statement) -> Expr:
    return cast(Expr, _parse(statement, "expression"))


def _parse(
    statement: Statement, start: _StartRule, before: str = "", after: str = "", explain: Explainer | None = None
) -> object:
    """What `TreeBuilder` makes of the statement, when it is read with `before` and `after` around it."""
    limits.enforce(len(statement.text), limits.STATEMENT_CHARACTERS, "characters in a statement", statement.place)
    try:
        tree = lark_parser("syntax/grammar.lark", *_START_RULES).parse(before + statement.text + after, start=start)
    except UnexpectedInput as failure:
        error = _error(statement, failure, len(before))
    else:
        limits.enforce(_nesting(tree), limits.EXPRESSION_NESTING, "levels of nesting", statement.place)
        return TreeBuilder(statement, len(before)).build(tree)
    if explain:
        explain(statement)
    raise error


def _error(statement: Statement, failure: UnexpectedInput, offset: int) -> InputError:
    if isinstance(failure, UnexpectedToken) and failure.token.type == "$END":
        return explain_failure(statement, len(statement.text))
    position = (failure.pos_in_stream or 0) - offset
    return explain_failure(statement, min(position, len(statement.text)))


def _nesting(tree: Tree[Token]) -> int:
    """The depth of a parse tree. A long product counts for several levels, since each division in it will nest."""
    depth = 0
    level = [tree]
    while level:
        longest_product = max((len(node.children) for node in level if node.data == "product"), default=0)
        depth += max(1, longest_product // 8)
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    return depth
