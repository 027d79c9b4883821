"""Weighs the modes without counting the draws at each, so that the count can be checked.

The mixture q at the modes divides z into cells, one for each component. With w = likelihood times prior over q, N
probes drawn from q, and n draws in a cell, bridge sampling (Meng and Wong, 1996) gives the cell's mass Z as the root of

    sum over the probes in the cell of s = sum over the draws in the cell of (1 - s),   where s = n w / (n w + N Z).

It uses how the draws lie within the cell, and not what share of them lie there. The relative variance of Z is at most
1 / sum of s (1 - s) over both. For a cell without draws, Z is the sum of its probes' w, over N.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, logit, logsumexp, softmax

from dsgelang.arrays import Array
from dsgelang.inference.modes.blocks import ModeBlock
from dsgelang.inference.modes.survey import Survey
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.journal import stream
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.session import Draws, Stream
from dsgelang.inference.target import EXTRAS, Target

_PROBES_FOR_ONE_HEAVY_MODE = 1000
_FEWEST_PROBES = 6000
_PROBES_PER_COMPONENT = 200
_MOST_DRAWS = 20_000
_ERRORS = 3.0  # standard errors allowed for the mass, and as many again for the share of draws
_TOLERATED_MISPLACED = 0.02
_TOLERATED_UNVISITED = 0.002
_LEVELS = np.linspace(0.05, 0.5, 10)
_FEWEST_PROBES_IN_CUT = 50


class Imbalance(NamedTuple):
    """A mode whose `share` of the draws is not its `mass`. `place` has the values that set it apart, by name."""

    place: dict[str, float]
    share: float
    mass: float


@dataclass(frozen=True)
class Weighing:
    """`imbalances` are worst first. `log_mass` is the log marginal likelihood, with its standard `error`."""

    imbalances: list[Imbalance]
    log_mass: float
    error: float
    harmonic_mean: float


class _Located(NamedTuple):
    """For each point: log w, and its cell in each part of the coordinates (points, parts)."""

    log_weights: Array
    cells: NDArray[np.intp]


class Scales:
    """Holds the probes, which serve however long the run grows."""

    def __init__(self, target: Target[Objective], survey: Survey) -> None:
        self._target = target
        self._parts = [ModeBlock(indices, mixture.evened()) for indices, mixture in survey.parts]
        count = _PROBES_FOR_ONE_HEAVY_MODE
        if survey.heavy_modes > 1:
            components = sum(len(part.mixture.weights) for part in self._parts)
            count = max(_FEWEST_PROBES, _PROBES_PER_COMPONENT * components)
        random = stream(0, Stream.PROBES, 1)
        z = np.empty((count, target.size))
        for indices, mixture in self._parts:
            z[:, indices] = mixture.sample(random, count)
        self._probes = _locate(self._parts, z, metropolis.evaluate(target, z)[:, -EXTRAS:].sum(axis=1))

    def weigh(self, draws: Draws, effective: float) -> Weighing:
        """`effective` is the number of independent draws that these are worth."""
        support = self._target.priors.support
        chosen = _evenly(draws.log_posterior.size, _MOST_DRAWS)
        z = support.unbounded(draws.flat[chosen])
        drawn = _locate(self._parts, z, draws.log_posterior.ravel()[chosen] + np.log(support.slope(z)).sum(axis=1))
        effective = min(effective, len(z))
        independent = _evenly(len(z), int(effective))
        imbalances = []
        for number, part in enumerate(self._parts):
            cells = drawn.cells[:, number]
            log_masses, errors = self._cells(number, drawn.log_weights[independent], cells[independent])
            masses = softmax(log_masses)
            shares = np.bincount(cells, minlength=len(masses)) / len(cells)
            for cell in _out_of_proportion(shares, masses, errors, effective):
                imbalances.append(Imbalance(self._place(part, cell), float(shares[cell]), float(masses[cell])))
        imbalances.sort(key=lambda each: (each.share > 0, -abs(each.share - each.mass)))
        # The cells of any one part hold the whole mass.
        error = float(np.linalg.norm(masses * errors))
        return Weighing(imbalances, float(logsumexp(log_masses)), error, self._harmonic_mean(drawn.log_weights))

    def _cells(self, part: int, log_weights: Array, cells: NDArray[np.intp]) -> tuple[Array, Array]:
        """The log mass of each cell of a part, and its standard error."""
        probes = self._probes
        estimates = []
        for cell in range(len(self._parts[part].mixture.weights)):
            inside = probes.log_weights[probes.cells[:, part] == cell]
            estimates.append(_bridge(inside[inside > -np.inf], len(probes.cells), log_weights[cells == cell]))
        log_masses, errors = np.transpose(estimates)
        return log_masses, errors

    def _harmonic_mean(self, log_weights: Array) -> float:
        """The modified harmonic mean (evidence.py) whose density f is q, cut to where w is above a quantile."""
        estimates = []
        for lowest in np.quantile(log_weights, _LEVELS):
            share_of_q = np.mean(self._probes.log_weights >= lowest)
            if share_of_q * len(self._probes.cells) >= _FEWEST_PROBES_IN_CUT:
                inside = log_weights[log_weights >= lowest]
                estimates.append(np.log(share_of_q * len(log_weights)) - logsumexp(-inside))
        return float(np.mean(estimates)) if estimates else np.nan

    def _place(self, part: ModeBlock, cell: int) -> dict[str, float]:
        """Up to three parameters, in which the cell's mode is farthest from any other."""
        priors = self._target.priors
        means = part.mixture.means
        distances = np.abs(means - means[cell]).max(axis=0) / np.linalg.norm(part.mixture.factors[cell], axis=1)
        farthest = np.argsort(-distances, kind="stable")[:3]
        z = np.zeros(self._target.size)
        z[part.indices] = means[cell]
        theta = priors.support.bounded(z)
        shown = part.indices[farthest[distances[farthest] > distances.max() / 4]]
        return {priors.names[index]: float(theta[index]) for index in sorted(shown)}


def _evenly(count: int, most: int) -> NDArray[np.intp]:
    return np.linspace(0, count - 1, min(count, max(1, most))).astype(int)


def _locate(parts: Sequence[ModeBlock], z: Array, log_density: Array) -> _Located:
    cells = []
    for indices, mixture in parts:
        log_parts = mixture.log_parts(mixture.distances(z[:, indices]))
        log_density = log_density - np.logaddexp.reduce(log_parts, axis=1)
        cells.append(np.argmax(log_parts, axis=1))
    return _Located(log_density, np.column_stack(cells))


def _bridge(probes: Array, all_probes: int, draws: Array) -> tuple[float, float]:
    """A cell's log mass and its standard error, from log w at the probes and the draws that lie in it."""
    if not len(probes):
        return -1e300, 1e3
    if not len(draws):
        return float(logsumexp(probes) - math.log(all_probes)), float(np.linalg.norm(softmax(probes)))
    pooled = np.concatenate([probes, draws]) + math.log(len(draws) / all_probes)

    def surplus(log_mass: float) -> float:
        return float(expit(pooled - log_mass).sum() - len(draws))

    log_mass = brentq(surplus, pooled.min() - 30, pooled.max() + 30, maxiter=2000)
    overlap = (expit(pooled - log_mass) * expit(log_mass - pooled)).sum()
    return float(log_mass), float(max(overlap, 1e-6) ** -0.5)


def _out_of_proportion(shares: Array, masses: Array, errors: Array, effective: float) -> list[int]:
    """The cells whose shares of the draws no error explains, if together they misplace enough mass to matter."""
    variances = np.square(masses * errors)
    of_the_others = np.maximum(variances.sum() - variances, 0) / np.maximum(1 - masses, 1e-9) ** 2
    margins = _ERRORS * np.sqrt(errors**2 + of_the_others)
    odds = logit(np.clip(masses, 1e-300, 1 - 1e-15))
    least = expit(odds - margins)
    nearest = np.clip(shares, least, expit(odds + margins))
    noise = np.sqrt(np.maximum(shares * (1 - shares), nearest * (1 - nearest)) / effective)
    is_unvisited = (shares == 0) & (least * effective > _ERRORS)
    is_off = np.abs(shares - nearest) > _ERRORS * noise
    gaps = (shares - masses)[is_off]
    misplaced = max(gaps[gaps > 0].sum(), -gaps[gaps < 0].sum())
    is_faulty = is_off & (misplaced > _TOLERATED_MISPLACED)
    if least[shares == 0].sum() > _TOLERATED_UNVISITED:
        is_faulty |= is_unvisited | ((shares == 0) & (least > _TOLERATED_UNVISITED))
    return np.flatnonzero(is_faulty).tolist()
