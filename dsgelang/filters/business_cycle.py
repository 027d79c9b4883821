"""Filters that take the business-cycle component out of series: Hodrick-Prescott, and Christiano-Fitzgerald.

A series has the shape (periods,), and several have (periods, series). The result has the shape of the input.

The Hodrick-Prescott trend t minimises

    sum over the observed periods of (y[s] - t[s])^2  +  smoothing * sum of (t[s+1] - 2 t[s] + t[s-1])^2,

so it solves  (W + smoothing D'D) t = W y,  where D takes second differences, and the diagonal W is 1 in observed
periods and 0 at gaps. The cycle is y - t.

Christiano and Fitzgerald's (2003) filter approximates the ideal band pass, whose weight at a distance of j periods is

    (sin(2 pi j / shortest) - sin(2 pi j / longest)) / (pi j).
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solveh_banded

from dsgelang.arrays import Array
from dsgelang.errors import InputError

QUARTERLY_SMOOTHING = 1600.0
_FEWEST_PERIODS = 4


def hodrick_prescott(series: ArrayLike, smoothing: float = QUARTERLY_SMOOTHING) -> Array:
    """The Hodrick-Prescott cycle of each series. A gap is refused."""
    values = _checked(series)
    if not 0 < smoothing < np.inf:
        remedy = "Use 1600 for quarterly data."
        raise InputError("option", f"The HP smoothing must be a positive number, not {smoothing}.", remedy=remedy)
    return np.apply_along_axis(hodrick_prescott_with_gaps, 0, values, smoothing)


def hodrick_prescott_with_gaps(series: Array, smoothing: float) -> Array:
    """The Hodrick-Prescott cycle of one series, which has three observations or more, and NaN for gaps.

    The trend runs from the first observation to the last, through any gaps. The cycle has the gaps of the series.
    """
    observed_periods = np.flatnonzero(~np.isnan(series))
    span = slice(observed_periods[0], observed_periods[-1] + 1)
    cycle = np.full(len(series), np.nan)
    cycle[span] = series[span] - _hodrick_prescott_trend(series[span], smoothing)
    return cycle


def _hodrick_prescott_trend(series: Array, smoothing: float) -> Array:
    """Solve (W + smoothing D'D) t = W y by a banded Cholesky factorisation."""
    observed = ~np.isnan(series)
    weights = np.where(observed, 1.0, 0.0)
    # Each row (1, -2, 1) of D adds (1, 4, 1) to the diagonal of D'D, (-2, -2) just below it, and 1 below that.
    rows_of_d = np.ones(len(series) - 2)
    bands = np.zeros((3, len(series)))
    bands[0] = smoothing * np.convolve(rows_of_d, [1, 4, 1]) + weights
    bands[1, :-1] = smoothing * np.convolve(rows_of_d, [-2, -2])
    bands[2, :-2] = smoothing
    return solveh_banded(bands, np.where(observed, series, 0.0), lower=True)


def one_sided_hodrick_prescott(series: Array, smoothing: float = QUARTERLY_SMOOTHING) -> Array:
    """Each column less the trend that a Kalman filter finds from the data so far (Stock and Watson 1999).

    The trend's second difference has 1/smoothing times the variance of the cycle. As in Dynare, the filter starts from
    the line through the first two observations, with a variance of 1e5.
    """
    transition = np.array([[2.0, -1.0], [1.0, 0.0]])
    noise = np.diag([1 / smoothing, 0.0])
    # The predicted trend, and the trend one period earlier.
    state = np.array([2 * series[0] - series[1], 3 * series[0] - 2 * series[1]])
    covariance = 1e5 * np.eye(2)
    cycle = np.empty(series.shape)
    for period, observed in enumerate(series):
        gain = covariance[:, 0] / (covariance[0, 0] + 1)
        state = state + np.multiply.outer(gain, observed - state[0])
        cycle[period] = observed - state[0]
        state = transition @ state
        covariance = transition @ (covariance - np.outer(gain, covariance[0])) @ transition.T + noise
    return cycle


def baxter_king(series: Array, shortest: float = 6.0, longest: float = 32.0, lags: int = 12) -> Array:
    """Baxter and King's (1999) band-pass filter of each column. It loses `lags` periods at each end.

    The ideal weights are cut off, and shifted so that they sum to 0, or to 1 if cycles beyond 1000 periods pass.
    """
    distances = np.arange(-lags, lags + 1)
    weights = 2 / shortest * np.sinc(2 * distances / shortest) - 2 / longest * np.sinc(2 * distances / longest)
    total = 1.0 if longest > 1000 else 0.0
    weights += (total - weights.sum()) / len(weights)
    return np.apply_along_axis(np.convolve, 0, series, weights, "valid")


def christiano_fitzgerald(series: ArrayLike, shortest: float = 6.0, longest: float = 32.0) -> Array:
    """The component with periods from `shortest` to `longest`: Christiano and Fitzgerald's (2003) full-sample filter.

    It is the ideal band pass applied to the series less its drift, continued at both ends as a random walk's forecast.
    Without its drift the series ends where it starts, so measured from that level the continuation is zero.
    """
    from scipy.signal import fftconvolve  # It is slow to import, and every reading of data imports this module.

    values = _checked(series)
    if not 2 <= shortest < longest:
        message = f"The band from {shortest:g} to {longest:g} periods is not valid."
        raise InputError("option", message, remedy="Give two periods with 2 <= shortest < longest, such as 6 and 32.")
    count = len(values)
    without_drift = values - np.linspace(values[0], values[-1], count)
    distance = np.arange(1 - count, count)
    ideal = 2 / shortest * np.sinc(2 * distance / shortest) - 2 / longest * np.sinc(2 * distance / longest)
    weights = np.expand_dims(ideal, tuple(range(1, values.ndim)))  # The same for every series
    return fftconvolve(without_drift, weights, axes=0)[count - 1 : 2 * count - 1]


def _checked(series: ArrayLike) -> Array:
    values = np.asarray(series, dtype=float)
    if len(values) < _FEWEST_PERIODS:
        message = f"A filter needs at least {_FEWEST_PERIODS} periods, and there are {len(values)}."
        raise InputError("short-sample", message, remedy="Use a longer sample.")
    if not np.isfinite(values).all():
        remedy = "Cut the sample to the periods in which every series has a value."
        raise InputError("data", "A series with missing or infinite values cannot be filtered.", remedy=remedy)
    return values
