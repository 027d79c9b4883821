"""Responses with the trends put back.

A variable is x(t) X(t), with x stationary. After a shock X(t) leaves its old path X0(t) for good, by the sum of the
changes in its growth. To first order the response is that of x(t) X(t)/X0(t): dx(t) + xbar * d log X(t), which is in
the units of x, and which settles at the shock's permanent effect.
"""

from __future__ import annotations

import math

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import Expr, Name, names, rewrite, shifted
from dsgelang.solve.linear.first_order import FirstOrder

_STEP = 1e-5


def responses_with_trends(solution: FirstOrder, periods: int) -> Array:
    """Shocks x periods x variables, as `StateSpace.responses` gives them for the stationary variables."""
    spec = solution.system.spec
    formulas = {name: each.trend for name, each in spec.detrended.items() if each.trend}
    lead = max((node.shift for formula in formulas.values() for node in names(formula)), default=0)
    responses = solution.state_space.responses(periods + max(lead, 0))
    paths = dict(zip(spec.variables, responses.transpose(2, 0, 1), strict=True))
    for name, sizes in zip(solution.shocks, solution.loading, strict=True):
        paths[name] = np.zeros(responses.shape[:2])
        paths[name][:, :1] = sizes[:, None]
    point = solution.system.static.named(solution.point)
    point |= {name: float(not each.additive) for name, each in spec.detrended.items() if each.kind == "trend"}
    definitions = {each.name: each.value for each in spec.locals}

    def written_out(node: Expr) -> Expr:
        if isinstance(node, Name) and node.name in definitions:
            return shifted(rewrite(definitions[node.name], written_out), node.shift, spec.is_dated)
        return node

    # Trends come first, and a deflator is declared after the variables in it.
    for name in sorted(formulas, key=lambda name: spec.detrended[name].kind != "trend"):
        declared = spec.detrended[name]
        change = _change(rewrite(formulas[name], written_out), point, paths, in_logs=not declared.additive)
        if not np.isfinite(change).all():
            message = f"The trend of '{name}' is not positive in the steady state, so it cannot be put back."
            raise InputError("trend", message, declared.place, "Check its growth factor or deflator.")
        if declared.kind == "trend":
            paths[name] = np.cumsum(change, axis=1)
        else:
            paths[name] = paths[name] + change * (1.0 if declared.additive else point[name])
    return np.stack([paths[name][:, :periods] for name in spec.variables], axis=-1)


def _change(formula: Expr, point: dict[str, float], paths: dict[str, Array], in_logs: bool) -> Array:
    """The first-order response of a formula, or of its logarithm, with slopes from central differences."""

    def value(moved: Name, step: float) -> float:
        result = evaluate(formula, lambda node: point[node.name] + step * (node == moved))
        return result if not in_logs else math.log(result) if result > 0 else math.nan

    total = np.zeros_like(next(iter(paths.values())))
    for node in dict.fromkeys(each for each in names(formula) if each.name in paths):
        step = _STEP * (abs(point[node.name]) if abs(point[node.name]) > 1e-3 else 1.0)
        path = np.roll(paths[node.name], -node.shift, axis=1)
        path[:, : max(0, -node.shift)] = 0
        total = total + (value(node, step) - value(node, -step)) / (2 * step) * path
    return total
