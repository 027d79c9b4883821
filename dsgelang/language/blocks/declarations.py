"""Statements that introduce or qualify names."""

from __future__ import annotations

import re
from dataclasses import replace

from dsgelang.errors import InputError, warn
from dsgelang.language import limits
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.spec import Declaration, Kind
from dsgelang.language.syntax import keywords, options
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, TIME_OPERATORS
from dsgelang.language.syntax.parse_errors import missing_semicolon
from dsgelang.language.syntax.parser import parse_command, parse_expression, parse_statement
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Declarations, Expr

_KINDS: dict[str, Kind] = {
    "var": "variable",
    "varexo": "shock",
    "varexo_det": "deterministic",
    "parameters": "parameter",
    "trend_var": "trend",
    "log_trend_var": "trend",
    "model_local_variable": "local",
}
_TREND_OPTIONS = {
    "var": ("deflator", "log_deflator"),
    "trend_var": ("growth_factor",),
    "log_trend_var": ("log_growth_factor",),
}
_SECTIONS = "|".join(sorted(keywords.DECLARATIONS | {"model", "varobs", "shocks", "initval"}))
# A new line that starts with a keyword or with an assignment, which cannot be part of a list of names.
_RUNS_ON = re.compile(rf"\n[ \t]*(?:(?:{_SECTIONS})\b(?![ \t]*[$,])|\w+[ \t]*=(?![^()]*'))")


def read_declaration(draft: Draft, statement: Statement) -> Statement | None:
    """Declare the names. If the list runs on into another statement for want of a `;`, return that one."""
    rest = None
    if found := _RUNS_ON.search(statement.text):
        rest = statement.part(found.start())
        statement = statement.part(0, found.start())
        draft.errors.append(missing_semicolon(statement.end))
    parsed = parse_statement(statement)
    assert isinstance(parsed, Declarations)
    header, declared = parsed
    allowed = list(_TREND_OPTIONS.get(header.name, ()))
    if header.name == "var":
        limits.enforce(len(declared), limits.VARIABLES, "variables", header.place)
        allowed.append("log")
    options.allow_only(header, allowed)
    trend = _trend(draft, statement, header)
    for each in declared:
        declaration = Declaration(
            each.name.name,
            _KINDS[header.name],
            tex=each.tex,
            long_name=each.options["long_name"].text if "long_name" in each.options else "",
            trend=trend,
            additive="log_deflator" in header.options or "log_growth_factor" in header.options,
            log="log" in header.options,
            unit=each.options["unit"].text if "unit" in each.options else "",
            place=each.name.place,
        )
        with Collecting(draft):
            declare(draft, declaration)
    return rest


def declare(draft: Draft, new: Declaration) -> None:
    limits.enforce(len(draft.declarations), 10 * limits.VARIABLES, "declared names", new.place)
    if "." in new.name or new.name in ("exp", "log", "steady_state"):
        raise InputError("syntax", f"'{new.name}' cannot be used as a name.", new.place, "Choose another name.")
    old = draft.declarations.setdefault(new.name, new)
    if old.kind != new.kind:
        line = f" on line {old.place.line}" if old.place else ""
        message = f"'{new.name}' is already declared as a {old.kind}{line}."
        raise InputError("duplicate", message, new.place, "Rename one of the two.")
    if (new.log and not old.log) or (new.trend is not None and new.trend != old.trend):
        message = f"'{new.name}' is already declared, so the options of this declaration have no effect on it."
        warn("no-effect", message, new.place, "Declare it once, with its options.")


def _trend(draft: Draft, statement: Statement, header: Command) -> Expr | None:
    """The deflator or growth factor among a declaration's options."""
    trend_options = [each for each in header.options.values() if each.name != "log"]
    if not trend_options:
        if _KINDS[header.name] == "trend":
            remedy = f"Write {header.name}({_TREND_OPTIONS[header.name][0]} = ...)."
            raise InputError("syntax", "A trend needs its growth factor.", header.place, remedy)
        return None
    if len(trend_options) > 1:
        message = f"'{trend_options[1].name}' has no effect beside '{trend_options[0].name}'."
        warn("no-effect", message, trend_options[1].place, "Remove one of the two.")
    # An option holds only text. It is parsed where it stands in the statement, so that an error points at it.
    formula = trend_options[0].text
    start = statement.text.index(formula, statement.text.find("=") + 1)
    expr = parse_expression(statement.part(start, start + len(formula)))
    return resolve(expr, draft.declarations, draft.declarations, {**MODEL_FUNCTIONS, **TIME_OPERATORS})


def read_observables(draft: Draft, statement: Statement) -> None:
    observables = list(draft.spec.observables)
    for each in parse_command(statement).names:
        with Collecting(draft):
            draft.require(each.name, each.place, "variable")
            if each.name in observables:
                raise InputError("duplicate", f"'{each.name}' is listed twice.", each.place, "Remove one of the two.")
            observables.append(each.name)
    draft.spec = replace(draft.spec, observables=tuple(observables))


def read_predetermined(draft: Draft, statement: Statement) -> None:
    predetermined = set()
    for each in parse_command(statement).names:
        with Collecting(draft):
            draft.require(each.name, each.place, "variable")
            predetermined.add(each.name)
    draft.spec = replace(draft.spec, predetermined=draft.spec.predetermined | predetermined)


def read_change_type(draft: Draft, statement: Statement) -> None:
    command = parse_command(statement)
    options.allow_only(command, ("var", "varexo", "varexo_det", "parameters"))
    for word in command.options:
        for each in command.names:
            old = draft.require(each.name, each.place, "variable", "shock", "deterministic", "parameter")
            draft.declarations[each.name] = replace(old, kind=_KINDS[word])
