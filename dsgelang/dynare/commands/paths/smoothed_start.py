"""`smoother2histval`: the smoothed variables and shocks of one period become the history of later commands."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.data.read import locate
from dsgelang.dynare.commands.command import DynareCommand, words
from dsgelang.dynare.commands.estimation.fields import field_at
from dsgelang.dynare.commands.paths.series_files import WrittenSeries, furthest_dates, set_history, with_logs
from dsgelang.dynare.options import OptionRules
from dsgelang.dynare.state import State
from dsgelang.dynare.views.later import settled_results
from dsgelang.dynare.views.order import name_cells
from dsgelang.errors import InputError, nearest, warn
from dsgelang.language.syntax import options
from dsgelang.language.syntax.tree import Command
from dsgelang.matlab.values import Struct, Unknown, as_array, from_array


def _smoother2histval(state: State, command: Command) -> None:
    spec = state.system.spec
    smoothed = _smoothed(_results(state, command), command)
    known = (*spec.variables, *spec.shocks)
    sources = options.words(command, "invars")
    is_whole = not sources
    if is_whole:
        sources = [name for name in smoothed if not name.startswith("AUX_")]
    targets = options.words(command, "outvars") or sources
    if len(targets) != len(sources):
        message = f"There are {len(sources)} series to read, and {len(targets)} outvars."
        raise InputError("option", message, command.place, "Give invars and outvars as many names.")
    _require_known(sources, tuple(smoothed), "was not smoothed", command)
    if "outfile" not in command.options:
        _require_known(targets, known, "is not a variable or a shock of the model", command)

    lags = max(1, furthest_dates(spec)[0])
    length = min(len(smoothed[name]) for name in sources)
    period = options.integer(command, "period", length, min(lags, length), length)
    # Dynare holds earlier periods in auxiliary variables, which a list of invars leaves at the steady state.
    taken = min(lags, period) if is_whole or "outfile" in command.options else 1
    history = {
        target: smoothed[source][period - taken : period] for source, target in zip(sources, targets, strict=True)
    }
    if "outfile" in command.options:
        _write(state, command, pd.DataFrame(history))
        return
    frame = pd.DataFrame({name: state.calibration.guesses.get(name, 0.0) for name in known}, range(lags), dtype=float)
    for name, levels in history.items():
        frame.loc[lags - taken :, name] = levels
    set_history(state, with_logs(state.spec, frame))


def _require_known(names: list[str], known: tuple[str, ...], complaint: str, command: Command) -> None:
    for name in names:
        if name not in known:
            remedy = nearest(name, known) or "Choose the series with invars and outvars."
            raise InputError("unknown-name", f"'{name}' {complaint}.", command.place, remedy)


def _results(state: State, command: Command) -> Struct:
    """`oo_`, of this run or of `infile`."""
    if "infile" not in command.options:
        return settled_results(state)
    from dsgelang.matlab.matfile import read_values

    path = locate(options.text(command, "infile"), [state.spec.path.parent, Path()], command.place)
    results = read_values(path.read_bytes(), path.name).get("oo_")
    return results if isinstance(results, dict) else {}


def _smoothed(results: Struct, command: Command) -> dict[str, Array]:
    """The levels of variables and shocks. After a sampler, those of a statistic over its draws."""
    chosen = options.text(command, "parameter_set")
    series = {}
    for field in ("SmoothedVariables", "SmoothedShocks"):
        group = results.get(field)
        if isinstance(group, dict) and isinstance(group.get("Mean"), dict):
            at_one_point: Struct = {name: value for name, value in group.items() if not isinstance(value, dict)}
            if chosen in ("calibration", "posterior_mode") and at_one_point:
                group = at_one_point
            else:
                group = group.get("Median" if chosen == "posterior_median" else "Mean")
        if not isinstance(group, dict) or not group:
            message = f"'smoother2histval' finds no oo_.{field}."
            raise InputError("option", message, command.place, "Run calib_smoother, or estimation with 'smoother'.")
        in_logs = field == "SmoothedVariables" and field_at(results, "Smoother.loglinear")
        for name, value in group.items():
            if isinstance(value, Unknown):
                raise value.reason
            levels = as_array(value).ravel()
            series[name] = np.exp(levels) if in_logs else levels
    return series


def _write(state: State, command: Command, frame: pd.DataFrame) -> None:
    """As Dynare saves a dseries. `histval_file` finds it later in this run, whether or not it is on the disk."""
    name = options.text(command, "outfile").removesuffix(".mat")
    written = state.recall(WrittenSeries) or WrittenSeries()
    state.keep(WrittenSeries({**written.by_name, name: frame}))
    if state.choices.out is None:
        warn("output", f"{name}.mat is not written, as there is no results folder.", command.place, "Add --out.")
        return
    from dsgelang.matlab.matfile import mat_bytes

    names = name_cells(frame.columns)
    saved: Struct = {"INIT__": "1Y", "FREQ__": 1.0, "NAMES__": names, "TEX__": names, "DATA__": from_array(frame)}
    state.choices.out.add(Path(name).name, ".mat", mat_bytes(saved))


_OWN = words("period infile invars outfile outvars")
COMMANDS = [DynareCommand("smoother2histval", OptionRules(_OWN | {"parameter_set"}, local=_OWN), _smoother2histval)]
