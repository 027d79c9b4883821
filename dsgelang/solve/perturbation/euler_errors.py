"""By how much a perturbation solution misses the model's equations (Judd 1998), in the states that it visits."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import Function, function
from dsgelang.solve.perturbation import simulation
from dsgelang.solve.perturbation.higher_order import Policy
from dsgelang.solve.perturbation.recursions import Recursions
from dsgelang.symbolic.nonlinear import dynamic_model

_FEWEST_POINTS, _MOST_POINTS = 20, 500
# A large model is judged at fewer points, to stay near this many multiplications.
_BUDGET = 3e10
_SPACING = 8
_FIFTH_DEGREE_SHOCKS = 8
_ROUNDING = 1e-16


@dataclass(frozen=True)
class EulerErrors:
    """log10 of the mean and of the largest relative error, as orders x equations.

    An error is the residual's expectation, relative to the mean size of one side of the equation. It is NaN if the
    approximation leaves the equation's domain.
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
    work = (len(_quadrature(first.loading)) + _SPACING) * (
        policy.linear.size + policy.quadratic.size + policy.cubic.size
    )
    points = int(np.clip(_BUDGET / max(work, 1), _FEWEST_POINTS, _MOST_POINTS))
    shocks = simulation.draw_shocks(first, points * _SPACING, np.random.default_rng(seed))
    with np.errstate(all="ignore"):
        errors = np.array([_errors(policy.truncated(order + 1), residuals, shocks) for order in range(policy.order)])
    equations = first.system.form.equations[: len(first.steady_state) - first.system.form.slots]
    # Of the added equations, only those that stand for a nonlinear term can be missed.
    rows = [row for row in range(len(equations)) if row < len(first.variables) or errors[:, row].max() > 1e-12]
    errors = np.maximum(errors[:, rows], _ROUNDING)
    labels = [
        equations[row].tags.get("name") or _line(equations[row].label, row >= len(first.variables)) for row in rows
    ]
    return EulerErrors(tuple(labels), points, np.log10(errors.mean(axis=2)), np.log10(errors.max(axis=2)))


def _line(label: str, is_added: bool) -> str:
    return "a long lead in " * is_added + label.removeprefix("the equation on ")


def _errors(policy: Policy, residuals: Function, shocks: Array) -> Array:
    first, kept = policy.first, slice(_SPACING - 1, None, _SPACING)
    blocks = [layers for _, layers in simulation.pruned(policy, simulation.Scenario(shocks, {}), Recursions())]
    inherited = [np.hstack(layer)[:, kept] for layer in zip(*blocks, strict=True)]
    now, left = simulation.step(policy, inherited, shocks[kept].T)
    steady, forward = first.steady_state[:, None], list(first.system.forward)
    usual_shocks = first.point[len(first.system.spec.parameters) :][: len(first.shocks), None]
    known = [*first.point, *(steady[first.states] + np.sum(inherited, axis=0)), *(steady + now)]
    total = np.zeros((2 * len(steady), now.shape[1]))
    for node, weight in _quadrature(first.loading):
        ahead, _ = simulation.step(policy, left, np.repeat(node[:, None], now.shape[1], axis=1))
        total += weight * residuals([*known, *(steady + ahead)[forward], *(usual_shocks + shocks[kept].T)])
    expected, sizes = np.split(total, 2)
    scale = np.nan_to_num(abs(sizes)).mean(axis=1, keepdims=True) / 2
    return abs(expected) / np.where(scale > 1e-12, scale, 1.0)


def _quadrature(loading: Array) -> list[tuple[Array, float]]:
    """Stroud's monomial rules for Gaussian shocks: exact to degree 5 or, for many shocks, to degree 3."""
    loading = loading[:, loading.any(axis=0)]
    count, axes = loading.shape[1], [sign * column for column in loading.T for sign in (1, -1)]
    if count > _FIFTH_DEGREE_SHOCKS:
        return [(np.sqrt(count) * axis, 0.5 / count) for axis in axes]
    wide = count + 2
    rule = [(np.zeros(len(loading)), 2 / wide)] + [(np.sqrt(wide) * axis, (4 - count) / (2 * wide**2)) for axis in axes]
    pairs = ((a, b) for a, b in itertools.combinations(range(2 * count), 2) if a // 2 != b // 2)
    return rule + [(np.sqrt(wide / 2) * (axes[a] + axes[b]), 1 / wide**2) for a, b in pairs]
