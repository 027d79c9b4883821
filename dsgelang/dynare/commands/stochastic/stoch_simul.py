"""`stoch_simul` and `set_dynare_seed`."""

from __future__ import annotations

import re

from dsgelang.dynare.commands.command import CommandResult, DynareCommand, words
from dsgelang.dynare.commands.stochastic.request import stochastic_request
from dsgelang.dynare.commands.stochastic.results import stoch_simul
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError
from dsgelang.language.syntax.tree import Command
from dsgelang.report.pages.solution.tables import hide

_STOCHASTIC = """
    order irf irf_shocks relative_irf periods drop pruning hp_filter ar loglinear conditional_variance_decomposition
    nocorr nodecomposition nofunctions nomoments nograph graph noprint print qz_criterium simul_replic
"""
# These choose among Dynare's algorithms for the same answer, or shape files and windows that only Dynare makes.
_NEUTRAL = """
    aim_solver contemporaneous_correlation dr dr_algo dr_cycle_reduction_tol dr_display_tol
    dr_logarithmic_reduction_maxiter dr_logarithmic_reduction_tol filtered_theoretical_moments_grid graph_format
    hp_ngrid irf_plot_threshold k_order_solver nodisplay qz_zero_threshold replic simul_algo solve_algo sylvester
    sylvester_fixed_point_tol tex
"""


def _stoch_simul(state: State, command: Command) -> CommandResult:
    request = stochastic_request(state.spec, command, state.choices.order)
    first = state.first_order()
    state.keep(first)
    results = stoch_simul(first, request, state.next_seed() if request.periods else 0)
    is_quiet = "noprint" in command.options
    return CommandResult(results.to_dict, lambda: hide(results.parts(request.hidden), is_quiet), results.series)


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
    DynareCommand(
        "stoch_simul",
        OptionRules(
            words(f"{_STOCHASTIC} {_NEUTRAL}"), cancels={"print": "noprint", "graph": "nograph"}, resets={"order": "2"}
        ),
        _stoch_simul,
    ),
    DynareCommand(
        "set_dynare_seed", OptionRules(takes_arguments=True), _set_seed, lambda _, command: _seed_of(command)
    ),
]
