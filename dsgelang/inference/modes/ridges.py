"""Follows the ridges that lead away from a mode, and puts mixture components on them.

Where two shocks can stand in for each other, the posterior has long thin arms that hold little mass. A chain that is
proposed nothing like them strays in rarely and stays long, which ruins its effective sample size. So each coordinate is
pushed out in both directions while the others are optimised. Wherever the density falls far more slowly than a
normal's, the local curvature gives a component, as in the iterated Laplace approximation (Bornkamp, 2011).
"""

from __future__ import annotations

import functools
import itertools

import numpy as np
from scipy.linalg import null_space
from scipy.special import softmax

from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.ascent import Objective, climb, hessian
from dsgelang.inference.modes.curvature import Component, distinct
from dsgelang.inference.session import Session
from dsgelang.inference.target import Target

_DISTANCES = (3.0, 4.5, 6.5, 9.0, 12.0, 16.0)  # in standard deviations at the mode
_DEEPEST = 11.0  # log points below the mode
_WIDEST = 3.0  # times the spread at the mode
_MOST = 32


def landmarks(session: Session, modes: Mixture, follow_ridges: bool) -> Mixture:
    """`modes`, and components on the heaviest one's ridges.

    Laplace's masses can be far out, so small ones are raised, for the chains to weigh the components themselves.
    """
    with session.run.journal("landmarks") as journal:
        if not journal.state:
            components = list(map(Component, np.log(modes.weights / modes.weights[0]), modes.means, modes.factors))
            components += _on_ridges(session, components[0]) if follow_ridges else []
            masses, means, factors = map(np.array, zip(*components, strict=True))
            journal.commit(Mixture(0.8 * softmax(masses / 2) + 0.2 / len(masses), means, factors).to_state())
        return Mixture.from_state(journal.state)


def _on_ridges(session: Session, mode: Component) -> list[Component]:
    jobs = [(mode.mean, mode.factor, index, sign) for index in range(len(mode.mean)) for sign in (1, -1)]
    with session.progress("Following ridges", len(jobs)) as advance:
        return distinct(itertools.chain.from_iterable(session.workers.map(_follow, jobs, advance)), apart=1.5)[:_MOST]


def _follow(target: Target, mode: np.ndarray, factor: np.ndarray, index: int, sign: int) -> list[Component]:
    """Components along the profile of one coordinate, with masses relative to the mode's. z = mode + factor w."""
    density = functools.partial(target.in_coordinates, target.priors.support, jacobian=1)
    whitened = _along(density, mode, factor)
    outwards = sign * factor[index] / np.linalg.norm(factor[index])
    across, top = null_space(outwards[None]), density(mode)[0]
    others, found = np.zeros(len(mode) - 1), []
    for distance in _DISTANCES:
        summit = climb(_along(whitened, distance * outwards, across), others, smallest_gain=0.02)[0]
        others, drop = summit.z, top - summit.value
        if drop > _DEEPEST:
            break
        if drop < distance**2 / 3:
            w = distance * outwards + across @ others
            values, vectors = np.linalg.eigh(-hessian(whitened, w, np.full(len(w), 1e-3))[0])
            values = np.clip(np.abs(values), _WIDEST**-2, 1e4)
            local = factor @ np.linalg.cholesky((vectors / values) @ vectors.T)
            found.append(Component(-drop - np.log(values).sum() / 2, mode + factor @ w, local))
    return found


def _along(objective: Objective, origin: np.ndarray, basis: np.ndarray) -> Objective:
    """The objective at `origin + basis @ w`, as a function of w."""

    def restricted(w: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(origin + basis @ w)
        return value, gradient @ basis

    return restricted
