"""Gauss-Jordan elimination on sparse linear forms, one row at a time, with numbers or with formulas as weights.

A row says that a linear combination of growth rates is zero. Once the rates already solved for are substituted, it
either holds, or gives one more unknown rate, or says that a declared trend does not grow. In the last case there is no
balanced growth path.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from dsgelang.symbolic.trends.homogeneity import GrowthForm, GrowthRate, TrendRestriction, Weight

_NEGLIGIBLE = 1e-9


def _float_sum(a: float, b: float) -> float:
    return a + b if abs(a + b) > _NEGLIGIBLE * (abs(a) + abs(b)) else 0.0


class Echelon:
    """Holds each pivot as a form in the declared trends and in the unknowns that are still free.

    `plus` adds two weights, and gives 0 if they cancel.
    """

    def __init__(self, plus: Callable[[Weight, Weight], Weight] = _float_sum) -> None:
        self._solved: dict[GrowthRate, GrowthForm] = {}
        self._plus = plus

    def gap(self, row: TrendRestriction) -> GrowthForm:
        """What must be zero for the row to hold, in the rates that are not pivots."""
        first, second = row.forms
        return self._reduced(first, minus=second)

    def solve_for(self, pivot: GrowthRate, gap: GrowthForm) -> None:
        self._solved[pivot] = {rate: -weight / gap[pivot] for rate, weight in gap.items() if rate != pivot}
        for rate, form in self._solved.items():
            if pivot in form:
                self._solved[rate] = self._reduced(form, minus={})

    def exponents(self, form: GrowthForm) -> dict[str, Weight]:
        """The weight of each declared trend. An unknown that no row determines is taken not to grow."""
        reduced = self._reduced(form, minus={})
        return {rate.name: weight for rate, weight in reduced.items() if rate.kind == "declared"}

    def exponents_in_levels(self, name: str) -> dict[str, Weight]:
        return self.exponents({GrowthRate("levels", name): 1})

    def exponents_in_logs(self, name: str) -> dict[str, Weight]:
        return self.exponents({GrowthRate("logs", name): 1})

    def _reduced(self, form: GrowthForm, minus: GrowthForm) -> GrowthForm:
        """The difference of two forms, with each pivot substituted out."""
        total: GrowthForm = {}
        for sign, part in ((1, form), (-1, minus)):
            for rate, weight in part.items():
                for free, value in self._solved.get(rate, {rate: 1}).items():
                    total[free] = self._plus(total.get(free, 0), sign * weight * value)
        return {rate: weight for rate, weight in total.items() if weight != 0}


class GrowthElimination(NamedTuple):
    """`pivots` gives the rate that each row solved for, by its position. `broken` is the first row that cannot hold."""

    echelon: Echelon
    pivots: dict[int, GrowthRate]
    broken: TrendRestriction | None


def eliminated(rows: Sequence[TrendRestriction]) -> GrowthElimination:
    """For rows with numbers as weights. A row is solved for a growth in levels sooner than for one in logs."""
    echelon = Echelon()
    pivots = {}
    for index, row in enumerate(rows):
        gap = echelon.gap(row)
        unknowns = [rate for rate in gap if rate.kind == "levels"] + [rate for rate in gap if rate.kind == "logs"]
        if unknowns:
            pivots[index] = unknowns[0]
            echelon.solve_for(unknowns[0], gap)
        elif gap:
            return GrowthElimination(echelon, pivots, row)
    return GrowthElimination(echelon, pivots, None)
