"""The Kalman filter of the NumPy back end, and its adjoint.

A flat part of the start is carried as extra columns of the mean and integrated out at the end (de Jong, 1991), which is
the exact diffuse likelihood. A presample is conditioned on.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from dsgelang.arrays import Array
from dsgelang.errors import NoSolutionError
from dsgelang.filters.start import JointStateSpace, Start

# An observation whose variance has fallen by this factor since the first period is a function of the others.
_DETERMINED = 1e-13
_NO_INFORMATION = 1e-10


@dataclass(frozen=True)
class _Period:
    seen: NDArray[np.intp]
    precision: Array
    gain: Array
    weighted: Array
    mean: Array
    covariance: Array


@dataclass(frozen=True)
class Adjoints:
    """The log likelihood's derivatives by the fields of `JointStateSpace` and `Start`."""

    transition: Array
    impact: Array
    noise: Array
    mean: Array
    covariance: Array
    diffuse: Array


class KalmanFilter:
    def __init__(
        self, space: JointStateSpace, start: Start, data: Array, presample: int = 0, keep: bool = False
    ) -> None:
        self._space, self._presample = space, presample
        self._periods: list[_Period] = []
        t, p = space.transition, space.observables
        innovation = space.impact @ space.impact.T
        mean, covariance = np.hstack([np.zeros((len(t), 1)), start.diffuse]), start.covariance
        floor = _DETERMINED * (np.diag(covariance)[:p] + np.diag(space.noise))
        gram, logs = np.zeros((mean.shape[1],) * 2), 0.0
        self._early = gram.copy()
        for period, row in enumerate(data - space.mean):
            seen = np.flatnonzero(~np.isnan(row))
            factor, info = lapack.dpotrf((covariance[:p, :p] + space.noise)[np.ix_(seen, seen)], lower=True)
            if info or not (np.diag(factor) ** 2 > floor[seen]).all():
                raise degenerate()
            surprise = -mean[seen]
            surprise[:, 0] += row[seen]
            whiten = lapack.dtrtri(factor, lower=True)[0] if len(seen) else factor
            standard, loads = whiten @ surprise, covariance[p:, seen] @ whiten.T
            gram += standard.T @ standard
            if period < presample:
                self._early = gram.copy()
            else:
                logs += 2 * np.log(np.diag(factor)).sum() + len(seen) * np.log(2 * np.pi)
            mean, covariance = mean[p:] + loads @ standard, covariance[p:, p:] - loads @ loads.T
            if keep:
                self._periods.append(
                    _Period(seen, whiten.T @ whiten, loads @ whiten, whiten.T @ standard, mean, covariance)
                )
            mean, covariance = t @ mean, t @ (covariance + covariance.T) @ t.T / 2 + innovation
        self._gram = gram
        self.log_likelihood = -float(logs + _integrated(gram)[0] - _integrated(self._early)[0]) / 2

    def adjoints(self) -> Adjoints:
        space, p = self._space, self._space.observables
        t, size = space.transition, len(space.transition)
        whole, early = _integrated(self._gram)[1], _integrated(self._early)[1]
        t_bar, noise_bar, centre_bar = np.zeros_like(t), np.zeros((p, p)), np.zeros_like(space.mean)
        mean_bar, covariance_bar, innovation_bar = (
            np.zeros((size, len(whole))),
            np.zeros((size, size)),
            np.zeros((size, size)),
        )
        for period, now in reversed(list(enumerate(self._periods))):
            innovation_bar += covariance_bar
            t_bar += 2 * covariance_bar @ t @ now.covariance + mean_bar @ now.mean.T
            counts = period >= self._presample
            pull = now.weighted @ (whole if counts else whole - early)
            keeps = np.eye(size)[p:]  # the filtered states as a function of the predicted joint vector
            keeps[:, now.seen] = -now.gain
            back = t @ keeps
            mean_bar, covariance_bar = back.T @ mean_bar, back.T @ covariance_bar @ back
            cross = np.zeros((size, size))
            cross[:, now.seen] = mean_bar @ now.weighted.T
            covariance_bar += (cross + cross.T) / 2
            covariance_bar[np.ix_(now.seen, now.seen)] += (pull @ now.weighted.T - counts * now.precision) / 2
            mean_bar[now.seen] += pull
            noise_bar += covariance_bar[:p, :p]
            centre_bar[period] = mean_bar[:p, 0]
        return Adjoints(
            t_bar, 2 * innovation_bar @ space.impact, noise_bar, centre_bar, covariance_bar, mean_bar[:, 1:]
        )


def _integrated(gram: Array) -> tuple[float, Array]:
    """-2 log of the density's integral over the flat directions that the data see, and its derivative."""
    values, vectors = np.linalg.eigh(gram[1:, 1:])
    informed = values > _NO_INFORMATION * max(values.max(initial=0), 1e-6)
    inverse = (vectors[:, informed] / values[informed]) @ vectors[:, informed].T
    best = np.concatenate([[1.0], -inverse @ gram[1:, 0]])
    slope = np.outer(best, best)
    slope[1:, 1:] += inverse
    return best @ gram @ best + np.log(values[informed]).sum(), slope


def degenerate() -> NoSolutionError:
    message = (
        "In the model, one observable is an exact function of the others and of the past, so the data have no density."
    )
    return NoSolutionError("degenerate", message, remedy="Drop an observable, or add a shock or a measurement error.")
