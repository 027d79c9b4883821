"""The data that a command sets against the model, and the commands `data` and `set_time`, which name and date them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from dsgelang.arrays import Array
from dsgelang.checks.data.anomalies import check_values
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError
from dsgelang.filters.options import FilterOptions
from dsgelang.inference.command import DATASET, Request, read_request
from dsgelang.inference.observations import observations, read_date
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Command, Option

# Whichever command set these, they decide what a smoother sees.
SAMPLE_OPTIONS = words(f"""
    datafile xls_sheet xls_range first_obs nobs prefilter loglinear logdata lik_init diffuse_filter kalman_algo
    {DATASET}
""")


@dataclass(frozen=True)
class DataSample:
    """`data` is periods x observables, as a smoother takes it."""

    periods: pd.Index
    data: Array
    request: Request

    @property
    def options(self) -> FilterOptions:
        return self.request.filter_options

    def first(self, count: int) -> DataSample:
        """The sample as it was after so many periods."""
        return DataSample(self.periods[:count], self.data[:count], self.request)


def read_sample(spec: ModelSpec, command: Command) -> DataSample:
    """Periods without dates are numbered from 1."""
    if not spec.observables:
        remedy = "Name the variables that the data measure: varobs y c;"
        raise InputError("estimation", f"{spec.name} has no observables.", command.place, remedy)
    own = {name: option for name, option in command.options.items() if name in SAMPLE_OPTIONS}
    request = read_request(replace(command, options=own))
    observed = observations(spec, request)
    check_values(spec, observed, may_have_seasons=True)
    frame = observed.frame
    periods = frame.index if isinstance(frame.index, pd.PeriodIndex) else pd.RangeIndex(1, len(frame) + 1)
    return DataSample(periods, frame.to_numpy(float), request)


def keep_length(state: State, command: Command, sample: DataSample) -> None:
    """Dynare leaves the sample's length in `options_.nobs`, where it also cuts the data of later commands.

    It has no place in the file, which tells it from a `nobs` that was written.
    """
    if "nobs" not in command.options or command.options["nobs"].place is None:
        state.options.by_field["nobs"] = Option("nobs", str(len(sample.data)))


def _check_data(_: ModelSpec, command: Command) -> None:
    if "series" in command.options:
        message = "The option 'series' of 'data', which takes a dseries object, is not supported."
        raise InputError("unsupported", message, command.place, "Save the series, and write data(file = 'name.csv');")
    if "file" not in command.options:
        raise InputError("option", "The command 'data' names no file.", command.place, "Write data(file = 'name.csv');")


def _check_time(_: ModelSpec, command: Command) -> None:
    read_date(command.options["period"])


_DATA_FIELDS = {
    "file": "dataset.file",
    "xls_sheet": "dataset.xls_sheet",
    "xls_range": "dataset.xls_range",
    "first_obs": "dataset.firstobs",
    "last_obs": "dataset.lastobs",
    "nobs": "dataset.nobs",
}
COMMANDS = [
    DynareCommand("data", OptionRules(frozenset(_DATA_FIELDS), _DATA_FIELDS), lambda *_: None, _check_data),
    DynareCommand("set_time", OptionRules(words("period"), {"period": "initial_period"}), lambda *_: None, _check_time),
]
