"""A report as HTML that needs no other file, no script and no network."""

from __future__ import annotations

import base64
import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

from dsgelang.report import cells, plots
from dsgelang.report.document import ROW_BREAK, Cell, Plot, Report, Symbol, Table
from dsgelang.report.writers.mathml import mathml
from dsgelang.version import VERSION

if TYPE_CHECKING:
    from jinja2 import Environment

_MOST_FOLDED_CELLS = 3000


def page(report: Report, pictures: Mapping[int, bytes] | None = None) -> str:
    """A whole page. `pictures` holds the PNG files of plots that are already drawn, by their place in the report."""
    return _render("page.html", report, pictures or {})


def fragment(report: Report) -> str:
    """An element for a notebook, whose styles reach nothing outside it."""
    return _render("report.html", report, {})


def _render(template: str, report: Report, pictures: Mapping[int, bytes]) -> str:
    def picture(index: int, plot: Plot) -> str:
        png = pictures[index] if index in pictures else plots.to_bytes(plot.draw(), "png")
        return base64.b64encode(png).decode("ascii")

    return _environment().get_template(template).render(report=report, picture=picture, version=VERSION)


@functools.cache
def _environment() -> Environment:
    import jinja2

    loader = jinja2.PackageLoader("dsgelang.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters.update(
        kind=lambda part: type(part).__name__,
        cell=_cell,
        text_columns=cells.text_columns,
        aligned_rows=_aligned_rows,
    )
    environment.tests["small"] = _is_small
    return environment


def _is_small(table: Table) -> bool:
    return len(table.rows) * len(table.columns) <= _MOST_FOLDED_CELLS


def _cell(cell: Cell, digits: int) -> str:
    from markupsafe import Markup

    if isinstance(cell, Symbol) and cell.tex:
        return Markup(mathml(cell.tex))
    return cells.shown(cell, digits)


def _aligned_rows(formula: str) -> list[tuple[str, str]]:
    """For each row, the MathML before and after its alignment point."""
    from markupsafe import Markup

    rows: list[tuple[str, str]] = []
    for row in formula.split(ROW_BREAK):
        before, _, after = row.rpartition("&")
        rows.append((Markup(mathml(before)), Markup(mathml(after))))
    return rows
