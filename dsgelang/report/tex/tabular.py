"""A table as LaTeX, for the booktabs and longtable packages. A wide table is split, and long text is wrapped."""

from __future__ import annotations

import heapq
import re
from collections.abc import Sequence
from dataclasses import dataclass

from dsgelang.report import cells
from dsgelang.report.document import Cell, Symbol, Table
from dsgelang.report.tex.escaping import escape
from dsgelang.report.tex.layout import measure

# Widths are in ems of \small type.
LINE_OF_16_CM = 48.0
_COLUMN_GAP = 1.3
_NARROWEST_TEXT = 11.0
_WIDEST_SHARE = 0.46
_SAMPLES = 3
_PARAGRAPH_SHARE = 0.9


@dataclass(frozen=True)
class _TexColumn:
    index: int
    width: float
    is_wrapped: bool
    is_text: bool

    @property
    def specifier(self) -> str:
        if self.is_wrapped:
            return f"p{{{self.width:.1f}em}}"
        return "l" if self.is_text else "r"


def table_tex(table: Table, line: float = LINE_OF_16_CM) -> str:
    is_text = cells.text_columns(table)
    all_rows = [table.columns, *table.rows]
    natural = [max(_width(row[j], table.digits) for row in all_rows) for j in range(len(table.columns))]
    widths = _squeezed(natural, is_text, line)
    columns = [_TexColumn(j, width, width < natural[j], is_text[j]) for j, width in enumerate(widths)]
    runs = cells.split_columns([width + _COLUMN_GAP for width in widths], line)
    lines = [r"% Needs \usepackage{booktabs,longtable}", r"\begingroup\small"]
    for number, run in enumerate(runs):
        lines += _longtable(table, [columns[j] for j in run], line, continued=number > 0)
    if table.note:
        lines.append(rf"\noindent {escape(table.note)}\par")
    return "\n".join([*lines, r"\endgroup", ""])


def _squeezed(natural: Sequence[float], is_text: Sequence[bool], line: float) -> list[float]:
    """Column widths. The widest text gives way, if that makes the table fit."""
    widths = [min(width, _WIDEST_SHARE * line) for width in natural]
    excess = sum(widths) + _COLUMN_GAP * len(widths) - line + 0.1
    texts = [j for j in range(len(widths)) if is_text[j]]
    if texts:
        widest = max(texts, key=lambda j: widths[j])
        if 0 < excess <= widths[widest] - _NARROWEST_TEXT:
            widths[widest] -= excess
    return widths


def _longtable(table: Table, columns: Sequence[_TexColumn], line: float, continued: bool) -> list[str]:
    def row(values: Sequence[Cell], end: str = r" \tabularnewline") -> str:
        written = []
        for column in columns:
            cell = _cell(values[column.index], table.digits)
            written.append(rf"\raggedright {cell}" if column.is_wrapped else cell)
        return " & ".join(written) + end

    def widest(j: int) -> list[Cell]:
        return heapq.nlargest(_SAMPLES, (each[j] for each in table.rows), key=lambda cell: _width(cell, table.digits))

    # These rows are measured and not printed, so that the head lines up with the body on the first run of LaTeX.
    widest_cells = [widest(j) for j in range(len(table.columns))]
    samples = [row(each, r" \kill") for each in zip(*widest_cells, strict=True)]
    head = [r"\toprule", row(table.columns), r"\midrule"]
    specifiers = "".join(column.specifier for column in columns)
    opening = [rf"\begin{{longtable}}{{{specifiers}}}"]
    if continued:
        opening.insert(0, r"\addtocounter{table}{-1}")
        caption = rf"\caption*{{{escape(table.title)} (continued)}}"
    else:
        caption = rf"\caption{{{escape(table.title)}}}"
    return [
        *opening,
        *samples,
        caption + r" \\",
        *_above_the_rule(table, len(columns), line),
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *map(row, table.rows),
        r"\end{longtable}",
    ]


def _above_the_rule(table: Table, columns: int, line: float) -> list[str]:
    """The verdict and the units, as rows of the head that are as wide as the line and do not widen the table."""
    paragraphs = []
    if table.verdict and table.verdict.converged:
        paragraphs.append(escape(table.verdict.in_full))
    elif table.verdict:
        paragraphs.append(rf"\fbox{{\parbox{{0.96\linewidth}}{{\bfseries {escape(table.verdict.in_full)}}}}}")
    if table.units:
        paragraphs.append(escape(f"Units: {table.units}"))
    width = f"{_PARAGRAPH_SHARE * line:.1f}em"
    boxes = [rf"\parbox{{{width}}}{{\centering\footnotesize {each}\par\smallskip}}" for each in paragraphs]
    return [rf"\multicolumn{{{columns}}}{{c}}{{\makebox[0pt]{{{box}}}}} \\" for box in boxes]


def _cell(cell: Cell, digits: int) -> str:
    if isinstance(cell, Symbol) and cell.tex:
        return f"${cell.tex}$"
    text = cells.shown(cell, digits)
    if isinstance(cell, str) or not text:
        return escape(text)
    text = re.sub(r"e\+?(-?)0*(\d+)", r"{\\cdot}10^{\1\2}", text).replace("inf", r"\infty")
    return f"${text}$"


def _width(cell: Cell, digits: int) -> float:
    if isinstance(cell, Symbol) and cell.tex:
        return measure(cell.tex)
    text = cells.shown(cell, digits)
    if isinstance(cell, str):
        return sum(0.8 if c.isupper() or c in "mw%" else 0.52 for c in text)
    power_of_ten = 0.5 if "e" in text else 0.0
    return 0.5 * len(text) + 0.1 * text.count("-") + power_of_ten
