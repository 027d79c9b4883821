"""Tells typing errors from MATLAB, and a mistake from its echoes."""

from __future__ import annotations

from collections.abc import Sequence

from dsgelang.errors import DsgeError, InputError, nearest
from dsgelang.language.workspace import Workspace


def without_echoes(errors: Sequence[DsgeError]) -> list[DsgeError]:
    """Each unknown name once, and none after a misspelt declaration, which would have declared them."""
    kept: dict[object, DsgeError] = {}
    is_lost = False
    for error in (each for first in errors for each in (first, *first.others)):
        is_name = error.kind == "unknown-name"
        if not (is_name and is_lost and error.message.endswith("is not declared.")):
            kept.setdefault(error.message if is_name else (error.message, error.place), error)
        is_lost = is_lost or error.message.endswith(("is not a command.", "does not start a statement."))
    found = list(kept.values())
    for error in found:
        error.others = ()
    return found


def explain_unset(workspace: Workspace) -> dict[str, InputError]:
    """Why parameters have no value, where an assignment that was meant for them counted as MATLAB."""
    unset = [
        name
        for name, each in workspace.declarations.items()
        if each.kind == "parameter" and name not in workspace.values and name not in workspace.why_unset
    ]
    strays = {name: place for name, place in workspace.skipped.items() if name not in workspace.declarations}
    reasons = {}
    for name in unset[:200]:
        if place := workspace.skipped.get(name):
            on_line = [stray for stray, at in strays.items() if at.line == place.line and at.column < place.column]
            cause = (
                f"its line starts as MATLAB, with the undeclared '{on_line[0]}'" if on_line else "it comes too early"
            )
            message = f"The assignment of '{name}' does not count: {cause}."
            remedy = f"Declare or correct '{on_line[0]}'." if on_line else "Put it after the parameter's declaration."
            reasons[name] = InputError("unset-parameter", message, place, remedy)
        elif stray := next((each for each in list(strays)[:200] if nearest(each, [name], cutoff=0.75)), None):
            message = f"The parameter {name} has no value. This line assigns '{stray}', which is not declared."
            reasons[name] = InputError("unset-parameter", message, strays[stray], f"Did you mean '{name}'?")
    typos = {each.place.line: each for each in reasons.values() if each.place and each.remedy.startswith("Did")}
    return {name: typos.get(each.place.line, each) if each.place else each for name, each in reasons.items()}
