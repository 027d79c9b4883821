"""What the model and the data say at one value of the parameters: the past, its causes, and the future."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from dsgelang.arrays import Array
from dsgelang.filters.smoother import Disturbances, SmootherModel, lagged_states, smooth, square_root
from dsgelang.filters.start import WIDE_VARIANCE, JointStateSpace, UnconditionalStart
from dsgelang.inference.objectives.likelihood import Likelihood

_NOISE = 1e-9


class Conditional:
    """Paths are (periods, variables, 1 + `simulations`): the expectation given the data, then draws.

    An observable is in the data's units, with its trend. The other variables are levels, or logs under `loglinear`.
    """

    def __init__(self, likelihood: Likelihood, theta: Array, simulations: int, seed: Sequence[int]) -> None:
        self._likelihood, self._theta, self._simulations, self._seed = likelihood, theta, simulations, seed
        self.solution = solution = likelihood.solve(theta)
        self._observed = [solution.variables.index(name) for name in solution.system.spec.observables]
        steady = solution.steady_state[: len(solution.variables)]
        self._in_logs = (steady > 0) & likelihood.options.loglinear
        self._units = np.where(self._in_logs, steady, 1.0)

    def smoothed(self) -> Array:
        history = self.history
        return self._centre(0)[:, :, None] + self._deviations(history.start, history.shocks)

    def decomposition(self, groups: Array, rows: Sequence[int]) -> Array:
        """(periods, `rows`, parts): each of `groups` (a 0 or 1 for each shock and group), the initial state, the
        steady state with any trend, and measurement error. Where there are data, the parts add up to them."""
        history, count = self.history, groups.shape[1]
        start = history.start[:, :1] * (np.arange(count + 1) == count)
        shocks = history.shocks[:, :, :1] * np.column_stack([groups, np.zeros(len(groups))])
        noise = np.zeros((len(shocks), len(self._units)))
        noise[:, self._observed] = history.noise[:, :, 0]
        return np.dstack([self._deviations(start, shocks), self._centre(0), noise])[:, rows]

    def forecast(self, periods: int, repeats: int) -> Array:
        """Each draw of the last state goes on `repeats` times, with new shocks and measurement errors."""
        history, system, generator = self.history, self._system, self._generator(1)
        last = lagged_states(system.transition, system.impact, history.start, history.shocks)[-1]
        start = np.hstack([last[:, :1], np.repeat(last[:, 1:], repeats, axis=1)])
        shocks, noise = self._future(periods, start.shape[1], generator)
        shocks[:, :, 0], noise[:, :, 0] = 0.0, 0.0
        paths = self._centre(periods)[-periods:, :, None] + self._deviations(start, shocks)
        paths[:, self._observed] += noise
        return paths

    def artificial_data(self) -> Array:
        """(periods, observables, `simulations`): samples like the data. A unit root starts where the data's did."""
        system, generator, size = self._system, self._generator(2), len(self.solution.states)
        start, flat = np.zeros((len(system.transition), self._simulations)), self._start.unit_directions
        start[:size] = square_root(self._start.states) @ generator.standard_normal((size, self._simulations))
        if flat.size:
            start[:size] += flat @ flat.T @ (self.history.start[:size, :1] - start[:size])
        shocks, noise = self._future(len(self._space.mean), self._simulations, generator)
        return self._space.mean[:, :, None] + self._deviations(start, shocks)[:, self._observed] + noise

    def population_moments(self) -> tuple[Array, Array]:
        """The data's mean, and autocovariances at lags 0 and 1. They are NaN for a series with a unit root."""
        space, units = self._space, self._units[self._observed]
        p, loading = len(units), space.transition[: len(units)]
        joint = space.transition @ self._start.states @ space.transition.T + space.impact @ space.impact.T
        covariances = np.array([joint[:p, :p], loading @ joint[p:, :p]]) / np.outer(units, units)
        covariances[0] += space.noise
        along_unit_roots = np.linalg.norm(loading @ self._start.unit_directions, axis=1)
        drifts = along_unit_roots > _NOISE * np.linalg.norm(loading, axis=1)
        mean = np.where(drifts, np.nan, space.mean.mean(axis=0))
        return mean, np.where(drifts | drifts[:, None], np.nan, covariances)

    @cached_property
    def history(self) -> Disturbances:
        return smooth(
            self._system, self._likelihood.observations - self._space.mean, self._simulations, self._generator(0)
        )

    @cached_property
    def _space(self) -> JointStateSpace:
        """The likelihood's, but in levels."""
        solution, rows = self.solution, [*self._observed, *self.solution.states]
        mean, noise = self._likelihood.measurement(self._theta)
        return JointStateSpace(
            solution.transition[rows], solution.impact[rows] @ solution.loading, noise, mean, tuple(rows)
        )

    @cached_property
    def _start(self) -> UnconditionalStart:
        return UnconditionalStart(self._space, diffuse=self._likelihood.options.start != "stationary")

    @cached_property
    def _rules(self) -> Array:
        """The effect on all variables of the lagged states.

        The wide start gives the first period's variance, and not that of the states before it. So it adds states that
        act in the first period alone, one on each variable that the filter follows.
        """
        transition = self.solution.transition
        if self._likelihood.options.start != "wide":
            return transition
        return np.hstack([transition, np.eye(len(transition))[:, sorted(set(self._space.rows))]])

    @cached_property
    def _system(self) -> SmootherModel:
        solution, observed, size = self.solution, self._observed, len(self.solution.states)
        if extra := self._rules.shape[1] - size:
            rows = sorted(set(self._space.rows))
            units = np.append(self._units, np.ones(len(self._rules)))[rows]
            wide = (
                WIDE_VARIANCE * np.diag(units**2)
                - solution.impact[rows] @ solution.covariance @ solution.impact[rows].T
            )
            start, flat = block_diag(np.zeros((size, size)), wide), np.zeros((size + extra, 0))
        else:
            start, flat = self._start.states, self._start.unit_directions
        effects = (self._rules, solution.impact)
        transition, impact = (np.pad(each[solution.states], ((0, extra), (0, 0))) for each in effects)
        loading, direct = (each[observed] / self._units[observed, None] for each in effects)
        return SmootherModel(transition, impact, loading, direct, solution.covariance, self._space.noise, start, flat)

    def _deviations(self, start: Array, shocks: Array) -> Array:
        states, count = lagged_states(self._system.transition, self._system.impact, start, shocks), len(self._units)
        return (self._rules[:count] @ states[:-1] + self.solution.impact[:count] @ shocks) / self._units[:, None]

    def _centre(self, ahead: int) -> Array:
        """What deviations are measured from, over the sample and `ahead` periods more."""
        mean = self._space.mean
        levels = np.where(self._in_logs, np.log(self._units), self.solution.steady_state[: len(self._units)])
        centre = np.tile(levels, (len(mean) + ahead, 1))
        trend = (mean[-1] - mean[0]) / max(1, len(mean) - 1)
        centre[:, self._observed] = np.vstack([mean, mean[-1] + np.outer(np.arange(1, ahead + 1), trend)])
        return centre

    def _future(self, periods: int, paths: int, generator: np.random.Generator) -> tuple[Array, Array]:
        shocks = self.solution.loading @ generator.standard_normal((periods, len(self.solution.shocks), paths))
        return shocks, square_root(self._space.noise) @ generator.standard_normal((periods, len(self._observed), paths))

    def _generator(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([*self._seed, purpose])
