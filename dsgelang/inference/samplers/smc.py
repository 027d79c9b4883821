"""Sequential Monte Carlo with adaptive tempering (Herbst and Schorfheide, 2014; Cai and others, 2021).

Particles start as draws from the prior and pass through likelihood^power times prior. Each stage raises the power as
far as keeps a set share of the effective sample, resamples, and moves the particles until they have forgotten where
they were. The product of the stages' mean weights estimates the marginal likelihood.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from dsgelang.errors import InputError, NoSolutionError
from dsgelang.inference import mixture
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.session import Draws, Session, Stream
from dsgelang.inference.target import EXTRAS, LIKELIHOOD, Target

_KEPT_SHARE = 0.6
_PARTICLES_PER_JOB = 125
_STEPS_PER_SWEEP = 4
_MOST_SWEEPS = 15
_MEMORY, _LAST_MEMORY = 0.4, 0.15  # the correlation with its start at which a particle has moved enough
_MOST_PRIOR_BATCHES = 200
_PROGRESS_UNITS = 1000


def sample(session: Session, plan: SamplingPlan, start: mixture.Mixture) -> Generator[Draws, None, None]:
    """Independent runs, which share the plan's draws as their particles. They make no use of the modes."""
    runs, size = plan.chains or 2, session.target.size
    count = plan.draws // runs if plan.draws else max(2000, 60 * size)
    if count < (fewest := 4 * size + 16):
        message = f"{count} particles in each of {runs} runs are too few for {size} parameters."
        raise InputError("option", message, remedy=f"Ask for --draws {fewest * runs:,} at the very least.")
    ends = [_run(session, run, runs, count) for run in range(runs)]
    rows = session.target.declared(np.array([end["points"] for end in ends]))
    evidence = tuple(float(end["log_evidence"]) for end in ends)
    note = f"Tempering took {', '.join(str(end['stage']) for end in ends)} stages."
    apart = f"The runs' log marginal likelihoods differ by {np.ptp(evidence):.1f}."
    faults = (apart,) if np.ptp(evidence) > 2 else ()
    yield Draws(rows[..., :-1], rows[..., -1], notes=(note,), faults=faults, log_evidence=evidence)


def _run(session: Session, run: int, runs: int, count: int) -> Mapping[str, np.ndarray]:
    label = f"Tempering, run {run + 1} of {runs}"
    with session.run.journal(f"particles-{run + 1}") as journal, session.progress(label, _PROGRESS_UNITS) as advance:
        if not journal.state:
            journal.commit(_from_prior(session, run, count))
        shown = 0
        while journal.state["power"] < 1:
            journal.commit(_stage(session, run, journal.state))
            # The power tends to rise like the fourth power of the stage.
            reached = int(_PROGRESS_UNITS * journal.state["power"] ** 0.25)
            advance(reached - shown)
            shown = reached
        return journal.state


def _from_prior(session: Session, run: int, count: int) -> dict[str, Any]:
    """Draws that have a likelihood. The share that do is part of the marginal likelihood."""
    priors, found = session.target.priors, np.empty((0, session.target.size + EXTRAS))
    for batch in range(1, _MOST_PRIOR_BATCHES + 1):
        levels = session.random(Stream.FIRST_POINTS, run, batch).random((count, session.target.size))
        z = priors.support.unbounded(priors.quantiles(levels, priors.support))
        points = np.vstack(list(session.workers.map(metropolis.evaluate, [(part,) for part in _parts(z)])))
        found = np.vstack([found, points[points[:, LIKELIHOOD] > -np.inf]])
        if len(found) >= count:
            log_evidence = priors.log_mass() + np.log(len(found) / (batch * count))
            return {"points": found[:count], "power": 0.0, "stage": 0, "log_evidence": log_evidence}
    message = f"Only {len(found)} of {batch * count:,} draws from the prior have a unique stable solution."
    raise NoSolutionError(
        "sampler", message, remedy="Move the priors, or use --sampler rwmh, which starts at the mode."
    )


def _stage(session: Session, run: int, state: Mapping[str, np.ndarray]) -> dict[str, Any]:
    stage, points = int(state["stage"]) + 1, state["points"]
    rise = _rise(points[:, LIKELIHOOD], 1 - float(state["power"]))
    power = 1.0 if rise == 1 - state["power"] else float(state["power"]) + rise
    log_weights = rise * points[:, LIKELIHOOD]
    random = session.random(Stream.RESAMPLING, run, stage)
    points = points[_systematic(softmax(log_weights), random)]
    proposals = _proposals(points, state, random)
    points, proposals = _move(session, (run, stage), points, proposals, power)
    return {
        "points": points,
        "power": power,
        "stage": stage,
        "log_evidence": state["log_evidence"] + logsumexp(log_weights) - np.log(len(points)),
        "lengths": [(each.stride, each.reach) for each in proposals],
    }


def _rise(log_likelihood: np.ndarray, most: float) -> float:
    """The rise in the power that leaves `_KEPT_SHARE` of the effective sample size."""

    def surplus(log_rise: float) -> float:
        weights = softmax(np.exp(log_rise) * log_likelihood)
        return 1 / (weights @ weights) / len(weights) - _KEPT_SHARE

    return most if surplus(np.log(most)) >= 0 else float(np.exp(brentq(surplus, -700, np.log(most))))


def _systematic(weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Ancestors in order. Relatives so stay neighbours, and the effective sample size sees their likeness."""
    positions = (random.random() + np.arange(len(weights))) / len(weights)
    return np.searchsorted(np.cumsum(weights)[:-1], positions, side="right")


def _proposals(points: np.ndarray, state: Mapping[str, np.ndarray], random: np.random.Generator) -> list[Proposal]:
    """One for each half of the particles, fitted to the other half.

    A proposal fitted to the particles that it moves draws them together, which biases the marginal likelihood upwards.
    """
    z, proposals = points[:, :-EXTRAS], []
    components = int(np.clip(len(z) // (30 * z.shape[1]), 1, 4))
    for half, other in enumerate(reversed(_halves(z))):
        proposal = Proposal.around(mixture.fit(other, components, random, np.diag(z.var(axis=0))))
        if "lengths" in state:
            proposal = replace(proposal, stride=state["lengths"][half, 0], reach=state["lengths"][half, 1])
        proposals.append(proposal)
    return proposals


def _move(
    session: Session, position: tuple[int, int], points: np.ndarray, proposals: list[Proposal], power: float
) -> tuple[np.ndarray, list[Proposal]]:
    before, last = points, power == 1
    for sweep in range(_MOST_SWEEPS * (1 + last)):
        parts = [(half, part) for half, each in enumerate(_halves(points)) for part in _parts(each)]
        jobs = [
            (proposals[half], part, power, session.random(Stream.STEPS, *position, sweep, number))
            for number, (half, part) in enumerate(parts)
        ]
        moved, tallies = zip(*session.workers.map(_sweep, jobs), strict=True)
        points = np.vstack(moved)
        proposals = [each.tuned(np.sum(tallies, axis=0)) for each in proposals]
        if _memory(before, points) < (_LAST_MEMORY if last else _MEMORY):
            break
    return points, proposals


def _sweep(
    target: Target, proposal: Proposal, points: np.ndarray, power: float, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    paths, tally = metropolis.advance(target, proposal, points, _STEPS_PER_SWEEP, random, power)
    return paths[:, -1], tally


def _memory(before: np.ndarray, after: np.ndarray) -> float:
    """The mean correlation of the coordinates with their values before the moves."""
    a, b = (each[:, :-EXTRAS] - each[:, :-EXTRAS].mean(axis=0) for each in (before, after))
    return float(np.mean((a * b).sum(axis=0) / np.sqrt((a * a).sum(axis=0) * (b * b).sum(axis=0))))


def _halves(rows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(rows, 2)


def _parts(rows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(rows, -(-len(rows) // _PARTICLES_PER_JOB))
