"""MATLAB's `.mat` and `.m` files as in Dynare: a vector for each series, and perhaps `INIT__`, the first date."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from dsgelang.data import limits
from dsgelang.data.cells.grid import Cell, Grid, from_columns
from dsgelang.data.cells.names import spellings
from dsgelang.data.formats.mfile import Variable, read_script
from dsgelang.data.sample import parse_period
from dsgelang.errors import InputError
from dsgelang.files import matfile


def read_matlab(raw: bytes, path: Path, wanted: Collection[str]) -> Grid:
    label = path.name
    if path.suffix.lower() == ".m" and not raw.startswith((b"MATLAB 5.0", b"MATLAB 7.3")):
        variables = read_script(raw, label, str(path), wanted)
    elif raw.startswith(b"# Created by Octave"):
        remedy = "Save it in MATLAB's format: save('-v7', 'mydata.mat', 'y', 'c')"
        raise InputError("data-file", f"{label} is in Octave's own text format.", remedy=remedy)
    else:
        variables = _mat_variables(raw, label)
    saved = _dseries_columns(variables.get("DATA__"), variables.get("NAMES__"))
    if saved and all(np.size(column) == 1 for column in saved.values()):
        grid = from_columns(label, list(saved), [np.ravel(column).tolist() for column in saved.values()])
    else:
        grid = _grid(_series(variables), wanted, label)
    return _dated(grid, variables.get("INIT__"))


def _mat_variables(raw: bytes, label: str) -> dict[str, Variable]:
    """The arrays, strings and lists of strings of a `.mat` file. A struct's fields are named `struct.field`."""
    variables: dict[str, Variable] = {}
    for name, value in matfile.flattened(matfile.read_mat(raw, label)).items():
        if isinstance(value, np.ndarray | str):
            variables[name] = value
        elif (strings := matfile.as_strings(value)) is not None:
            variables[name] = strings
    return variables


def _series(variables: Mapping[str, Variable]) -> dict[str, Variable]:
    """Variables by name. A struct's field goes by its own name, unless that is taken."""
    uses = Counter(name.rpartition(".")[2] for name in variables)
    series: dict[str, Variable] = {}
    for name, value in variables.items():
        if name.endswith("__") or isinstance(value, str):
            continue
        field = name.rpartition(".")[2]
        series[field if uses[field] == 1 else name] = value
    return series | _dseries_columns(variables.get("DATA__"), variables.get("NAMES__"))


def _dseries_columns(matrix: Variable | None, names: Variable | None) -> dict[str, Variable]:
    """The columns of the matrix in which Dynare saves a `dseries`, if it has one for each name."""
    if isinstance(names, str):
        names = [names]
    if not isinstance(matrix, np.ndarray) or not isinstance(names, list):
        return {}
    if matrix.size == len(names):
        matrix = matrix.reshape(1, -1)
    elif matrix.ndim == 1:
        matrix = matrix[:, np.newaxis]
    if matrix.shape[1:] != (len(names),):
        return {}
    return dict(zip(names, matrix.T, strict=True))


def _grid(series: Mapping[str, Variable], wanted: Collection[str], label: str) -> Grid:
    """The vectors that are as long as most of the wanted ones; asking for another variable is an error."""
    lengths = {name: _length(value) for name, value in series.items() if _length(value) > 1}
    if not lengths:
        remedy = "Store each series as a vector with the name of its observable: y = data(:, 1);"
        raise InputError("data-file", f"{label} holds no vectors of numbers.", remedy=remedy)
    typical = _typical_vector(lengths, wanted)
    rows = lengths[typical]
    names = [name for name, length in lengths.items() if length == rows]
    limits.enforce_shape(rows, len(names), label)
    faults = {}
    for name, value in series.items():
        if lengths.get(name) != rows:
            size = " by ".join(map(str, np.squeeze(value).shape)) or "1"
            message = f"'{name}' in {label} has {size} values, but '{typical}' has {rows}, so they cannot be lined up."
            faults[name] = InputError("data-file", message, remedy="Give each series as one vector, with NaN for gaps.")
    columns: list[list[Cell]] = [np.ravel(series[name]).tolist() for name in names]
    return replace(from_columns(label, names, columns), faults=faults)


def _typical_vector(lengths: Mapping[str, int], wanted: Collection[str]) -> str:
    """The first vector with the commonest length among the wanted ones, or among all if none is wanted."""
    wanted_spellings = {spelling for name in wanted for spelling in spellings(name)}
    candidates = [name for name in lengths if wanted_spellings & spellings(name)]
    if not candidates:
        candidates = list(lengths)
    counts = Counter(lengths[name] for name in candidates)
    return max(candidates, key=lambda name: counts[lengths[name]])


def _length(value: Variable) -> int:
    """The length of a vector, or 0 for a matrix."""
    long_axes = [size for size in np.shape(value) if size != 1]
    return long_axes[0] if len(long_axes) == 1 else 0


def _dated(grid: Grid, start: Variable | None) -> Grid:
    """The grid with a first column of dates, if `start` is one."""
    first = parse_period(start) if isinstance(start, str) else None
    if first is None:  # Dynare writes '1Y' or '1Q1' for series without dates.
        return grid
    rows = [replace(row, cells=[str(first + at), *row.cells]) for at, row in enumerate(grid.rows)]
    return replace(grid, rows=rows, names=["date", *(grid.names or ())])
