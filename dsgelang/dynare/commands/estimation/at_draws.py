"""`prior_function` and `posterior_function`: a MATLAB function of the user's, called at draws of the parameters."""

from __future__ import annotations

import re

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.estimation.earlier_runs import EarlierEstimations
from dsgelang.dynare.commands.estimation.parameter_sets import model_at
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views import model
from dsgelang.dynare.views.order import variable_order
from dsgelang.dynare.views.shared import SharedVariables
from dsgelang.errors import InputError
from dsgelang.inference.modes.mode_file import dynare_order
from dsgelang.inference.priors.joint import Priors
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import CellArray, Unknown, Value, from_array

_USUAL_DRAWS = 500
_MOST_DRAWS = 100_000


def _prior_function(state: State, command: Command) -> None:
    priors = _priors(state, command)
    levels = np.random.default_rng(state.next_seed()).uniform(size=(_count(command), len(priors.names)))
    draws = priors.quantiles(levels, priors.support)
    state.results["prior_function_results"] = _call_at(state, command, priors, draws)


def _posterior_function(state: State, command: Command) -> None:
    priors = _priors(state, command)
    earlier = state.recall(EarlierEstimations)
    if earlier is None or earlier.draws is None or earlier.drawn != tuple(priors.quantities):
        message = "posterior_function needs draws of the estimated parameters, and no estimation has left any."
        raise InputError("estimation", message, command.place, "Put an estimation with mh_replic > 0 before it.")
    draws = np.random.default_rng(state.next_seed()).choice(earlier.draws.flat, _count(command))
    state.results["posterior_function_results"] = _call_at(state, command, priors, draws)


def _priors(state: State, command: Command) -> Priors:
    lines = state.calibration.estimated
    if not lines or not lines[0].family:
        message = f"{command.name} needs priors, and there are none."
        raise InputError("estimation", message, command.place, "Give them in estimated_params.")
    return Priors(lines, state.calibration.values)


def _count(command: Command) -> int:
    return options.integer(command, "sampling_draws", _USUAL_DRAWS, 1, _MOST_DRAWS)


def _function_name(command: Command) -> str:
    name = options.text(command, "function").strip("'\"")
    if not re.fullmatch(r"[A-Za-z]\w*", name):
        message = f"{command.name} needs the name of a MATLAB function."
        raise InputError("option", message, command.place, f"Write {command.name}(function = 'slope') for slope.m.")
    return name


def _call_at(state: State, command: Command, priors: Priors, draws: Array) -> CellArray:
    """A row of cells for each draw. Only the function's own `M_` holds the draw."""
    name = _function_name(command)
    shared = SharedVariables(state)
    fields = shared.read("M_")
    others: list[Value] = [shared.read("options_"), shared.read("oo_")]
    # In place of estim_params_, bayestopt_, dataset_ and dataset_info, so that reading a field of them fails.
    others += [{}, {}, {}, {}]
    order = variable_order(state)
    places = dynare_order(state.spec, priors)
    rows: list[list[Value]] = []
    for draw in draws:
        calibration = model_at(state, priors.by_quantity(draw)).calibration
        at_draw = fields | model.parameter_fields(order.spec, calibration) | model.shock_fields(order, calibration)
        row = state.engine.call_function(name, [from_array(draw[places][None]), at_draw, *others], 1)[0]
        if isinstance(row, Unknown):
            raise row.reason
        if not isinstance(row, CellArray) or (rows and len(row.flat()) != len(rows[0])):
            message = f"{name} must return a row of cells, of one length at every draw."
            raise InputError("matlab", message, command.place, "Assign its result as in output{1, 1} = slope.")
        rows.append(row.flat())
    down_the_columns = [cell for column in zip(*rows, strict=True) for cell in column]
    return CellArray.of(down_the_columns, (len(rows), len(rows[0])))


_RULES = OptionRules(words("function sampling_draws"), local=words("function"))
COMMANDS = [
    DynareCommand("prior_function", _RULES, _prior_function, lambda _, command: _function_name(command)),
    DynareCommand("posterior_function", _RULES, _posterior_function, lambda _, command: _function_name(command)),
]
