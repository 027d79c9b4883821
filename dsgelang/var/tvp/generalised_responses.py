"""Generalised impulse responses of a VAR whose slopes go on drifting (Benati and Lubik, appendix C).

    Theta_h = B_{1,h} Theta_{h-1} + ... + B_{p,h} Theta_{h-p},    vec(B_h) = vec(B_{h-1}) + N(0, drift)

The response is the mean of Theta_h over simulated futures of the slopes. Given a future the VAR is linear, so the later
shocks cancel between the shocked and the unshocked path and need no simulation. Futures come in antithetic pairs.
"""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.runs.parallel import heartbeat

_PAIRS_OF_FUTURES = 50
_DRAWS_AT_ONCE = 25


def generalised_responses(slopes: Array, drift: Array, impact: Array, periods: int, rng: np.random.Generator) -> Array:
    """From slopes (draws, n, n p), drift (draws, n n p, n n p) and impact (draws, n, shocks).

    Returns (draws, periods, n, shocks).
    """
    parts = []
    for start in range(0, len(slopes), _DRAWS_AT_ONCE):
        heartbeat()
        part = slice(start, start + _DRAWS_AT_ONCE)
        parts.append(_mean_over_futures(slopes[part], drift[part], impact[part], periods, rng))
    return np.concatenate(parts)


def _mean_over_futures(slopes: Array, drift: Array, impact: Array, periods: int, rng: np.random.Generator) -> Array:
    draws, n, size = slopes.shape
    shocks = impact.shape[-1]
    drift_root = np.linalg.cholesky(drift).mT
    summed_steps = np.zeros((draws, _PAIRS_OF_FUTURES, n, size))
    past = np.zeros((draws, 2 * _PAIRS_OF_FUTURES, size, shocks))  # Theta_{h-1}, ..., Theta_{h-p} in each future
    past[:, :, :n] = impact[:, None]
    means = np.empty((draws, periods, n, shocks))
    means[:, 0] = impact
    for period in range(1, periods):
        steps = rng.standard_normal((draws, _PAIRS_OF_FUTURES, n * size)) @ drift_root
        summed_steps += steps.reshape(summed_steps.shape)
        future_slopes = slopes[:, None] + np.concatenate([summed_steps, -summed_steps], axis=1)
        latest = future_slopes @ past
        past = np.concatenate([latest, past[:, :, : size - n]], axis=2)
        means[:, period] = latest.mean(axis=1)
    return means
