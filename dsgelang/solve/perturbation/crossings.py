"""Where a perturbation solution stands to the kinks that it ignores.

A kink lies where its gap g(x(t + s)) is zero, for some variables and shocks x at some dates s. Along a path, g is
computed from the levels. At first order it is normal, with the mean g(steady state) and the variance

    sum over i and j of  slope(i) slope(j) Cov(x_i(t + s_i), x_j(t + s_j)).
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.language.syntax.tree import Call, Expr, Name, substitute, walk
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.state_space import StateSpace
from dsgelang.symbolic.kinks import Kink, find_kinks, moving_names, undated
from dsgelang.symbolic.steady.plan import model_reader, size_of_terms
from dsgelang.symbolic.tape.adjoints import pull_back
from dsgelang.symbolic.tape.program import Tape

_RESPONSE_PERIODS = 40
# A gap is zero if it is this small beside its terms.
_ROUNDING = 1e-9
_TINY = 1e-12


@dataclass(frozen=True)
class Crossing:
    """The response to `shock` is first on the other side in `period`, counted from 1."""

    shock: str
    period: int


class SeenKink:
    """A kink with a gap, as seen from the steady state of a solution.

    A path holds levels: periods x (the declared variables, then the shocks).
    """

    def __init__(self, kink: Kink, gap: Expr, first: FirstOrder) -> None:
        self.kink = kink
        self._first = first
        self._has_expectation = any(isinstance(node, Call) and node.function == "expectation" for node in walk(gap))
        spec = first.system.spec
        series = (*first.variables, *first.shocks)
        levels = first.system.static.named(first.point)
        self._rest = np.array([levels[name] for name in series])
        self._names = moving_names(spec, gap)
        self._columns = [series.index(node.name) for node in self._names]

        tape = Tape()
        constants = dict(zip(levels, tape.inputs(len(levels)), strict=True))
        moving = tape.inputs(len(self._names))
        values = constants | {f"@{number}": node for number, node in enumerate(moving)}
        read = model_reader(tape, spec, lambda node: values[node.name])
        numbered = substitute(gap, lambda node: Name(f"@{self._names.index(node)}") if node in self._names else node)
        slopes = pull_back(tape, [read(numbered)], [tape.one], moving)
        outputs = [read(numbered), size_of_terms(tape, read, numbered), *slopes]
        self._gap = function(tape.program([*constants.values(), *moving], outputs))

        at_rest = self._gap([*first.point, *self._rest[self._columns]])
        self.steady_gap = float(at_rest[0])
        self._tolerance = _ROUNDING * float(at_rest[1]) + _TINY
        self._slopes = at_rest[2:]

    @property
    def is_at_rest_on_it(self) -> bool:
        return math.isfinite(self.steady_gap) and abs(self.steady_gap) <= self._tolerance

    @property
    def has_another_side(self) -> bool:
        """Whether it makes sense to ask how often that side is reached."""
        is_equality = self.kink.term is not None and self.kink.term.function in ("==", "!=")
        return not (is_equality or self._has_expectation or self.is_at_rest_on_it)

    def probability(self) -> float | None:
        """Of being on the other side in a period, at first order. None with a unit root, or if no shock moves it."""
        if not self.has_another_side:
            return None
        shifts = [node.shift for node in self._names]
        covariances = _with_shocks(self._first).of_series(self._columns).autocovariances(max(shifts) - min(shifts))
        variance = 0.0
        for i, later in enumerate(shifts):
            for j, earlier in enumerate(shifts):
                lag = later - earlier
                covariance = covariances[lag, i, j] if lag >= 0 else covariances[-lag, j, i]
                variance += self._slopes[i] * self._slopes[j] * covariance
        if not variance > 0:
            return None
        return math.erfc(abs(self.steady_gap) / math.sqrt(2 * variance)) / 2

    def crossing_response(self) -> Crossing | None:
        """The first shock whose first-order response, to one standard deviation, is on the other side."""
        responses = _with_shocks(self._first).responses(_RESPONSE_PERIODS)
        for shock, response in zip(self._first.shocks, responses, strict=True):
            if periods := self.periods_beyond(self._rest + response):
                return Crossing(shock, periods[0] + 1)
        return None

    def periods_beyond(self, path: Array, or_on_it: bool = False) -> list[int]:
        """The rows of the path that are on the other side. Before it all is at rest, and after it nothing moves."""
        if not self.has_another_side:
            return []
        shifts = [node.shift for node in self._names]
        # A kink in next period's values alone is crossed in that period.
        today = max(min(shifts), 0)
        offsets = [shift - today for shift in shifts]
        before = max(-min(offsets), 0)
        padded = np.vstack([np.tile(self._rest, (before, 1)), path, np.tile(path[-1], (max(max(offsets), 0), 1))])
        series = [
            padded[before + offset :, column][: len(path)]
            for offset, column in zip(offsets, self._columns, strict=True)
        ]
        distances = math.copysign(1.0, self.steady_gap) * self._gap([*self._first.point, *series])[0]
        return np.flatnonzero(distances < (self._tolerance if or_on_it else -self._tolerance)).tolist()


def kinks_in_force(first: FirstOrder) -> list[Kink]:
    """Each once, however many equations have it, unless a factor of zero or an infinite bound switches it off."""
    spec = first.system.spec
    found: dict[object, Kink] = {}
    for kink in find_kinks(first.system):
        is_out_of_reach = kink.gap is not None and np.isinf(steady_values(first, (kink.gap,))[0])
        if not is_out_of_reach and (not kink.factors or steady_values(first, kink.factors).all()):
            found.setdefault(kink.equation.place if kink.gap is None else undated(spec, kink.gap), kink)
    return list(found.values())


def steady_values(first: FirstOrder, expressions: tuple[Expr, ...]) -> Array:
    tape = Tape()
    inputs = dict(zip(first.system.static.names, tape.inputs(len(first.point)), strict=True))
    read = model_reader(tape, first.system.spec, lambda node: inputs[node.name])
    return function(tape.program(list(inputs.values()), [read(each) for each in expressions]))(first.point)


def path_in_levels(first: FirstOrder, variables: Array, shocks: Array) -> Array:
    """From the variables' levels and the shocks' deviations, each periods x names."""
    levels = first.system.static.named(first.point)
    return np.hstack([variables, shocks + np.array([levels[name] for name in first.shocks])])


def _with_shocks(first: FirstOrder) -> StateSpace:
    """Its series are the declared variables, and then the shocks."""
    space = first.state_space
    no_memory = np.zeros((len(first.shocks), len(space.transition)))
    observation = np.vstack([space.observation, no_memory])
    return StateSpace(space.transition, space.impact, observation, np.vstack([space.direct, first.loading]))
