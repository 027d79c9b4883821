"""`stoch_simul` and `set_dynare_seed`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import cache

from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.stochastic.record import record
from dsgelang.dynare.commands.stochastic.replications import write_replications
from dsgelang.dynare.commands.stochastic.request import check_as_written, stochastic_request
from dsgelang.dynare.commands.stochastic.results import StochasticSimulation
from dsgelang.dynare.commands.stochastic.solution import (
    DecisionRules,
    first_order,
    info_code,
    keep_computed_parameters,
    stable_below,
)
from dsgelang.dynare.options import OptionRules, OptionsInForce
from dsgelang.dynare.state import State
from dsgelang.dynare.views.levels import show_in_logs
from dsgelang.dynare.views.order import name_cells
from dsgelang.errors import InputError, NoSolutionError, raise_all, warn
from dsgelang.jobs import effects
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command
from dsgelang.report.pages.solution.tables import hide
from dsgelang.symbolic.idle.methods import paths_in_solution

_STOCHASTIC = """
    order irf irf_shocks relative_irf periods drop pruning hp_filter one_sided_hp_filter bandpass_filter ar loglinear
    filtered_theoretical_moments_grid hp_ngrid conditional_variance_decomposition contemporaneous_correlation nocorr
    nodecomposition nofunctions nomoments nograph graph noprint print qz_criterium simul_replic
"""
# These choose among Dynare's algorithms for the same answer, or shape files and windows that only Dynare makes.
_NEUTRAL = """
    aim_solver diagonal_only dr dr_algo dr_cycle_reduction_tol dr_display_tol dr_logarithmic_reduction_maxiter
    dr_logarithmic_reduction_tol graph_format irf_plot_threshold k_order_solver nodisplay qz_zero_threshold replic
    simul_algo solve_algo sylvester sylvester_fixed_point_tol tex
"""

STOCH_SIMUL_OPTIONS = OptionRules(
    words(f"{_STOCHASTIC} {_NEUTRAL}"),
    fields={
        "bandpass_filter": "bandpass.indicator",
        "diagonal_only": "irf_opt.diagonal_only",
        "hp_ngrid": "filtered_theoretical_moments_grid",
        "irf_plot_threshold": "impulse_responses.plot_threshold",
        "tex": "TeX",
    },
    local=words("dr dr_algo simul_algo sylvester"),
    cancels={"print": "noprint", "graph": "nograph"},
    resets={"order": "2"},
    lists={"bandpass_filter": "bandpass.passband"},
)


def stoch_simul(state: State, command: Command, explains: bool = True) -> CommandResult:
    request = stochastic_request(state.spec, command, state.choices.order, state.options)
    first = first_order(state, explains)
    keep_computed_parameters(state, first.point)
    state.keep(first)
    if first.calibration.shock_paths:
        effects.warn_of_idle(paths_in_solution(state.script, first.calibration))
    simulation = StochasticSimulation(first, request, state.next_seed() if request.periods else 0)
    policy = simulation.solution.policy
    record(state, simulation, DecisionRules(state, first, policy, request.loglinear, stable_below(state)))
    write_replications(state, simulation, command.place)
    show_in_logs(state, request.loglinear)
    page = cache(simulation.page)
    is_quiet = "noprint" in command.options
    return CommandResult(
        lambda: page().to_dict(), lambda: hide(page().parts(request.hidden), is_quiet), simulation.series
    )


def _statement(state: State, command: Command) -> CommandResult | None:
    """Under `noprint` Dynare goes on after a failure, and MATLAB code can ask `info` about it."""
    goes_on = "noprint" in command.options and state.has_engine
    state.assigned["var_list_"] = name_cells(each.name for each in command.names)
    state.assigned["info"] = 0.0
    try:
        return stoch_simul(state, command, explains=not goes_on)
    except NoSolutionError as error:
        if not goes_on:
            raise
        state.assigned["info"] = info_code(state, error)
        remedy = "Under noprint the run goes on, as in Dynare: test 'info' before you read oo_."
        warn(error.kind, f"stoch_simul has no results. {error.message}", command.place, remedy)
        return None


def check_sequence(spec: ModelSpec, commands: Sequence[Command], order: int | None) -> None:
    """Refuse what could never work in a file without MATLAB, where the options in force are known beforehand."""
    from dsgelang.dynare.commands import table

    in_force = OptionsInForce()
    errors = {}
    for command in commands:
        row = table.find(command.name)
        complete = in_force.apply(command, row.options) if row else command
        if command.name == "stoch_simul":
            try:
                stochastic_request(spec, complete, order, in_force)
            except InputError as error:
                errors[str(error)] = error
    raise_all(list(errors.values()))


def _set_seed(state: State, command: Command) -> None:
    state.seed = _seed_of(command)


def _seed_of(command: Command) -> int:
    """The number in `set_dynare_seed(7)` or `set_dynare_seed('mt19937ar', 7)`; 0 for 'default' and 'reset'."""
    given = re.findall(r"[\w.+-]+", " ".join(f"{each.name} {each.text}" for each in command.options.values()))
    if given and re.fullmatch(r"[0-9]{1,18}", given[-1]):
        return int(given[-1])
    if given in (["default"], ["reset"]):
        return 0
    remedy = "Write a whole number, as in set_dynare_seed(7), so that the run can be repeated."
    raise InputError("unsupported", "This seed is not a whole number.", command.place, remedy)


COMMANDS = [
    DynareCommand("stoch_simul", STOCH_SIMUL_OPTIONS, _statement, check_as_written),
    DynareCommand(
        "set_dynare_seed", OptionRules(takes_arguments=True), _set_seed, lambda _, command: _seed_of(command)
    ),
]
