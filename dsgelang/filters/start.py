"""The distribution that the Kalman filter starts from, and its adjoint.

The filter follows the joint vector x(t) = [y(t); s(t)] of a `StateSpace`'s p series and n states. It has three starts:

    stationary   s(0) has the unconditional distribution of the states, from a Lyapunov equation
    diffuse      the same, but flat along the unit roots
    wide         each model variable in x(1) has a variance of 10, and is independent of the others

`rows` gives the model variable of each entry of x. A variable that is both observed and a state is there twice.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.linear.lyapunov import lyapunov_root, solve_stein, unit_root_basis
from dsgelang.solve.linear.state_space import StateSpace

WIDE_VARIANCE = 10.0


@dataclass(frozen=True)
class Start:
    """The distribution of s(0) or of x(1): diffuse @ d + N(0, covariance), where d is flat.

    Variance along the columns of `diffuse` changes nothing, but the filter needs some if nothing else moves a series.
    """

    covariance: Array
    diffuse: Array


def first_period(space: StateSpace, states: Start) -> Start:
    """The distribution of x(1), from that of s(0)."""
    transition = space.joint_transition
    impact = space.joint_impact
    return Start(transition @ states.covariance @ transition.T + impact @ impact.T, transition @ states.diffuse)


def wide_start(rows: Sequence[int]) -> Start:
    """The distribution of x(1) under Dynare's `lik_init = 2`."""
    return Start(WIDE_VARIANCE * np.equal.outer(rows, rows), np.zeros((len(rows), 0)))


def require_stationary(roots: NDArray[np.complex128], states: int) -> None:
    """`roots` are those of Klein's solution, of which the first belong to the states."""
    if (abs(roots[:states]) > 1 - UNIT_ROOT).any():
        remedy = "Add the command 'estimation(diffuse_filter);', or remove the variable that has the unit root."
        raise NoSolutionError("unit-root", "The model has a unit root, so it has no stationary start.", remedy=remedy)


def scaled_root(covariance: Array) -> Array:
    """A matrix r with r @ r.T = covariance. It goes through the correlations, so the variances may be of any sizes."""
    sizes = np.sqrt(abs(covariance.diagonal()))
    divisors = np.where(sizes > 0, sizes, 1.0)
    values, vectors = np.linalg.eigh(covariance / np.outer(divisors, divisors))
    return sizes[:, None] * vectors * np.sqrt(np.maximum(values, 0.0))


class UnconditionalStart:
    """The stationary or the diffuse start. `_unit` spans the unit roots, and `_stable` projects them away."""

    def __init__(self, space: StateSpace, diffuse: bool) -> None:
        self._space = space
        size = len(space.transition)
        self._is_state = np.vstack([np.zeros((len(space.observation), 1)), np.ones((size, 1))])
        self._unit = unit_root_basis(space.transition) if diffuse else np.zeros((size, 0))
        self._stable = np.eye(size) - self._unit @ self._unit.T
        self._stable_transition = self._stable.T @ space.transition @ self._stable
        self._stable_impact = self._stable.T @ space.impact
        self._stable_covariance = solve_stein(
            self._stable_transition, self._stable_transition, self._stable_impact @ self._stable_impact.T
        )

    @cached_property
    def of_states(self) -> Start:
        """The distribution of s(0). The columns of its `diffuse` are orthonormal."""
        return Start(self._stable_covariance + self._flat_factor @ self._flat_factor.T, self._unit)

    @cached_property
    def _flat_factor(self) -> Array:
        """A factor of a variance along the unit roots. Any would do: this one is what some periods of shocks add."""
        transition = self._space.transition
        impact = self._space.impact
        covariance = self._stable_covariance
        for _ in range(self._unit.shape[1]):
            covariance = transition @ covariance @ transition.T + impact @ impact.T
        return self._unit @ scaled_root(self._unit.T @ covariance @ self._unit)

    @cached_property
    def of_first_period(self) -> Start:
        """The distribution of x(1). As in Dynare, the flat part is of unit scale in the states of x."""
        start = first_period(self._space, self.of_states)
        return Start(start.covariance, start.diffuse @ self._normalizer)

    def root_of_first_period(self) -> Array:
        """A matrix r for which r @ r.T is the covariance of x(1)."""
        root = np.hstack([lyapunov_root(self._stable_transition, self._stable_impact), self._flat_factor])
        return np.hstack([self._space.joint_transition @ root, self._space.joint_impact])

    def terms_of_first_variances(self) -> Array:
        """For each series, the size of the terms that make up its variance in x(1), and so of their rounding."""
        variances = self.of_first_period.covariance.diagonal()[: len(self._space.observation)]
        return variances + self._space.observation**2 @ self.of_states.covariance.diagonal()

    @cached_property
    def _normalizer(self) -> Array:
        flat = self._is_state * (self._space.joint_transition @ self._unit)
        return np.linalg.inv(np.linalg.qr(flat, mode="r"))

    def adjoint(self, covariance_bar: Array, diffuse_bar: Array) -> tuple[Array, Array]:
        """From a function's derivatives by `of_first_period` to those by the joint transition and the joint impact.

        `covariance_bar` must be symmetric.
        """
        space = self._space
        unit = self._unit
        stable = self._stable
        state_rows = slice(len(space.observation), None)

        # Turning an orthonormal basis within its span changes nothing, so only the rest of the adjoint counts.
        flat = self.of_first_period.diffuse
        diffuse_bar = (diffuse_bar - self._is_state * flat @ (flat.T @ diffuse_bar)) @ self._normalizer.T

        # Back through the step from s(0) to x(1).
        joint = space.joint_transition
        transition_bar = 2 * covariance_bar @ joint @ self.of_states.covariance + diffuse_bar @ unit.T
        impact_bar = 2 * covariance_bar @ space.joint_impact
        states_bar = joint.T @ covariance_bar @ joint

        # Back through the Lyapunov equation.
        backward = self._stable_transition.T
        constant_bar = solve_stein(backward, backward, stable.T @ states_bar @ stable)
        stable_transition_bar = 2 * constant_bar @ self._stable_transition @ self._stable_covariance
        stable_impact_bar = 2 * constant_bar @ self._stable_impact
        transition_bar[state_rows] += stable @ stable_transition_bar @ stable.T
        impact_bar[state_rows] += stable @ stable_impact_bar
        if unit.shape[1] in (0, len(unit)):
            return transition_bar, impact_bar

        # Back through the projection. With a the transition, the unit roots' subspace turns by stable @ turn, where
        # turn @ (unit' a unit) - (stable' a stable) @ turn = stable' da unit.
        a = space.transition
        unit_bar = joint.T @ diffuse_bar
        stable_bar = (
            2 * states_bar @ stable @ self._stable_covariance
            + a @ stable @ stable_transition_bar.T
            + a.T @ stable @ stable_transition_bar
            + space.impact @ stable_impact_bar.T
        )
        turn_bar = stable.T @ unit_bar - stable_bar.T @ unit
        change_bar = linalg.solve_sylvester(-backward, (unit.T @ a @ unit).T, turn_bar)
        transition_bar[state_rows] += stable @ change_bar @ unit.T
        return transition_bar, impact_bar
