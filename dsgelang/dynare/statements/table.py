"""Hands each statement to the function that carries it out."""

from __future__ import annotations

from dsgelang.dynare.state import State
from dsgelang.dynare.statements import levels, priors, shocks
from dsgelang.dynare.statements.formulas import assign
from dsgelang.language.script import EstimatedBlock, LevelsBlock, ParameterAssignment, ScriptStatement, ShocksBlock
from dsgelang.language.syntax.tree import Command

_LEVELS = {
    "initval": levels.initval,
    "endval": levels.endval,
    "histval": levels.histval,
    "homotopy_setup": levels.homotopy_setup,
}
_SHOCKS = {
    "shocks": shocks.shocks,
    "Sigma_e": shocks.shocks,
    "mshocks": shocks.mshocks,
    "conditional_forecast_paths": shocks.conditional_forecast_paths,
}
_PRIORS = {
    "estimated_params": priors.estimated_params,
    "estimated_params_init": priors.estimated_params_init,
    "estimated_params_bounds": priors.estimated_params_bounds,
    "estimated_params_remove": priors.estimated_params_remove,
}
# They are written as commands, but only assign.
ASSIGNING_COMMANDS = {"load_params_and_steady_state": levels.load_params_and_steady_state}


def carry_out(state: State, statement: ScriptStatement) -> None:
    match statement:
        case ParameterAssignment(name, value, place):
            assign(state, name, value, place)
            state.copy_to_matlab(name)
        case LevelsBlock(header):
            _LEVELS[header.name](state, statement)
        case ShocksBlock(header):
            _SHOCKS[header.name](state, statement)
        case EstimatedBlock(header):
            _PRIORS[header.name](state, statement)
        case Command(name):
            ASSIGNING_COMMANDS[name](state, statement)
