"""How much of each shock the series of a `StateSpace` reveal, as the R^2 of the shock on them.

    on the present and past:   diag(D' F^-1 D)
    on all dates:              the mean over frequencies of diag(G^+ G)

D is the shocks' direct effect on the series, F the covariance of the forecast errors in the steady-state Kalman filter,
G the transfer function, and G^+ its pseudo-inverse.
"""

from __future__ import annotations

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.kalman import covariance_recursion
from dsgelang.solve.linear.state_space import StateSpace

_UNSEEN_PERIODS = 100
_FILTER_STEPS = 5000
_CONVERGED = 1e-11
_FREQUENCIES = 256


def revealed_by_past(space: StateSpace) -> Array:
    """It is 1 exactly when the shock is a combination of the errors of a VAR with enough lags (Forni, Gambetti and
    Sala 2019).

    The filter starts from a wide variance: from a known state it would miss a non-invertibility.
    """
    series, shocks = space.direct.shape
    size = len(space.joint_transition)
    innovation = space.joint_impact @ space.joint_impact.T
    covariance = innovation
    for _ in range(size + _UNSEEN_PERIODS):
        covariance = space.joint_transition @ covariance[series:, series:] @ space.joint_transition.T + innovation

    no_noise = np.zeros((series, series))
    no_gaps = np.full((_FILTER_STEPS, series), True)
    shares = np.full(shocks, np.inf)
    for step, (update, _states) in enumerate(covariance_recursion(space, no_noise, covariance, no_gaps)):
        previous = shares
        shares = np.sum((update.whitening @ space.direct[update.seen]) ** 2, axis=0)
        if step > size and abs(shares - previous).max() < _CONVERGED:
            break
    return shares


def revealed_by_all_dates(space: StateSpace) -> Array:
    """It is 1 exactly when the shock is recoverable in the sense of Chahrour and Jurado (2022)."""
    shares = []
    for frequency in np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES:
        gain = space.transfer(np.exp(1j * frequency))
        gain = gain / np.linalg.norm(gain, axis=1, keepdims=True)
        projection = np.linalg.pinv(gain, rcond=1e-10) @ gain
        shares.append(projection.diagonal().real)
    return np.mean(shares, axis=0)
