"""`shock_decomposition`, and the commands that vary it, show it again or make it smaller."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.dynare.command_result import CommandResult
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.estimation import parameter_sets
from dsgelang.dynare.commands.estimation.fields import field_at, listed_variables, set_field
from dsgelang.dynare.commands.estimation.realtime import by_shock, decompose_vintages, with_rest_and_total
from dsgelang.dynare.commands.estimation.sample import read_sample
from dsgelang.dynare.commands.estimation.smoother import (
    SMOOTHER_OPTIONS,
    Smoothing,
    in_dynares_variables,
    solve_for,
    store_smoother,
)
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, listing, warn
from dsgelang.filters.decomposition import first_period_contributions
from dsgelang.inference.observations import row_of
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Value, as_array, from_array
from dsgelang.report.pages.estimate.histories import NamedContributions
from dsgelang.report.units import ModelUnits

_STORED = """
    shock_decomposition realtime_shock_decomposition conditional_shock_decomposition initval_decomposition
    realtime_forecast_shock_decomposition realtime_conditional_shock_decomposition
"""
# Fields of `oo_` with numbers of variables: those that were plotted, and those that are left after a squeeze.
_PLOTTED = "plot_shock_decomposition_info.i_var"
_SQUEEZED = "shock_decomposition_info.i_var"
_REST = "initial state"


@dataclass(frozen=True)
class DecomposedPeriods:
    """The sample of the latest decomposition. `oo_` holds only the numbers."""

    periods: pd.Index
    units: ModelUnits


def _shock_decomposition(state: State, command: Command) -> CommandResult:
    smoothing = _smoothing(state, command)
    store_smoother(state, command, smoothing)
    parts = by_shock(smoothing, 0, smoothing.length, silent=options.integer(command, "init_state", 0))
    state.results["shock_decomposition"] = parts
    plots = not options.flag(command, "nograph")
    if plots:
        _note_plotted(state, command)
    return _result(_shown(state, command, "Shock decomposition", parts, smoothing.sample.periods), plots)


def _realtime_shock_decomposition(state: State, command: Command) -> CommandResult:
    whole = _smoothing(state, command)
    presample = max(1, options.integer(command, "presample", 1))
    presample = min(presample, max(1, options.integer(command, "estimation.presample", 0) - 1))
    if presample >= whole.length:
        message = f"A presample of {presample} leaves none of the {whole.length} periods."
        raise InputError("data-sample", message, command.place, "Lower 'presample'.")
    smoothed_anew = options.integers(command, "fast_realtime")

    @lru_cache(maxsize=1)
    def smoothing_of(length: int) -> Smoothing:
        return whole.of_first(length)

    def smoothing_at(length: int) -> Smoothing:
        if not any(smoothed_anew):
            return smoothing_of(length)
        return smoothing_of(min(each for each in (*smoothed_anew, whole.length) if each >= length))

    ahead = options.integer(command, "forecast", 0, largest=10_000)
    saved = set(options.integers(command, "save_realtime"))
    vintages = decompose_vintages(smoothing_at, range(presample + 1, whole.length + 1), ahead, saved)
    fields = {
        "realtime_shock_decomposition": vintages.realtime,
        "conditional_shock_decomposition": vintages.conditional,
        "realtime_forecast_shock_decomposition": vintages.forecast,
        "realtime_conditional_shock_decomposition": vintages.realtime_conditional,
    }
    for name, arrays in fields.items():
        for vintage, parts in arrays.items():
            set_field(state.results, f"{name}.{vintage}", parts)
    shown = _shown(state, command, "Real-time shock decomposition", vintages.realtime["pool"], whole.sample.periods)
    return _result(shown, plots=not options.flag(command, "nograph"))


def _initial_condition_decomposition(state: State, command: Command) -> CommandResult:
    smoothing = _smoothing(state, command)
    parts = with_rest_and_total(first_period_contributions(smoothing.history), smoothing.deviations)
    state.results["initval_decomposition"] = parts
    variables = smoothing.names
    states = [index for index in range(len(variables)) if parts[:, index, 1:].any()]
    causes = {variables[index]: [index] for index in states}
    causes["other"] = [index for index in range(len(variables) + 1) if index not in states]
    title = "Decomposition by the values of the first period"
    shown = _contributions(state, command, title, parts, smoothing.sample.periods, causes)
    return _result(shown, plots=not options.flag(command, "nograph"))


def _plot_shock_decomposition(state: State, command: Command) -> CommandResult:
    kind = options.integer(command, "realtime", 0, largest=3)
    vintage = options.integer(command, "vintage", 0)
    entry = f"time_{vintage}" if vintage else "pool"
    conditional = "realtime_conditional" if vintage else "conditional"
    title, path = [
        ("Shock decomposition", "shock_decomposition"),
        ("Real-time shock decomposition", f"realtime_shock_decomposition.{entry}"),
        ("Conditional shock decomposition", f"{conditional}_shock_decomposition.{entry}"),
        ("Decomposition of the forecast", f"realtime_forecast_shock_decomposition.{entry}"),
    ][kind]
    parts = field_at(state.results, path)
    if not isinstance(parts, np.ndarray) or parts.ndim != 3 or parts.shape[1] != len(state.spec.of_kind("shock")) + 2:
        remedy = "Put shock_decomposition before it, or realtime_shock_decomposition with forecast and save_realtime."
        raise InputError("option", f"There is no decomposition in oo_.{path} to plot.", command.place, remedy)
    decomposed = state.recall(DecomposedPeriods)
    periods = decomposed.periods if decomposed else pd.RangeIndex(1, 2)
    if vintage and kind > 1:
        periods = periods + (vintage - 1)
    _note_plotted(state, command)
    title = f"{title} {options.text(command, 'fig_name')}".strip()
    return _result(_shown(state, command, title, parts, periods), plots=not options.flag(command, "nograph"))


def _squeeze_shock_decomposition(state: State, command: Command) -> None:
    """Keep the variables that are listed, and those that were plotted."""
    names = [*listed_variables(state.spec, command, ()), *_variables_at(state, _PLOTTED)]
    if not names:
        warn("option", "Nothing is squeezed, as no variable is listed or plotted.", command.place, "List some.")
        return
    rows = _rows_of(state, command, names)

    def squeezed(value: Value) -> Value:
        if isinstance(value, dict):
            return {name: squeezed(each) for name, each in value.items()}
        return as_array(value)[rows]

    for name in state.results.keys() & words(_STORED):
        state.results[name] = squeezed(state.results[name])
    _set_variables_at(state, _PLOTTED, names)
    _set_variables_at(state, _SQUEEZED, names)


def _smoothing(state: State, command: Command) -> Smoothing:
    """At the values of `parameter_set`, which later commands do not get."""
    if _variables_at(state, _SQUEEZED):
        message = f"'{command.name}' cannot follow squeeze_shock_decomposition, as their rows would not match."
        raise InputError("option", message, command.place, "Squeeze last.")
    sample = read_sample(state.spec, command)
    values = parameter_sets.values_of(state, command, parameter_sets.chosen_set(state, command))
    smoothing = in_dynares_variables(state, solve_for(state, parameter_sets.model_at(state, values), sample), sample)
    state.keep(DecomposedPeriods(sample.periods, smoothing.units))
    return smoothing


def _variables_at(state: State, path: str) -> list[str]:
    numbers = field_at(state.results, path)
    if numbers is None:
        return []
    return [state.spec.variables[int(number) - 1] for number in as_array(numbers).ravel()]


def _set_variables_at(state: State, path: str, names: Sequence[str]) -> None:
    set_field(state.results, path, from_array([state.spec.variables.index(name) + 1 for name in names]))


def _note_plotted(state: State, command: Command) -> None:
    if command.names and not _variables_at(state, _SQUEEZED):
        plotted = {*_variables_at(state, _PLOTTED), *listed_variables(state.spec, command, ())}
        _set_variables_at(state, _PLOTTED, [name for name in state.spec.variables if name in plotted])


def _rows_of(state: State, command: Command, names: Sequence[str]) -> list[int]:
    stored = _variables_at(state, _SQUEEZED) or list(state.spec.variables)
    if missing := [name for name in names if name not in stored]:
        message = f"squeeze_shock_decomposition has removed {listing(missing)}."
        raise InputError("option", message, command.place, "List more variables there.")
    return [stored.index(name) for name in names]


def _shown(state: State, command: Command, title: str, parts: Array, periods: pd.Index) -> NamedContributions:
    """By shock or by group. Shocks that are in no group are counted together."""
    shocks = state.spec.of_kind("shock")
    causes = {name: [index] for index, name in enumerate(shocks)}
    if "use_shock_groups" in command.options:
        groups = _groups(state, command)
        causes = {label: [shocks.index(name) for name in members] for label, members in groups.items()}
        grouped = [index for members in causes.values() for index in members]
        if len(set(grouped)) < len(grouped):
            message = "A shock is in two groups, so their parts would not add up."
            raise InputError("option", message, command.place, "Put each shock in one group.")
        if others := [index for index in range(len(shocks)) if index not in grouped]:
            causes["Others"] = [*causes.get("Others", ()), *others]
    return _contributions(state, command, title, parts, periods, causes | {_REST: [len(shocks)]})


def _groups(state: State, command: Command) -> Mapping[str, Sequence[str]]:
    name = options.text(command, "use_shock_groups") or "default"
    blocks = state.spec.named_shock_groups
    if name not in blocks:
        remedy = f"The blocks are {listing(blocks)}." if blocks else "Add one, or remove use_shock_groups."
        raise InputError("option", f"There is no shock_groups block named '{name}'.", command.place, remedy)
    return blocks[name]


def _contributions(
    state: State, command: Command, title: str, parts: Array, periods: pd.Index, causes: Mapping[str, list[int]]
) -> NamedContributions:
    """`causes` maps a label to columns of `parts`, which may go on past the end of `periods`."""
    variables = listed_variables(state.spec, command, _variables_at(state, _SQUEEZED) or state.spec.variables)
    parts = parts[_rows_of(state, command, variables)]
    values = np.stack([parts[:, columns].sum(axis=1) for columns in causes.values()], axis=1)
    periods = pd.Index([periods[0] + count for count in range(values.shape[2])])
    decomposed = state.recall(DecomposedPeriods)
    units = decomposed.units if decomposed else ModelUnits(state.system.spec)
    return _transformed(NamedContributions(title, variables, list(causes), periods, values, units), command)


def _transformed(shown: NamedContributions, command: Command) -> NamedContributions:
    values = shown.values
    periods = shown.periods
    title = shown.title
    changes = []
    if options.flag(command, "diff"):
        values = np.diff(values)
        periods = periods[1:]
        title += ", differences"
        changes.append("Then each period less the one before.")
    if options.flag(command, "flip"):
        values = -values
        title += ", sign reversed"
        changes.append("Then with the sign reversed.")
    kind = options.choice(command, "type", ("qoq", "yoy", "aoa"), "qoq")
    if kind != "qoq":
        values = _moving_sum(values)
        periods = periods[3:]
        title += ", year on year"
        changes.append("Then summed over four periods.")
    if kind == "aoa":
        warn("unsupported", "type = aoa is not supported, so the plot is that of type = yoy.", command.place)
    first = _position(command, "plot_init_date", periods, 0)
    last = _position(command, "plot_end_date", periods, len(periods) - 1)
    if first > last:
        raise InputError("option", "No period is left to show.", command.place, "Leave out type, diff or the dates.")
    kept = slice(first, last + 1)
    return replace(shown, title=title, periods=periods[kept], values=values[:, :, kept], transformed=tuple(changes))


def _moving_sum(quarters: Array) -> Array:
    return quarters[..., :-3] + quarters[..., 1:-2] + quarters[..., 2:-1] + quarters[..., 3:]


def _position(command: Command, name: str, periods: pd.Index, default: int) -> int:
    """A date that the data lack only changes a plot, and so does not stop the run."""
    if name not in command.options or not len(periods):
        return default
    try:
        return row_of(command.options[name], periods)
    except InputError as error:
        warn(error.kind, f"{error.message} '{name}' is left aside.", error.place, error.remedy)
        return default


def _result(shown: NamedContributions, plots: bool) -> CommandResult:
    return CommandResult(shown.to_dict, lambda: shown.parts(plots))


_LOOK = words("""
    colormap nodisplay graph_format detail_plot interactive screen_shocks steadystate type fig_name write_xls
    plot_init_date plot_end_date diff flip max_nrows
""")
_PLOT = _LOOK | words("use_shock_groups realtime vintage")
_FIELDS = {
    "nograph": "no_graph.shock_decomposition",
    "use_shock_groups": "plot_shock_decomp.use_shock_groups",
    "colormap": "plot_shock_decomp.colormap",
    "init_state": "shock_decomp.init_state",
}
_REALTIME_FIELDS = {
    **{name: f"shock_decomp.{name}" for name in words("presample forecast save_realtime fast_realtime")},
    "estimation.presample": "presample",
}
COMMANDS = [
    DynareCommand("shock_decomposition", OptionRules(SMOOTHER_OPTIONS.union(_FIELDS), _FIELDS), _shock_decomposition),
    DynareCommand(
        "realtime_shock_decomposition",
        OptionRules(SMOOTHER_OPTIONS.union(_FIELDS, _REALTIME_FIELDS), _FIELDS | _REALTIME_FIELDS),
        _realtime_shock_decomposition,
    ),
    DynareCommand(
        "initial_condition_decomposition",
        OptionRules(SMOOTHER_OPTIONS | _LOOK | {"nograph"}, local=_LOOK | {"nograph"}),
        _initial_condition_decomposition,
    ),
    DynareCommand(
        "plot_shock_decomposition",
        OptionRules(
            _PLOT | {"nograph"},
            fields={name: f"plot_shock_decomp.{name}" for name in _PLOT}
            | {"nograph": "no_graph.plot_shock_decomposition"},
            resets=dict.fromkeys(_PLOT),
        ),
        _plot_shock_decomposition,
    ),
    DynareCommand("squeeze_shock_decomposition", OptionRules(), _squeeze_shock_decomposition),
]
