"""The responses that keep an economy stable: of the interest rate to inflation, and of something to a debt.

An interest rule is known by its form. It sets a rate from inflation, and another equation has that rate and next
period's inflation with opposite slopes, as a real rate. A debt is a stock whose own root exceeds 1.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

from dsgelang.checks.model.anatomy import INFLATION, Anatomy, LinearEquation
from dsgelang.checks.model.terms import LinearTerm, root_failure
from dsgelang.checks.products import is_discounted
from dsgelang.checks.stability.roots import Offence
from dsgelang.language.syntax.tree import Name
from dsgelang.solve.linear.klein import UNIT_ROOT

# In a real rate, the slopes of the two gross rates differ by less than this share.
_ONE_FOR_ONE = 0.1
_ACTIVE_RESPONSE = 1.5
# With a larger own root, what is carried over is no debt with its interest.
_LARGEST_GROSS_INTEREST = 1.25


@dataclass(frozen=True)
class InterestRule:
    """In the long run the `line` moves the `rate` by `response` for each point of `inflation`.

    A point of inflation is `neutral` units of the rate.
    """

    line: LinearEquation
    rate: str
    inflation: str
    response: float
    neutral: float

    @property
    def is_passive(self) -> bool:
        return self.response <= 1 + UNIT_ROOT


def interest_rules(anatomy: Anatomy) -> list[InterestRule]:
    """One for each rate. An equation that has a shock is likelier to be the rule."""
    rules: dict[str, InterestRule] = {}
    for line in sorted(anatomy.lines, key=lambda line: not line.shocks):
        rate = line.subject
        if rate is None or rate in rules or not line.is_rule or rate in anatomy.processes:
            continue
        for inflation in line.variables:
            neutral = _neutral_response(anatomy, line, rate, inflation)
            own_slope = sum(term.slope for term in line.uses(rate))
            if neutral and own_slope > UNIT_ROOT * line.slope(rate, 0) > 0:
                response = -sum(term.slope for term in line.uses(inflation)) / own_slope / neutral
                is_real_rate = line.dates(inflation) == {1} and abs(response - 1) < UNIT_ROOT
                if not is_real_rate:
                    rules[rate] = InterestRule(line, rate, inflation, response, neutral)
                    break
    return list(rules.values())


def _neutral_response(anatomy: Anatomy, rule: LinearEquation, rate: str, inflation: str) -> float | None:
    """The rise of the rate that leaves the real rate as it is, if an equation has the two as a real rate."""
    for line in anatomy.lines_with(rate, but=rule):
        if (
            inflation == rate
            or inflation in anatomy.processes
            or line.dates(inflation) != {1}
            or len(line.dates(rate)) != 1
        ):
            continue
        slope = sum(term.slope for term in line.uses(rate))
        neutral = -line.slope(inflation, 1) / slope if slope else 0.0
        # Consumption and output can stand in this way too, but they are also dated today there.
        if abs(neutral - 1) < _ONE_FOR_ONE or (neutral > 0 and INFLATION.fullmatch(inflation)):
            return neutral
    return None


@dataclass(frozen=True)
class FalseRealRate:
    """The `line` adds expected `inflation` to the policy `rate`, where a real rate subtracts it."""

    line: LinearEquation
    rate: str
    inflation: str


def false_real_rates(anatomy: Anatomy, rules: Sequence[InterestRule]) -> Iterator[FalseRealRate]:
    """Only for a rate that no equation has as part of a true real rate."""
    known = {rule.rate for rule in rules}
    for rule in anatomy.lines:
        rate = rule.subject
        if rate is None or rate in known or not rule.is_rule or rule.led or INFLATION.fullmatch(rate):
            continue
        for inflation in filter(INFLATION.fullmatch, rule.variables):
            for line in anatomy.lines_with(rate, but=rule):
                has_pair = line.dates(rate) == {0} and line.dates(inflation) == {1} and line.slope(rate, 0)
                if has_pair and abs(line.slope(inflation, 1) / line.slope(rate, 0) - 1) < _ONE_FOR_ONE:
                    yield FalseRealRate(line, rate, inflation)


def passive_rules(rules: Sequence[InterestRule], offences: Sequence[Offence]) -> list[InterestRule]:
    """Those that break the Taylor principle in a block that would be determinate if they met it."""
    found = []
    for offence in offences:
        passive = [rule for rule in rules_within(offence, rules) if rule.is_passive]
        if passive and not root_failure([*offence.terms, *map(_activating_term, passive)]):
            found += passive
    return found


def rules_within(offence: Offence, rules: Sequence[InterestRule]) -> list[InterestRule]:
    """Those that take part in a block that is indeterminate."""
    rows = {term.row for term in offence.terms}
    variables = {term.name for term in offence.terms}
    inside = [rule for rule in rules if rule.line.row in rows and rule.inflation in variables]
    return inside if offence.kind == "indeterminate" else []


def _activating_term(rule: InterestRule) -> LinearTerm:
    """The term in today's inflation with which the rule meets the Taylor principle."""
    own_slope = sum(term.slope for term in rule.line.uses(rule.rate))
    slope = (rule.response - _ACTIVE_RESPONSE) * rule.neutral * own_slope
    return LinearTerm(rule.line.row, rule.inflation, 0, slope, None)


class Feedback(Enum):
    """How what enters a debt's law of motion responds to the debt."""

    NONE = auto()
    TOO_WEAK = auto()
    PERVERSE = auto()
    OVERSHOOTS = auto()


# The factors on a response that would hold the debt if it is of this kind, in the order in which they are tried.
_MENDING_FACTORS = (
    (Feedback.PERVERSE, (-1, -3)),
    (Feedback.TOO_WEAK, (3, 30, 300)),
    (Feedback.PERVERSE, (-30, -300)),
    (Feedback.OVERSHOOTS, (0.1, 0.01)),
)


@dataclass(frozen=True)
class RunawayStock:
    """The `law` multiplies the stock by `own_root` each period. The `rules` respond to it, but do not hold it."""

    name: str
    law: LinearEquation
    own_root: float
    feedback: Feedback
    rules: Sequence[LinearEquation]


def runaway_stocks(anatomy: Anatomy, offences: Sequence[Offence]) -> Iterator[RunawayStock]:
    """The debts that make their blocks explosive."""
    for offence in offences:
        if offence.kind != "explosive" or offence.is_structural:
            continue
        rows = {term.row for term in offence.terms}
        for name in offence.variables:
            laws = [line for line in anatomy.lines_with(name) if line.row in rows and _earns_interest(line, name)]
            if laws and name not in anatomy.processes and (stock := _runaway(anatomy, offence, name, laws[0])):
                yield stock


def _earns_interest(line: LinearEquation, name: str) -> bool:
    if line.dates(name) != {0, -1} or is_discounted(Name(name, -1), line.equation):
        return False
    return len(line.variables) + len(line.shocks) > 1 and 1 + UNIT_ROOT < line.own_root(name) < _LARGEST_GROSS_INTEREST


def _runaway(anatomy: Anatomy, offence: Offence, name: str, law: LinearEquation) -> RunawayStock | None:
    responses = [term for term in offence.terms if term.name == name and term.row != law.row]
    rules = [anatomy.lines[row] for row in sorted({term.row for term in responses})]
    if not responses:
        return RunawayStock(name, law, law.own_root(name), Feedback.NONE, [])
    if not all(line.is_rule and line.subject not in line.led for line in rules):
        return None
    is_slowed = max(offence.moduli) < law.own_root(name) + UNIT_ROOT
    for feedback, factors in _MENDING_FACTORS:
        if feedback is Feedback.TOO_WEAK and not is_slowed:
            continue
        for factor in factors:
            terms = [replace(term, slope=factor * term.slope) if term in responses else term for term in offence.terms]
            if not root_failure(terms):
                return RunawayStock(name, law, law.own_root(name), feedback, rules)
    return None
