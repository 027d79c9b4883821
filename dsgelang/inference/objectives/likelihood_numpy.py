"""The likelihood of the NumPy back end: Newton, Klein's QZ and the ordinary filter, with no shortcuts."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import Function, function
from dsgelang.errors import NoSolutionError
from dsgelang.filters.kalman import Adjoints, KalmanFilter
from dsgelang.filters.start import JointStateSpace, UnconditionalStart, wide_start
from dsgelang.solve.linear.first_order import assemble
from dsgelang.solve.linear.klein import UNIT_ROOT, Jacobian, Rules, solve_klein
from dsgelang.solve.linear.lyapunov import solve_stein
from dsgelang.solve.steady.blocks import NewtonBlock
from dsgelang.solve.steady.newton import linear_solver
from dsgelang.symbolic.parametric import Parametric
from dsgelang.symbolic.tape.adjoints import adjoint_program, select

_WAYPOINTS = 8


@dataclass(frozen=True)
class Sample:
    """The data (periods x observables), the time of each period for the trends, and how the filter starts."""

    data: Array
    times: Array
    presample: int
    start: str


@dataclass(frozen=True)
class _Solved:
    inputs: Array
    jacobian: Jacobian
    rules: Rules
    space: JointStateSpace


class NumpyLikelihood:
    """Each method raises `NoSolutionError` where there is no likelihood."""

    def __init__(self, model: Parametric, anchor: Array, sample: Sample) -> None:
        self._model, self._anchor, self._sample = model, anchor, sample
        self._count = len(model.estimated)
        self._moving = range(self._count + len(model.unknowns))
        self._newton = NewtonBlock(model.residuals, self._moving[self._count :])
        self._values = function(model.values)

    def steady_state(self, theta: Array) -> tuple[Array, Array]:
        """The inputs of the model's programs, with Newton's unknowns solved for, and the outputs of `values`."""
        inputs, unknown = self._anchor.copy(), self._newton.positions
        for waypoints in (1, _WAYPOINTS):
            x, converged = self._anchor[unknown], True
            for left in reversed(range(waypoints)):
                inputs[: self._count] = theta + left / waypoints * (self._anchor[: self._count] - theta)
                if converged and unknown:
                    x, converged = self._newton.newton(inputs, x)
            if converged:
                inputs[unknown] = x
                outputs = self._values(inputs)
                if outputs[self._model.weighted] <= 0:
                    return inputs, outputs
                break
        raise NoSolutionError("steady-state", "The model has no steady state at these parameters.")

    def state_space(self, theta: Array) -> JointStateSpace:
        return self._solve(theta).space

    def evaluate(self, theta: Array, gradient: Array | None = None) -> float:
        solved, sample = self._solve(theta), self._sample
        source = None if sample.start == "wide" else UnconditionalStart(solved.space, sample.start == "diffuse")
        start = source.start if source else wide_start(solved.space.rows)
        filtered = KalmanFilter(solved.space, start, sample.data, sample.presample, keep=gradient is not None)
        if gradient is not None:
            bars = filtered.adjoints()
            rules_bar = np.hstack([bars.transition, bars.impact])
            if source:
                rules_bar += np.hstack(source.adjoint(bars.covariance, bars.diffuse))
            gradient[:] = self._gradient(solved, rules_bar, bars)
        return filtered.log_likelihood

    def _solve(self, theta: Array) -> _Solved:
        model, p = self._model, len(self._model.observed)
        inputs, outputs = self.steady_state(theta)
        if not np.isfinite(outputs[: model.weighted]).all():
            message = "At these parameters a derivative, a covariance or the log of an observable is not defined."
            raise NoSolutionError("derivative", message)
        slopes, mean, trend, noise = np.split(outputs[: model.weighted], np.cumsum([len(model.entries), p, p]))
        jacobian = assemble(model.system, model.entries, slopes)
        rules = solve_klein(jacobian)
        if self._sample.start == "stationary" and (abs(rules.roots[: len(jacobian.states)]) > 1 - UNIT_ROOT).any():
            remedy = "Add the command 'estimation(diffuse_filter);', or remove the variable that has the unit root."
            raise NoSolutionError(
                "unit-root", "The model has a unit root, so it has no stationary start.", remedy=remedy
            )
        rows = [*model.observed, *jacobian.states]
        centre = mean + np.outer(self._sample.times, trend)
        space = JointStateSpace(rules.transition[rows], rules.impact[rows], noise.reshape(p, p), centre, tuple(rows))
        return _Solved(inputs, jacobian, rules, space)

    @cached_property
    def _adjoint(self) -> Function:
        return function(adjoint_program(select(self._model.values, range(self._model.weighted)), self._moving))

    def _gradient(self, solved: _Solved, joint_bar: Array, bars: Adjoints) -> Array:
        rules_bar = np.zeros((len(solved.rules.impact), joint_bar.shape[1]))
        np.add.at(rules_bar, list(solved.space.rows), joint_bar)
        slopes_bar = _jacobian_adjoint(solved.jacobian, solved.rules, rules_bar)[tuple(np.array(self._model.entries).T)]
        weights = [slopes_bar, bars.mean.sum(axis=0), self._sample.times @ bars.mean, bars.noise.ravel()]
        theta_bar, unknowns_bar = np.split(self._adjoint(np.concatenate([solved.inputs, *weights])), [self._count])
        if not unknowns_bar.size:
            return theta_bar
        slopes = NewtonBlock(self._model.residuals, self._moving).jacobian(solved.inputs, solved.inputs[self._moving])
        solve = linear_solver(slopes[:, self._count :])
        return theta_bar - np.array([unknowns_bar @ solve(column) for column in slopes[:, : self._count].T])


def _jacobian_adjoint(jacobian: Jacobian, rules: Rules, rules_bar: Array) -> Array:
    """From the adjoint of [transition, impact] to that of [lag, current, lead, shock]; see kernels/rules_adjoint.h."""
    states, forward = list(jacobian.states), list(jacobian.forward)
    whole, response = np.hstack([rules.transition, rules.impact]), jacobian.response(rules.transition)
    phi = -np.linalg.solve(response, jacobian.lead).astype(float)
    total = rules_bar.copy()
    total[forward, : len(states)] += solve_stein(
        phi[forward].T, rules.transition[states], phi.T @ rules_bar @ whole[states].T
    )
    bar = -np.linalg.solve(response.T, total)
    lead_bar = bar @ (rules.transition[forward] @ whole[states]).T
    return np.hstack([bar[:, : len(states)], bar @ whole.T, lead_bar, bar[:, len(states) :]])
