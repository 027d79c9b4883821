"""Independent ensembles of emcee's walkers.

The stretch move slows down badly beyond ten dimensions, so the walkers make differential-evolution moves (ter Braak,
2006): a step along the difference of two others. One in ten takes the whole difference, which can change mode.
"""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from dsgelang.inference.mixture import Mixture
from dsgelang.inference.runs.journal import Journal
from dsgelang.inference.runs.parallel import heartbeat
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.samplers.chains import SamplingPlan, first_points
from dsgelang.inference.session import Draws, Session, Stream, split
from dsgelang.inference.target import EXTRAS, Target

_ROUND = 50
_EXTENSIONS = 4


def sample(session: Session, plan: SamplingPlan, start: Mixture) -> Generator[Draws, None, None]:
    """The draws that the plan asks for. If it names no number, ever longer runs for as long as the caller asks."""
    ensembles, size = plan.chains or 2, session.target.size
    walkers = max(16, 2 * size + 4)
    burn, total = plan.steps(ensembles * walkers, _ROUND * (6 + size), _ROUND * (16 + 2 * size))
    with session.run.journal("draws") as journal:
        if not journal.state:
            components = session.random(Stream.RESAMPLING).choice(
                len(start.weights), ensembles * walkers, p=start.weights
            )
            points = first_points(session, start, components, plan.spread or 1.0)
            journal.commit({"points": points.reshape(ensembles, walkers, -1)})
        for extension in range(1 if plan.draws else 1 + _EXTENSIONS):
            _run(session, journal, burn, total, "Sampling further" if extension else "Sampling")
            yield _draws(journal.rows[burn * walkers : total * walkers], burn, walkers)
            total += (total - burn) // (2 * _ROUND) * _ROUND


def _run(session: Session, journal: Journal, burn: int, total: int, label: str) -> None:
    ensembles, walkers, _ = journal.state["points"].shape
    with session.progress(label, ensembles * max(0, total * walkers - len(journal.rows))) as advance:
        while (done := len(journal.rows) // walkers) < total:
            steps = min(_ROUND, (burn if done < burn else total) - done)
            jobs = [
                (points, steps, int(session.random(Stream.STEPS, ensemble, done).integers(2**32)))
                for ensemble, points in enumerate(journal.state["points"])
            ]
            points, rows = zip(*session.workers.map(_advance, jobs, advance, steps * walkers), strict=True)
            journal.commit({"points": points}, np.stack(rows, axis=1))


def _advance(target: Target, points: np.ndarray, steps: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The walkers' last points, and the rows of their draws, step by step."""
    import emcee

    def log_density(z: np.ndarray) -> np.ndarray:
        extras = metropolis.evaluate(target, z)[:, -EXTRAS:]
        return np.column_stack([extras.sum(axis=1), extras])

    moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
    sampler = emcee.EnsembleSampler(len(points), target.size, log_density, moves=moves, vectorize=True)
    z, extras = points[:, :-EXTRAS], points[:, -EXTRAS:]
    first = emcee.State(z, extras.sum(axis=1), extras, np.random.RandomState(seed).get_state(), copy=True)
    path = []
    for state in sampler.sample(first, iterations=steps, store=False, skip_initial_state_check=True):
        path.append(np.column_stack([state.coords, state.blobs]))
        heartbeat(len(points))
    return path[-1], target.declared(np.concatenate(path))


def _draws(rows: np.ndarray, burn: int, walkers: int) -> Draws:
    ensembles, moved = rows.shape[1], rows[walkers:, :, 0] != rows[:-walkers, :, 0]
    note = f"Each ensemble has {walkers} walkers, and {moved.sum() / max(1, moved.size):.0%} of moves were accepted."
    return Draws(*split(rows), burn * walkers * ensembles, walkers, notes=(note,))
