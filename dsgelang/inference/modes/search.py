"""The search for the posterior's modes, from many starts.

A mode is a local maximum of likelihood times prior in the parameters as declared. Two thirds of the starts are the
initial values and draws from the prior. The rest redraw some parameters of the best mode so far.

An objective without a gradient is searched from the same starts, by BFGS on differences and by the simplex method
(ascent.py). A search ends in a summit, which is one row: theta, then its log posterior.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.modes.surface import Surface
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.session import Session, Stream
from dsgelang.inference.target import Target

_TRIES_FOR_A_START = 200
_REDRAWN_SHARE = 0.3
# Near a bound the coordinates flatten every slope, and a climb would stop there. Some of the Jacobian holds it off.
_BARRIER = 0.3
_STEEPEST = 0.5  # log points over a parameter's scale
_SLOPE_STEP = 1e-5  # of a parameter's scale
_SAME_HEIGHT = 0.02
_BETWEEN = (0.5, 0.25, 0.75)
# A climb that stalled counts as a mode if it is this near the best in log points, and beyond a valley this deep.
_HIGH_STALL = 12.0
_VALLEY = 3.0


@dataclass(frozen=True)
class Mode:
    """`starts` counts the searches that ended here."""

    theta: Array
    log_posterior: float
    starts: int = 1


def find_modes(session: Session, initial: Array, starts: int) -> list[Mode]:
    """The distinct modes, highest first. The posterior must be finite at one start at least, or the list is empty."""
    wide = starts - starts // 3
    with session.run.journal("search") as journal, session.progress("Searching for modes", starts) as advance:

        def search_around(centre: Array, until: int, *, redraw_all: bool) -> None:
            numbers = range(len(journal.rows), until)
            jobs = [(_candidates(session, centre, number, redraw_all),) for number in numbers]
            for summit in session.workers.map(_search, jobs, advance):
                journal.commit({}, summit[None])

        advance(len(journal.rows))
        search_around(initial, wide, redraw_all=True)
        search_around(_best_theta(journal.rows[:wide]), starts, redraw_all=False)
        return _with_summits(session.target, [], journal.rows)


class FurtherSearch:
    """Adds the summits of more climbs to the `modes` from `starts` earlier ones. The journal keeps them."""

    def __init__(self, session: Session, journal: Journal, modes: list[Mode], starts: int) -> None:
        self.modes = modes
        self.starts = starts
        self._session = session
        self._journal = journal
        self._earlier = starts

    def from_prior(self, initial: Array, count: int) -> None:
        numbers = range(self.starts, self.starts + count)
        self._climb([_candidates(self._session, initial, number, redraw_all=True) for number in numbers])

    def from_points(self, points: Sequence[Array]) -> None:
        """Each is a z in the samplers' coordinates."""
        priors = self._session.target.priors
        self._climb([priors.bounds.unbounded(priors.support.bounded(z), margin=1e-6)[None] for z in points])

    def _climb(self, candidates: Sequence[Array]) -> None:
        if not candidates:
            return
        first = self.starts - self._earlier
        jobs = [(each,) for each in candidates[len(self._journal.rows) - first :]]
        with self._session.progress("Searching for more modes", len(jobs)) as advance:
            for summit in self._session.workers.map(_search, jobs, advance):
                self._journal.commit({}, summit[None])
        summits = self._journal.rows[first : first + len(candidates)]
        self.modes = _with_summits(self._session.target, self.modes, summits)
        self.starts += len(candidates)


def with_mode_above(session: Session, modes: list[Mode], theta: Array) -> list[Mode]:
    """`modes`, headed by one that the search missed if the draw `theta` is higher than all of them."""
    target = session.target
    if not target.priors.bounds.contains(theta) or target(theta) < modes[0].log_posterior + _SAME_HEIGHT:
        return modes
    summit = _search(target, target.priors.bounds.unbounded(theta)[None])
    return [Mode(summit[:-1], float(summit[-1]), starts=0), *modes]


def _best_theta(summits: Array) -> Array:
    return summits[np.argmax(summits[:, -1]), :-1]


def _candidates(session: Session, centre: Array, number: int, redraw_all: bool) -> Array:
    """Points to try in turn for one start. They close in on `centre`, in case few draws have a stable solution."""
    priors = session.target.priors
    random = session.random(Stream.STARTS, number)
    middle = priors.bounds.unbounded(centre, margin=1e-3)
    drawn = scattered(priors, random)
    if not redraw_all:
        redrawn = random.random(drawn.shape) < max(_REDRAWN_SHARE, 1 / len(centre))
        drawn = np.where(redrawn, drawn, middle)
    reach = np.minimum(1, np.linspace(2, 0, len(drawn)))
    candidates = middle + (drawn - middle) * reach[:, None]
    if number == 0:
        return np.vstack([middle, candidates])
    return candidates


def scattered(priors: Priors, random: np.random.Generator) -> Array:
    """Draws of z from the middle of the prior, or around the initial values if there is no prior."""
    shape = (_TRIES_FOR_A_START, len(priors.names))
    if priors.flat:
        return priors.bounds.unbounded(priors.initial, margin=0.1) + random.standard_normal(shape)
    drawn = priors.quantiles(random.uniform(0.02, 0.98, shape), priors.bounds)
    return priors.bounds.unbounded(np.where(np.isfinite(drawn), drawn, priors.initial), margin=1e-3)


def _search(target: Target[Objective], candidates: Array) -> Array:
    """The summit of a climb from the first candidate that has a posterior."""
    bounds = target.priors.bounds
    start = next((z for z in candidates if target(bounds.bounded(z)) > -np.inf), None)
    if start is None:
        return np.append(bounds.bounded(candidates[-1]), -np.inf)
    surface = Surface.in_coordinates(target, bounds, jacobian=0)
    guide = Surface.in_coordinates(target, bounds, jacobian=_BARRIER)
    theta = bounds.bounded(surface.ascend(start, guide).z)
    if not _is_level(target, theta):
        further_in = bounds.unbounded(theta, margin=0.2)
        again = bounds.bounded(surface.ascend(further_in, guide).z)
        theta = max(theta, again, key=target)
    return np.append(theta, target(theta))


def _with_summits(target: Target[Objective], known: list[Mode], summits: Array) -> list[Mode]:
    """The distinct modes among both, highest first."""
    modes = list(known)
    for summit in summits[np.argsort(-summits[:, -1], kind="stable")]:
        if not summit[-1] > -np.inf:
            break
        found = Mode(summit[:-1].copy(), float(summit[-1]))
        same = next((i for i, mode in enumerate(modes) if _are_same(target, mode, found)), None)
        if same is not None:
            modes[same] = replace(modes[same], starts=modes[same].starts + 1)
        elif _is_level(target, found.theta) or _stands_apart(target, modes, found):
            modes.append(found)
    return sorted(modes, key=lambda mode: -mode.log_posterior)


def _stands_apart(target: Target[Objective], modes: Sequence[Mode], stalled: Mode) -> bool:
    """Whether a climb that stalled against values with no solution is high, and on the slope of no higher mode."""
    higher = [mode for mode in modes if mode.log_posterior >= stalled.log_posterior]
    if any(mode.log_posterior > stalled.log_posterior + _HIGH_STALL for mode in higher):
        return False
    for mode in higher:
        heights = [target(mode.theta + share * (stalled.theta - mode.theta)) for share in _BETWEEN]
        if min(heights) > stalled.log_posterior - _VALLEY:
            return False
    return True


def _is_level(target: Target[Objective], theta: Array) -> bool:
    """Whether no slope is left, other than those that press on a bound."""
    bounds = target.priors.bounds
    slopes = Surface.in_parameters(target).slopes(theta, _SLOPE_STEP * bounds.scale)
    uphill = np.clip(theta + slopes * bounds.scale**2, bounds.lower, bounds.upper)
    return bool(np.all(np.abs(uphill - theta) < _STEEPEST * bounds.scale))


def _are_same(target: Target[Objective], first: Mode, second: Mode) -> bool:
    """Whether two summits are about as high, with no valley on the line between them."""
    if abs(first.log_posterior - second.log_posterior) >= _SAME_HEIGHT:
        return False
    floor = min(first.log_posterior, second.log_posterior) - _SAME_HEIGHT
    return all(target(first.theta + share * (second.theta - first.theta)) > floor for share in _BETWEEN)
