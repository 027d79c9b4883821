"""A report as plain values. Each kind of result builds one; the terminal, folder and HTML writers show any."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dsgelang.arrays import Array
    from dsgelang.inference.convergence import Verdict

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
class RunVerdict:
    """The verdict on the estimation from which results come. `origin` is a sentence that says where that is."""

    converged: bool
    text: str
    origin: str = ""

    @classmethod
    def of(cls, verdict: Verdict) -> RunVerdict:
        return cls(verdict.converged, verdict.text)

    @property
    def in_full(self) -> str:
        text = f"{self.text} {self.origin}".strip()
        return text if self.converged else f"WARNING. {text}"

    @property
    def in_brief(self) -> str:
        """For a table or plot that stands on a page under the whole verdict."""
        first_sentence = re.split(r"(?<=\.) ", self.text, maxsplit=1)[0]
        return RunVerdict(self.converged, first_sentence).in_full


@dataclass(frozen=True)
class Table:
    """Rows of cells under `columns`; the first cell of a row labels it.

    `name` is the stem of its files. None and NaN show as blanks. A table that is not `on_screen` goes to files alone.
    `units` are whole sentences, most often from units.py. `verdict` is set by `under_verdict`.
    """

    name: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    digits: int = 4
    on_screen: bool = True
    _: KW_ONLY
    units: str
    verdict: RunVerdict | None = None


@dataclass(frozen=True)
class Plot:
    """A figure that is drawn only when it is written. `name` is the stem of its file. The rest is as for a table."""

    name: str
    title: str
    draw: Callable[[], Figure]
    note: str = ""
    _: KW_ONLY
    units: str
    verdict: RunVerdict | None = None


@dataclass(frozen=True)
class LongSeries:
    """Describes series that are too long for a table. Their numbers go to a file of this `name`, and nowhere else."""

    name: str
    title: str
    _: KW_ONLY
    units: str
    verdict: RunVerdict | None = None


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


# The parts that have files of their own.
Exhibit: TypeAlias = Table | Plot | LongSeries
Part: TypeAlias = Exhibit | Text | Heading | Equations | RunVerdict


@dataclass(frozen=True)
class Report:
    title: str
    parts: Sequence[Part]


def under_verdict(verdict: RunVerdict, parts: Iterable[Part]) -> list[Part]:
    """The verdict, and then the parts. Each table and plot carries it too, as each is passed on alone."""
    return [verdict, *(with_verdict(verdict, part) for part in parts)]


def with_verdict(verdict: RunVerdict | None, part: Part) -> Part:
    return replace(part, verdict=verdict) if isinstance(part, Exhibit) else part


def joint_verdict(verdicts: Mapping[str, RunVerdict]) -> RunVerdict:
    """For results from several estimations, which are given by their labels."""
    failures = {label: each for label, each in verdicts.items() if not each.converged}
    labels_by_text: dict[str, list[str]] = {}
    for label, each in (failures or verdicts).items():
        labels_by_text.setdefault(each.text, []).append(label)
    sentences = [f"For {', '.join(labels)}: {text}" for text, labels in labels_by_text.items()]
    return RunVerdict(not failures, " ".join(sentences))


def failed_verdicts(parts: Iterable[Part]) -> list[RunVerdict]:
    """For the top of a page that has results from several estimations: each failure once, with its section's name."""
    found: dict[str, RunVerdict] = {}
    section = ""
    for part in parts:
        if isinstance(part, Heading):
            section = part.text
        elif isinstance(part, RunVerdict) and not part.converged:
            found.setdefault(part.text, RunVerdict(False, part.text, f"See '{section}'."))
    return list(found.values())


def matrix(
    name: str,
    title: str,
    corner: str,
    rows: Sequence[str | int],
    columns: Sequence[str],
    values: Array,
    note: str = "",
    *,
    units: str,
) -> Table:
    """A table of `values` (rows, columns). `corner` heads the labels of the rows."""
    cells = [[label, *row] for label, row in zip(rows, values.tolist(), strict=True)]
    return Table(name, title, [corner, *columns], cells, note, units=units)
