"""A solution in state-space form, with the distribution that the filter starts from, and the adjoint of both."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.linear.lyapunov import solve_stein

WIDE_VARIANCE = 10.0


@dataclass(frozen=True)
class JointStateSpace:
    """x(t) = [observables(t); states(t)] = transition @ states(t-1) + impact @ e(t), with e standard normal.

    The data are the first entries of x, plus `mean` (periods x observables), plus errors of covariance `noise`.
    `rows` gives the model variable of each entry of x; a variable that is both observed and a state is there twice.
    """

    transition: Array
    impact: Array
    noise: Array
    mean: Array
    rows: tuple[int, ...]

    @property
    def observables(self) -> int:
        return len(self.noise)


@dataclass(frozen=True)
class Start:
    """x(1) = diffuse @ d + N(0, covariance), where d is flat."""

    covariance: Array
    diffuse: Array


def first_mentions(rows: tuple[int, ...]) -> Array:
    """1 for each entry of x that does not repeat an earlier one, and otherwise 0."""
    return np.array([rows.index(row) == index for index, row in enumerate(rows)], dtype=float)


def wide_start(rows: tuple[int, ...]) -> Start:
    """Dynare's `lik_init = 2`."""
    return Start(WIDE_VARIANCE * np.equal.outer(rows, rows), np.zeros((len(rows), 0)))


class UnconditionalStart:
    """The stationary distribution, flat along any unit roots.

    As in Dynare, the flat part is of unit scale in the variables of x. Variance added along it changes
    nothing; some is, so that the filter's first step is regular.
    """

    def __init__(self, space: JointStateSpace, diffuse: bool) -> None:
        self._space = space
        self._a, self._b = space.transition[space.observables :], space.impact[space.observables :]
        count, vectors = 0, np.eye(len(self._a))
        if diffuse and len(vectors):
            _, vectors, count = linalg.schur(self._a, sort=lambda x, y: np.hypot(x, y) > 1 - UNIT_ROOT)
        self._unit, self._stable = np.hsplit(vectors, [count])
        self._inner, self._pushed = self._stable.T @ self._a @ self._stable, self._stable.T @ self._b
        self._core = solve_stein(self._inner, self._inner, self._pushed @ self._pushed.T)
        self._added = float(np.sum((self._unit.T @ self._b) ** 2))
        self.states = self._stable @ self._core @ self._stable.T + self._added * self._unit @ self._unit.T
        self._once = first_mentions(space.rows)[:, None]
        self._normalizer = np.linalg.inv(np.linalg.qr(self._once * (space.transition @ self._unit), mode="r"))

    @property
    def unit_directions(self) -> Array:
        """An orthonormal basis of the states along which they are flat."""
        return self._unit

    @property
    def start(self) -> Start:
        t, r = self._space.transition, self._space.impact
        return Start(t @ self.states @ t.T + r @ r.T, t @ self._unit @ self._normalizer)

    def adjoint(self, covariance_bar: Array, diffuse_bar: Array) -> tuple[Array, Array]:
        """The adjoints of the transition and the impact, from those of `start`; the first is symmetric."""
        t, r, p = self._space.transition, self._space.impact, self._space.observables
        a, b, unit, stable = self._a, self._b, self._unit, self._stable
        flat = t @ unit @ self._normalizer
        # Turning an orthonormal basis within its span changes nothing, so only the rest of the adjoint counts.
        diffuse_bar = (diffuse_bar - self._once * flat @ (flat.T @ diffuse_bar)) @ self._normalizer.T
        t_bar, r_bar = 2 * covariance_bar @ t @ self.states + diffuse_bar @ unit.T, 2 * covariance_bar @ r
        states_bar = t.T @ covariance_bar @ t
        backward = self._inner.T
        source_bar = solve_stein(backward, backward, stable.T @ states_bar @ stable)
        inner_bar, pushed_bar = 2 * source_bar @ self._inner @ self._core, 2 * source_bar @ self._pushed
        t_bar[p:] += stable @ inner_bar @ stable.T
        r_bar[p:] += stable @ pushed_bar
        if unit.size and stable.size:
            # The unit-root subspace turns by stable @ x, where x @ a11 - a22 @ x = stable' da unit.
            unit_bar = t.T @ diffuse_bar + 2 * self._added * states_bar @ unit
            stable_bar = 2 * states_bar @ stable @ self._core + a @ stable @ inner_bar.T + a.T @ stable @ inner_bar
            turn_bar = stable.T @ unit_bar - (stable_bar + b @ pushed_bar.T).T @ unit
            t_bar[p:] += stable @ linalg.solve_sylvester(-backward, (unit.T @ a @ unit).T, turn_bar) @ unit.T
        return t_bar, r_bar
