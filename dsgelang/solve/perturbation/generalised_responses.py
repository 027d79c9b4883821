"""Generalised responses of the pruned system (Koop, Pesaran and Potter 1996), computed exactly.

A response is the expected path with an impulse added to the first period's shocks, less the expected path without it.
The first layer stays Gaussian, so expectations need only its mean and covariance, the mean of the second layer, and the
covariance of the two. There is no simulation noise.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.perturbation.higher_order import Policy
from dsgelang.solve.perturbation.tensors import monomials, pack, solve_sylvester

_BATCH_ENTRIES = 4_000_000


def has_distribution(policy: Policy) -> bool:
    """Whether the states have a stationary distribution."""
    roots = abs(policy.first.roots[: len(policy.first.states)])
    return bool((roots < 1 - UNIT_ROOT).all())


def generalised_responses(policy: Policy, impulses: Array, periods: int, start: Array | None = None) -> Array:
    """For `impulses` (cases x shocks), the responses as cases x periods x declared variables.

    `start` holds the states' deviations in period 0. Without it, the response is the average over their stationary
    distribution or, if they have none, that at the steady state.
    """
    batch = max(1, _BATCH_ENTRIES // max(1, policy.cubic.shape[1], policy.size**2))
    found = np.empty((len(impulses), periods, len(policy.first.variables)))
    for done in range(0, len(impulses), batch):
        cases = np.vstack([np.zeros(impulses.shape[1]), impulses[done : done + batch]])
        paths = _expected_paths(policy, cases, periods, start)
        found[done : done + batch] = paths[1:] - paths[0]
    return found


def _expected_paths(policy: Policy, impulses: Array, periods: int, start: Array | None) -> Array:
    first, states, cases = policy.first, policy.first.states, len(impulses)
    x, gx, hz = slice(len(states)), first.transition, policy.linear[states]
    h2 = policy.derivatives(2, states if policy.order == 3 else [])
    mean, variance = np.zeros((cases, policy.size)), linalg.block_diag(np.zeros_like(gx[states]), first.covariance)
    mean[:, x], mean[:, x.stop :] = 0.0 if start is None else start, impulses
    second, third = np.zeros((2, cases, len(states)))
    if start is None and has_distribution(policy):
        variance[x, x] = solve_sylvester(gx[states], gx[states].T, hz @ variance @ hz.T)
        second += np.linalg.solve(
            np.eye(len(states)) - gx[states], policy.risk[states] + policy.quadratic[states] @ pack(variance[None])[0]
        )
    # The covariance of the second layer of the states with z.
    together = np.zeros((cases, len(h2), policy.size))
    paths = np.empty((cases, periods, len(first.variables)))
    for period in range(periods):
        squares = pack(mean[:, :, None] * mean[:, None] + variance)
        layers = [mean @ policy.linear.T, squares @ policy.quadratic.T + policy.risk + second @ gx.T]
        if policy.order == 3:
            layers.append(_third_layer(policy, mean, variance, second, together) + third @ gx.T)
            third = layers[2][:, states]
            together[:, :, x] = (gx[states] @ together + np.tensordot(mean, h2, (1, 1)) @ variance) @ hz.T
            together[:, :, x.stop :] = 0.0
        paths[:, period] = np.sum(layers, axis=0)[:, : paths.shape[2]]
        mean[:, x], mean[:, x.stop :], second = layers[0][:, states], 0.0, layers[1][:, states]
        variance[x, x] = hz @ variance @ hz.T
    return paths


def _third_layer(policy: Policy, mean: Array, variance: Array, second: Array, together: Array) -> Array:
    """The expected driving terms."""
    products = np.zeros((len(mean), policy.size, policy.size))
    products[:, : second.shape[1]] = second[:, :, None] * mean[:, None] + together
    i, j, k = monomials(policy.size, 3)
    a, b, c = mean[:, i], mean[:, j], mean[:, k]
    cubes = a * (b * c + variance[j, k]) + b * variance[i, k] + c * variance[i, j]
    crossed = pack(products + products.swapaxes(1, 2))
    return crossed @ policy.quadratic.T + cubes @ policy.cubic.T + mean @ policy.risk_slopes.T
