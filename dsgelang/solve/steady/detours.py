"""Reaches a steady state by way of other parameters: those of the model's last search, or nearby ones.

All points hold a value for each of `StaticModel.names`.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.solve.steady.blocks import Attempt, PlanRunner, plan_runner
from dsgelang.solve.steady.continuation import follow
from dsgelang.solve.steady.limits import is_corner, vetted
from dsgelang.symbolic.steady.plan import StaticModel

_PARTS_OF_THE_WAY = 1024
_SECONDS = 0.7
# The neighbours of a calibration lie ever further from it.
_SPREADS = np.geomspace(0.02, 2, 24)


@dataclass(frozen=True)
class LastSearch:
    """The `point` that a search from these `guesses` ended at. It `is_alone` if others were sought in vain."""

    guesses: Mapping[str, float]
    point: Array
    is_alone: bool


_LAST_SEARCHES: WeakKeyDictionary[StaticModel, LastSearch] = WeakKeyDictionary()


def remember(static: StaticModel, search: LastSearch) -> None:
    _LAST_SEARCHES[static] = search


def last_search(static: StaticModel, guesses: Mapping[str, float]) -> LastSearch | None:
    """None if its guesses were others, since new ones ask for a new search."""
    last = _LAST_SEARCHES.get(static)
    return last if last and last.guesses == guesses else None


def followed(static: StaticModel, known: Array, wanted: Array) -> Iterator[Attempt]:
    """What a `known` steady state becomes at the `wanted` parameters, if it can be followed there."""
    plain = plan_runner(static, static.plain_plan)
    reached = follow(plain.blocks[0], known, wanted, _PARTS_OF_THE_WAY)
    if reached is not None:
        yield vetted(static, plain.judge(reached), known)


def from_neighbours(static: StaticModel, derived: PlanRunner, start: Array) -> Iterator[Attempt]:
    """Followed from other parameters, at which Newton's method succeeds from the `start`."""
    deadline = time.process_time() + _SECONDS
    is_movable = np.isin(static.names, static.spec.parameters) & ~np.isin(static.names, static.unknowns)
    for neighbour in _neighbours(start, is_movable):
        if time.process_time() > deadline:
            return
        for runner in (derived, plan_runner(static, static.plain_plan)):
            known = vetted(static, runner.solve(neighbour), neighbour)
            if known.holds() and not is_corner(static, known):
                yield from followed(static, known.values, start)
                break


def _neighbours(inputs: Array, is_movable: NDArray[np.bool_]) -> Iterator[Array]:
    """Seeded changes of some of the inputs. Each keeps its sign, a fraction stays one, and 0 and 1 stay as they are."""
    generator = np.random.default_rng(0)
    is_fraction = (inputs > 0) & (inputs < 1)
    for spread in _SPREADS:
        factors = np.exp(spread * generator.standard_normal(len(inputs)))
        moved = inputs * factors
        moved[is_fraction] /= (1 - inputs + moved)[is_fraction]
        moved[inputs > 1] = inputs[inputs > 1] ** factors[inputs > 1]
        yield np.where(is_movable & (inputs != 1), moved, inputs)
