"""Warns if a drift that the model's equations give an observable is left out of its likelihood.

A model with a drift has no steady state, so it is expanded around a point where its equations leave residuals r. The
solution drops them, as Dynare's does, and only `observation_trends` gives the data a trend. The path a + d t solves

    (lag + current + lead) d = 0,        (lag + current + lead) a + (lead - lag) d + r = 0

in the derivatives of the equations, and d is the drift.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.data.prior_draws import PriorDraws
from dsgelang.checks.points import value_at, with_locals
from dsgelang.checks.wording import contrast
from dsgelang.errors import DsgeWarning, warn_all
from dsgelang.inference.command import Request
from dsgelang.language.syntax.tree import ZERO
from dsgelang.solve.linear.first_order import FirstOrder, linearize

_NEGLIGIBLE = 1e-7
# A nonlinear model's drift is known to first order only, as exp(g) - 1 is to g.
_ABOUT_EQUAL = 0.05


def warn_of_lost_drift(request: Request, solution: FirstOrder, draws: PriorDraws) -> None:
    """A trend may equal the drift at the initial values only, so a draw from the prior is tried too."""
    if solution.calibration.check_steady_state:
        return
    doubts = list(_doubts(request, solution, "at the initial values"))
    if not doubts and draws.solutions:
        doubts = list(_doubts(request, draws.solutions[0], "at a draw from the prior"))
    warn_all(doubts)


def _doubts(request: Request, solution: FirstOrder, where: str) -> Iterator[DsgeWarning]:
    spec = solution.system.spec
    point = with_locals(spec, solution.system.static.named(solution.point))
    point.update(zip(solution.system.form.variables, solution.steady_state.tolist(), strict=True))
    residuals = np.array([value_at(each.residual, point) for each in solution.system.form.equations])
    drifts = _drifts(solution, residuals)
    if drifts is None:
        return
    for name in spec.observables:
        drift = float(drifts[spec.variables.index(name)])
        if request.loglinear and point[name] > 0:
            drift /= point[name]
        declared = value_at(spec.observation_trends.get(name, ZERO), point)
        if abs(drift) > _NEGLIGIBLE and abs(declared - drift) > _ABOUT_EQUAL * abs(drift):
            by_equations, by_trends = contrast(drift, declared)
            message = (
                f"The equations give '{name}' a drift of {by_equations} a period {where}. As in Dynare, "
                f"the likelihood leaves it out, and has only the trend of observation_trends, which is {by_trends}."
            )
            remedy = f"Give the drift in terms of the parameters: observation_trends; {name} (DRIFT); end;"
            yield DsgeWarning("lost-drift", message, spec.declarations[name].place, remedy)


def _drifts(solution: FirstOrder, residuals: Array) -> Array | None:
    """Of all the variables, or None if no straight path solves the equations."""
    if not _NEGLIGIBLE < abs(residuals).max() < np.inf:
        return None
    jacobian = linearize(solution.system, solution.point)
    lag = np.zeros_like(jacobian.current)
    lead = np.zeros_like(jacobian.current)
    lag[:, list(jacobian.states)] = jacobian.lag
    lead[:, list(jacobian.forward)] = jacobian.lead
    total = lag + jacobian.current + lead
    matrix = np.block([[np.zeros_like(total), total], [total, lead - lag]])
    target = np.concatenate([np.zeros_like(residuals), -residuals])
    path = np.linalg.lstsq(matrix, target, rcond=1e-10)[0]
    if abs(matrix @ path - target).max() > _NEGLIGIBLE:
        return None
    return path[len(residuals) :]
