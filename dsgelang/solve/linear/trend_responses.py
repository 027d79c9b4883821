"""Responses with the trends put back.

A variable is x(t) X(t), with x stationary. After a shock X(t) leaves its old path X0(t) for good, by the sum of the
changes in its growth. To first order the response is that of x(t) X(t)/X0(t): dx(t) + xbar * d log X(t), which is in
the units of x, and which settles at the shock's permanent effect.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.tree import Expr, Name, names, rewrite, shifted
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.symbolic.tape.slopes import value_and_slopes


def responses_with_trends(solution: FirstOrder, periods: int) -> Array:
    """Shocks x periods x variables, as `StateSpace.responses` gives them for the stationary variables."""
    spec = solution.system.spec
    formulas = {name: each.trend for name, each in spec.detrended.items() if each.trend}
    shifts = [node.shift for formula in formulas.values() for node in names(formula)]
    longest_lead = max([0, *shifts])
    paths = _stationary_paths(solution, periods + longest_lead)
    point = _steady_state_with_trends(solution)

    # Trends come first, and a deflator is declared after the variables in it.
    trends = [name for name in formulas if spec.detrended[name].kind == "trend"]
    deflated = [name for name in formulas if name not in trends]
    for name in trends + deflated:
        declared = spec.detrended[name]
        change = _response_of(_without_locals(spec, formulas[name]), point, paths, in_logs=not declared.additive)
        if not np.isfinite(change).all():
            message = f"The trend of '{name}' is not positive in the steady state, so it cannot be put back."
            raise InputError("trend", message, declared.place, "Check its growth factor or deflator.")
        if declared.kind == "trend":
            paths[name] = np.cumsum(change, axis=1)
        elif declared.additive:
            paths[name] = paths[name] + change
        else:
            paths[name] = paths[name] + point[name] * change
    return np.stack([paths[name][:, :periods] for name in spec.variables], axis=-1)


def _stationary_paths(solution: FirstOrder, periods: int) -> dict[str, Array]:
    """For each variable and shock, its path after each impulse: shocks x periods."""
    responses = solution.state_space.responses(periods)
    paths = {name: responses[:, :, column] for column, name in enumerate(solution.variables)}
    for name, sizes in zip(solution.shocks, solution.loading, strict=True):
        paths[name] = np.zeros(responses.shape[:2])
        paths[name][:, :1] = sizes[:, None]
    return paths


def _steady_state_with_trends(solution: FirstOrder) -> dict[str, float]:
    """Each trend is measured against its old path, so it stands at 1, or at 0 if it is a logarithm."""
    point = solution.system.static.named(solution.point)
    for name, declared in solution.system.spec.detrended.items():
        if declared.kind == "trend":
            point[name] = 0.0 if declared.additive else 1.0
    return point


def _without_locals(spec: ModelSpec, formula: Expr) -> Expr:
    definitions = {each.name: each.value for each in spec.locals}

    def written_out(node: Expr) -> Expr:
        if isinstance(node, Name) and node.name in definitions:
            return shifted(rewrite(definitions[node.name], written_out), node.shift, spec.is_dated)
        return node

    return rewrite(formula, written_out)


def _response_of(formula: Expr, point: Mapping[str, float], paths: Mapping[str, Array], in_logs: bool) -> Array:
    """The first-order response of a formula, or of its logarithm, to the `paths` of the names in it."""
    value, slopes = value_and_slopes(formula, {node: point[node.name] for node in names(formula)})
    scale = 1.0
    if in_logs:
        scale = 1 / value if value > 0 else math.nan
    total = np.zeros_like(next(iter(paths.values())))
    for node, slope in slopes.items():
        if node.name in paths:
            path = np.roll(paths[node.name], -node.shift, axis=1)
            if node.shift < 0:
                path[:, : -node.shift] = 0  # before the shock
            total += scale * slope * path
    return total
