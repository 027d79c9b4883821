"""A table as LaTeX, for the booktabs and longtable packages. A wide table is split, and long text is wrapped."""

from __future__ import annotations

import heapq
import re
from collections.abc import Sequence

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


def table_tex(table: Table, line: float = LINE_OF_16_CM) -> str:
    is_text = cells.text_columns(table)
    natural = [
        max(_width(row[j], table.digits) for row in (table.columns, *table.rows)) for j in range(len(table.columns))
    ]
    widths = _squeezed(natural, is_text, line)
    formats = [
        rf"p{{{width:.1f}em}}" if width < full else "l" if text else "r"
        for width, full, text in zip(widths, natural, is_text, strict=True)
    ]
    runs = cells.split_columns([width + _COLUMN_GAP for width in widths], line)
    lines = [r"% Needs \usepackage{booktabs,longtable}", r"\begingroup\small"]
    for number, run in enumerate(runs):
        lines += _longtable(table, run, formats, continued=number > 0)
    if table.note:
        lines.append(rf"\noindent {escape(table.note)}\par")
    return "\n".join([*lines, r"\endgroup", ""])


def _squeezed(natural: Sequence[float], is_text: Sequence[bool], line: float) -> list[float]:
    """Column widths. The widest text gives way, if that makes the table fit."""
    widths = [min(width, _WIDEST_SHARE * line) for width in natural]
    excess = sum(widths) + _COLUMN_GAP * len(widths) - line + 0.1
    widest = max(range(len(widths)), key=lambda j: is_text[j] * widths[j])
    if is_text[widest] and 0 < excess <= widths[widest] - _NARROWEST_TEXT:
        widths[widest] -= excess
    return widths


def _longtable(table: Table, run: Sequence[int], formats: Sequence[str], continued: bool) -> list[str]:
    def row(values: Sequence[Cell], end: str = r" \tabularnewline") -> str:
        wrapped = (r"\raggedright " * formats[j].startswith("p") + _cell(values[j], table.digits) for j in run)
        return " & ".join(wrapped) + end

    def widest(j: int) -> list[Cell]:
        return heapq.nlargest(_SAMPLES, (each[j] for each in table.rows), key=lambda cell: _width(cell, table.digits))

    # These rows are measured and not printed, so that the head lines up with the body on the first run of LaTeX.
    samples = [row(each, r" \kill") for each in zip(*map(widest, range(len(table.columns))), strict=True)]
    head = [r"\toprule", row(table.columns), r"\midrule"]
    caption = rf"\caption*{{{escape(table.title)} (continued)}}" if continued else rf"\caption{{{escape(table.title)}}}"
    return [
        *([r"\addtocounter{table}{-1}"] if continued else []),
        rf"\begin{{longtable}}{{{''.join(formats[j] for j in run)}}}",
        *samples,
        caption + r" \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        r"\bottomrule",
        r"\endfoot",
        *map(row, table.rows),
        r"\end{longtable}",
    ]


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
    return 0.5 * len(text) + 0.1 * text.count("-") + 0.5 * ("e" in text)
