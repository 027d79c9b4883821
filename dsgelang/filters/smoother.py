"""The disturbance smoother, and the simulation smoother that is built on it.

The notation is that of kalman.py, with s(0) = N d + N(0, S). After the filter, one pass backwards from r(T+1) = 0 gives

    r_s(t) = T' r(t+1),        r_y(t) = W' (z - L' r_s(t)),
    E e(t) = R' r(t),          E u(t) = H r_y(t),          E s(0) = N d + S T' r(1),

given all the data. These are the recursions of Durbin and Koopman (2012, section 4.5), for shocks that are shared by
both equations. The flat part d is at its generalised least squares estimate (de Jong, 1991).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.kalman import KalmanFilter
from dsgelang.filters.start import Start, first_period
from dsgelang.solve.linear.state_space import StateSpace

# If a variance falls below this share of its first value, S multiplies much rounding, and the history misses the data.
# What it misses is then smoothed too, and added.
_REFINED_BELOW = 1e-5


@dataclass(frozen=True)
class Disturbances:
    """s(0) (n x m), the shocks (periods x k x m) and u (periods x p x m), for m histories at once."""

    start: Array
    shocks: Array
    noise: Array


def smooth(
    space: StateSpace,
    loading: Array,
    noise: Array,
    start: Start,
    data: Array,
    simulations: int = 0,
    generator: np.random.Generator | None = None,
) -> Disturbances:
    """The expected history given `data` (periods x p, less its means; NaN for gaps), then `simulations` draws of it.

    Here the shocks of `space` are in their own units, with the covariance `loading @ loading.T`. `noise` is H, and
    `start` is the distribution of s(0).

    A draw is an unconditional history plus the expectation of what it leaves unexplained (Durbin and Koopman, 2002).
    """
    generator = np.random.default_rng(generator)
    periods = len(data)

    def zero_then_draws(covariance: Array, *shape: int) -> Array:
        values = square_root(covariance) @ generator.standard_normal((*shape, len(covariance), 1 + simulations))
        values[..., 0] = 0.0
        return values

    drawn = Disturbances(
        start=zero_then_draws(start.covariance),
        shocks=zero_then_draws(loading @ loading.T, periods),
        noise=zero_then_draws(noise, periods),
    )
    unexplained = data[:, :, None] - space.simulate(drawn.start, drawn.shocks) - drawn.noise
    expected = _expectations(space.with_loading(loading), noise, start, unexplained)
    return Disturbances(
        start=drawn.start + expected.start,
        shocks=drawn.shocks + loading @ expected.shocks,
        noise=drawn.noise + expected.noise,
    )


def square_root(covariance: Array) -> Array:
    """A matrix with root @ root.T = covariance, which may be singular."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0.0))


def _expectations(space: StateSpace, noise: Array, start: Start, data: Array) -> Disturbances:
    """For standard normal shocks and m data sets: `data` is periods x p x m."""
    first = first_period(space, start)
    filtered = KalmanFilter(space, noise, first, data)
    found = _backward_pass(filtered, noise, start)
    if filtered.largest_fall(first.covariance.diagonal()) < 1 / _REFINED_BELOW:
        return found
    missed = data - space.simulate(found.start, found.shocks) - found.noise
    rest = _backward_pass(KalmanFilter(space, noise, first, missed), noise, start)
    return Disturbances(found.start + rest.start, found.shocks + rest.shocks, found.noise + rest.noise)


def _backward_pass(filtered: KalmanFilter, noise: Array, start: Start) -> Disturbances:
    space = filtered.space
    flat = filtered.estimate_flat()
    periods, p, data_sets = flat.errors.shape

    r = np.zeros((periods, len(space.joint_transition), data_sets))
    r_states = np.zeros((len(space.transition), data_sets))
    for period in reversed(range(periods)):
        update = filtered.updates[period]
        error = flat.errors[period, update.seen]
        r[period, p:] = r_states
        r[period, update.seen] = update.whitening.T @ (error - update.state_loading.T @ r_states)
        r_states = space.joint_transition.T @ r[period]

    return Disturbances(
        start=start.diffuse @ flat.value + start.covariance @ r_states,
        shocks=space.joint_impact.T @ r,
        noise=noise @ r[:, :p],
    )
