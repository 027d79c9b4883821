"""Statements that introduce or qualify names."""

from __future__ import annotations

import re
from dataclasses import replace

from dsgelang.errors import InputError
from dsgelang.language import limits
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.spec import Declaration, Kind
from dsgelang.language.syntax import keywords, options
from dsgelang.language.syntax.functions import MODEL_FUNCTIONS, TIME_OPERATORS
from dsgelang.language.syntax.parser import missing_semicolon, parse_command, parse_declaration, parse_expression
from dsgelang.language.syntax.resolve import resolve
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Expr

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
_RUNS_ON = re.compile(rf"\n[ \t]*(?:(?:{_SECTIONS})\b(?![ \t]*[$,])|\w+[ \t]*=(?![^()]*'))")


def read_declaration(draft: Draft, statement: Statement) -> Statement | None:
    """Declare the names. If the list runs on into another statement for want of a `;`, return that one."""
    rest = None
    if found := _RUNS_ON.search(statement.text):
        statement, rest = statement.part(0, found.start()), statement.part(found.start())
        draft.errors.append(missing_semicolon(statement.at(len(statement.text), len(statement.text) + 1)))
    header, declared = parse_declaration(statement)
    if header.name == "var":
        limits.enforce(len(declared), limits.VARIABLES, "variables", header.place)
    trend_options = _TREND_OPTIONS.get(header.name, ())
    options.allow_only(header, (*trend_options, "log") if header.name == "var" else trend_options)
    trend = _trend(draft, statement, header)
    for each in declared:
        long_name = each.options["long_name"].text if "long_name" in each.options else ""
        declaration = Declaration(each.name.name, _KINDS[header.name], each.tex, long_name, place=each.name.place)
        additive = any(name.startswith("log_") for name in header.options)
        with Collecting(draft):
            declare(draft, replace(declaration, trend=trend, additive=additive, log="log" in header.options))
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
    if new.kind == "parameter" and new.name in draft.workspace.settings:
        draft.workspace.set(new.name, draft.workspace.settings[new.name])


def _trend(draft: Draft, statement: Statement, header: Command) -> Expr | None:
    option = next((each for each in header.options.values() if each.name != "log"), None)
    if option is None:
        if header.name.endswith("trend_var"):
            remedy = f"Write {header.name}({_TREND_OPTIONS[header.name][0]} = ...)."
            raise InputError("syntax", "A trend needs its growth factor.", header.place, remedy)
        return None
    start = statement.text.index(option.text, statement.text.find("=") + 1)
    expr = parse_expression(statement.part(start, start + len(option.text)))
    return resolve(expr, draft.declarations, draft.declarations, {**MODEL_FUNCTIONS, **TIME_OPERATORS})


def read_variable_list(draft: Draft, statement: Statement) -> None:
    """`varobs` and `predetermined_variables`."""
    command = parse_command(statement)
    found = list(draft.spec.observables if command.name == "varobs" else ())
    for each in command.names:
        with Collecting(draft):
            draft.require(each.name, each.place, "variable")
            if each.name in found and command.name == "varobs":
                raise InputError("duplicate", f"'{each.name}' is listed twice.", each.place, "Remove one of the two.")
            found.append(each.name)
    if command.name == "varobs":
        draft.update(observables=tuple(found))
    else:
        draft.update(predetermined=draft.spec.predetermined | set(found))


def read_change_type(draft: Draft, statement: Statement) -> None:
    command = parse_command(statement)
    options.allow_only(command, ("var", "varexo", "varexo_det", "parameters"))
    for word in command.options:
        for each in command.names:
            old = draft.require(each.name, each.place, "variable", "shock", "deterministic", "parameter")
            draft.declarations[each.name] = replace(old, kind=_KINDS[word])
