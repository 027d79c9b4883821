"""Runs a Dynare file from Python."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from dsgelang.dynare.runner import ScriptRun, check_commands
from dsgelang.dynare.state import RunChoices
from dsgelang.dynare.views.results_file import results_variables
from dsgelang.errors import counted
from dsgelang.files.results_folder import ResultsFolder
from dsgelang.jobs import loading
from dsgelang.jobs.arguments import count, whole
from dsgelang.matlab.values import CellArray, CharMatrix, Handle, StructArray, Unknown, Value


class RunResult:
    """What a file's commands have left. Get one from `dsgelang.run`.

    In `M_`, `oo_` and `options_`, a struct is a dict, a cell array a list, and a single number a float. A row or a
    column is an array of one dimension. Indices, such as those in `oo_["dr"]["order_var"]`, count from 1.
    """

    def __init__(self, finished: ScriptRun) -> None:
        self._run = finished

    @property
    def M_(self) -> dict[str, Any]:
        """The model's names and numbers, in Dynare's layout."""
        return self._variables["M_"]

    @property
    def oo_(self) -> dict[str, Any]:
        """The results, in Dynare's layout."""
        return self._variables["oo_"]

    @property
    def options_(self) -> dict[str, Any]:
        """The options in force at the end, in Dynare's layout."""
        return self._variables["options_"]

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang run --json` prints: the results of each command."""
        return self._run.to_dict()

    def __repr__(self) -> str:
        steps = sum(each.is_step for each in self._run.finished)
        failures = [verdict.in_full for verdict in self._run.doubted_estimates]
        return "\n".join([*failures, f"<RunResult {self._run.state.spec.name}: {counted(steps, 'step')}>"])

    @cached_property
    def _variables(self) -> dict[str, Any]:
        return {name: _plain(value) for name, value in results_variables(self._run.state).items()}


def run(
    path: str | os.PathLike[str],
    *,
    set: Mapping[str, float | str] | None = None,
    defines: Mapping[str, object] | None = None,
    order: int | None = None,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> RunResult:
    """Run a Dynare file, with its MATLAB code, as `dsgelang run` does. Only what that code prints is shown.

    `set` and `defines` are as for `load`. `order` replaces that of every `stoch_simul`, and `seed` holds until
    `set_dynare_seed`. `out` is a folder for tables, plots, a report and FILE_results.mat.
    """
    order = None if order is None else count("order", order, 1, 3)
    seed = whole("seed", seed)
    file = loading.read(path, set, defines)
    loading.require_dsge(file, path)
    check_commands(file, order)
    folder = None if out is None else ResultsFolder.prepare(Path(out), overwrite)
    choices = RunChoices(order, seed, folder, overwrite)
    finished = ScriptRun(file, choices, show=lambda _: None, print=sys.stdout.write, keeps_results=True)
    finished.run()
    finished.warn_of_verdicts()
    return RunResult(finished)


def _plain(value: Value) -> object:
    match value:
        case dict():
            return {name: _plain(each) for name, each in value.items()}
        case CellArray(items) | StructArray(_, items):
            return _nested(_squeezed(items))
        case CharMatrix(rows):
            return [row.rstrip() for row in rows]
        case np.ndarray():
            return _squeezed(value).copy()
        case Unknown() | Handle():
            return None
    return value


def _squeezed(array: np.ndarray) -> np.ndarray:
    is_vector = array.ndim == 2 and min(array.shape) <= 1
    return array.ravel() if is_vector else array


def _nested(items: np.ndarray) -> list[object]:
    if items.ndim == 1:
        return [_plain(each) for each in items]
    return [_nested(each) for each in items]
