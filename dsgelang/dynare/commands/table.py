"""The one table of commands. A group of commands is imported only when a file uses one of them."""

from __future__ import annotations

import importlib
from functools import cache

from dsgelang.dynare.commands.command import DynareCommand

# For each module below this folder, the commands in it.
_MODULES = {
    "stochastic.steady": "steady resid check",
    "stochastic.stoch_simul": "stoch_simul set_dynare_seed",
    "stochastic.describing": "model_diagnostics model_info",
    "stochastic.writing": """
        write_latex_original_model write_latex_dynamic_model write_latex_static_model write_latex_steady_state_model
        write_latex_definitions write_latex_parameter_table write_latex_prior_table collect_latex_files
        save_params_and_steady_state dynatype dynasave rplot dsample generate_trace_plots print_bytecode_dynamic_model
        print_bytecode_static_model
    """,
    #
    "paths.foresight": "periods perfect_foresight_setup perfect_foresight_solver simul",
    "paths.expectation_errors": """
        perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver
    """,
    "paths.series_files": "initval_file histval_file",
    "paths.smoothed_start": "smoother2histval",
    "paths.forecast": "forecast",
    "paths.conditional": "conditional_forecast plot_conditional_forecast",
    #
    "estimation.estimation": "estimation",
    "estimation.sample": "data set_time",
    "estimation.smoother": "calib_smoother",
    "estimation.decompositions": """
        shock_decomposition realtime_shock_decomposition initial_condition_decomposition plot_shock_decomposition
        squeeze_shock_decomposition
    """,
    "estimation.identification": "identification",
    "estimation.at_draws": "prior_function posterior_function",
    "estimation.comparison": "model_comparison",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
NAMES = tuple(_HOMES)


def find(name: str) -> DynareCommand | None:
    if name not in _HOMES:
        return None
    module = importlib.import_module(f"dsgelang.dynare.commands.{_HOMES[name]}")
    return next(each for each in module.COMMANDS if each.name == name)


@cache
def option_that_sets(path: str) -> str | None:
    """The option behind a field of `options_`. The groups of commands are imported one by one, until one has it."""
    for command in NAMES:
        row = find(command)
        for name, field in row.options.inherited if row else ():
            if field == path:
                return name
    return None
