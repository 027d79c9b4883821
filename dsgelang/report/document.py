"""A report as plain values. Each kind of result builds one; the terminal, folder and HTML writers show any."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsgelang.arrays import Array

Cell: TypeAlias = str | float | int | None

ROW_BREAK = " \\\\\n"


class Symbol(str):
    """A cell that is plain text on the terminal and in CSV, and the formula `tex` in HTML and LaTeX."""

    tex: str

    def __new__(cls, text: str, tex: str = "") -> Symbol:
        symbol = super().__new__(cls, text)
        symbol.tex = tex
        return symbol


@dataclass(frozen=True)
class Table:
    """Rows of cells under `columns`; the first cell of a row labels it.

    `name` is the stem of its files. None and NaN show as blanks. A table that is not `on_screen` goes to files alone.
    """

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    digits: int = 4
    on_screen: bool = True


@dataclass(frozen=True)
class Plot:
    """A figure that is drawn only when it is written. `name` is the stem of its file."""

    name: str
    title: str
    draw: Callable[[], Figure]
    note: str = ""


@dataclass(frozen=True)
class Text:
    """A paragraph of plain text."""

    text: str


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Equations:
    """Pairs of a plain-text label and a TeX formula. They are left out on the terminal.

    A formula of several rows has `ROW_BREAK` between them, and in each row one `&` where the rows align.
    """

    title: str
    lines: Sequence[tuple[str, str]]
    note: str = ""


Part: TypeAlias = Table | Plot | Text | Heading | Equations


@dataclass(frozen=True)
class Report:
    title: str
    parts: Sequence[Part]


def matrix(
    name: str, title: str, corner: str, rows: Sequence[str | int], columns: Sequence[str], values: Array, note: str = ""
) -> Table:
    """A table of `values` (rows, columns). `corner` heads the labels of the rows."""
    cells = [[label, *row] for label, row in zip(rows, values.tolist(), strict=True)]
    return Table(name, title, [corner, *columns], cells, note)
