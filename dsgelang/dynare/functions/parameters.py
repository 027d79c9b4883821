"""Functions that read and set parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence

from dsgelang.dynare.functions.function import DynareFunction
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, nearest
from dsgelang.matlab.call import Invocation
from dsgelang.matlab.values import CellArray, Unknown, Value


def _set_param_value(state: State, call: Invocation) -> None:
    for argument in call.arguments:
        if isinstance(argument, Unknown):
            raise argument.reason
    state.set_values({known_name(call, 0, state.spec.parameters, "parameter"): call.number(1)})


def _get_param_by_name(state: State, call: Invocation) -> Value:
    name = known_name(call, 0, state.spec.parameters, "parameter")
    if name in state.calibration.why_unset:
        return Unknown(state.calibration.why_unset[name])
    return state.calibration.values.get(name, math.nan)


def known_name(call: Invocation, index: int, known: Sequence[str], kind: str) -> str:
    """The argument, which is a name or a cell that holds one."""
    given = call.arguments[index]
    if isinstance(given, CellArray) and given.items.size == 1:
        given = given.flat()[0]
    name = given.rstrip() if isinstance(given, str) else call.text(index)
    if name not in known:
        remedy = nearest(name, known) or f"Give {call.name} the name of a {kind}."
        raise InputError("unknown-name", f"'{name}' is not a {kind} of the model.", call.place, remedy)
    return name


FUNCTIONS = [
    DynareFunction("set_param_value", _set_param_value, 2, 2, takes_unknown=True),
    DynareFunction("get_param_by_name", _get_param_by_name, 1, 1),
]
