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
from dsgelang.data.formats.mfile import Value, read_script
from dsgelang.data.sample import parse_period
from dsgelang.errors import InputError
from dsgelang.files.unpack import unpack


def read_matlab(raw: bytes, path: Path, wanted: Collection[str]) -> Grid:
    label = path.name
    if path.suffix.lower() == ".m" and not raw.startswith((b"MATLAB 5.0", b"MATLAB 7.3")):
        variables = read_script(raw, label, str(path))
    elif raw.startswith(b"# Created by Octave"):
        remedy = "Save it in MATLAB's format: save('-v7', 'mydata.mat', 'y', 'c')"
        raise InputError("data-file", f"{label} is in Octave's own text format.", remedy=remedy)
    else:
        variables = unpack("mat", raw, label)
    grid = _grid(_series(variables), wanted, label)
    return _dated(grid, variables.get("INIT__"))


def _series(variables: Mapping[str, Value]) -> dict[str, Value]:
    """Variables by name. A struct's field goes by its own name, unless that is taken."""
    fields = Counter(name.rpartition(".")[2] for name in variables)
    series: dict[str, Value] = {}
    for name, value in variables.items():
        field = name.rpartition(".")[2]
        if not name.endswith("__") and not isinstance(value, str):
            series[field if fields[field] == 1 else name] = value
    matrix, names = variables.get("DATA__"), variables.get("NAMES__")
    if isinstance(matrix, np.ndarray) and names is not None and not isinstance(names, np.ndarray):
        names = [names] if isinstance(names, str) else names
        if matrix.ndim == 1 == len(names) or matrix.shape[1:] == (len(names),):
            series.update(zip(names, matrix.reshape(len(matrix), len(names)).T, strict=True))
    return series


def _grid(series: Mapping[str, Value], wanted: Collection[str], label: str) -> Grid:
    """The vectors that are as long as most of the wanted ones; asking for another variable is an error."""
    lengths = {name: length for name, value in series.items() if (length := _length(value)) > 1}
    if not lengths:
        remedy = "Store each series as a vector with the name of its observable: y = data(:, 1);"
        raise InputError("data-file", f"{label} holds no vectors of numbers.", remedy=remedy)
    keys = {key for name in wanted for key in spellings(name)}
    asked = {name: length for name, length in lengths.items() if keys & spellings(name)} or lengths
    rows = Counter(asked.values()).most_common(1)[0][0]
    names = [name for name, length in lengths.items() if length == rows]
    limits.enforce_shape(rows, len(names), label)
    model = next(name for name in asked if asked[name] == rows)
    faults = {}
    for name, value in series.items():
        if lengths.get(name) != rows:
            size = " by ".join(map(str, np.squeeze(value).shape)) or "1"
            message = f"'{name}' in {label} has {size} values, but '{model}' has {rows}, so they cannot be lined up."
            faults[name] = InputError("data-file", message, remedy="Give each series as one vector, with NaN for gaps.")
    columns: list[list[Cell]] = [np.ravel(series[name]).tolist() for name in names]
    return replace(from_columns(label, names, columns), faults=faults)


def _length(value: Value) -> int:
    """The length of a vector, or 0 for a matrix."""
    shape = np.shape(value)
    return max(shape, default=0) if sum(size > 1 for size in shape) == 1 and 0 not in shape else 0


def _dated(grid: Grid, start: Value | None) -> Grid:
    first = parse_period(start) if isinstance(start, str) else None
    if first is None:  # Dynare writes '1Y' or '1Q1' for series without dates.
        return grid
    rows = [replace(row, cells=[str(first + at), *row.cells]) for at, row in enumerate(grid.rows)]
    return replace(grid, rows=rows, names=["date", *(grid.names or ())])
