"""Functions for perfect foresight. In Dynare 5 most work on the global variables, and later on their arguments.

They import the commands when they are called, since most files with MATLAB code need no sparse solver.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from dsgelang.dynare.functions.arguments import on_copies, require_known, wrong_call
from dsgelang.dynare.functions.function import DynareFunction
from dsgelang.dynare.state import State
from dsgelang.dynare.views.shared import SharedVariables
from dsgelang.errors import NoSolutionError
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.call import Invocation, Outputs
from dsgelang.matlab.values import Struct

_STRUCTS = ("M_", "options_", "oo_")


def _on_globals_or_copies(run: Callable[[State, Invocation], None], state: State, call: Invocation) -> Outputs:
    require_known(call)
    if not call.arguments:
        run(state, call)
        return None
    if len(call.arguments) != len(_STRUCTS):
        raise wrong_call(call, f"oo_ = {call.name}(M_, options_, oo_)")
    with on_copies(state, call, dict(zip(_STRUCTS, call.arguments, strict=True))) as shared:
        run(state, call)
        state.assigned.clear()
        return shared.read("oo_")


def _setup(state: State, call: Invocation) -> None:
    from dsgelang.dynare.commands.paths import foresight

    foresight.setup(state, Command(call.name, state.options.in_force(foresight.SETUP_RULES), place=call.place))


def _solver(state: State, call: Invocation) -> None:
    from dsgelang.dynare.commands.paths import foresight

    command = Command(call.name, state.options.in_force(foresight.SOLVER_RULES), place=call.place)
    result = foresight.solve(state, command, may_fail=True)
    if result and "noprint" not in command.options:
        state.show(command, result)


def _solver_core(state: State, call: Invocation) -> Outputs:
    """[oo_, error] from the three structs or, in Dynare 6, [path, success, error] from arrays, `M_` and `options_`."""
    from dsgelang.dynare.commands.paths import foresight
    from dsgelang.dynare.commands.paths.setup import planned_path
    from dsgelang.solve.paths.foresight import solve_foresight

    require_known(call)
    arguments = call.arguments
    takes_structs = len(arguments) == len(_STRUCTS)
    if takes_structs:
        given: Struct = dict(zip(_STRUCTS, arguments, strict=True))
    elif len(arguments) == 6:
        arrays = dict(zip(("endo_simul", "exo_simul", "steady_state", "exo_steady_state"), arguments, strict=False))
        given = {"M_": arguments[4], "options_": arguments[5], "oo_": SharedVariables(state).read("oo_") | arrays}
    else:
        raise wrong_call(call, f"oo_ = {call.name}(M_, options_, oo_)")
    with on_copies(state, call, given) as shared:
        plan = planned_path(state, Command(call.name, state.options.in_force(foresight.SOLVER_RULES), place=call.place))
        try:
            solution = solve_foresight(plan.experiment, plan.periods, plan.method)
        except NoSolutionError:
            foresight.store_failure(state, plan)
            error = math.nan
        else:
            foresight.store_solution(state, solution)
            error = solution.error
        state.assigned.clear()
        if takes_structs:
            return [shared.read("oo_"), error]
        return [state.results["endo_simul"], not math.isnan(error), error]


FUNCTIONS = [
    DynareFunction("perfect_foresight_setup", partial(_on_globals_or_copies, _setup), 0, 3, takes_unknown=True),
    DynareFunction("perfect_foresight_solver", partial(_on_globals_or_copies, _solver), 0, 3, takes_unknown=True),
    DynareFunction("perfect_foresight_solver_core", _solver_core, 3, 6, takes_unknown=True),
]
