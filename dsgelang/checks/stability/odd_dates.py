"""Finds single dates that are odd as they are written, and the usual date for each."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from dsgelang.checks.model.anatomy import INFLATION, Anatomy, LinearEquation
from dsgelang.checks.model.terms import LinearTerm
from dsgelang.checks.products import is_discounted
from dsgelang.checks.stability.redating import Redating, RedatingTrial, only_cure
from dsgelang.checks.stability.responses import InterestRule
from dsgelang.language.syntax.tree import Name, names
from dsgelang.solve.linear.klein import UNIT_ROOT


class Oddity(Enum):
    """Each goes on from the variable's name."""

    LEFT_SIDE = "is not dated today in the equation that sets it"
    SAME_DATE = "has the same date on both sides"
    LAG_FOR_LEAD = "has a lag where next period is expected"
    LEAD_FOR_LAG = "has a lead where a stock is carried over from last period"
    CHOSEN_TODAY = "has a lead, but what pays off next period is chosen today"


@dataclass(frozen=True)
class OddDate:
    oddity: Oddity
    line: LinearEquation
    edit: Redating

    @property
    def is_glaring(self) -> bool:
        """Whether a valid model hardly ever has it."""
        return self.oddity in (Oddity.LEFT_SIDE, Oddity.SAME_DATE)


def find_odd_dates(anatomy: Anatomy, offending: Sequence[LinearTerm], rules: Sequence[InterestRule]) -> list[OddDate]:
    """Those among the `offending` terms, and the glaring ones anywhere."""
    finder = _OddDateFinder(anatomy, {rule.rate for rule in rules})
    doubted = {(term.row, term.name) for term in offending}
    found = [odd for line in anatomy.lines for name in line.variables for odd in finder.find(line, name)]
    return [odd for odd in found if odd.is_glaring or (odd.line.row, odd.edit.name) in doubted]


def curing_dates(found: Sequence[OddDate], trial: RedatingTrial) -> list[OddDate]:
    """The one date that cures the model, or else all of one kind, as in each country. Nothing if there are rivals."""
    alike = [[each for each in found if each.oddity is oddity] for oddity in Oddity]
    return only_cure([[each] for each in found], trial) or only_cure([each for each in alike if len(each) > 1], trial)


class _OddDateFinder:
    def __init__(self, anatomy: Anatomy, policy_rates: set[str]) -> None:
        self._anatomy = anatomy
        self._policy_rates = policy_rates

    def find(self, line: LinearEquation, name: str) -> Iterator[OddDate]:
        left_places = {node.place for node in names(line.equation.left)}
        on_left = [term for term in line.uses(name) if term.place in left_places]
        on_right = [term for term in line.uses(name) if term.place not in left_places]

        def odd(oddity: Oddity, moved: Sequence[LinearTerm], periods: int) -> OddDate:
            return OddDate(oddity, line, Redating.of(moved[0], moved, periods))

        if self._has_left_side_off(line, name):
            date = on_left[0].shift
            is_law_behind = date < 0 and any(term.shift < date for term in on_right)
            yield odd(Oddity.LEFT_SIDE, line.uses(name) if is_law_behind else on_left, -date)
            return
        if len(on_right) == 1 and {term.shift for term in on_left} == {0}:
            date = on_right[0].shift
            if date == 0 and (periods := self._missing_shift(line, name)):
                yield odd(Oddity.SAME_DATE, on_right, periods)
            if date == 1 and self._is_stock_with_lead(line, name):
                yield odd(Oddity.LEAD_FOR_LAG, on_right, -2)
        if self._lags_what_is_expected(line, name):
            yield odd(Oddity.LAG_FOR_LEAD, [term for term in line.uses(name) if term.shift == -1], 2)
        if line.dates(name) == {1} and line.led != {name} and self._is_chosen_today(line, name):
            yield odd(Oddity.CHOSEN_TODAY, line.uses(name), -1)

    def _has_left_side_off(self, line: LinearEquation, name: str) -> bool:
        if line.left == {Name(name, -1)}:
            return True
        if line.left != {Name(name, 1)} or 0 in line.dates(name):
            return False
        if name in self._anatomy.processes or Name(name, 1) in names(line.equation.right):
            return True
        if line.led != {name}:
            return False
        is_rest_today = any(term.shift == 0 for term in line.terms)
        has_stock = any(max(line.dates(each)) < 0 for each in line.variables)
        is_only_here = max(self._anatomy.dates(name, but=line), default=0) < 1
        others = self._anatomy.lines_with(name, but=line)
        is_set_elsewhere = any(other.left == {Name(name)} for other in others)
        # An investment that is set ahead may be meant to take a period to build.
        enters_a_law = any(other.subject and other.carries(other.subject) for other in others)
        return is_rest_today and not enters_a_law and (has_stock or (is_only_here and not is_set_elsewhere))

    def _missing_shift(self, line: LinearEquation, name: str) -> int:
        """For a variable that is dated today on both sides: 1 in an Euler equation, -1 in a law of motion, else 0."""
        if any(other.subject == name and other.carries(name) for other in self._anatomy.lines_with(name)):
            return 0
        if line.subject == name and (line.led or is_discounted(Name(name), line.equation)):
            return 1
        is_stock = -1 in self._anatomy.dates(name, but=line)
        has_law = any(other.carries(name) for other in self._anatomy.lines_with(name))
        return -1 if is_stock and not has_law and not line.led else 0

    def _is_stock_with_lead(self, line: LinearEquation, name: str) -> bool:
        elsewhere = self._anatomy.dates(name, but=line)
        is_price = is_discounted(Name(name, 1), line.equation) or bool(INFLATION.fullmatch(name))
        is_euler_equation = abs(line.own_root(name) - 1) < UNIT_ROOT
        is_stock = -1 in elsewhere and max(elsewhere) < 1
        return line.led == {name} and is_stock and not is_price and not is_euler_equation

    def _lags_what_is_expected(self, line: LinearEquation, name: str) -> bool:
        anatomy = self._anatomy
        dates = line.dates(name)
        if min(dates) != -1 or max(dates) > 0 or name in self._policy_rates:
            return False
        if any(other.carries(name) for other in anatomy.lines_with(name, but=line)):
            return False
        if is_discounted(Name(name, -1), line.equation):
            return bool(line.led) or line.subject == name
        if line.subject == name:
            return bool(line.led) and abs(line.own_root(name) - 1) < UNIT_ROOT
        elsewhere = anatomy.dates(name, but=line)
        return line.subject in line.led and dates == {-1} and 1 in elsewhere and -1 not in elsewhere

    def _is_chosen_today(self, line: LinearEquation, name: str) -> bool:
        """Whether it is a policy rate, or a stock with the usual dates that only this equation leads."""
        anatomy = self._anatomy
        others = anatomy.lines_with(name, but=line)
        if name in self._policy_rates:
            return line.subject != name and not any(other.led and other.dates(name) == {0} for other in others)
        is_carried = any(other.carries(name) and other.own_root(name) != 1 for other in others)
        is_used_with_lag = any(other.dates(name) == {-1} for other in others)
        is_accumulated = is_used_with_lag or any(other.carries(name) and other.subject is None for other in others)
        return is_carried and is_accumulated and name not in anatomy.processes and not INFLATION.fullmatch(name)
