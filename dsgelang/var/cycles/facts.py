"""Business-cycle facts as labelled tables. The first column of the data is the reference series."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dsgelang.arrays import Array
from dsgelang.var.cycles import dating
from dsgelang.var.cycles.dating import Turn

_FARTHEST_TURN = 6  # periods between a series' own turn and the reference turn that it is matched with


def cross_correlations(series: Array, reference: Array, most: int) -> Array:
    """corr(series[t + k], reference[t]) for k = -most..most: (shifts, series). A peak at k > 0 is a lag."""
    count = len(reference)
    rows = []
    for shift in range(-most, most + 1):
        x = series[max(shift, 0) : count + min(shift, 0)]
        y = reference[max(-shift, 0) : count + min(-shift, 0)]
        x = x - x.mean(axis=0)
        y = y - y.mean()
        rows.append(y @ x / np.sqrt((x * x).sum(axis=0) * (y @ y)))
    return np.array(rows)


def leads_and_lags(cycle: pd.DataFrame, most: int) -> pd.DataFrame:
    """The correlations of each series with the reference, at up to `most` leads and lags."""
    values = cycle.to_numpy()
    table = cross_correlations(values, values[:, 0], most)
    return pd.DataFrame(table.T, cycle.columns.rename("series"), pd.RangeIndex(-most, most + 1, name="lag"))


def moments(cycle: pd.DataFrame, correlations: pd.DataFrame) -> pd.DataFrame:
    """Volatility, persistence and comovement. `correlations` is the table of `leads_and_lags`."""
    columns = {
        "std": cycle.std(),
        "relative_std": cycle.std() / cycle.std().iloc[0],
        "autocorrelation": cycle.corrwith(cycle.shift()),
        "correlation": correlations[0],
        "lag": correlations.abs().idxmax(axis=1),
    }
    return pd.DataFrame(columns).rename_axis("series")


def turning_points(data: pd.DataFrame, turns: Sequence[Turn]) -> pd.DataFrame:
    """The turns, and the periods by which each series' own Bry-Boschan turn follows."""
    lags = {}
    for name in data:
        own_turns = dating.bry_boschan(data[name].to_numpy())
        lags[name] = pd.array(dating.turn_lags(own_turns, turns, _FARTHEST_TURN), "Int64")
    dates = data.index[[turn.position for turn in turns]]
    kinds = ["peak" if turn.is_peak else "trough" for turn in turns]
    return pd.DataFrame(lags, pd.MultiIndex.from_arrays([dates, kinds], names=["date", "turn"]))


def changes(data: pd.DataFrame, turns: Sequence[Turn]) -> pd.DataFrame:
    """The change of each series over each complete phase."""
    phases = [
        ("recession" if start.is_peak else "expansion", data.index[start.position], data.index[end.position])
        for start, end in itertools.pairwise(turns)
    ]
    index = pd.MultiIndex.from_tuples(phases, names=["phase", "from", "to"])
    return pd.DataFrame(dating.phase_changes(data.to_numpy(), turns), index, data.columns)


def falls(data: pd.DataFrame, recession: NDArray[np.bool_]) -> pd.DataFrame:
    """In how many periods of each phase each series is below its value of the period before."""
    fell = data.diff().iloc[1:] < 0
    inside = recession[1:]
    columns = {
        "recession_falls": fell[inside].sum(),
        "recession_periods": int(inside.sum()),
        "expansion_falls": fell[~inside].sum(),
        "expansion_periods": int((~inside).sum()),
    }
    return pd.DataFrame(columns).rename_axis("series")
