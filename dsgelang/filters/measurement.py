"""How the p observables of a model are measured.

    data(t) = mean + trend * time(t) + y(t) + u(t),        u(t) ~ N(0, noise)

y(t) are the series of a `StateSpace`: deviations from the steady state, in logs under `loglinear`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.errors import InputError
from dsgelang.filters.options import FilterOptions
from dsgelang.language.spec import ModelSpec
from dsgelang.language.syntax.functions import evaluate
from dsgelang.language.syntax.tree import ZERO
from dsgelang.solve.linear.first_order import FirstOrder, shock_loading


@dataclass(frozen=True)
class MeasurementEquation:
    """`mean` and `trend` have p entries, and `noise` is p x p."""

    mean: Array
    trend: Array
    noise: Array

    def means(self, times: Array) -> Array:
        """The data's mean at each of these times: times x p."""
        return self.mean + np.outer(times, self.trend)


def measurement_of(
    solution: FirstOrder, options: FilterOptions, data_means: Array | None = None
) -> MeasurementEquation:
    """From the steady state, `observation_trends`, and the variables' entries in the `shocks` block.

    Under `prefilter`, `data_means` take the place of the steady state. Without them the data have a mean of zero.
    """
    spec = solution.system.spec
    values = solution.system.static.named(solution.point)
    mean = np.array([values[name] for name in spec.observables])
    if options.loglinear:
        require_positive_observables(spec, values)
        mean = np.log(mean)
    if options.prefilter:
        mean = np.zeros_like(mean) if data_means is None else data_means
    formulas = [spec.observation_trends.get(name, ZERO) for name in spec.observables]
    trend = np.array([evaluate(formula, lambda node: values[node.name]) for formula in formulas])
    error_loading = shock_loading(spec, spec.observables, solution.calibration)
    return MeasurementEquation(mean, trend, error_loading @ error_loading.T)


def require_positive_observables(spec: ModelSpec, steady_state: Mapping[str, float]) -> None:
    """As `loglinear` needs."""
    for name in spec.observables:
        level = steady_state[name]
        if not level > 0:
            message = f"With loglinear, the steady state of '{name}' must be positive, and it is {level:g}."
            raise InputError("estimation", message, spec.declarations[name].place, "Remove the option loglinear.")
