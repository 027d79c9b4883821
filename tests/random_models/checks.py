"""Runs a generated model through the public interface, and holds each result against the known answer."""

import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import dsgelang
from random_models.answers import Truth
from random_models.model import LinearModel
from random_models.shapes import Gaps, Start

_TOLERANCE = 1e-7
# Between these two values of `JointDensity.regularity`, rounding decides whether the data have a density.
_SINGULAR = 1e-9
_REGULAR = 2e-6
_STEP = 2e-4
# What a search may try, and which must leave no trace in the compiled code's memory.
_DISTURBANCES = (np.nan, 1e200, 1e-7, 1e-170, 30, 0)


def check_model(shape, settings, folder, backend="numpy"):
    """Raises at the first wrong number or false refusal. Returns how often each kind of answer was compared."""
    model = LinearModel(shape)
    compared = Counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dsgelang.DsgeWarning)
        for setting in settings:
            trial = _Trial(model, setting, Path(folder), compared)
            try:
                trial.check(backend, is_first=setting is settings[0])
            except Exception as error:
                error.add_note(f"{shape}\n{setting}")
                raise
    return compared


class _Trial:
    def __init__(self, model, setting, folder, compared):
        self.model = model
        self.setting = setting
        self.folder = folder
        self.compared = compared
        self.generator = np.random.default_rng([model.shape.seed, 3])
        self.values = model.calibration | {"root": setting.root}
        self.truth = Truth(model, self.values)
        self.data = _with_gaps(self.truth.simulate(setting, self.generator), setting.gaps, self.generator)
        self.density = self.truth.density(self.data, setting.start)

    def check(self, backend, is_first):
        loaded = self.load(self.values)
        self.check_solution(loaded.solve())
        if is_first and self.model.shape.seed % 15 == 0:
            self.check_refusals()
        if self.density.regularity < _SINGULAR:
            self.check_singularity(loaded, backend)
        elif self.density.regularity > _REGULAR:
            posterior = loaded.posterior(self.frame(), backend=backend)
            assert posterior.backend == backend
            self.check_likelihood(posterior)
            self.check_edges(posterior)
            if is_first and self.density.reveals_all:
                self.check_smoother()

    def load(self, values):
        command = f"estimation({self.setting.start.value}, presample={self.setting.presample});"
        return dsgelang.load(self.write(values, command))

    def write(self, values, command):
        path = self.folder / ("model.mod" if self.model.shape.seed % 2 else "model.dsge")
        path.write_text(self.model.text(values, command), "utf-8")
        return path

    def frame(self):
        return pd.DataFrame(self.data, columns=self.model.observables)

    def theta(self, values):
        return np.array([values[name] * self.model.scale_of(name) for name in self.model.estimated])

    def agree(self, what, found, expected, size, tolerance=_TOLERANCE):
        """`size` is that of each entry's terms."""
        error = np.max(abs(np.asarray(found) - expected) / size, initial=0)
        assert error <= tolerance, f"{what}: off by {error:.1e}"
        self.compared[what] += 1

    def check_solution(self, solution):
        model = self.model
        truth = self.truth
        names = model.variables
        is_stationary = ~truth.follows_unit_root
        # Rounding of the coefficients moves a level or a variance by this much more near a unit root.
        tolerance = _TOLERANCE if self.setting.root == 1 else max(_TOLERANCE, 1e-11 / (1 - self.setting.root))
        found = solution.steady_state[names].to_numpy()[is_stationary]
        self.agree("steady state", found, truth.steady_state[is_stationary], model.units[is_stationary], tolerance)

        responses = solution.irf(12)
        found = np.dstack([responses[shock][names] for shock in model.shocks])
        expected = truth.responses(12)
        self.agree("responses", found, expected, model.units[:, None] + abs(expected))

        both = np.ix_(is_stationary, is_stationary)
        std = np.sqrt(truth.covariance(0).diagonal()) + model.units
        for lag in (0, 2):
            found = solution.covariance(lag).loc[names, names].to_numpy()
            self.agree("covariances", found[both], truth.covariance(lag)[both], np.outer(std, std)[both], tolerance)
        wanders = abs(truth.responses(600)[-12:]).max(axis=(0, 2)) > 1e-3 * model.units
        assert solution.std[names][wanders & ~is_stationary].isna().all(), "a variable that wanders has a variance"

    def check_likelihood(self, posterior):
        """Away from the calibration, which anchors the compiled code."""
        model = self.model
        moved = self.values | {name: self.values[name] * self.generator.uniform(0.85, 1.05) for name in model.estimated}
        if Truth(model, moved).density(self.data, self.setting.start).regularity < _REGULAR:
            return
        theta = self.theta(moved)
        expected = self.log_likelihood(moved)
        size = abs(expected) + self.data.size
        first = posterior.log_likelihood(theta)
        self.agree("likelihood", first, expected, size)

        value, gradient = posterior.value_and_grad(theta)
        self.agree("value with the gradient", value - posterior.log_prior(theta), expected, size)
        slopes = np.array([self.slope(moved, name) for name in model.estimated])
        # The gradient has no square-root form, so it loses the digits that the variances do.
        tolerance = 1e-6 + 1e-14 / self.density.regularity**2
        self.agree("gradient", gradient * theta, slopes, size + abs(slopes).max(), tolerance)

        for number in _DISTURBANCES if posterior.backend == "cython" else ():
            disturbed = theta.copy()
            disturbed[self.generator.integers(len(theta), size=2)] = number
            posterior.log_likelihood(disturbed)
            posterior.value_and_grad(disturbed)
            assert posterior.log_likelihood(theta) == first, f"the value changes after a call at {disturbed}"
            assert (posterior.value_and_grad(theta)[1] == gradient).all(), f"the gradient changes after {disturbed}"

    def log_likelihood(self, values):
        return Truth(self.model, values).log_likelihood(self.data, self.setting)

    def slope(self, values, name):
        """By the log of a quantity, to fourth order."""
        at = [self.log_likelihood(values | {name: values[name] * (1 + step * _STEP)}) for step in (-2, -1, 1, 2)]
        return np.dot([1, -8, 8, -1], at) / (12 * _STEP)

    def check_edges(self, posterior):
        """The solution is the same for every f that leaves it unique, however barely."""
        for values in self.unsolvable().values():
            assert posterior.log_likelihood(self.theta(values)) == -np.inf, f"a likelihood at {values}"
            self.compared["no likelihood without a unique solution"] += 1
        if self.model.shape.longest_lead == 1 and self.truth.largest_forward_root > 0.1:
            barely = self.values | {"f": 0.999 / self.truth.largest_forward_root}
            expected = self.log_likelihood(self.values)
            found = posterior.log_likelihood(self.theta(barely))
            self.agree("likelihood next to indeterminacy", found, expected, abs(expected) + self.data.size, 1e-6)

    def unsolvable(self):
        """Values without a unique stable solution, by the kind of error that they should give."""
        found = {}
        for factor in (4.3, 2.1, 1.3):
            if Truth(self.model, self.values | {"a": factor}).largest_backward_root > 1.01:
                found["explosive"] = self.values | {"a": factor}
            if Truth(self.model, self.values | {"f": factor}).largest_forward_root > 1.01:
                found["indeterminate"] = self.values | {"f": factor}
        return found

    def check_refusals(self):
        for kind, values in self.unsolvable().items():
            try:
                self.load(values).solve()
            except dsgelang.NoSolutionError as error:
                assert error.kind == kind, f"a model that is {kind} is called {error.kind}"
                self.compared["refusal"] += 1
            else:
                raise AssertionError(f"a model that is {kind} is solved")

    def check_singularity(self, loaded, backend):
        try:
            value = loaded.posterior(self.frame(), backend=backend).log_likelihood(self.theta(self.values))
        except dsgelang.DsgeError as error:
            assert error.exit_status != 1, error
        else:
            assert value == -np.inf, f"singular data have a log likelihood of {value}"
        self.compared["no likelihood of singular data"] += 1

    def check_smoother(self):
        """Under a wide start, the first period is no function of shocks."""
        model = self.model
        start = self.setting.start
        self.frame().to_csv(self.folder / "data.csv", index=False, na_rep="NaN")
        command = f"calib_smoother(datafile='data.csv', {start.value}) {' '.join(model.variables)};"
        results = dsgelang.run(self.write(self.values, command)).oo_
        variables, shocks = self.truth.smoothed(self.data, start)
        periods = slice(1 if start is Start.WIDE else 0, None)
        tolerance = _TOLERANCE + 1e-14 / self.density.regularity**2
        found = np.column_stack([results["SmoothedVariables"][name] for name in model.variables])
        size = model.units + abs(variables).max(axis=0)
        self.agree("smoothed variables", found[periods], variables[periods], size, tolerance)
        found = np.column_stack([results["SmoothedShocks"][name] for name in model.shocks])
        self.agree("smoothed shocks", found[periods], shocks[periods], 1 + abs(shocks).max(), tolerance)


def _with_gaps(data, gaps, generator):
    periods, series = data.shape
    is_gap = np.zeros(data.shape, bool)
    if gaps is Gaps.SCATTERED:
        is_gap = generator.random(data.shape) < 0.2
    elif gaps is Gaps.WHOLE_PERIODS:
        is_gap[[generator.integers(2), 5, 6, -1 - generator.integers(2)]] = True
    elif gaps is Gaps.RAGGED_EDGES:
        for column in range(series):
            is_gap[: generator.integers(5), column] = True
            is_gap[periods - generator.integers(4) :, column] = True
    elif gaps is Gaps.MIXED_FREQUENCY:
        is_gap[np.arange(periods) % 3 != 2, ::2] = True
    return np.where(is_gap, np.nan, data)
