"""A published result beside ours, and the rules that give the verdict. No verdict is typed in.

Published numbers are text, as printed, since their digits say how closely they can be held.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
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
        match [f"{each:z.{self.digits}f}" for each in self.ours]:
            case [value]:
                return value
            case [lower, upper]:
                return f"[{lower}, {upper}]"
            case [value, lower, upper]:
                return f"{value} [{lower}, {upper}]"
        return ""

    def to_dict(self) -> dict[str, object]:
        return {
            "item": self.item,
            "paper": self.paper,
            "ours": self.ours,
            "verdict": self.verdict,
            "rule": self.rule,
            "why": self.why,
        }


@dataclass(frozen=True)
class Comparisons:
    """One table of comparisons. `name` is the stem of its files."""

    name: str
    title: str
    rows: Sequence[Comparison]
    note: str = ""
    _: KW_ONLY
    units: str

    def table(self) -> Table:
        """Each reason is given once, under the table, and its rows point to it by a letter."""
        reasons = dict.fromkeys(row.why for row in self.rows if row.why)
        marks = {why: f"({letter})" for why, letter in zip(reasons, ascii_lowercase, strict=False)}
        rules = list(dict.fromkeys(row.rule for row in self.rows if row.rule))
        has_rule_column = len(rules) > 1

        columns = ["", "Paper", "Ours", "Verdict"]
        if has_rule_column:
            columns.append("Rule")
        rows = []
        for row in self.rows:
            verdict = f"{row.verdict} {marks[row.why]}" if row.why in marks else str(row.verdict)
            cells = [row.item, row.paper, row.ours_as_text, verdict]
            if has_rule_column:
                cells.append(row.rule)
            rows.append(cells)

        notes = [self.note] if self.note else []
        if len(rules) == 1:
            notes.append(f"Rule: {rules[0]}.")
        notes.extend(f"{mark} {why}" for why, mark in marks.items())
        return Table(self.name, self.title, columns, rows, "\n".join(notes), units=self.units)


def near(item: str, paper: str, ours: float, within: float | None = None, why: str = "") -> Comparison:
    """By default, ours must be within one unit of the last digit that the paper prints."""
    [published] = _numbers(paper)
    digits = _decimals(paper)
    if within is None:
        within = 10.0**-digits
        rule = "within 1 in the last printed digit"
    elif within == 0:
        rule = "equal"
    else:
        rule = f"within {within:g}"
    holds = abs(ours - published) <= within + _ROUNDING
    shown_digits = digits if within == 0 else digits + 1
    return _judged(item, paper, (ours,), holds, rule, why, shown_digits)


def same_range(item: str, paper: str, ours: Sequence[float], within: float, why: str = "") -> Comparison:
    """`paper` is like '[0.04, 0.25]'."""
    holds = all(abs(a - b) <= within + _ROUNDING for a, b in zip(_numbers(paper), ours, strict=True))
    return _judged(item, paper, ours, holds, f"both ends within {within:g}", why, _decimals(paper))


def same_posterior(item: str, paper: str, ours: Sequence[float], why: str = "") -> Comparison:
    """`paper` is like '0.61 [0.22, 0.94]', and `ours` a centre, a lower and an upper end of the same kind."""
    published, lower, upper = _numbers(paper)
    our_centre, our_lower, our_upper = ours
    digits = _decimals(paper)
    if not lower <= published <= upper:
        return incomparable(item, paper, "The published estimate lies outside its own interval.", ours, digits)
    slack = 0.5 * 10.0**-digits  # for the rounding of what is printed
    ours_is_inside = lower - slack <= our_centre <= upper + slack
    theirs_is_inside = our_lower - slack <= published <= our_upper + slack
    holds = ours_is_inside and theirs_is_inside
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
    if sign > 0:
        return above(item, 0, ours, why)
    return below(item, 0, ours, why)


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
