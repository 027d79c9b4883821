"""`initval_file` and `histval_file`: the ends of a path, its shocks and a guess, from a file of series."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.data import DataSource
from dsgelang.data.read import FileInMemory, SheetLayout, open_table
from dsgelang.data.sample import parse_period
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError, Place, counted, listing, warn
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.solve.paths.foresight import Experiment
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names

_OPTIONS = words("datafile filename first_obs first_simulation_period last_obs nobs")


@dataclass(frozen=True)
class WrittenSeries:
    """The files that `smoother2histval` has written in this run, by their names without an extension."""

    by_name: Mapping[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True)
class InitialSeries:
    """The rows of `initval_file`: one for each lag of the model, then the periods of the path, and then its end."""

    frame: pd.DataFrame

    def applied_to(self, experiment: Experiment, periods: int, place: Place | None) -> Experiment:
        """A history from `histval` comes before that of the file."""
        spec = experiment.system.spec
        lags, leads = furthest_dates(spec)
        needed = lags + periods + leads
        if len(self.frame) < needed:
            message = f"The path needs {needed} rows with its lags and leads, and the file gives {len(self.frame)}."
            raise InputError("data-sample", message, place, "Use fewer periods, or a longer file.")
        inside = self.frame.iloc[lags : lags + periods]
        paths = {name: dict(enumerate(inside[name].tolist(), 1)) for name in spec.shocks}
        future = _by_date(self.frame.iloc[lags + periods : needed], 1)
        experiment = replace(experiment, paths=paths, future=future, guess=inside[list(spec.variables)].to_numpy())
        if experiment.calibration.histval is not None:
            return experiment
        return replace(experiment, history=_by_date(self.frame.iloc[:lags], 1 - lags))


def furthest_dates(spec: ModelSpec) -> tuple[int, int]:
    """The longest lag and the longest lead in the equations."""
    shifts = [0, *(node.shift for each in dynamic_equations(spec) for node in dated_names(each.residual))]
    return -min(shifts), max(shifts)


def _by_date(frame: pd.DataFrame, first_date: int) -> dict[tuple[str, int], float]:
    return {(name, date): level for name in frame for date, level in enumerate(frame[name].tolist(), first_date)}


def with_logs(spec: ModelSpec, frame: pd.DataFrame) -> pd.DataFrame:
    """With the series that `var(log)` adds."""
    logged = [each for each in spec.declarations.values() if each.log and each.name in frame]
    with np.errstate(all="ignore"):
        return frame.assign(**{each.log_name: np.log(frame[each.name]) for each in logged})


def set_history(state: State, frame: pd.DataFrame) -> None:
    """The last row is period 0."""
    state.calibration = replace(state.calibration, histval=_by_date(frame, 1 - len(frame)))


def read_initial_series(state: State, command: Command) -> InitialSeries:
    return InitialSeries(_sample(state, command))


def _initval_file(state: State, command: Command) -> None:
    state.keep(read_initial_series(state, command))


def _histval_file(state: State, command: Command) -> None:
    frame = _sample(state, command)
    lags, _ = furthest_dates(state.system.spec)
    if len(frame) < lags:
        message = f"The model looks back {counted(lags, 'period')}, and the file gives {counted(len(frame), 'row')}."
        raise InputError("data-sample", message, command.place, "Give a row for each period of the history.")
    has_start = bool(command.options.keys() & {"first_obs", "first_simulation_period"})
    if "last_obs" in command.options and not has_start:
        frame = frame.iloc[len(frame) - lags :]
    elif len(frame) > lags and not has_start:
        message = f"The history is the first {counted(lags, 'row')} of the file's {len(frame)}."
        warn("data-sample", message, command.place, "Choose the rows with first_simulation_period.")
    set_history(state, frame.iloc[:lags])


def _sample(state: State, command: Command) -> pd.DataFrame:
    """The rows that the options choose."""
    frame = _read(state, command)
    lags, _ = furthest_dates(state.system.spec)
    count = options.integer(command, "nobs", 0, smallest=1)
    first = _row(command, "first_obs", frame.index)
    last = _row(command, "last_obs", frame.index)
    starts = set()
    if first is not None:
        starts.add(first)
    if (first_simulated := _row(command, "first_simulation_period", frame.index)) is not None:
        starts.add(first_simulated - lags)
    if count and last is not None:
        starts.add(last - count + 1)
    if len(starts) > 1:
        message = f"The options of '{command.name}' disagree about the first row."
        raise InputError("option", message, command.place, "Give one option for the start, and one for the end.")
    first = min(starts, default=0)
    if last is None:
        last = first + count - 1 if count else len(frame) - 1
    if not 0 <= first <= last < len(frame):
        message = f"'{command.name}' asks for rows {first + 1} to {last + 1}, and the file has {len(frame)}."
        raise InputError("data-sample", message, command.place, "Mend the options, or give a longer file.")
    return frame.iloc[first : last + 1]


def _read(state: State, command: Command) -> pd.DataFrame:
    """A column for each variable and shock."""
    spec = state.spec
    file = options.text(command, "datafile") or options.text(command, "filename")
    if not file:
        raise InputError("option", f"'{command.name}' names no file.", command.place, "Give it the option datafile.")
    wanted = [*spec.variables, *spec.shocks]
    written = (state.recall(WrittenSeries) or WrittenSeries()).by_name
    source: DataSource | FileInMemory = written.get(file.removesuffix(".mat"), file)
    option = command.options.get("datafile") or command.options["filename"]
    if option.content is not None:
        source = FileInMemory(Path(file), option.content)
    table = open_table(source, [spec.path.parent, Path()], SheetLayout(), wanted, command.place)
    missing = [name for name in wanted if name not in table.names]
    if missing:
        message = f"{file} has no series for {listing(missing)}."
        raise InputError("data-file", message, command.place, "Give a column for each variable and each shock.")
    return with_logs(spec, pd.DataFrame({name: table.values(name) for name in wanted}, table.index))


def _row(command: Command, name: str, index: pd.Index) -> int | None:
    """Counted from 0, for a number or a date. As in Dynare, a file without dates starts in the year 1."""
    if name not in command.options:
        return None
    text = options.text(command, name).upper()
    is_dated = isinstance(index, pd.PeriodIndex)
    if re.fullmatch(r"[0-9]{1,9}" if is_dated else r"[0-9]{1,9}[YA]?", text):
        return int(text.rstrip("YA")) - 1
    date = parse_period(text.rstrip("YA"))
    if date is None or not is_dated or date.freq != index[0].freq:
        message = f"'{name}' must be the number of a row or one of the file's dates, not '{text}'."
        raise InputError("option", message, command.options[name].place, f"Write it as in {name} = 1.")
    return int(date.ordinal - index[0].ordinal)


COMMANDS = [
    DynareCommand("initval_file", OptionRules(_OPTIONS, local=_OPTIONS), _initval_file),
    DynareCommand("histval_file", OptionRules(_OPTIONS, local=_OPTIONS), _histval_file),
]
