"""Sequential Monte Carlo with adaptive tempering (Herbst and Schorfheide, 2014; Cai and others, 2021).

Particles start as draws from the prior and pass through likelihood^power times prior. Each stage raises the power as
far as keeps a set share of the effective sample, resamples, and moves the particles until they have forgotten where
they were. The product of the stages' mean weights estimates the marginal likelihood.

The particles find the modes themselves. But where the search has found several that hold mass, the moves also propose
those, since a narrow one can be missed by every particle.

A run's state holds its `points` (particles, size + EXTRAS), the `power` and `stage` reached, the `log_evidence` so
far, and the tuned `lengths` (2, 2): the stride and reach for each half of the particles.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from dsgelang.arrays import Array
from dsgelang.errors import InputError, NoSolutionError
from dsgelang.inference import mixture
from dsgelang.inference.mixture import Mixture
from dsgelang.inference.modes.survey import Survey
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.samplers import metropolis
from dsgelang.inference.samplers.chains import SamplingPlan
from dsgelang.inference.samplers.metropolis import Proposal
from dsgelang.inference.session import Draws, Session, Stream
from dsgelang.inference.target import EXTRAS, LIKELIHOOD, Target

_KEPT_SHARE = 0.6
_KNOWN_SHARE = 0.4
_PARTICLES_PER_JOB = 125
_STEPS_PER_SWEEP = 4
_MOST_SWEEPS = 15
_MEMORY = 0.4  # the correlation with its start at which a particle has moved enough
# The last stage's particles are the draws, so they move further.
_MOST_LAST_SWEEPS = 30
_LAST_MEMORY = 0.15
_LARGEST_EVIDENCE_GAP = 2.0
_MOST_PRIOR_BATCHES = 200
_PROGRESS_UNITS = 1000


def sample(session: Session, plan: SamplingPlan, survey: Survey) -> Generator[Draws, None, None]:
    """Independent runs, which share the plan's draws as their particles."""
    runs = plan.chains or 2
    size = session.target.size
    count = plan.draws // runs if plan.draws else max(2000, 60 * size)
    fewest = 4 * size + 16
    if count < fewest:
        message = f"{count} particles in each of {runs} runs are too few for {size} parameters."
        raise InputError("option", message, remedy=f"Ask for --draws {fewest * runs:,} at the very least.")
    known = survey.mixture.evened() if survey.heavy_modes > 1 else None
    ends = [_run(session, known, run, runs, count) for run in range(runs)]
    rows = session.target.declared(np.array([end["points"] for end in ends]))
    evidence = tuple(float(end["log_evidence"]) for end in ends)
    stages = ", ".join(str(end["stage"]) for end in ends)
    note = f"Tempering took {stages} stages."
    gap = max(evidence) - min(evidence)
    faults: tuple[str, ...] = ()
    if gap > _LARGEST_EVIDENCE_GAP:
        faults = (f"The runs' log marginal likelihoods differ by {gap:.1f}.",)
    yield Draws(rows[..., :-1], rows[..., -1], notes=(note,), faults=faults, log_evidence=evidence)


def _run(session: Session, known: Mixture | None, run: int, runs: int, count: int) -> Mapping[str, Array]:
    """The last state of one run of `count` particles."""
    label = f"Tempering, run {run + 1} of {runs}"
    with session.run.journal(f"particles-{run + 1}") as journal, session.progress(label, _PROGRESS_UNITS) as advance:
        if not journal.state:
            journal.commit(_from_prior(session, run, count))
        shown = 0
        while journal.state["power"] < 1:
            journal.commit(_stage(session, known, run, journal.state))
            # The power tends to rise like the fourth power of the stage.
            reached = int(_PROGRESS_UNITS * journal.state["power"] ** 0.25)
            advance(reached - shown)
            shown = reached
        return journal.state


def _from_prior(session: Session, run: int, count: int) -> dict[str, object]:
    """Draws that have a likelihood. The share that do is part of the marginal likelihood."""
    priors = session.target.priors
    found = np.empty((0, session.target.size + EXTRAS))
    for batch in range(1, _MOST_PRIOR_BATCHES + 1):
        levels = session.random(Stream.FIRST_POINTS, run, batch).random((count, session.target.size))
        z = priors.support.unbounded(priors.quantiles(levels, priors.support))
        jobs = [(part,) for part in _parts(z)]
        points = np.vstack(list(session.workers.map(metropolis.evaluate, jobs)))
        found = np.vstack([found, points[points[:, LIKELIHOOD] > -np.inf]])
        if len(found) >= count:
            log_evidence = priors.log_mass() + np.log(len(found) / (batch * count))
            return {"points": found[:count], "power": 0.0, "stage": 0, "log_evidence": log_evidence}
    message = f"Only {len(found)} of {batch * count:,} draws from the prior have a unique stable solution."
    remedy = "Move the priors, or use --sampler rwmh, which starts at the mode."
    raise NoSolutionError("sampler", message, remedy=remedy)


def _stage(session: Session, known: Mixture | None, run: int, state: Mapping[str, Array]) -> dict[str, object]:
    """The state after one more correction, selection and mutation."""
    stage = int(state["stage"]) + 1
    points = state["points"]
    remaining = 1 - float(state["power"])
    rise = _rise(points[:, LIKELIHOOD], remaining)
    power = 1.0 if rise == remaining else float(state["power"]) + rise
    log_weights = rise * points[:, LIKELIHOOD]
    random = session.random(Stream.RESAMPLING, run, stage)
    points = points[_systematic_resampling(softmax(log_weights), random)]
    proposals = _proposals(points, state, random)
    if known:
        proposals = [replace(each, mixture=each.mixture.blended(known, _KNOWN_SHARE)) for each in proposals]
    points, proposals = _mutate(session, run, stage, points, proposals, power)
    return {
        "points": points,
        "power": power,
        "stage": stage,
        "log_evidence": state["log_evidence"] + logsumexp(log_weights) - np.log(len(points)),
        "lengths": [(each.stride, each.reach) for each in proposals],
    }


def _rise(log_likelihood: Array, most: float) -> float:
    """The rise in the power that leaves `_KEPT_SHARE` of the effective sample size."""

    def surplus(log_rise: float) -> float:
        weights = softmax(np.exp(log_rise) * log_likelihood)
        effective_size = 1 / (weights @ weights)
        return effective_size / len(weights) - _KEPT_SHARE

    if surplus(np.log(most)) >= 0:
        return most
    return float(np.exp(brentq(surplus, -700, np.log(most))))


def _systematic_resampling(weights: Array, random: np.random.Generator) -> NDArray[np.intp]:
    """Ancestors in order. Relatives so stay neighbours, and the effective sample size sees their likeness."""
    positions = (random.random() + np.arange(len(weights))) / len(weights)
    return np.searchsorted(np.cumsum(weights)[:-1], positions, side="right")


def _proposals(points: Array, state: Mapping[str, Array], random: np.random.Generator) -> list[Proposal]:
    """One for each half of the particles, fitted to the other half.

    A proposal fitted to the particles that it moves draws them together, which biases the marginal likelihood upwards.
    """
    z = points[:, :-EXTRAS]
    components = int(np.clip(len(z) // (30 * z.shape[1]), 1, 4))
    proposals = []
    for half, other in enumerate(reversed(_halves(z))):
        proposal = Proposal.around(mixture.fit(other, components, random, np.diag(z.var(axis=0))))
        if "lengths" in state:
            stride, reach = state["lengths"][half]
            proposal = replace(proposal, stride=stride, reach=reach)
        proposals.append(proposal)
    return proposals


def _mutate(
    session: Session, run: int, stage: int, points: Array, proposals: list[Proposal], power: float
) -> tuple[Array, list[Proposal]]:
    """The particles after sweeps of Metropolis-Hastings steps, and the proposals as those sweeps tuned them."""
    most_sweeps = _MOST_LAST_SWEEPS if power == 1 else _MOST_SWEEPS
    allowed_memory = _LAST_MEMORY if power == 1 else _MEMORY
    before = points
    for sweep in range(most_sweeps):
        parts = [(half, part) for half, each in enumerate(_halves(points)) for part in _parts(each)]
        jobs = [
            (proposals[half], part, power, session.random(Stream.STEPS, run, stage, sweep, number))
            for number, (half, part) in enumerate(parts)
        ]
        moved, tallies = zip(*session.workers.map(_sweep, jobs), strict=True)
        points = np.vstack(moved)
        proposals = [each.tuned(np.sum(tallies, axis=0)) for each in proposals]
        if _memory(before, points) < allowed_memory:
            break
    return points, proposals


def _sweep(
    target: Target[Objective], proposal: Proposal, points: Array, power: float, random: np.random.Generator
) -> tuple[Array, Array]:
    paths, tally = metropolis.advance(target, proposal, points, _STEPS_PER_SWEEP, random, power)
    return paths[:, -1], tally


def _memory(before: Array, after: Array) -> float:
    """The mean correlation of the coordinates with their values before the moves."""
    old = before[:, :-EXTRAS] - before[:, :-EXTRAS].mean(axis=0)
    new = after[:, :-EXTRAS] - after[:, :-EXTRAS].mean(axis=0)
    correlations = (old * new).sum(axis=0) / np.sqrt((old * old).sum(axis=0) * (new * new).sum(axis=0))
    return float(np.mean(correlations))


def _halves(rows: Array) -> list[Array]:
    return np.array_split(rows, 2)


def _parts(rows: Array) -> list[Array]:
    return np.array_split(rows, math.ceil(len(rows) / _PARTICLES_PER_JOB))
