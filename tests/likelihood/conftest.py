from pathlib import Path

import numpy as np
import pytest
from loading import loaded

from dsgelang.api.solution import Solution
from dsgelang.filters.options import FilterOptions
from dsgelang.inference.objectives.likelihood import Likelihood
from dsgelang.inference.priors.joint import Priors
from dsgelang.solve.linear.first_order import solve_first_order
from dsgelang.solve.perturbation.simulation import draw_shocks
from dsgelang.symbolic.system import System


class Case:
    """A test model with data simulated from it."""

    def __init__(self, name, periods=60, gaps=False, defines=None, **options):
        self.model = loaded(Path(__file__).with_name(f"{name}.dsge"), defines=defines).at_end
        self.spec = self.model.spec
        calibration = self.model.calibration
        self.priors = Priors(calibration.estimated, calibration.values, 0.0)
        self.options = FilterOptions(**options)
        solution = solve_first_order(System(self.spec, calibration), calibration)
        generator = np.random.default_rng(5)
        shocks = dict(zip(solution.shocks, draw_shocks(solution, periods, generator).T, strict=True))
        path = Solution(solution).simulate(periods, shocks=shocks).to_numpy()
        self.data = path[:, [solution.variables.index(each) for each in self.spec.observables]]
        self.data += 0.002 * generator.standard_normal(self.data.shape)
        if gaps:
            self.data[generator.random(self.data.shape) < 0.15] = np.nan
            self.data[[0, 7], :] = np.nan

    def draws(self, generator, count):
        return self.priors.quantiles(generator.random((count, len(self.priors.names))), self.priors.bounds)

    def likelihood(self, backend, system=None):
        return Likelihood(self.model, self.data, self.priors.initial, self.options, backend, system=system)


@pytest.fixture
def case():
    return Case
