"""Searches for one parameter whose change gives a failing model a solution.

Only a parameter that is suspect is changed: one that is outside its range or in other units, one that was set from
outside the file, or one that the caller names with the values to try.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from dsgelang.checks.points import Point
from dsgelang.checks.remedies.cure import Cure
from dsgelang.checks.remedies.plausible_values import LIKELY_COST, Roles, cost_of_change, other_values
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
    """With `name` at `new`, the model solves. It starts to at `edge`. A slip of units has a `note` instead."""

    name: str
    old: float
    new: float
    cost: float
    edge: float | None = None
    note: str = ""

    @property
    def is_likely(self) -> bool:
        return self.cost < LIKELY_COST

    def as_cure(self, place: Place | None = None) -> Cure:
        return Cure(f"set {self}", place)

    def __str__(self) -> str:
        if self.edge is None:
            return f"{self.name} = {self.new:g} (now {self.old:g}{self.note})"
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
    """The most plausible changes of a suspect one of the `candidates` for which `solves` holds, the cheapest first."""
    return working_moves(suspect_moves(model, candidates, weights), solves, seconds)


def working_moves(moves: Iterable[Move], solves: Callable[[Point], bool], seconds: float = _SECONDS) -> list[Move]:
    """Those for which `solves` holds, the cheapest first, and one for each parameter."""
    working: list[Move] = []
    for move in while_time_lasts(sorted(moves, key=lambda move: move.cost), seconds):
        if len(working) == _MOST_OFFERED or (working and move.cost > _COST_RANGE * working[0].cost):
            break
        is_new = all(move.name != each.name for each in working)
        if is_new and solves({move.name: move.new}):
            working.append(move)
    return [_with_edge(move, solves) for move in while_time_lasts(working, seconds / 2)]


def suspect_moves(model: CalibratedModel, candidates: Sequence[str], weights: Mapping[str, float]) -> list[Move]:
    """The changes that the parameters' own values call for, and any of those that were set from outside."""
    computed = {each.quantity for each in model.calibration.definitions}
    roles = Roles(model)
    moves = []
    for name in candidates:
        old = model.calibration.values[name]
        weight = weights.get(name, 1.0)
        extra = _EXTRA_COST_IF_COMPUTED if name in computed else 0.0
        for meant in roles.meant_values(name, old):
            moves.append(Move(name, old, meant.value, weight * (meant.cost + extra), note=meant.note))
        if weight <= WEIGHT_IF_SET_FROM_OUTSIDE:
            moves += [Move(name, old, new, weight * cost_of_change(old, new)) for new in other_values(old)]
    return moves


def _with_edge(move: Move, solves: Callable[[Point], bool]) -> Move:
    """With the value at which the model starts to solve, by bisection to about three digits, if there is time."""
    if move.note:
        return move
    failing = move.old
    working = move.new
    for step in while_time_lasts(range(1, _BISECTIONS + 1), _SECONDS):
        middle = (failing + working) / 2
        if solves({move.name: middle}):
            working = middle
        else:
            failing = middle
        if abs(working - failing) < _EDGE_ACCURACY * abs(middle):
            return replace(move, edge=middle)
        if step == _BISECTIONS:
            return replace(move, edge=0.0 if failing * working <= 0 else working)
    return move


def place_of(spec: ModelSpec, name: str, equations: Iterable[Equation]) -> Place | None:
    """Where one of these equations uses the parameter, or else where it is declared."""
    for equation in equations:
        for node in names(equation.residual):
            if node.name == name:
                return node.place
    return spec.declarations[name].place
