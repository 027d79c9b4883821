"""Finds the first observation that follows exactly from those before it, given the data's pattern of gaps.

It is the Kalman filter's recursion for the variance alone, in square-root form. Each state and series is a row of
loadings on independent standard normal sources. An observation removes its own direction from all rows, and one whose
row is already empty is determined. The values of the data play no part.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsgelang.arrays import Array
from dsgelang.filters.start import UnconditionalStart
from dsgelang.solve.linear.state_space import StateSpace

# A row is empty if it has this share of the length that it has before anything is observed.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Tie:
    """In `row` of the data, the series `determined` follows from the observations of `series`, which include it."""

    row: int
    determined: str
    series: list[str]


def first_tie(space: StateSpace, names: Sequence[str], seen: pd.DataFrame) -> Tie | None:
    """`names` label the first series of `space`. `seen` is periods x some of them, and true where there are data."""
    start = _start(space)

    def first_determined(pattern: pd.DataFrame) -> tuple[int, str] | None:
        return _first_determined(space.of_series([names.index(name) for name in pattern]), start, pattern)

    found = first_determined(seen)
    if found is None:
        return None
    row, determined = found
    needed = seen.iloc[: row + 1]
    for name in seen.columns.drop(determined):
        without = needed.drop(columns=name)
        if first_determined(without) == found:
            needed = without
    return Tie(row, determined, list(needed))


def _start(space: StateSpace) -> Array:
    """Loadings that span all that the first states can be: what past shocks reach, and the unit roots."""
    states = np.zeros((len(space.transition), 0))
    for _ in range(len(space.transition)):
        states = _compressed(np.hstack([space.transition @ states, space.impact]))
    return np.hstack([states, UnconditionalStart(space, diffuse=True).of_states.diffuse])


def _first_determined(space: StateSpace, states: Array, seen: pd.DataFrame) -> tuple[int, str] | None:
    lengths = np.linalg.norm(np.hstack([space.observation @ states, space.direct]), axis=1)
    for row, is_seen in enumerate(seen.to_numpy()):
        joint = np.hstack([space.joint_transition @ states, space.joint_impact])
        for column in np.flatnonzero(is_seen):
            length = np.linalg.norm(joint[column])
            if length <= _ROUNDING * lengths[column]:
                return row, seen.columns[column]
            direction = joint[column] / length
            joint -= np.outer(joint @ direction, direction)
        states = _compressed(joint[len(lengths) :])
    return None


def _compressed(loadings: Array) -> Array:
    """The same covariance, from no more sources than there are rows."""
    if not loadings.size:
        return loadings[:, :0]
    return np.transpose(np.linalg.qr(loadings.T, mode="r"))
