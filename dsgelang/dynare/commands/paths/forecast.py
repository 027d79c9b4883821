"""`forecast`: the last decision rules, run on from the steady state or from `histval`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.dynare.announced import LaterNews
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.estimation.fields import by_name, listed_variables
from dsgelang.dynare.commands.paths.forecast_start import ForecastUnits, band_mass, half_width
from dsgelang.dynare.commands.paths.setup import revised
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import set_results
from dsgelang.errors import InputError, warn
from dsgelang.jobs.solution.path_table import path_table
from dsgelang.language import limits
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct
from dsgelang.report.pages.solution.forecasts import BandedPaths, forecast_parts
from dsgelang.report.units import ModelUnits
from dsgelang.solve.linear.first_order import FirstOrder, shock_loading
from dsgelang.solve.paths.forecasts import KnownShocks

_USUAL_PERIODS = 5
_MOST_RESPONSES = 50_000_000
_NOTE = "oo_.forecast holds Dynare's bands, which leave out the effect of a shock one period after it."


def _forecast(state: State, command: Command) -> CommandResult:
    if options.flag(command, "prefilter"):
        message = "'forecast' has no data whose means prefilter could add back."
        raise InputError("option", message, command.place, "Use the option forecast of estimation.")
    first = _last_rules(state)
    spec = first.system.spec
    names = listed_variables(spec, command, spec.variables)
    rows = [spec.variables.index(name) for name in names]
    periods = options.integer(command, "periods", 0, 0, limits.PERIODS) or _USUAL_PERIODS
    limits.enforce(periods * first.impact.size, _MOST_RESPONSES, "responses to compute", command.place)
    units = ForecastUnits(first, command)
    start, _ = units.start(state)
    steady_shocks = np.array([first.system.static.named(first.point)[name] for name in first.shocks])
    shocks = _deterministic_shocks(state, steady_shocks, periods)
    paths = KnownShocks(first, shocks - steady_shocks)
    if _order(state, command) == 1:
        deviations = paths.first_order(start, periods)
    else:
        deviations = paths.second_order(start, periods)
    mean = units.centre[rows] + deviations[:, rows] / units.scale[rows]
    responses = first.state_space.of_series(rows).responses(periods + 1) / units.scale[rows]
    squares = (responses**2).sum(axis=0)
    mass = band_mass(command, 0.9)
    set_results(state, {"forecast": _fields(state, names, mean, squares, half_width(mass), shocks)})
    width = half_width(mass) * np.sqrt(np.cumsum(squares[:-1], axis=0))
    banded = BandedPaths(names, mean, mean - width, mean + width, mass, ModelUnits.of(spec, units.in_logs))
    has_plots = not options.flag(command, "nograph")
    return CommandResult(banded.to_dict, lambda: forecast_parts(banded, has_plots, _NOTE), path_table(mean, names))


def _last_rules(state: State) -> FirstOrder:
    """Those of the last command that solved the model, with the shocks' covariance as it now is."""
    first = state.recall(FirstOrder) or state.first_order()
    calibration = replace(state.calibration, values={**first.calibration.values, **state.calibration.values})
    return replace(first, loading=shock_loading(first.system.spec, first.shocks, calibration))


def _order(state: State, command: Command) -> int:
    """As in Dynare, a forecast is of first order unless the model has deterministic shocks."""
    if not state.spec.of_kind("deterministic") or state.spec.linear:
        return 1
    order = state.choices.order or options.integer(command, "order", 2, smallest=1)
    if order > 2:
        message = f"A forecast with varexo_det is not supported at order = {order}."
        raise InputError("unsupported", message, command.place, "Use order 1 or 2.")
    paths = [state.calibration.shock_paths.get(name, {}) for name in state.spec.of_kind("deterministic")]
    if order == 2 and any(period > 1 for path in paths for period in path):
        message = "This forecast has all the second-order effects of foreseen shocks. Dynare leaves some out."
        warn("unlike-dynare", message, command.place, "At order = 1, the two agree.")
    return order


def _deterministic_shocks(state: State, steady: Array, periods: int) -> Array:
    """Periods x shocks, as far as any is known. The stochastic ones stay at their `steady` levels."""
    spec = state.spec
    calibration = state.calibration
    deterministic = spec.of_kind("deterministic")
    known: dict[tuple[str, int], float] = {}
    for name in deterministic:
        if name in calibration.why_no_path:
            raise calibration.why_no_path[name]
        known.update(((name, period), value) for period, value in calibration.shock_paths.get(name, {}).items())
    for each in (state.recall(LaterNews) or LaterNews()).announcements:
        if each.shock in deterministic and each.learnt_in == 1 and each.period is not None:
            level = steady[spec.shocks.index(each.shock)]
            known[each.shock, each.period] = revised(each, known.get((each.shock, each.period), level), level, level)
    length = max([periods, *(period for _, period in known)])
    limits.enforce(length, limits.PERIODS, "periods", spec.place)
    shocks = np.tile(steady, (length, 1))
    for (name, period), value in known.items():
        if period >= 1:
            shocks[period - 1, spec.shocks.index(name)] = value
    return shocks


def _fields(state: State, names: list[str], mean: Array, squares: Array, spread: float, shocks: Array) -> Struct:
    """`oo_.forecast`. `squares` are the variances that one period's shocks cause, by the periods since they struck.

    Dynare's variance at horizon h adds those of 0 and of 2 to h periods, where the forecast error has 0 to h - 1.
    With deterministic shocks, its HPDinf is the upper bound and HPDsup the lower.
    """
    spec = state.spec
    deterministic = spec.of_kind("deterministic")
    variance = np.cumsum(np.delete(squares, 1, axis=0), axis=0)
    width = spread * np.sqrt(variance)
    if deterministic:
        width = -width
    fields: Struct = {"Mean": by_name(names, mean)}
    fields["HPDinf"] = by_name(names, mean - width)
    fields["HPDsup"] = by_name(names, mean + width)
    observed = [name for name in names if name in spec.observables]
    if observed and any(map(state.calibration.standard_deviation, spec.observables)):
        columns = [names.index(name) for name in observed]
        errors = np.array([state.calibration.standard_deviation(name) for name in observed])
        wider = spread * np.sqrt(variance[:, columns] + errors**2)
        fields["HPDinf_ME"] = by_name(observed, mean[:, columns] - wider)
        fields["HPDsup_ME"] = by_name(observed, mean[:, columns] + wider)
    if deterministic:
        fields["Exogenous"] = by_name(deterministic, shocks[: len(mean), -len(deterministic) :])
    return fields


# The last three are set by other commands.
_RULES = OptionRules(
    words("periods conf_sig nograph graph nodisplay graph_format order loglinear prefilter"),
    fields={"conf_sig": "forecasts.conf_sig"},
    cancels={"graph": "nograph"},
)
COMMANDS = [DynareCommand("forecast", _RULES, _forecast, lambda spec, command: listed_variables(spec, command, ()))]
