"""Where an estimation holds its objective against a second implementation, if it has one.

A wrong value shows at any point. A region that is wrongly cut off shows at no mode and no draw, so points that were
refused are checked too. Each check raises if the two disagree.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.modes.search import Mode, scattered
from dsgelang.inference.objectives.objective import Objective, Verifiable
from dsgelang.inference.runs.journal import stream
from dsgelang.inference.session import Draws, Stream
from dsgelang.inference.target import Target

_MODES = 2
_DRAWS = 3
_DISPERSED = 100
_REFUSED = 6


def at_start(target: Target[Objective], initial: Array) -> None:
    if isinstance(target.objective, Verifiable):
        target.objective.verify(initial[None])


def across_the_prior(target: Target[Objective], initial: Array) -> None:
    """For when the search has found no posterior anywhere."""
    if isinstance(target.objective, Verifiable):
        target.objective.verify(_dispersed(target, initial))


def at_modes(target: Target[Objective], modes: Sequence[Mode]) -> None:
    """At the best ones, and on the way from the best to draws from the prior."""
    if isinstance(target.objective, Verifiable):
        best = [mode.theta for mode in modes[:_MODES]]
        target.objective.verify(np.vstack([*best, _dispersed(target, best[0])]))


def at_draws(target: Target[Objective], draws: Draws) -> None:
    """At a few, and beyond them, where proposals went."""
    if not isinstance(target.objective, Verifiable):
        return
    support = target.priors.support
    z = support.unbounded(_evenly(draws.flat, _DISPERSED))
    steps = z - stream(0, Stream.PROBES, 2).permutation(z)
    beyond = support.bounded(z + np.linspace(0.3, 1.5, len(z))[:, None] * steps)
    target.objective.verify(np.vstack([_evenly(draws.flat, _DRAWS), _refused_and_farthest(target, beyond)]))


def _dispersed(target: Target[Objective], centre: Array) -> Array:
    bounds = target.priors.bounds
    middle = bounds.unbounded(centre, margin=1e-3)
    drawn = scattered(target.priors, stream(0, Stream.PROBES, 3))[:_DISPERSED]
    reach = np.minimum(1, np.linspace(0.05, 1.5, len(drawn)))
    return _refused_and_farthest(target, bounds.bounded(middle + reach[:, None] * (drawn - middle)))


def _refused_and_farthest(target: Target[Objective], thetas: Array) -> Array:
    """Of points that lie ever further out: the last that has a value, and some that have none, the first among them."""
    thetas = thetas[[target.priors.log_density(theta) > -np.inf for theta in thetas]]
    has_value = np.array([target.objective(theta) > -np.inf for theta in thetas], bool)
    return np.vstack([thetas[has_value][-1:], _evenly(thetas[~has_value], _REFUSED)])


def _evenly(rows: Array, most: int) -> Array:
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).astype(int)]
