"""Forecasts by the decision rules: with shocks that are known ahead, or with variables held to paths.

In deviations from the steady state, the linearized model is

    lag x(t-1) + current y(t) + lead E y[forward](t+1) + shock e(t) = 0,        x = y[states].

With a known sequence u(t) in the place of the last term, its stable solution is y(t) = transition x(t-1) + a(t), where

    a(t) = -response^-1 (u(t) + lead a[forward](t+1)),        response = current + lead transition[forward] on x,

and a is zero once u is. Paths are periods x all the variables of the canonical form.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError, listing
from dsgelang.solve.linear.first_order import FirstOrder, linearize
from dsgelang.solve.perturbation.equation_tensors import equation_tensors
from dsgelang.solve.perturbation.higher_order import solve_higher_order

# An instrument's effect is none if it is below this share of its largest effect on any variable.
_NO_EFFECT = 1e-10


class KnownShocks:
    """Paths on which the shocks `known` (periods x shocks, in deviations) are foreseen, and no others occur."""

    def __init__(self, first: FirstOrder, known: Array) -> None:
        self._first = first
        self._forward = list(first.system.forward)
        self._known = known[: 1 + np.flatnonzero(known.any(axis=1)).max(initial=-1)]
        if len(self._known):
            self._jacobian = linearize(first.system, first.point)
            self._inverse = np.linalg.inv(self._jacobian.response(first.transition))
            self._effects = self._anticipated(self._known @ self._jacobian.shock.T)

    def first_order(self, start: Array, periods: int, skipped: int = 0) -> Array:
        """From the states `start`, which are those after the `skipped` periods."""
        path = np.zeros((periods, len(self._first.transition)))
        states = start
        for period in range(periods):
            path[period] = self._first.transition @ states
            if skipped + period < len(self._known):
                path[period] += self._effects[skipped + period]
            states = path[period, self._first.states]
        return path

    def second_order(self, start: Array, periods: int) -> Array:
        """Without pruning: each period applies the quadratic rule in the states and in all the shocks still to come.

        The quadratic term is the first a(t) for u = f''(v, v)/2, where v follows the first-order path from there.
        From the last known shock on, it is that of the ordinary second-order rule.
        """
        first = self._first
        policy = solve_higher_order(first, 2)
        count = len(first.states)
        by_states = policy.derivatives(2, slice(None))[:, :count, :count]
        tensors = equation_tensors(first.system, first.point, 2)
        path = np.zeros((periods, len(first.transition)))
        states = start
        for period in range(periods):
            coming = self._known[period:]
            plan = self.first_order(states, len(coming) + 1, period)
            lagged = np.vstack([states, plan[:-1, first.states]])
            quadratic = by_states @ lagged[-1] @ lagged[-1] / 2
            if len(coming):
                arguments = np.hstack([lagged[:-1], plan[:-1], plan[1:, self._forward], coming])
                forcing = np.zeros_like(plan[:-1])
                for each in tensors:
                    used = arguments[:, each.columns]
                    forcing[:, each.row] = ((used @ each.tensor) * used).sum(axis=1) / 2
                forcing[-1] += self._jacobian.lead @ quadratic[self._forward]
                quadratic = self._anticipated(forcing)[0]
            path[period] = plan[0] + quadratic + policy.risk
            states = path[period, first.states]
        return path

    def _anticipated(self, forcing: Array) -> Array:
        """a(t), from u(t)."""
        effects = np.zeros_like(forcing)
        ahead = np.zeros(len(self._forward))
        for period in reversed(range(len(forcing))):
            effects[period] = -self._inverse @ (forcing[period] + self._jacobian.lead @ ahead)
            ahead = effects[period, self._forward]
        return effects


@dataclass(frozen=True)
class NormalPath:
    """The mean and the standard deviation of each series in each period: periods x series."""

    mean: Array
    std: Array


def controlled_forecast(
    first: FirstOrder, start: Array, rows: Sequence[int], instruments: Sequence[int], targets: Array
) -> tuple[NormalPath, NormalPath]:
    """The variables, and the shocks `instruments` that hold the variables in `rows` to `targets` (periods x rows).

    Each instrument is a surprise. It is zero in the periods in which the target in its position is NaN. The other
    shocks are random, and the instruments offset them, so all is normal and its moments are exact.
    """
    loading = first.loading.copy()
    loading[list(instruments)] = 0.0
    count = len(first.states)
    # The effect on the variables of the lagged states, and then of the standardised shocks.
    free = np.hstack([first.transition, first.impact @ loading])
    mean = np.concatenate([start, np.zeros(loading.shape[1])])
    covariance = np.eye(len(mean))
    covariance[:count, :count] = 0.0
    variables = NormalPath(np.zeros((len(targets), len(free))), np.zeros((len(targets), len(free))))
    shocks = NormalPath(np.zeros(targets.shape), np.zeros(targets.shape))
    for period, target in enumerate(targets):
        active = np.flatnonzero(np.isfinite(target)).tolist()
        held = [rows[each] for each in active]
        used = [instruments[each] for each in active]
        inverse = _inverse_effect(first, held, used, period)
        reaction = -inverse @ free[held]
        shocks.mean[period, active] = inverse @ target[active] + reaction @ mean
        shocks.std[period, active] = _std(reaction, covariance)
        effect = free + first.impact[:, used] @ reaction
        effect[held] = 0.0
        variables.mean[period] = free @ mean + first.impact[:, used] @ shocks.mean[period, active]
        variables.std[period] = _std(effect, covariance)
        mean[:count] = variables.mean[period, first.states]
        covariance[:count, :count] = effect[first.states] @ covariance @ effect[first.states].T
    return variables, shocks


def _std(effect: Array, covariance: Array) -> Array:
    return np.sqrt(np.maximum(((effect @ covariance) * effect).sum(axis=1), 0.0))


def _inverse_effect(first: FirstOrder, rows: list[int], shocks: list[int], period: int) -> Array:
    """The inverse of the impact of some shocks on as many variables."""
    impact = first.impact[:, shocks]
    sizes = np.maximum(abs(impact).max(axis=0, initial=0.0), np.finfo(float).tiny)
    if rows and np.linalg.matrix_rank(impact[rows] / sizes, tol=_NO_EFFECT) < len(rows):
        instruments = listing(first.shocks[each] for each in shocks)
        variables = listing(first.variables[each] for each in rows)
        message = f"In period {period + 1}, {variables} cannot be controlled by {instruments}."
        remedy = "Each variable needs a shock of its own that moves it at once. List the two in the same order."
        raise NoSolutionError("uncontrollable", message, remedy=remedy)
    return np.asarray(np.linalg.inv(impact[rows]), float)
