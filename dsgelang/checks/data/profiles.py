"""The mean, trend, spread and persistence of an observable, in the data and in the model."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.checks.points import value_at
from dsgelang.inference.command import Request
from dsgelang.language.spec import ModelSpec
from dsgelang.solve.linear.first_order import FirstOrder


@dataclass(frozen=True)
class Profile:
    """`trend` is the change per period, `spread` the standard deviation and `persistence` the first autocorrelation.

    With a unit root, the last two are NaN.
    """

    mean: float
    trend: float
    spread: float
    persistence: float

    @property
    def is_stationary(self) -> bool:
        return math.isfinite(self.spread)


def data_profile(values: Array) -> Profile:
    """Gaps are left out. The trend is the least-squares slope."""
    periods = np.flatnonzero(np.isfinite(values))
    mean = values[periods].mean()
    centred = values[periods] - mean
    time = periods - periods.mean()
    squares = centred @ centred
    persistence = centred[1:] @ centred[:-1] / squares if squares else 0.0
    return Profile(mean, centred @ time / (time @ time), centred.std(), persistence)


def model_profiles(spec: ModelSpec, request: Request, solution: FirstOrder) -> dict[str, Profile]:
    """The observables as the filter sees them, with measurement errors and trends."""
    covariances, lagged_covariances = solution.state_space.autocovariances(1)
    profiles = {}
    for name in spec.observables:
        index = solution.variables.index(name)
        level = float(solution.steady_state[index])
        unit = level if request.loglinear and level > 0 else 1.0
        if request.prefilter:
            mean = 0.0
        elif request.loglinear:
            mean = math.log(unit)
        else:
            mean = level
        trend = 0.0
        if name in spec.observation_trends:
            trend = value_at(spec.observation_trends[name], solution.parameters)
        variance = max(covariances[index, index], 0) / unit**2 + solution.calibration.standard_deviation(name) ** 2
        persistence = lagged_covariances[index, index] / unit**2 / variance if variance else 0.0
        profiles[name] = Profile(mean, trend, math.sqrt(variance), persistence)
    return profiles
