"""Values that are computed when the file runs: that of a parameter, and those in blocks such as `shocks`."""

from __future__ import annotations

from collections import ChainMap

from dsgelang.errors import InputError, Place
from dsgelang.language import limits
from dsgelang.language.draft import Draft
from dsgelang.language.script import Formula, MatlabText, ParameterAssignment
from dsgelang.language.syntax import options
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, VALUE_FUNCTIONS
from dsgelang.language.syntax.name_errors import UnknownNameError
from dsgelang.language.syntax.parser import parse_assignment, parse_expression
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Expr

_FUNCTIONS = {**MODEL_FUNCTIONS, **VALUE_FUNCTIONS}
_MATLAB_MARKS = "[{'@:"


def checked(draft: Draft, expr: Expr) -> Expr:
    """The expression as it is, once its names and calls are known to make sense, or may be MATLAB's."""
    # A view, since a copy for each expression would be slow.
    known = ChainMap[str, object](draft.declarations, {"pi": None})  # type: ignore[arg-type]
    try:
        resolve(expr, known, functions=_FUNCTIONS)
    except InputError as error:
        may_be_matlab = isinstance(error, UnknownNameError) or (draft.driver.has_matlab and error.kind == "syntax")
        if not (draft.spec.is_dynare and may_be_matlab):
            raise
    return expr


def read_value(draft: Draft, text: Statement) -> Formula:
    try:
        expr = parse_expression(text)
    except InputError as error:
        if not _is_matlab(draft, text, error):
            raise
        return MatlabText(text.text, text.place)
    return checked(draft, expr)


def read_assignment(draft: Draft, statement: Statement) -> None:
    try:
        assignment = parse_assignment(statement)
    except InputError as error:
        if not (_is_matlab(draft, statement, error) and statement.after_word.text.startswith("=")):
            raise
        text = statement.after_word.part(1)
        place = statement.at(0, len(statement.word))
        draft.add(ParameterAssignment(statement.word, MatlabText(text.text, text.place), place), place)
        return
    draft.require(assignment.name, assignment.place, "parameter")
    value = checked(draft, assignment.value)
    draft.add(ParameterAssignment(assignment.name, value, assignment.place), statement.place)


def is_learnt_later(header: Command) -> bool:
    """Whether agents learn of a block's values only after the first period."""
    return options.integer(header, "learnt_in", default=1, smallest=1, largest=limits.PERIODS) > 1


def refuse_change(operator: str, block: str, place: Place | None) -> InputError:
    message = f"'{operator}' changes what agents expected, so it needs {block}(learnt_in = ...) with a period after 1."
    return InputError("syntax", message, place, "Add the option, or give the value itself.")


def _is_matlab(draft: Draft, text: Statement, error: InputError) -> bool:
    return draft.spec.is_dynare and error.kind == "syntax" and any(mark in text.text for mark in _MATLAB_MARKS)
