"""What the data up to each period say about every variable, and how sure the filter and the smoother are.

The reported variables join the states, so that the filter of kalman.py gives their mean a(t|t) and covariance P(t|t).
With the transition A and the impact B of that larger model, and the r_s(t) of smoother.py, whose variance is N(t),

    a(t+k|t) = A^k a(t|t),        P(t+k|t) = A P(t+k-1|t) A' + B B',        P(t|T) = P(t|t) - P(t|t) N(t) P(t|t).

Under a diffuse start, each also counts the estimate of the flat part d from the data that it is given.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.history import SmoothedHistory
from dsgelang.filters.kalman import KalmanFilter
from dsgelang.filters.start import Start, first_period
from dsgelang.solve.linear.state_space import StateSpace


class FilteredHistory:
    """Means are deviations from `model.centre`, as periods x variables. Covariances have variables twice."""

    def __init__(self, history: SmoothedHistory) -> None:
        model = history.model
        own = model.space.with_loading(model.solution.loading)
        count = len(own.observation)
        transition = np.pad(np.vstack([own.transition, own.observation]), ((0, 0), (0, count)))
        impact = np.vstack([own.impact, own.direct])
        observed = [len(own.transition) + row for row in model.observed]
        series_units, state_units = np.split(own.joint_units, [count])
        units = np.concatenate([series_units[model.observed], state_units, series_units])
        self._space = StateSpace(transition, impact, transition[observed], impact[observed], units, own.rounding)
        self._variables = slice(len(own.transition), None)

        before = Start(np.pad(model.start.covariance, (0, count)), np.pad(model.start.diffuse, ((0, count), (0, 0))))
        self._start = first_period(self._space, before)
        data = history.data - model.centre(len(history.data))[:, model.observed]
        self._filter = KalmanFilter(self._space, model.measurement.noise, self._start, data[:, :, None], True)

    def means(self, ahead: int = 0) -> Array:
        """Row t is the expectation of period t + `ahead`, given the data up to t."""
        rules = np.linalg.matrix_power(self._space.transition, ahead)[self._variables]
        return np.array([mean for mean, _ in self._updated]) @ rules.T

    def covariances(self, ahead: int = 0) -> Array:
        """Of the errors of `means`."""
        transition = self._space.transition
        covariances = np.array([covariance for _, covariance in self._updated])
        for _ in range(ahead):
            covariances = transition @ covariances @ transition.T + self._space.impact @ self._space.impact.T
        return covariances[:, self._variables, self._variables]

    @property
    def first_covariance(self) -> Array:
        """Of the first period, before any data and apart from a flat part."""
        states = slice(len(self._space.observation), None)
        return self._start.covariance[states, states][self._variables, self._variables]

    def smoothed_covariances(self) -> Array:
        """Given all the data."""
        joint = self._space.joint_transition
        p = len(self._space.observation)
        flat_covariance = self._filter.estimate_flat().covariance
        # The effect of d on r_s, and the variance of r_s.
        effect = np.zeros((joint.shape[1], len(flat_covariance)))
        variance = np.zeros((joint.shape[1], joint.shape[1]))
        found = []
        for period in reversed(range(len(self._filter.updates))):
            columns, covariance = self._filter.states[period]
            of_flat = columns[:, 1:] + covariance @ effect
            smoothed = covariance - covariance @ variance @ covariance + of_flat @ flat_covariance @ of_flat.T
            found.append(smoothed[self._variables, self._variables])

            update = self._filter.updates[period]
            from_errors = (update.whitening @ joint[update.seen]).T
            from_later = joint[p:].T - from_errors @ update.state_loading.T
            effect = from_errors @ self._filter.errors[period, update.seen, 1:] + from_later @ effect
            variance = from_errors @ from_errors.T + from_later @ variance @ from_later.T
        return np.array(found[::-1])

    @cached_property
    def _updated(self) -> list[tuple[Array, Array]]:
        if not self._start.diffuse.size:
            return [(columns[:, 0], covariance) for columns, covariance in self._filter.states]
        updated = []
        for periods, (columns, covariance) in enumerate(self._filter.states, 1):
            flat = self._filter.estimate_flat(periods)
            effects = columns[:, 1:]
            mean = columns[:, 0] + effects @ flat.value[:, 0]
            updated.append((mean, covariance + effects @ flat.covariance @ effects.T))
        return updated
