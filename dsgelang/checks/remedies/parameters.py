"""Searches for one parameter whose change gives a failing model a solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from dsgelang.checks.points import Point
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.plausible_values import LIKELY_COST, cost_of_change, fractions, values_to_try
from dsgelang.checks.remedies.trials import while_time_lasts
from dsgelang.checks.wording import number
from dsgelang.errors import Place
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, names

# The cost of changing a parameter is multiplied by its weight, which is 1 unless there is a reason to suspect it.
WEIGHT_IF_SET_FROM_OUTSIDE = 0.1
WEIGHT_IF_IN_FAILING_EQUATION = 0.7

_SECONDS = 2.0
_MOST_OFFERED = 3
# What is computed from other parameters is less likely to be the mistake than they are.
_EXTRA_COST_IF_COMPUTED = 0.3
# The search ends at this multiple of the cost of a change that works.
_COST_RANGE = 2
_BISECTIONS = 20
_EDGE_ACCURACY = 2e-4


@dataclass(frozen=True)
class Move:
    """With `name` at `new`, the model solves. It starts to at `edge`, which is None where the sign is flipped."""

    name: str
    old: float
    new: float
    cost: float
    edge: float | None = None

    @property
    def is_likely(self) -> bool:
        return self.cost < LIKELY_COST

    def as_cure(self, place: Place | None = None) -> Cure:
        return Cure(f"set {self}", place)

    def __str__(self) -> str:
        if self.edge is None:
            return f"{self.name} = {self.new:g} (now {self.old:g}), so a sign beside '{self.name}' may be wrong"
        side = "above" if self.new > self.old else "below"
        digits = 4 if 1 < self.edge < 1.1 else 3
        return f"{self.name} = {self.new:g} (now {self.old:g}; it must be {side} {number(self.edge, digits)})"


def free_parameters(model: CalibratedModel, equations: Iterable[Equation]) -> list[str]:
    """The parameters that the user sets and that reach these equations, directly or through other values."""
    spec = model.spec
    formulas = {each.quantity: each.formula for each in model.calibration.definitions}
    formulas.update((each.name, each.value) for each in (*spec.locals, *spec.steady_state_model))
    reached = set()
    pending = [each.residual for each in equations]
    while pending:
        for node in names(pending.pop()):
            reached.add(node.name)
            if node.name in formulas:
                pending.append(formulas.pop(node.name))
    computed = {each.name for each in spec.steady_state_model} | {each.label for each in spec.targets}
    free = reached - computed
    return [name for name in spec.parameters if name in free and name in model.calibration.values]


def find_moves(
    model: CalibratedModel,
    candidates: Sequence[str],
    solves: Callable[[Point], bool],
    weights: Mapping[str, float],
    seconds: float = _SECONDS,
) -> list[Move]:
    """The most plausible changes of one of the `candidates` for which `solves` holds, the cheapest first."""
    working: list[Move] = []
    for move in while_time_lasts(_cheapest_first(model, candidates, weights), seconds):
        if len(working) == _MOST_OFFERED or (working and move.cost > _COST_RANGE * working[0].cost):
            break
        is_new = all(move.name != each.name for each in working)
        if is_new and solves({move.name: move.new}):
            working.append(move)
    return [_with_edge(move, solves) for move in while_time_lasts(working, seconds / 2)]


def _cheapest_first(model: CalibratedModel, candidates: Sequence[str], weights: Mapping[str, float]) -> list[Move]:
    computed = {each.quantity for each in model.calibration.definitions}
    in_unit_interval = fractions(model)
    moves = []
    for name in candidates:
        old = model.calibration.values[name]
        is_fraction = name in in_unit_interval
        for new in values_to_try(old, is_fraction):
            cost = cost_of_change(old, new, is_fraction)
            if name in computed:
                cost += _EXTRA_COST_IF_COMPUTED
            moves.append(Move(name, old, new, weights.get(name, 1.0) * cost))
    return sorted(moves, key=lambda move: move.cost)


def _with_edge(move: Move, solves: Callable[[Point], bool]) -> Move:
    """With the value at which the model starts to solve, by bisection to about three digits."""
    if move.new == -move.old:
        return move
    failing = move.old
    working = move.new
    for _ in range(_BISECTIONS):
        middle = (failing + working) / 2
        if solves({move.name: middle}):
            working = middle
        else:
            failing = middle
        if abs(working - failing) < _EDGE_ACCURACY * abs(middle):
            return replace(move, edge=middle)
    return replace(move, edge=0.0 if failing * working <= 0 else working)


def place_of(spec: ModelSpec, name: str, equations: Iterable[Equation]) -> Place | None:
    """Where one of these equations uses the parameter, or else where it is declared."""
    for equation in equations:
        for node in names(equation.residual):
            if node.name == name:
                return node.place
    return spec.declarations[name].place
