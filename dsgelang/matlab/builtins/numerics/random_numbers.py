"""Random numbers. They have MATLAB's distributions, and a seed repeats them, but they are not MATLAB's draws."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from dsgelang.matlab.builtins.conventions import (
    expanded,
    integer,
    integers,
    reals,
    requested_shape,
    row,
    split_flags,
    unsupported,
)
from dsgelang.matlab.call import FunctionTable, Invocation, Outputs
from dsgelang.matlab.values import MatlabError, from_array

FUNCTIONS = FunctionTable()


def _reseed(call: Invocation, seed: int) -> None:
    if seed < 0:
        raise MatlabError("a seed must not be negative")
    generator = call.runtime.random.bit_generator
    generator.state = type(generator)(seed).state


@FUNCTIONS.define("rng", 1, 2)
def _rng(call: Invocation) -> Outputs:
    call, _ = split_flags(call, "default twister", first=0)
    if call.nargout or (call.arguments and isinstance(call.arguments[0], dict)):
        raise unsupported(call, "the generator's state")
    _reseed(call, integer(call, 0, default=0))
    return None


@FUNCTIONS.define("rand randn")
def _standard(call: Invocation) -> Outputs:
    if len(call.arguments) == 2 and isinstance(call.arguments[0], str) and call.text(0) in ("seed", "state", "twister"):
        _reseed(call, integer(call, 1))
        return None
    draw = call.runtime.random.random if call.name == "rand" else call.runtime.random.standard_normal
    return from_array(draw(requested_shape(call)[::-1]).T)


@FUNCTIONS.define("randi", 1)
def _randi(call: Invocation) -> Outputs:
    ends = integers(call, 0)
    lowest = ends[0] if len(ends) == 2 else 1
    if len(ends) not in (1, 2) or lowest > ends[-1]:
        raise MatlabError("the range given to randi is empty")
    return from_array(call.runtime.random.integers(lowest, ends[-1], requested_shape(call, 1), endpoint=True))


@FUNCTIONS.define("randperm", 1, 2)
def _randperm(call: Invocation) -> Outputs:
    count = integer(call, 0)
    call.runtime.reserve(count)
    return row(call.runtime.random.choice(count, integer(call, 1, default=count), replace=False) + 1)


@FUNCTIONS.define("normrnd unifrnd gamrnd betarnd lognrnd", 2)
def _with_two_parameters(call: Invocation) -> Outputs:
    random = call.runtime.random
    draws: dict[str, Callable[..., ArrayLike]] = {
        "normrnd": random.normal,
        "unifrnd": random.uniform,
        "gamrnd": random.gamma,
        "betarnd": random.beta,
        "lognrnd": random.lognormal,
    }
    first, second = expanded(call, reals(call, 0), reals(call, 1))
    shape = requested_shape(call, 2) if len(call.arguments) > 2 else first.shape
    try:
        return from_array(draws[call.name](first, second, shape))
    except ValueError:
        raise unsupported(call, "parameters that are out of range, or not of the size asked for") from None


@FUNCTIONS.define("mvnrnd", 2, 3)
def _mvnrnd(call: Invocation) -> Outputs:
    means = reals(call, 0)
    covariance = reals(call, 1)
    if covariance.ndim > 2 or covariance.shape[0] != covariance.shape[1]:
        raise unsupported(call, "a covariance that is not one square matrix")
    if means.shape == (len(covariance), 1):
        means = means.T
    count = integer(call, 2, default=len(means))
    call.runtime.reserve(count * len(covariance))
    call.runtime.spend((count + 20 * len(covariance)) * covariance.size)
    centre = np.zeros(len(covariance))
    try:
        return from_array(means + call.runtime.random.multivariate_normal(centre, covariance, count, "raise"))
    except ValueError:
        raise MatlabError("mvnrnd needs a positive semi-definite covariance of the size of the mean") from None
