"""A mixture of multivariate t distributions, which approximates a posterior so as to propose draws from it.

In n dimensions, with nu degrees of freedom and d_k the squared Mahalanobis distance of z from component k,

    density(z) = sum over k of height_k (1 + d_k / nu)^(-(nu + n) / 2).
"""

from __future__ import annotations

import functools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.special import gammaln, softmax

from dsgelang.arrays import Array

_EM_STEPS = 15


@dataclass(frozen=True)
class Mixture:
    """Weights (k,), means (k, n), and lower Cholesky factors (k, n, n) of the scale matrices."""

    weights: Array
    means: Array
    factors: Array

    def __post_init__(self) -> None:
        for name, array in self.to_state().items():  # as the compiled loop reads them
            object.__setattr__(self, name, np.ascontiguousarray(array, dtype=float))

    @property
    def size(self) -> int:
        return self.means.shape[1]

    @property
    def freedom(self) -> float:
        """Tails that are heavy enough for few dimensions would spread the radius too widely in many."""
        return 5.0 + self.size / 2

    @functools.cached_property
    def inverses(self) -> Array:
        """The inverses of the factors."""
        return np.array([solve_triangular(factor, np.eye(self.size), lower=True) for factor in self.factors], order="C")

    @functools.cached_property
    def log_heights(self) -> Array:
        """The log of each weighted component's density at its own mean."""
        nu = self.freedom
        n = self.size
        constant = gammaln((nu + n) / 2) - gammaln(nu / 2) - n / 2 * np.log(nu * np.pi)
        log_determinants = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return constant + np.log(self.weights) - log_determinants

    def distances(self, z: Array) -> Array:
        """Squared Mahalanobis distances (points, k) from each component."""
        columns = []
        for mean, inverse in zip(self.means, self.inverses, strict=True):
            whitened = (z - mean) @ inverse.T
            columns.append(np.einsum("ij,ij->i", whitened, whitened))
        return np.column_stack(columns)

    def log_parts(self, distances: Array) -> Array:
        """The log densities of the weighted components, at points with these `distances`."""
        return self.log_heights - (self.freedom + self.size) / 2 * np.log1p(distances / self.freedom)

    def log_density(self, z: Array) -> Array:
        return np.logaddexp.reduce(self.log_parts(self.distances(z)), axis=1)

    def draw(self, random: np.random.Generator, components: NDArray[np.intp], spread: float = 1.0) -> Array:
        """One normal draw around each of the given components."""
        normal = random.standard_normal((len(components), self.size))
        return np.array([self.means[k] + spread * self.factors[k] @ e for k, e in zip(components, normal, strict=True)])

    def sample(self, random: np.random.Generator, count: int) -> Array:
        """Independent draws from the mixture itself."""
        components = np.searchsorted(np.cumsum(self.weights[:-1]), random.random(count), side="right")
        spread = np.sqrt(self.freedom / random.chisquare(self.freedom, (count, 1)))
        z = spread * random.standard_normal((count, self.size))
        for k in np.unique(components):
            z[components == k] = self.means[k] + z[components == k] @ self.factors[k].T
        return z

    def evened(self) -> Mixture:
        """With the small weights raised, as Laplace's masses can be far out."""
        return Mixture(evened_weights(np.log(self.weights)), self.means, self.factors)

    def typical_factor(self) -> Array:
        """The Cholesky factor of the mean scale matrix, which leaves out the spread between components."""
        return np.linalg.cholesky(np.einsum("k,kij,klj->il", self.weights, self.factors, self.factors))

    def blended(self, other: Mixture, share: float) -> Mixture:
        """The components of both, with `share` of the weight on the other's."""
        weights = np.concatenate([(1 - share) * self.weights, share * other.weights])
        return Mixture(weights, np.vstack([self.means, other.means]), np.vstack([self.factors, other.factors]))

    def to_state(self) -> dict[str, Array]:
        return {"weights": self.weights, "means": self.means, "factors": self.factors}

    @classmethod
    def from_state(cls, state: Mapping[str, Array]) -> Mixture:
        return cls(state["weights"], state["means"], state["factors"])


def evened_weights(log_masses: Array) -> Array:
    return 0.8 * softmax(log_masses / 2) + 0.2 / len(log_masses)


def fit(z: Array, components: int, random: np.random.Generator, fallback: Array) -> Mixture:
    """Up to `components` fitted to the points `z` by EM (Peel and McLachlan, 2000).

    Each scale matrix is pulled towards the pooled one, and that towards the covariance `fallback`, so that a few
    distinct points cannot make one singular.
    """
    shares = _first_shares(z, components, random, fallback)
    return _improved(z, shares, _EM_STEPS if components > 1 else 2, fallback)


def refit(z: Array, start: Mixture, fallback: Array) -> Mixture:
    """As `fit`, from the components of `start`. Those with few points are dropped."""
    return _improved(z, softmax(start.log_parts(start.distances(z)), axis=1), 2, fallback)


def _improved(z: Array, shares: Array, steps: int, fallback: Array) -> Mixture:
    """`shares` (points, k) say how far each point belongs to each component at first."""
    count, n = z.shape
    distinct = len(np.unique(z[:, 0]))
    precisions: Array = np.ones((count, 1))  # a t distribution gives far points less weight
    for _ in range(steps):
        sizes = shares.mean(axis=0) * distinct
        kept = sizes >= min(n, sizes.max())
        mixture = _maximise(z, shares[:, kept], (shares * precisions)[:, kept], sizes[kept], fallback)
        distances = mixture.distances(z)
        shares = softmax(mixture.log_parts(distances), axis=1)
        precisions = (mixture.freedom + n) / (mixture.freedom + distances)
    return mixture


def _first_shares(z: Array, components: int, random: np.random.Generator, fallback: Array) -> Array:
    """Each point wholly in the nearest of centres chosen as by k-means++."""
    scaled = z / np.sqrt(np.diag(fallback))
    centre = scaled[random.integers(len(z))]
    distances = [np.square(scaled - centre).sum(axis=1)]
    while len(distances) < components:
        nearest = np.min(distances, axis=0)
        if not nearest.any():
            break
        centre = scaled[random.choice(len(z), p=nearest / nearest.sum())]
        distances.append(np.square(scaled - centre).sum(axis=1))
    return np.eye(len(distances))[np.argmin(distances, axis=0)]


def _maximise(z: Array, shares: Array, pulls: Array, sizes: Array, fallback: Array) -> Mixture:
    """The M step. `pulls` (points, k) are shares times precisions; `sizes` (k,) count distinct points."""
    n = z.shape[1]
    weights = sizes / sizes.sum()
    means = pulls.T @ z / pulls.sum(axis=0)[:, None]
    deviations = ((z - mean) * np.sqrt(pull)[:, None] for mean, pull in zip(means, pulls.T, strict=True))
    scales = np.array([each.T @ each for each in deviations]) / shares.sum(axis=0)[:, None, None]
    pooled = _pulled(np.tensordot(weights, scales, 1), sizes.sum(), fallback, (n / sizes.sum()) ** 2 * n)
    shrunk = [_pulled(scale, size, pooled, 2 * n) for scale, size in zip(scales, sizes, strict=True)]
    return Mixture(weights, means, np.linalg.cholesky(np.array(shrunk)))


def _pulled(matrix: Array, weight: float, towards: Array, pull: float) -> Array:
    """The weighted mean of two matrices."""
    return (weight * matrix + pull * towards) / (weight + pull)
