"""Completes the list of modes that hold mass, and says how complete it is.

The modes that only one start reached stand for those that none did (Good, 1953). So the search goes on while those that
few starts reached hold mass, or while many starts end in a new mode. Where the modes combine by blocks (blocks.py), it
is the blocks' alternatives that are counted, and the combinations that no start reached are climbed directly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.blocks import ModeBlock, heaviest_combinations, independent_blocks
from dsgelang.inference.modes.curvature import mixture_of
from dsgelang.inference.modes.peaks import Peak, PeakFinder, mass_shares
from dsgelang.inference.modes.search import FurtherSearch, Mode
from dsgelang.inference.session import Session

HEAVY = 1e-3  # the share of the mass from which a mode counts as holding some
_WORTH_PROPOSING = 1e-5
_ALWAYS_PROPOSED = 8
_MOST_COMBINATIONS = 128
_SELDOM = 3  # starts
_MASS_WORTH_SEARCHING = 0.02
_NOVELTY_WORTH_SEARCHING = 0.15  # the chance that one more start finds a new mode
# Times the starts that were asked for.
_MOST_FOR_MASS = 8
_MOST_FOR_NOVELTY = 3


@dataclass(frozen=True)
class Survey:
    """What is known of the posterior before sampling.

    `starts` counts all climbs. `mixture` has a component in z for each peak, heaviest first and weighted by Laplace's
    method. There are `blocks` only if they combine into more modes than it can hold. `best_share` is the highest
    mode's share of the mass, and `seen_once` that of the modes which only one start reached.
    """

    modes: list[Mode]
    starts: int
    mixture: Mixture
    blocks: list[ModeBlock]
    best_share: float
    seen_once: float

    @property
    def parts(self) -> list[ModeBlock]:
        """The `blocks`, or else all coordinates as one. The product of their mixtures approximates the posterior."""
        return self.blocks or [ModeBlock(np.arange(self.mixture.size), self.mixture)]

    @property
    def best_stands_alone(self) -> bool:
        """Whether the highest mode holds all but a trifle of the mass."""
        return self.best_share > 0.99

    @property
    def heavy_modes(self) -> int:
        """How many modes hold mass."""
        return math.prod(int(np.count_nonzero(part.mixture.weights > HEAVY)) for part in self.parts)


def survey_modes(session: Session, modes: list[Mode], initial: Array, starts: int) -> Survey:
    """`modes` came from `starts` starts. With fewer than two, no search was wanted and none is made."""
    finder = PeakFinder(session)
    with session.run.journal("further-search") as journal:
        search = FurtherSearch(session, journal, modes, starts)
        while True:
            peaks = finder.peaks(search.modes)
            blocks = _blocks(session, peaks)
            if starts < 2 or not _is_worth_searching(search, starts, peaks, blocks):
                break
            search.from_prior(initial, starts)
        seen_once = _mass_reached(peaks, blocks, at_most=1) if starts > 1 else 0.0
        if blocks:
            search.from_points(_missing_combinations(peaks, blocks))
            peaks = finder.peaks(search.modes)
    return _survey(search.modes, search.starts, peaks, blocks, seen_once)


def resurveyed(session: Session, survey: Survey, modes: list[Mode]) -> Survey:
    """The survey with more modes, which something other than the search has found."""
    peaks = PeakFinder(session).peaks(modes)
    return _survey(modes, survey.starts, peaks, _blocks(session, peaks), survey.seen_once)


def _survey(modes: list[Mode], starts: int, peaks: list[Peak], blocks: list[ModeBlock], seen_once: float) -> Survey:
    shares = mass_shares(peaks)
    best = next(index for index, peak in enumerate(peaks) if peak.has_best)
    best_share = float(shares[best])
    if blocks and _are_too_many(blocks):
        best_share = math.prod(float(block.mixture.weights[_nearest(block, [peaks[best]])[0]]) for block in blocks)
    else:
        blocks = []
    count = max(_ALWAYS_PROPOSED, int(np.count_nonzero(shares > _WORTH_PROPOSING)))
    mixture = mixture_of([peak.component for peak in peaks[:count]], shares[:count] / shares[:count].sum())
    return Survey(modes, starts, mixture, blocks, best_share, seen_once)


def _are_several(peaks: Sequence[Peak]) -> bool:
    return bool(np.count_nonzero(mass_shares(peaks) > HEAVY) > 1)


def _blocks(session: Session, peaks: Sequence[Peak]) -> list[ModeBlock]:
    if not _are_several(peaks):
        return []
    components = [peak.component for peak in peaks if peak.isolated]
    if len(components) < 2:
        return []
    return next(session.workers.map(independent_blocks, [(components,)]))


def _mass_reached(peaks: Sequence[Peak], blocks: Sequence[ModeBlock], at_most: int) -> float:
    """The share of the mass at modes that `at_most` so many starts reached.

    Every start ends at another point of a level ridge or an edge, so those say nothing of unseen modes.
    """
    isolated = np.array([peak.isolated for peak in peaks])
    starts = np.array([peak.starts for peak in peaks])
    if not blocks:
        return float(mass_shares(peaks)[isolated & (starts <= at_most)].sum())
    seldom = []
    for block in blocks:
        weights = block.mixture.weights
        reached = np.bincount(_nearest(block, peaks), starts, minlength=len(weights))
        seldom.append(weights[reached <= at_most].sum())
    return float(1 - np.prod(1 - np.array(seldom)))


def _nearest(block: ModeBlock, peaks: Sequence[Peak]) -> Array:
    """The block's alternative that each peak takes."""
    means = np.array([peak.component.mean[block.indices] for peak in peaks])
    return np.argmin(block.mixture.distances(means), axis=1)


def _is_worth_searching(search: FurtherSearch, asked: int, peaks: Sequence[Peak], blocks: Sequence[ModeBlock]) -> bool:
    if _mass_reached(peaks, blocks, at_most=_SELDOM if _are_several(peaks) else 1) > _MASS_WORTH_SEARCHING:
        return search.starts < _MOST_FOR_MASS * asked
    lone_modes = [mode for mode in search.modes if mode.starts == 1]
    is_rugged = len(lone_modes) > max(2, _NOVELTY_WORTH_SEARCHING * search.starts)
    return is_rugged and not blocks and search.starts < _MOST_FOR_NOVELTY * asked


def _are_too_many(blocks: Sequence[ModeBlock]) -> bool:
    """Whether the combinations that a mixture can hold leave out mass."""
    _, shares = heaviest_combinations(blocks, _MOST_COMBINATIONS)
    return bool(shares.sum() < 1 - HEAVY)


def _missing_combinations(peaks: Sequence[Peak], blocks: Sequence[ModeBlock]) -> list[Array]:
    """The points z of those that no start reached. Of too many, the heaviest few will do to find the best mode."""
    points, shares = heaviest_combinations(blocks, _ALWAYS_PROPOSED if _are_too_many(blocks) else _MOST_COMBINATIONS)
    reached = set(zip(*(_nearest(block, peaks).tolist() for block in blocks), strict=True))
    missing = []
    for z in points[shares > _WORTH_PROPOSING * shares[0]]:
        choice = tuple(int(np.argmin(mixture.distances(z[None, indices]))) for indices, mixture in blocks)
        if choice not in reached:
            missing.append(z)
    return missing
