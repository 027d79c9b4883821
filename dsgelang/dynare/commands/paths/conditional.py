"""`conditional_forecast` and `plot_conditional_forecast`."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.announced import ConditionalPaths
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.estimation import parameter_sets
from dsgelang.dynare.commands.estimation.fields import by_name, listed_variables
from dsgelang.dynare.commands.estimation.sample import SAMPLE_OPTIONS, read_sample
from dsgelang.dynare.commands.estimation.smoother import Smoothing, solve_for
from dsgelang.dynare.commands.paths.forecast_start import ForecastUnits, band_mass, half_width
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import set_results
from dsgelang.dynare.views.order import name_cells, variable_order
from dsgelang.errors import InputError, counted, nearest
from dsgelang.jobs.solution.path_table import path_table
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct, from_array
from dsgelang.report.pages.solution.forecasts import BandedPaths, ComparedForecasts
from dsgelang.report.units import ModelUnits
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.paths.forecasts import NormalPath, controlled_forecast

_USUAL_PERIODS = 40
_MOST_PERIODS = 10_000
_TITLES = {
    "calibration": "Calibration",
    "prior_mode": "Prior Mode",
    "prior_mean": "Prior Mean",
    "posterior_mode": "Posterior Mode",
    "posterior_mean": "Posterior Mean",
    "posterior_median": "Posterior Median",
    "mle_mode": "ML Mode",
}


@dataclass(frozen=True)
class _Origin:
    """A declared variable is `centre` (periods from 0 x variables) plus its deviation over `scale`.

    `states` and `variables` are the deviations in period 0.
    """

    first: FirstOrder
    states: Array
    variables: Array
    centre: Array
    scale: Array
    units: ModelUnits

    def banded(self, path: NormalPath, mass: float) -> BandedPaths:
        declared = slice(len(self.variables))
        mean = self.centre + np.vstack([self.variables, path.mean[:, declared]]) / self.scale
        width = half_width(mass) * np.vstack([np.zeros_like(self.scale), path.std[:, declared]]) / self.scale
        return BandedPaths(self.first.variables, mean, mean - width, mean + width, mass, self.units, first_period=0)


def _conditional_forecast(state: State, command: Command) -> CommandResult:
    instruments = _instruments(state.spec, command)
    periods = options.integer(command, "periods", _USUAL_PERIODS, 1, _MOST_PERIODS)
    conditions = _conditions(state, command, len(instruments), periods)
    chosen = _parameter_set(state, command)
    origin = _origin(state, command, chosen, periods)
    first = origin.first
    rows = [first.variables.index(name) for name in conditions.paths]
    targets = np.full((periods, len(rows)), np.nan)
    for column, (row, path) in enumerate(zip(rows, conditions.paths.values(), strict=True)):
        for period, level in path.items():
            targets[period - 1, column] = (level - origin.centre[period, row]) * origin.scale[row]
    columns = [first.shocks.index(name) for name in instruments]
    held, shocks = controlled_forecast(first, origin.states, rows, columns, targets)
    free, _ = controlled_forecast(first, origin.states, rows, columns, np.full_like(targets, np.nan))

    mass = band_mass(command, 0.8)
    last = max(period for path in conditions.paths.values() for period in path)
    mean = shocks.mean[:last]
    width = half_width(mass) * shocks.std[:last]
    needed = BandedPaths(instruments, mean, mean - width, mean + width, mass, origin.units)
    result = ComparedForecasts(origin.banded(held, mass), origin.banded(free, mass), needed)
    fields: Struct = {
        "controlled_variables": from_array(variable_order(state).inv_order_var[rows] + 1),
        "instruments": name_cells(instruments),
        "cond": _fields(result.conditional),
        "controlled_exo_variables": _fields(result.shocks),
        "uncond": _fields(result.unconditional),
        "graph": {"title": _TITLES[chosen], "fname": state.spec.path.stem},
    }
    set_results(state, {"conditional_forecast": fields})
    state.keep(result)
    return CommandResult(result.to_dict, result.parts, path_table(result.conditional.mean[1:], first.variables))


def _instruments(spec: ModelSpec, command: Command) -> list[str]:
    names = options.words(command, "controlled_varexo")
    if not names or len(set(names)) < len(names):
        message = "'controlled_varexo' must name a different shock for each variable that is held to a path."
        raise InputError("option", message, command.place, "Write it as in controlled_varexo = (e, u).")
    for name in names:
        if name not in spec.of_kind("shock"):
            remedy = nearest(name, spec.of_kind("shock")) or "List names that are declared with varexo."
            raise InputError("unknown-name", f"'{name}' is not a shock of the model.", command.place, remedy)
    return names


def _conditions(state: State, command: Command, instruments: int, periods: int) -> ConditionalPaths:
    conditions = state.recall(ConditionalPaths)
    if conditions is None or not conditions.paths:
        message = "'conditional_forecast' comes before any conditional_forecast_paths."
        raise InputError("option", message, command.place, "Give the paths in such a block above it.")
    if len(conditions.paths) != instruments:
        message = f"There are paths for {counted(len(conditions.paths), 'variable')}, and controlled_varexo has "
        message += f"{counted(instruments, 'shock')}."
        raise InputError("option", message, command.place, "Give one shock for each variable, in the same order.")
    for name, path in conditions.paths.items():
        if not all(1 <= period <= periods for period in path):
            message = f"The path of '{name}' lies outside the periods of the forecast, 1 to {periods}."
            raise InputError("option", message, conditions.place, "Shorten the path, or raise 'periods'.")
    return conditions


def _parameter_set(state: State, command: Command) -> str:
    """Without the option, the mode of the last estimation."""
    if "parameter_set" not in command.options and "posterior_mode" in state.results:
        return "posterior_mode"
    return parameter_sets.chosen_set(state, command)


def _origin(state: State, command: Command, chosen: str, periods: int) -> _Origin:
    """At the calibration, `histval` or the steady state. Otherwise, the smoothed state at the end of the data."""
    if chosen == "calibration":
        first = state.first_order()
        units = ForecastUnits(first, command)
        states, variables = units.start(state)
        # With loglinear, histval need not give a variable that no equation looks back to.
        variables = np.where(np.isnan(variables), -units.centre * units.scale, variables)
        centre = np.tile(units.centre, (periods + 1, 1))
        return _Origin(first, states, variables, centre, units.scale, ModelUnits.of(first.system.spec, units.in_logs))
    if options.flag(command, "prefilter"):
        message = "A conditional forecast is not supported with prefilter, as in Dynare."
        raise InputError("unsupported", message, command.place, "Give the observables their means in the model.")
    parameter_sets.leave_values(state, parameter_sets.values_of(state, command, chosen))
    sample = read_sample(state.spec, replace(command, names=()))
    smoothing = Smoothing(solve_for(state, state.model, sample), sample)
    first = smoothing.solution
    scale = ForecastUnits(first, command).scale
    centre = smoothing.centre(periods)[smoothing.length - 1 :]
    states = smoothing.last_state()[: len(first.states), 0]
    return _Origin(first, states, smoothing.deviations[-1] * scale, centre, scale, smoothing.units)


def _fields(paths: BandedPaths) -> Struct:
    return {"Mean": by_name(paths.names, paths.mean), "ci": by_name(paths.names, np.array([paths.lower, paths.upper]))}


def _plot(state: State, command: Command) -> CommandResult:
    result = state.recall(ComparedForecasts)
    if result is None:
        message = "'plot_conditional_forecast' comes before any conditional_forecast."
        raise InputError("option", message, command.place, "Compute the forecast first.")
    names = listed_variables(state.spec, command, state.spec.variables)
    periods = options.integer(command, "periods", _MOST_PERIODS, smallest=1)
    return CommandResult(lambda: {"variables": names}, lambda: result.plots(names, periods))


# The moments are exact, so `replic` has nothing to do.
_OWN = words("parameter_set controlled_varexo periods conf_sig replic")
COMMANDS = [
    DynareCommand(
        "conditional_forecast", OptionRules(_OWN | SAMPLE_OPTIONS, local=_OWN), _conditional_forecast, _instruments
    ),
    DynareCommand(
        "plot_conditional_forecast",
        OptionRules(words("periods"), local=words("periods")),
        _plot,
        lambda spec, command: listed_variables(spec, command, ()),
    ),
]
