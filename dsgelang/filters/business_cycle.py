"""Filters that take the business-cycle component out of series. Time runs along the first axis."""

from __future__ import annotations

import numpy as np
from scipy import signal

from dsgelang.data.formulas import hp_cycle
from dsgelang.errors import InputError

_FEWEST_PERIODS = 4


def hodrick_prescott(series: np.ndarray, smoothing: float = 1600.0) -> np.ndarray:
    """The cycle y - trend, where (I + smoothing D'D) trend = y and D takes second differences."""
    values = _checked(series)
    if not 0 < smoothing < np.inf:
        remedy = "Use 1600 for quarterly data."
        raise InputError("option", f"The HP smoothing must be a positive number, not {smoothing}.", remedy=remedy)
    return np.apply_along_axis(hp_cycle, 0, values, smoothing)


def christiano_fitzgerald(series: np.ndarray, shortest: float = 6.0, longest: float = 32.0) -> np.ndarray:
    """The component with periods from `shortest` to `longest`: Christiano and Fitzgerald's (2003) full-sample filter.

    It is the ideal band pass applied to the series less its drift, continued at both ends as a random walk's forecast.
    Without its drift the series ends where it starts, so measured from that level the continuation is zero.
    """
    values = _checked(series)
    if not 2 <= shortest < longest:
        message = f"The band from {shortest:g} to {longest:g} periods is not valid."
        raise InputError("option", message, remedy="Give two periods with 2 <= shortest < longest, such as 6 and 32.")
    count = len(values)
    bridge = values - np.linspace(values[0], values[-1], count)
    distance = np.arange(1 - count, count)
    ideal = 2 / shortest * np.sinc(2 * distance / shortest) - 2 / longest * np.sinc(2 * distance / longest)
    weights = ideal.reshape(-1, *[1] * (values.ndim - 1))
    return signal.fftconvolve(bridge, weights, axes=0)[count - 1 : 2 * count - 1]


def _checked(series: np.ndarray) -> np.ndarray:
    values = np.asarray(series, dtype=float)
    if len(values) < _FEWEST_PERIODS:
        message = f"A filter needs at least {_FEWEST_PERIODS} periods, and there are {len(values)}."
        raise InputError("short-sample", message, remedy="Use a longer sample.")
    if not np.isfinite(values).all():
        remedy = "Cut the sample to the periods in which every series has a value."
        raise InputError("data", "A series with missing or infinite values cannot be filtered.", remedy=remedy)
    return values
