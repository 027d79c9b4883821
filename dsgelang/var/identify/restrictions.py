"""Zero and sign restrictions on responses, and rotations drawn uniformly among those that meet them.

The impact matrix is C Q, with C the Cholesky factor and Q orthogonal, so a restriction on shock j is linear in column
q_j: F_j q_j = 0 or S_j q_j > 0. Each column is drawn on the sphere that its zeros and the earlier columns leave
(Arias, Rubio-Ramirez and Waggoner 2018). That proposal depends on the order of the shocks unless their zeros are
nested; the weight prod_j det(F_j P_j F_j')^-1/2, where P_j projects off the earlier columns, turns it into the uniform
(Haar) distribution conditional on the zeros.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dsgelang.errors import NoSolutionError, Place
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.var import reduced_form

LONG_RUN = -1
_BATCH = 40_000  # rotations tried at once
_CANDIDATES = 100  # admissible rotations to choose among, where their weights differ
_PILOT = 50  # reduced forms that must all fail before the restrictions are called impossible


@dataclass(frozen=True)
class Restriction:
    """sum of weight * response(horizon, series) over `terms` is zero, or else positive. A horizon may be LONG_RUN."""

    shock: int
    terms: tuple[tuple[int, int, float], ...]
    is_zero: bool
    text: str = ""
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Restricted:
    """Identification by restrictions. `tries` bounds the rotations tried for each reduced form."""

    shocks: tuple[str, ...]
    restrictions: tuple[Restriction, ...]
    tries: int = 10_000
    joint: bool = False

    @property
    def description(self) -> str:
        zeros = sum(each.is_zero for each in self.restrictions)
        return f"{zeros} zero and {len(self.restrictions) - zeros} sign restrictions"

    def of(self, shock: int, is_zero: bool) -> list[Restriction]:
        return [each for each in self.restrictions if each.shock == shock and each.is_zero == is_zero]

    @cached_property
    def order(self) -> list[int]:
        """The shocks, those with the most zeros first, and then those with the most signs."""
        return sorted(range(len(self.shocks)), key=lambda j: (-len(self.of(j, True)), -len(self.of(j, False))))

    @cached_property
    def is_nested(self) -> bool:
        zeros = [{each.terms for each in self.of(shock, True)} for shock in self.order]
        return all(later <= earlier for earlier, later in itertools.pairwise(zeros))

    def impact(self, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One admissible impact matrix for each reduced form, or NaN where `tries` rotations gave none."""
        return self._impact(slopes, covariance, 1 if self.is_nested else _CANDIDATES, rng)

    def any_impact(self, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """As `impact`, and faster, where only the set matters and not the distribution on it."""
        return self._impact(slopes, covariance, 1, rng)

    def _impact(self, slopes: np.ndarray, covariance: np.ndarray, wanted: int, rng: np.random.Generator) -> np.ndarray:
        search = _Search(self, slopes, covariance, rng)
        search.run(np.arange(min(_PILOT, len(slopes))), wanted, self.tries)
        if search.found.any():
            search.run(np.arange(_PILOT, len(slopes)), wanted, self.tries)
        return search.root @ search.chosen

    def weighted_impact(
        self, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Impact matrices and their importance weights under Arias, Rubio-Ramirez and Waggoner's joint prior.

        Their density is with respect to volume on the manifold of structural coefficients that meet the zeros. By the
        coarea formula it is the conditional Haar measure times sqrt(det(D D')), D being the Jacobian of the zeros.
        """
        search = _Search(self, slopes, covariance, rng)
        search.run(np.arange(len(slopes)), _CANDIDATES + 1, _CANDIDATES)
        impact, weights = search.root @ search.chosen, search.mass.copy()
        if any(each.is_zero for each in self.restrictions):
            found = search.found > 0
            jacobian = self.zero_jacobian(slopes[found], search.root[found], impact[found])
            weights[found] *= np.sqrt(np.linalg.det(jacobian @ jacobian.mT))
        return impact, weights

    def zero_jacobian(self, slopes: np.ndarray, root: np.ndarray, impact: np.ndarray) -> np.ndarray:
        """The derivatives of the zeros by A_0..A_p in A(L) y = e, up to a rotation: (draws, zeros, (p + 1) n n).

        The responses are Theta(L) = A(L)^-1, so that dTheta(L) = -Theta(L) dA(L) Theta(L).
        """
        n, size = slopes.shape[-2:]
        zeros = [each for each in self.restrictions if each.is_zero]
        every, own = _effects(zeros, slopes, root), _effects(zeros, slopes, impact)
        jacobian = np.zeros((len(slopes), len(zeros), size // n + 1, n, n))
        for (row, zero), lag in itertools.product(enumerate(zeros), range(size // n + 1)):
            for horizon, series, weight in zero.terms:
                splits = [(a, horizon - lag - a) for a in range(horizon - lag + 1)]
                for a, b in [(LONG_RUN, LONG_RUN)] if horizon == LONG_RUN else splits:
                    jacobian[:, row, lag] -= weight * every[:, a, series, :, None] * own[:, b, None, :, zero.shock]
        return jacobian.reshape(len(slopes), len(zeros), (size + n) * n)

    def failure(self, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator) -> NoSolutionError:
        """The error for restrictions that are not met. It names the first sign that cannot join those before it."""
        kept = [each for each in self.restrictions if each.is_zero]
        for culprit in (each for each in self.restrictions if not each.is_zero):
            kept.append(culprit)
            fewer = Restricted(self.shocks, tuple(kept), min(self.tries, 2000))
            if np.isnan(fewer.any_impact(slopes[:10], covariance[:10], rng)).all():
                break
        message = (
            f"The restrictions cannot be met: next to none of the rotations tried satisfies '{kept[-1].text}' together "
            "with the zeros and the signs before it."
        )
        remedy = "Drop or reverse a restriction. If the admissible set is only small, raise rotations(tries = ...)."
        return NoSolutionError("restrictions", message, kept[-1].place, remedy)


def _effects(restrictions: list[Restriction], slopes: np.ndarray, impact: np.ndarray) -> np.ndarray:
    """Responses up to the last restricted horizon, followed by the long run if that is restricted."""
    horizons = [horizon for each in restrictions for horizon, _, _ in each.terms]
    paths = reduced_form.responses(slopes, impact, max([0, *horizons]) + 1)
    return np.hstack([paths, reduced_form.long_run(slopes, impact)[:, None]]) if LONG_RUN in horizons else paths


def _rows(restrictions: list[Restriction], effects: np.ndarray) -> np.ndarray:
    """F_j or S_j: (draws, restrictions, n)."""
    rows = np.zeros((len(effects), len(restrictions), effects.shape[-1]))
    for row, each in enumerate(restrictions):
        for horizon, series, weight in each.terms:
            rows[:, row] += weight * effects[:, horizon, series]
    return rows


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", a, b)


def _orthonormal(vector: np.ndarray, basis: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's part that is orthogonal to the same rows of `basis`, as a direction and a length."""
    for each in basis:
        vector = vector - each * _dot(each, vector)[:, None]
    length = np.sqrt(_dot(vector, vector))
    return vector / length[:, None], length


class _Search:
    """Keeps, for each reduced form, one admissible rotation chosen in proportion to its weight."""

    def __init__(self, scheme: Restricted, slopes: np.ndarray, covariance: np.ndarray, rng: np.random.Generator):
        self._order, self._rng = scheme.order, rng
        self.root = np.linalg.cholesky(covariance)
        effects = _effects(list(scheme.restrictions), slopes, self.root)
        self._zeros = [_rows(scheme.of(shock, True), effects) for shock in self._order]
        self._signs = [_rows(scheme.of(shock, False), effects) for shock in self._order]
        self.chosen = np.full((*self.root.shape[:2], len(self._order)), np.nan)
        self.found = np.zeros(len(slopes), dtype=int)
        self.mass = np.zeros(len(slopes))
        self._arrival = np.full(len(slopes), np.inf)

    def run(self, pending: np.ndarray, wanted: int, tries: int) -> None:
        """Try rotations for each pending reduced form until it has `wanted` admissible ones or has used `tries`."""
        used = 0
        while len(pending) and used < tries:
            heartbeat()
            each = int(np.clip(_BATCH // len(pending), 1, min(tries - used, 4 * wanted + used)))
            self._keep(*self._propose(np.repeat(pending, each)))
            pending, used = pending[self.found[pending] < wanted], used + each

    def _propose(self, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One rotation for each owner; returns the owners, rotations and weights of those that meet the signs."""
        columns: list[np.ndarray] = []
        weights = np.ones(len(owners))
        for zeros, signs in zip(self._zeros, self._signs, strict=True):
            basis = list(columns)
            for row in zeros[owners].swapaxes(0, 1):
                direction, length = _orthonormal(row, basis)
                basis.append(direction)
                weights = weights / length
            column, _ = _orthonormal(self._rng.standard_normal((len(owners), zeros.shape[-1])), basis)
            # A column and its negative are equally likely, so one with every sign wrong is turned round.
            score = np.sign(np.einsum("irk,ik->ri", signs[owners], column)).sum(axis=0)
            met = np.flatnonzero(np.abs(score) == signs.shape[1])
            column[score < 0] *= -1
            columns, owners, weights = [each[met] for each in (*columns, column)], owners[met], weights[met]
        return owners, np.stack(columns, axis=-1)[..., np.argsort(self._order)], weights

    def _keep(self, owners: np.ndarray, rotations: np.ndarray, weights: np.ndarray) -> None:
        """The first of exponential arrival times with rates `weights` is a choice in proportion to them."""
        arrivals = self._rng.exponential(1 / weights)
        np.minimum.at(self._arrival, owners, arrivals)
        np.add.at(self.found, owners, 1)
        np.add.at(self.mass, owners, weights)
        first = arrivals == self._arrival[owners]
        self.chosen[owners[first]] = rotations[first]
