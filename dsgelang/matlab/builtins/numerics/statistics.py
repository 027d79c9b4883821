"""Statistics of samples. A NaN makes the result NaN, unless MATLAB's function or its 'omitnan' passes over it."""

from __future__ import annotations

import numpy as np

from dsgelang.matlab.builtins.conventions import (
    at_most,
    doubles,
    integer,
    is_given,
    is_row,
    is_vector,
    reals,
    split_flags,
    unsupported,
)
from dsgelang.matlab.builtins.numerics.reductions import to_reduce
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, Numeric, from_array

FUNCTIONS = FunctionTable()

_FLAGS = "all omitnan includenan"


def _counted(call: Invocation, array: Numeric, flags: set[str]) -> Numeric:
    """The mask of the elements that belong to the sample."""
    if "omitnan" in flags or call.name.startswith("nan"):
        return ~np.isnan(array)
    return np.ones(array.shape, bool)


def _average(array: Numeric, axis: int, counted: Numeric) -> Numeric:
    return array.sum(axis, keepdims=True, where=counted) / counted.sum(axis, keepdims=True)


def _choice(call: Invocation, index: int, default: int) -> int:
    """An argument that is 0 or 1, and chooses a divisor."""
    if is_given(call, index) and call.array(index).size > 1:
        raise unsupported(call, "weights")
    choice = integer(call, index, default)
    if choice not in (0, 1):
        raise MatlabError(f"argument {index + 1} of {call.name} must be 0 or 1")
    return choice


@FUNCTIONS.define("mean nanmean", 1)
def _mean(call: Invocation) -> Outputs:
    call, flags = split_flags(call, _FLAGS)
    array, axis = to_reduce(call, doubles(call, 0), 1, flags)
    return from_array(_average(array, axis, _counted(call, array, flags)))


@FUNCTIONS.define("var std nanvar nanstd", 1)
def _spread(call: Invocation) -> Outputs:
    call, flags = split_flags(call, _FLAGS)
    array, axis = to_reduce(call, doubles(call, 0), 2, flags)
    counted = _counted(call, array, flags)
    mean = _average(array, axis, counted)
    count = counted.sum(axis, keepdims=True)
    divisor = count if _choice(call, 1, default=0) == 1 else np.where(count > 1, count - 1, count)
    variance = (np.abs(array - mean) ** 2).sum(axis, keepdims=True, where=counted) / divisor
    return [from_array(np.sqrt(variance) if call.name.endswith("std") else variance), from_array(mean)]


@FUNCTIONS.define("skewness kurtosis", 1, 3)
def _shape_of_distribution(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "all")
    array, axis = to_reduce(call, reals(call, 0), 2, flags)
    if _choice(call, 1, default=1) == 0:
        raise unsupported(call, "a correction for bias")
    counted = ~np.isnan(array)
    deviations = array - _average(array, axis, counted)
    order = 3 if call.name == "skewness" else 4
    variance = _average(deviations**2, axis, counted)
    return from_array(_average(deviations**order, axis, counted) / variance ** (order / 2))


def _quantiles(call: Invocation, array: Numeric, axis: int, probabilities: Numeric) -> Numeric:
    """Without the NaNs. The k-th of n sorted values is the quantile (k - 1/2)/n, and straight lines join those."""
    call.runtime.spend(100 * array.size)
    call.runtime.reserve(array.size / max(array.shape[axis], 1) * probabilities.size)
    ordered = np.sort(np.moveaxis(array, axis, -1))
    if ordered.shape[-1] == 0:
        ordered = np.full((*ordered.shape[:-1], 1), np.nan)
    count = (~np.isnan(ordered)).sum(-1, keepdims=True)
    position = np.clip(count * probabilities - 0.5, 0, np.maximum(count - 1, 0))
    below = np.take_along_axis(ordered, np.floor(position).astype(int), -1)
    above = np.take_along_axis(ordered, np.ceil(position).astype(int), -1)
    weight = position % 1
    return np.moveaxis(np.where(below == above, below, (1 - weight) * below + weight * above), -1, axis)


@FUNCTIONS.define("median nanmedian", 1)
def _median(call: Invocation) -> Outputs:
    call, flags = split_flags(call, _FLAGS)
    array, axis = to_reduce(call, reals(call, 0), 1, flags)
    is_spoilt = (np.isnan(array) & _counted(call, array, flags)).any(axis, keepdims=True)
    return from_array(np.where(is_spoilt, np.nan, _quantiles(call, array, axis, np.array([0.5]))))


@FUNCTIONS.define("quantile prctile", 2, 3)
def _quantile(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "all")
    array, axis = to_reduce(call, reals(call, 0), 2, flags)
    asked = reals(call, 1)
    probabilities = asked.ravel() / 100 if call.name == "prctile" else asked.ravel()
    if call.name == "quantile" and asked.size == 1 and asked.item() > 1:
        count = integer(call, 1)
        call.runtime.reserve(count)
        probabilities = np.arange(1, count + 1) / (count + 1)
        asked = probabilities.reshape(1, -1)
    if not ((probabilities >= 0) & (probabilities <= 1)).all():
        raise MatlabError(f"a probability given to {call.name} is out of range")
    result = _quantiles(call, array, axis, probabilities)
    if is_vector(array) and not is_given(call, 2) and not flags:
        result = result.reshape(asked.shape)
    return from_array(result)


@FUNCTIONS.define("mode", 1, 2)
def _mode(call: Invocation) -> Outputs:
    def commonest(sample: Numeric) -> float:
        values, counts = np.unique(sample[~np.isnan(sample)], return_counts=True)
        return values[counts.argmax()] if values.size else np.nan

    array, axis = to_reduce(call, reals(call, 0), 1, set())
    call.runtime.spend(1000 * array.size)
    return from_array(np.expand_dims(np.apply_along_axis(commonest, axis, array), axis))


def _cross_products(call: Invocation, first: Numeric, second: Numeric) -> Numeric:
    """Of the columns' deviations from their means."""
    if len(first) != len(second) or first.ndim > 2 or second.ndim > 2:
        raise MatlabError(f"{call.name} needs matrices with the same number of rows")
    call.runtime.reserve(first.shape[1] * second.shape[1])
    call.runtime.spend(first.size * second.shape[1])
    return (first - first.sum(0) / len(first)).T @ (second - second.sum(0) / len(second))


def _samples(call: Invocation, count: int) -> Numeric:
    """A column for each variable: those of one argument, or each of two arguments as one."""
    first = reals(call, 0)
    if count == 1:
        return first.reshape(first.size, 1) if is_row(first) or first.shape == (0, 0) else first
    if first.size != call.array(1).size:
        raise MatlabError(f"the arguments of {call.name} must have the same number of elements")
    return np.column_stack([first.ravel(order="F"), reals(call, 1).ravel(order="F")])


@FUNCTIONS.define("cov", 1)
def _cov(call: Invocation) -> Outputs:
    call, flags = split_flags(call, "omitrows includenan")
    at_most(call, 3)
    count = len(call.arguments)
    if count == 3 or (count == 2 and call.array(1).size == 1 and call.number(1) in (0, 1)):
        count -= 1
    samples = _samples(call, count)
    if "omitrows" in flags:
        samples = samples[~np.isnan(samples).any(axis=1)]
    divisor = len(samples)
    if _choice(call, count, default=0) == 0 and divisor > 1:
        divisor -= 1
    return from_array(_cross_products(call, samples, samples) / divisor)


def _correlations(call: Invocation, first: Numeric, second: Numeric) -> Outputs:
    """Pearson's, and the p-values of Student's t for the hypothesis of none."""
    products = _cross_products(call, first, second)
    lengths = [np.linalg.norm(each - each.sum(0) / len(each), axis=0) for each in (first, second)]
    correlations = np.clip(products / np.outer(lengths[0], lengths[1]), -1, 1)
    if first is second:
        np.fill_diagonal(correlations, np.sign(correlations.diagonal()))
    if call.nargout < 2:
        return from_array(correlations)
    from scipy.special import betainc

    p_values = betainc((len(first) - 2) / 2, 0.5, 1 - correlations**2)
    if first is second:
        np.fill_diagonal(p_values, correlations.diagonal())
    return [from_array(correlations), from_array(p_values)]


@FUNCTIONS.define("corrcoef", 1, 2)
def _corrcoef(call: Invocation) -> Outputs:
    samples = _samples(call, len(call.arguments))
    return _correlations(call, samples, samples)


@FUNCTIONS.define("corr", 1, 2)
def _corr(call: Invocation) -> Outputs:
    first = reals(call, 0)
    return _correlations(call, first, reals(call, 1).copy() if len(call.arguments) > 1 else first)
