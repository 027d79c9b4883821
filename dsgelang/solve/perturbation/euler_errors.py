"""By how much a perturbation solution misses the model's equations (Judd 1998), in the states that it visits.

The model is E f(y(t-1), y(t), y(t+1), e(t)) = 0. At points t along a pruned simulation, y(t) and y(t+1) come from the
solution, and the expectation over e(t+1) is taken by quadrature, with nodes e_i and weights w_i:

    error(t) = |sum of w_i f(y(t-1), y(t), y(t+1; e_i), e(t))| / mean size of one side of the equation.

Inside this module, the points run along the last axis.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import Function, function
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.perturbation import simulation
from dsgelang.solve.perturbation.higher_order import Policy
from dsgelang.solve.perturbation.recursions import Recursions
from dsgelang.symbolic.nonlinear import dynamic_model

_FEWEST_POINTS = 20
_MOST_POINTS = 500
# A large model is judged at fewer points, to stay near this many multiplications.
_BUDGET = 3e10
# The periods from one point to the next.
_SPACING = 8
_FIFTH_DEGREE_SHOCKS = 8
_ROUNDING = 1e-16
_EXACT = 1e-12


@dataclass(frozen=True)
class EulerErrors:
    """log10 of the mean and of the largest relative error, as orders x equations.

    An error is NaN if the approximation leaves the equation's domain.
    """

    equations: tuple[str, ...]
    points: int
    mean: Array
    largest: Array

    @property
    def by_equation(self) -> Array:
        """A row for each equation: the mean and the largest error at order 1, then at order 2, and so on."""
        return np.stack([self.mean.T, self.largest.T], axis=2).reshape(len(self.equations), -1)


def euler_errors(policy: Policy, seed: int = 0) -> EulerErrors:
    """At each order up to the policy's, along pruned paths with the same shocks."""
    first = policy.first
    residuals = function(dynamic_model(first.system).residuals)
    points = _affordable_points(policy)
    shocks = simulation.draw_shocks(first, points * _SPACING, np.random.default_rng(seed))
    policies = [policy.truncated(order) for order in range(1, policy.order + 1)]
    with np.errstate(all="ignore"):
        errors = np.array([_relative_errors(each, residuals, shocks) for each in policies])
    # Of the added equations, only those that stand for a nonlinear term can be missed.
    candidates = range(len(first.steady_state) - first.system.form.slots)
    rows = [row for row in candidates if row < len(first.variables) or errors[:, row].max() > _EXACT]
    errors = np.maximum(errors[:, rows], _ROUNDING)
    labels = tuple(_label(first, row) for row in rows)
    return EulerErrors(labels, points, np.log10(errors.mean(axis=2)), np.log10(errors.max(axis=2)))


def _affordable_points(policy: Policy) -> int:
    periods_per_point = len(_quadrature(policy.first.loading)) + _SPACING
    coefficients = policy.linear.size + policy.quadratic.size + policy.cubic.size
    return int(np.clip(_BUDGET / max(periods_per_point * coefficients, 1), _FEWEST_POINTS, _MOST_POINTS))


def _label(first: FirstOrder, row: int) -> str:
    equation = first.system.form.equations[row]
    if name := equation.tags.get("name"):
        return name
    line = equation.label.removeprefix("the equation on ")
    is_added = row >= len(first.variables)
    return f"a long lead in {line}" if is_added else line


def _relative_errors(policy: Policy, residuals: Function, shocks: Array) -> Array:
    """Equations x points, for `shocks` that are periods x shocks."""
    first = policy.first
    kept = slice(_SPACING - 1, None, _SPACING)
    blocks = [layers for _, layers in simulation.pruned(policy, simulation.Scenario(shocks, {}), Recursions())]
    inherited = [np.hstack(layer)[:, kept] for layer in zip(*blocks, strict=True)]
    current_shocks = shocks[kept].T
    deviations, bequeathed = simulation.step(policy, inherited, current_shocks)
    points = deviations.shape[1]

    steady = first.steady_state[:, None]
    steady_shocks = first.point[len(first.system.spec.parameters) :][: len(first.shocks), None]
    lagged_levels = steady[first.states] + np.sum(inherited, axis=0)
    current_levels = steady + deviations
    shock_levels = steady_shocks + current_shocks
    forward = list(first.system.forward)

    # The function gives the residuals, and below them the sizes of their terms.
    expectations = np.zeros((2 * len(steady), points))
    for node, weight in _quadrature(first.loading):
        ahead, _ = simulation.step(policy, bequeathed, np.repeat(node[:, None], points, axis=1))
        leads = (steady + ahead)[forward]
        expectations += weight * residuals([*first.point, *lagged_levels, *current_levels, *leads, *shock_levels])
    expected_residuals, sizes = np.split(expectations, 2)
    one_side = np.nan_to_num(abs(sizes)).mean(axis=1, keepdims=True) / 2
    return abs(expected_residuals) / np.where(one_side > 1e-12, one_side, 1.0)


def _quadrature(loading: Array) -> list[tuple[Array, float]]:
    """Nodes and weights of Stroud's monomial rules for Gaussian shocks: exact to degree 5 or, for many shocks, to 3."""
    loading = loading[:, loading.any(axis=0)]
    count = loading.shape[1]
    # Each shock up, and then down.
    axes = [sign * column for column in loading.T for sign in (1, -1)]
    if count > _FIFTH_DEGREE_SHOCKS:
        return [(np.sqrt(count) * axis, 0.5 / count) for axis in axes]
    spread = count + 2
    rule = [(np.zeros(len(loading)), 2 / spread)]
    for axis in axes:
        rule.append((np.sqrt(spread) * axis, (4 - count) / (2 * spread**2)))
    for a, b in itertools.combinations(range(len(axes)), 2):
        is_same_shock = a // 2 == b // 2
        if not is_same_shock:
            rule.append((np.sqrt(spread / 2) * (axes[a] + axes[b]), 1 / spread**2))
    return rule
