"""Adaptive random-walk Metropolis-Hastings, with moves from a mixture that also carry chains between modes.

The chains advance in rounds. During burn-in, step lengths are tuned after each round, and the mixture is fitted to all
chains' draws a few times. After it the proposal is fixed, so the kept draws are those of independent Markov chains.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from dsgelang.inference import mixture
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.ridges import landmarks
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.samplers.chains import SamplingPlan, first_points, heavy_components
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.session import Draws, Session, Stream, split
from dsgelang.inference.target import Target

_ROUND = 1000
_BURN_ROUNDS = 40
_REFIT_ROUNDS = (4, 8, 14, 22, 30, 37)
_FITTED_POINTS = 8000
_EXTENSIONS = 6
_DRAWS_WORTH_RIDGES = 1000  # for each parameter


def sample(session: Session, plan: SamplingPlan, start: Mixture) -> Generator[Draws, None, None]:
    """The draws that the plan asks for. If it names no number, ever longer runs for as long as the caller asks."""
    chains, size = plan.chains or 4, session.target.size
    burn, total = plan.steps(chains, 1000 + 500 * size, _ROUND * (4 + size))
    known = landmarks(session, start, follow_ridges=total * chains >= _DRAWS_WORTH_RIDGES * size)
    with session.run.journal("draws") as journal:
        if not journal.state:
            points = first_points(session, start, heavy_components(start, chains), plan.spread or 1.0)
            proposal = Proposal.around(known, plan.stride)
            journal.commit({"points": points, "tally": np.zeros((2, 3)), "round": 0, **proposal.to_state()})
        for extension in range(1 if plan.draws else 1 + _EXTENSIONS):
            _run(session, journal, known, burn, total, "Sampling further" if extension else "Sampling")
            yield Draws(*split(journal.rows[burn:total]), burn * chains, notes=(_acceptance(journal.state["tally"]),))
            total += (total - burn) // (2 * _ROUND) * _ROUND


def _run(session: Session, journal: Journal, known: Mixture, burn: int, total: int, label: str) -> None:
    chains = len(journal.state["points"])
    with session.progress(label, chains * max(0, total - len(journal.rows))) as advance:
        while (done := len(journal.rows)) < total:
            number, proposal = int(journal.state["round"]) + 1, Proposal.from_state(journal.state)
            steps = _round_length(done, burn, total)
            jobs = [
                (proposal, point, steps, session.random(Stream.STEPS, chain, number))
                for chain, point in enumerate(journal.state["points"])
            ]
            points, rows, tallies = zip(*session.workers.map(_advance, jobs, advance, steps), strict=True)
            fresh, tally = np.stack(rows, axis=1), np.sum(tallies, axis=0)
            if done < burn:
                proposal = proposal.tuned(tally)
                if done and any(done < burn * each / _BURN_ROUNDS <= done + steps for each in _REFIT_ROUNDS):
                    history = np.concatenate([journal.rows[done // 3 :], fresh])
                    proposal = _refitted(session, proposal, known, history, number)
            tally = journal.state["tally"] + tally * (done >= burn)
            journal.commit({"points": points, "tally": tally, "round": number, **proposal.to_state()}, fresh)


def _round_length(done: int, burn: int, total: int) -> int:
    if done < burn:
        return min(burn - done, max(25, min(_ROUND, -(-burn // _BURN_ROUNDS))))
    return min(total - done, _ROUND)


def _advance(
    target: Target, proposal: Proposal, point: np.ndarray, steps: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    (path,), tally = metropolis.advance(target, proposal, point[None], steps, random)
    return path[-1], target.declared(path), tally


def _refitted(session: Session, proposal: Proposal, known: Mixture, history: np.ndarray, number: int) -> Proposal:
    """The `known` modes and ridges keep a share of the mixture, in case the chains have not been there yet."""
    size = session.target.size
    moves = np.count_nonzero(np.diff(history[..., 0], axis=0))
    if moves < 20 * size:
        return proposal
    thinned = history[:: -(-history[..., 0].size // _FITTED_POINTS), :, :-1].reshape(-1, size)
    z = session.target.priors.support.unbounded(thinned)
    components = int(np.clip(moves // (60 * size), 1, 8))
    fitted = mixture.fit(z, components, session.random(Stream.FITS, number), proposal.factor @ proposal.factor.T)
    return proposal.refitted(fitted.blended(known, 0.2))


def _acceptance(tally: np.ndarray) -> str:
    walk, slide, jump = tally[1] / np.maximum(tally[0], 1)
    return f"Accepted: {walk:.0%} of random-walk steps, {slide:.0%} of slides and {jump:.0%} of jumps."
