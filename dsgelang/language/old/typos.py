"""Tells typing errors from MATLAB, and a mistake from its echoes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from dsgelang.errors import DsgeError, InputError, Place, nearest
from dsgelang.language.quantities import Quantity
from dsgelang.language.syntax.name_errors import UndeclaredNameError, UnknownStatementError
from dsgelang.language.workspace import Workspace

# Comparing names is slow, so only so many parameters are explained, each from so many assignments.
_MOST_NAMES = 200


def without_echoes(errors: Sequence[DsgeError]) -> list[DsgeError]:
    """Each unknown name once, and none after a misspelt declaration, which would have declared them."""
    every_error: list[DsgeError] = []
    for error in errors:
        every_error.append(error)
        every_error.extend(error.others)

    kept: dict[tuple[str, Place | None], DsgeError] = {}
    may_have_lost_declaration = False
    for error in every_error:
        if may_have_lost_declaration and isinstance(error, UndeclaredNameError):
            continue
        if isinstance(error, UnknownStatementError):
            may_have_lost_declaration = True
        place = None if error.kind == "unknown-name" else error.place
        kept.setdefault((error.message, place), error)
    for error in kept.values():
        error.others = ()
    return list(kept.values())


def explain_unset(workspace: Workspace) -> dict[Quantity, InputError]:
    """Why parameters have no value, where an assignment that was meant for them counted as MATLAB."""
    parameters = [name for name, each in workspace.declarations.items() if each.kind == "parameter"]
    unset = [name for name in parameters if name not in workspace.values and name not in workspace.why_unset]
    undeclared = {name: place for name, place in workspace.skipped.items() if name not in workspace.declarations}

    reasons: dict[Quantity, InputError] = {}
    typo_on_line: dict[int, InputError] = {}
    for name in unset[:_MOST_NAMES]:
        if name in workspace.skipped:
            reasons[name] = _counted_as_matlab(name, workspace.skipped[name], undeclared)
        elif typo := _misspelling_of(name, list(undeclared)):
            message = f"The parameter {name} has no value. This line assigns '{typo}', which is not declared."
            reasons[name] = InputError("unset-parameter", message, undeclared[typo], f"Did you mean '{name}'?")
            typo_on_line[undeclared[typo].line] = reasons[name]

    # A misspelt name makes its whole line MATLAB, so it is the cause for every parameter on that line.
    for parameter, reason in reasons.items():
        if reason.place and reason.place.line in typo_on_line:
            reasons[parameter] = typo_on_line[reason.place.line]
    return reasons


def _counted_as_matlab(parameter: str, place: Place, undeclared: Mapping[str, Place]) -> InputError:
    earlier_on_line = [name for name, at in undeclared.items() if at.line == place.line and at.column < place.column]
    if earlier_on_line:
        cause = f"its line starts as MATLAB, with the undeclared '{earlier_on_line[0]}'"
        remedy = f"Declare or correct '{earlier_on_line[0]}'."
    else:
        cause = "it comes too early"
        remedy = "Put it after the parameter's declaration."
    return InputError("unset-parameter", f"The assignment of '{parameter}' does not count: {cause}.", place, remedy)


def _misspelling_of(parameter: str, undeclared: Sequence[str]) -> str | None:
    for name in undeclared[:_MOST_NAMES]:
        if nearest(name, [parameter], cutoff=0.75):
            return name
    return None
