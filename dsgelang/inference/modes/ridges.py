"""Follows the ridges that lead away from a mode, and puts mixture components on them.

Where two shocks can stand in for each other, the posterior has long thin arms that hold little mass. A chain that is
proposed nothing like them strays in rarely and stays long, which ruins its effective sample size. So each coordinate is
pushed out in both directions while the others are optimised. Wherever the density falls far more slowly than a
normal's, the local curvature gives a component, as in the iterated Laplace approximation (Bornkamp, 2011).
"""

from __future__ import annotations

import itertools

import numpy as np
from scipy.linalg import null_space

from dsgelang.arrays import Array
from dsgelang.inference.mixture import Mixture, evened_weights
from dsgelang.inference.modes.curvature import Component, distinct, mixture_of
from dsgelang.inference.modes.surface import Surface
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.session import Session
from dsgelang.inference.target import Target

_DISTANCES = (3.0, 4.5, 6.5, 9.0, 12.0, 16.0)  # in standard deviations at the mode
_STEP = 1e-3  # likewise
_DEEPEST = 11.0  # log points below the mode
_WIDEST = 3.0  # times the spread at the mode
_MOST = 32


def landmarks(session: Session, modes: Mixture, follow_ridges: bool) -> Mixture:
    """`modes`, and components on the heaviest one's ridges.

    Laplace's masses can be far out, so small ones are raised, for the chains to weigh the components themselves.
    """
    with session.run.journal("landmarks") as journal:
        if not journal.state:
            relative_masses = np.log(modes.weights / modes.weights[0])
            components = list(map(Component, relative_masses, modes.means, modes.factors))
            if follow_ridges:
                components += _on_ridges(session, components[0])
            log_masses = np.array([each.log_mass for each in components])
            journal.commit(mixture_of(components, evened_weights(log_masses)).to_state())
        return Mixture.from_state(journal.state)


def _on_ridges(session: Session, mode: Component) -> list[Component]:
    jobs = [(mode.mean, mode.factor, index, sign) for index in range(len(mode.mean)) for sign in (1, -1)]
    with session.progress("Following ridges", len(jobs)) as advance:
        found = itertools.chain.from_iterable(session.workers.map(_follow, jobs, advance))
        return distinct(found, apart=1.5)[:_MOST]


def _follow(target: Target[Objective], mode: Array, factor: Array, index: int, sign: int) -> list[Component]:
    """Components along the profile of one coordinate, with masses relative to the mode's. z = mode + factor w."""
    surface = Surface.in_coordinates(target, target.priors.support, jacobian=1)
    top = surface.value(mode)
    whitened = surface.along(mode, factor)
    outwards = sign * factor[index] / np.linalg.norm(factor[index])
    across = null_space(outwards[None])
    others: Array = np.zeros(len(mode) - 1)
    found = []
    for distance in _DISTANCES:
        summit = whitened.along(distance * outwards, across).ascend_roughly(others, smallest_gain=0.02)
        others = summit.z
        drop = top - summit.value
        if drop > _DEEPEST:
            break
        if drop < distance**2 / 3:  # a normal drops by distance^2 / 2
            w = distance * outwards + across @ others
            hessian, _ = whitened.hessian(w, np.full(len(w), _STEP))
            local = Component.from_hessian(-drop, w, hessian, precisions=(_WIDEST**-2, 1e4))
            found.append(Component(local.log_mass, mode + factor @ w, factor @ local.factor))
    return found
