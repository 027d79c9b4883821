"""The options of the solvers, which are kept in a struct under the names that `optimset` has for them.

A solver goes on to the precision of the arithmetic, so a tolerance only decides whether its end counts as a success,
and the options that steer MATLAB's own methods have nothing to act on. Limits on iterations and evaluations hold.
"""

from __future__ import annotations

from dsgelang.matlab.builtins.conventions import is_given, unsupported
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Struct, Value, as_array, shape_of

FUNCTIONS = FunctionTable()

_NAMES = (
    "Algorithm DiffMaxChange DiffMinChange Display FinDiffRelStep FinDiffType GradObj HessUpdate Jacobian LargeScale "
    "MaxFunEvals MaxIter ScaleProblem TolCon TolFun TolX TypicalX UseParallel"
)
_OLD_NAMES = {name.lower(): name for name in _NAMES.split()} | {
    "constrainttolerance": "TolCon",
    "finitedifferencestepsize": "FinDiffRelStep",
    "finitedifferencetype": "FinDiffType",
    "functiontolerance": "TolFun",
    "maxfunctionevaluations": "MaxFunEvals",
    "maxiterations": "MaxIter",
    "optimalitytolerance": "TolFun",
    "specifyobjectivegradient": "GradObj",
    "steptolerance": "TolX",
}


def _old_name(call: Invocation, name: str) -> str:
    """An option may be written in any case, and cut short."""
    if name.lower() in _OLD_NAMES:
        return _OLD_NAMES[name.lower()]
    candidates = {old for written, old in _OLD_NAMES.items() if written.startswith(name.lower())}
    if len(candidates) != 1:
        raise unsupported(call, f"the option '{name}'")
    return candidates.pop()


def _normalised(call: Invocation, options: Value) -> Struct:
    if not isinstance(options, dict):
        raise MatlabError(f"the options of {call.name} must be a struct")
    return {_old_name(call, name): value for name, value in options.items() if 0 not in shape_of(value)}


@FUNCTIONS.define("optimset optimoptions")
def _optimset(call: Invocation) -> Outputs:
    options: Struct = {}
    index = 0
    if call.arguments and not isinstance(call.arguments[0], dict):
        names_a_solver = call.name == "optimoptions" or len(call.arguments) == 1
        if names_a_solver or not is_given(call, 0):
            index = 1
    while index < len(call.arguments):
        if isinstance(call.arguments[index], dict):
            options |= _normalised(call, call.arguments[index])
            index += 1
        elif index + 1 == len(call.arguments):
            raise MatlabError(f"{call.name} needs pairs of a name and a value")
        else:
            options[_old_name(call, call.text(index))] = call.arguments[index + 1]
            index += 2
    return options


@FUNCTIONS.define("optimget", 2, 3)
def _optimget(call: Invocation) -> Outputs:
    default = call.arguments[2] if len(call.arguments) > 2 else as_array("")
    return _normalised(call, call.arguments[0]).get(_old_name(call, call.text(1)), default)


class SolverOptions:
    """Those in one argument of a solver."""

    def __init__(self, call: Invocation, index: int) -> None:
        self._given = _normalised(call, call.arguments[index]) if is_given(call, index) else {}

    def number(self, name: str, default: float) -> float:
        value = self._given.get(name, default)
        if isinstance(value, str) or shape_of(value) != (1, 1):
            raise MatlabError(f"the option {name} must be one number")
        return float(value) if isinstance(value, int | float) else float(as_array(value).real.item())
