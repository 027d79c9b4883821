"""The search for the posterior's modes, from many starts.

A mode is a local maximum of likelihood times prior in the parameters as declared. Two thirds of the starts are the
initial values and draws from the prior. The rest redraw some parameters of the best mode so far.
"""

from __future__ import annotations

import functools
import itertools
from dataclasses import dataclass

import numpy as np

from dsgelang.inference.modes.ascent import ascend
from dsgelang.inference.priors.joint import Priors
from dsgelang.inference.session import Session, Stream
from dsgelang.inference.target import Target

_TRIES_FOR_A_START = 200
# Near a bound the coordinates flatten every slope, and a climb would stop there. Some of the Jacobian holds it off.
_BARRIER = 0.3
_STEEPEST = 0.5  # log points over a parameter's scale
_SAME_HEIGHT = 0.02
_BETWEEN = (0.5, 0.25, 0.75)


@dataclass(frozen=True)
class Mode:
    """`starts` counts the searches that ended here."""

    theta: np.ndarray
    log_posterior: float
    starts: int = 1


def find_modes(session: Session, initial: np.ndarray, starts: int) -> list[Mode]:
    """The distinct modes, highest first. The posterior must be finite at one start at least, or the list is empty."""
    wide = starts - starts // 3
    with session.run.journal("search") as journal, session.progress("Searching for modes", starts) as advance:
        advance(len(journal.rows))
        for first, last in ((0, wide), (wide, starts)):
            centre = _best(journal.rows[:first]) if first else initial
            jobs = [
                (_candidates(session, centre, number, hop=bool(first)),)
                for number in range(max(first, len(journal.rows)), last)
            ]
            for summit in session.workers.map(_search, jobs, advance):
                journal.commit({}, summit[None])
        return _distinct(session.target, journal.rows)


def with_mode_above(session: Session, modes: list[Mode], theta: np.ndarray) -> list[Mode]:
    """`modes`, headed by one that the search missed if the draw `theta` is higher than all of them."""
    target = session.target
    if not target.priors.bounds.contains(theta) or target(theta) < modes[0].log_posterior + _SAME_HEIGHT:
        return modes
    summit = _search(target, target.priors.bounds.unbounded(theta)[None])
    return [Mode(summit[:-1], float(summit[-1]), starts=0), *modes]


def _best(summits: np.ndarray) -> np.ndarray:
    return summits[np.argmax(summits[:, -1]), :-1]


def _candidates(session: Session, centre: np.ndarray, number: int, hop: bool) -> np.ndarray:
    """Points to try in turn for one start. They close in on `centre`, in case few draws have a stable solution."""
    priors, random = session.target.priors, session.random(Stream.STARTS, number)
    middle = priors.bounds.unbounded(centre, margin=1e-3)
    drawn = _scattered(priors, random)
    if hop:
        drawn = np.where(random.random(drawn.shape) < max(0.3, 1 / len(centre)), drawn, middle)
    candidates = middle + (drawn - middle) * np.minimum(1, np.linspace(2, 0, len(drawn)))[:, None]
    return np.vstack([middle, candidates]) if number == 0 else candidates


def _scattered(priors: Priors, random: np.random.Generator) -> np.ndarray:
    shape = (_TRIES_FOR_A_START, len(priors.names))
    if priors.flat:
        return priors.bounds.unbounded(priors.initial, margin=0.1) + random.standard_normal(shape)
    drawn = priors.quantiles(random.uniform(0.02, 0.98, shape), priors.bounds)
    return priors.bounds.unbounded(np.where(np.isfinite(drawn), drawn, priors.initial), margin=1e-3)


def _search(target: Target, candidates: np.ndarray) -> np.ndarray:
    """theta and the log posterior at the end of a climb from the first candidate that has one."""
    bounds = target.priors.bounds
    objective, guide = (functools.partial(target.in_coordinates, bounds, jacobian=each) for each in (0, _BARRIER))
    start = next((z for z in candidates if target(bounds.bounded(z)) > -np.inf), None)
    if start is None:
        return np.append(bounds.bounded(candidates[-1]), -np.inf)
    theta = bounds.bounded(ascend(objective, start, guide).z)
    if not _is_level(target, theta):
        again = bounds.bounded(ascend(objective, bounds.unbounded(theta, margin=0.2), guide).z)
        theta = max(theta, again, key=target)
    return np.append(theta, target(theta))


def _distinct(target: Target, summits: np.ndarray) -> list[Mode]:
    summits = summits[np.argsort(-summits[:, -1], kind="stable")]
    modes: list[Mode] = []
    for summit in itertools.takewhile(lambda row: row[-1] > -np.inf, summits):
        found = Mode(summit[:-1].copy(), float(summit[-1]))
        same = next((i for i, mode in enumerate(modes) if _same(target, mode, found)), None)
        if same is not None:
            modes[same] = Mode(modes[same].theta, modes[same].log_posterior, modes[same].starts + 1)
        elif not modes or _is_level(target, found.theta):  # the rest stalled against values with no solution
            modes.append(found)
    return modes


def _is_level(target: Target, theta: np.ndarray) -> bool:
    """Whether no slope is left, other than those that press on a bound."""
    bounds = target.priors.bounds
    uphill = np.clip(theta + target.value_and_grad(theta)[1] * bounds.scale**2, bounds.lower, bounds.upper)
    return bool(np.all(np.abs(uphill - theta) < _STEEPEST * bounds.scale))


def _same(target: Target, higher: Mode, lower: Mode) -> bool:
    """Whether two summits are about as high, with no valley on the line between them."""
    floor = lower.log_posterior - _SAME_HEIGHT
    return higher.log_posterior - lower.log_posterior < _SAME_HEIGHT and all(
        target(higher.theta + share * (lower.theta - higher.theta)) > floor for share in _BETWEEN
    )
