"""Independent ensembles of emcee's walkers.

The stretch move slows down badly beyond ten dimensions, so the walkers make differential-evolution moves (ter Braak,
2006): a step along the difference of two others. One in ten takes the whole difference, which can change mode.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from dsgelang.arrays import Array
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.samplers.chains import SamplingPlan, extended, first_points
from dsgelang.inference.session import Draws, Session, Stream, by_chain
from dsgelang.inference.target import EXTRAS, Target

_ROUND = 50
_EXTENSIONS = 4


def sample(session: Session, plan: SamplingPlan, start: Mixture) -> Generator[Draws, None, None]:
    """The draws that the plan asks for. If it names no number, ever longer runs for as long as the caller asks."""
    ensembles = plan.chains or 2
    size = session.target.size
    walkers = max(16, 2 * size + 4)
    burn, total = plan.steps(ensembles * walkers, usual_burn=_ROUND * (6 + size), usual_kept=_ROUND * (16 + 2 * size))
    extensions = 0 if plan.draws else _EXTENSIONS
    with session.run.journal("draws") as journal:
        if not journal.state:
            random = session.random(Stream.RESAMPLING)
            components = random.choice(len(start.weights), ensembles * walkers, p=start.weights)
            points = first_points(session, start, components, plan.spread)
            journal.commit({"points": points.reshape(ensembles, walkers, -1)})
        for extension in range(1 + extensions):
            _run(session, journal, burn, total, "Sampling further" if extension else "Sampling")
            yield _draws(journal.rows[burn * walkers : total * walkers], burn, walkers)
            total = extended(burn, total, _ROUND)


def _run(session: Session, journal: Journal, burn: int, total: int, label: str) -> None:
    """Adds rounds to the journal until each walker has `total` steps."""
    ensembles, walkers, _ = journal.state["points"].shape
    with session.progress(label, ensembles * max(0, total * walkers - len(journal.rows))) as advance:
        while len(journal.rows) < total * walkers:
            done = len(journal.rows) // walkers
            end = burn if done < burn else total
            steps = min(_ROUND, end - done)
            jobs = [
                (points, steps, int(session.random(Stream.STEPS, ensemble, done).integers(2**32)))
                for ensemble, points in enumerate(journal.state["points"])
            ]
            points, rows = zip(*session.workers.map(_advance, jobs, advance, steps * walkers), strict=True)
            journal.commit({"points": points}, np.stack(rows, axis=1))


def _advance(target: Target[Objective], points: Array, steps: int, seed: int) -> tuple[Array, Array]:
    """The walkers' last points, and the rows of their draws, step by step."""
    import emcee

    def log_density(z: Array) -> Array:
        """The log density of each row, and then its extras, which emcee carries along as blobs."""
        extras = metropolis.evaluate(target, z)[:, -EXTRAS:]
        return np.column_stack([extras.sum(axis=1), extras])

    moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
    sampler = emcee.EnsembleSampler(len(points), target.size, log_density, moves=moves, vectorize=True)
    z = points[:, :-EXTRAS]
    extras = points[:, -EXTRAS:]
    first = emcee.State(z, extras.sum(axis=1), extras, np.random.RandomState(seed).get_state(), copy=True)
    path = []
    for state in sampler.sample(first, iterations=steps, store=False, skip_initial_state_check=True):
        path.append(np.column_stack([state.coords, state.blobs]))
        heartbeat(len(points))
    return path[-1], target.declared(np.concatenate(path))


def _draws(rows: Array, burn: int, walkers: int) -> Draws:
    ensembles = rows.shape[1]
    moved = rows[walkers:, :, 0] != rows[:-walkers, :, 0]
    accepted = moved.sum() / max(1, moved.size)
    note = f"Each ensemble has {walkers} walkers, and {accepted:.0%} of moves were accepted."
    values, log_posterior = by_chain(rows)
    return Draws(values, log_posterior, burn * walkers * ensembles, walkers, notes=(note,))
