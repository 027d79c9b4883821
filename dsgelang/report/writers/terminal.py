"""A report as plain text. A table too wide for the window is split, never cut."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence

from dsgelang.report import cells
from dsgelang.report.document import Heading, Part, Report, RunVerdict, Table, Text

_GAP = "  "
_NARROWEST = 40
_PROSE_WIDTH = 100
_WIDTH_OF_A_PIPE = 140


def show(report: Report) -> None:
    """Print to standard output, whatever its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    print(render(report).encode(encoding, "backslashreplace").decode(encoding))


def render(report: Report, width: int | None = None) -> str:
    if not width:
        window = shutil.get_terminal_size((_WIDTH_OF_A_PIPE, 24))
        width = max(_NARROWEST, window.columns)
    blocks = [_underlined(report.title, "=")]
    heading = ""
    for part in report.parts:
        if isinstance(part, Heading):
            heading = _underlined(part.text, "-")
        elif text := _part(part, width):  # a heading waits for something to stand over
            blocks += [heading, text]
            heading = ""
    return "\n\n".join(block for block in blocks if block)


def _part(part: Part, width: int) -> str:
    match part:
        case Text(text):
            return _prose(text, width)
        case RunVerdict(converged=True):
            return _prose(part.in_full, width)
        case RunVerdict():
            rule = "!" * min(width, _PROSE_WIDTH)
            return "\n".join([rule, _alarm(part.in_full, width), rule])
        case Table(on_screen=True):
            return _titled_table(part, width)
    return ""


def _titled_table(table: Table, width: int) -> str:
    """A failed verdict is repeated, since the top of the report has scrolled away."""
    verdict = table.verdict
    pieces = [
        _alarm(verdict.in_brief, width) if verdict and not verdict.converged else "",
        _prose(table.title, width),
        _prose(f"Units: {table.units}", width) if table.units else "",
        _table(table, width),
        _prose(table.note, width),
    ]
    return "\n".join(piece for piece in pieces if piece)


def _alarm(text: str, width: int) -> str:
    return _prose(f"!! {text}", width)


def _underlined(text: str, rule: str) -> str:
    if not text:
        return ""
    line = rule * min(len(text), _PROSE_WIDTH)
    return f"{cells.printable(text)}\n{line}"


def _prose(text: str, width: int) -> str:
    wrapper = textwrap.TextWrapper(min(width, _PROSE_WIDTH), break_long_words=False, break_on_hyphens=False)
    return "\n".join(wrapper.fill(cells.printable(line)) for line in text.splitlines())


def _table(table: Table, width: int) -> str:
    grid = [[cells.shown(cell, table.digits) for cell in row] for row in (table.columns, *table.rows)]
    texts_by_column = zip(*grid, strict=True)
    columns = [
        _column(texts, is_text) for texts, is_text in zip(texts_by_column, cells.text_columns(table), strict=True)
    ]
    widths = [len(column[0]) for column in columns]
    pieces = []
    for run in cells.split_columns(widths, width):
        rows = zip(*(columns[index] for index in run), strict=True)
        pieces.append("\n".join("".join(row).rstrip() for row in rows))
    return "\n\n".join(pieces)


def _column(texts: Sequence[str], is_text: bool) -> list[str]:
    """The heading, a rule and the cells, all of one width and with the gap before them."""
    width = max(len(text) for text in texts)
    heading, *body = texts
    lines = [heading, "-" * width, *body]
    if is_text:
        return [_GAP + line.ljust(width) for line in lines]
    return [_GAP + line.rjust(width) for line in lines]
