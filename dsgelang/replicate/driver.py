"""Runs the sections of the chosen papers, and gathers their verdicts."""

from __future__ import annotations

import importlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dsgelang.errors import InputError
from dsgelang.replicate.comparison import Agreement, Comparisons
from dsgelang.replicate.paper import Paper, Section, Setting
from dsgelang.report.document import Cell, Heading, Part, Report, Table, Text

_LACK_OF_DATA = ("data-missing", "data-sample", "short-sample")
_QUICK = "This is a quick run. Its chains and simulations are short, so verdicts that rest on them are rough."


@dataclass(frozen=True)
class Outcome:
    """What a section gave, or, in `missing`, which data it lacks and how to get them."""

    name: str
    paper: Paper
    section: Section
    parts: Sequence[Part | Comparisons] = ()
    missing: str | None = None

    @property
    def title(self) -> str:
        return f"{self.paper.authors}: {self.section.title}"

    @property
    def comparisons(self) -> list[Comparisons]:
        return [part for part in self.parts if isinstance(part, Comparisons)]

    def shown(self) -> Iterator[Part]:
        yield Heading(self.title)
        if self.section is self.paper.sections[0]:
            yield Text(f"Published results: {self.paper.source}")
        if self.missing:
            yield Text(f"Not run, so it {Agreement.INCOMPARABLE}. {self.missing}")
        yield from (part.table() if isinstance(part, Comparisons) else part for part in self.parts)

    def to_dict(self) -> dict[str, Any]:
        tables = {
            each.name: {"title": each.title, "note": each.note, "rows": [row.to_dict() for row in each.rows]}
            for each in self.comparisons
        }
        notes = [part.text for part in self.parts if isinstance(part, Text)]
        about = {"paper": self.name, "title": self.section.title, "missing": self.missing, "notes": notes}
        return {**about, "verdicts": _tally([self]), "comparisons": tables}


@dataclass(frozen=True)
class Replication:
    setting: Setting
    outcomes: Sequence[Outcome]

    def report(self) -> Report:
        caveats = [Text(_QUICK)] * self.setting.quick
        data = self.setting.us_data
        source = Text("US data are the bundled ones." if isinstance(data, str) else f"US data are from {data}.")
        sections = (part for outcome in self.outcomes for part in outcome.shown())
        closing: list[Part] = [Heading("In all"), Text(self._total()), *caveats]
        return Report("Replication", [*caveats, source, self._summary(), *sections, *closing])

    def to_dict(self) -> dict[str, Any]:
        """What `dsgelang replicate --json` prints."""
        sections = [outcome.to_dict() for outcome in self.outcomes]
        about = {"quick": self.setting.quick, "us_data": str(self.setting.us_data)}
        return {**about, "verdicts": _tally(self.outcomes), "sections": sections}

    def _summary(self) -> Table:
        rows: list[list[Cell]] = [
            [each.title, *([None] * len(Agreement) if each.missing else _tally([each]).values())]
            for each in self.outcomes
        ]
        note = "A blank row was not run, for lack of data." * any(each.missing for each in self.outcomes)
        return Table("verdicts", "Published results, by verdict", ["", *map(str.capitalize, Agreement)], rows, note)

    def _total(self) -> str:
        counts = "; ".join(f"{verdict}: {count}" for verdict, count in _tally(self.outcomes).items())
        skipped = [f"Not run: {each.title}. {each.section.get_data}" for each in self.outcomes if each.missing]
        return "\n".join([f"{counts.capitalize()}.", *skipped])


def replicate(names: Sequence[str], setting: Setting, announce: Callable[[str], None]) -> Replication:
    """`announce` is told of each section as it starts."""
    sections = [(name, paper, section) for name in names for paper in [_paper(name)] for section in paper.sections]
    outcomes = []
    for number, (name, paper, section) in enumerate(sections, 1):
        announce(f"[{number}/{len(sections)}] {paper.authors}: {section.title}")
        outcomes.append(_run(name, paper, section, setting))
    return Replication(setting, outcomes)


def _paper(name: str) -> Paper:
    return importlib.import_module(f"dsgelang.replicate.{name.replace('-', '_')}").PAPER


def _run(name: str, paper: Paper, section: Section, setting: Setting) -> Outcome:
    try:
        return Outcome(name, paper, section, list(section.build(setting)))
    except InputError as error:
        if error.kind not in _LACK_OF_DATA:
            raise
        cause = error.message.partition(" Its columns are")[0]
        return Outcome(name, paper, section, missing=f"{cause} {section.get_data}")


def _tally(outcomes: Iterable[Outcome]) -> dict[str, int]:
    counts = Counter(row.verdict for each in outcomes for table in each.comparisons for row in table.rows)
    return {verdict.value: counts[verdict] for verdict in Agreement}
