"""The observations that a likelihood sees: the data, cut and transformed as the `estimation` command says."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.data import DataSource
from dsgelang.data.observe import Observed, observe
from dsgelang.data.read import locate
from dsgelang.errors import InputError, Place
from dsgelang.inference.command import Request
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax import options


def observations(spec: ModelSpec, request: Request, data: DataSource | None = None) -> Observed:
    """From `data`, or else the command's `datafile`, or else the file of the model's `data` block."""
    command = request.command
    sheet = None
    cells = None
    if data is None and "datafile" in command.options:
        data = locate(options.text(command, "datafile"), [spec.path.parent, Path()], _place(request, "datafile"))
        sheet = options.text(command, "xls_sheet") or None
        cells = options.text(command, "xls_range") or None
    whole = observe(spec.observables, spec.data, data, spec.path.parent, xls_sheet=sheet, xls_range=cells)
    frame = _window(whole.frame, request)
    notes = list(whole.notes)
    if len(frame) < len(whole.frame):
        notes.append(f"first_obs and nobs keep rows {request.first_obs} to {request.first_obs + len(frame) - 1}.")
    if request.take_logs:
        frame = _logs(frame, request)
        notes.append("loglinear takes the logs of the data.")
    if request.prefilter:
        frame = frame - frame.mean()
        notes.append("prefilter removes each series' mean.")
    if request.presample:
        notes.append(f"The first {request.presample} periods start the filter, and do not count in the likelihood.")
    return Observed(frame, tuple(notes))


def _window(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    first = request.first_obs - 1
    last = first + request.nobs if request.nobs else len(frame)
    if first >= len(frame) or last > len(frame):
        name = "first_obs" if first >= len(frame) else "nobs"
        message = f"'{name}' asks for row {max(first + 1, last)}, and the data have {len(frame)}."
        raise InputError("data-sample", message, _place(request, name), f"Lower '{name}', or leave it out.")
    if request.presample >= last - first:
        message = f"A presample of {request.presample} leaves none of the {last - first} periods."
        raise InputError("data-sample", message, _place(request, "presample"), "Lower 'presample'.")
    return frame.iloc[first:last]


def _logs(frame: pd.DataFrame, request: Request) -> pd.DataFrame:
    for name, series in frame.items():
        if (series <= 0).any():
            message = f"loglinear takes the logs of the data, but '{name}' is as low as {series.min():g}."
            remedy = "If the data are logs already, add the option logdata."
            raise InputError("data-value", message, _place(request, "loglinear"), remedy)
    return frame.apply(np.log)


def _place(request: Request, name: str) -> Place | None:
    return request.command.options[name].place
