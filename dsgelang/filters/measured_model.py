"""A first-order solution in the units of its data, with its measurement equation and its start."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from dsgelang.arrays import Array
from dsgelang.filters.measurement import measurement_of
from dsgelang.filters.options import FilterOptions
from dsgelang.filters.smoother import square_root
from dsgelang.filters.start import WIDE_VARIANCE, Start, UnconditionalStart, require_stationary
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.klein import rounding_of_unit_roots
from dsgelang.solve.linear.state_space import StateSpace


class MeasuredModel:
    """An observable is in the data's units, with its trend. Other variables are levels, or logs under `loglinear`.

    `observed` are the observables' positions among the declared variables. The wide start depends on what the states
    are, and is Dynare's if the solution's `System` does not share registers. `rows` are the solution's rows that
    are reported: the declared variables, and then any that are `added`. Under `prefilter`, the observables are centred
    on `data_means`.
    """

    def __init__(
        self, solution: FirstOrder, options: FilterOptions, added: Sequence[int] = (), data_means: Array | None = None
    ) -> None:
        self.solution = solution
        self.options = options
        self.rows = [*range(len(solution.variables)), *added]
        self.measurement = measurement_of(solution, options, data_means)
        self.observed = [solution.variables.index(name) for name in solution.system.spec.observables]
        if options.start == "stationary":
            require_stationary(solution.roots, len(solution.states))

        # To first order, a deviation in logs is that in levels over the steady state.
        self.steady_state = solution.steady_state[self.rows]
        self._units = np.ones(len(solution.transition))
        if options.loglinear:
            positive = np.flatnonzero(self.steady_state > 0)
            self._units[np.array(self.rows)[positive]] = self.steady_state[positive]
            self.steady_state[positive] = np.log(self.steady_state[positive])

    def centre(self, periods: int, ahead: int = 0) -> Array:
        """What deviations are measured from, in a sample and `ahead` periods after it: all periods x variables."""
        centre = np.tile(self.steady_state, (periods + ahead, 1))
        centre[:, self.observed] = self.measurement.means(self.options.times(periods, ahead))
        return centre

    @cached_property
    def space(self) -> StateSpace:
        """Its series are those of `rows`. Its shocks are in their own units, and not made orthogonal.

        The wide start gives the first period's variance, and not that of the states before it. So it adds states that
        act in the first period alone, one on each variable that the filter follows.
        """
        solution = self.solution
        rules = solution.transition
        if self.options.start == "wide":
            rules = np.hstack([rules, np.eye(len(rules))[:, self._followed]])
        added_rows = ((0, rules.shape[1] - len(solution.states)), (0, 0))
        state_units = np.pad(solution.units[solution.states], added_rows[0], constant_values=1)
        return StateSpace(
            transition=np.pad(rules[solution.states], added_rows),
            impact=np.pad(solution.impact[solution.states], added_rows),
            observation=rules[self.rows] / self._units[self.rows, None],
            direct=solution.impact[self.rows] / self._units[self.rows, None],
            units=np.concatenate([(solution.units / self._units)[self.rows], state_units]),
            rounding=rounding_of_unit_roots(solution.roots),
        )

    @cached_property
    def observed_space(self) -> StateSpace:
        """The observables, with the solution's own states and with standard normal shocks."""
        in_levels = self.solution.state_space.of_series(self.observed)
        units = self._units[self.observed, None]
        return StateSpace(
            in_levels.transition, in_levels.impact, in_levels.observation / units, in_levels.direct / units
        )

    @cached_property
    def unconditional(self) -> Start:
        """The distribution of the solution's own states, flat along any unit roots."""
        return UnconditionalStart(self.observed_space, diffuse=self.options.start != "stationary").of_states

    @cached_property
    def start(self) -> Start:
        """The distribution of the states of `space` before the first period."""
        if self.options.start != "wide":
            return self.unconditional
        solution = self.solution
        impact = solution.impact[self._followed]
        beside_shocks = (
            WIDE_VARIANCE * np.diag(self._units[self._followed] ** 2) - impact @ solution.covariance @ impact.T
        )
        covariance = block_diag(np.zeros((len(solution.states), len(solution.states))), beside_shocks)
        return Start(covariance, np.zeros((len(covariance), 0)))

    def draw_disturbances(self, periods: int, paths: int, generator: np.random.Generator) -> tuple[Array, Array]:
        """Shocks (periods x shocks x paths) and measurement errors (periods x observables x paths)."""
        shocks = generator.standard_normal((periods, len(self.solution.shocks), paths))
        errors = generator.standard_normal((periods, len(self.observed), paths))
        return self.solution.loading @ shocks, square_root(self.measurement.noise) @ errors

    @property
    def _followed(self) -> list[int]:
        return sorted({*self.observed, *self.solution.states})
