"""Gaussian elimination on sparse linear forms, one row at a time, with numbers or with formulas as weights."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dsgelang.symbolic.trends.homogeneity import Form, Key, TrendRestriction

_NEGLIGIBLE = 1e-9


def _float_sum(a: float, b: float) -> float:
    return a + b if abs(a + b) > _NEGLIGIBLE * (abs(a) + abs(b)) else 0.0


class Echelon:
    """`solved` gives each pivot as a form in the trends and in the unknowns that are still free.

    `plus` adds two weights, and gives 0 if they cancel.
    """

    def __init__(self, plus: Callable[[Any, Any], Any] = _float_sum) -> None:
        self.solved: dict[Key, Form] = {}
        self._plus = plus

    def reduced(self, *terms: tuple[Any, Form]) -> Form:
        total: Form = {}
        for sign, form in terms:
            for key, weight in form.items():
                for inner, value in self.solved.get(key, {key: 1}).items():
                    total[inner] = self._plus(total.get(inner, 0), sign * weight * value)
        return {key: weight for key, weight in total.items() if weight != 0}

    def gap(self, row: TrendRestriction) -> Form:
        return self.reduced((1, row.forms[0]), (-1, row.forms[1]))

    def solve_for(self, pivot: Key, gap: Form) -> None:
        self.solved[pivot] = {key: -weight / gap[pivot] for key, weight in gap.items() if key != pivot}
        for key, form in self.solved.items():
            if pivot in form:
                self.solved[key] = self.reduced((1, form))

    def exponents(self, form: Form) -> dict[str, Any]:
        """The weight of each trend. An unknown that no row determines is taken not to grow."""
        return {name: weight for (kind, name), weight in self.reduced((1, form)).items() if kind == "X"}


def eliminated(rows: list[TrendRestriction]) -> tuple[Echelon, list[tuple[int, Key]], TrendRestriction | None]:
    """With numbers: the result, each row that was used with its pivot, and the first row that cannot hold."""
    echelon, used = Echelon(), []
    for index, row in enumerate(rows):
        gap = echelon.gap(row)
        if unknowns := [key for key in gap if key[0] != "X"]:
            pivot = min(unknowns, key=lambda key: key[0] == "a")
            echelon.solve_for(pivot, gap)
            used.append((index, pivot))
        elif gap:
            return echelon, used, row
    return echelon, used, None
