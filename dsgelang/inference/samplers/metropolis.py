"""Metropolis-Hastings steps in unbounded coordinates, for likelihood^power times prior.

Each step makes one of three moves, with L a Cholesky factor and e standard normal:

    walk    z' = z + stride L e, the random walk.
    slide   z' = m + sqrt(1 - reach^2) (z - m) + reach w L e, in a component of a t mixture that is picked by its share
            of the density at z, with w drawn from the t's mixing distribution given z. This is the preconditioned
            Crank-Nicolson move (Cotter, Roberts, Stuart and White, 2013), made reversible for the whole mixture.
    jump    z' is drawn from the mixture, whatever z is, which carries a chain from one mode to another.

A slide or a jump is accepted by the ratio of target to mixture. The loop is compiled (metropolis.pyx) when the
objective is; the plain version here serves every other objective, and takes the same random numbers.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from importlib import resources
from types import ModuleType
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from dsgelang.arrays import Array
from dsgelang.codegen.build import load_extension
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.inference.target import EXTRAS, JACOBIAN, LIKELIHOOD, PRIOR, Target

# Positions in `Proposal.shares`, and columns of a tally.
WALK, SLIDE, JUMP = range(3)
_STEPS_PER_HEARTBEAT = 100
_WALK_ACCEPTANCE = 0.25
_SLIDE_ACCEPTANCE = 0.3


@dataclass(frozen=True)
class Proposal:
    """`factor` and `stride` shape the walk, `reach` the slide; `shares` are the probabilities of the three moves."""

    mixture: Mixture
    factor: Array
    stride: float
    reach: float
    shares: Array

    @classmethod
    def around(cls, mixture: Mixture, stride: float | None = None) -> Proposal:
        if not stride:
            stride = 2.38 / math.sqrt(mixture.size)  # the best for a random walk on a normal
        return cls(mixture, mixture.typical_factor(), stride, reach=0.5, shares=np.array([0.15, 0.4, 0.45]))

    def refitted(self, mixture: Mixture) -> Proposal:
        return replace(self, mixture=mixture, factor=mixture.typical_factor())

    def tuned(self, tally: Array, gain: float = 1.5) -> Proposal:
        """With steps that are longer where too many were accepted, and shorter where too few."""
        tried, accepted = tally
        excess = (accepted - tried * [_WALK_ACCEPTANCE, _SLIDE_ACCEPTANCE, 0]) / (tried + 10)
        change = np.exp(gain * excess)
        return replace(self, stride=self.stride * change[WALK], reach=min(0.9, self.reach * change[SLIDE]))

    def to_state(self) -> dict[str, Array | float]:
        lengths = {"stride": self.stride, "reach": self.reach}
        return {**self.mixture.to_state(), **lengths, "factor": self.factor, "shares": self.shares}

    @classmethod
    def from_state(cls, state: Mapping[str, Array]) -> Proposal:
        return cls(
            mixture=Mixture.from_state(state),
            factor=state["factor"],
            stride=float(state["stride"]),
            reach=float(state["reach"]),
            shares=state["shares"],
        )


class _Chances(NamedTuple):
    """The random numbers of one step that follow e, laid out as the compiled `Noise`."""

    move: float
    component: float
    threshold: float
    slide_chi2: float
    jump_chi2: float


def evaluate(target: Target[Objective], z: Array) -> Array:
    """The points (count, size + EXTRAS) at the rows of `z`. Where the posterior is zero, all three extras are -inf."""
    points = np.zeros((len(z), target.size + EXTRAS))
    points[:, :-EXTRAS] = z
    native = target.native()
    for first in range(0, len(z), _STEPS_PER_HEARTBEAT):
        block = points[first : first + _STEPS_PER_HEARTBEAT]
        if native is None:
            _evaluate_in_python(target, block)
        else:
            _compiled().evaluate(native, _table(target), np.empty(target.size), block)
        heartbeat()
    return points


def advance(
    target: Target[Objective],
    proposal: Proposal,
    starts: Array,
    steps: int,
    random: np.random.Generator,
    power: float = 1.0,
) -> tuple[Array, Array]:
    """The paths (starts, steps, size + EXTRAS) from each start, and a tally (2, 3) of the moves tried and accepted."""
    native = target.native()
    table = _table(target)
    # Scratch space for the compiled loop.
    theta = np.empty(target.size)
    work = np.empty(4 * len(proposal.mixture.weights))
    paths = np.empty((len(starts), steps, target.size + EXTRAS))
    tally = np.zeros((2, 3))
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


def _noise(random: np.random.Generator, shape: tuple[int, int], mixture: Mixture) -> Array:
    """For each step: e, and then its `_Chances`."""
    normal = random.standard_normal((*shape, mixture.size))
    uniform = random.random((*shape, 2))
    chi2 = random.chisquare([mixture.freedom + mixture.size, mixture.freedom], (*shape, 2))
    log_uniform = -random.standard_exponential((*shape, 1))
    return np.concatenate([normal, uniform, log_uniform, chi2], axis=-1)


@functools.cache
def _compiled() -> ModuleType:
    source = resources.files("dsgelang.inference.samplers") / "metropolis.pyx"
    return load_extension("metropolis", source.read_text("utf-8"))


def _table(target: Target[Objective]) -> Array:
    """One row for each parameter, laid out as the compiled `Parameter`."""
    support = target.priors.support
    return np.ascontiguousarray(np.column_stack([target.priors.terms, support.ends, support.centre, support.scale]))


def _evaluate_in_python(target: Target[Objective], points: Array) -> None:
    """Fills in the log likelihood, log prior and log Jacobian that follow each z."""
    support = target.priors.support
    z = points[:, :-EXTRAS]
    with np.errstate(divide="ignore", invalid="ignore"):
        jacobians = np.log(support.slope(z)).sum(axis=1)
    for point, theta, jacobian in zip(points, support.bounded(z), jacobians.tolist(), strict=True):
        prior = target.priors.log_density(theta)
        likelihood = target.objective(theta) if math.isfinite(prior + jacobian) else -math.inf
        if math.isfinite(likelihood):
            point[-EXTRAS:] = (likelihood, prior, jacobian)
        else:
            point[-EXTRAS:] = -math.inf


def _step_in_python(
    target: Target[Objective],
    proposal: Proposal,
    power: float,
    current: Array,
    noises: Array,
    path: Array,
    tally: Array,
) -> None:
    """Fills `path` with the steps from `current`, and adds them to `tally`."""
    tried, accepted = tally
    for noise, new in zip(noises, path, strict=True):
        normal = noise[: target.size]
        chances = _Chances(*noise[target.size :])
        move = _pick(proposal.shares, chances.move)
        new[:-EXTRAS], log_ratio = _propose(proposal, move, current[:-EXTRAS], normal, chances)
        _evaluate_in_python(target, new[None])
        change = new - current
        tried[move] += 1
        if log_ratio + power * change[LIKELIHOOD] + change[PRIOR] + change[JACOBIAN] > chances.threshold:
            accepted[move] += 1
        else:
            new[:] = current
        current = new


def _propose(proposal: Proposal, move: int, z: Array, normal: Array, chances: _Chances) -> tuple[Array, float]:
    """The proposed z', and log q(z | z') - log q(z' | z)."""
    if move == WALK:
        return z + proposal.stride * proposal.factor @ normal, 0.0
    mixture = proposal.mixture
    distances = mixture.distances(z[None])[0]
    parts = mixture.log_parts(distances)
    if move == SLIDE:
        k = _pick(softmax(parts), chances.component)
        keep = math.sqrt(1 - proposal.reach**2)
        spread = proposal.reach * math.sqrt((mixture.freedom + distances[k]) / chances.slide_chi2)
    else:
        k = _pick(mixture.weights, chances.component)
        keep = 0.0
        spread = math.sqrt(mixture.freedom / chances.jump_chi2)
    new = mixture.means[k] + keep * (z - mixture.means[k]) + spread * mixture.factors[k] @ normal
    new_parts = mixture.log_parts(mixture.distances(new[None])[0])
    return new, np.logaddexp.reduce(parts) - np.logaddexp.reduce(new_parts)


def _pick(shares: Array, uniform: float) -> int:
    """An index drawn with the probabilities `shares`."""
    return int(np.searchsorted(np.cumsum(shares[:-1]), uniform, side="right"))
