"""How a table's cells read, and how a wide table is split, for every writer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from numbers import Integral

from dsgelang.report.document import Cell, Table

_ROUNDING_NOISE = 1e-11
_LARGE = 1e9
_PRECISE_DIGITS = 4


def is_blank(cell: Cell) -> bool:
    return cell is None or (not isinstance(cell, str) and math.isnan(cell))


def shown(cell: Cell, digits: int) -> str:
    """A cell as text. In a table of four digits or more, a small number takes an exponent rather than round to zero."""
    if cell is None or is_blank(cell):
        return ""
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, Integral):
        return str(cell)
    if abs(cell) >= _LARGE:
        return f"{cell:.{max(digits, 3)}e}"
    if digits >= _PRECISE_DIGITS and _ROUNDING_NOISE < abs(cell) < 10.0**-digits:
        return f"{cell:.1e}"
    return f"{cell:z.{digits}f}"


def printable(text: str) -> str:
    """Text on one line, without the control characters that would drive a terminal."""
    if text.isprintable():
        return text
    return "".join(character if character.isprintable() else " " for character in text)


def text_columns(table: Table) -> list[bool]:
    """For each column, whether it holds no numbers. Such columns are set flush left."""
    return [_holds_no_number(table, column) for column in range(len(table.columns))]


def _holds_no_number(table: Table, column: int) -> bool:
    return all(row[column] is None or isinstance(row[column], str) for row in table.rows)


def split_columns(widths: Sequence[float], room: float) -> list[list[int]]:
    """Runs of column numbers that each fit in `room`, as far as they can. Each starts with column 0, the labels."""
    runs = [[0]]
    used = widths[0]
    for column in range(1, len(widths)):
        if used + widths[column] > room and len(runs[-1]) > 1:
            runs.append([0])
            used = widths[0]
        runs[-1].append(column)
        used += widths[column]
    return runs
