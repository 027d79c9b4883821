"""Statements that take equations or names out of the model: `model_remove`, `model_replace` and `var_remove`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dsgelang.errors import InputError, nearest
from dsgelang.language.draft import Collecting, Draft
from dsgelang.language.spec import VARIABLES_AND_SHOCKS
from dsgelang.language.syntax import options
from dsgelang.language.syntax.parser import parse_statement
from dsgelang.language.syntax.source import Statement
from dsgelang.language.syntax.tree import Command, Equation, Expr, Selection, names


def read_model_remove(draft: Draft, statement: Statement) -> None:
    """The variable of each removed equation becomes a shock if another equation has it, and goes if none has."""
    selection = parse_statement(statement)
    assert isinstance(selection, Selection)
    freed = [_variable_of(draft, equation) for equation in remove_equations(draft, selection)]
    used = _names_in(draft, (each.residual for each in draft.spec.equations))
    for name in dict.fromkeys(freed):
        if name in used:
            draft.declarations[name] = replace(draft.declarations[name], kind="shock")
        else:
            del draft.declarations[name]
            draft.removed[name] = statement.place


def read_var_remove(draft: Draft, statement: Statement) -> None:
    command = parse_statement(statement)
    assert isinstance(command, Command)
    options.allow_only(command, ())
    for each in command.names:
        with Collecting(draft):
            draft.require(each.name, each.place, *VARIABLES_AND_SHOCKS, "parameter")
            del draft.declarations[each.name]
            draft.removed[each.name] = statement.place


def remove_equations(draft: Draft, selection: Selection) -> list[Equation]:
    """Take the selected equations out of the model, and return them."""
    equations = draft.spec.equations
    for wanted in selection.tags:
        if not any(_has_tags(each, wanted) for each in equations):
            tags = ", ".join(f"{name} = '{text}'" for name, text in wanted.items())
            hint = nearest(wanted.get("name", ""), [each.tags["name"] for each in equations if "name" in each.tags])
            remedy = hint or "Tag the equation, in a model block above this line."
            raise InputError("unknown-name", f"No equation is tagged [{tags}].", selection.place, remedy)
    kept = []
    removed = []
    for equation in equations:
        if any(_has_tags(equation, wanted) for wanted in selection.tags):
            removed.append(equation)
        else:
            kept.append(equation)
    draft.spec = replace(draft.spec, equations=tuple(kept))
    return removed


def forget_removed_names(draft: Draft) -> None:
    """At the end of the file, no equation may have a removed name. The unused locals that have one go too."""
    removed = {name: place for name, place in draft.removed.items() if name not in draft.declarations}
    if not removed:
        return
    spec = draft.spec
    needed = [each.residual for each in spec.equations] + [each.equation.residual for each in spec.targets]
    needed += spec.observation_trends.values()
    used = _names_in(draft, needed) | set(spec.observables)
    assigned: set[str] = set()
    for line in spec.steady_state_model:
        used |= {node.name for node in names(line.value)} - assigned
        assigned.add(line.name)
    for name, place in removed.items():
        if name in used:
            remedy = "Keep it, or remove what uses it as well."
            draft.errors.append(InputError("unknown-name", f"'{name}' is removed, but still used.", place, remedy))
    gone = set(removed)
    for local in spec.locals:
        if any(node.name in gone for node in names(local.value)):
            gone.add(local.name)
            del draft.declarations[local.name]
    kept = tuple(each for each in spec.locals if each.name not in gone)
    draft.spec = replace(spec, locals=kept, predetermined=spec.predetermined - gone)


def _has_tags(equation: Equation, wanted: Mapping[str, str]) -> bool:
    return all(equation.tags.get(name) == text for name, text in wanted.items())


def _variable_of(draft: Draft, equation: Equation) -> str:
    if "endogenous" in equation.tags:
        return draft.require(equation.tags["endogenous"], equation.place, "variable").name
    on_the_left = [name for name in _names_in(draft, [equation.left]) if draft.kind_of(name) == "variable"]
    if len(on_the_left) != 1:
        message = "This equation is removed, but its left side does not say which variable goes with it."
        raise InputError("syntax", message, equation.place, "Name the variable in a tag, as in [endogenous = 'c'].")
    return on_the_left[0]


def _names_in(draft: Draft, expressions: Iterable[Expr]) -> set[str]:
    """Also those in the locals that the expressions use."""
    found = {node.name for expr in expressions for node in names(expr)}
    for local in reversed(draft.spec.locals):
        if local.name in found:
            found.update(node.name for node in names(local.value))
    return found
