"""A published result beside ours, and the rules that give the verdict. No verdict is typed in.

Published numbers are text, as printed, since their digits say how closely they can be held.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from string import ascii_lowercase

from dsgelang.report.document import Table

OTHER_DATA = "Our data are of a later vintage."
_AS_STATED = "the stated inequality holds"
_ROUNDING = 1e-9
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


class Agreement(StrEnum):
    MATCHES = "matches"
    DIFFERS = "differs"
    INCOMPARABLE = "cannot be compared"


@dataclass(frozen=True)
class Comparison:
    """`ours` is a value, an interval, or a value and its interval. `why` explains a verdict other than a match."""

    item: str
    paper: str
    ours: tuple[float, ...]
    verdict: Agreement
    rule: str = ""
    why: str = ""
    digits: int = 2

    @property
    def ours_as_text(self) -> str:
        form = ("", "{}", "[{}, {}]", "{} [{}, {}]")[len(self.ours)]
        return form.format(*(f"{each:z.{self.digits}f}" for each in self.ours))

    def to_dict(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "digits"}


@dataclass(frozen=True)
class Comparisons:
    """One table of comparisons. `name` is the stem of its files."""

    name: str
    title: str
    rows: Sequence[Comparison]
    note: str = ""

    def table(self) -> Table:
        """Each reason is given once, under the table, and its rows point to it by a letter."""
        reasons = dict.fromkeys(row.why for row in self.rows if row.why)
        marks = {why: f"({letter})" for why, letter in zip(reasons, ascii_lowercase, strict=False)}
        rules = list(dict.fromkeys(row.rule for row in self.rows if row.rule))
        columns = ["", "Paper", "Ours", "Verdict"]
        rows = [[r.item, r.paper, r.ours_as_text, f"{r.verdict} {marks.get(r.why, '')}".strip()] for r in self.rows]
        notes = [self.note, *(f"Rule: {rule}." for rule in rules if len(rules) == 1)]
        if len(rules) > 1:
            columns, rows = [*columns, "Rule"], [[*cells, row.rule] for cells, row in zip(rows, self.rows, strict=True)]
        notes += [f"{mark} {why}" for why, mark in marks.items()]
        return Table(self.name, self.title, columns, rows, "\n".join(filter(None, notes)))


def near(item: str, paper: str, ours: float, within: float | None = None, why: str = "") -> Comparison:
    """By default, ours must be within one unit of the last digit that the paper prints."""
    [published], digits = _numbers(paper), _decimals(paper)
    tolerance = 10.0**-digits if within is None else within
    rule = "within 1 in the last printed digit" if within is None else f"within {within:g}" if within else "equal"
    holds = abs(ours - published) <= tolerance + _ROUNDING
    return _judged(item, paper, (ours,), holds, rule, why, digits + bool(tolerance))


def same_range(item: str, paper: str, ours: Sequence[float], within: float, why: str = "") -> Comparison:
    """`paper` is like '[0.04, 0.25]'."""
    holds = all(abs(a - b) <= within + _ROUNDING for a, b in zip(_numbers(paper), ours, strict=True))
    return _judged(item, paper, ours, holds, f"both ends within {within:g}", why, _decimals(paper))


def same_posterior(item: str, paper: str, ours: Sequence[float], why: str = "") -> Comparison:
    """`paper` is like '0.61 [0.22, 0.94]', and `ours` a centre, a lower and an upper end of the same kind."""
    published, digits = _numbers(paper), _decimals(paper)
    if not published[1] <= published[0] <= published[2]:
        return incomparable(item, paper, "The published estimate lies outside its own interval.", ours, digits)
    slack = 0.5 * 10.0**-digits
    holds = all(b[1] - slack <= a[0] <= b[2] + slack for a, b in ((published, ours), (ours, published)))
    return _judged(item, paper, ours, holds, "each estimate lies inside the other's interval", why, digits)


def above(item: str, bound: float, ours: float, why: str = "") -> Comparison:
    """For a finding that the paper states in words."""
    claim = f"above {bound:g}" if bound else "positive"
    return _judged(item, claim, (ours,), ours > bound, _AS_STATED, why, 3)


def below(item: str, bound: float, ours: float, why: str = "") -> Comparison:
    claim = f"below {bound:g}" if bound else "negative"
    return _judged(item, claim, (ours,), ours < bound, _AS_STATED, why, 3)


def between(item: str, least: float, most: float, ours: float, why: str = "") -> Comparison:
    return _judged(item, f"{least:g} to {most:g}", (ours,), least <= ours <= most, _AS_STATED, why, 2)


def signed(item: str, sign: int, ours: float, why: str = "") -> Comparison:
    return (above if sign > 0 else below)(item, 0, ours, why)


def incomparable(item: str, paper: str, why: str, ours: Sequence[float] = (), digits: int = 2) -> Comparison:
    return Comparison(item, paper, tuple(map(float, ours)), Agreement.INCOMPARABLE, why=why, digits=digits)


def _judged(item: str, paper: str, ours: Sequence[float], holds: bool, rule: str, why: str, digits: int) -> Comparison:
    values = tuple(map(float, ours))
    if not all(map(math.isfinite, values)):
        return incomparable(item, paper, "This run gives no value.")
    if holds:
        return Comparison(item, paper, values, Agreement.MATCHES, rule, digits=digits)
    return Comparison(item, paper, values, Agreement.DIFFERS, rule, why, digits)


def _numbers(printed: str) -> list[float]:
    return [float(each) for each in _NUMBER.findall(printed)]


def _decimals(printed: str) -> int:
    return max(len(each.partition(".")[2]) for each in _NUMBER.findall(printed))
