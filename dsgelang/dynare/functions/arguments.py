"""Reads the arguments of Dynare's functions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from dsgelang.dynare.commands.table import option_that_sets
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import forget_promises, settled_results
from dsgelang.dynare.views.shared import AssignedFields, SharedVariables
from dsgelang.errors import InputError, nearest
from dsgelang.matlab.call import Invocation
from dsgelang.matlab.values import CellArray, CharMatrix, Struct, Unknown, Value, shape_of


def wrong_call(call: Invocation, usage: str) -> InputError:
    return InputError("matlab", f"These are not the arguments of {call.name}.", call.place, f"Write {usage}.")


def require_known(call: Invocation) -> None:
    for argument in call.arguments:
        if isinstance(argument, Unknown):
            raise argument.reason


def names_in(call: Invocation, value: Value) -> list[str]:
    """From a cell array, rows of characters, or []."""
    if isinstance(value, CellArray):
        return [name for each in value.flat() for name in names_in(call, each)]
    if 0 in shape_of(value):
        return []
    if isinstance(value, CharMatrix):
        return [row.rstrip() for row in value.rows]
    if isinstance(value, str):
        return [value.rstrip()]
    raise InputError("matlab", f"{call.name} needs names here.", call.place, "Give them as in {'y'; 'c'}.")


def known_name(call: Invocation, index: int, known: Sequence[str], kind: str) -> str:
    name = " ".join(names_in(call, call.arguments[index]))
    if name not in known:
        remedy = nearest(name, known) or f"Give {call.name} the name of a {kind}."
        raise InputError("unknown-name", f"'{name}' is not a {kind} of the model.", call.place, remedy)
    return name


def field_of(call: Invocation, struct: Value | None, label: str) -> Value:
    """The field that ends the `label`, such as 'dr.ghx'."""
    value = struct.get(label.rpartition(".")[2]) if isinstance(struct, dict) else None
    if isinstance(value, Unknown):
        raise value.reason
    if value is None:
        remedy = "Run stoch_simul first, at the order that is needed. docs/dynare-commands.md lists the fields."
        raise InputError("matlab", f"{call.name} needs {label}, which is not there.", call.place, remedy)
    return value


@contextmanager
def on_copies(state: State, call: Invocation, given: Mapping[str, Value]) -> Iterator[SharedVariables]:
    """The state as these values of `M_`, `options_` and `oo_` describe it. Afterwards it is as it was.

    A function of Dynare 5 changes only its own copies, which it returns.
    """
    calibration = state.calibration
    in_force = dict(state.options.by_field)
    results: Struct = settled_results(state)
    assigned = state.recall(AssignedFields) or AssignedFields()
    shared = SharedVariables(state, option_that_sets)
    try:
        for name, value in given.items():
            shared.write(name, value, call.place)
        yield shared
    finally:
        forget_promises(state)
        state.calibration = calibration
        state.options.by_field = in_force
        state.results = results
        state.keep(assigned)
