"""Averages over a sample's turning points and phases."""

from __future__ import annotations

import pandas as pd


def mean_lags(turning_points: pd.DataFrame) -> pd.DataFrame:
    """For each series, the mean number of periods by which it follows the peaks, and the troughs."""
    by_turn = turning_points.astype(float).groupby("turn").mean()
    return by_turn.T.rename_axis("series")


def typical_shares(shares: pd.DataFrame) -> pd.DataFrame:
    """The mean and the median of each series' share, over the recessions and over the expansions."""
    by_phase = shares.groupby("phase")
    return pd.concat({"mean": by_phase.mean(), "median": by_phase.median()}, names=["statistic"])
