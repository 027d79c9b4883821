"""Metropolis-Hastings steps in unbounded coordinates, for likelihood^power times prior.

Each step makes one of three moves, with L a Cholesky factor and e standard normal:

    walk    z' = z + stride L e, the random walk.
    slide   z' = m + sqrt(1 - reach^2) (z - m) + reach w L e, in a component of a t mixture that is picked by its share
            of the density at z, with w drawn from the t's mixing distribution given z. This is the preconditioned
            Crank-Nicolson move (Cotter, Roberts, Stuart and White, 2013), made reversible for the whole mixture.
    jump    z' is drawn from the mixture, whatever z is, which carries a chain from one mode to another.

A slide or a jump is accepted by the ratio of target to mixture. The loop is compiled (metropolis.pyx) when the
likelihood is; the plain version here serves the NumPy back end, and takes the same random numbers.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import resources
from types import ModuleType

import numpy as np
from scipy.special import softmax

from dsgelang.codegen.build import load_extension
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.inference.target import EXTRAS, JACOBIAN, LIKELIHOOD, PRIOR, Target

WALK, SLIDE, JUMP = range(3)
_STEPS_PER_HEARTBEAT = 100
_WALK_ACCEPTANCE, _SLIDE_ACCEPTANCE = 0.25, 0.3


@dataclass(frozen=True)
class Proposal:
    """`factor` and `stride` shape the walk, `reach` the slide; `shares` are the probabilities of the three moves."""

    mixture: Mixture
    factor: np.ndarray
    stride: float
    reach: float
    shares: np.ndarray

    @classmethod
    def around(cls, mixture: Mixture, stride: float | None = None) -> Proposal:
        stride = stride or 2.38 / math.sqrt(mixture.size)
        return cls(mixture, mixture.typical_factor(), stride, 0.5, np.array([0.15, 0.4, 0.45]))

    def refitted(self, mixture: Mixture) -> Proposal:
        return replace(self, mixture=mixture, factor=mixture.typical_factor())

    def tuned(self, tally: np.ndarray, gain: float = 1.5) -> Proposal:
        """With steps that are longer where too many were accepted, and shorter where too few."""
        tried, accepted = tally
        excess = (accepted - tried * [_WALK_ACCEPTANCE, _SLIDE_ACCEPTANCE, 0]) / (tried + 10)
        change = np.exp(gain * excess)
        return replace(self, stride=self.stride * change[WALK], reach=min(0.9, self.reach * change[SLIDE]))

    def to_state(self) -> dict[str, np.ndarray | float]:
        lengths = {"stride": self.stride, "reach": self.reach}
        return {**self.mixture.to_state(), **lengths, "factor": self.factor, "shares": self.shares}

    @classmethod
    def from_state(cls, state: Mapping[str, np.ndarray]) -> Proposal:
        lengths = float(state["stride"]), float(state["reach"])
        return cls(Mixture.from_state(state), state["factor"], *lengths, state["shares"])


def evaluate(target: Target, z: np.ndarray) -> np.ndarray:
    """The points (count, size + EXTRAS) at the rows of `z`. Where the posterior is zero, all three extras are -inf."""
    points = np.zeros((len(z), target.size + EXTRAS))
    points[:, :-EXTRAS] = z
    native = target.likelihood.native()
    for first in range(0, len(z), _STEPS_PER_HEARTBEAT):
        block = points[first : first + _STEPS_PER_HEARTBEAT]
        if native is None:
            _evaluate_in_python(target, block)
        else:
            _compiled().evaluate(native, _table(target), np.empty(target.size), block)
        heartbeat()
    return points


def advance(
    target: Target, proposal: Proposal, starts: np.ndarray, steps: int, random: np.random.Generator, power: float = 1.0
) -> tuple[np.ndarray, np.ndarray]:
    """The paths (starts, steps, size + EXTRAS) from each start, and a tally (2, 3) of the moves tried and accepted."""
    native = target.likelihood.native()
    table, theta, work = _table(target), np.empty(target.size), np.empty(4 * len(proposal.mixture.weights))
    paths, tally = np.empty((len(starts), steps, target.size + EXTRAS)), np.zeros((2, 3))
    noises = _noise(random, (len(starts), steps), proposal.mixture)
    for point, noise, path in zip(np.ascontiguousarray(starts), noises, paths, strict=True):
        for first in range(0, steps, _STEPS_PER_HEARTBEAT):
            block = slice(first, first + _STEPS_PER_HEARTBEAT)
            if native is None:
                _step_in_python(target, proposal, power, point, noise[block], path[block], tally)
            else:
                _compiled().step(native, table, theta, proposal, power, point, noise[block], work, path[block], tally)
            point = path[block][-1]
            heartbeat(len(path[block]))
    return paths, tally


def _noise(random: np.random.Generator, shape: tuple[int, int], mixture: Mixture) -> np.ndarray:
    """For each step: e, two uniforms that pick the move and the component, a log uniform, and two chi-squares."""
    normal, uniform = random.standard_normal((*shape, mixture.size)), random.random((*shape, 2))
    chi2 = random.chisquare([mixture.freedom + mixture.size, mixture.freedom], (*shape, 2))
    return np.concatenate([normal, uniform, -random.standard_exponential((*shape, 1)), chi2], axis=-1)


@functools.cache
def _compiled() -> ModuleType:
    return load_extension(
        "metropolis", (resources.files("dsgelang.inference.samplers") / "metropolis.pyx").read_text("utf-8")
    )


def _table(target: Target) -> np.ndarray:
    """One row for each parameter, laid out as the compiled `Parameter`."""
    support = target.priors.support
    return np.ascontiguousarray(np.column_stack([target.priors.terms, support.ends, support.centre, support.scale]))


def _evaluate_in_python(target: Target, points: np.ndarray) -> None:
    support, z = target.priors.support, points[:, :-EXTRAS]
    with np.errstate(divide="ignore", invalid="ignore"):
        jacobians = np.log(support.slope(z)).sum(axis=1)
    for point, theta, jacobian in zip(points, support.bounded(z), jacobians.tolist(), strict=True):
        prior = target.priors.log_density(theta)
        likelihood = target.likelihood(theta) if math.isfinite(prior + jacobian) else -math.inf
        point[-EXTRAS:] = (likelihood, prior, jacobian) if math.isfinite(likelihood) else -math.inf


def _step_in_python(
    target: Target,
    proposal: Proposal,
    power: float,
    current: np.ndarray,
    noises: np.ndarray,
    path: np.ndarray,
    tally: np.ndarray,
) -> None:
    for noise, new in zip(noises, path, strict=True):
        normal, (which, component, threshold, *chi2) = noise[: target.size], noise[target.size :]
        move = _pick(proposal.shares, which)
        new[:-EXTRAS], log_ratio = _propose(proposal, move, current[:-EXTRAS], normal, component, chi2)
        _evaluate_in_python(target, new[None])
        change = new - current
        accepted = log_ratio + power * change[LIKELIHOOD] + change[PRIOR] + change[JACOBIAN] > threshold
        tally[:, move] += 1, accepted
        if not accepted:
            new[:] = current
        current = new


def _propose(
    proposal: Proposal, move: int, z: np.ndarray, normal: np.ndarray, component: float, chi2: list[float]
) -> tuple[np.ndarray, float]:
    """The proposed z', and log q(z | z') - log q(z' | z)."""
    if move == WALK:
        return z + proposal.stride * proposal.factor @ normal, 0.0
    q = proposal.mixture
    distances = q.distances(z[None])[0]
    parts = q.log_parts(distances)
    if move == SLIDE:
        k, keep = _pick(softmax(parts), component), math.sqrt(1 - proposal.reach**2)
        spread = proposal.reach * math.sqrt((q.freedom + distances[k]) / chi2[0])
    else:
        k, keep, spread = _pick(q.weights, component), 0.0, math.sqrt(q.freedom / chi2[1])
    new = q.means[k] + keep * (z - q.means[k]) + spread * q.factors[k] @ normal
    return new, np.logaddexp.reduce(parts) - np.logaddexp.reduce(q.log_parts(q.distances(new[None])[0]))


def _pick(shares: np.ndarray, uniform: float) -> int:
    return int(np.searchsorted(np.cumsum(shares[:-1]), uniform, side="right"))
