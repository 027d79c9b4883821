"""Independent ensembles of emcee's walkers.

The stretch move slows down badly beyond ten dimensions, so the walkers make differential-evolution moves (ter Braak,
2006): a step along the difference of two others. One in ten takes the whole difference, which can change mode.

Such steps are shaped like the bulk of the posterior. A walker that strays into a thin arm seldom accepts one, and can
stay for the rest of the run. So every few steps each walker makes a move of `rwmh` instead, whose mixture knows the
modes and the ridges.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.modes.blocks import ModeBlock
from dsgelang.inference.modes.survey import Survey
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.inference.samplers import hops, metropolis
from dsgelang.inference.samplers.adaptation import Adaptation
from dsgelang.inference.samplers.chains import SamplingPlan, extended, first_points
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.session import Draws, Session, Stream, by_chain
from dsgelang.inference.target import EXTRAS, Target

_ROUND = 50
_EXTENSIONS = 4
_STEPS_PER_MIXTURE_MOVE = 3


def sample(session: Session, plan: SamplingPlan, survey: Survey) -> Generator[Draws, None, None]:
    """The draws that the plan asks for. If it names no number, ever longer runs for as long as the caller asks."""
    ensembles = plan.chains or 2
    size = session.target.size
    walkers = max(16, 2 * size + 4)
    burn, total = plan.steps(ensembles * walkers, usual_burn=_ROUND * (6 + size), usual_kept=_ROUND * (16 + 2 * size))
    extensions = 0 if plan.draws else _EXTENSIONS
    adaptation = Adaptation(session, survey, total * ensembles * walkers)
    start = survey.mixture
    with session.run.journal("draws") as journal:
        if not journal.state:
            random = session.random(Stream.RESAMPLING)
            components = random.choice(len(start.weights), ensembles * walkers, p=start.weights)
            points = first_points(session, start, components, plan.spread)
            journal.commit({"points": points.reshape(ensembles, walkers, -1), **adaptation.first_proposal().to_state()})
        for extension in range(1 + extensions):
            label = "Sampling further" if extension else "Sampling"
            _run(session, journal, adaptation, survey.blocks, burn, total, label)
            yield _draws(journal.rows[burn * walkers : total * walkers], burn, walkers)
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
    """Adds rounds to the journal until each walker has `total` steps."""
    ensembles, walkers, _ = journal.state["points"].shape
    with session.progress(label, ensembles * max(0, total * walkers - len(journal.rows))) as advance:
        while len(journal.rows) < total * walkers:
            done = len(journal.rows) // walkers
            end = burn if done < burn else total
            steps = min(_ROUND, end - done)
            # A run that release 0.1.0 began has no proposal, and goes on without one.
            proposal = Proposal.from_state(journal.state) if "weights" in journal.state else None
            jobs = [
                (proposal, blocks, points, steps, session.random(Stream.STEPS, ensemble, done))
                for ensemble, points in enumerate(journal.state["points"])
            ]
            points, rows, tallies = zip(*session.workers.map(_advance, jobs, advance, steps * walkers), strict=True)
            fresh = np.stack(rows, axis=1)
            if proposal and done < burn:
                proposal = proposal.tuned(np.sum(tallies, axis=0))
                if adaptation.is_due(done, steps, burn):
                    history = np.concatenate([journal.rows[done // 3 * walkers :], fresh])
                    by_walker = history.reshape(-1, walkers * ensembles, history.shape[-1])
                    proposal = adaptation.refitted(proposal, by_walker, done)
            journal.commit({"points": points, **(proposal.to_state() if proposal else {})}, fresh)


def _advance(
    target: Target[Objective],
    proposal: Proposal | None,
    blocks: list[ModeBlock],
    points: Array,
    steps: int,
    random: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """The walkers' last points, the rows of their draws, step by step, and the tally of the mixture's moves."""
    import emcee

    def log_density(z: Array) -> Array:
        """The log density of each row, and then its extras, which emcee carries along as blobs."""
        extras = metropolis.evaluate(target, z)[:, -EXTRAS:]
        return np.column_stack([extras.sum(axis=1), extras])

    moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
    sampler = emcee.EnsembleSampler(len(points), target.size, log_density, moves=moves, vectorize=True)
    sampler.random_state = np.random.RandomState(int(random.integers(2**32))).get_state()
    path = []
    tally = np.zeros((2, 3))
    for step in range(steps):
        if proposal and step % _STEPS_PER_MIXTURE_MOVE == 0:
            paths, moved = hops.advance(target, proposal, blocks, points, 1, random)
            points = paths[:, -1]
            tally += moved
        else:
            extras = points[:, -EXTRAS:]
            state = emcee.State(points[:, :-EXTRAS], extras.sum(axis=1), extras, sampler.random_state, copy=True)
            state = sampler.run_mcmc(state, 1, store=False, skip_initial_state_check=True)
            points = np.column_stack([state.coords, state.blobs])
            heartbeat(len(points))
        path.append(points)
    return points, target.declared(np.concatenate(path)), tally


def _draws(rows: Array, burn: int, walkers: int) -> Draws:
    ensembles = rows.shape[1]
    moved = rows[walkers:, :, 0] != rows[:-walkers, :, 0]
    accepted = moved.sum() / max(1, moved.size)
    note = f"Each ensemble has {walkers} walkers, and {accepted:.0%} of moves were accepted."
    values, log_posterior = by_chain(rows)
    return Draws(values, log_posterior, burn * walkers * ensembles, walkers, notes=(note,))
