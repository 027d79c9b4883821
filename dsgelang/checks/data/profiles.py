"""The mean, trend and spread of an observable: in the data, and in samples like the data that the model generates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.measured_model import MeasuredModel
from dsgelang.filters.options import FilterOptions
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.state_space import StateSpace

_SAMPLES = 60
_NEGLIGIBLE = 1e-8
_TINY = 1e-150


@dataclass(frozen=True)
class Profile:
    """Of one sample, with gaps left out. `trend` is the least-squares slope, and `persistence` the autocorrelation.

    `spread` is the standard deviation of the values, and `step` that of their changes.
    """

    mean: float
    trend: float
    spread: float
    step: float
    persistence: float


@dataclass(frozen=True)
class Range:
    """A statistic's mean and standard deviation over the model's samples. That is infinite if it may be anything."""

    centre: float
    error: float

    def score(self, value: float) -> float:
        return (value - self.centre) / max(self.error, _TINY)


@dataclass(frozen=True)
class ModelProfile:
    """The ranges of a `Profile`. `smoothness` is the log of the spread over the step. `space` has this one series."""

    mean: Range
    trend: Range
    log_step: Range
    smoothness: Range
    space: StateSpace

    @property
    def is_stationary(self) -> bool:
        return math.isfinite(self.mean.error)

    @property
    def step(self) -> float:
        return math.exp(self.log_step.centre)

    @property
    def spread(self) -> float:
        """In a typical sample, which has less than the population if the series persists."""
        return self.step * math.exp(self.smoothness.centre)


def data_profile(values: Array) -> Profile:
    return Profile(*(float(each[0]) for each in _statistics(values[:, None], np.isfinite(values))))


def model_profiles(solution: FirstOrder, options: FilterOptions, data: Mapping[str, Array]) -> dict[str, ModelProfile]:
    """For the series of `data`, with their gaps, measurement errors and trends.

    The random numbers are always the same, so the result changes smoothly with the parameters.
    """
    model = MeasuredModel(solution, replace(options, start="diffuse"))
    space = model.observed_space
    start = model.unconditional
    periods = max(map(len, data.values()), default=1)
    generator = np.random.default_rng(0)
    states = _symmetric_root(start.covariance) @ generator.standard_normal((len(start.covariance), _SAMPLES))
    states -= start.diffuse @ start.diffuse.T @ states
    samples = space.simulate(states, generator.standard_normal((periods, space.impact.shape[1], _SAMPLES)))
    samples += _symmetric_root(model.measurement.noise) @ generator.standard_normal(samples.shape)
    means = model.measurement.means(options.times(periods))
    # The paths from starts along the unit roots, of which any multiple may be in the data.
    free = space.simulate(start.diffuse, np.zeros((periods, space.impact.shape[1], start.diffuse.shape[1])))

    profiles = {}
    for name, values in data.items():
        column = solution.system.spec.observables.index(name)
        expected = means[:, column, None] + (np.nanmean(values) if options.prefilter else 0.0)
        paths = _Paths(expected, samples[:, column], free[:, column], np.isfinite(values))
        profiles[name] = paths.profile(space.of_series([column]), bool(space.follows_unit_root[column]))
    return profiles


@dataclass(frozen=True)
class _Paths:
    """Of one series, with periods in rows: its expected path, the samples' deviations from it, and the free paths."""

    expected: Array
    deviations: Array
    free: Array
    is_seen: Array

    def profile(self, space: StateSpace, has_unit_root: bool) -> ModelProfile:
        exact_mean, exact_trend, *_ = _statistics(self.expected, self.is_seen)
        mean, trend, spread, step, _ = _statistics(self.expected + self.deviations, self.is_seen)
        mean_range = Range(float(exact_mean[0]), float(mean.std()))
        trend_range = Range(float(exact_trend[0]), float(trend.std()))
        log_step = _range_of_logs(step)
        smoothness = _range_of_logs(np.maximum(spread, _TINY) / np.maximum(step, _TINY))
        if has_unit_root:
            _, free_trend, _, free_step, _ = _statistics(self.free, self.is_seen)
            rounding = _NEGLIGIBLE * abs(self.free).max(initial=0) / len(self.free)
            mean_range = replace(mean_range, error=math.inf)
            if (abs(free_trend) > rounding).any():
                trend_range = replace(trend_range, error=math.inf)
            if (free_step > rounding).any():
                log_step = replace(log_step, error=math.inf)
        return ModelProfile(mean_range, trend_range, log_step, smoothness, space)


def _statistics(samples: Array, is_seen: Array) -> tuple[Array, ...]:
    """The fields of a `Profile`, for each column of periods x samples."""
    periods = np.flatnonzero(is_seen)
    mean = samples[periods].mean(axis=0)
    centred = samples[periods] - mean
    time = periods - periods.mean()
    trend = time @ centred / (time @ time)
    # Less the trend, which would make a change over a gap look large.
    changes = np.diff(centred - np.outer(time, trend), axis=0)
    squares = np.maximum((centred**2).sum(axis=0), _TINY)
    persistence = (centred[1:] * centred[:-1]).sum(axis=0) / squares
    return mean, trend, centred.std(axis=0), changes.std(axis=0), persistence


def _range_of_logs(values: Array) -> Range:
    logs = np.log(np.maximum(values, _TINY))
    return Range(float(logs.mean()), float(logs.std()))


def _symmetric_root(covariance: Array) -> Array:
    """Unlike other square roots of a matrix that may be singular, it is continuous."""
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
