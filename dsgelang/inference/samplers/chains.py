"""What the samplers that run Markov chains have in common: where they start, and how their draws are counted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.errors import InputError, NoSolutionError
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.session import Session, Stream
from dsgelang.inference.target import EXTRAS, LIKELIHOOD

_TRIES = 40
_TRIES_AT_FULL_SPREAD = 10


@dataclass(frozen=True)
class SamplingPlan:
    """How to sample. `draws` and `burn` count all chains together; None leaves a choice to the sampler.

    `stride` and `spread` are Dynare's `mh_jscale` and `mh_init_scale`.
    """

    draws: int | None = None
    burn: int | None = None
    chains: int | None = None
    stride: float | None = None
    spread: float | None = None

    def steps(self, paths: int, usual_burn: int, usual_kept: int, burn_share: float = 0.2) -> tuple[int, int]:
        """The steps of burn-in, and all steps, for each of `paths` chains or walkers."""
        if self.draws is None:
            burn = usual_burn if self.burn is None else self.burn // paths
            return burn, burn + usual_kept
        total = self.draws // paths
        burn = int(total * burn_share) if self.burn is None else self.burn // paths
        if total <= burn:
            message = f"{self.draws:,} draws leave none after burn-in for each of {paths} chains or walkers."
            remedy = f"--draws counts them all and includes --burn: ask for at least {(burn + 1) * paths:,}."
            raise InputError("option", message, remedy=remedy)
        return burn, total


def extended(burn: int, total: int, round_length: int) -> int:
    """All steps of a chain that keeps half as many draws again, in whole rounds."""
    more_rounds = (total - burn) // (2 * round_length)
    return total + more_rounds * round_length


def first_points(session: Session, start: Mixture, components: NDArray[np.intp], spread: float | None) -> Array:
    """One point near each of the given components of `start`, drawn again and nearer while its posterior is zero.

    `spread` multiplies the components' own.
    """
    if not spread:
        spread = 1.0
    random = session.random(Stream.FIRST_POINTS)
    points = np.full((len(components), start.size + EXTRAS), -np.inf)
    for attempt in range(_TRIES):
        missing = np.isinf(points[:, LIKELIHOOD])
        if not missing.any():
            return points
        shrinkage = 0.7 ** max(0, attempt - _TRIES_AT_FULL_SPREAD)
        z = start.draw(random, components[missing], spread * shrinkage)
        points[missing] = next(session.workers.map(metropolis.evaluate, [(z,)]))
    remedy = "Look at the mode with --mode-only, and keep the priors away from values with no stable solution."
    raise NoSolutionError("sampler", "The posterior is zero all around its mode, so no chain can start.", remedy=remedy)


def heavy_components(start: Mixture, count: int) -> NDArray[np.intp]:
    """`count` components, taking in turn each that may hold mass, so that R-hat exposes chains that cannot meet."""
    return np.resize(np.flatnonzero(start.weights > 1e-3), count)
