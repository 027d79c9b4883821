"""Business-cycle facts as labelled tables. The first column of the data is the reference series."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from dsgelang.var.cycles import dating
from dsgelang.var.cycles.dating import Turn

_FARTHEST_TURN = 6


def cross_correlations(series: np.ndarray, reference: np.ndarray, most: int) -> np.ndarray:
    """corr(series[t + k], reference[t]) for k = -most..most: (shifts, series). A peak at k > 0 is a lag."""
    count = len(reference)
    rows = []
    for shift in range(-most, most + 1):
        x = series[max(shift, 0) : count + min(shift, 0)]
        y = reference[max(-shift, 0) : count + min(-shift, 0)]
        x, y = x - x.mean(axis=0), y - y.mean()
        rows.append(y @ x / np.sqrt((x * x).sum(axis=0) * (y @ y)))
    return np.array(rows)


def leads_and_lags(cycle: pd.DataFrame, most: int) -> pd.DataFrame:
    values = cycle.to_numpy()
    table = cross_correlations(values, values[:, 0], most)
    return pd.DataFrame(table.T, cycle.columns.rename("series"), pd.RangeIndex(-most, most + 1, name="lag"))


def moments(cycle: pd.DataFrame, correlations: pd.DataFrame) -> pd.DataFrame:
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
    lags = {
        name: pd.array(dating.turn_lags(dating.bry_boschan(data[name].to_numpy()), turns, _FARTHEST_TURN), "Int64")
        for name in data
    }
    levels = [data.index[[turn.position for turn in turns]], ["peak" if turn.is_peak else "trough" for turn in turns]]
    return pd.DataFrame(lags, pd.MultiIndex.from_arrays(levels, names=["date", "turn"]))


def changes(data: pd.DataFrame, turns: Sequence[Turn]) -> pd.DataFrame:
    """The change of each series over each complete phase."""
    phases = [
        ("recession" if start.is_peak else "expansion", data.index[start.position], data.index[end.position])
        for start, end in itertools.pairwise(turns)
    ]
    index = pd.MultiIndex.from_tuples(phases, names=["phase", "from", "to"])
    return pd.DataFrame(dating.phase_changes(data.to_numpy(), turns), index, data.columns)


def falls(data: pd.DataFrame, recession: np.ndarray) -> pd.DataFrame:
    """In how many periods of each phase each series is below its value of the period before."""
    fell, inside = data.diff().iloc[1:] < 0, recession[1:]
    columns = {
        "recession_falls": fell[inside].sum(),
        "recession_periods": int(inside.sum()),
        "expansion_falls": fell[~inside].sum(),
        "expansion_periods": int((~inside).sum()),
    }
    return pd.DataFrame(columns).rename_axis("series")
