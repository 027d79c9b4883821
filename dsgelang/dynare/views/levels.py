"""`oo_.steady_state` and the levels of the shocks, which are the guesses of the calibration.

After `stoch_simul(loglinear)` Dynare shows the logarithms of the variables there, until the levels are next set.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dsgelang.dynare.state import State
from dsgelang.dynare.views.changes import is_same, real_numbers
from dsgelang.dynare.views.order import variable_order
from dsgelang.errors import Place
from dsgelang.language.syntax.tree import Option
from dsgelang.matlab.values import Struct, Value, from_array

LEVEL_FIELDS = ("steady_state", "exo_steady_state", "exo_det_steady_state")
_IS_LOGGED = "logged_steady_state"


@dataclass(frozen=True)
class _Logged:
    guesses: Mapping[str, float]


def show_in_logs(state: State, is_logged: bool) -> None:
    if is_logged:
        state.keep(_Logged(state.calibration.guesses))
        state.options.by_field[_IS_LOGGED] = Option(_IS_LOGGED, "1")
    else:
        state.options.by_field.pop(_IS_LOGGED, None)


def is_in_logs(state: State) -> bool:
    logged = state.recall(_Logged)
    return _IS_LOGGED in state.options.by_field and logged is not None and logged.guesses is state.calibration.guesses


def level_fields(state: State, in_logs: bool) -> Struct:
    order = variable_order(state)
    guesses = state.calibration.guesses
    levels = order.levels({**guesses, **state.calibration.parameters}) if guesses else np.zeros(len(order.names))
    return {
        "steady_state": from_array(order.logs(levels) if in_logs else levels),
        "exo_steady_state": from_array([guesses.get(name, 0.0) for name in order.spec.of_kind("shock")]),
        "exo_det_steady_state": from_array([guesses.get(name, 0.0) for name in order.spec.of_kind("deterministic")]),
    }


def absorb_levels(state: State, field: str, value: Value, place: Place | None) -> None:
    order = variable_order(state)
    groups = (order.names, order.spec.of_kind("shock"), order.spec.of_kind("deterministic"))
    names = groups[LEVEL_FIELDS.index(field)]
    levels = real_numbers(value, len(names), f"oo_.{field}", place)
    was_in_logs = is_in_logs(state)
    if field == "steady_state":
        # A copy of `oo_` may come from before or after the logarithms were taken.
        if any(is_same(value, level_fields(state, in_logs)[field]) for in_logs in (False, True)):
            return
        if was_in_logs:
            levels = np.exp(levels)
    pairs = zip(names, levels.tolist(), strict=True)
    state.set_levels({name: level for name, level in pairs if name in order.spec.declarations})
    if was_in_logs:
        show_in_logs(state, is_logged=True)
