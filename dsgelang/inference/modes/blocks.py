"""Splits the parameters into blocks whose modes combine freely.

Ten parameters whose signs the data leave open give 1,024 modes, which no search lists. But they are ten blocks of two
alternatives, and a few modes show them all. With f the log density of z, t the heaviest peak, r another, and d the
difference r - t within a set of coordinates and 0 elsewhere, the set is a block if exchanging it loses nothing:

    loss = f(t) + f(r) - f(t + d) - f(r - d) = 0.

A set grows from one coordinate by whichever other interacts with it most, until that holds.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from dsgelang.arrays import Array
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.curvature import Component, mixture_of
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.target import Target

# In standard deviations at the heaviest peak: a coordinate that is at another mode, and one that has moved at all.
_ELSEWHERE = 3.0
_MOVED = 0.3
_NO_LOSS = 1.0
_LARGEST_BLOCK = 8
_FLOOR = 1e6  # log points below the peak, for values without a posterior
_LIGHTEST = 50.0  # log points of mass below a block's heaviest alternative


class ModeBlock(NamedTuple):
    """Coordinates of z, and a mixture over them alone with a component for each alternative, weighted by its mass."""

    indices: NDArray[np.intp]
    mixture: Mixture


def independent_blocks(target: Target[Objective], peaks: Sequence[Component]) -> list[ModeBlock]:
    """Blocks that hold each coordinate once, or none unless two of them have alternatives. `peaks` fall in mass."""
    top = peaks[0]
    shifts = np.abs([each.mean - top.mean for each in peaks]) / np.linalg.norm(top.factor, axis=1)
    is_elsewhere = shifts > _ELSEWHERE
    sets: list[set[int]] = []
    for seed in np.flatnonzero(is_elsewhere.any(axis=0)).tolist():
        if any(seed in each for each in sets):
            continue
        others = np.flatnonzero(is_elsewhere[:, seed])
        nearest = others[np.argmin(is_elsewhere[others].sum(axis=1))]
        moved = set(np.flatnonzero(shifts[nearest] > _MOVED).tolist())
        if grown := _grown(target, top.mean, peaks[nearest].mean, seed, moved):
            overlapping = [each for each in sets if each & grown]
            sets = [each for each in sets if not each & grown]
            sets.append(grown.union(*overlapping))
    if rest := set(range(target.size)).difference(*sets):
        sets.append(rest)
    blocks = [_block(target, peaks, np.array(sorted(each))) for each in sets]
    with_alternatives = [block for block in blocks if len(block.mixture.weights) > 1]
    return blocks if len(with_alternatives) > 1 else []


def _grown(target: Target[Objective], top: Array, other: Array, seed: int, moved: set[int]) -> set[int]:
    """The block of `seed` among the coordinates that `moved`, or an empty set if it would be too large."""
    heights = _height(target, top) + _height(target, other)
    floor = heights / 2 - _FLOOR

    def loss(indices: set[int]) -> float:
        difference = np.where(np.isin(np.arange(len(top)), list(indices)), other - top, 0)
        exchanged = (top + difference, other - difference)
        return heights - sum(max(_height(target, z), floor) for z in exchanged)

    alone = {index: loss({index}) for index in sorted(moved)}
    block = {seed}
    while (lost := loss(block)) > _NO_LOSS:
        if len(block) == _LARGEST_BLOCK or block == moved:
            return set()
        interactions = {index: abs(loss(block | {index}) - lost - alone[index]) for index in sorted(moved - block)}
        block.add(max(interactions, key=interactions.__getitem__))
    return block


def _block(target: Target[Objective], peaks: Sequence[Component], indices: NDArray[np.intp]) -> ModeBlock:
    """Each alternative is weighed with the other blocks at the heaviest peak."""
    alternatives: list[Component] = []
    for peak in peaks:
        mean = peak.mean[indices]
        factor = np.linalg.cholesky(peak.factor[indices] @ peak.factor[indices].T).astype(float)
        spread = np.linalg.norm(factor, axis=1)
        if any(np.all(np.abs(mean - each.mean) < _ELSEWHERE * spread) for each in alternatives):
            continue
        z = peaks[0].mean.copy()
        z[indices] = mean
        alternatives.append(Component(_height(target, z) + np.log(np.diag(factor)).sum(), mean, factor))
    log_masses = np.array([each.log_mass for each in alternatives])
    return ModeBlock(indices, mixture_of(alternatives, softmax(np.maximum(log_masses, log_masses.max() - _LIGHTEST))))


def _height(target: Target[Objective], z: Array) -> float:
    return target.value_in(target.priors.support, z, jacobian=1)


def heaviest_combinations(blocks: Sequence[ModeBlock], most: int) -> tuple[Array, Array]:
    """Up to `most` points z that take one alternative from each block, heaviest first, and their shares of the mass."""
    points = np.zeros((1, sum(len(block.indices) for block in blocks)))
    shares: Array = np.ones(1)
    for indices, mixture in blocks:
        products = np.outer(shares, mixture.weights)
        order = np.argsort(-products, axis=None, kind="stable")[:most]
        earlier, alternative = np.unravel_index(order, products.shape)
        points = points[earlier]
        points[:, indices] = mixture.means[alternative]
        shares = products[earlier, alternative]
    return points, shares
