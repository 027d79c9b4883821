"""The disturbance smoother, with gaps in the data, measurement error and an exact diffuse start.

    s_t = A s_{t-1} + B e_t,    y_t = C s_{t-1} + D e_t + u_t,    e_t ~ N(0, Q),    u_t ~ N(0, H),
    s_0 = N d + s,    s ~ N(0, P),    d flat

The recursions are those of Durbin and Koopman (2012, section 4.5), for noise that is shared by both equations. The flat
part d is estimated by generalised least squares from extra columns of the same filter (de Jong, 1991).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from dsgelang.arrays import Array

# Information about d lies between 0 and 1. Below this, the data say nothing about a direction, and it stays at zero.
_NO_INFORMATION = 1e-12


@dataclass(frozen=True)
class SmootherModel:
    """A, B, C, D, Q, H, P and N above, for n states, k shocks and p observables. N has a column for each unit root."""

    transition: Array
    impact: Array
    loading: Array
    direct: Array
    shock_covariance: Array
    noise_covariance: Array
    start_covariance: Array
    diffuse: Array


@dataclass(frozen=True)
class Disturbances:
    """s_0 (n, m), e (periods, k, m) and u (periods, p, m), for m histories at once."""

    start: Array
    shocks: Array
    noise: Array


def smooth(
    system: SmootherModel, data: Array, simulations: int = 0, generator: np.random.Generator | None = None
) -> Disturbances:
    """The expected history given `data` (periods, p; NaN for gaps), then `simulations` draws of it.

    A draw is an unconditional history plus the expectation of what it leaves unexplained (Durbin and Koopman, 2002).
    """
    generator = np.random.default_rng(generator)
    periods = len(data)

    def drawn(covariance: Array, *shape: int) -> Array:
        values = square_root(covariance) @ generator.standard_normal((*shape, len(covariance), 1 + simulations))
        values[..., 0] = 0.0
        return values

    start, shocks = drawn(system.start_covariance), drawn(system.shock_covariance, periods)
    noise = drawn(system.noise_covariance, periods)
    found = _expected(system, data[:, :, None] - _observed(system, start, shocks) - noise, ~np.isnan(data))
    return Disturbances(start + found.start, shocks + found.shocks, noise + found.noise)


def square_root(covariance: Array) -> Array:
    """S with S S' = covariance, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0.0))


def lagged_states(transition: Array, impact: Array, start: Array, shocks: Array) -> Array:
    """s_0 to s_T, as (periods + 1, n, m)."""
    states = np.concatenate([start[None], impact @ shocks])
    for t in range(len(shocks)):
        states[t + 1] += transition @ states[t]
    return states


def _observed(system: SmootherModel, start: Array, shocks: Array) -> Array:
    states = lagged_states(system.transition, system.impact, start, shocks)
    return system.loading @ states[:-1] + system.direct @ shocks


def _expected(system: SmootherModel, data: Array, seen: NDArray[np.bool_]) -> Disturbances:
    roots, histories = system.diffuse.shape[1], data.shape[2]
    # A flat d plus a normal one is flat. The normal part keeps the forecast errors' covariance from being singular.
    covariance = system.start_covariance + system.diffuse @ system.diffuse.T
    if roots:
        no_shocks = np.zeros((len(data), len(system.shock_covariance), roots))
        data = np.concatenate([data, _observed(system, system.diffuse, no_shocks)], axis=2)
    errors, weighted, gains = _filter(system, covariance, data, seen)
    moments = np.tensordot(errors[:, :, histories:], weighted, axes=([0, 1], [0, 1]))
    values, vectors = np.linalg.eigh(moments[:, histories:])
    known = vectors[:, values > _NO_INFORMATION]
    flat = known @ (known.T @ moments[:, :histories] / values[values > _NO_INFORMATION, None])
    scores = weighted[:, :, :histories] - weighted[:, :, histories:] @ flat
    adjoints = np.zeros((len(data) + 1, len(covariance), histories))
    for t in reversed(range(len(data))):
        scores[t] -= gains[t].T @ adjoints[t + 1]
        adjoints[t] = system.loading.T @ scores[t] + system.transition.T @ adjoints[t + 1]
    shocks = system.shock_covariance @ (system.direct.T @ scores + system.impact.T @ adjoints[1:])
    return Disturbances(system.diffuse @ flat + covariance @ adjoints[0], shocks, system.noise_covariance @ scores)


def _filter(
    system: SmootherModel, covariance: Array, data: Array, seen: NDArray[np.bool_]
) -> tuple[Array, Array, Array]:
    """For each period, the forecast errors v, F^-1 v and the gain K, all zero where the data have a gap."""
    n = len(covariance)
    step, impact = np.vstack([system.transition, system.loading]), np.vstack([system.impact, system.direct])
    news = impact @ system.shock_covariance @ impact.T + block_diag(np.zeros((n, n)), system.noise_covariance)
    errors, weighted = np.zeros_like(data), np.zeros_like(data)
    gains = np.zeros((len(data), n, data.shape[1]))
    mean = np.zeros((n, data.shape[2]))
    for t, present in enumerate(seen):
        rows = slice(None) if present.all() else np.flatnonzero(present)
        joint, forecast = step @ covariance @ step.T + news, step @ mean
        across = joint[n:, :n][rows]
        errors[t, rows] = error = data[t, rows] - forecast[n:][rows]
        solved = np.linalg.solve(joint[n:, n:][rows][:, rows], np.hstack([across, error]))
        gains[t][:, rows], weighted[t, rows] = solved[:, :n].T, solved[:, n:]
        mean = forecast[:n] + across.T @ solved[:, n:]
        covariance = joint[:n, :n] - across.T @ solved[:, :n]
        covariance = (covariance + covariance.T) / 2
    return errors, weighted, gains
