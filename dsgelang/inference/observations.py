"""The observations that a likelihood sees: the data, cut and transformed as the `estimation` command says."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.data import DataSource
from dsgelang.data.codes import blaming_codes
from dsgelang.data.observe import Observed, observe
from dsgelang.data.read import FileInMemory, locate
from dsgelang.data.sample import parse_period
from dsgelang.errors import InputError, Place
from dsgelang.inference.command import Request
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Option


def observations(spec: ModelSpec, request: Request, data: DataSource | None = None) -> Observed:
    """From `data`, or else the command's `datafile`, Dynare's `data` command or the model's `data` block.

    They keep their means under `prefilter`, so that results can be given in their units.
    """
    command = request.command
    has_dataset = "dataset.file" in command.options
    if has_dataset and "datafile" in command.options:
        message = "Both the command 'data' and the option 'datafile' name the data."
        raise InputError("option", message, _place(request, "datafile"), "Leave one out.")
    named_by = "dataset.file" if has_dataset else "datafile"
    prefix = "dataset." if has_dataset else ""
    sheet = None
    cells = None
    source: DataSource | FileInMemory | None = data
    if data is None and named_by in command.options:
        option = command.options[named_by]
        if option.content is None:
            source = locate(option.text, [spec.path.parent, Path()], _place(request, named_by))
        else:
            source = FileInMemory(spec.path.parent / option.text, option.content)
        sheet = options.text(command, f"{prefix}xls_sheet") or None
        cells = options.text(command, f"{prefix}xls_range") or None
    whole = observe(spec.observables, spec.data, source, spec.path.parent, xls_sheet=sheet, xls_range=cells)
    whole = _dated(whole, request)
    observed = whole.cut(_between_dates(whole.frame, request) if has_dataset else _window(whole.frame, request))
    frame = observed.frame
    notes = list(whole.notes)
    if has_dataset:
        if len(frame) < len(whole.frame):
            notes.append(f"The command 'data' keeps {len(frame)} periods.")
    elif len(frame) < len(whole.frame):
        notes.append(f"first_obs and nobs keep rows {request.first_obs} to {request.first_obs + len(frame) - 1}.")
    if request.presample >= len(frame):
        message = f"A presample of {request.presample} leaves none of the {len(frame)} periods."
        raise InputError("data-sample", message, _place(request, "presample"), "Lower 'presample'.")
    if request.take_logs:
        frame = _logs(observed, request)
        notes.append("loglinear takes the logs of the data.")
    if request.prefilter:
        notes.append("prefilter removes each series' mean.")
    if request.presample:
        notes.append(f"The first {request.presample} periods start the filter, and do not count in the likelihood.")
    return replace(observed, frame=frame, notes=tuple(notes))


def _window(frame: pd.DataFrame, request: Request) -> slice:
    first = request.first_obs - 1
    last = first + request.nobs if request.nobs else len(frame)
    is_left_over = request.nobs is not None and _place(request, "nobs") is None
    if is_left_over:
        last = min(last, len(frame))
    if first >= len(frame) or last > len(frame):
        name = "first_obs" if first >= len(frame) else "nobs"
        message = f"'{name}' asks for row {max(first + 1, last)}, and the data have {len(frame)}."
        raise InputError("data-sample", message, _place(request, name), f"Lower '{name}', or leave it out.")
    return slice(first, last)


def _dated(observed: Observed, request: Request) -> Observed:
    """Data without dates of their own start at the date of `set_time`."""
    frame = observed.frame
    if "initial_period" not in request.command.options or isinstance(frame.index, pd.PeriodIndex):
        return observed
    first = read_date(request.command.options["initial_period"])
    columns = tuple(
        replace(each, index=pd.period_range(first + int(each.periods[0]), periods=len(each.index)))
        for each in observed.columns
    )
    dates = pd.period_range(first, periods=len(frame), name="date")
    return replace(observed, frame=frame.set_axis(dates), columns=columns)


def _between_dates(frame: pd.DataFrame, request: Request) -> slice:
    """The sample of Dynare's `data` command."""
    given = request.command.options
    first = row_of(given["dataset.firstobs"], frame.index) if "dataset.firstobs" in given else 0
    last = row_of(given["dataset.lastobs"], frame.index) if "dataset.lastobs" in given else len(frame) - 1
    count = options.integer(request.command, "dataset.nobs", last - first + 1, smallest=1)
    contradicts_last = "dataset.lastobs" in given and count != last - first + 1
    if contradicts_last or not 0 < count <= len(frame) - first:
        message = f"first_obs, last_obs and nobs of the command 'data' give no sample within its {len(frame)} periods."
        raise InputError("data-sample", message, _place(request, "dataset.file"), "Mend them, or leave one out.")
    return slice(first, first + count)


def read_date(option: Option) -> pd.Period:
    date = parse_period(option.text)
    if date is None:
        raise InputError("option", f"'{option.text}' is not a date.", option.place, "Write it like 1947Q1 or 1947M1.")
    return date


def row_of(option: Option, periods: pd.Index) -> int:
    """The position of the option's date. As in Dynare, periods without dates are the years 1Y, 2Y and so on."""
    if isinstance(periods, pd.PeriodIndex):
        dates = [str(each) for each in periods]
        wanted = str(read_date(option))
        remedy = f"Give a date from {dates[0]} to {dates[-1]}."
    else:
        dates = [f"{number}Y" for number in range(1, len(periods) + 1)]
        wanted = option.text.upper()
        remedy = "The data have no dates. Add a column of them, or date the first row with set_time(1947Q1);"
    if wanted not in dates:
        raise InputError("data-sample", f"The data have no period {option.text}.", option.place, remedy)
    return dates.index(wanted)


def _logs(observed: Observed, request: Request) -> pd.DataFrame:
    frame = observed.frame
    for name, series in frame.items():
        if (series <= 0).any():
            message = f"loglinear takes the logs of the data, but '{name}' is as low as {series.min():g}."
            remedy = "If the data are logs already, add the option logdata."
            error = InputError("data-value", message, _place(request, "loglinear"), remedy)
            raise blaming_codes(error, [each for each in observed.columns if name in each.observables], len(frame))
    return frame.apply(np.log)


def _place(request: Request, name: str) -> Place | None:
    return request.command.options[name].place
