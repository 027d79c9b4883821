"""A linear model in state-space form, with its responses, moments, variance shares and spectrum.

    s(t) = transition  @ s(t-1) + impact @ e(t)        n states
    y(t) = observation @ s(t-1) + direct @ e(t)        p series, in deviations from their means

The k shocks e(t) are independent and standard normal. This is the ABCD form of Fernández-Villaverde, Rubio-Ramírez,
Sargent and Watson (2007). Unconditional moments come from a Lyapunov equation in Schur coordinates; a series that
follows a unit root has none, and gets NaN. Moments of the Hodrick-Prescott cycle are integrals of the spectrum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.solve.linear.lyapunov import Complex, Schur, schur, solve_triangular_stein

_FREQUENCIES = 512
_NEGLIGIBLE = 1e-9
# The Lyapunov equations of several shocks are solved together, up to this many numbers.
_BATCH_ENTRIES = 2_000_000


@dataclass(frozen=True)
class StateSpace:
    """`transition` is n x n, `impact` n x k, `observation` p x n and `direct` p x k.

    In the `units` of the series and then the states, if they are known, all rounding errors are of one size.
    `rounding` bounds those of the unit roots' directions.
    """

    transition: Array
    impact: Array
    observation: Array
    direct: Array
    units: Array | None = None
    rounding: float = 0.0

    def of_series(self, rows: Sequence[int]) -> StateSpace:
        """The same model with only these series."""
        kept = list(rows)
        series_units, state_units = np.split(self.joint_units, [len(self.observation)])
        units = np.concatenate([series_units[kept], state_units])
        return replace(self, observation=self.observation[kept], direct=self.direct[kept], units=units)

    def with_loading(self, loading: Array) -> StateSpace:
        """The same model in terms of new shocks, where the old ones are `loading` times the new."""
        return replace(self, impact=self.impact @ loading, direct=self.direct @ loading)

    @cached_property
    def joint_transition(self) -> Array:
        """The effect of s(t-1) on the joint vector x(t) = [y(t); s(t)]: (p + n) x n."""
        return np.vstack([self.observation, self.transition])

    @cached_property
    def joint_impact(self) -> Array:
        """The effect of e(t) on the joint vector: (p + n) x k."""
        return np.vstack([self.direct, self.impact])

    @property
    def joint_units(self) -> Array:
        """`units`, or ones."""
        return np.ones(len(self.observation) + len(self.transition)) if self.units is None else self.units

    def simulate_states(self, start: Array, shocks: Array) -> Array:
        """s(0) to s(T) for m paths at once: (T + 1) x n x m. `start` is s(0), n x m, and `shocks` is T x k x m."""
        states = np.concatenate([start[None], self.impact @ shocks])
        for period in range(len(shocks)):
            states[period + 1] += self.transition @ states[period]
        return states

    def simulate(self, start: Array, shocks: Array) -> Array:
        """y(1) to y(T) along the same paths: T x p x m."""
        return self.observation @ self.simulate_states(start, shocks)[:-1] + self.direct @ shocks

    def responses(self, periods: int) -> Array:
        """The series after one standard deviation of each shock, from impact on: shocks x periods x series."""
        series, shocks = self.direct.shape
        paths = np.empty((shocks, periods, series))
        paths[:, :1] = self.direct.T[:, None]
        states = self.impact
        for period in range(1, periods):
            paths[:, period] = self.observation.dot(states).T
            states = self.transition.dot(states)
        return paths

    def transfer(self, z: complex) -> Complex:
        """observation (z I - transition)^-1 impact + direct: series x shocks. At frequency w, z is exp(i w)."""
        triangle = self._schur.triangle
        if not len(triangle):
            return self.direct.astype(complex)
        states = linalg.solve_triangular(z * np.eye(len(triangle)) - triangle, self._rotated_impact)
        return self._rotated_observation @ states + self.direct

    def spectrum(self, frequencies: Array) -> Complex:
        """2 pi times the spectral density: frequencies x series x series. It exists with unit roots too."""
        gains = np.array([self.transfer(np.exp(1j * frequency)) for frequency in frequencies])
        return gains @ gains.conj().swapaxes(1, 2)

    def autocovariances(self, lags: int = 0, hp_lambda: float | None = None) -> Array:
        """Cov(y(t), y(t - lag)) for lags from 0: (lags + 1) x series x series. `hp_lambda` takes the HP cycle."""
        if hp_lambda:
            return self._cycle_autocovariances(lags, hp_lambda)
        a, b, c = self._without_unit_roots()
        states = solve_triangular_stein(a, a, b @ b.conj().T)
        result = [c @ states @ c.conj().T + self.direct @ self.direct.T]
        states_with_series = a @ states @ c.conj().T + b @ self.direct.T
        for _ in range(lags):
            result.append(c @ states_with_series)
            states_with_series = a @ states_with_series
        return np.where(self.follows_unit_root | self.follows_unit_root[:, None], np.nan, np.real(result))

    def forecast_error_shares(self, horizons: Sequence[int]) -> Array:
        """Each shock's share of the forecast error variance, with 1 for impact: horizons x series x shocks."""
        squares = np.cumsum(self.responses(max(horizons)) ** 2, axis=1)
        return shares_of(squares[:, np.array(horizons) - 1].transpose(1, 2, 0))

    def variance_shares(self, hp_lambda: float | None = None) -> Array:
        """Each shock's share of the unconditional variance, or of that of the HP cycle: series x shocks."""
        if hp_lambda:
            return shares_of(np.sum([abs(gain) ** 2 for _, gain in self._cycle_transfers(hp_lambda, 0)], axis=0))
        a, b, c = self._without_unit_roots()
        parts = self.direct**2
        batch_size = max(1, _BATCH_ENTRIES // (1 + a.size))
        for first in range(0, parts.shape[1], batch_size):
            batch = slice(first, first + batch_size)
            states = solve_triangular_stein(a, a, b[:, None, batch] * b[None, :, batch].conj())
            parts[:, batch] += np.einsum("vjs,vj->vs", np.tensordot(c, states, 1), c.conj()).real
        return np.where(self.follows_unit_root[:, None], np.nan, shares_of(np.maximum(parts, 0)))

    @cached_property
    def follows_unit_root(self) -> NDArray[np.bool_]:
        """For each series, whether it moves with a unit root by more than rounding error."""
        sizes = np.linalg.norm(self._rotated_observation, axis=1)
        rounding = _NEGLIGIBLE * sizes + 1e-13 * sizes.max(initial=0)
        return np.linalg.norm(self._rotated_observation[:, : self._schur.unit], axis=1) > rounding

    @cached_property
    def _schur(self) -> Schur:
        return schur(self.transition)

    @cached_property
    def _rotated_impact(self) -> Complex:
        return self._schur.inverse @ self.impact

    @cached_property
    def _rotated_observation(self) -> Complex:
        return self.observation @ self._schur.basis

    def _without_unit_roots(self) -> tuple[Complex, Complex, Complex]:
        """The transition, impact and observation of the stable Schur coordinates."""
        stable = slice(self._schur.unit, None)
        return self._schur.triangle[stable, stable], self._rotated_impact[stable], self._rotated_observation[:, stable]

    def _cycle_autocovariances(self, lags: int, hp_lambda: float) -> Array:
        series = len(self.direct)
        total = np.zeros((lags + 1, series, series))
        for frequency, gain in self._cycle_transfers(hp_lambda, lags):
            phases = np.exp(1j * frequency * np.arange(lags + 1))
            total += (phases[:, None, None] * (gain @ gain.conj().T)).real
        return total

    def _cycle_transfers(self, hp_lambda: float, lags: int) -> Iterator[tuple[float, Complex]]:
        """The HP cycle's transfer function on a grid over (0, pi), weighted so that sums are integrals."""
        count = max(_FREQUENCIES, 4 * lags, int(40 * hp_lambda**0.25))
        for frequency in (np.arange(count) + 0.5) * np.pi / count:
            penalty = 4 * hp_lambda * (1 - np.cos(frequency)) ** 2
            yield frequency, penalty / (1 + penalty) / np.sqrt(count) * self.transfer(np.exp(1j * frequency))


def shares_of(parts: Array) -> Array:
    """NaN for a series whose variance is only rounding error."""
    total = parts.sum(axis=-1, keepdims=True)
    return np.divide(parts, total, out=np.full_like(parts, np.nan), where=total > 1e-26)
