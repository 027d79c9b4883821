"""The data that a command sets against the model, and the commands `data` and `set_time`, which name and date them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.errors import InputError
from dsgelang.filters.options import FilterOptions
from dsgelang.inference.command import DATASET, read_request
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
    """`data` is periods x observables, as the filter sees it. `means` are what `prefilter` took away, or zeros."""

    periods: pd.Index
    data: Array
    means: Array
    options: FilterOptions

    def first(self, count: int) -> DataSample:
        """The sample as it was after so many periods, when its means were others."""
        data = self.data[:count] + self.means
        means = np.nanmean(data, axis=0) if self.options.prefilter else self.means
        return DataSample(self.periods[:count], data - means, means, self.options)


def read_sample(spec: ModelSpec, command: Command) -> DataSample:
    """Periods without dates are numbered from 1."""
    if not spec.observables:
        remedy = "Name the variables that the data measure: varobs y c;"
        raise InputError("estimation", f"{spec.name} has no observables.", command.place, remedy)
    own = {name: option for name, option in command.options.items() if name in SAMPLE_OPTIONS}
    request = read_request(replace(command, options=own))
    frame = observations(spec, replace(request, prefilter=False)).frame
    periods = frame.index if isinstance(frame.index, pd.PeriodIndex) else pd.RangeIndex(1, len(frame) + 1)
    whole = DataSample(periods, frame.to_numpy(float), np.zeros(frame.shape[1]), request.filter_options)
    return whole.first(len(frame))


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
