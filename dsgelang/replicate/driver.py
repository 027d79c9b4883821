"""Runs the sections of the chosen papers, and gathers their verdicts."""

from __future__ import annotations

import importlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from dsgelang.data.recipes import MissingColumnError
from dsgelang.errors import InputError
from dsgelang.replicate.comparison import Agreement, Comparisons
from dsgelang.replicate.paper import Paper, Section, Setting
from dsgelang.report.document import Cell, Heading, Part, Report, RunVerdict, Table, Text, failed_verdicts, with_verdict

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
        verdict = None
        for part in self.parts:
            if isinstance(part, RunVerdict):
                verdict = part
            yield with_verdict(verdict, part.table() if isinstance(part, Comparisons) else part)

    def to_dict(self) -> dict[str, object]:
        tables = {}
        for each in self.comparisons:
            rows = [row.to_dict() for row in each.rows]
            tables[each.name] = {"title": each.title, "note": each.note, "units": each.units, "rows": rows}
        notes = [part.text for part in self.parts if isinstance(part, Text | RunVerdict)]
        runs = [part for part in self.parts if isinstance(part, RunVerdict)]
        return {
            "paper": self.name,
            "title": self.section.title,
            "estimates": [{"converged": each.converged, "verdict": each.text} for each in runs],
            "missing": self.missing,
            "notes": notes,
            "verdicts": _tally([self]),
            "comparisons": tables,
        }


@dataclass(frozen=True)
class Replication:
    setting: Setting
    outcomes: Sequence[Outcome]

    def report(self) -> Report:
        data = self.setting.us_data
        source = "US data are the bundled ones." if isinstance(data, str) else f"US data are from {data}."
        sections = [part for outcome in self.outcomes for part in outcome.shown()]
        failures = failed_verdicts(sections)
        doubt = RunVerdict(False, "Some of these results rest on estimations that did not converge.")
        summary = with_verdict(doubt if failures else None, self._summary())
        parts: list[Part] = [*failures, Text(source), summary, *sections]
        parts += [Heading("In all"), Text(self._total())]
        if self.setting.quick:
            parts = [Text(_QUICK), *parts, Text(_QUICK)]
        return Report("Replication", parts)

    def to_dict(self) -> dict[str, object]:
        """What `dsgelang replicate --json` prints."""
        sections = [outcome.to_dict() for outcome in self.outcomes]
        return {
            "quick": self.setting.quick,
            "us_data": str(self.setting.us_data),
            "verdicts": _tally(self.outcomes),
            "sections": sections,
        }

    def _summary(self) -> Table:
        rows: list[list[Cell]] = []
        note = ""
        for outcome in self.outcomes:
            if outcome.missing:
                blanks = [None] * len(Agreement)
                rows.append([outcome.title, *blanks])
                note = "A blank row was not run, for lack of data."
            else:
                rows.append([outcome.title, *_tally([outcome]).values()])
        verdicts = [verdict.capitalize() for verdict in Agreement]
        return Table(
            "verdicts",
            "Published results, by verdict",
            ["", *verdicts],
            rows,
            note,
            units="Counts of published results.",
        )

    def _total(self) -> str:
        counts = "; ".join(f"{verdict}: {count}" for verdict, count in _tally(self.outcomes).items())
        skipped = [f"Not run: {each.title}. {each.section.get_data}" for each in self.outcomes if each.missing]
        return "\n".join([f"{counts.capitalize()}.", *skipped])


def replicate(names: Sequence[str], setting: Setting, announce: Callable[[str], None]) -> Replication:
    """`announce` is told of each section as it starts."""
    sections = []
    for name in names:
        paper = _paper(name)
        for section in paper.sections:
            sections.append((name, paper, section))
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
        # The user chose no columns here, so a list of the file's would not help.
        cause = error.cause if isinstance(error, MissingColumnError) else error.message
        return Outcome(name, paper, section, missing=f"{cause} {section.get_data}")


def _tally(outcomes: Iterable[Outcome]) -> dict[str, int]:
    counts: Counter[Agreement] = Counter()
    for outcome in outcomes:
        for table in outcome.comparisons:
            counts.update(row.verdict for row in table.rows)
    return {verdict.value: counts[verdict] for verdict in Agreement}
