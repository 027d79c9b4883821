"""Adaptive random-walk Metropolis-Hastings, with moves from a mixture that also carry chains between modes.

The chains advance in rounds. During burn-in, step lengths are tuned after each round, and the mixture is fitted to all
chains' draws a few times. After it the proposal is fixed, so the kept draws are those of independent Markov chains.
"""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.modes.blocks import ModeBlock
from dsgelang.inference.modes.survey import Survey
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.samplers import hops
from dsgelang.inference.samplers.adaptation import Adaptation
from dsgelang.inference.samplers.chains import SamplingPlan, extended, first_points, heavy_components
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.session import Draws, Session, Stream, by_chain
from dsgelang.inference.target import Target

_ROUND = 1000
_BURN_ROUNDS = 40
_EXTENSIONS = 6


def sample(session: Session, plan: SamplingPlan, survey: Survey) -> Generator[Draws, None, None]:
    """The draws that the plan asks for. If it names no number, ever longer runs for as long as the caller asks."""
    chains = plan.chains or 4
    size = session.target.size
    burn, total = plan.steps(chains, usual_burn=1000 + 500 * size, usual_kept=_ROUND * (4 + size))
    adaptation = Adaptation(session, survey, total * chains)
    extensions = 0 if plan.draws else _EXTENSIONS
    with session.run.journal("draws") as journal:
        if not journal.state:
            points = first_points(session, survey.mixture, heavy_components(survey.mixture, chains), plan.spread)
            proposal = adaptation.first_proposal(plan.stride)
            journal.commit({"points": points, "tally": np.zeros((2, 3)), "round": 0, **proposal.to_state()})
        for extension in range(1 + extensions):
            label = "Sampling further" if extension else "Sampling"
            _run(session, journal, adaptation, survey.blocks, burn, total, label)
            values, log_posterior = by_chain(journal.rows[burn:total])
            yield Draws(values, log_posterior, burn * chains, notes=(_acceptance(journal.state["tally"]),))
            total = extended(burn, total, _ROUND)


def _run(
    session: Session,
    journal: Journal,
    adaptation: Adaptation,
    blocks: list[ModeBlock],
    burn: int,
    total: int,
    label: str,
) -> None:
    """Adds rounds to the journal until each chain has `total` steps."""
    chains = len(journal.state["points"])
    with session.progress(label, chains * max(0, total - len(journal.rows))) as advance:
        while len(journal.rows) < total:
            done = len(journal.rows)
            steps = _round_length(done, burn, total)
            number = int(journal.state["round"]) + 1
            proposal = Proposal.from_state(journal.state)
            jobs = [
                (proposal, blocks, point, steps, session.random(Stream.STEPS, chain, number))
                for chain, point in enumerate(journal.state["points"])
            ]
            points, rows, tallies = zip(*session.workers.map(_advance, jobs, advance, steps), strict=True)
            fresh = np.stack(rows, axis=1)
            tally = np.sum(tallies, axis=0)
            kept_tally = journal.state["tally"]
            if done < burn:
                proposal = proposal.tuned(tally)
                if adaptation.is_due(done, steps, burn):
                    history = np.concatenate([journal.rows[done // 3 :], fresh])
                    proposal = adaptation.refitted(proposal, history, number)
            else:
                kept_tally = kept_tally + tally
            journal.commit({"points": points, "tally": kept_tally, "round": number, **proposal.to_state()}, fresh)


def _round_length(done: int, burn: int, total: int) -> int:
    if done >= burn:
        return min(total - done, _ROUND)
    usual = max(25, min(_ROUND, math.ceil(burn / _BURN_ROUNDS)))
    return min(burn - done, usual)


def _advance(
    target: Target[Objective],
    proposal: Proposal,
    blocks: list[ModeBlock],
    point: Array,
    steps: int,
    random: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """One chain's round: its last point, the rows of its draws, and its tally of moves."""
    (path,), tally = hops.advance(target, proposal, blocks, point[None], steps, random)
    return path[-1], target.declared(path), tally


def _acceptance(tally: Array) -> str:
    walk, slide, jump = tally[1] / np.maximum(tally[0], 1)
    return f"Accepted: {walk:.0%} of random-walk steps, {slide:.0%} of slides and {jump:.0%} of jumps."
