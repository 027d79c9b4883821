"""The steady state at new values of the estimated parameters, by continuation from a known one.

Newton's method solves  residuals(theta, z) = 0  for the unknowns z, starting from their values at the anchor. If that
fails, theta moves from the anchor's value to its own in equal steps, and each solution starts the next. No result
depends on an earlier call. By the implicit function theorem,  dz/dtheta = -(d residuals/dz)^-1 d residuals/dtheta.

This is the NumPy twin of codegen/kernels/solution/steady.h.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.codegen.interpreter import function
from dsgelang.errors import NoSolutionError
from dsgelang.solve.steady.blocks import NewtonBlock
from dsgelang.solve.steady.newton import linear_solver
from dsgelang.symbolic.parametric import Parametric

_WAYPOINTS = 8


@dataclass(frozen=True)
class SteadyEvaluation:
    """The `inputs` of `Parametric.values` at a steady state, and its outputs there.

    `coefficients` are the Jacobian's entries and the measurement. `point` holds the values of `system.static.names`.
    """

    inputs: Array
    coefficients: Array
    point: Array


class Continuation:
    """`anchor` holds the inputs of the model's programs at a known steady state: theta, then z, then what is fixed."""

    def __init__(self, model: Parametric, anchor: Array) -> None:
        self._model = model
        self._anchor = anchor
        self._estimated = len(model.estimated)
        moving = range(self._estimated + len(model.unknowns))
        self._in_unknowns = NewtonBlock(model.residuals, moving[self._estimated :])
        self._in_theta_and_unknowns = NewtonBlock(model.residuals, moving)
        self._values = function(model.values)

    def solve(self, theta: Array) -> SteadyEvaluation:
        inputs = self._walk(theta, steps=1)
        if inputs is None:
            inputs = self._walk(theta, steps=_WAYPOINTS)
        if inputs is not None:
            outputs = self._values(inputs)
            count = self._model.weighted
            violation = outputs[count]
            if violation <= 0:
                return SteadyEvaluation(inputs, coefficients=outputs[:count], point=outputs[count + 1 :])
        raise NoSolutionError("steady-state", "The model has no steady state at these parameters.")

    def total_gradient(self, steady: SteadyEvaluation, partials: Array) -> Array:
        """A function's gradient by theta with z following, from its partial derivatives by theta and then by z."""
        by_theta, by_unknowns = np.split(partials, [self._estimated])
        if not by_unknowns.size:
            return by_theta
        block = self._in_theta_and_unknowns
        slopes = block.jacobian(steady.inputs, steady.inputs[block.positions])
        residuals_by_theta, residuals_by_unknowns = np.hsplit(slopes, [self._estimated])
        solve = linear_solver(residuals_by_unknowns)
        return by_theta - np.array([by_unknowns @ solve(column) for column in residuals_by_theta.T])

    def _walk(self, theta: Array, steps: int) -> Array | None:
        """The inputs at theta, or None if Newton's method fails at one of the steps."""
        inputs = self._anchor.copy()
        unknowns = self._in_unknowns.positions
        way_back = self._anchor[: self._estimated] - theta
        for steps_left in reversed(range(steps)):
            inputs[: self._estimated] = theta + steps_left / steps * way_back
            if unknowns:
                solved, converged = self._in_unknowns.newton(inputs, inputs[unknowns])
                if not converged:
                    return None
                inputs[unknowns] = solved
        return inputs
