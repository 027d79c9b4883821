"""Chooses among the steady states of a model. Each test decides only among those that the earlier ones leave.

1. No fractional or negative power of zero; then guesses that lie close to one of them, and far from the others.
2. No negative base under a power such as n^phi, and a negative value for each unknown whose guess is negative.
3. The fewest negative divisors, arguments of logs and shares. What is negative at the guesses too does not count.
4. A unique stable solution.
5. Guesses that lie much closer to one of them.

Those that are left are rivals. The answer is the one that continues a known steady state, or else has the fewest
negative values, or else the least extreme ones.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.solve.steady.blocks import Attempt, plan_runner
from dsgelang.solve.steady.limits import is_isolated
from dsgelang.solve.steady.survey import is_same_root
from dsgelang.symbolic.steady.plan import StaticModel
from dsgelang.symbolic.steady.signs import Positive

_NEGATIVE = -1e-9
# The distance of a value from its guess is |value - guess| / (|value| + |guess| + this), and so at most 1.
_SIZE_FLOOR = 1e-3
_CLOSE = 0.15
_MUCH_CLOSER = 0.5


class Stability(Enum):
    """How many stable solutions there are around a steady state."""

    UNIQUE = auto()
    MANY = auto()
    NONE = auto()
    # The equations have no derivative there, or do not determine the variables.
    UNDEFINED = auto()


StabilityTest: TypeAlias = Callable[[Attempt], Stability]


@dataclass(frozen=True)
class Choice:
    """The `steady` state, and the `rivals` that might as well have been meant.

    The search first came to the one that it `passed_over` for its lack of a unique stable solution. If there is a
    `negative_base`, no steady state was found without one. It `is_alone` if others were sought in vain.
    """

    steady: Attempt
    rivals: tuple[Attempt, ...] = ()
    passed_over: Attempt | None = None
    negative_base: Positive | None = None
    is_alone: bool = False


class Referee:
    """Judges steady states by the model's form and by `guesses`, which follow `static.names` and are NaN if missing."""

    def __init__(self, static: StaticModel, guesses: Array, stability: StabilityTest | None = None) -> None:
        self._static = static
        self._plain = plan_runner(static, static.plain_plan)
        self._positions = self._plain.blocks[0].positions if static.unknowns else []
        self._inputs = guesses
        self._guesses = guesses[self._positions]
        self._stability = stability

    def doubts(self, root: Attempt) -> list[Positive]:
        """What is zero that should not be, or negative though it is not so at the guesses."""
        static = self._static
        if static.spec.linear or not static.positives:
            return []
        parts = function(static.positives_program)(root.values)
        found = []
        for index in np.flatnonzero(parts <= 0):
            positive = static.positives[index]
            is_negative = parts[index] < _NEGATIVE and not self._parts_at_guesses[index] < 0
            if is_negative or (parts[index] == 0 and self._is_root_of_zero(positive, root)):
                found.append(positive)
        return found

    def negative_base(self, root: Attempt) -> Positive | None:
        """A power of a negative number, other than a square, that has a value only as its exponent is whole."""
        for each in self.doubts(root):
            if each.exponent is not None:
                base, exponent = function(self._static.program_of([each.part, each.exponent]))(root.values)
                if base < 0 and exponent not in (0, 2):
                    return each
        return None

    def contradicts_guesses(self, root: Attempt) -> bool:
        """Whether an unknown and its guess have opposite signs."""
        return bool((root.values[self._positions] * np.sign(self._guesses) < _NEGATIVE).any())

    def is_pointed_at(self, root: Attempt) -> bool:
        """Whether a root that Newton's method reached from the guesses can be taken without looking for others."""
        if self.contradicts_guesses(root) or self.doubts(root):
            return False
        return self._distance(root) < _CLOSE or self.stability(root) is Stability.UNIQUE

    def is_above_suspicion(self, root: Attempt) -> bool:
        return not self.contradicts_guesses(root) and not self.doubts(root) and self.stability(root) is Stability.UNIQUE

    def stability(self, root: Attempt) -> Stability:
        if self._stability is None or self._static.spec.linear:
            return Stability.UNIQUE
        return self._stability(root)

    def choose(self, roots: Sequence[Attempt], continued: Attempt | None = None) -> Choice:
        """Among distinct `roots`, in the order in which they were found."""
        left = [root for root in roots if not self._has_root_of_zero(root)] or list(roots)
        left = self._nearest(left, within=_CLOSE)
        faults = [self._faults(root) for root in left]
        left = [root for root, count in zip(left, faults, strict=True) if count == min(faults)]
        if len(left) > 1 and not is_isolated(self._static, left[0]):
            left = left[:1]
        passed_over = None
        if len(left) > 1 and (unique := [root for root in left if self.stability(root) is Stability.UNIQUE]):
            if left[0] is roots[0] and self._is_plausible_without_solution(roots[0]):
                passed_over = roots[0]
            left = unique
        left = self._nearest(left, within=1)

        def preference(root: Attempt) -> tuple[bool, int, float]:
            x = root.values[self._positions]
            is_continued = continued is not None and is_same_root(root.values, continued.values)
            extremeness = abs(np.log(abs(x) + _SIZE_FLOOR)).sum()
            return not is_continued, int((x < _NEGATIVE).sum()), round(float(extremeness), 6)

        steady, *rivals = sorted(left, key=preference)
        return Choice(steady, tuple(rivals), passed_over, self.negative_base(steady))

    @cached_property
    def _parts_at_guesses(self) -> Array:
        return function(self._static.positives_program)(self._plain.judge(self._inputs).values)

    def _has_root_of_zero(self, root: Attempt) -> bool:
        parts = [each.part for each in self.doubts(root)]
        return bool(parts) and not function(self._static.program_of(parts))(root.values).all()

    def _is_root_of_zero(self, positive: Positive, root: Attempt) -> bool:
        if not positive.is_product_under_power:
            return False
        (exponent,) = function(self._static.program_of([positive.term.arguments[1]]))(root.values)
        return bool(exponent < 0 or exponent % 1)

    def _faults(self, root: Attempt) -> tuple[bool, int, int]:
        against_guesses = (self._guesses < 0) & (root.values[self._positions] > -_NEGATIVE)
        return self.negative_base(root) is not None, int(against_guesses.sum()), len(self.doubts(root))

    def _is_plausible_without_solution(self, root: Attempt) -> bool:
        """An indeterminate steady state is an equilibrium too, and one of zeros is where Dynare would stay."""
        stability = self.stability(root)
        return stability is Stability.MANY or (stability is Stability.NONE and not root.values[self._positions].any())

    def _distance(self, root: Attempt, among: NDArray[np.bool_] | None = None) -> float:
        """The mean distance from the guesses, of all the unknowns that have one or of those `among` them."""
        x = root.values[self._positions]
        distances = abs(x - self._guesses) / (abs(x) + abs(self._guesses) + _SIZE_FLOOR)
        counts = ~np.isnan(distances) if among is None else among & ~np.isnan(distances)
        return float(distances[counts].mean()) if counts.any() else 1.0

    def _nearest(self, roots: Sequence[Attempt], within: float) -> list[Attempt]:
        """Without those that are much further from the guesses than the nearest, if that is `within` this distance."""
        if len(roots) == 1:
            return list(roots)
        values = np.array([root.values[self._positions] for root in roots])
        differ = ~np.isclose(values, values[0]).all(axis=0)
        distances = [self._distance(root, differ) for root in roots]
        if min(distances) > within:
            return list(roots)
        return [root for root, each in zip(roots, distances, strict=True) if _MUCH_CLOSER * each <= min(distances)]
