"""A solved model's variables and shocks over a sample, given all of its data."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.filters.measured_model import MeasuredModel
from dsgelang.filters.options import FilterOptions
from dsgelang.filters.smoother import Disturbances, smooth
from dsgelang.solve.linear.first_order import FirstOrder


class SmoothedHistory:
    """`data` is periods x observables with NaN for gaps, and in logs under `loglinear`. It keeps its means.

    The last axis of each result holds the expectation given the data, and then `simulations` draws. The smoother runs
    when it is first needed. `added` are rows of the solution to report after the declared variables.
    """

    def __init__(
        self,
        solution: FirstOrder,
        data: Array,
        options: FilterOptions | None = None,
        simulations: int = 0,
        seed: int | Sequence[int] = 0,
        added: Sequence[int] = (),
    ) -> None:
        options = options or FilterOptions()
        data_means = np.nanmean(data, axis=0) if options.prefilter else None
        self.model = MeasuredModel(solution, options, added, data_means)
        self.data = data
        self.simulations = simulations
        self._seed = seed

    @cached_property
    def disturbances(self) -> Disturbances:
        """The shocks are in their own units, and dated when they become known."""
        model = self.model
        return smooth(
            model.space.of_series(model.observed),
            model.solution.loading,
            model.measurement.noise,
            model.start,
            self.data - model.centre(len(self.data))[:, model.observed],
            self.simulations,
            np.random.default_rng(self._seed),
        )

    def variables(self) -> Array:
        """Periods x declared variables x (1 + simulations), without measurement error."""
        deviations = self.model.space.simulate(self.disturbances.start, self.disturbances.shocks)
        return self.model.centre(len(self.data))[:, :, None] + deviations
