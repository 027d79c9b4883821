"""Metropolis-Hastings steps for a posterior with more modes than a mixture can hold.

A hop draws one block of coordinates (modes/blocks.py) anew from that block's own mixture, keeps the others, and is
accepted by the ratio of target to mixture. Hops in turn reach every combination of the blocks' alternatives.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.modes.blocks import ModeBlock
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.target import EXTRAS, Target

_STEPS_BETWEEN_SWEEPS = 20


def advance(
    target: Target[Objective],
    proposal: Proposal,
    blocks: Sequence[ModeBlock],
    starts: Array,
    steps: int,
    random: np.random.Generator,
) -> tuple[Array, Array]:
    """As `metropolis.advance`, with a hop in each block before every few steps."""
    if not blocks:
        return metropolis.advance(target, proposal, starts, steps, random)
    blocks = [ModeBlock(indices, mixture.evened()) for indices, mixture in blocks]
    paths = []
    tally = np.zeros((2, 3))
    for done in range(0, steps, _STEPS_BETWEEN_SWEEPS):
        for block in blocks:
            starts = _hop(target, block, starts, random)
        length = min(_STEPS_BETWEEN_SWEEPS, steps - done)
        path, moves = metropolis.advance(target, proposal, starts, length, random)
        paths.append(path)
        tally += moves
        starts = path[:, -1]
    return np.concatenate(paths, axis=1), tally


def _hop(target: Target[Objective], block: ModeBlock, points: Array, random: np.random.Generator) -> Array:
    indices, mixture = block
    z = points[:, :-EXTRAS].copy()
    z[:, indices] = mixture.sample(random, len(z))
    proposed = metropolis.evaluate(target, z)
    before, after = np.split(mixture.log_density(np.vstack([points[:, indices], z[:, indices]])), 2)
    log_ratio = (proposed - points)[:, -EXTRAS:].sum(axis=1) + before - after
    is_accepted = log_ratio > -random.standard_exponential(len(z))
    return np.where(is_accepted[:, None], proposed, points)
