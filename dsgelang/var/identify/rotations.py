"""Rotations drawn uniformly among those that meet zero and sign restrictions.

For each reduced form, column j of the orthogonal Q (n, shocks) must satisfy

    F_j q_j = 0    and    S_j q_j > 0

Each column is drawn on the sphere that its zeros and the earlier columns leave (Arias, Rubio-Ramirez and Waggoner
2018), and the signs are met by rejection. That proposal depends on the order of the shocks unless their zeros are
nested; the weight prod_j det(F_j P_j F_j')^-1/2, where P_j projects off the earlier columns, turns it into the uniform
(Haar) distribution conditional on the zeros.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.inference.runs.parallel import heartbeat

_BATCH = 40_000  # rotations tried at once


class ColumnRestrictions(NamedTuple):
    """F_j and S_j of the shock in column j, each (reduced forms, restrictions, n)."""

    column: int
    zeros: Array
    signs: Array


class RotationSearch:
    """Keeps, for each reduced form, one admissible rotation chosen in proportion to its weight.

    `chosen` (reduced forms, n, shocks) is NaN until there is one. `found` counts the admissible rotations met so far,
    and `total_weight` sums their weights. The columns are drawn in the order of `restrictions`.
    """

    def __init__(self, restrictions: Sequence[ColumnRestrictions], rng: np.random.Generator) -> None:
        count, _, n = restrictions[0].zeros.shape
        self._restrictions = restrictions
        self._rng = rng
        self._first_arrival = np.full(count, np.inf)
        self.chosen = np.full((count, n, len(restrictions)), np.nan)
        self.found = np.zeros(count, dtype=int)
        self.total_weight = np.zeros(count)

    def run(self, pending: NDArray[np.int_], wanted: int, tries: int) -> None:
        """Try rotations for each pending reduced form until it has `wanted` admissible ones or has used `tries`."""
        used = 0
        while len(pending) and used < tries:
            heartbeat()
            growing = 4 * wanted + used  # so that little is wasted where admissible rotations are common
            repeats = max(1, min(_BATCH // len(pending), tries - used, growing))
            owners, rotations, weights = self._propose(np.repeat(pending, repeats))
            self._keep(owners, rotations, weights)
            pending = pending[self.found[pending] < wanted]
            used += repeats

    def _propose(self, owners: NDArray[np.int_]) -> tuple[NDArray[np.int_], Array, Array]:
        """Try one rotation for each reduced form listed in `owners`.

        Returns the owners, rotations and weights of those that meet the signs.
        """
        columns: list[Array] = []
        weights = np.ones(len(owners))
        for _, zeros, signs in self._restrictions:
            basis = list(columns)
            for row in zeros[owners].swapaxes(0, 1):
                direction, length = _orthogonal_part(row, basis)
                basis.append(direction)
                weights = weights / length
            column, _ = _orthogonal_part(self._rng.standard_normal((len(owners), zeros.shape[-1])), basis)

            # A column and its negative are equally likely, so one with every sign wrong is turned round.
            right_less_wrong = np.sign(np.einsum("irk,ik->ri", signs[owners], column)).sum(axis=0)
            column[right_less_wrong < 0] *= -1
            columns.append(column)

            met = np.flatnonzero(np.abs(right_less_wrong) == signs.shape[1])
            columns = [each[met] for each in columns]
            owners = owners[met]
            weights = weights[met]
        shock_order = np.argsort([each.column for each in self._restrictions])
        return owners, np.stack(columns, axis=-1)[..., shock_order], weights

    def _keep(self, owners: NDArray[np.int_], rotations: Array, weights: Array) -> None:
        """The first of exponential arrival times with rates `weights` is a choice in proportion to them."""
        arrivals = self._rng.exponential(1 / weights)
        np.minimum.at(self._first_arrival, owners, arrivals)
        np.add.at(self.found, owners, 1)
        np.add.at(self.total_weight, owners, weights)
        first = arrivals == self._first_arrival[owners]
        self.chosen[owners[first]] = rotations[first]


def _orthogonal_part(vectors: Array, basis: list[Array]) -> tuple[Array, Array]:
    """By Gram-Schmidt, each row's part that is orthogonal to the same rows of `basis`, as a direction and a length."""
    for each in basis:
        vectors = vectors - each * _row_products(each, vectors)[:, None]
    length = np.sqrt(_row_products(vectors, vectors))
    return vectors / length[:, None], length


def _row_products(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)
