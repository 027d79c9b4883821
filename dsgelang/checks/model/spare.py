"""Finds the equation that a model with one too many can do without.

Most such models solve without any one of several equations, each time as another economy. So one is spare only if the
others imply it, as by Walras' law, or if it pegs a variable that they determine.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.checks.model.terms import GENERIC, LinearTerm, null_space, polynomial
from dsgelang.checks.points import Point
from dsgelang.checks.remedies.trials import try_solving, while_time_lasts
from dsgelang.language.model_file import CalibratedModel
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation, names
from dsgelang.solve.linear.first_order import FirstOrder

_SECONDS = 2.0
_PERIODS = 12
_HOLDS = 1e-7


@dataclass(frozen=True)
class Spare:
    equation: Equation
    is_implied: bool


def find_spare(
    model: CalibratedModel, tied: Mapping[int, Equation], terms: Sequence[LinearTerm], steady: Point | None
) -> Spare | None:
    """One of the `tied` equations, which are given by row. `terms` are at `steady`, if all equations meet there."""
    spec = model.spec
    if sum("static" not in each.tags for each in spec.equations) != len(spec.variables) + 1:
        return None
    last_first = sorted(tied, reverse=True)
    pegs = [row for row in last_first if sum(spec.is_dated(node.name) for node in names(tied[row].residual)) <= 1]
    others = [row for row in last_first if row not in pegs] if steady else []
    for row in while_time_lasts(pegs + others, _SECONDS):
        rest = tuple(each for each in spec.equations if each.place is not tied[row].place)
        solution = try_solving(replace(model, spec=replace(spec, equations=rest)), steady)
        if solution is None:
            continue
        own_terms = [term for term in terms if term.row == row]
        is_implied = steady is not None and _shocks_can_cancel(spec, tied.values())
        if is_implied and not is_identity(spec, tied, terms):
            is_implied = _holds_in_responses(solution, tied[row], own_terms)
        # If one that leaves a model that solves is not implied, no other is.
        return Spare(tied[row], is_implied) if is_implied or pegs == [row] else None
    return None


def is_identity(spec: ModelSpec, tied: Mapping[int, Equation], terms: Sequence[LinearTerm]) -> bool:
    """Whether one combination of the equations vanishes at every date."""
    at_dates = np.hstack([polynomial(terms, list(tied), spec.variables, z) for z in (GENERIC, GENERIC**2, 1 / GENERIC)])
    is_finite = bool(np.isfinite(at_dates).all())
    return is_finite and null_space(at_dates.T).size > 0 and _shocks_can_cancel(spec, tied.values())


def _shocks_can_cancel(spec: ModelSpec, equations: Iterable[Equation]) -> bool:
    uses = Counter(name for each in equations for name in {node.name for node in names(each.residual)})
    return all(uses[name] != 1 for name in spec.shocks)


def _holds_in_responses(solution: FirstOrder, equation: Equation, terms: Sequence[LinearTerm]) -> bool:
    """To first order, after each shock and from each initial state. It does not count if its terms never move.

    The periods in which a shock enters the equation are left out.
    """
    longest_lag = max([0, *(-term.shift for term in terms)])
    longest_lead = max([0, *(term.shift for term in terms)])
    shock_lags = [-node.shift for node in names(equation.residual) if node.name in solution.shocks]
    first = max(longest_lag, 1 + max(shock_lags, default=-1))
    paths = [np.hstack([solution.impact, solution.transition])]
    for _ in range(first + _PERIODS + longest_lead):
        paths.append(solution.transition @ paths[-1][solution.states])
    by_period = np.array(paths)
    periods = np.arange(first, first + _PERIODS)
    parts = np.array(
        [term.slope * by_period[periods + term.shift, solution.variables.index(term.name)] for term in terms]
    )
    largest = abs(parts).max(initial=0)
    return bool(largest > _HOLDS and abs(parts.sum(axis=0)).max() < _HOLDS * largest)
