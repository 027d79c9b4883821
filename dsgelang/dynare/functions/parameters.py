"""Functions that read and set parameters, the sizes of shocks, and the seed."""

from __future__ import annotations

import math

from dsgelang.dynare.functions.arguments import known_name, require_known, wrong_call
from dsgelang.dynare.functions.function import DynareFunction
from dsgelang.dynare.state import State
from dsgelang.dynare.views.model import covariance_matrix
from dsgelang.dynare.views.model_writes import absorb_model_field
from dsgelang.matlab.call import Invocation
from dsgelang.matlab.values import Unknown, Value


def _set_param_value(state: State, call: Invocation) -> None:
    given, value = call.arguments
    if isinstance(given, Unknown):
        raise given.reason
    name = known_name(call, 0, state.spec.parameters, "parameter")
    if isinstance(value, Unknown):
        state.unset(name, value.reason)
    else:
        state.set_values({name: call.number(1)})
    state.copy_to_matlab(name)


def _get_param_by_name(state: State, call: Invocation) -> Value:
    name = known_name(call, 0, state.spec.parameters, "parameter")
    if name in state.calibration.why_unset:
        return Unknown(state.calibration.why_unset[name])
    return state.calibration.values.get(name, math.nan)


def _set_shock_stderr_value(state: State, call: Invocation) -> None:
    """The covariances with other shocks stay as they are."""
    require_known(call)
    shocks = state.spec.of_kind("shock")
    index = shocks.index(known_name(call, 0, shocks, "shock"))
    covariance = covariance_matrix(shocks, state.calibration)
    covariance[index, index] = call.number(1) ** 2
    absorb_model_field(state, "Sigma_e", covariance, is_shown=True, place=call.place)


def _get_shock_stderr_by_name(state: State, call: Invocation) -> Value:
    return abs(state.calibration.standard_deviation(known_name(call, 0, state.spec.shocks, "shock")))


def _set_dynare_seed(state: State, call: Invocation) -> None:
    require_known(call)
    seed = call.arguments[-1]
    if isinstance(seed, str) and seed in ("default", "reset"):
        state.seed = 0
    elif isinstance(seed, float) and seed >= 0 and seed.is_integer():
        state.seed = int(seed)
    else:
        raise wrong_call(call, "a whole number, as in set_dynare_seed(7), so that the run can be repeated")


FUNCTIONS = [
    DynareFunction("set_param_value", _set_param_value, 2, 2, takes_unknown=True),
    DynareFunction("get_param_by_name", _get_param_by_name, 1, 1),
    DynareFunction("set_shock_stderr_value", _set_shock_stderr_value, 2, 2, takes_unknown=True),
    DynareFunction("get_shock_stderr_by_name", _get_shock_stderr_by_name, 1, 1),
    DynareFunction("set_dynare_seed", _set_dynare_seed, 1, 2, takes_unknown=True),
]
