"""The first proposal of Metropolis-Hastings moves, and its refits to the draws of the burn-in."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference import mixture
from dsgelang.inference.modes.ridges import landmarks
from dsgelang.inference.modes.survey import Survey
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.session import Session, Stream

_REFIT_MARKS = (4, 8, 14, 22, 30, 37)  # in fortieths of the burn-in
_FITTED_POINTS = 8000
_DRAWS_WORTH_RIDGES = 1000  # for each parameter
_MOST_COMPONENTS = 8
_MOSTLY_WALKS = (0.7, 0.15, 0.15)


class Adaptation:
    """For a run of `draws` in all. The known modes and ridges always keep a share of the mixture."""

    def __init__(self, session: Session, survey: Survey, draws: int) -> None:
        self._session = session
        self._survey = survey
        self._known = landmarks(session, survey.mixture, draws >= _DRAWS_WORTH_RIDGES * session.target.size)

    def first_proposal(self, stride: float | None = None) -> Proposal:
        proposal = Proposal.around(self._known, stride)
        if self._survey.blocks:  # The chains are seldom at a mode that the mixture holds.
            return replace(proposal, shares=np.array(_MOSTLY_WALKS))
        return proposal

    def is_due(self, done: int, steps: int, burn: int) -> bool:
        """Whether the round of `steps` after `done` passes one of the marks. The first round never counts."""
        marks = [burn * each / 40 for each in _REFIT_MARKS]
        return not self._survey.blocks and done > 0 and any(done < mark <= done + steps for mark in marks)

    def refitted(self, proposal: Proposal, history: Array, number: int) -> Proposal:
        """`history` has rows of draws (steps, chains or walkers, parameters + 1), and `number` is the round's."""
        target = self._session.target
        moves = np.count_nonzero(np.diff(history[..., 0], axis=0))
        if moves < 20 * target.size:
            return proposal
        every = math.ceil(history[..., 0].size / _FITTED_POINTS)
        z = target.priors.support.unbounded(history[::every, :, :-1].reshape(-1, target.size))
        covariance = proposal.factor @ proposal.factor.T
        if self._survey.heavy_modes > _MOST_COMPONENTS / 2:  # Components from scratch would straddle modes.
            fitted = mixture.refit(z, self._survey.mixture, covariance)
            return proposal.refitted(fitted.blended(self._known, 0.4))
        components = int(np.clip(moves // (60 * target.size), 1, _MOST_COMPONENTS))
        fitted = mixture.fit(z, components, self._session.random(Stream.FITS, number), covariance)
        return proposal.refitted(fitted.blended(self._known, 0.2))
