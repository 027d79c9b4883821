"""A report as files: CSV and LaTeX for each table, a PDF for each plot, and one HTML page."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.files.results_folder import ResultsFolder, unwritable
from dsgelang.progress import progress
from dsgelang.report import cells, plots
from dsgelang.report.document import Cell, Plot, Report, Table
from dsgelang.report.tex.tabular import table_tex
from dsgelang.report.writers import html

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?[0-9.]*")


def write(
    report: Report, folder: ResultsFolder, series: Mapping[str, pd.DataFrame] | None = None, inner_runs: bool = False
) -> Path:
    """Put this report in the place of the folder's earlier one, and return the path of its page.

    `series` are whole series by file name, which can be far too long for a table. The earlier report goes only once
    the new one is drawn. With `inner_runs`, so do the runs that it saved in folders within this one.
    """
    files = [(stem, ".csv", frame.to_csv(lineterminator="\n").encode()) for stem, frame in (series or {}).items()]
    for table in (part for part in report.parts if isinstance(part, Table)):
        files.append((table.name, ".csv", table_csv(table).encode()))
        files.append((table.name, ".tex", table_tex(table).encode()))
    to_draw = {index: part for index, part in enumerate(report.parts) if isinstance(part, Plot)}
    pictures = {}
    with progress("Drawing plots", len(to_draw)) as advance:
        for index, plot in to_draw.items():
            figure = plot.draw()
            files.append((plot.name, ".pdf", plots.to_bytes(figure, "pdf")))
            pictures[index] = plots.to_bytes(figure, "png")
            advance(1)
    page = html.page(report, pictures).encode("utf-8", "replace")

    try:
        folder.remove_earlier(inner_runs=inner_runs)
        for stem, suffix, content in files:
            folder.add(stem, suffix, content)
        path = folder.add("report", ".html", page)
        folder.disown_presumed()
    except OSError as error:
        raise unwritable(folder.path, error) from None
    return path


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
