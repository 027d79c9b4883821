"""Refuses observables whose likelihood does not exist, because the model ties them to one another."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.checks.model.terms import GENERIC, Matrix, involved, null_space
from dsgelang.checks.wording import label, quoted
from dsgelang.errors import InputError, Place, counted
from dsgelang.language.quantities import StandardDeviation
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Equation
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.algebra.inline import dynamic_equations
from dsgelang.symbolic.dynamic.canonical import dated_names

_TIED = 1e-9


def require_independent(solution: FirstOrder, spec: ModelSpec) -> None:
    """The observables' transfer function, from shocks and measurement errors, must have full row rank."""
    observed = spec.observables
    calibration = solution.calibration
    has_size = [
        name
        for name in spec.declarations
        if calibration.standard_deviation(name) or StandardDeviation(name) in calibration.estimated_quantities
    ]
    shocks = [name for name in solution.shocks if name in has_size]
    exact = [name for name in observed if name not in has_size]
    gains = _gains(solution, exact, shocks)
    still = [name for name, row in zip(exact, gains, strict=True) if not row.any()]
    tied = [exact[index] for index in involved(null_space(gains.T, _TIED))] if shocks and exact else exact
    if not tied:
        return
    idle = [name for name in spec.of_kind("shock") if name not in shocks]
    place: Place | None = spec.declarations[(still or tied)[-1]].place
    if still:
        message = f"No shock moves the observable {quoted(still)}, so its data have no likelihood."
    elif len(exact) <= len(shocks) and (identity := _identity(solution.system.spec, tied)):
        message = f"The observables {quoted(tied)} are tied by {label(identity)}, so their likelihood does not exist."
        place = identity.place
    else:
        rows = gains[[exact.index(name) for name in tied]]
        moving = [name for name, column in zip(shocks, rows.T, strict=True) if column.any()]
        message = f"The model ties the observables {quoted(tied)} exactly, so their likelihood does not exist."
        if len(moving) < len(tied):
            message += f" These {len(tied)} series are moved by {counted(len(moving), 'shock')}: {quoted(moving)}."
    dropped = still or _spare(gains, exact, tied)
    remedy = (
        f"Remove {quoted(dropped)} from varobs, add {counted(len(dropped), 'shock')}, or declare measurement error: "
        f"shocks; {' '.join(f'var {name}; stderr 0.1;' for name in dropped[:3])} end;"
    )
    if idle:
        remedy = f"Give {quoted(idle)} a standard deviation, or estimate one. Otherwise r{remedy[1:]}"
    raise InputError("stochastic-singularity", message, place, remedy)


def _gains(solution: FirstOrder, observed: Sequence[str], shocks: Sequence[str]) -> Matrix:
    """d + c (z - a)^-1 b at one z outside the unit circle, with rounding error removed and rows of length 1."""
    states, columns = solution.states, [solution.shocks.index(name) for name in shocks]
    impact = solution.impact[:, columns]
    carried = np.linalg.solve(1.1 * GENERIC * np.eye(len(states)) - solution.transition[states], impact[states])
    every = impact + solution.transition @ carried
    levels = np.where(solution.steady_state == 0, 1, np.clip(abs(solution.steady_state), 1e-3, None))
    every /= levels[:, None]
    every /= np.maximum(abs(every).max(axis=0), 1e-300)
    gains = every[[solution.variables.index(name) for name in observed]]
    gains[abs(gains) < 1e-13] = 0
    return gains / np.maximum(np.linalg.norm(gains, axis=1, keepdims=True), 1e-300)


def _identity(spec: ModelSpec, tied: Sequence[str]) -> Equation | None:
    for equation in dynamic_equations(spec):
        if {node.name for node in dated_names(equation.residual) if spec.is_dated(node.name)} == set(tied):
            return equation
    return None


def _spare(gains: Matrix, observed: Sequence[str], tied: Sequence[str]) -> list[str]:
    """The observables that add nothing to those listed before them."""
    kept: list[int] = []
    for index in range(len(observed)):
        if not null_space(gains[[*kept, index]].T, _TIED).shape[1]:
            kept.append(index)
    return [name for index, name in enumerate(observed) if index not in kept] or list(tied[-1:])
