"""A report as files: CSV and LaTeX for each table, a PDF for each plot, and one HTML page."""

from __future__ import annotations

import csv
import io
import itertools
import re
import tempfile
from numbers import Integral
from pathlib import Path

from dsgelang.errors import InputError, warn
from dsgelang.files.atomic import write_atomically
from dsgelang.progress import progress
from dsgelang.report import cells, plots
from dsgelang.report.document import Cell, Plot, Report, Table
from dsgelang.report.tex.tabular import table_tex
from dsgelang.report.writers import html

PAGE = "report.html"
_LONGEST_STEM = 60
_FORMULA_START = re.compile(r"\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9.]*")


def prepare(out: Path, overwrite: bool) -> None:
    """Make the folder. Refuse, before any work is done, one that holds results or cannot be written."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise _unwritable(out, error) from None
    if (out / PAGE).exists() and not overwrite:
        raise InputError("output", f"{out} already holds results.", remedy="Name another folder, or add --overwrite.")


def write(report: Report, out: Path) -> Path:
    """Write every file into a folder that `prepare` accepted, and return the path of the page."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        files, pictures = _Files(out), {}
        for table in (part for part in report.parts if isinstance(part, Table)):
            files.add(table.name, ".csv", table_csv(table).encode("utf-8"))
            files.add(table.name, ".tex", table_tex(table).encode("utf-8"))
        wanted = {index: part for index, part in enumerate(report.parts) if isinstance(part, Plot)}
        with progress("Drawing plots", len(wanted)) as advance:
            for index, plot in wanted.items():
                figure = plot.draw()
                files.add(plot.name, ".pdf", plots.to_bytes(figure, "pdf"))
                pictures[index] = plots.to_bytes(figure, "png")
                advance(1)
        write_atomically(out / PAGE, html.page(report, pictures).encode("utf-8", "replace"))
    except OSError as error:
        raise _unwritable(out, error) from None
    return out / PAGE


def table_csv(table: Table) -> str:
    """Numbers with all their digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_field, row) for row in (table.columns, *table.rows))
    return text.getvalue()


def _field(cell: Cell) -> str:
    if cell is None or cells.is_blank(cell):
        return ""
    if isinstance(cell, str):
        text = cells.printable(cell)
        return "'" + text if _FORMULA_START.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text
    return str(cell) if isinstance(cell, Integral) else repr(float(cell))


class _Files:
    """Writes files under names that are safe, and distinct even where the file system ignores case."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._written: set[str] = set()
        # Without a page, what the folder holds is not an earlier report but the user's own.
        self._foreign = set() if (folder / PAGE).exists() else {path.name.casefold() for path in folder.iterdir()}

    def add(self, name: str, suffix: str, content: bytes) -> None:
        stem = re.sub(r"[^\w-]+", "_", name)[:_LONGEST_STEM]
        candidates = itertools.chain([stem + suffix], (f"{stem}-{n}{suffix}" for n in itertools.count(2)))
        chosen = next(each for each in candidates if each.casefold() not in self._written | self._foreign)
        if (stem + suffix).casefold() in self._foreign:
            warn("output", f"{self._folder / (stem + suffix)} exists and is left alone. The result is in {chosen}.")
        self._written.add(chosen.casefold())
        write_atomically(self._folder / chosen, content)


def _unwritable(out: Path, error: OSError) -> InputError:
    reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror or error
    return InputError("output", f"Results cannot be written to {out}: {reason}.", remedy="Name another folder.")
