"""The likelihood of the NumPy back end and its gradient, with no shortcuts.

    theta -> steady state -> Jacobian and measurement -> Klein's solution -> start -> Kalman filter

The gradient goes back along the same chain. `x_bar` is the derivative of the log likelihood by x.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import Function, function
from dsgelang.errors import NoSolutionError
from dsgelang.filters.kalman import KalmanFilter, filter_unconditionally
from dsgelang.filters.kalman_adjoint import FilterAdjoints, filter_adjoints
from dsgelang.filters.measurement import MeasurementEquation
from dsgelang.filters.options import FilterOptions
from dsgelang.filters.start import WIDE_VARIANCE, UnconditionalStart, require_stationary, wide_start
from dsgelang.solve.linear.first_order import assemble
from dsgelang.solve.linear.klein import UNIT_ROOT, Jacobian, Rules, rounding_of_unit_roots, solve_klein
from dsgelang.solve.linear.klein_adjoint import jacobian_adjoint
from dsgelang.solve.linear.state_space import StateSpace
from dsgelang.solve.steady.continuation import Continuation, SteadyEvaluation
from dsgelang.symbolic.parametric import Parametric
from dsgelang.symbolic.tape.adjoints import adjoint_program, select


@dataclass(frozen=True)
class SolvedDraw:
    """The model at one theta. The series of `space` are the observables, in the data's units."""

    steady: SteadyEvaluation
    jacobian: Jacobian
    rules: Rules
    space: StateSpace
    measurement: MeasurementEquation


class NumpyLikelihood:
    """Each method raises `NoSolutionError` where there is no likelihood. `data` is periods x observables."""

    def __init__(self, model: Parametric, anchor: Array, data: Array, options: FilterOptions) -> None:
        self.continuation = Continuation(model, anchor)
        self._model = model
        self._data = data
        self._options = options
        self._times = options.times(len(data))
        self._rows = [*model.observed, *model.system.states]

    def measurement(self, steady: SteadyEvaluation) -> MeasurementEquation:
        p = len(self._model.observed)
        mean, trend, noise = np.split(steady.coefficients[len(self._model.entries) :], [p, 2 * p])
        return MeasurementEquation(mean, trend, noise.reshape(p, p))

    def solve(self, theta: Array) -> SolvedDraw:
        return self._solve_at(self.continuation.solve(theta))

    def _solve_at(self, steady: SteadyEvaluation) -> SolvedDraw:
        model = self._model
        if not np.isfinite(steady.coefficients).all():
            message = "At these parameters a derivative, a covariance or the log of an observable is not defined."
            raise NoSolutionError("derivative", message)
        jacobian = assemble(model.system, model.entries, steady.coefficients[: len(model.entries)])
        rules = solve_klein(jacobian)
        states = list(jacobian.states)
        if self._options.start == "stationary":
            require_stationary(rules.roots, len(states))
        observed = list(model.observed)
        space = StateSpace(
            transition=rules.transition[states],
            impact=rules.impact[states],
            observation=rules.transition[observed],
            direct=rules.impact[observed],
            units=rules.units[self._rows],
            rounding=rounding_of_unit_roots(rules.roots),
        )
        return SolvedDraw(steady, jacobian, rules, space, self.measurement(steady))

    def evaluate(self, theta: Array, gradient: Array | None = None) -> float:
        """The log likelihood. Its gradient is written to `gradient`, if that is given."""
        return self.evaluate_at(self.continuation.solve(theta), gradient)

    def evaluate_at(self, steady: SteadyEvaluation, gradient: Array | None = None) -> float:
        solved = self._solve_at(steady)
        unconditional, filtered = self._filter(solved, keep_states=gradient is not None)
        if gradient is not None:
            gradient[:] = self._gradient(solved, unconditional, filter_adjoints(filtered, self._options.presample))
        return filtered.log_likelihood(self._options.presample)

    def gradient_condition(self, theta: Array) -> float:
        """How much the start amplifies rounding in the gradient.

        It is the fall of the variances since the first period, over the distance from one of the largest stable root.
        """
        solved = self.solve(theta)
        unconditional, filtered = self._filter(solved, keep_states=False)
        if unconditional is None:
            return filtered.largest_fall(np.full(len(self._model.observed), WIDE_VARIANCE))
        moduli = abs(solved.rules.roots)
        distance = 1 - moduli[moduli <= 1 - UNIT_ROOT].max(initial=0)
        return filtered.largest_fall(unconditional.terms_of_first_variances()) / float(distance)

    def _filter(self, solved: SolvedDraw, keep_states: bool) -> tuple[UnconditionalStart | None, KalmanFilter]:
        noise = solved.measurement.noise
        deviations = (self._data - solved.measurement.means(self._times))[:, :, None]
        if self._options.start == "wide":
            return None, KalmanFilter(solved.space, noise, wide_start(self._rows), deviations, keep_states)
        start = UnconditionalStart(solved.space, diffuse=self._options.start == "diffuse")
        return start, filter_unconditionally(solved.space, noise, start, deviations, keep_states)

    def _gradient(self, solved: SolvedDraw, start: UnconditionalStart | None, bars: FilterAdjoints) -> Array:
        joint_bar = np.hstack([bars.joint_transition, bars.joint_impact])
        if start is not None:
            joint_bar += np.hstack(start.adjoint(bars.covariance, bars.diffuse))
        rules_bar = np.zeros((len(solved.rules.impact), joint_bar.shape[1]))
        np.add.at(rules_bar, self._rows, joint_bar)

        rows, columns = np.array(self._model.entries).T
        entries_bar = jacobian_adjoint(solved.jacobian, solved.rules, rules_bar)[rows, columns]
        mean_bar = bars.means.sum(axis=0)
        trend_bar = self._times @ bars.means
        coefficients_bar = np.concatenate([entries_bar, mean_bar, trend_bar, bars.noise.ravel()])

        partials = self._coefficients_adjoint(np.concatenate([solved.steady.inputs, coefficients_bar]))
        return self.continuation.total_gradient(solved.steady, partials)

    @cached_property
    def _coefficients_adjoint(self) -> Function:
        """From the programs' inputs and the coefficients' adjoints to the adjoints of theta and Newton's unknowns."""
        model = self._model
        coefficients = select(model.values, range(model.weighted))
        return function(adjoint_program(coefficients, range(len(model.estimated) + len(model.unknowns))))
