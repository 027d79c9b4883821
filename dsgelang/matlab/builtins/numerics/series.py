"""Filters, trends and lags of time series, which run down the columns."""

from __future__ import annotations

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    along,
    at_most,
    doubles,
    integer,
    integers,
    is_given,
    is_row,
    named_options,
    reals,
    split_flags,
    unsupported,
)
from dsgelang.matlab.builtins.numerics.polynomials import vector
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Numeric, as_array, from_array

FUNCTIONS = FunctionTable()

_QUARTERLY_SMOOTHING = 1600.0


@FUNCTIONS.define("filter", 3, 5)
def _filter(call: Invocation) -> Outputs:
    from scipy.signal import lfilter

    numerator = vector(call, 0)
    denominator = vector(call, 1)
    if denominator.size == 0 or denominator[0] == 0:
        raise MatlabError("the first coefficient of the denominator given to filter must not be zero")
    series, axis = along(call, doubles(call, 2), 4)
    series = np.moveaxis(series, axis, 0)
    order = max(numerator.size, denominator.size) - 1
    call.runtime.spend(series.size * order)
    call.runtime.reserve(order * series[:1].size)
    state = np.zeros((order, *series.shape[1:]))
    if is_given(call, 3):
        start = doubles(call, 3)
        state = state + (start.reshape(order, *[1] * (series.ndim - 1)) if start.size == order else start)
    filtered, state = lfilter(numerator, denominator, series, axis=0, zi=state)
    return [from_array(np.moveaxis(filtered, 0, axis)), from_array(state)]


@FUNCTIONS.define("conv", 2, 3)
def _conv(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "full same valid", first=2)
    at_most(call, 2)
    first = vector(call, 0)
    second = vector(call, 1)
    call.runtime.spend(first.size * second.size)
    result = np.convolve(first, second)
    in_a_row = is_row(call.array(0))
    if "same" in flags:
        result = result[second.size // 2 :][: first.size]
    elif "valid" in flags:
        result = result[second.size - 1 : first.size]
    elif first.size <= second.size:
        in_a_row = is_row(call.array(1))
    return from_array(result[np.newaxis] if in_a_row else result)


@FUNCTIONS.define("fft ifft", 1, 3)
def _fourier(call: Invocation) -> Outputs:
    array, axis = along(call, doubles(call, 0), 2)
    length = integer(call, 1, default=array.shape[axis])
    call.runtime.reserve(2 * length * array.size / max(array.shape[axis], 1))
    if call.name == "fft":
        return from_array(np.fft.fft(array, length, axis))
    result = np.fft.ifft(array, length, axis)
    mirrored = np.roll(np.flip(array, axis), 1, axis).conj()
    is_real = length == array.shape[axis] and np.array_equal(array, mirrored)
    return from_array(result.real if is_real else result)


def _in_columns(call: Invocation) -> Numeric:
    series = reals(call, 0)
    if series.ndim > 2:
        raise unsupported(call, "more than two dimensions")
    return series.T if is_row(series) else series


@FUNCTIONS.define("detrend", 1, 2)
def _detrend(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "constant linear")
    series = _in_columns(call)
    degree = min(integer(call, 1, default=0 if "constant" in flags else 1), len(series) - 1)
    call.runtime.reserve(len(series) * (degree + 1))
    call.runtime.spend(len(series) * (degree + 1) ** 2)
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, len(series)), degree + 1))[0]
    return from_array((series - basis @ (basis.T @ series)).reshape(call.array(0).shape))


@FUNCTIONS.define("demean", 1, 1)
def _demean(call: Invocation) -> Outputs:
    series = _in_columns(call)
    return from_array((series - series.mean(axis=0)).reshape(call.array(0).shape))


@FUNCTIONS.define("lagmatrix", 2, 2)
def _lagmatrix(call: Invocation) -> Outputs:
    series = _in_columns(call)
    lags = integers(call, 1)
    call.runtime.reserve(series.size * len(lags))
    blocks = []
    for lag in lags:
        sources = np.arange(len(series)) - lag
        is_inside = (sources >= 0) & (sources < len(series))
        blocks.append(np.where(is_inside[:, np.newaxis], series[sources % len(series)], np.nan))
    return from_array(np.hstack(blocks))


@FUNCTIONS.define("hpfilter sample_hp_filter", 1, 3)
def _hodrick_prescott(call: Invocation) -> Outputs:
    """The trend solves (I + smoothing D'D) trend = series, where D takes second differences."""
    from scipy.linalg import solveh_banded

    if len(call.arguments) == 2:
        smoothing = call.number(1)
    else:
        smoothing = as_array(named_options(call, 1, "smoothing").get("smoothing", _QUARTERLY_SMOOTHING)).item()
    series = _in_columns(call) if call.name == "hpfilter" else reals(call, 0)
    if len(series) < 4 or not np.isfinite(series).all() or not 0 <= smoothing < np.inf:
        raise unsupported(call, "gaps, fewer than four periods, or a smoothing that is not a finite positive number")
    ones = np.ones(len(series) - 2)
    bands = smoothing * np.array([np.convolve(ones, weights) for weights in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])])
    bands[0] += 1
    trend = solveh_banded(bands, series, lower=True)
    return [from_array(trend), from_array(series - trend)]
