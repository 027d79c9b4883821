"""Exact means and autocovariances of the pruned system, without its Kronecker-product state vector.

The first layer z is Gaussian with covariance V. Write :zz: and :zzz: for its Hermite polynomials, s for the second
layer of the lagged states less its mean, and r for the third layer. Then a variable less its mean is the sum of

    an even part,  c2 :zz: + gx s,    and an odd part,  c1 z + c11 z s + c3 :zzz: + gx r,

which are uncorrelated. A random vector is known here by its expected products with each of those terms. One period
moves them by a triangular linear map, so each stationary value solves one small Sylvester equation. The derivation is
ours; the moments are those of Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018).

g1, g2 and g3 are the policy's derivatives by z, of shapes rows x m, rows x m x m and rows x m x m x m for m entries in
z. gx is the part of g1 for the states, and hz and hx are the states' own rows of g1 and gx.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from dsgelang.arrays import Array
from dsgelang.errors import warn
from dsgelang.solve.linear.klein import UNIT_ROOT
from dsgelang.solve.perturbation.higher_order import Policy
from dsgelang.solve.perturbation.tensors import (
    flat,
    mix,
    pack,
    positions,
    solve_sylvester,
    taylor_weights,
    transform,
    transform_all,
)

_NEGLIGIBLE = 1e-9
_MOST_ENTRIES = 20_000_000


class PrunedSystem:
    """A solution of order 2 or 3 in stationary states and independent standard shocks.

    Rows are the declared variables, then those states. A variable that `drifts` with a unit root has NaN for moments.
    `h` selects the states among the rows, and `x` among the entries of z.
    """

    def __init__(self, policy: Policy) -> None:
        first = policy.first
        self._policy = policy
        self.count = len(first.variables)
        unit, stable, self._coordinates = _split_roots(first.transition[first.states])
        self._rows = [*range(self.count), *first.states]
        self._inputs = linalg.block_diag(stable, first.loading[:, first.loading.any(axis=0)])
        self.x = slice(stable.shape[1])
        self.h = slice(self.count, None)
        self.g1 = self._reduce(policy.linear[self._rows])
        self.risk = self._reduce(policy.risk[self._rows])
        self.gx = self.g1[:, self.x]
        self.hz = self.g1[self.h]
        self.hx = self.g1[self.h, self.x]
        self.drifts = self._drifting(unit)

    @cached_property
    def g2(self) -> Array:
        return self._reduce(self._policy.derivatives(2, self._rows))

    def _reduce(self, tensor: Array) -> Array:
        """A tensor of the policy, in the stationary states and the standard shocks."""
        return transform_all(self._stack(tensor), self._inputs)

    def _stack(self, tensor: Array) -> Array:
        """With the states' rows replaced by those of their stationary coordinates."""
        return np.concatenate([tensor[: self.count], mix(self._coordinates, tensor[self.count :])])

    def _drifting(self, unit: Array) -> NDArray[np.bool_]:
        """Which variables depend, at any order, on the directions `unit` of the unit roots."""
        if not unit.size:
            return np.zeros(self.count, bool)
        policy = self._policy
        drifts = np.zeros(len(self.g1), bool)
        terms = (policy.linear, policy.quadratic, policy.cubic)[: policy.order]
        for order, coefficients in enumerate(terms, 1):
            packed = self._stack(coefficients[self._rows]) / taylor_weights(policy.size, order)
            by_state = positions(policy.size, order)[: len(unit)].reshape(len(unit), -1)
            sizes = abs(packed).max(axis=1)
            along_unit_roots = np.array([abs(unit.T @ row[by_state]).max() for row in packed])
            drifts |= along_unit_roots > _NEGLIGIBLE * sizes + 1e-12 * sizes.max()
        if drifts[self.h].any():
            depends_on_states = self.gx[: self.count].any(axis=1)
            return drifts[: self.count] | depends_on_states
        return drifts[: self.count]

    def _at_rest(self, pushes: Array) -> Array:
        """Where the second layer of every row settles under constant driving terms."""
        return pushes + self.gx @ np.linalg.solve(np.eye(len(self.hx)) - self.hx, pushes[self.h])

    def _levels(self, deviations: Array) -> Array:
        levels = self._policy.first.steady_state[: self.count] + deviations[: self.count]
        return np.where(self.drifts, np.nan, levels)

    @cached_property
    def variance(self) -> Array:
        """V, the covariance of z."""
        impact = self.hz[:, self.x.stop :]
        return linalg.block_diag(self.settled(impact @ impact.T), np.eye(impact.shape[1]))

    @cached_property
    def mean_deviations(self) -> Array:
        squares = pack((self._inputs @ self.variance @ self._inputs.T)[None])[0]
        return self._at_rest(self.risk + self._stack((self._policy.quadratic @ squares)[self._rows]))

    @property
    def mean(self) -> Array:
        """The third layer has mean zero, so this is the same at both orders."""
        return self._levels(self.mean_deviations)

    @property
    def stochastic_steady_state(self) -> Array:
        """Where the pruned system comes to rest if shocks are expected but none arrives."""
        return self._levels(self._at_rest(self.risk))

    def autocovariances(self, lags: int = 0) -> Array:
        """Cov(y(t), y(t - lag)) for lags from 0: (lags + 1) x variables x variables."""
        if len(self._rows) * self._policy.size**self._policy.order > _MOST_ENTRIES:
            message = (
                "The model has too many states and shocks for exact variances at this order, so they are left out."
            )
            warn("limit", message, remedy="Take them from a long simulation.")
            return np.full((lags + 1, self.count, self.count), np.nan)
        even = _EvenPart(self)
        odd = _OddPart(self, even).autocovariances(lags) if self._policy.order == 3 else self._first_layer(lags)
        total = (even.autocovariances(lags) + odd)[:, : self.count, : self.count]
        return np.where(self.drifts | self.drifts[:, None], np.nan, total)

    def _first_layer(self, lags: int) -> Array:
        """The autocovariances of g1 z, which is the whole odd part at second order."""
        with_z = self.g1 @ self.variance
        found = [self.g1 @ with_z.T]
        for _ in range(lags):
            with_z = self.padded(with_z @ self.hz.T)
            found.append(self.g1 @ with_z.T)
        return np.array(found)

    def third_order(self) -> tuple[Array, Array]:
        """The risk slopes and the third derivatives."""
        risk_slopes = self._reduce(self._policy.risk_slopes[self._rows])
        g3 = self._reduce(self._policy.derivatives(3, self._rows))
        return risk_slopes, g3

    def padded(self, tensor: Array, axes: int | None = None) -> Array:
        """Extend axes, after the first, from the states to all of z: what is past is uncorrelated with new shocks."""
        if axes is None:
            axes = tensor.ndim - 1
        shocks = self.g1.shape[1] - self.x.stop
        widths = [(0, 0)] * tensor.ndim
        for axis in range(1, axes + 1):
            widths[axis] = (0, shocks)
        return np.pad(tensor, widths)

    def advanced(self, tensor: Array) -> Array:
        """From expected products with a Hermite polynomial of z, to those with next period's, on its states alone."""
        return transform_all(tensor, self.hz.T)

    def settled(self, tensor: Array) -> Array:
        """The stationary value of a moment of the states, to which each period adds `tensor`."""
        return solve_sylvester(self.hx, self.hx.T, tensor)


def _split_roots(transition: Array) -> tuple[Array, Array, Array]:
    """Bases of the unit roots' directions and of the rest, and the latter's coordinates, which are stationary."""
    identity = np.eye(len(transition))
    if not len(transition) or abs(np.linalg.eigvals(transition)).max() < 1 - UNIT_ROOT:
        return identity[:, :0], identity, identity
    _, vectors, unit = linalg.schur(transition, sort=lambda x, y: np.hypot(x, y) > 1 - UNIT_ROOT)
    return vectors[:, :unit], vectors[:, unit:], vectors[:, unit:].T


def _inner(coefficients: Array, products: Array) -> Array:
    """Each row of one tensor times each row of the other, summed over all other axes."""
    return flat(coefficients) @ flat(products).T


class _EvenPart:
    """The part c2 :zz: + gx s. `s_zz` is E s :zz: and `s_s` is E s s."""

    def __init__(self, system: PrunedSystem) -> None:
        self._system = system
        self._c2 = system.g2 / 2
        h = system.h
        self.own_zz = transform(system.g2, system.variance, system.variance)
        self.s_zz = system.padded(system.settled(system.advanced(self.own_zz[h])))
        cross = system.hx @ _inner(self.s_zz, self._c2[h])
        self.s_s = system.settled(cross + cross.T + _inner(self._c2[h], self.own_zz[h]))

    def autocovariances(self, lags: int) -> Array:
        system = self._system
        c2 = self._c2
        found = []
        with_zz = self.own_zz + mix(system.gx, self.s_zz)
        with_s = _inner(c2, self.s_zz) + system.gx @ self.s_s
        for _ in range(lags + 1):
            covariance = _inner(c2, with_zz) + system.gx @ with_s.T
            found.append(covariance)
            with_zz = system.padded(system.advanced(with_zz))
            with_s = covariance[system.h].T
        return np.array(found)


@dataclass(frozen=True)
class _OddTerms:
    """Coefficients of, or expected products with, z, z s and :zzz:."""

    z: Array
    zs: Array
    zzz: Array

    def inner(self, other: _OddTerms) -> Array:
        return _inner(self.z, other.z) + _inner(self.zs, other.zs) + _inner(self.zzz, other.zzz)

    def rows(self, rows: slice) -> _OddTerms:
        return _OddTerms(self.z[rows], self.zs[rows], self.zzz[rows])

    def plus(self, matrix: Array, other: _OddTerms) -> _OddTerms:
        """self + matrix @ other."""
        return _OddTerms(self.z + matrix @ other.z, self.zs + mix(matrix, other.zs), self.zzz + mix(matrix, other.zzz))


class _OddPart:
    """The part c1 z + c11 z s + c3 :zzz: + gx r."""

    def __init__(self, system: PrunedSystem, even: _EvenPart) -> None:
        self._system = system
        self._even = even
        slopes, g3 = system.third_order()
        g2_zx = system.g2[:, :, system.x]
        slopes = slopes + g2_zx @ system.mean_deviations[system.h] + np.tensordot(g3, system.variance, 2) / 2
        # The terms that drive the third layer.
        self._pushes = _OddTerms(slopes, g2_zx, g3 / 6)

    def autocovariances(self, lags: int) -> Array:
        system = self._system
        pushes = self._pushes
        h = system.h
        gx = system.gx
        # The moments of r: its products with the terms, and its variance.
        own = self._products(pushes)
        third = self._third_layer(own.rows(h))
        drive = pushes.rows(h)
        cross = system.hx @ third.inner(drive)
        third_variance = system.settled(cross + cross.T + drive.inner(own.rows(h)))
        # The whole odd part, with the first layer g1 z.
        first_zs = np.tensordot(system.g1, self._even.s_zz, (1, 1)).swapaxes(1, 2)
        coefficients = _OddTerms(pushes.z + system.g1, pushes.zs, pushes.zzz)
        products = _OddTerms(own.z + system.g1 @ system.variance, own.zs + first_zs, own.zzz).plus(gx, third)
        with_r = coefficients.inner(third) + gx @ third_variance
        found = [coefficients.inner(products) + gx @ with_r.T]
        for _ in range(lags):
            with_r = with_r @ system.hx.T + products.inner(drive)
            products = self._next(products)
            found.append(coefficients.inner(products) + gx @ with_r.T)
        return np.array(found)

    def _products(self, terms: _OddTerms) -> _OddTerms:
        """The expected products of a sum of the terms with each of them, by Isserlis's theorem."""
        v = self._system.variance
        s_zz = self._even.s_zz
        x = self._system.x
        z = terms.z @ v + np.tensordot(terms.zs, s_zz, ([2, 1], [0, 1]))
        spread = transform(terms.zzz, v)
        zs = 3 * np.tensordot(spread, s_zz, ([2, 3], [1, 2])) + np.tensordot(terms.z, s_zz, (1, 1)).swapaxes(1, 2)
        zs += transform(terms.zs, v, self._even.s_s)
        zs[:, x] += np.tensordot(terms.zs[:, x], self._cumulants(), 2)
        split = np.tensordot(transform(terms.zs, v), s_zz, 1)
        zzz = 6 * transform(terms.zzz, v, v, v) + split + split.swapaxes(1, 2) + split.transpose(0, 2, 3, 1)
        return _OddTerms(z, zs, zzz)

    def _cumulants(self) -> Array:
        """The fourth cumulant of (x[i], s[a], x[j], s[b]), where x is the first layer of the states."""
        system = self._system
        hz = system.hz
        ahead = hz @ system.variance
        new = system.g2[system.h] @ ahead.T
        old = hz @ mix(system.hx, self._even.s_zz) + ahead @ system.g2[system.h] @ system.variance / 2
        half = np.tensordot(old, new, (2, 1)).transpose(1, 0, 3, 2)
        half = half + half.swapaxes(0, 2)
        return system.settled(half + half.swapaxes(1, 3))

    def _coupling(self, z: Array, zzz: Array) -> Array:
        """What the products with z and :zzz: add to those with next period's z s."""
        system = self._system
        h2 = system.g2[system.h]
        from_zzz = np.tensordot(zzz, h2, ([2, 3], [1, 2])) / 2
        from_z = system.variance @ np.tensordot(z, h2, (1, 2)).swapaxes(1, 2)
        return system.hz @ (from_zzz + from_z)

    def _next(self, products: _OddTerms) -> _OddTerms:
        """From the products with this period's terms to those with the next period's."""
        system = self._system
        zs = transform(products.zs, system.hz.T, system.hx.T) + self._coupling(products.z, products.zzz)
        z = system.padded(system.advanced(products.z))
        zzz = system.padded(system.advanced(products.zzz))
        return _OddTerms(z, system.padded(zs, axes=1), zzz)

    def _third_layer(self, drive: _OddTerms) -> _OddTerms:
        """The stationary products of r, where r(t+1) = hx r(t) + terms whose products are `drive`."""
        system = self._system
        z = system.padded(system.settled(system.advanced(drive.z)))
        zzz = system.padded(system.settled(system.advanced(drive.zzz)))
        coupling = self._coupling(drive.z + system.hx @ z, drive.zzz + mix(system.hx, zzz))
        zs = system.settled(transform(drive.zs, system.hz.T, system.hx.T) + coupling)
        return _OddTerms(z, system.padded(zs, axes=1), zzz)
