"""Perfect foresight: `perfect_foresight_setup`, `perfect_foresight_solver`, `simul` and `periods`."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.announced import LaterNews
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.paths.layout import PathLayout
from dsgelang.dynare.commands.paths.setup import no_setup, planned_path, require_length, set_up
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import set_results
from dsgelang.errors import InputError, NoSolutionError, warn
from dsgelang.jobs.solution.foresight import ForesightPath, PlannedPath, doubts_about, solve_plan
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct, Unknown, from_array
from dsgelang.solve.paths.foresight import Experiment, Foresight, PathMethod, solve_foresight

_HONOURED = "lmmcp linear_approximation endval_steady solve_algo stack_solve_algo noprint print"
# These steer Dynare's search for the same path, or say what it should give in place of one that it cannot find.
_NEUTRAL = """
    endogenous_terminal_period markowitz maxit minimal_solving_periods no_homotopy robust_lin_solve tolf tolx
    homotopy_initial_step_size homotopy_min_step_size homotopy_step_size_increase_success_count
    homotopy_linearization_fallback homotopy_marginal_linearization_fallback steady_solve_algo steady_maxit steady_tolf
    steady_tolx steady_markowitz
"""
_FIELDS = {
    "lmmcp": "lmmcp.status",
    "maxit": "simul.maxit",
    "robust_lin_solve": "simul.robust_lin_solve",
    "endval_steady": "simul.endval_steady",
    "constant_simulation_length": "pfwee.constant_simulation_length",
    "tolf": "dynatol.f",
    "tolx": "dynatol.x",
}
SETUP_RULES = OptionRules(words("periods datafile endval_steady"), _FIELDS, local=words("datafile"))


def solver_rules(more: str = "") -> OptionRules:
    accepted = words(f"{_HONOURED} {_NEUTRAL} {more}")
    return OptionRules(accepted, _FIELDS, local=words("datafile"), cancels={"print": "noprint"})


SOLVER_RULES = solver_rules()


def check_sequence(commands: Sequence[Command]) -> None:
    """Refuse what the order of a file's commands rules out, where no MATLAB code can set options between them."""
    periods = 0
    seen: set[str] = set()
    for command in commands:
        if command.name in ("periods", "perfect_foresight_setup", "simul", "stoch_simul", "forecast"):
            periods = options.integer(command, "periods", periods)
        if command.name in ("perfect_foresight_setup", "simul"):
            require_length(command, periods)
        if command.name == "perfect_foresight_solver" and not seen & {"perfect_foresight_setup", "simul"}:
            raise no_setup(command)
        if command.name == "perfect_foresight_with_expectation_errors_setup":
            periods = options.integer(command, "periods", periods)
            seen.add("perfect_foresight_setup")
        seen.add(command.name)


def setup(state: State, command: Command) -> None:
    for each in (state.recall(LaterNews) or LaterNews()).announcements:
        if each.learnt_in > 1:
            message = f"Under perfect foresight all is known in period 1, but this is learnt in {each.learnt_in}."
            remedy = "Use perfect_foresight_with_expectation_errors_setup and its solver."
            raise InputError("option", message, each.place or command.place, remedy)
    set_up(state, command)


def solve(state: State, command: Command, may_fail: bool = False) -> CommandResult | None:
    """If it `may_fail`, as it also may within a loop, a path that is not found leaves NaN and a status of 0."""
    plan = planned_path(state, command)
    goes_on = may_fail or state.in_loop
    try:
        solution = solve_foresight(plan.experiment, plan.periods, plan.method) if goes_on else solve_plan(plan)
    except NoSolutionError as error:
        if not goes_on:
            raise
        warn(error.kind, f"{error.message} oo_.deterministic_simulation.status is 0.", error.place, error.remedy)
        store_failure(state, plan)
        return None
    warn_of_doubts(state, command, solution, plan.method)
    store_solution(state, solution)
    return result_of(solution)


def warn_of_doubts(state: State, command: Command, solution: Foresight, method: PathMethod) -> None:
    """MATLAB code may want a path on which nothing moves, as a baseline."""
    state.warn_once(command, doubts_about(solution, method, may_rest=bool(state.script.driver)))


def result_of(solution: Foresight) -> CommandResult:
    path = ForesightPath(solution, solution.experiment.system.spec.variables)
    return CommandResult(
        lambda: {name: value for name, value in path.to_dict().items() if name != "model"},
        lambda: path.report().parts,
        path.frame,
    )


def store_solution(state: State, solution: Foresight) -> None:
    """In `oo_` and in the workspace."""
    status: Struct = {"status": True, "error": solution.error, "iterations": float(solution.iterations)}
    status["periods"] = from_array(np.full((1, max(1, solution.iterations)), len(solution.levels)))
    _store(state, solution.experiment, solution.levels, status)


def store_failure(state: State, plan: PlannedPath) -> None:
    unknown = np.full((plan.periods, len(plan.experiment.system.spec.variables)), math.nan)
    _store(state, plan.experiment, unknown, {"status": False, "error": math.nan, "iterations": math.nan})


def _store(state: State, experiment: Experiment, levels: Array, status: Struct) -> None:
    layout = PathLayout.of(state)
    endo_simul = layout.endo_simul(experiment, levels)
    set_results(state, {"endo_simul": from_array(endo_simul), "deterministic_simulation": status})
    for name, series in zip(layout.order.names, endo_simul, strict=True):
        state.assigned[name] = from_array(series)
    message = "Simulated_time_series is a dseries, which is not supported."
    state.assigned["Simulated_time_series"] = Unknown(InputError("matlab", message, remedy="Read oo_.endo_simul."))


def _simul(state: State, command: Command) -> CommandResult | None:
    setup(state, command)
    return solve(state, command)


COMMANDS = [
    DynareCommand("periods", OptionRules(words("periods")), lambda state, command: None),
    DynareCommand("perfect_foresight_setup", SETUP_RULES, setup),
    DynareCommand("perfect_foresight_solver", SOLVER_RULES, solve),
    DynareCommand("simul", solver_rules("periods datafile"), _simul),
]
