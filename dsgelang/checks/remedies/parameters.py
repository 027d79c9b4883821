"""Searches for one parameter whose change gives a failing model a solution."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from dsgelang.checks.remedies.trials import Budget, Point
from dsgelang.checks.wording import number
from dsgelang.errors import Place
from dsgelang.language.calibration import Calibration
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import ONE, Call, Equation, Name, names, walk

_SECONDS = 2.0
_BISECTIONS = 20
_DISCOUNT = re.compile(r"b?bett?a?|β", re.IGNORECASE)
_FACTORS = (1.15, 1.5, 2.2, 4.0, 12.0)
_OFFERED = 3


@dataclass(frozen=True)
class Move:
    """With `name` at `new`, the model solves. It starts to at `edge`, which is None where the sign is flipped."""

    name: str
    old: float
    new: float
    edge: float | None
    cost: float

    @property
    def is_likely(self) -> bool:
        return self.cost < 0.46

    def __str__(self) -> str:
        if self.edge is None:
            return f"{self.name} = {self.new:g} (now {self.old:g}), so a sign beside '{self.name}' may be wrong"
        side = "above" if self.new > self.old else "below"
        edge = number(self.edge, 4 if 1 < self.edge < 1.1 else 3)
        return f"{self.name} = {self.new:g} (now {self.old:g}; it must be {side} {edge})"


def free_parameters(spec: ModelSpec, calibration: Calibration, equations: Iterable[Equation]) -> list[str]:
    """The parameters that the user sets and that reach these equations, directly or through other values."""
    feeds = {each.quantity: each.formula for each in calibration.definitions}
    feeds.update((each.name, each.value) for each in (*spec.locals, *spec.steady_state_model))
    found = dict.fromkeys(node.name for each in equations for node in names(each.residual))
    pending = list(found)
    for name in pending:
        fresh = [node.name for node in names(feeds.pop(name))] if name in feeds else []
        pending.extend(each for each in dict.fromkeys(fresh) if each not in found)
        found.update(dict.fromkeys(fresh))
    computed = {each.name for each in spec.steady_state_model} | {each.label for each in spec.targets}
    return [name for name in spec.parameters if name in found and name not in computed and name in calibration.values]


def find_moves(
    spec: ModelSpec,
    calibration: Calibration,
    candidates: Sequence[str],
    solves: Callable[[Point], bool],
    weights: Mapping[str, float],
    seconds: float = _SECONDS,
) -> list[Move]:
    """The most plausible changes of one parameter for which `solves` holds. A weight below 1 marks a suspect."""
    derived, fractions = {each.quantity for each in calibration.definitions}, _fractions(spec, calibration)

    def cost(name: str, new: float) -> float:
        distance = _distance(calibration.values[name], new, name in fractions)
        return weights.get(name, 1.0) * (distance + 0.3 * (name in derived))

    ladder = [(name, new) for name in candidates for new in _ladder(calibration.values[name], name in fractions)]
    working: dict[str, float] = {}
    for name, new in Budget(seconds).over(sorted(ladder, key=lambda pair: cost(*pair))):
        if len(working) == _OFFERED or any(cost(name, new) > 2 * cost(*each) for each in working.items()):
            break
        if name not in working and solves({name: new}):
            working[name] = new
    moves = []
    for name, new in Budget(seconds / 2).over(working.items()):
        old = calibration.values[name]
        edge = None if new == -old else _edge(name, solves, old, new)
        moves.append(Move(name, old, new, edge, cost(name, new)))
    return moves


def _fractions(spec: ModelSpec, calibration: Calibration) -> set[str]:
    """Parameters that belong between 0 and 1: shares p written as 1 - p, and the p of x = p*x(-1)."""
    found = set()
    lines = [each.value for each in spec.locals] + [each.residual for each in spec.equations]
    lines += [each.formula for each in calibration.definitions]
    for node in (node for line in lines for node in walk(line)):
        if isinstance(node, Call) and node.function == "+" and ONE in node.arguments:
            negated = [
                each.arguments[0] for each in node.arguments if isinstance(each, Call) and each.function == "neg"
            ]
            found |= {each.name for each in negated if isinstance(each, Name)}
    for equation in spec.equations:
        subjects = {Name(node.name, -1) for node in names(equation.left) if spec.is_dated(node.name)}
        for node in walk(equation.right) if len(subjects) == 1 else ():
            if isinstance(node, Call) and node.function == "*" and subjects <= set(names(node.arguments[-1])):
                found |= {each.name for each in node.arguments[:-1] if isinstance(each, Name)}
    return found | {name for name in spec.parameters if _DISCOUNT.fullmatch(name)}


def _ladder(old: float, is_fraction: bool) -> Iterator[float]:
    """Round values to try: across 1, from percent, nearer to and further from 0 and 1, and with the other sign."""
    if not math.isfinite(old):
        return
    sign, size = math.copysign(1, old), abs(old)
    sizes = [1.5] if size <= 1 else []
    sizes += [0.99, 0.9, 0.5, *[size / 100] * (size > 2)] if size >= 1 else []
    sizes += [size * factor**power for factor in _FACTORS for power in (1, -1)] if size else [0.01, 0.1, 0.5]
    sizes += [1 - (1 - size) * factor**power for factor in (2.2, 12) for power in (1, -1)] if 0.8 < size < 1 else []
    rounded = (float(f"{each:.{3 if 0.9 < each < 1.1 else 2}g}") for each in sizes if each > 0)
    values = dict.fromkeys([*(sign * each for each in rounded if each not in (size, 1)), *[-old] * bool(old)])
    yield from (each for each in values if not (is_fraction and 0 <= old < 1 and not 0 < each < 1))


def _distance(old: float, new: float, is_fraction: bool) -> float:
    """How unlikely it is that `new` was meant. Most determinacy conditions ask for a coefficient to cross 1."""
    if is_fraction and not 0 <= old < 1 and 0 < new < 1:
        return 0.05 if new == -old or math.isclose(100 * new, old) else 0.1 + abs(new - 0.9) / 10
    if old * new <= 0:
        return 0.4 if old < 0 < new else 0.9 if old else 0.45 + abs(new) / 10
    old, new = abs(old), abs(new)
    if old <= 1 and new == 1.5:
        return 0.2 + 0.25 * (1 - old) ** 2 + 0.15 * (old < 0.3) + 0.4 * (0.97 < old < 1)
    if old >= 1 and new in (0.99, 0.9, 0.5):
        return min(0.2 + 0.5 * math.log(old), 0.6) + abs(new - 0.9) / 10
    near_one = abs(math.log((1 - new) / (1 - old))) if 0.8 < old < 1 and new < 1 else 0.0
    return 0.45 + 0.4 * max(abs(math.log(new / old)), near_one)


def _edge(name: str, solves: Callable[[Point], bool], failing: float, working: float) -> float:
    """Where the model starts to solve, by bisection to about three digits."""
    for _ in range(_BISECTIONS):
        middle = (failing + working) / 2
        failing, working = (failing, middle) if solves({name: middle}) else (middle, working)
        if abs(working - failing) < 2e-4 * abs(middle):
            return middle
    return 0.0 if failing * working <= 0 else working


def place_of(spec: ModelSpec, name: str, equations: Iterable[Equation]) -> Place | None:
    """Where one of these equations uses the parameter, or else where it is declared."""
    uses = (node.place for each in equations for node in names(each.residual) if node.name == name)
    return next(uses, spec.declarations[name].place)
