"""What the stages of one estimation share, and what a sampler returns."""

from __future__ import annotations

import enum
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from dsgelang.arrays import Array
from dsgelang.inference.objectives.objective import Objective
from dsgelang.inference.runs.journal import stream
from dsgelang.inference.runs.parallel import Workers
from dsgelang.inference.runs.run_folder import RunFolder
from dsgelang.inference.target import Target
from dsgelang.progress import Progress


class Stream(enum.IntEnum):
    """The uses of random numbers, each with streams of its own."""

    STARTS = enum.auto()
    FIRST_POINTS = enum.auto()
    STEPS = enum.auto()
    FITS = enum.auto()
    RESAMPLING = enum.auto()
    PROBES = enum.auto()


@dataclass(frozen=True)
class Session:
    """`workers` hold `target` as the first argument of every job."""

    target: Target[Objective]
    workers: Workers
    run: RunFolder
    progress: Progress
    seed: int

    def random(self, use: Stream, *position: int) -> np.random.Generator:
        return stream(self.seed, use, *position)


@dataclass(frozen=True)
class Draws:
    """The draws after burn-in: `values` (chains, draws, parameters) and `log_posterior` (chains, draws).

    `burn` counts the discarded draws of all chains. `notes` are sentences on how the sampler fared, and `faults` those
    that make its draws suspect. `log_evidence` has one log marginal likelihood for each SMC run.
    """

    values: Array
    log_posterior: Array
    burn: int = 0
    walkers: int = 1
    notes: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()
    log_evidence: tuple[float, ...] = ()

    @property
    def flat(self) -> Array:
        """All chains' draws as rows."""
        return self.values.reshape(-1, self.values.shape[-1])

    @property
    def pooled_log_evidence(self) -> float:
        """The log of the SMC runs' mean marginal likelihood."""
        return float(logsumexp(self.log_evidence) - np.log(len(self.log_evidence)))

    @property
    def highest(self) -> Array:
        """The draw with the highest log posterior."""
        chain, draw = np.unravel_index(np.argmax(self.log_posterior), self.log_posterior.shape)
        return self.values[chain, draw]


def by_chain(rows: Array) -> tuple[Array, Array]:
    """A journal's rows (draws, chains, parameters + 1) as the values and the log posterior of `Draws`."""
    return rows[..., :-1].swapaxes(0, 1), rows[..., -1].T
