"""Responses, second moments and variance shares of a first-order solution, for its declared variables.

Shocks are made orthogonal by the Cholesky factor, in order of declaration. A variable that follows a unit root has no
unconditional moments, and gets NaN.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.solve.linear.first_order import FirstOrder
from dsgelang.solve.linear.lyapunov import Complex, schur, solve_triangular_stein

_FREQUENCIES = 512
_NEGLIGIBLE = 1e-9


def responses(solution: FirstOrder, periods: int) -> Array:
    """Deviations from the steady state after one standard deviation: shocks x periods x variables."""
    count = len(solution.variables)
    paths = np.empty((len(solution.shocks), periods, count))
    current = solution.impact @ solution.loading
    for period in range(periods):
        paths[:, period] = current[:count].T
        current = solution.transition @ current[solution.states]
    return paths


class _Modal:
    """The solution in Schur coordinates: x(t) = a @ x(t-1) + b @ u(t) and y(t) = c @ x(t-1) + d @ u(t), u standard."""

    def __init__(self, solution: FirstOrder) -> None:
        states, count = solution.states, len(solution.variables)
        impact = solution.impact @ solution.loading
        form = schur(solution.transition[states])
        self.a, self.b = form.triangle, form.inverse @ impact[states]
        self.c, self.d = solution.transition[:count] @ form.basis, impact[:count]
        self.unit = form.unit
        sizes = np.linalg.norm(self.c, axis=1)
        rounding = _NEGLIGIBLE * sizes + 1e-13 * sizes.max(initial=0)
        self.drifts = np.linalg.norm(self.c[:, : form.unit], axis=1) > rounding

    def drop_unit_roots(self) -> _Modal:
        keep = slice(self.unit, None)
        self.a, self.b, self.c = self.a[keep, keep], self.b[keep], self.c[:, keep]
        return self


def autocovariances(solution: FirstOrder, lags: int = 0, hp_lambda: float | None = None) -> Array:
    """Cov(y(t), y(t - lag)) for lags from 0: (lags + 1) x variables x variables. `hp_lambda` takes the HP cycle."""
    model = _Modal(solution)
    if hp_lambda:
        total = np.zeros((lags + 1, len(model.d), len(model.d)))
        for frequency, gain in _filtered_transfer(model, hp_lambda, lags):
            total += (np.exp(1j * frequency * np.arange(lags + 1))[:, None, None] * (gain @ gain.conj().T)).real
        return total
    model.drop_unit_roots()
    states = solve_triangular_stein(model.a, model.a, model.b @ model.b.conj().T)
    result = [model.c @ states @ model.c.conj().T + model.d @ model.d.T]
    cross = model.a @ states @ model.c.conj().T + model.b @ model.d.T
    for _ in range(lags):
        result.append(model.c @ cross)
        cross = model.a @ cross
    return np.where(model.drifts | model.drifts[:, None], np.nan, np.real(result))


def standard_deviations(solution: FirstOrder, hp_lambda: float | None = None) -> Array:
    return np.sqrt(np.maximum(np.diag(autocovariances(solution, 0, hp_lambda)[0]), 0))


def variance_shares(solution: FirstOrder, horizons: Sequence[int]) -> Array:
    """Each shock's share of the forecast error variance, with 1 for impact: horizons x variables x shocks."""
    squares = np.cumsum(responses(solution, max(horizons)) ** 2, axis=1)
    return _shares(squares[:, np.array(horizons) - 1].transpose(1, 2, 0))


def unconditional_shares(solution: FirstOrder, hp_lambda: float | None = None) -> Array:
    """Each shock's share of the variance: variables x shocks."""
    model = _Modal(solution)
    if hp_lambda:
        return _shares(np.sum([abs(gain) ** 2 for _, gain in _filtered_transfer(model, hp_lambda, 0)], axis=0))
    model.drop_unit_roots()
    parts = model.d**2
    batch = max(1, 2_000_000 // (1 + model.a.size))
    for first in range(0, parts.shape[1], batch):
        b = model.b[:, first : first + batch]
        states = solve_triangular_stein(model.a, model.a, b[:, None] * b.conj()[None])
        parts[:, first : first + batch] += np.einsum(
            "vjs,vj->vs", np.tensordot(model.c, states, 1), model.c.conj()
        ).real
    return np.where(model.drifts[:, None], np.nan, _shares(np.maximum(parts, 0)))


def _shares(parts: Array) -> Array:
    """NaN for a variable whose variance is only rounding error."""
    total = parts.sum(axis=-1, keepdims=True)
    return np.divide(parts, total, out=np.full_like(parts, np.nan), where=total > 1e-26)


def _filtered_transfer(model: _Modal, hp_lambda: float, lags: int) -> Iterator[tuple[float, Complex]]:
    """The HP cycle's transfer function on a grid over (0, pi), weighted so that sums over the grid are integrals."""
    count = max(_FREQUENCIES, 4 * lags, int(40 * hp_lambda**0.25))
    identity = np.eye(len(model.a))
    for frequency in (np.arange(count) + 0.5) * np.pi / count:
        weight = 4 * hp_lambda * (1 - np.cos(frequency)) ** 2
        states = (
            linalg.solve_triangular(np.exp(1j * frequency) * identity - model.a, model.b) if len(identity) else model.b
        )
        yield frequency, weight / (1 + weight) / np.sqrt(count) * (model.c @ states + model.d)
