"""A report as files: CSV and LaTeX for each table, a PDF for each plot, and one HTML page.

A CSV file holds a table and nothing else, so its units and its verdict are in units.csv and verdict.txt beside it.
"""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from dsgelang.files.results_folder import ResultsFolder, unwritable
from dsgelang.progress import progress
from dsgelang.report import cells, plots
from dsgelang.report.document import Cell, Exhibit, LongSeries, Plot, Report, Table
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

    `series` are whole series by file name, each of which a `LongSeries` describes. The earlier report goes only once
    the new one is drawn. With `inner_runs`, so do the runs that it saved in folders within this one.
    """
    described = {part.name: part for part in report.parts if isinstance(part, LongSeries)}
    files: list[tuple[Exhibit, str, bytes]] = []
    for stem, frame in (series or {}).items():
        files.append((described[stem], ".csv", frame.to_csv(lineterminator="\n").encode()))
    for table in (part for part in report.parts if isinstance(part, Table)):
        files.append((table, ".csv", table_csv(table).encode()))
        files.append((table, ".tex", table_tex(table).encode()))
    to_draw = {index: part for index, part in enumerate(report.parts) if isinstance(part, Plot)}
    pictures = {}
    with progress("Drawing plots", len(to_draw)) as advance:
        for index, plot in to_draw.items():
            figure = plot.draw()
            pictures[index] = plots.to_bytes(figure, "png")
            plots.add_captions(figure, plot)
            files.append((plot, ".pdf", plots.to_bytes(figure, "pdf")))
            advance(1)
    page = html.page(report, pictures).encode("utf-8", "replace")

    try:
        folder.remove_earlier(inner_runs=inner_runs)
        written = {folder.add(part.name, suffix, content).name: part for part, suffix, content in files}
        if written:
            folder.add("units", ".csv", table_csv(_units_table(written)).encode())
        if verdicts := _verdicts_text(written):
            folder.add("verdict", ".txt", verdicts.encode("utf-8", "replace"))
        path = folder.add("report", ".html", page)
        folder.disown_presumed()
    except OSError as error:
        raise unwritable(folder.path, error) from None
    return path


def _units_table(written: Mapping[str, Exhibit]) -> Table:
    rows: list[Sequence[Cell]] = []
    for name, part in written.items():
        rows.append([name, part.title, part.units, part.verdict.in_full if part.verdict else None])
    return Table("units", "", ["file", "title", "units", "verdict"], rows, units="")


def _verdicts_text(written: Mapping[str, Exhibit]) -> str:
    """Each verdict, with the files to which it applies."""
    names_by_text: dict[str, list[str]] = {}
    for name, part in written.items():
        if part.verdict:
            names_by_text.setdefault(part.verdict.in_full, []).append(name)
    return "\n".join(f"{text}\nThis applies to: {', '.join(names)}\n" for text, names in names_by_text.items())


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
