"""`datatomfile`, which saves a simulation as data for an estimation."""

from __future__ import annotations

import numpy as np

from dsgelang.dynare.functions.arguments import names_in, wrong_call
from dsgelang.dynare.functions.function import DynareFunction
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import settled_field
from dsgelang.matlab.call import Invocation


def _data_to_m_file(state: State, call: Invocation) -> None:
    """(file[, variables[, their names in the file]]). Like Dynare's, it keeps eight digits."""
    declared = state.spec.variables
    lists = [names_in(call, each) for each in call.arguments[1:]]
    variables = lists[0] if lists and lists[0] else list(declared)
    names = lists[1] if len(lists) > 1 else variables
    if not set(variables) <= set(declared) or len(names) != len(variables):
        raise wrong_call(call, "a list of the model's variables, and perhaps as many names for them")
    paths = settled_field(state, "endo_simul")
    if not isinstance(paths, np.ndarray) or not paths.size:
        raise wrong_call(call, "a simulation before it, such as stoch_simul(periods = 200)")
    lines = []
    for name, variable in zip(names, variables, strict=True):
        numbers = [f"{value:.8g}" for value in paths[declared.index(variable)]]
        lines += [f"{name} = [", *numbers, "];"]
    call.runtime.sandbox.write(f"{call.text(0)}.m", "\n".join([*lines, ""]).encode())


FUNCTIONS = [DynareFunction("datatomfile", _data_to_m_file, 1, 3)]
