"""Hands each statement to the function that carries it out."""

from __future__ import annotations

from dsgelang.dynare.state import State
from dsgelang.dynare.statements import levels, priors, shocks
from dsgelang.dynare.statements.formulas import assign
from dsgelang.language.quantities import subjects_of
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
    """What it says of a name that `var_remove` has since removed is passed over."""
    declared = state.script.spec.declarations
    match statement:
        case ParameterAssignment(name, value, place) if name in declared:
            assign(state, name, value, place)
            state.copy_to_matlab(name)
        case LevelsBlock(header):
            _LEVELS[header.name](state, statement)
        case ShocksBlock(header, moments, paths):
            moments = tuple(each for each in moments if declared.keys() >= set(subjects_of(each.quantity)))
            paths = tuple(each for each in paths if each.name in declared)
            _SHOCKS[header.name](state, ShocksBlock(header, moments, paths))
        case EstimatedBlock(header, lines):
            lines = tuple(each for each in lines if declared.keys() >= set(subjects_of(each.quantity)))
            _PRIORS[header.name](state, EstimatedBlock(header, lines))
        case Command(name):
            ASSIGNING_COMMANDS[name](state, statement)
