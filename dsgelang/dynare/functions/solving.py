"""Functions that solve the model. In Dynare 4.5 they work on the global variables, and later on their arguments."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.stochastic import steady
from dsgelang.dynare.commands.stochastic.request import stochastic_request
from dsgelang.dynare.commands.stochastic.solution import (
    DecisionRules,
    first_order,
    in_logs,
    info_code,
    keep_computed_parameters,
    stable_below,
    steady_point,
)
from dsgelang.dynare.commands.stochastic.stoch_simul import STOCH_SIMUL_OPTIONS, stoch_simul
from dsgelang.dynare.functions.arguments import field_of, known_name, names_in, on_copies, require_known, wrong_call
from dsgelang.dynare.functions.function import DynareFunction
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.decision_rules import eigenvalues, ordering_fields
from dsgelang.dynare.views.later import set_results, settled_field
from dsgelang.dynare.views.order import variable_order
from dsgelang.dynare.views.shared import SharedVariables
from dsgelang.errors import NoSolutionError
from dsgelang.language.syntax.tree import Command, Name
from dsgelang.matlab.call import Invocation, Outputs
from dsgelang.matlab.values import Struct, Value, as_array, from_array
from dsgelang.solve.linear.klein import BlanchardKahnError
from dsgelang.solve.perturbation.higher_order import solve_higher_order

_STRUCTS = ("M_", "options_", "oo_")


def _command(state: State, call: Invocation, rules: OptionRules, names: Sequence[str] = ()) -> Command:
    """The command that the call stands for, with the options in force."""
    listed = tuple(Name(name, 0, call.place) for name in names)
    return Command(call.name, state.options.in_force(rules), listed, call.place)


def _show(state: State, command: Command, result: CommandResult) -> None:
    if "noprint" not in command.options:
        state.show(command, result)


def _structs(arguments: Sequence[Value]) -> Struct:
    return dict(zip(_STRUCTS, arguments, strict=False))


def _stoch_simul(state: State, call: Invocation) -> Outputs:
    require_known(call)
    if len(call.arguments) == 1:
        return _info_of_stoch_simul(state, call)
    if len(call.arguments) != 4:
        raise wrong_call(call, "[info, oo_, options_, M_] = stoch_simul(M_, options_, oo_, var_list_)")
    with on_copies(state, call, _structs(call.arguments)) as shared:
        info = _info_of_stoch_simul(state, call)
        return [info, *map(shared.read, ("oo_", "options_", "M_")[: max(0, call.nargout - 1)])]


def _info_of_stoch_simul(state: State, call: Invocation) -> float:
    """Under `noprint`, a model without a solution is no error."""
    command = _command(state, call, STOCH_SIMUL_OPTIONS, names_in(call, call.arguments[-1]))
    is_quiet = "noprint" in command.options
    try:
        _show(state, command, stoch_simul(state, command, explains=not is_quiet))
    except NoSolutionError as error:
        if not is_quiet:
            raise
        set_results(state, {"dr": _rules_without_solution(state, error)})
        return info_code(state, error)
    return 0.0


def _rules_without_solution(state: State, error: NoSolutionError) -> Struct:
    order = variable_order(state)
    fields = ordering_fields(order)
    if isinstance(error, BlanchardKahnError):
        fields["ys"] = from_array(order.levels(state.system.static.named(steady_point(state))))
        fields["eigval"] = eigenvalues(order, error.roots)
    return fields


def _steady(state: State, call: Invocation) -> None:
    command = _command(state, call, steady.STEADY_OPTIONS)
    _show(state, command, steady.steady(state, command))


def _resid(state: State, call: Invocation) -> Outputs:
    if call.nargout:
        added = np.zeros(len(variable_order(state).auxiliaries))
        return from_array(np.concatenate([steady.static_residuals(state), added]))
    command = Command(call.name, place=call.place)
    state.show(command, steady.resid(state, command))
    return None


def _check(state: State, call: Invocation) -> Outputs:
    """The eigenvalues, whether there is a unique stable solution, and `info`."""
    require_known(call)
    with on_copies(state, call, _structs(call.arguments)):
        command = _command(state, call, steady.CHECK_OPTIONS)
        try:
            first = first_order(state, explains=False)
        except BlanchardKahnError as error:
            if error.kind == "singular":
                raise
            _show(state, command, steady.roots_result(command, error.roots, error.message, is_unique=False))
            return [eigenvalues(variable_order(state), error.roots), 0.0, info_code(state, error)]
        _show(state, command, steady.roots_result(command, first.roots, first.verdict, is_unique=True))
        return [eigenvalues(variable_order(state), first.roots), 1.0, 0.0]


def _resol(state: State, call: Invocation) -> Outputs:
    """[dr, info, M_, oo_] in Dynare 5, with options_ before oo_ in Dynare 4, and [dr, info, params] in Dynare 6."""
    require_known(call)
    arguments = call.arguments[1:]
    given = _structs(arguments)
    is_version_6 = len(arguments) > 3
    if is_version_6:
        levels = dict(zip(("steady_state", "exo_steady_state", "exo_det_steady_state"), arguments[3:], strict=False))
        given["oo_"] = SharedVariables(state).read("oo_") | levels
    with on_copies(state, call, given) as shared:
        rules, info = _rules_and_info(state, call)
        set_results(state, {"dr": rules})
        if is_version_6:
            return [rules, info, shared.read("M_")["params"]]
        returned = _STRUCTS if call.nargout > 4 else ("M_", "oo_")
        return [rules, info, *map(shared.read, returned[: max(0, call.nargout - 2)])]


def _rules_and_info(state: State, call: Invocation) -> tuple[Struct, float]:
    command = _command(state, call, STOCH_SIMUL_OPTIONS)
    wanted = {name: option for name, option in command.options.items() if name in ("order", "loglinear")}
    request = stochastic_request(state.spec, Command(call.name, wanted), state.choices.order, state.options)
    try:
        first = first_order(state, explains=False)
    except NoSolutionError as error:
        return _rules_without_solution(state, error), info_code(state, error)
    keep_computed_parameters(state, first.point)
    state.keep(first)
    policy = solve_higher_order(in_logs(first) if request.loglinear else first, request.order)
    fields = DecisionRules(state, first, policy, request.loglinear, stable_below(state)).fields()
    # Only `stoch_simul` takes the logarithm of the steady state.
    return fields | {"ys": from_array(variable_order(state).levels(state.system.static.named(first.point)))}, 0.0


def _evaluate_steady_state(state: State, call: Invocation) -> Outputs:
    """From (ys, M_, options_, oo_, check) or, in Dynare 6, (ys, exo_steady_state, M_, options_, check)."""
    require_known(call)
    guesses, second, third, fourth = call.arguments[:4]
    if isinstance(second, dict) and isinstance(fourth, dict):
        given = _structs([second, third, fourth | {"steady_state": guesses}])
    else:
        levels = {"steady_state": guesses, "exo_steady_state": second}
        given = _structs([third, fourth, SharedVariables(state).read("oo_") | levels])
    with on_copies(state, call, given) as shared:
        return _steady_state_and_info(state, shared)


def _steady_(state: State, call: Invocation) -> Outputs:
    require_known(call)
    with on_copies(state, call, _structs(call.arguments)) as shared:
        return _steady_state_and_info(state, shared)


def _steady_state_and_info(state: State, shared: SharedVariables) -> list[Value]:
    """With the parameters between them. After a failure the levels are NaN."""
    order = variable_order(state)
    try:
        point = steady_point(state)
    except NoSolutionError as error:
        return [from_array(np.full(len(order.names), np.nan)), shared.read("M_")["params"], info_code(state, error)]
    keep_computed_parameters(state, point)
    return [from_array(order.levels(state.system.static.named(point))), shared.read("M_")["params"], 0.0]


def _get_mean(state: State, call: Invocation) -> Value:
    """The steady state of the named variables. With '2' after the names, plus their correction for risk."""
    order = variable_order(state)
    last = call.arguments[-1]
    degree = last if isinstance(last, str) and last in ("1", "2") else ""
    count = len(call.arguments) - 1 if degree else len(call.arguments)
    rows = [order.names.index(known_name(call, index, order.names, "variable")) for index in range(count)]
    if degree != "2":
        return from_array(order.levels(state.system.static.named(steady_point(state)))[rows])
    rules = settled_field(state, "dr")
    risk = as_array(field_of(call, rules, "oo_.dr.ghs2"))[order.inv_order_var] / 2
    return from_array((as_array(field_of(call, rules, "oo_.dr.ys")) + risk)[rows])


def _set_state_space(state: State, call: Invocation) -> Value:
    rules = call.arguments[0]
    return (rules if isinstance(rules, dict) else {}) | ordering_fields(variable_order(state))


FUNCTIONS = [
    DynareFunction("stoch_simul", _stoch_simul, 1, 4, takes_unknown=True),
    DynareFunction("steady", _steady, 0, 0),
    DynareFunction("resid", _resid, 0, 1),
    DynareFunction("check", _check, 0, 3, takes_unknown=True),
    DynareFunction("resol", _resol, 4, 7, takes_unknown=True),
    DynareFunction("evaluate_steady_state", _evaluate_steady_state, 4, 5, takes_unknown=True),
    DynareFunction("steady_", _steady_, 3, 3, takes_unknown=True),
    DynareFunction("get_mean", _get_mean, 1),
    DynareFunction("set_state_space", _set_state_space, 2, 3),
]
