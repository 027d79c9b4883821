"""Runs a VAR's sampler on parallel chains, in rounds with a checkpoint after each.

Each round of each chain has its own stream of random numbers, so the draws depend neither on the number of threads nor
on where a run was interrupted. The journal holds:

    "done"          the iterations that each chain has made
    "state NAME"    an array of the sampler's state, (chains, ...)
    "shape NAME"    the shape of an array of a kept draw
    its rows        (kept draws, chains, numbers), each with the arrays of one draw end to end
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.inference.runs.journal import Journal, stream
from dsgelang.inference.runs.parallel import Workers
from dsgelang.progress import Progress

Arrays: TypeAlias = dict[str, np.ndarray]

# The streams of random numbers.
_START = 0
_ROUND = 1
ANALYSIS = 2

# The beginnings of the journal's names.
_SHAPE = "shape "
_STATE = "state "


class Sampler(Protocol):
    @property
    def round_length(self) -> int:
        """The iterations between two checkpoints."""

    def start(self, rng: np.random.Generator) -> Arrays:
        """The state that a chain starts from."""

    def run(self, state: Arrays, kept: NDArray[np.bool_], rng: np.random.Generator) -> tuple[Arrays, list[Arrays]]:
        """One iteration for each flag in `kept`. Returns the new state and a record of each flagged iteration."""


@dataclass(frozen=True)
class ChainPlan:
    """`iterations` and `burn` are those of one chain. Every `thin`-th iteration after the burn-in is kept."""

    chains: int
    iterations: int
    burn: int
    thin: int
    seed: int

    @property
    def sizes(self) -> dict[str, int]:
        """As users count: all chains together."""
        return {
            "draws": self.chains * self.iterations,
            "burn": self.chains * self.burn,
            "chains": self.chains,
            "seed": self.seed,
        }

    def kept(self, first: int, count: int) -> NDArray[np.bool_]:
        """Which of `count` iterations are kept, after a chain has made `first`."""
        since_burn = np.arange(first, first + count) + 1 - self.burn
        return (since_burn > 0) & (since_burn % self.thin == 0)


class _ChainRound(NamedTuple):
    """What one chain did in a round: its last state, and a row for each kept draw, with the shapes in a row."""

    state: Arrays
    shapes: Arrays
    rows: Array


def run_chains(sampler: Sampler, plan: ChainPlan, journal: Journal, pool: Workers, progress: Progress) -> Arrays:
    """Continue the chains in `journal` to their end. Each array of the result is (chains, draws, ...)."""
    if not journal.state:
        starts = [sampler.start(stream(plan.seed, _START, chain)) for chain in range(plan.chains)]
        journal.commit({"done": 0, **_stacked(starts)})
    done = iterations_done(journal)
    with progress("Sampling", plan.chains * plan.iterations) as advance:
        advance(plan.chains * done)
        while done < plan.iterations:
            length = min(sampler.round_length, plan.iterations - done)
            kept = plan.kept(done, length)
            jobs = [(_state_of(chain, journal), kept, (plan.seed, _ROUND, chain, done)) for chain in range(plan.chains)]
            rounds = list(pool.map(_run_round, jobs, advance, length))
            done += length
            ends = _stacked([each.state for each in rounds])
            rows = np.stack([each.rows for each in rounds], axis=1) if kept.any() else None
            journal.commit({**journal.state, "done": done, **ends, **rounds[0].shapes}, rows)
    return kept_draws(journal)


def could_have_made(sampler: Sampler, plan: ChainPlan, journal: Journal) -> bool:
    """Whether a journal fits this sampler and plan, as far as that can be told without running a chain again.

    The shapes must agree. A sampler without a state draws its first kept round again, which must be the same.
    """
    done = iterations_done(journal)
    kept = plan.kept(0, done)
    if done > plan.iterations or len(journal.rows) != kept.sum():
        return False
    if len(journal.rows) and journal.rows.shape[1] != plan.chains:
        return False
    if start := sampler.start(stream(plan.seed, _START, 0)):
        state = _starting_with(_STATE, journal.state)
        return all(name in state and state[name].shape == (plan.chains, *start[name].shape) for name in start)
    if not kept.any():
        return True
    first = int(kept.argmax()) // sampler.round_length * sampler.round_length
    rows = _run_round(sampler, {}, kept[first : first + sampler.round_length], (plan.seed, _ROUND, 0, first)).rows
    stored = journal.rows[: len(rows), 0]
    if stored.shape != rows.shape:
        return False
    # Rounding on another machine can tip a draw over a restriction, and so shift all later ones.
    return bool(np.isclose(rows[0], stored[0], rtol=1e-5, atol=1e-9, equal_nan=True).mean() > 0.5)


def iterations_done(journal: Journal) -> int:
    """By each chain."""
    return int(journal.state.get("done", 0))


def kept_draws(journal: Journal) -> Arrays:
    """The journal's rows as arrays (chains, draws, ...)."""
    rows = journal.rows.swapaxes(0, 1)
    draws = {}
    start = 0
    for name, shape in _starting_with(_SHAPE, journal.state).items():
        end = start + math.prod(shape)
        draws[name] = rows[..., start:end].reshape(*rows.shape[:2], *shape).copy()
        start = end
    return draws


def _run_round(sampler: Sampler, state: Arrays, kept: NDArray[np.bool_], stream_key: tuple[int, ...]) -> _ChainRound:
    state, records = sampler.run(state, kept, stream(*stream_key))
    shapes = {}
    if records:
        shapes = {_SHAPE + name: np.array(value.shape, int) for name, value in records[0].items()}
    rows = []
    for record in records:
        rows.append(np.concatenate([value.ravel() for value in record.values()]))
    return _ChainRound(state, shapes, np.array(rows))


def _stacked(states: Sequence[Arrays]) -> Arrays:
    """The states of all chains, as the journal holds them."""
    return {_STATE + name: np.stack([state[name] for state in states]) for name in states[0]}


def _state_of(chain: int, journal: Journal) -> Arrays:
    return {name: value[chain] for name, value in _starting_with(_STATE, journal.state).items()}


def _starting_with(prefix: str, arrays: Arrays) -> Arrays:
    return {name.removeprefix(prefix): value for name, value in arrays.items() if name.startswith(prefix)}
