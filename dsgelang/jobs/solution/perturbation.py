"""A perturbation solution, with its moments and responses."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.jobs.arguments import LONGEST_HORIZON, count, finite
from dsgelang.jobs.solution import scenarios
from dsgelang.report.units import ModelUnits
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.trend_responses import responses_with_trends
from dsgelang.solve.moments import Moments
from dsgelang.solve.perturbation.generalised_responses import generalised_responses
from dsgelang.solve.perturbation.higher_order import solve_higher_order
from dsgelang.solve.perturbation.pruned_moments import PrunedSystem

if TYPE_CHECKING:
    from dsgelang.solve.perturbation.euler_errors import EulerErrors

_LARGEST_SMOOTHING = 1e10


class Perturbation:
    """A solution of order 1, 2 or 3. Above first order, its moments and responses are the pruned system's.

    Arrays run over the declared variables. Moments and responses are computed when they are asked for.
    """

    def __init__(self, first: FirstOrder, order: int = 1) -> None:
        self.first = first
        self.order = order
        self.policy = solve_higher_order(first, order)

    @property
    def steady_state(self) -> Array:
        return self.first.steady_state[: len(self.first.variables)]

    @property
    def risk_correction(self) -> Array:
        return self.policy.risk[: len(self.first.variables)]

    @property
    def stochastic_steady_state(self) -> Array:
        return self.steady_state if self.order == 1 else self._pruned.stochastic_steady_state

    @property
    def mean(self) -> Array:
        """The mean of `moments`, without the cost of the pruned system's variances."""
        return self.moments().mean if self.order == 1 else self._pruned.mean

    def moments(self, lags: int = 0, hp_lambda: float | None = None) -> Moments:
        """With `hp_lambda`, those of the Hodrick-Prescott cycles, which are always at first order."""
        if hp_lambda is not None:
            require_smoothing(hp_lambda)
            return Moments.of_hp_cycle(self.first, hp_lambda, lags)
        if self.order == 1:
            return Moments.at_first_order(self.first, lags)
        return Moments.of_pruned_system(self._pruned, lags)

    def responses(
        self, periods: int, size: float = 1.0, start: Mapping[str, float] | None = None, with_trends: bool = False
    ) -> Array:
        """To `size` standard deviations: shocks x periods x variables. `start` gives levels in period 0."""
        periods = count("periods", periods, 0, LONGEST_HORIZON)
        size = finite("size", size)
        states = None if start is None else scenarios.starting_states(self.first, start)
        if self.order > 1:
            if with_trends:
                raise InputError("option", "Trends are put back only at first order.", remedy="Solve at order 1.")
            return generalised_responses(self.policy, size * self.first.loading.T, periods, states)
        if with_trends:
            return size * responses_with_trends(self.first, periods)
        return size * self.first.state_space.responses(periods)

    def euler_errors(self, seed: int = 0) -> EulerErrors:
        from dsgelang.solve.perturbation.euler_errors import euler_errors

        return euler_errors(self.policy, seed)

    def to_dict(self, periods: int, with_trends: bool = False) -> dict[str, object]:
        """With responses over that many periods."""
        first = self.first
        responses = self.responses(periods, with_trends=with_trends)
        shock_stds = np.sqrt(np.diag(first.covariance))
        values: dict[str, object] = {
            "model": first.system.spec.name,
            "order": self.order,
            "backend": first.backend,
            "verdict": first.verdict,
            "parameters": first.parameters,
            "shock_std": dict(zip(first.shocks, shock_stds.tolist(), strict=True)),
            "steady_state": self._by_variable(self.steady_state),
        }
        if self.order > 1:
            values["risk_correction"] = self._by_variable(self.risk_correction)
            values["mean"] = self._by_variable(self.mean)
            values["stochastic_steady_state"] = self._by_variable(self.stochastic_steady_state)
        values["std"] = self._by_variable(self.moments().std)
        values["irf"] = {
            shock: dict(zip(first.variables, path.T.tolist(), strict=True))
            for shock, path in zip(first.shocks, responses, strict=True)
        }
        units = ModelUnits(first.system.spec)
        values["units"] = {
            "levels": units.levels(first.variables),
            "irf": units.responses(first.variables, self.order, with_trends),
        }
        return values

    @cached_property
    def _pruned(self) -> PrunedSystem:
        return PrunedSystem(self.policy)

    def _by_variable(self, values: Array) -> dict[str, float | None]:
        """With None for NaN."""
        pairs = zip(self.first.variables, values.tolist(), strict=True)
        return {name: None if math.isnan(value) else value for name, value in pairs}


def require_smoothing(hp_lambda: float) -> None:
    if not 0 < hp_lambda <= _LARGEST_SMOOTHING:
        raise InputError("option", f"The HP smoothing cannot be {hp_lambda}.", remedy="For quarterly data, use 1600.")
