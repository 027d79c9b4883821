"""From a path or a DataFrame to dated series: find the file, read its cells, and make a table of them."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from dsgelang.data import DataSource, limits
from dsgelang.data.cells.grid import Grid
from dsgelang.data.formats.delimited import read_delimited
from dsgelang.data.formats.frames import read_frame
from dsgelang.data.table.columns import SeriesTable
from dsgelang.errors import InputError, Place, listing, nearest

BUNDLED_NAME = "us_quarterly"
BUNDLED_FILE = Path(__file__).with_name(f"{BUNDLED_NAME}.csv")
SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".mat", ".m", ".txt", ".dat")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .ods, which are zip archives, and .xls


@dataclass(frozen=True)
class SheetLayout:
    """What a file cannot say for itself: the sheet and its range of cells, such as B2:F100, and the decimal mark."""

    sheet: str | None = None
    cells: str | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class FileInMemory:
    path: Path
    content: bytes


def read_table(
    source: DataSource, *, sheet: str | None = None, cells: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Every numeric series of a file or DataFrame, oldest first, with NaN for gaps.

    The index is a PeriodIndex of months, quarters or years, or a RangeIndex where there are no dates. The name
    'us_quarterly' stands for the bundled file.
    """
    return open_table(source, [Path()], SheetLayout(sheet, cells, decimal)).frame()


def open_table(
    source: DataSource | FileInMemory,
    folders: Sequence[Path],
    layout: SheetLayout,
    wanted: Collection[str] = (),
    place: Place | None = None,
) -> SeriesTable:
    """The table of a source. The `wanted` names tell which row is the header, and which sheet holds the data."""
    if isinstance(source, str | os.PathLike):
        source = _read_file(locate(os.fspath(source), folders, place))
    if isinstance(source, FileInMemory):
        grid = _grid_of(source.path, source.content, layout, wanted)
    else:
        grid = read_frame(_as_frame(source))
    return SeriesTable(grid, wanted, layout.decimal)


def locate(name: str, folders: Sequence[Path], place: Place | None = None) -> Path:
    """The file that a name means, with or without its extension, in the first of the folders that has it."""
    if name == BUNDLED_NAME:
        return BUNDLED_FILE
    paths = [folder / os.path.expanduser(name) for folder in folders]
    for path in paths:
        if os.path.exists(path) and not os.path.isdir(path):
            return path
        found = [Path(f"{path}{suffix}") for suffix in SUFFIXES if os.path.isfile(f"{path}{suffix}")]
        if len(found) > 1:
            message = f"The data file '{name}' could be {listing(each.name for each in found)}."
            raise InputError("data-ambiguous", message, place, "Give the name with its extension.")
        if found:
            return found[0]
    if os.path.isdir(paths[0]):
        raise InputError("data-file", f"{paths[0]} is a folder.", place, "Give the path of a data file.")
    remedy = nearest(paths[0].name, [BUNDLED_NAME, *_data_files(paths[0].parent)]) or "Check the path."
    raise InputError("data-file", f"The data file {paths[0]} does not exist.", place, remedy)


def _data_files(folder: Path) -> list[str]:
    """Names to suggest in place of a wrong one; none if the folder cannot be listed."""
    try:
        return [name for name in os.listdir(folder) if name.lower().endswith(SUFFIXES)]
    except (OSError, ValueError):
        return []


def _as_frame(source: object) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame()
    remedy = "Give a path, or a DataFrame with a named column for each series."
    if not isinstance(source, Mapping):
        raise InputError("data-file", f"Data cannot be read from a {type(source).__name__}.", remedy=remedy)
    try:
        return pd.DataFrame(source)
    except (ValueError, TypeError) as error:
        raise InputError("data-file", f"The series do not form a table: {error}.", remedy=remedy) from None


def _read_file(path: Path) -> FileInMemory:
    try:
        with path.open("rb") as file:
            return FileInMemory(path, file.read(limits.FILE_BYTES + 1))
    except OSError as error:
        raise InputError("data-file", f"{path} cannot be read: {error.strerror}.", remedy="Check the path.") from None


def _grid_of(path: Path, raw: bytes, layout: SheetLayout, wanted: Collection[str]) -> Grid:
    """A file's first bytes say what it is, since extensions are often wrong."""
    limits.enforce(len(raw), limits.FILE_BYTES, "bytes", path.name)
    if raw.startswith(_WORKBOOK_MARKS):
        from dsgelang.data.formats.workbook import read_workbook

        return read_workbook(raw, path, layout.sheet, layout.cells, wanted)
    if path.suffix.lower() in (".mat", ".m") or raw.startswith((b"MATLAB 5.0", b"MATLAB 7.3")):
        from dsgelang.data.formats.matlab import read_matlab

        return read_matlab(raw, path, wanted)
    grid = read_delimited(raw, path.name, str(path))
    if path == BUNDLED_FILE:
        return replace(grid, label=f"the bundled file {BUNDLED_NAME}")
    return grid
