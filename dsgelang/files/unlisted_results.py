"""Recognises our files in a results folder without a list: the first release wrote none, and a copy may lose it."""

from __future__ import annotations

import json
import re
from pathlib import Path

_PAGE_MARK = b'<div class="dsgelang '
_TABLE_START = b"% Needs \\usepackage{booktabs,longtable}\n\\begingroup\\small\n"
_SERIES_START = b"period,"
_RUN_TABLE = re.compile(
    r"mode|modes|posterior|intervals|marginal_likelihood|coefficients|responses|variance_shares|\w+_full"
)
_RUN_TABLE_STARTS = (b"Parameter,", b"Method,Value\n", b"Shock,", b"Variable,")
_NOTES = {"units.csv": b"file,title,units,verdict\n", "verdict.txt": b"\nThis applies to: "}
# Every mark lies this near the start of its file.
_HEAD_BYTES = 20_000


def report(folder: Path) -> list[Path]:
    """The files that look like a report's page, tables, series and plots."""
    page = folder / "report.html"
    found = [page] if _PAGE_MARK in _head(page) else []
    if not found and not run(folder):
        return []
    for table in sorted(folder.glob("*.tex")):
        if _head(table).startswith(_TABLE_START):
            found += [table, *_csv_beside(table)]
    if not (folder / "report.html").exists():
        found += _lone_table(folder)
    found += [each for each in sorted(folder.glob("*series.csv")) if _head(each).startswith(_SERIES_START)]
    found += [folder / name for name, mark in _NOTES.items() if mark in _head(folder / name)]
    found += [each for each in sorted(folder.glob("*.pdf")) if _is_plot(each)]
    return found


def run(folder: Path) -> list[str]:
    """The names of the parts of a saved run. Its first file is the lock, and `run.json` lists the model's copies."""
    copies = _model_copies(folder)
    if copies is None and not ((folder / ".lock").exists() and (folder / "checkpoints").is_dir()):
        return []
    checkpoints = [
        f"checkpoints/{each.name}" for each in folder.glob("checkpoints/*") if each.suffix in (".npz", ".f64")
    ]
    return [".lock", "run.json", "data.csv", "posterior.nc", "checkpoints/result.json", *checkpoints, *(copies or [])]


def _model_copies(folder: Path) -> list[str] | None:
    """None if there is no `run.json` of ours that can be read."""
    try:
        stored = json.loads((folder / "run.json").read_text("utf-8"))
        if "dsgelang" not in stored["versions"]:
            return None
        return [name for name in stored["model"] if isinstance(name, str) and name.startswith("model/")]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _csv_beside(table: Path) -> list[Path]:
    """A lone `NAME-2.csv` shows that `NAME.csv` was there before, and so is the user's."""
    second = table.with_name(f"{table.stem}-2.csv")
    if second.is_file() and not second.with_suffix(".tex").exists():
        return [second]
    first = table.with_suffix(".csv")
    return [first] if first.is_file() else []


def _lone_table(folder: Path) -> list[Path]:
    """A table of a run whose report broke off between that table's two files."""
    tables = [each for each in sorted(folder.glob("*.csv")) if not each.with_suffix(".tex").exists()]
    named = [each for each in tables if _RUN_TABLE.fullmatch(each.stem)]
    return [each for each in named if _head(each).startswith(_RUN_TABLE_STARTS)]


def _is_plot(path: Path) -> bool:
    """Ours have no date, so that they are the same on every run."""
    content = path.read_bytes() if path.is_file() else b""
    return b"/Creator (Matplotlib" in content and b"/CreationDate" not in content


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).replace(b"\r\n", b"\n")
