"""Finds the variables that are written with a paper's dates, k(+1) for the capital that is chosen today.

Dating a variable a period earlier in every equation moves no root but one at zero. So a model that lacks n unstable
roots is cured by re-dating almost any n variables that have a lead, and solving it cannot tell which are the stocks.
Only the form of the equations can. The variables are therefore ranked by that, and a cure takes whole ranks.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from dsgelang.checks.model.anatomy import INFLATION, Anatomy, LinearEquation
from dsgelang.checks.model.terms import LinearTerm, variables_of
from dsgelang.checks.points import value_at
from dsgelang.checks.products import factors, factors_beside, is_discounted
from dsgelang.checks.stability.redating import Redating, RedatingTrial, only_cure
from dsgelang.checks.stability.roots import Offence
from dsgelang.language.syntax.tree import Call, Name, Number
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.symbolic.slips import CAPITAL

_MOST_SELECTIONS = 60
_STOCK = re.compile(r"(k|b|d|nw|nfa|debt|bonds?|assets?|wealth)(_\w+)?", re.IGNORECASE)
# A constant in this range that multiplies a lead is taken for a discount factor.
_LOWEST_DISCOUNT_FACTOR = 0.9


class Evidence(IntEnum):
    """Why a variable is taken to be decided a period before its date, the surest first."""

    # k(+1) = (1 - delta)*k + i, or z(+1) = rho*z + e.
    DECAYS = 0
    # c + b(+1) = R*b + y. The equation of a price has the same root, so this is less sure.
    ACCUMULATES = 1
    # R(+1) = rule, or old(+1) = new.
    SET_AHEAD = 2
    # No equation sets today's value: the return on a bond, or k in c + k(+1) = y.
    ONLY_INHERITED = 3


@dataclass(frozen=True)
class LateStock:
    """`line` is the equation that dates the variable ahead, and `edit` mends it."""

    name: str
    evidence: Evidence
    line: LinearEquation
    edit: Redating


def find_late_stocks(anatomy: Anatomy, offences: Sequence[Offence]) -> list[LateStock]:
    """All that the form of the equations suggests. A debt can be one though its own block does not offend."""
    blocks = [each.terms for each in offences if each.kind != "explosive"]
    alone = {}
    for block in blocks:
        dated = {term.name for term in block if term.shift}
        if len(dated) == 1:
            alone[dated.pop()] = len(variables_of(block))
    led = [name for name in anatomy.spec.variables if max(anatomy.dates(name), default=0) > 0]
    suspects = set(led) if blocks else set()
    # A law of motion may have the leads of other stocks, but of nothing else. So each loss can bring another.
    while True:
        found = _StockFinder(anatomy, suspects, alone).find([name for name in led if name in suspects])
        if len(found) == len(suspects):
            return found
        suspects = {each.name for each in found}


def curing_selection(stocks: Sequence[LateStock], needed: int, trial: RedatingTrial) -> list[LateStock]:
    """The `needed` number of the surest `stocks`, if they cure the model and no others as sure would."""
    if not 0 < needed <= len(stocks):
        return []
    last = sorted(each.evidence for each in stocks)[needed - 1]
    surer = [each for each in stocks if each.evidence < last]
    rivals = [each for each in stocks if each.evidence == last]
    selections = list(itertools.islice(itertools.combinations(rivals, needed - len(surer)), _MOST_SELECTIONS + 1))
    if len(selections) > _MOST_SELECTIONS:
        return []
    return only_cure([[*surer, *chosen] for chosen in selections], trial)


class _StockFinder:
    """Judges each variable, given that the other `suspects` may be stocks.

    Those that are `alone` are the only link between periods in a block that offends, whose size is given.
    """

    def __init__(self, anatomy: Anatomy, suspects: Collection[str], alone: Mapping[str, int]) -> None:
        self._anatomy = anatomy
        self._suspects = set(suspects)
        self._alone = alone

    def find(self, names: Sequence[str]) -> list[LateStock]:
        found = {}
        for name in names:
            if name in self._anatomy.processes:
                stock = self._process(name)
            else:
                stock = self._with_law(name) or self._set_ahead(name)
            if stock:
                found[name] = stock
        ahead = {each.line.row for each in found.values()}
        for name in names:
            if name not in found and (stock := self._only_inherited(name, ahead)):
                found[name] = stock
        return [found[name] for name in names if name in found]

    def _looks_ahead(self, line: LinearEquation) -> bool:
        """The leads of stocks do not count, nor those of processes, which a stock's trend brings with it."""
        return any(name not in self._suspects and name not in self._anatomy.processes for name in line.led)

    def _process(self, name: str) -> LateStock | None:
        """Its equation moves, but for shocks that are dated today; or the variable, if every use has a lead."""
        line = self._anatomy.processes[name]
        if not {0, 1} <= line.dates(name) or line.left == {Name(name)}:
            return None
        users = [each for each in self._anatomy.lines_with(name) if each.subject not in self._anatomy.processes]
        acts_ahead = any(each.dates(name) == {1} and not self._looks_ahead(each) for each in users)
        if acts_ahead and all(name in each.led for each in users):
            return LateStock(name, Evidence.DECAYS, line, self._everywhere(name, line))
        others = [term for term in line.terms if term.name != name]
        moved = line.uses(name) if any(term.shift < 0 for term in others) else line.terms
        shocks_ahead = [node for node in line.shocks if node.shift > 0]
        return LateStock(name, Evidence.DECAYS, line, Redating.of(_lead(line, name), [*moved, *shocks_ahead], -1))

    def _with_law(self, name: str) -> LateStock | None:
        lines = self._anatomy.lines_with(name)
        has_usual_law = any(line.subject == name and line.carries(name) for line in lines)
        if INFLATION.fullmatch(name) or has_usual_law or any(_solves_forward(line, name) for line in lines):
            return None
        laws = [(evidence, line) for line in lines if (evidence := self._as_law(line, name)) is not None]
        if not laws:
            return None
        evidence, law = min(laws, key=lambda pair: (pair[0], pair[1].subject != name))
        if not self._looks_ahead(law):
            return LateStock(name, evidence, law, self._stock_earlier(name, law))
        return LateStock(name, Evidence.SET_AHEAD, law, _equation_earlier(name, law))

    def _as_law(self, line: LinearEquation, name: str) -> Evidence | None:
        lead = Name(name, 1)
        starts_with_lead = line.left == {lead}
        dates = line.dates(name)
        if dates != {0, 1} and not (starts_with_lead and 0 in dates and max(dates) == 1):
            return None
        root = line.own_root(name)
        is_next_periods = starts_with_lead and self._is_all_ahead(line, name)
        if root < 0 or not line.slope(name, 1) or (self._looks_ahead(line) and not is_next_periods):
            return None
        if root < 1 - UNIT_ROOT:
            return None if is_discounted(lead, line.equation) else Evidence.DECAYS
        if line.subject and INFLATION.fullmatch(line.subject):
            # pi = p - p(+1) has a lead for a lag, and pi = p(+1) - p a paper's dates.
            return Evidence.ACCUMULATES if line.slope(name, 1) < 0 and name in self._alone else None
        if name in self._alone:
            return Evidence.ACCUMULATES
        if root < 1 + UNIT_ROOT:
            return Evidence.ACCUMULATES if line.subject == name and self._is_no_euler_equation(line, name) else None
        is_expected_elsewhere = any(name in other.led for other in self._anatomy.lines_with(name, but=line))
        if self._has_discounted_lead(line, lead) and (is_expected_elsewhere or not starts_with_lead):
            return None
        return Evidence.ACCUMULATES

    def _is_no_euler_equation(self, line: LinearEquation, name: str) -> bool:
        """For x(+1) = x + ..., which is also the form of c(+1) = c + r."""
        if any(is_discounted(Name(term.name, term.shift), line.equation) for term in line.terms):
            return False
        dates = [other.dates(name) for other in self._anatomy.lines_with(name, but=line)]
        is_used_as_chosen = {1} in dates or {0} not in dates
        is_set_in_levels = not self._anatomy.spec.linear and line.left == {Name(name, 1)}
        return is_set_in_levels or is_used_as_chosen or bool(_STOCK.fullmatch(name))

    def _has_discounted_lead(self, line: LinearEquation, lead: Name) -> bool:
        constants = [
            value_at(each, self._anatomy.point)
            for each in factors_beside(lead, line.equation.residual)
            if isinstance(each, Number) or (isinstance(each, Name) and each.name in self._anatomy.spec.parameters)
        ]
        return is_discounted(lead, line.equation) or any(_LOWEST_DISCOUNT_FACTOR < each < 1 for each in constants)

    def _is_all_ahead(self, line: LinearEquation, name: str) -> bool:
        """Whether the whole equation is next period's: it has flows with a lead, and only stocks without."""
        today = {term.name for term in line.terms if term.shift == 0} - {name}
        are_stocks = all(-1 in self._anatomy.dates(each) or self._is_rate(each, line) for each in today - line.led)
        return are_stocks and bool(line.led - {name}) and all(term.shift in (0, 1) for term in line.terms)

    def _is_rate(self, name: str, law: LinearEquation) -> bool:
        """Whether an Euler equation has it without a lead, as it has the interest on a bond."""
        return any(line.led and line.dates(name) == {0} for line in self._anatomy.lines_with(name, but=law))

    def _set_ahead(self, name: str) -> LateStock | None:
        anatomy = self._anatomy
        own = [line for line in anatomy.lines_with(name) if line.left == {Name(name, 1)} and line.dates(name) == {1}]
        if not own or not self._is_never_set_today(name):
            return None
        line = min(own, key=self._looks_ahead)
        if len(line.uses(name)) > 1:
            return None
        if self._looks_ahead(line) and self._is_all_ahead(line, name):
            return LateStock(name, Evidence.SET_AHEAD, line, _equation_earlier(name, line))
        others = [term for term in line.terms if term.name != name]
        is_handed_down = bool(others) and all(term.name in self._suspects for term in others)
        # In r(+1) = alpha*y/k(-1), the lead may as well be a slip on this line alone.
        mixes_dates = any(max(line.dates(term.name)) < 0 for term in others)
        if is_handed_down or CAPITAL.fullmatch(name) or (self._is_used_as_stock(name, line) and not mixes_dates):
            return LateStock(name, Evidence.SET_AHEAD, line, self._stock_earlier(name, line))
        return None

    def _is_used_as_stock(self, name: str, own: LinearEquation) -> bool:
        """Whether the other equations, too, treat the variable as settled a period ahead."""
        others = self._anatomy.lines_with(name, but=own)
        today = [line for line in others if 0 in line.dates(name)]
        is_expected = any(name in line.led for line in others)
        is_policy = bool(own.shocks) or any(map(INFLATION.fullmatch, own.variables))
        feeds_a_stock = any(line.subject in self._suspects and line.subject in line.led for line in today)
        if not today:
            return is_expected and is_policy
        return is_expected or feeds_a_stock or self._alone.get(name, 0) > 1

    def _only_inherited(self, name: str, rows_ahead: Collection[int]) -> LateStock | None:
        lines = self._anatomy.lines_with(name)
        if not self._is_never_set_today(name) or any(line.subject == name for line in lines):
            return None
        today = [line for line in lines if 0 in line.dates(name)]
        with_lead = [line for line in lines if name in line.led]
        only_settles_the_past = all(
            line.row in rows_ahead or min(term.shift for term in line.terms) < 0 for line in today
        )
        is_bought = any(not self._looks_ahead(line) and _is_an_outlay(line, name) for line in with_lead)
        is_passed_on = any(line.row in rows_ahead for line in today)
        is_more_than_a_slip = len(with_lead) > 1 or is_passed_on or self._alone.get(name, 0) > 1
        if min(self._anatomy.dates(name)) < 0 or not is_more_than_a_slip or not (only_settles_the_past or is_bought):
            return None
        return LateStock(name, Evidence.ONLY_INHERITED, with_lead[0], self._everywhere(name, with_lead[0]))

    def _is_never_set_today(self, name: str) -> bool:
        anatomy = self._anatomy
        with_both = [line for line in anatomy.lines_with(name) if {0, 1} <= line.dates(name)]
        has_euler_equation = any(line.subject in (name, None) or self._looks_ahead(line) for line in with_both)
        return not (has_euler_equation or anatomy.is_on_a_left_side_today(name) or INFLATION.fullmatch(name))

    def _stock_earlier(self, name: str, law: LinearEquation) -> Redating:
        """In every equation, unless some already have the usual dates; then in those that have its lead."""
        others = self._anatomy.lines_with(name, but=law)
        is_used_with_lag = any(max(line.dates(name)) == -1 for line in others)
        is_chosen_today = any(self._looks_ahead(line) and line.dates(name) == {0} for line in others)
        is_led = any(name in line.led for line in others)
        if not is_used_with_lag and (is_led or not is_chosen_today):
            return replace(self._everywhere(name, law), is_ambiguous=bool(others) and not is_led)
        ahead = [line for line in others if name in line.led and self._has_late_date(line, name)]
        return Redating.of(_lead(law, name), [term for line in (law, *ahead) for term in line.uses(name)], -1)

    def _has_late_date(self, line: LinearEquation, name: str) -> bool:
        """With the usual dates, the stock that pays off in a period is dated the period before."""
        horizon = max((term.shift for term in line.terms if term.name not in self._suspects), default=0)
        return min(line.dates(name)) >= horizon or max(line.dates(name)) > horizon

    def _everywhere(self, name: str, line: LinearEquation) -> Redating:
        return replace(Redating.of(_lead(line, name), self._anatomy.uses(name), -1), is_everywhere=True)


def _solves_forward(line: LinearEquation, name: str) -> bool:
    """Whether it gives today's value from next period's, as p = beta*p(+1) + d does."""
    return line.subject == name and name in line.led and all(node.shift < 1 for node in line.left)


def _is_an_outlay(line: LinearEquation, name: str) -> bool:
    """Whether its lead is one term of a budget, as in c + k(+1) = y."""
    sums = [
        side for side in (line.equation.left, line.equation.right) if isinstance(side, Call) and side.function == "+"
    ]
    return any(Name(name, 1) in factors(term) for side in sums for term in side.arguments)


def _lead(line: LinearEquation, name: str) -> LinearTerm:
    return max(line.uses(name), key=lambda term: term.shift)


def _equation_earlier(name: str, line: LinearEquation) -> Redating:
    return Redating.of(_lead(line, name), [*line.terms, *(node for node in line.shocks if node.shift > 0)], -1)


def declared_in_vain(anatomy: Anatomy, declared: Collection[str]) -> Iterator[list[str]]:
    """Sets of the `declared` predetermined variables that are not written with a paper's dates, the surest first."""
    used = [name for name in anatomy.spec.variables if name in declared and anatomy.dates(name)]
    never_today = [name for name in used if max(anatomy.dates(name)) < 0]
    lagged_twice = [name for name in used if name in never_today or _has_law_behind(anatomy, name)]
    ever_lagged = [name for name in used if name in lagged_twice or min(anatomy.dates(name)) < -1]
    for names in dict.fromkeys(map(tuple, (lagged_twice, never_today, ever_lagged))):
        if names:
            yield list(names)


def _has_law_behind(anatomy: Anatomy, name: str) -> bool:
    return any(line.left == {Name(name, -1)} for line in anatomy.lines_with(name))
