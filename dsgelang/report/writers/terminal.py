"""A report as plain text. A table too wide for the window is split, never cut."""

from __future__ import annotations

import shutil
import sys
import textwrap

from dsgelang.report import cells
from dsgelang.report.document import Heading, Part, Report, Table, Text

_GAP = "  "
_PROSE_WIDTH = 100
_WIDTH_OF_A_PIPE = 140


def show(report: Report) -> None:
    """Print to standard output, whatever its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    print(render(report).encode(encoding, "backslashreplace").decode(encoding))


def render(report: Report, width: int | None = None) -> str:
    width = width or max(40, shutil.get_terminal_size((_WIDTH_OF_A_PIPE, 24)).columns)
    blocks, heading = [_underlined(report.title, "=")], ""
    for part in report.parts:
        if isinstance(part, Heading):
            heading = _underlined(part.text, "-")
        elif text := _part(part, width):  # a heading waits for something to stand over
            blocks += [heading, text]
            heading = ""
    return "\n\n".join(filter(None, blocks))


def _part(part: Part, width: int) -> str:
    match part:
        case Text(text):
            return _prose(text, width)
        case Table(on_screen=True):
            return "\n".join(filter(None, [_prose(part.title, width), _table(part, width), _prose(part.note, width)]))
    return ""


def _underlined(text: str, rule: str) -> str:
    return f"{cells.printable(text)}\n{rule * min(len(text), _PROSE_WIDTH)}" if text else ""


def _prose(text: str, width: int) -> str:
    wrapper = textwrap.TextWrapper(min(width, _PROSE_WIDTH), break_long_words=False, break_on_hyphens=False)
    return "\n".join(wrapper.fill(cells.printable(line)) for line in text.splitlines())


def _table(table: Table, width: int) -> str:
    grid = [[cells.shown(cell, table.digits) for cell in row] for row in (table.columns, *table.rows)]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    grid.insert(1, ["-" * each for each in widths])
    pad = [str.ljust if is_text else str.rjust for is_text in cells.text_columns(table)]
    return "\n\n".join(
        "\n".join("".join(_GAP + pad[j](row[j], widths[j]) for j in run).rstrip() for row in grid)
        for run in cells.split_columns([each + len(_GAP) for each in widths], width)
    )
