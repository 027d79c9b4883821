"""Runs a VAR's sampler on parallel chains, in rounds with a checkpoint after each."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from dsgelang.inference.runs.journal import Journal, stream
from dsgelang.inference.runs.parallel import Workers
from dsgelang.progress import Progress

Arrays: TypeAlias = dict[str, np.ndarray]

_START, _ROUND, ANALYSIS = range(3)  # the streams of random numbers
_SHAPE, _STATE = "shape ", "state "


class Sampler(Protocol):
    @property
    def round_length(self) -> int:
        """The iterations between two checkpoints."""

    def start(self, rng: np.random.Generator) -> Arrays:
        """The state that a chain starts from."""

    def run(self, state: Arrays, kept: np.ndarray, rng: np.random.Generator) -> tuple[Arrays, list[Arrays]]:
        """One iteration for each flag in `kept`. Returns the new state and a record of each flagged iteration."""


@dataclass(frozen=True)
class Resources:
    """How the work is done and shown, which changes no result."""

    progress: Progress
    threads: int | None = None
    scheduler: str | None = None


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

    def kept(self, first: int, count: int) -> np.ndarray:
        after = np.arange(first, first + count) + 1 - self.burn
        return (after > 0) & (after % self.thin == 0)


def run_chains(sampler: Sampler, plan: ChainPlan, journal: Journal, pool: Workers, progress: Progress) -> Arrays:
    """Continue the chains in `journal` to their end. Each array of the result is (chains, draws, ...)."""
    if not journal.state:
        starts = [sampler.start(stream(plan.seed, _START, chain)) for chain in range(plan.chains)]
        journal.commit({"done": 0, **_stacked(starts)})
    with progress("Sampling", plan.chains * plan.iterations) as advance:
        advance(plan.chains * int(journal.state["done"]))
        while (done := int(journal.state["done"])) < plan.iterations:
            kept = plan.kept(done, min(sampler.round_length, plan.iterations - done))
            states = _part(journal.state, _STATE)
            jobs = [
                ({name: value[chain] for name, value in states.items()}, kept, (plan.seed, _ROUND, chain, done))
                for chain in range(plan.chains)
            ]
            ends, shapes, rows = zip(*pool.map(_round, jobs, advance, len(kept)), strict=True)
            state = {**journal.state, "done": done + len(kept), **_stacked(ends), **shapes[0]}
            journal.commit(state, np.stack(rows, axis=1) if kept.any() else None)
    return unpacked(journal)


def _round(sampler: Sampler, state: Arrays, kept: np.ndarray, position: tuple[int, ...]) -> tuple:
    state, records = sampler.run(state, kept, stream(*position))
    shapes = {_SHAPE + name: np.array(value.shape, int) for record in records[:1] for name, value in record.items()}
    return state, shapes, np.array([np.concatenate([each.ravel() for each in record.values()]) for record in records])


def _stacked(states: list[Arrays] | tuple[Arrays, ...]) -> Arrays:
    return {_STATE + name: np.stack([state[name] for state in states]) for name in states[0]}


def _part(arrays: Arrays, prefix: str) -> Arrays:
    return {name.removeprefix(prefix): value for name, value in arrays.items() if name.startswith(prefix)}


def unpacked(journal: Journal) -> Arrays:
    """The journal's rows as arrays (chains, draws, ...)."""
    rows, start, draws = journal.rows.swapaxes(0, 1), 0, {}
    for name, shape in _part(journal.state, _SHAPE).items():
        width = math.prod(shape)
        draws[name] = rows[..., start : start + width].reshape(*rows.shape[:2], *shape).copy()
        start += width
    return draws
