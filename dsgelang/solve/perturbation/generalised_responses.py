"""Generalised responses of the pruned system (Koop, Pesaran and Potter 1996), computed exactly.

    response(t) = E[y(t) | an impulse is added to the shocks of period 1] - E[y(t)]

The layers of y are those of `simulation`. The first layer z of the lagged states and shocks stays Gaussian, so the
expectations need only its mean and covariance, the means of the higher layers, and the covariance of the second layer
with z. Each follows a linear recursion, and there is no simulation noise.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.solve.perturbation.higher_order import Policy
from dsgelang.solve.perturbation.tensors import monomials, pack, solve_sylvester

_BATCH_ENTRIES = 4_000_000


def generalised_responses(policy: Policy, impulses: Array, periods: int, start: Array | None = None) -> Array:
    """For `impulses` (cases x shocks), the responses as cases x periods x declared variables.

    `start` holds the states' deviations in period 0. Without it, the response is the average over their stationary
    distribution or, if they have none, that at the steady state.
    """
    batch_size = max(1, _BATCH_ENTRIES // max(1, policy.cubic.shape[1], policy.size**2))
    responses = np.empty((len(impulses), periods, len(policy.first.variables)))
    no_impulse = np.zeros(impulses.shape[1])
    for done in range(0, len(impulses), batch_size):
        batch = slice(done, done + batch_size)
        paths = _expected_paths(policy, np.vstack([no_impulse, impulses[batch]]), periods, start)
        responses[batch] = paths[1:] - paths[0]
    return responses


def _expected_paths(policy: Policy, impulses: Array, periods: int, start: Array | None) -> Array:
    """E y(t) less the steady state: cases x periods x declared variables.

    x and u are the places of the states and the shocks in z. g is the policy, and h its rows for the states.
    """
    first = policy.first
    states = first.states
    cases = len(impulses)
    x = slice(len(states))
    u = slice(len(states), None)
    gx = first.transition
    hx = gx[states]
    hz = policy.linear[states]
    # The second layer's covariance with z matters only at third order.
    h2 = policy.derivatives(2, states if policy.order == 3 else [])

    z_mean = np.zeros((cases, policy.size))
    z_mean[:, u] = impulses
    z_variance = linalg.block_diag(np.zeros_like(hx), first.covariance)
    second_mean = np.zeros((cases, len(states)))
    third_mean = np.zeros((cases, len(states)))
    second_with_z = np.zeros((cases, len(h2), policy.size))
    if start is not None:
        z_mean[:, x] = start
    elif policy.has_distribution:
        z_variance[x, x] = solve_sylvester(hx, hx.T, hz @ z_variance @ hz.T)
        mean_push = policy.risk[states] + policy.quadratic[states] @ pack(z_variance[None])[0]
        second_mean += np.linalg.solve(np.eye(len(states)) - hx, mean_push)

    paths = np.empty((cases, periods, len(first.variables)))
    for period in range(periods):
        squares = pack(z_mean[:, :, None] * z_mean[:, None] + z_variance)
        first_layer = z_mean @ policy.linear.T
        second_layer = squares @ policy.quadratic.T + policy.risk + second_mean @ gx.T
        total = first_layer + second_layer
        if policy.order == 3:
            third_layer = _third_pushes(policy, z_mean, z_variance, second_mean, second_with_z) + third_mean @ gx.T
            total += third_layer
            third_mean = third_layer[:, states]
            second_with_z[:, :, x] = (hx @ second_with_z + np.tensordot(z_mean, h2, (1, 1)) @ z_variance) @ hz.T
            second_with_z[:, :, u] = 0.0
        paths[:, period] = total[:, : len(first.variables)]
        z_mean[:, x] = first_layer[:, states]
        z_mean[:, u] = 0.0
        z_variance[x, x] = hz @ z_variance @ hz.T
        second_mean = second_layer[:, states]
    return paths


def _third_pushes(policy: Policy, z_mean: Array, z_variance: Array, second_mean: Array, second_with_z: Array) -> Array:
    """The expected terms that drive the third layer: cases x variables."""
    products = np.zeros((len(z_mean), policy.size, policy.size))
    products[:, : second_mean.shape[1]] = second_mean[:, :, None] * z_mean[:, None] + second_with_z
    crossed = pack(products + products.swapaxes(1, 2))
    # E z[i] z[j] z[k] of a Gaussian vector.
    i, j, k = monomials(policy.size, 3)
    mean_i = z_mean[:, i]
    mean_j = z_mean[:, j]
    mean_k = z_mean[:, k]
    cubes = mean_i * (mean_j * mean_k + z_variance[j, k]) + mean_j * z_variance[i, k] + mean_k * z_variance[i, j]
    return crossed @ policy.quadratic.T + cubes @ policy.cubic.T + z_mean @ policy.risk_slopes.T
