"""The gradient of the Kalman filter's log likelihood, by one pass backwards over its periods.

The notation is that of kalman.py, and `x_bar` is the derivative of the log likelihood by x. With Z the matrix of all
whitened errors, whose first column is the data's and whose others are the flat directions', the log likelihood is

    -(sum of log det F + deviance of Z'Z) / 2 + constant,

less the same over the presample.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.kalman import FlatEstimate, KalmanFilter


@dataclass(frozen=True)
class FilterAdjoints:
    """The log likelihood's derivatives by T, R and H, by the data's `means` (periods x p), and by the `Start`."""

    joint_transition: Array
    joint_impact: Array
    noise: Array
    means: Array
    covariance: Array
    diffuse: Array


def filter_adjoints(filtered: KalmanFilter, presample: int = 0) -> FilterAdjoints:
    """For a filter of a single data set that has kept its states."""
    transition = filtered.space.joint_transition
    size = len(transition)
    periods, p, columns = filtered.errors.shape
    slope_of_whole = _deviance_slope(filtered.estimate_flat())
    slope_in_presample = slope_of_whole - _deviance_slope(filtered.estimate_flat(presample))

    transition_bar = np.zeros_like(transition)
    innovation_bar = np.zeros((size, size))
    noise_bar = np.zeros((p, p))
    data_means_bar = np.zeros((periods, p))
    mean_bar = np.zeros((size, columns))
    covariance_bar = np.zeros((size, size))
    for period in reversed(range(periods)):
        update = filtered.updates[period]
        seen = update.seen
        state_mean, state_covariance = filtered.states[period]

        # Back through the prediction of the next period.
        innovation_bar += covariance_bar
        transition_bar += 2 * covariance_bar @ transition @ state_covariance + mean_bar @ state_mean.T

        # Back through the update, in which the filtered states are `kept` @ a, plus the gain times the data.
        kept = np.eye(size)[p:]
        kept[:, seen] = -update.state_loading @ update.whitening
        step = transition @ kept
        mean_bar = step.T @ mean_bar
        covariance_bar = step.T @ covariance_bar @ step
        scores = update.whitening.T @ filtered.errors[period, seen]
        through_gain = np.zeros((size, size))
        through_gain[:, seen] = mean_bar @ scores.T
        covariance_bar += (through_gain + through_gain.T) / 2

        # This period's own term of the log likelihood.
        if period < presample:
            forecast_bar = scores @ slope_in_presample
            precision = np.zeros_like(update.whitening)
        else:
            forecast_bar = scores @ slope_of_whole
            precision = update.whitening.T @ update.whitening
        mean_bar[seen] += forecast_bar
        covariance_bar[np.ix_(seen, seen)] += (forecast_bar @ scores.T - precision) / 2

        # H and the data's means act only through their sums with P_yy and a_y.
        noise_bar += covariance_bar[:p, :p]
        data_means_bar[period] = mean_bar[:p, 0]

    return FilterAdjoints(
        joint_transition=transition_bar,
        joint_impact=2 * innovation_bar @ filtered.space.joint_impact,
        noise=noise_bar,
        means=data_means_bar,
        covariance=covariance_bar,
        diffuse=mean_bar[:, 1:],
    )


def _deviance_slope(estimate: FlatEstimate) -> Array:
    """The derivative of `estimate.deviance` by Z'Z."""
    weights = np.append(1.0, estimate.value)
    slope = np.outer(weights, weights)
    slope[1:, 1:] += estimate.covariance
    return slope
